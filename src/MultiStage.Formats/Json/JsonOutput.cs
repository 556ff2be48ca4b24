using System.Text.Encodings.Web;
using System.Text.Json;

namespace MultiStage.Formats;

/// <summary>Writes JSON files.</summary>
internal static class JsonOutput
{
    /// <summary>A writer keeps all its text until it is flushed, so a long list is flushed this often.</summary>
    private const int MostPendingBytes = 1 << 16;

    /// <summary>Indented, the same on every platform, and with names left readable, not escaped for HTML.</summary>
    public static JsonWriterOptions Options { get; } =
        new()
        {
            Indented = true,
            NewLine = "\n",
            Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        };

    /// <summary>Writes one object, whose members <paramref name="members"/> gives.</summary>
    public static void Write(string path, Action<Utf8JsonWriter> members)
    {
        OutputFile.Write((path, WriteContent));

        void WriteContent(Stream stream)
        {
            using (var json = new Utf8JsonWriter(stream, Options))
            {
                json.WriteStartObject();
                members(json);
                json.WriteEndObject();
            }

            stream.WriteByte((byte)'\n');
        }
    }

    /// <summary>A number, or null where it is absent or not finite.</summary>
    public static void Number(this Utf8JsonWriter json, string key, double? value)
    {
        if (value is { } number && double.IsFinite(number))
        {
            // Adding zero turns a negative zero into a plain one.
            json.WriteNumber(key, number + 0.0);
        }
        else
        {
            json.WriteNull(key);
        }
    }

    /// <summary>A list of numbers on one line.</summary>
    public static void Numbers(this Utf8JsonWriter json, string key, IEnumerable<double> values)
    {
        var texts = values.Select(value => double.IsFinite(value) ? Text.Exact(value) : "null");
        json.WritePropertyName(key);
        json.WriteRawValue($"[{string.Join(", ", texts)}]");
    }

    /// <summary>An object, whose members <paramref name="members"/> gives.</summary>
    public static void Object(this Utf8JsonWriter json, string key, Action members)
    {
        json.WriteStartObject(key);
        members();
        json.WriteEndObject();
    }

    /// <summary>A list with an object for each item.</summary>
    public static void Objects<T>(this Utf8JsonWriter json, string key, IEnumerable<T> items, Action<T> members)
    {
        json.WriteStartArray(key);
        foreach (var item in items)
        {
            json.WriteStartObject();
            members(item);
            json.WriteEndObject();
            FlushIfFull(json);
        }

        json.WriteEndArray();
    }

    /// <summary>One object of a list that is being written.</summary>
    public static void Item(this Utf8JsonWriter json, Action members)
    {
        json.WriteStartObject();
        members();
        json.WriteEndObject();
        FlushIfFull(json);
    }

    /// <summary>A node's name: its label, or else its number; null for −1.</summary>
    public static void Node(this Utf8JsonWriter json, string key, ScenarioTree tree, int node)
    {
        if (node < 0)
        {
            json.WriteNull(key);
        }
        else if (tree.HasLabels)
        {
            json.WriteString(key, tree.Label(node));
        }
        else
        {
            json.Number(key, node);
        }
    }

    private static void FlushIfFull(Utf8JsonWriter json)
    {
        if (json.BytesPending > MostPendingBytes)
        {
            json.Flush();
        }
    }

    public static void Strings(this Utf8JsonWriter json, string key, IEnumerable<string> texts)
    {
        json.WriteStartArray(key);
        foreach (string text in texts)
        {
            json.WriteStringValue(text);
        }

        json.WriteEndArray();
    }
}
