using System.Text.RegularExpressions;

namespace MultiStage.Formats;

/// <summary>What a column's header and first rows show of it. Each fact is worked out when it is first asked.</summary>
internal sealed partial class SampledColumn(Row header, IReadOnlyList<Row> rows, int index)
{
    // The kind of a column's cells is judged by up to this many, spread over the sample. The columns of a very wide
    // table share the second number, down to the third each.
    private const int MostJudged = 200;
    private const int JudgedInAll = 200_000;
    private const int FewestJudged = 5;

    // Fewer rows may count up, or all differ, by chance.
    private const int FewestToShowPattern = 8;

    private bool? _isText;

    public int Index => index;

    public string Name => header[index];

    public string[] Words => field ??= Vocabulary.WordsOf(Name);

    /// <summary>Whether most of its filled cells are neither numbers nor marks for a missing one.</summary>
    public bool IsText =>
        _isText ??=
            2 * Judged.Count(cell => !NumberReader.IsMissing(cell) && !NumberReader.LooksNumeric(cell)) > Judged.Length;

    public bool IsEmpty => Judged.Length == 0;

    public bool HasFractions => Judged.Any(cell => NumberReader.LooksNumeric(cell) && !IsWhole(cell));

    /// <summary>Whether it holds times of day, weekdays, months, or yes and no.</summary>
    public bool IsTimeOrFlag =>
        !IsEmpty
        && Judged.All(cell => TimeOrFlag().IsMatch(cell) || DateText.IsWeekday(cell) || DateText.IsMonth(cell));

    /// <summary>Whether it names only the first row of each group, as a pivot table does.</summary>
    public bool IsFilledDown =>
        rows.Count > 0 && rows[0][index].Length > 0 && 3 * Cells.Count(cell => cell.Length == 0) >= rows.Count;

    public int Distinct => Values.Count;

    /// <summary>Whether nearly every row has a value of its own.</summary>
    public bool IsUnique => rows.Count >= FewestToShowPattern && 10 * Distinct > 9 * rows.Count;

    /// <summary>Whether it counts up by small steps, as the numbers of receipts do.</summary>
    public bool CountsUp
    {
        get
        {
            double[] numbers = [.. Cells.Select(cell => NumberText.Parse(cell, '.')).OfType<double>()];
            int smallSteps = numbers.Zip(numbers.Skip(1)).Count(pair => pair.Second - pair.First is 0 or 1);
            return Distinct >= FewestToShowPattern && 10 * smallSteps >= 9 * (numbers.Length - 1);
        }
    }

    public IEnumerable<string> Cells => rows.Select(row => DateText.WithoutTime(row[index]));

    private HashSet<string> Values => field ??= [.. Cells.Where(cell => cell.Length > 0)];

    private string[] Judged => field ??= Spread([.. rows.Select(row => row[index]).Where(cell => cell.Length > 0)]);

    public bool Says(Vocabulary vocabulary) => vocabulary.IsIn(Words);

    public bool SaysOnly(params Vocabulary[] vocabularies) => Vocabulary.MakeUp(Words, vocabularies);

    /// <summary>The number of different pairs of its cell and another column's.</summary>
    public int PairsWith(SampledColumn other) => Cells.Zip(other.Cells).Distinct().Count();

    /// <summary>Whether rows that agree in it always agree in another column.</summary>
    public bool Determines(SampledColumn other) => PairsWith(other) == Cells.Distinct().Count();

    /// <summary>Whether no two rows agree both in it and in another column.</summary>
    public bool IsKeyWith(SampledColumn other) => PairsWith(other) == rows.Count;

    private static bool IsWhole(string cell) =>
        double.IsInteger(NumberText.Parse(cell, '.') ?? 0.5) || double.IsInteger(NumberText.Parse(cell, ',') ?? 0.5);

    private string[] Spread(string[] cells)
    {
        int stride = 1 + (cells.Length / Math.Clamp(JudgedInAll / header.Cells.Length, FewestJudged, MostJudged));
        return [.. cells.Where((_, i) => i % stride == 0)];
    }

    [GeneratedRegex(
        @"^([0-9]{1,2}:[0-9]{2}[0-9:. ]*(am|pm)?|true|false|yes|no|y|n)$",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant
    )]
    private static partial Regex TimeOrFlag();
}
