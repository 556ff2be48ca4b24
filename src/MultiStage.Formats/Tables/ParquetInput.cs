using System.Reflection;
using Parquet;
using Parquet.Schema;

namespace MultiStage.Formats;

/// <summary>Reads a Parquet file as the text that a CSV file would hold, one row group at a time.</summary>
internal sealed class ParquetInput(InputFile file)
{
    private const string Unreadable = "this is not a Parquet file that can be read. It may be damaged or encrypted.";

    // The column in which pandas keeps row numbers that have no name.
    private const string UnnamedIndex = "__index_level_0__";

    // Each column repeats its values, so up to this many of their texts are kept, and made only once.
    private const int TextsKept = 100_000;

    private static readonly MethodInfo ReadValuesMethod = typeof(ParquetInput).GetMethod(
        nameof(ReadValues),
        BindingFlags.NonPublic | BindingFlags.Static
    )!;

    public static bool Is(InputFile file) => file.StartsWith("PAR1"u8);

    /// <summary>The names of the columns as line 1, and then the rows.</summary>
    public IEnumerable<Row> Rows()
    {
        using var stream = file.Open();
        var reader = file.Guarded(Unreadable, () => Wait(() => ParquetReader.CreateAsync(stream)));
        var fields = file.Guarded(Unreadable, () => PlainFields(reader.Schema));
        if (Row.Of(1, Array.ConvertAll(fields, field => field.Name.Trim())) is not { } header)
        {
            yield break;
        }

        yield return header;
        int line = 1;
        for (int index = 0; index < reader.RowGroupCount; index++)
        {
            var (rows, columns) = file.Guarded(Unreadable, () => ReadGroup(reader, index, fields));
            for (int i = 0; i < rows; i++)
            {
                if (Row.Of(++line, Array.ConvertAll(columns, column => column[i])) is { } row)
                {
                    yield return row;
                }
            }
        }
    }

    // The library is asynchronous only. On the pool, it cannot wait for a caller's own thread.
    private static T Wait<T>(Func<Task<T>> work) => Task.Run(work).GetAwaiter().GetResult();

    private static async Task<string[]> ReadTyped<T>(ParquetRowGroupReader group, DataField field, Func<T, string> text)
        where T : struct
    {
        var cells = new string[group.RowCount];
        var values = new T[cells.Length];

        // Nulls have no place among the values. They are the rows whose level is below the highest.
        int[]? levels = field.MaxDefinitionLevel > 0 ? new int[cells.Length] : null;
        await group.ReadRawAsync<T>(field, values, levels is null ? (Memory<int>?)null : levels, null, default);
        int next = 0;
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = levels?[i] < field.MaxDefinitionLevel ? "" : text(values[next++]);
        }

        return cells;
    }

    private DataField[] PlainFields(ParquetSchema schema)
    {
        DataField[] plain = [.. schema.Fields.OfType<DataField>().Where(field => !field.IsArray)];
        if (schema.Fields.Except(plain).FirstOrDefault() is { } nested)
        {
            file.Warn($"the column {InputFile.Quote(nested.Name)} is nested. It was left out, as was any other such.");
        }

        return Array.FindAll(plain, field => field.Name != UnnamedIndex || field.ClrType != typeof(long));
    }

    private (int Rows, string[][] Columns) ReadGroup(ParquetReader reader, int index, DataField[] fields)
    {
        using var group = reader.OpenRowGroupReader(index);
        var chunks = group.RowGroup.Columns.Select(column => column.MetaData).OfType<Parquet.Meta.ColumnMetaData>();
        double cells = Math.Max((double)group.RowCount * fields.Length, chunks.Sum(chunk => (double)chunk.NumValues));
        if (cells > Limits.RowGroupCells || chunks.Sum(chunk => (double)chunk.TotalUncompressedSize) > Limits.WorkbookBytes)
        {
            throw file.TooLarge(
                Text.Of($"a row group is past the limit of {Limits.RowGroupCells:N0} cells ")
                    + Text.Of($"or {Limits.WorkbookBytes:N0} bytes. Write the file with smaller row groups.")
            );
        }

        return ((int)group.RowCount, Array.ConvertAll(fields, field => Wait(() => ReadColumn(group, field))));
    }

    private static Task<string[]> ReadColumn(ParquetRowGroupReader group, DataField field)
    {
        if (field.ClrType == typeof(string) || field.ClrType == typeof(ReadOnlyMemory<char>))
        {
            var known = new Dictionary<string, string>().GetAlternateLookup<ReadOnlySpan<char>>();
            return ReadTyped<ReadOnlyMemory<char>>(group, field, value =>
            {
                if (!known.TryGetValue(value.Span, out string? text))
                {
                    text = value.Span.Trim().ToString();
                    if (known.Dictionary.Count < TextsKept)
                    {
                        known[value.Span] = text;
                    }
                }

                return text;
            });
        }

        if (field.ClrType == typeof(byte[]) || field.ClrType == typeof(ReadOnlyMemory<byte>))
        {
            return ReadTyped<ReadOnlyMemory<byte>>(group, field, value => System.Text.Encoding.UTF8.GetString(value.Span).Trim());
        }

        return (Task<string[]>)ReadValuesMethod.MakeGenericMethod(field.ClrType).Invoke(null, [group, field])!;
    }

    private static Task<string[]> ReadValues<T>(ParquetRowGroupReader group, DataField field)
        where T : struct
    {
        Dictionary<T, string> known = [];
        return ReadTyped<T>(group, field, value =>
        {
            if (!known.TryGetValue(value, out string? text))
            {
                text = CellText.Of(value);
                if (known.Count < TextsKept)
                {
                    known[value] = text;
                }
            }

            return text;
        });
    }
}
