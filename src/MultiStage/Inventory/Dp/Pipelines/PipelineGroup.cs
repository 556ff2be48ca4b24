namespace MultiStage;

/// <summary>The states that share every arrival after the next, and the later values that they lead to.</summary>
/// <param name="Room">The stock, the next arrival and the order add up to less than this.</param>
/// <param name="LaterStart">Where the later values start with no order. The row of each larger order follows.</param>
/// <param name="RowStarts">By next arrival: where the group's own states start.</param>
internal readonly record struct PipelineGroup(int Room, int LaterStart, ArraySegment<int> RowStarts)
{
    /// <summary>Every group. A lead time of 1 has no arrival but the order, and so one group of one row.</summary>
    public static PipelineGroup[] AllOf(PipelineStates states)
    {
        if (states.Dimensions == 1)
        {
            return [new PipelineGroup(states.Size, LaterStart: 0, new int[1])];
        }

        var groups = new PipelineGroup[(int)PipelineStates.CountOf(states.Size, states.Dimensions - 2)];
        var rowStarts = new int[(int)PipelineStates.CountOf(states.Size, states.Dimensions - 1)];

        // The next arrival, the shared ones, and an order of nothing.
        var arrivals = new int[states.Dimensions];
        int rows = 0;
        for (int group = 0; group < groups.Length; group++)
        {
            arrivals[0] = 0;
            int room = states.Size - arrivals.Sum();
            for (; arrivals[0] < room; arrivals[0]++)
            {
                rowStarts[rows + arrivals[0]] = states.RowStart(arrivals.AsSpan(..^1));
            }

            groups[group] = new PipelineGroup(room, states.RowStart(arrivals.AsSpan(1)), new(rowStarts, rows, room));
            rows += room;
            states.TryAdvance(arrivals.AsSpan(1..^1));
        }

        return groups;
    }

    /// <summary>Where the later values start after an order of so many steps.</summary>
    public int LaterRow(int order) => LaterStart + (order * ((2 * Room) - order + 1) / 2);
}
