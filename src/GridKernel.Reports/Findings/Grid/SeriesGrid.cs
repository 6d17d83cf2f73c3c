namespace GridKernel.Reports;

/// <summary>What the scans of a series have said of buses and branches, in memory that does not grow with their number.</summary>
internal sealed class SeriesGrid(Network network)
{
    private readonly SortedDictionary<DoubtReason, (PlacedDoubt First, string Time, int Count)> doubts = [];

    /// <summary>The last of the scans that estimated the most buses.</summary>
    public GridState Fullest { get; } = new(network);

    public LimitFindings Limits { get; } = new(network);

    /// <summary>By bus, the number of scans in which it was unobservable.</summary>
    public int[] UnobservableScans { get; } = new int[network.Buses.Length];

    /// <summary>By bus: unobservable if it ever was, and else as in <see cref="Fullest"/>.</summary>
    public BusStatus[] Statuses => [.. Fullest.Statuses.Select((now, bus) => UnobservableScans[bus] > 0 ? BusStatus.Unobservable : now)];

    /// <summary>Each reason for doubt once, as its first scan had it.</summary>
    public PlacedDoubt[] Doubts => [.. doubts.Values.Select(doubt => doubt.First with
    {
        Text = $"In {Wording.Count(doubt.Count, "scan")}, first at time {doubt.Time}: {doubt.First.Text}",
    })];

    public void Add(Scan scan)
    {
        GridState state = scan.Grid;
        if (state.EstimatedCount >= Fullest.EstimatedCount)
        {
            Fullest.CopyFrom(state);
        }

        // A scan with no estimate is counted as such: its buses would hide the parts that lack meters.
        if (!scan.Result.HasEstimate)
        {
            return;
        }

        Limits.Add(state);
        for (int bus = 0; bus < UnobservableScans.Length && scan.Result.Status == EstimationStatus.Partial; bus++)
        {
            UnobservableScans[bus] += state.Statuses[bus] == BusStatus.Unobservable ? 1 : 0;
        }

        foreach (PlacedDoubt doubt in scan.Doubts)
        {
            (PlacedDoubt first, string time, int count) = doubts.GetValueOrDefault(doubt.Reason, (doubt, scan.Time, 0));
            doubts[doubt.Reason] = (first, time, count + 1);
        }
    }
}
