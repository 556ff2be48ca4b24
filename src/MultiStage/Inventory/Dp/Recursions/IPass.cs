namespace MultiStage;

/// <summary>One attempt to solve a recursion on one part of one grid. It is used once.</summary>
internal interface IPass
{
    /// <summary>Null if it needs more of the grid than it was given, or the time ran out.</summary>
    GridPass? Run();
}
