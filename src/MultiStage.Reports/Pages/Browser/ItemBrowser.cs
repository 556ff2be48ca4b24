using System.Security.Cryptography;
using System.Text;
using System.Text.Json;

namespace MultiStage.Reports;

/// <summary>The part of a page in which a planner searches, sorts and opens the items of a catalogue.</summary>
internal static class ItemBrowser
{
    private static readonly string Script = Resource("browser.js");

    /// <summary>What lets this script, and no other, run under the page's security policy.</summary>
    public static string ScriptHash { get; } =
        $"sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(Script)))}";

    public static void Write(TextWriter html, Action<Utf8JsonWriter> writeItems)
    {
        // The writer's default encoder escapes all markup and all but ASCII, so no name can end the element.
        using var bytes = new MemoryStream();
        using (var json = new Utf8JsonWriter(bytes))
        {
            writeItems(json);
        }

        html.Write(Resource("browser.html"));
        html.Write("<script type=\"application/json\" id=\"plans\">");
        html.Write(Encoding.ASCII.GetString(bytes.GetBuffer().AsSpan(0, (int)bytes.Length)));
        html.WriteLine($"</script><script>{Script}</script>");
    }

    // A browser hashes a script after it has turned each line end into a line feed.
    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(ItemBrowser).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
