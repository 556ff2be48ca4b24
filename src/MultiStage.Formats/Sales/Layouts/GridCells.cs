namespace MultiStage.Formats;

/// <summary>Adds up the cells of a table in rows or in columns, where each item has a cell for each period.</summary>
internal sealed class GridCells
{
    private readonly SalesSheet _sheet;
    private readonly SalesPeriods _periods;
    private readonly ItemHistories _histories;

    // For each period, over the cells that are being added: how many it has, and the sum and count of those filled.
    private readonly (int Cells, int Filled, double Sum)[] _tallies;

    // The last period that has a cell which is not blank.
    private int _lastUsed = -1;

    public GridCells(SalesSheet sheet, SalesPeriods periods)
    {
        _sheet = sheet;
        _periods = periods;
        _histories = new ItemHistories(sheet, periods);
        _tallies = new (int, int, double)[periods.Length];
        periods.Timeline?.WarnOfGaps(sheet.File, BlankIsZero ? "as periods without a sale" : null);
    }

    private bool BlankIsZero => _sheet.Options.AbsentIsZero is true;

    /// <param name="name">The item.</param>
    /// <param name="first">A row that gives its location.</param>
    /// <param name="cells">Its cells, each with its period, which is −1 for one that is left out.</param>
    public void Add(string name, Row first, IEnumerable<(Row Row, int Column, int Period)> cells)
    {
        var item = _histories.Open(name, first);
        Array.Clear(_tallies);
        foreach (var (row, column, period) in cells.Where(cell => cell.Period >= 0))
        {
            _tallies[period].Cells++;
            _lastUsed = row[column].Length > 0 ? Math.Max(_lastUsed, period) : _lastUsed;
            double? figure = _histories.Figure(item, row, column)
                ?? (BlankIsZero && row[column].Length == 0 ? 0 : null);
            if (figure is { } sold)
            {
                _histories.Add(item, period, sold);
                _tallies[period].Filled++;
                _tallies[period].Sum += sold;
            }
            else if (row[column].Length == 0 && _sheet.Options.AbsentIsZero is null)
            {
                _sheet.File.Warn(
                    "blank cells count as missing, not as zero. SalesOptions.AbsentIsZero = true changes that."
                );
            }
        }

        for (int t = 0; t < _tallies.Length; t++)
        {
            var (all, filled, sum) = _tallies[t];
            if (all == 0 && BlankIsZero && double.IsNaN(item.History[t]))
            {
                item.History[t] = 0;
            }
            else if (_periods.AreAddedUp && filled > 0 && filled < all)
            {
                // A missing day would otherwise count as zero in its week.
                item.History[t] += sum / filled * (all - filled);
                _sheet.File.Warn(
                    $"a missing figure counts as the mean of the others in its {_periods.Calendar!.Unit}."
                );
            }
        }
    }

    /// <summary>A table may have its coming periods laid out already. Those are not history.</summary>
    public SalesReading Finish(SalesColumnNames names)
    {
        var items = _histories.Finish();
        int unused = _periods.Length - 1 - _lastUsed;
        if (unused == 0 || _lastUsed < 0 || BlankIsZero)
        {
            return new SalesReading(items, _periods, names);
        }

        _sheet.File.Warn(
            Text.Of($"no item has a figure in the last {unused:N0} of the periods, so the plan starts with them.")
        );
        var used = _periods.Take(_lastUsed + 1);
        var shorter = Array.ConvertAll(items, item =>
            item with
            {
                History = item.History.Take(used.Length).ToArray(),
                Calendar = used.ForItems,
            }
        );
        return new SalesReading(shorter, used, names);
    }
}
