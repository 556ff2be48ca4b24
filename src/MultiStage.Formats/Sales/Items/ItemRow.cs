namespace MultiStage.Formats;

/// <summary>One item's figures in an item table. A blank cell keeps the next row's, and last the template's.</summary>
/// <param name="table">The table.</param>
/// <param name="columns">Its columns.</param>
/// <param name="rows">The item's row for its location, and then its row for every location. One may be absent.</param>
internal sealed class ItemRow(Table table, ItemColumns columns, Row[] rows)
{
    // A target from here up to 100 is a percentage without its sign.
    private const double LeastPercentage = 50;

    // A lead time that passes a whole number of periods by this much is only rounding.
    private const double Rounding = 1e-9;

    /// <exception cref="InvalidDataException">A cell is faulty.</exception>
    public PlanItem ApplyTo(PlanItem item, InventoryModel template)
    {
        int leadTime = LeadTime(item.Calendar) ?? template.LeadTime;
        var shortage = RowWith("backorder", "lostSale", "serviceLevel", "fillRate");
        double[]? onOrder = OnOrder();
        var costs = Costs(template.Costs, shortage);
        double? stock = Figure("stock");

        // One figure is taken to arrive as late as it can, which is the safe side. With no lead time, that is now.
        switch (onOrder)
        {
            case [double due] when leadTime == 0:
                stock = (stock ?? template.InitialInventory) + due;
                onOrder = [];
                break;
            case [0]:
                onOrder = [];
                break;
            case [double due] when leadTime > 1:
                onOrder = [.. new double[leadTime - 1], due];
                break;
        }

        return item with
        {
            Costs = costs,
            LeadTime = leadTime,
            InitialInventory = stock,
            OnOrder = onOrder,
            Capacity = Figure("capacity"),
            PackSize = Figure("packSize") is { } pack and not 0 ? pack : null,
            MinimumOrder = Figure("minimumOrder"),
            ServiceLevel = Target(shortage, "serviceLevel"),
            FillRate = Target(shortage, "fillRate"),
            ForecastDeviation = Figure("sd"),
        };
    }

    /// <summary>The first row that has any of these figures, which stand for each other; else the first.</summary>
    private Row RowWith(params string[] names) =>
        rows.FirstOrDefault(row => names.Any(name => columns.IsFilled(row, name)), rows[0]);

    private double? Figure(string name) => Figure(RowWith(name), name);

    private double? Figure(Row row, string name) => table.Numbers.ReadOptional(row, columns.Of(name), name);

    private double? Target(Row row, string name)
    {
        double? target = Figure(row, name);
        return target is >= LeastPercentage and < 100 ? target / 100 : target;
    }

    private PerPeriod Cost(string name, PerPeriod usual) => Figure(name) is { } own ? own : usual;

    private int? LeadTime(ItemCalendar? calendar)
    {
        var row = RowWith("leadTime", "leadTimeDays");
        double? periods = Figure(row, "leadTime");
        if (Figure(row, "leadTimeDays") is { } days)
        {
            string? fault =
                periods is not null ? "give leadTime or leadTimeDays, not both."
                : calendar is null ? "leadTimeDays needs sales with dates, or SalesOptions.Period."
                : days < 0 ? "leadTimeDays cannot be negative."
                : null;
            periods = fault is null
                ? Math.Max(0, Math.Ceiling((days / calendar!.DaysPerPeriod) - Rounding))
                : throw table.File.Error(row.Line, fault);
        }

        if (periods is { } given && (!double.IsInteger(given) || given is < 0 or > Limits.LeadTime))
        {
            throw table.File.Error(
                row.Line,
                Text.Of($"the lead time must be a whole number of periods, up to {Limits.LeadTime:N0}.")
            );
        }

        return (int?)periods;
    }

    private double[]? OnOrder()
    {
        var row = RowWith("onOrder");
        string cell = row[columns.Of("onOrder")];
        if (NumberReader.IsMissing(cell))
        {
            return null;
        }

        var numbers = table.Numbers;
        string[] parts = cell.Split(['|', ';'], StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return Array.ConvertAll(parts, part =>
            numbers.TryRead(part) ?? throw table.File.Error(row.Line, numbers.Complaint("onOrder", part))
        );
    }

    private InventoryCosts Costs(InventoryCosts usual, Row shortage)
    {
        var costs = usual with { Unit = Cost("unit", usual.Unit), Holding = Cost("holding", usual.Holding) };

        // An item's own cost of a shortage, of either kind, replaces the template's of both kinds.
        double? lostSale = Figure(shortage, "lostSale");
        double? backorder = Figure(shortage, "backorder");
        if (lostSale is not null || backorder is not null)
        {
            costs = costs with { Backorder = backorder ?? 0, LostSale = null };
        }
        else if ((Figure(shortage, "serviceLevel") ?? Figure(shortage, "fillRate")) is not null)
        {
            // So does a target.
            costs = costs.WithShortage(0);
        }

        if (lostSale is { } ownLostSale)
        {
            costs = costs with { LostSale = ownLostSale };
        }

        return costs with
        {
            Fixed = Cost("fixed", usual.Fixed),
            TerminalHolding = Figure("terminalHolding") ?? usual.TerminalHolding,
            TerminalBackorder = Figure("terminalBackorder") ?? usual.TerminalBackorder,
        };
    }
}
