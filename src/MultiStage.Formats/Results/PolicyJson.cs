using System.Text.Json;

namespace MultiStage.Formats;

/// <summary>The JSON form of an inventory policy's rules.</summary>
internal static class PolicyJson
{
    private static readonly string[] RuleKeys =
    [
        "version",
        "period",
        "orderUpTo",
        "reorderPoint",
        "orders",
        .. PolicyFile.OptionalFigures.Select(figure => figure.Key),
    ];

    /// <summary>Reads one rule or a list of them, at the top level or under "policy".</summary>
    /// <remarks>Keys beside "policy" are let be, so that what the tool prints for a solve can be read too.</remarks>
    public static OrderRule[] Read(JsonItem root)
    {
        if (root.IsList)
        {
            return Array.ConvertAll(root.Items, ReadRule);
        }

        if (SddpPolicyFile.Holds(root))
        {
            throw root.File.Error("this is an SDDP policy, and not one of order levels.");
        }

        root.CheckVersion(PolicyFile.CurrentVersion);
        var policy = root.Optional("policy") ?? root;
        return policy.IsList ? Array.ConvertAll(policy.Items, ReadRule) : [ReadRule(policy)];
    }

    /// <summary>Writes a rule into an open object.</summary>
    public static void WriteMembers(Utf8JsonWriter json, OrderRule rule)
    {
        json.WriteNumber("period", rule.Period);
        foreach (var (key, figure) in PolicyFile.OptionalFigures)
        {
            if (figure(rule) is { } value)
            {
                json.Number(key, value);
            }
        }

        if (rule.Orders is { } orders)
        {
            WriteOrders(json, orders);
        }
        else
        {
            json.Number("orderUpTo", rule.OrderUpTo);
            json.Number("reorderPoint", rule.ReorderPoint);
        }
    }

    private static void WriteOrders(Utf8JsonWriter json, IEnumerable<OrderRow> orders)
    {
        json.Objects("orders", orders, row =>
        {
            json.Number("stock", row.Stock);
            if (row.OnOrder is not null)
            {
                json.Numbers("onOrder", row.OnOrder);
            }

            json.Number("order", row.Order);
        });
    }

    private static OrderRule ReadRule(JsonItem rule)
    {
        rule.Allow(RuleKeys);
        int period = rule.Optional("period")?.Whole(1, Limits.Stages) ?? PolicyFile.EveryPeriod;
        var orders = rule.Optional("orders")?.Items.Select(ReadOrder);
        return PolicyFile.Rule(period, key => rule.Optional(key)?.Number(), orders);
    }

    private static OrderRow ReadOrder(JsonItem row)
    {
        row.Allow("stock", "order", "onOrder");
        return new OrderRow(row["stock"].Number(), row["order"].Number())
        {
            OnOrder = row.Optional("onOrder")?.Numbers(),
        };
    }
}
