using System.Text.Json;

namespace MultiStage.Reports;

/// <summary>Where a result is laid out for people, as labelled facts, lines and tables.</summary>
/// <param name="mostRows">The most rows that a table shows.</param>
/// <param name="moreRows">The line that follows a table which was cut short.</param>
internal abstract class Page(int mostRows, string moreRows)
{
    // With more first decisions than this, those that are zero are left out.
    private const int MostDecisionsInFull = 20;

    public abstract void Line(string text = "");

    public abstract void Fact(string label, string value);

    /// <summary>A mean and its 95% interval, if there is one.</summary>
    public void Estimate(string label, Estimate? estimate, string draws)
    {
        if (estimate is { } known)
        {
            string interval = $"{Display.Number(known.Mean)} ± {Display.Number(known.HalfWidth(), 3)}";
            Fact(label, Text.Of($"{interval} (95%, from {known.Count:N0} {draws})"));
        }
    }

    public void FirstStage(IReadOnlyDictionary<string, double> decisions)
    {
        if (decisions.Count == 1)
        {
            var (name, value) = decisions.First();
            Fact("First decision", $"{name} = {Display.Number(value)}");
        }
        else if (decisions.Count > 1)
        {
            bool brief = decisions.Count > MostDecisionsInFull;
            var shown = decisions.Where(decision => !brief || decision.Value != 0);
            Table(
                [brief ? "First decisions, where not 0" : "First decisions", "Value"],
                shown.Select(decision => new[] { decision.Key, Display.Number(decision.Value) })
            );
        }
    }

    /// <summary>A table with its first column to the left and the rest to the right.</summary>
    public void Table(string[] header, IEnumerable<string[]> rows)
    {
        List<string[]> first = [.. rows.Take(mostRows + 1)];
        Grid([header, .. first.Take(mostRows)]);
        if (first.Count > mostRows)
        {
            Line(moreRows);
        }
    }

    /// <summary>A table of items. A page that can lets the reader search, sort and open all of them instead.</summary>
    /// <param name="header">The table's header.</param>
    /// <param name="rows">Its rows.</param>
    /// <param name="writeItems">Writes the JSON that browser.js reads.</param>
    public virtual void Items(string[] header, IEnumerable<string[]> rows, Action<Utf8JsonWriter> writeItems) =>
        Table(header, rows);

    /// <summary>Lays out cells. The first row is the header.</summary>
    protected abstract void Grid(List<string[]> rows);
}
