namespace MultiStage.Formats;

/// <summary>What a layout's reader found.</summary>
internal sealed record SalesReading(PlanItem[] Items, SalesPeriods Periods, SalesColumnNames Columns);
