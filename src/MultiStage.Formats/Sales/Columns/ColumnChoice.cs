namespace MultiStage.Formats;

/// <summary>The column that was found for a role, and the others that could have it.</summary>
/// <param name="Column">The column.</param>
/// <param name="Rivals">The others.</param>
/// <param name="IsClear">Whether it is likelier than each of them. If not, the user must choose.</param>
internal sealed record ColumnChoice(SampledColumn Column, SampledColumn[] Rivals, bool IsClear)
{
    // Keeps a message to a line or two.
    private const int MostNamed = 6;

    public static ColumnChoice Only(SampledColumn column) => new(column, [], IsClear: true);

    /// <summary>The columns' names, as 'a', 'b' or 'c'.</summary>
    public static string List(IEnumerable<SampledColumn> columns)
    {
        string[] names = [.. columns.Take(MostNamed).Select(column => InputFile.Quote(column.Name))];
        return names.Length == 1 ? names[0] : $"{string.Join(", ", names[..^1])} or {names[^1]}";
    }

    /// <summary>The column's index, once the user has been told of its rivals.</summary>
    /// <param name="file">Takes the warning.</param>
    /// <param name="line">The header's line.</param>
    /// <param name="role">What the column holds, in the plural.</param>
    /// <param name="option">The option that settles it.</param>
    /// <exception cref="InvalidDataException">The choice is not clear.</exception>
    public int Settle(InputFile file, int line, string role, string option)
    {
        if (!IsClear)
        {
            throw file.Error(line, $"the {role} could be in {List([Column, .. Rivals])}. Say which with {option}.");
        }

        if (Rivals.Length > 0)
        {
            file.Warn($"{role} were taken from {InputFile.Quote(Column.Name)}, not {List(Rivals)}. {option} chooses.");
        }

        return Column.Index;
    }
}
