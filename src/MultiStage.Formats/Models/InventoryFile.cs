using System.Text.Json;

namespace MultiStage.Formats;

/// <summary>Reads inventory models from JSON. docs/files.md describes the format.</summary>
public static class InventoryFile
{
    // Version 2 adds order sizes, service targets, infinite periods and chains.
    private const int CurrentVersion = 2;

    /// <summary>Reads and checks a model.</summary>
    /// <param name="path">The file.</param>
    /// <param name="warn">Told of anything that was read by a stated rule and not as written.</param>
    /// <exception cref="InvalidDataException">Names the file, the place and the cause.</exception>
    public static InventoryModel Read(string path, Action<string>? warn = null) =>
        Read(JsonItem.Read(new InputFile(path, warn, Limits.DocumentBytes)));

    /// <summary>Reads a model that needs no demand, as a template for planning.</summary>
    /// <inheritdoc cref="Read(string, Action{string})"/>
    public static InventoryModel ReadTemplate(string path, Action<string>? warn = null) =>
        Read(JsonItem.Read(new InputFile(path, warn, Limits.DocumentBytes)), isTemplate: true);

    internal static InventoryModel Read(JsonItem root, bool isTemplate = false)
    {
        root.CheckVersion(CurrentVersion);
        root.Allow(
            "$schema",
            "version",
            "periods",
            "initialInventory",
            "costs",
            "demand",
            "discount",
            "capacity",
            "leadTime",
            "onOrder",
            "packSize",
            "minimumOrder",
            "serviceLevel",
            "fillRate",
            "chain"
        );
        int periods = IsEndless(root) ? SeasonLength.Of(root) : root["periods"].Whole(1, Limits.Stages);
        var costs = root["costs"];
        CheckCostKeys(costs, hasTarget: (root.Optional("serviceLevel") ?? root.Optional("fillRate")) is not null);
        var demand = isTemplate ? PlaceholderDemand(root, periods) : DemandReader.Read(root["demand"], periods);
        return root.File.Checked("", () => BuildModel(root, demand, ReadCosts(costs, periods), periods));
    }

    private static bool IsEndless(JsonItem root)
    {
        var periods = root["periods"];
        if (periods.Kind != JsonValueKind.String)
        {
            return false;
        }

        return periods.String().Trim().Equals("infinite", StringComparison.OrdinalIgnoreCase)
            ? true
            : throw periods.Wrong("a number, or the word infinite");
    }

    private static void CheckCostKeys(JsonItem costs, bool hasTarget)
    {
        costs.Allow("unit", "holding", "backorder", "lostSale", "fixed", "terminalHolding", "terminalBackorder");
        bool hasBackorder = costs.Optional("backorder") is not null;
        bool hasLostSale = costs.Optional("lostSale") is not null;
        if (hasBackorder == hasLostSale && (hasBackorder || !hasTarget))
        {
            throw costs.File.Error(
                "costs needs either backorder or lostSale, and not both: unmet demand is owed, or it is lost."
                    + (hasBackorder ? "" : " Or give a serviceLevel or a fillRate.")
            );
        }
    }

    // A model cannot be made without a demand, so a template has one of zero until an item's replaces it.
    private static RandomProcess PlaceholderDemand(JsonItem root, int periods)
    {
        if (root.Optional("demand") is not null)
        {
            root.File.Warn("demand is not used, since each item's comes from its own history.");
        }

        return RandomProcess.Independent(Enumerable.Repeat(Law.Constant(0), periods));
    }

    private static InventoryCosts ReadCosts(JsonItem costs, int periods) =>
        new()
        {
            Unit = costs.Optional("unit")?.PerPeriod(periods) ?? 0,
            Holding = costs.Optional("holding")?.PerPeriod(periods) ?? 0,
            Backorder = costs.Optional("backorder")?.PerPeriod(periods) ?? 0,
            LostSale = costs.Optional("lostSale")?.PerPeriod(periods),
            Fixed = costs.Optional("fixed")?.PerPeriod(periods) ?? 0,
            TerminalHolding = costs.Optional("terminalHolding")?.Number() ?? 0,
            TerminalBackorder = costs.Optional("terminalBackorder")?.Number() ?? 0,
        };

    private static ChainPlace[] ReadChain(JsonItem chain, int periods) =>
        chain.Items is { Length: > 0 } places
            ? Array.ConvertAll(places, place => ReadPlace(place, periods))
            : throw chain.Wrong("a list of at least one place");

    private static ChainPlace ReadPlace(JsonItem place, int periods)
    {
        place.Allow("holding", "leadTime", "initialInventory", "onOrder");
        return new ChainPlace
        {
            Holding = place["holding"].PerPeriod(periods),
            LeadTime = place.Optional("leadTime")?.Whole(0, Limits.LeadTime) ?? 0,
            InitialInventory = place.Optional("initialInventory")?.Number() ?? 0,
            OnOrder = place.Optional("onOrder")?.Numbers() ?? [],
        };
    }

    private static InventoryModel BuildModel(JsonItem root, RandomProcess demand, InventoryCosts costs, int periods)
    {
        var model = new InventoryModel(demand, costs)
        {
            InitialInventory = root.Optional("initialInventory")?.Number() ?? 0,
            Discount = root.Optional("discount")?.Number() ?? 1,
            Capacity = root.Optional("capacity")?.PerPeriod(periods),
            LeadTime = root.Optional("leadTime")?.Whole(0, Limits.LeadTime) ?? 0,
            OnOrder = root.Optional("onOrder")?.Numbers() ?? [],
            IsEndless = IsEndless(root),
            PackSize = root.Optional("packSize")?.Number(),
            MinimumOrder = root.Optional("minimumOrder")?.Number() ?? 0,
            ServiceLevel = root.Optional("serviceLevel")?.Number(),
            FillRate = root.Optional("fillRate")?.Number(),
            Chain = root.Optional("chain") is { } chain ? ReadChain(chain, periods) : [],
        };

        // Working out the terms checks the model as a whole, while a complaint can still name the file.
        model.Terms();
        return model;
    }
}
