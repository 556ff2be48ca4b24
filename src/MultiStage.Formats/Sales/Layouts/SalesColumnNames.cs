namespace MultiStage.Formats;

/// <summary>The headers of the columns that were taken for each role; null for a role that none has.</summary>
/// <param name="Item">The names of the items, unless each item has a column.</param>
/// <param name="Date">The dates, unless each period has a column.</param>
/// <param name="Quantity">The quantities, if one column holds them all.</param>
/// <param name="Location">The locations.</param>
public sealed record SalesColumnNames(string? Item, string? Date, string? Quantity, string? Location);
