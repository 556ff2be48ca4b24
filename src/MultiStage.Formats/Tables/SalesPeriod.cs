namespace MultiStage.Formats;

/// <summary>A period of the calendar to add sales up to.</summary>
public enum SalesPeriod
{
    /// <summary>A day.</summary>
    Day,

    /// <summary>A week from Monday, unless the sales are by the week already.</summary>
    Week,

    /// <summary>A month.</summary>
    Month,

    /// <summary>Three months from January, April, July or October, unless the sales are quarterly already.</summary>
    Quarter,
}
