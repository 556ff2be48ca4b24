using System.Text.Json;

namespace MultiStage.Formats;

/// <summary>Finds the length of an endless model's season, which is that of its lists.</summary>
internal static class SeasonLength
{
    private static readonly string[] CostKeys = ["unit", "holding", "backorder", "lostSale", "fixed"];
    private static readonly string[] ParameterKeys = ["mean", "sd", "min", "max", "correlation"];

    // Each of these is a list in any case, so it is a list of lists that has one for each period.
    private static readonly string[] ListedKeys = ["values", "probabilities", "edges"];

    /// <summary>It is 1 if nothing is a list.</summary>
    public static int Of(JsonItem root)
    {
        var places = root.Optional("chain")?.Items ?? [];
        (string Place, int Length)[] lists =
        [
            .. Lists(root["costs"], CostKeys),
            .. Lists(root, ["capacity"]),
            .. places.SelectMany(place => Lists(place, ["holding"])),
            .. root.Optional("demand") is { } demand ? OfDemand(demand) : [],
        ];
        if (lists.Length == 0)
        {
            return 1;
        }

        var first = lists[0];
        foreach (var other in lists.Where(list => list.Length != first.Length).Take(1))
        {
            throw root.File.Error(
                Text.Of($"{first.Place} has {first.Length} periods, but {other.Place} has {other.Length}. ")
                    + "With infinite periods, every list is one season."
            );
        }

        return root.File.Checked("", () =>
            Guard.Between(first.Length, 1, Limits.Stages, $"The length of {first.Place}")
        );
    }

    private static IEnumerable<(string, int)> OfDemand(JsonItem law)
    {
        var listed = ListedKeys.Where(key => law.Optional(key) is { IsList: true, Items: [{ IsList: true }, ..] });
        var ofStates = (law.Optional("states")?.Items ?? []).SelectMany(OfDemand);
        var lists = Lists(law, [.. ParameterKeys, .. listed]).Concat(ofStates);
        return law.Optional("season") is { } season
            ? lists.Append((season.Path, season.Whole(1, Limits.Stages)))
            : lists;
    }

    private static IEnumerable<(string, int)> Lists(JsonItem parent, string[] keys) =>
        keys.Select(parent.Optional)
            .OfType<JsonItem>()
            .Where(item => item.Kind == JsonValueKind.Array)
            .Select(list => (list.Path, list.Items.Length));
}
