namespace MultiStage.Formats;

/// <summary>
/// Reads columns of a table as histories, oldest first. A missing value is NaN, and keeps its place in time.
/// </summary>
internal static class HistoryColumn
{
    private const int MostHeadersShown = 16;

    /// <param name="table">The table.</param>
    /// <param name="names">The columns' headers. With none, the table must have one column of numbers.</param>
    public static double[][] Read(Table table, string[] names)
    {
        var top = new TableTop(table);
        var header = names.Length == 0 ? top.LikelyHeader : top.HeaderWith(names);
        if (names.Length == 0)
        {
            names = [top.OnlyColumnOfNumbers()];
        }

        // A column that was asked for is never taken as part of a date.
        int[] columns = Array.ConvertAll(names, name => header.Find(name));
        if (
            SplitDates.Under(header, table.RowsBelow(header).Take(DateColumn.SampleRows)) is { } split
            && columns.All(column => split.Join(header)[column] == header[column])
        )
        {
            table.Rewrite = split.Join;
            header = split.Join(header);
        }

        int dateColumn = DateColumn.Find(header, [.. table.RowsBelow(header).Take(DateColumn.SampleRows)], columns);
        var rows = PeriodRows.Read(table, header, columns, dateColumn);
        if (rows.Count == 0)
        {
            throw table.File.Error(header.Line, $"there are no figures under {InputFile.Quote(names[0])}.");
        }

        int[] periods = Periods(table.File, rows, dateColumn);
        return Array.ConvertAll(columns, column => History(table, rows, periods, column, header[column]));
    }

    // The period of each row: by its date, or else by its place.
    private static int[] Periods(InputFile file, List<Row> rows, int dateColumn)
    {
        if (dateColumn < 0)
        {
            WarnOfEmptyLine(file, rows);
            return [.. Enumerable.Range(0, rows.Count)];
        }

        var timeline = Timeline.Of(file, rows, dateColumn);
        return [.. rows.Select(row => timeline[row[dateColumn]])];
    }

    private static void WarnOfEmptyLine(InputFile file, List<Row> rows)
    {
        for (int i = 1; i < rows.Count; i++)
        {
            int nextLine = rows[i - 1].Line + 1;
            if (rows[i].Line > nextLine)
            {
                file.Warn(
                    Text.Of($"line {nextLine} is empty, and was not counted as a period. ")
                        + "Write NA for a period with no figure."
                );
                return;
            }
        }
    }

    private static double[] History(Table table, List<Row> rows, int[] periods, int column, string name)
    {
        var history = new double[periods.Max() + 1];
        Array.Fill(history, double.NaN);
        foreach (var (row, period) in rows.Zip(periods))
        {
            if (table.Numbers.ReadOptional(row, column, name) is not { } value)
            {
                table.File.Warn($"{InputFile.Quote(name)} has blanks. They count as missing, not as zero.");
            }
            else if (double.IsNaN(history[period]))
            {
                history[period] = value;
            }
            else
            {
                table.File.Warn("some dates have more than one row. Their figures were added up.");
                history[period] += value;
            }
        }

        return history;
    }

    /// <summary>The first rows of a table: any titles, the header, and the start of the data.</summary>
    private sealed class TableTop
    {
        private readonly InputFile _file;
        private readonly List<Row> _rows;

        // The first row that has a number and over half the cells of the widest; −1 if there is none.
        private readonly int _firstData;

        public TableTop(Table table)
        {
            _file = table.File;
            _rows = [.. table.Rows().Take(Table.HeaderSearchRows)];
            if (_rows.Count == 0)
            {
                throw _file.Error("the file is empty.");
            }

            int widest = _rows.Max(row => row.Filled);
            _firstData = _rows.FindIndex(row => row.Cells.Any(NumberReader.LooksNumeric) && 2 * row.Filled > widest);
        }

        /// <summary>The row above the data, or else the first.</summary>
        public Row LikelyHeader => _rows[Math.Max(0, _firstData - 1)];

        /// <summary>The name of the one column of numbers beside the dates.</summary>
        public string OnlyColumnOfNumbers()
        {
            var header = LikelyHeader;
            if (_firstData > 0)
            {
                int dateColumn = DateColumn.Find(header, _rows[_firstData..], []);
                bool HoldsNumber(int column) => NumberReader.LooksNumeric(_rows[_firstData][column]);
                if (header.Columns.Except([dateColumn]).Where(HoldsNumber).ToArray() is [int only])
                {
                    return header[only];
                }
            }

            string headers = string.Join(", ", header.Cells.Take(MostHeadersShown));
            throw _file.Error($"say which column holds the demand. The headers are: {headers}.");
        }

        /// <summary>The row that has each of these names once.</summary>
        public Row HeaderWith(string[] names)
        {
            // A title may repeat a column's name, so the search goes upwards from the data first.
            var aboveData = _firstData > 0 ? _rows.Take(_firstData) : _rows;
            List<Row> candidates = [.. aboveData.Reverse(), .. _rows];
            int found = candidates.FindIndex(row => names.All(name => row.Has(name)));
            if (found < 0)
            {
                string missing = names.First(name => !LikelyHeader.Has(name));
                throw _file.Error(
                    LikelyHeader.Line,
                    $"there is no column {InputFile.Quote(missing)}. {Spelling.Suggest(missing, LikelyHeader.Cells)}"
                );
            }

            var header = candidates[found];
            foreach (string name in names)
            {
                var toItsRight = new Row(header.Line, header.Cells[(header.Find(name) + 1)..]);
                if (toItsRight.Has(name))
                {
                    throw _file.Error(header.Line, $"two columns are named {InputFile.Quote(name)}. Rename one.");
                }
            }

            return header;
        }
    }
}
