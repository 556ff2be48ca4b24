namespace MultiStage.Formats;

/// <summary>The items of a sales table.</summary>
public sealed class SalesHistory
{
    private readonly SalesPeriods _periods;

    internal SalesHistory(SalesReading reading, SalesLayout layout)
    {
        Items = reading.Items;
        Columns = reading.Columns;
        Layout = layout;
        _periods = reading.Periods;
    }

    /// <summary>The items, in file order, with histories that all end in the same period.</summary>
    public IReadOnlyList<PlanItem> Items { get; }

    /// <summary>The calendar's own season, if the table has dates: 7 days, 52 weeks, 12 months or 4 quarters.</summary>
    public int? Season => _periods.Calendar?.Season;

    /// <summary>What one period is, such as "week" or "14 days"; null if the table does not show it.</summary>
    public string? Period => _periods.Calendar?.Unit;

    /// <summary>The first date that was read; null if the table has none.</summary>
    public DateOnly? From => _periods.From;

    /// <summary>The last date that was read; null if the table has none.</summary>
    public DateOnly? To => _periods.To;

    /// <summary>How the table was taken to be arranged.</summary>
    public SalesLayout Layout { get; }

    /// <summary>The columns that were taken.</summary>
    public SalesColumnNames Columns { get; }

    internal int Length => _periods.Length;

    /// <summary>These items, each with its forecast. One that has a forecast and no sales is added.</summary>
    /// <param name="forecast">
    /// Mean demands, read by <see cref="SalesFile.Read"/>. If both tables have dates, the forecast is taken from the
    /// period after the last sale; otherwise from its first period.
    /// </param>
    /// <exception cref="ArgumentException">The forecast's dates do not follow on from these.</exception>
    public IReadOnlyList<PlanItem> WithForecast(SalesHistory forecast)
    {
        ArgumentNullException.ThrowIfNull(forecast);

        if ((Columns.Location is null) != (forecast.Columns.Location is null))
        {
            throw new ArgumentException("the sales and the forecast must both have locations, or neither.");
        }

        int pastPeriods = _periods.Timeline?.Overlap(forecast._periods.Timeline) ?? 0;
        var forecasts = forecast.Items.DistinctBy(Key).ToDictionary(Key);
        var newItems = forecasts
            .Values.ExceptBy(Items.Select(Key), Key)
            .Select(item => new PlanItem(item.Name, []) { Location = item.Location, Calendar = _periods.ForItems });
        return [.. Items.Concat(newItems).Select(WithItsForecast)];

        PlanItem WithItsForecast(PlanItem item)
        {
            if (!forecasts.TryGetValue(Key(item), out var own))
            {
                return item;
            }

            return item with
            {
                Forecast = [.. own.History.Skip(pastPeriods)],
                Fault = item.Fault ?? own.Fault,
            };
        }
    }

    private static (string, string?) Key(PlanItem item) => (item.Name, item.Location);
}
