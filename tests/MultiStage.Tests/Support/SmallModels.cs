using System.Text.Json.Nodes;
using MultiStage.Formats;

namespace MultiStage.Tests;

/// <summary>
/// Random model files that are small enough for <see cref="PlainMdp"/>, with any mix of the features.
/// </summary>
internal static class SmallModels
{
    /// <summary>Tries a property on random models. A failure shows the model's file.</summary>
    public static void ForEach(int usual, Func<Random, JsonObject> make, Action<InventoryModel> property) =>
        Check.ForSeeds(Files.Count("MULTISTAGE_MODELS", 40) * usual / 40, random =>
        {
            string json = make(random).ToJsonString();
            try
            {
                property(Read(json));
            }
            catch (Exception failure)
            {
                throw new InvalidOperationException($"{json}\n{failure.Message}", failure);
            }
        });

    public static InventoryModel Read(string json)
    {
        using var scratch = new Scratch();
        return InventoryFile.Read(scratch.Write("model.json", json));
    }

    public static JsonObject Make(Random random, bool isEndless, bool isChain)
    {
        int periods = isEndless ? random.Next(1, 4) : random.Next(2, 6);
        JsonObject costs = new() { ["unit"] = Figures(0, 4) };
        JsonObject model = new()
        {
            ["periods"] = isEndless ? "infinite" : periods,
            ["discount"] = random.Next(2) == 0 ? 1 : 0.8,
            ["costs"] = costs,
            ["demand"] = Demand(random, periods, largest: isChain ? 2 : 3),
        };
        bool losesSales = !isChain && random.Next(3) == 0;
        costs[losesSales ? "lostSale" : "backorder"] = Figures(2, 12);
        model["initialInventory"] = random.Next(losesSales ? 0 : -3, 6);
        if (isChain)
        {
            int places = !isEndless && random.Next(3) == 0 ? 3 : 2;
            model["chain"] = new JsonArray([
                .. Enumerable.Range(0, places).Select(place => Place(place > 0, isEndless ? 1 : 4 - places)),
            ]);
        }
        else
        {
            var shop = Place(hasStock: false, longestLead: isEndless ? 2 : 3);
            costs["holding"] = shop["holding"]!.DeepClone();
            model["leadTime"] = shop["leadTime"]!.DeepClone();
            model["onOrder"] = shop["onOrder"]!.DeepClone();
        }

        Sometimes(3, costs, "fixed", Figures(0, 7));
        Sometimes(2, model, "packSize", random.Next(2, 5));
        Sometimes(3, model, "minimumOrder", random.Next(2, 5));
        Sometimes(isChain && isEndless ? 1000 : 4, model, "capacity", random.Next(6, 9));
        Sometimes(isEndless ? int.MaxValue : 3, costs, "terminalBackorder", random.Next(1, 6));
        return model;

        JsonNode Figures(int least, int most) =>
            random.Next(2) == 0
                ? Figure(least, most)
                : new JsonArray([.. Enumerable.Range(0, periods).Select(_ => Figure(least, most))]);

        JsonNode Figure(int least, int most) => random.Next(4 * least, 4 * most) / 4.0;

        JsonObject Place(bool hasStock, int longestLead)
        {
            int lead = random.Next(longestLead + 1);
            return new JsonObject
            {
                ["holding"] = Figures(1, 3),
                ["leadTime"] = lead,
                ["initialInventory"] = hasStock ? random.Next(4) : 0,
                ["onOrder"] = new JsonArray([.. Enumerable.Range(0, lead).Select(_ => (JsonNode)random.Next(3))]),
            };
        }

        void Sometimes(int odds, JsonObject parent, string key, JsonNode value)
        {
            if (random.Next(odds) == 0)
            {
                parent[key] = value;
            }
        }
    }

    private static JsonObject Demand(Random random, int periods, int largest)
    {
        if (random.Next(4) > 0)
        {
            return Law();
        }

        return new JsonObject
        {
            ["type"] = "markov",
            ["states"] = new JsonArray(Law(), Law()),
            ["transitions"] = new JsonArray(Row(), Row()),
            ["initialState"] = random.Next(2),
        };

        JsonArray Row()
        {
            double share = random.Next(1, 8) / 8.0;
            return new JsonArray(share, 1 - share);
        }

        JsonObject Law() =>
            new()
            {
                ["type"] = "discrete",
                ["values"] =
                    random.Next(2) == 0
                        ? Atoms()
                        : new JsonArray([.. Enumerable.Range(0, periods).Select(_ => Atoms())]),
            };

        // The first is never zero, so that demand goes on.
        JsonArray Atoms() =>
            new([
                .. Enumerable
                    .Range(0, random.Next(1, 4))
                    .Select(k => (JsonNode)random.Next(k == 0 ? 1 : 0, largest + 1)),
            ]);
    }
}
