using System.Text;

namespace MultiStage.Formats;

/// <summary>A row of a table that is not empty, with its cells trimmed.</summary>
/// <param name="Line">Where it starts in the file, counting from 1.</param>
/// <param name="Cells">Its cells, up to the last that is filled.</param>
internal readonly record struct Row(int Line, string[] Cells)
{
    // Unicode normalisation throws on this code point.
    private const int NonCharacter = 0xFFFE;

    private const int SoftHyphen = 0xAD;
    private const int ZeroWidthSpace = 0x200B;
    private const int ByteOrderMark = 0xFEFF;

    /// <summary>The number of cells that are not blank.</summary>
    public int Filled => Cells.Count(cell => cell.Length > 0);

    public IEnumerable<int> Columns => Enumerable.Range(0, Cells.Length);

    /// <summary>Whether it is one cell of several words, as a note under a table is.</summary>
    public bool IsLonePhrase => Filled == 1 && Cells[^1].Contains(' ');

    /// <summary>A cell; blank beyond the row's end, or for column −1.</summary>
    public string this[int column] => (uint)column < (uint)Cells.Length ? Cells[column] : "";

    /// <summary>The row of these cells, without the blanks at its end; null if all are blank.</summary>
    public static Row? Of(int line, string[] cells)
    {
        int length = Array.FindLastIndex(cells, cell => cell.Length > 0) + 1;
        if (length == 0)
        {
            return null;
        }

        return new Row(line, length == cells.Length ? cells : cells[..length]);
    }

    /// <summary>A name as it looks: accents composed, no invisible marks, and one plain space for any run.</summary>
    public static string Plain(string name)
    {
        if (!name.AsSpan().ContainsAnyExceptInRange(' ', '~') && !name.Contains("  ", StringComparison.Ordinal))
        {
            return name;
        }

        var characters = name.EnumerateRunes()
            .Where(rune => rune.Value is not (NonCharacter or SoftHyphen or ZeroWidthSpace or ByteOrderMark))
            .Select(rune => Rune.IsWhiteSpace(rune) ? " " : rune.ToString());
        string[] words = string.Concat(characters).Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return string.Join(' ', words).Normalize(NormalizationForm.FormC);
    }

    /// <summary>
    /// The column whose cell is one of these names, whatever its letter case and spacing; −1 if there is none.
    /// The names are tried in order.
    /// </summary>
    public int Find(params string[] names) => FindEach(names).FirstOrDefault(column => column >= 0, -1);

    /// <summary>The first column that has each name; −1 for a name that none has.</summary>
    public IEnumerable<int> FindEach(string[] names)
    {
        string[] keys = Array.ConvertAll(Cells, Key);
        return names.Select(name => Array.IndexOf(keys, Key(name)));
    }

    public bool Has(params string[] names) => Find(names) >= 0;

    /// <summary>Whether a cell holds one of these words, whatever its letter case and spacing.</summary>
    public bool Mentions(int column, params string[] words)
    {
        string cell = Key(this[column]);
        return words.Any(word => cell.Contains(Key(word), StringComparison.Ordinal));
    }

    /// <summary>Whether it has the header's cells, as a paged report has at the top of each page.</summary>
    public bool Repeats(Row header) => Cells.AsSpan().SequenceEqual(header.Cells);

    public bool IsWiderThan(Row header) => Cells.Length > header.Cells.Length;

    private static string Key(string name) =>
        string.Concat(Plain(name).Where(c => !char.IsWhiteSpace(c) && c is not ('_' or '-'))).ToUpperInvariant();
}
