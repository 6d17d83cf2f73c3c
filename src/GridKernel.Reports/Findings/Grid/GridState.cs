namespace GridKernel.Reports;

/// <summary>What an estimate says of the buses and branches, copied so that the estimator can go on. What is unknown is NaN.</summary>
internal sealed class GridState(Network network)
{
    public Network Network => network;

    public string Time { get; private set; } = "";

    public int EstimatedCount { get; private set; }

    public BusStatus[] Statuses { get; } = new BusStatus[network.Buses.Length];

    public double[] Magnitudes { get; } = Unknown(network.Buses.Length);

    public double[] Angles { get; } = Unknown(network.Buses.Length);

    /// <summary>As the estimate has them. A status that is only suspect stays as given.</summary>
    public BranchState[] BranchStates { get; } = [.. network.Branches.Select(branch => branch.State)];

    /// <summary>By branch, the larger apparent power of its two ends, in MVA.</summary>
    public double[] Powers { get; } = Unknown(network.Branches.Length);

    /// <summary>Copies the estimate that has just been made of a scan, whose model errors are filled in.</summary>
    public void Read(BusResults estimator, Scan scan)
    {
        bool hasEstimate = scan.Result.HasEstimate;
        (Time, EstimatedCount) = (scan.Time, 0);
        for (int bus = 0; bus < Statuses.Length; bus++)
        {
            Statuses[bus] = estimator.GetObservability(bus).Status;
            (Magnitudes[bus], Angles[bus]) = hasEstimate ? (scan.Magnitudes[bus], scan.Angles[bus]) : (double.NaN, double.NaN);
            EstimatedCount += hasEstimate && Statuses[bus] == BusStatus.Estimated ? 1 : 0;
        }

        for (int branch = 0; branch < Powers.Length; branch++)
        {
            Powers[branch] = hasEstimate ? Larger(estimator.GetBranch(branch)) : double.NaN;
        }

        scan.BranchStates.CopyTo(BranchStates, 0);
        foreach (ModelError error in estimator.Options.ModelChecks() == ModelErrorMode.Correct ? scan.ModelErrorSpan : [])
        {
            if (error is { Status: ModelErrorStatus.Identified, State: { } state })
            {
                BranchStates[error.Parameter.Index] = state;
            }
        }
    }

    public void CopyFrom(GridState other)
    {
        (Time, EstimatedCount) = (other.Time, other.EstimatedCount);
        other.Statuses.CopyTo(Statuses, 0);
        other.Magnitudes.CopyTo(Magnitudes, 0);
        other.Angles.CopyTo(Angles, 0);
        other.BranchStates.CopyTo(BranchStates, 0);
        other.Powers.CopyTo(Powers, 0);
    }

    private static double[] Unknown(int count) => [.. Enumerable.Repeat(double.NaN, count)];

    private static double Larger(in BranchValues flows) =>
        Math.Sqrt(Math.Max(Square(flows.ActiveFrom, flows.ReactiveFrom), Square(flows.ActiveTo, flows.ReactiveTo)));

    // Where only P is estimated, the apparent power is at least that.
    private static double Square(double active, double reactive) => (active * active) + (double.IsNaN(reactive) ? 0 : reactive * reactive);
}
