using System.Runtime.InteropServices;

namespace GridKernel.Cli;

/// <summary>One scan on its way from the file to the results. It is used again and again, by one stage at a time.</summary>
internal sealed class Scan(MeterCatalog meters, bool isFiltered)
{
    public string Time { get; set; } = "";

    /// <summary>What the estimator is given.</summary>
    public double[] Readings { get; } = new double[meters.Count];

    /// <summary>The readings before the pre-filter, which the monitor wants.</summary>
    public double[] RawReadings => field ??= isFiltered ? new double[meters.Count] : Readings;

    public double[] Sigmas { get; } = new double[meters.Count];

    public BranchState[] BranchStates { get; } = new BranchState[meters.Network.Branches.Length];

    public EstimationResult Result { get; set; }

    public double[] Magnitudes { get; } = new double[meters.Network.Buses.Length];

    public double[] Angles { get; } = new double[meters.Network.Buses.Length];

    public MonitorResult? Monitor { get; set; }

    /// <summary>The monitor's largest difference, as a share of the half width of its band; NaN without a verdict.</summary>
    public double Excursion { get; set; } = double.NaN;

    public List<TrackEvent> Events { get; } = [];

    public ReadOnlySpan<TrackEvent> EventSpan => CollectionsMarshal.AsSpan(Events);
}
