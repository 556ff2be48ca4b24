using System.Net;
using System.Text.Json;
using MultiStage.Formats;

namespace MultiStage.Reports;

/// <summary>A page as one HTML file with plots. It loads nothing, and runs no script but the item browser's.</summary>
internal sealed class HtmlPage(TextWriter html, Chart[] charts, string moreRows) : Page(MostRows, moreRows)
{
    private const int MostRows = 200;
    private const int MostWarnings = 20;

    // A longer table, with its header, would push the plots off the first screen, so they come before it.
    private const int MostRowsAbovePlots = 11;

    // A section with more plots starts folded.
    private const int MostChartsUnfolded = 12;

    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #1d2733; background: #fff }
        body { max-width: 1180px; margin: 24px auto; padding: 0 16px }
        h1 { font-size: 22px; margin: 0 0 12px; overflow-wrap: anywhere }
        p { margin: 2px 0; overflow-wrap: anywhere }
        p b { display: inline-block; min-width: 9.5em; color: #55616e; font-weight: 500 }
        .warning { background: #fff6dd; border-left: 4px solid #d9a21b; padding: 4px 10px; margin: 6px 0 }
        .plots { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(460px, 100%), 1fr)) }
        .plots { gap: 14px; margin: 18px 0 }
        summary { font-size: 17px; font-weight: 600; margin: 14px 0; cursor: pointer }
        svg { width: 100%; max-width: 760px; height: auto }
        .table { overflow-x: auto }
        table { border-collapse: collapse; margin: 14px 0; font-variant-numeric: tabular-nums }
        th, td { padding: 3px 12px; border-bottom: 1px solid #dde3e9; text-align: right }
        th:first-child, td:first-child { text-align: left }
        """;

    private Chart[] _pendingCharts = charts;

    public void Open(string title, IEnumerable<string> warnings, bool allowsScript)
    {
        string script = allowsScript ? $"; script-src '{ItemBrowser.ScriptHash}'" : "";
        html.WriteLine(
            $"""
            <!DOCTYPE html>
            <html lang="en"><head><meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy"
              content="default-src 'none'; style-src 'unsafe-inline'{script}">
            <title>{Encode(title)}</title><style>{Style}</style></head><body><h1>{Encode(title)}</h1>
            """
        );
        foreach (string warning in warnings.Take(MostWarnings))
        {
            html.WriteLine($"<p class=\"warning\">{Encode(warning)}</p>");
        }
    }

    public void Close()
    {
        WritePendingCharts();
        html.WriteLine("</body></html>");
    }

    public override void Line(string text = "") => html.WriteLine(text.Length == 0 ? "" : $"<p>{Encode(text)}</p>");

    public override void Fact(string label, string value) =>
        html.WriteLine($"<p><b>{Encode(label)}</b> {Encode(value)}</p>");

    public override void Items(string[] header, IEnumerable<string[]> rows, Action<Utf8JsonWriter> writeItems)
    {
        html.WriteLine("<noscript>");
        Table(header, rows);
        html.WriteLine("</noscript>");
        ItemBrowser.Write(html, writeItems);
    }

    protected override void Grid(List<string[]> rows)
    {
        if (rows.Count > MostRowsAbovePlots)
        {
            WritePendingCharts();
        }

        html.WriteLine("<div class=\"table\"><table>");
        foreach (var (i, row) in rows.Index())
        {
            string tag = i == 0 ? "th" : "td";
            html.WriteLine($"<tr>{string.Concat(row.Select(cell => $"<{tag}>{Encode(cell)}</{tag}>"))}</tr>");
        }

        html.WriteLine("</table></div>");
    }

    private static string Encode(string text) => WebUtility.HtmlEncode(Display.Printable(text));

    private void WritePendingCharts()
    {
        foreach (var section in _pendingCharts.Index().GroupBy(numbered => numbered.Item.Section))
        {
            string pictures = string.Concat(section.Select(numbered => numbered.Item.ToSvg(numbered.Index)));
            string plots = $"<div class=\"plots\">{pictures}</div>";
            if (section.Key is { } title)
            {
                string open = section.Count() <= MostChartsUnfolded ? " open" : "";
                plots = Text.Of(
                    $"<details{open}><summary>{Encode(title)} ({section.Count()})</summary>{plots}</details>"
                );
            }

            html.WriteLine(plots);
        }

        _pendingCharts = [];
    }
}
