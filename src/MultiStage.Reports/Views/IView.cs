using System.Text.Json;
using MultiStage.Formats;

namespace MultiStage.Reports;

/// <summary>One result, shown to programs as JSON and to people as a page.</summary>
internal interface IView
{
    /// <summary>Whether it prints <see cref="Page.Items"/>, for which a report needs a script.</summary>
    bool ListsItems => false;

    /// <summary>Writes members into an open object.</summary>
    void WriteJson(Utf8JsonWriter json);

    void Print(Page page);

    /// <summary>The plots for a report.</summary>
    IEnumerable<Chart> Charts(CancellationToken cancellationToken) => [];
}
