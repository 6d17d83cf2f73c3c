using System.Runtime.InteropServices;

namespace GridKernel.Reports;

/// <summary>One scan on its way from the file to the results. A replay reuses it, one stage at a time.</summary>
internal sealed class Scan(MeterCatalog meters, bool isFiltered)
{
    public string Time { get; set; } = "";

    /// <summary>What the estimator is given.</summary>
    public double[] Readings { get => field ??= new double[meters.Count]; private init; }

    /// <summary>The readings before the pre-filter, which the monitor wants.</summary>
    public double[] RawReadings => field ??= isFiltered ? new double[meters.Count] : Readings;

    public double[] Sigmas { get; } = new double[meters.Count];

    public BranchState[] BranchStates { get; } = new BranchState[meters.Network.Branches.Length];

    /// <summary>The same branches in every scan of a series.</summary>
    public List<TapSetting> Taps { get; } = [];

    /// <summary>The same buses in every scan of a series.</summary>
    public List<ShuntSetting> Shunts { get; } = [];

    public EstimationResult Result { get; set; }

    public double[] Magnitudes { get; } = new double[meters.Network.Buses.Length];

    public double[] Angles { get; } = new double[meters.Network.Buses.Length];

    /// <summary>Why the state may be wrong, in sentences.</summary>
    public List<PlacedDoubt> Doubts { get; } = [];

    public GridState Grid => field ??= new GridState(meters.Network);

    /// <summary>By meter, what it should read; NaN for one that was not judged.</summary>
    public double[] Estimates => field ??= new double[meters.Count];

    /// <summary>The bad and the suspect meters, in their order.</summary>
    public List<Accusation> Accused { get; } = [];

    /// <summary>The model errors, and then the values that were estimated on request.</summary>
    public List<ModelError> ModelErrors { get; } = [];

    public ReadOnlySpan<ModelError> ModelErrorSpan => CollectionsMarshal.AsSpan(ModelErrors);

    /// <summary>The model errors in words, each group as one, worst first.</summary>
    public List<ModelFinding> ModelFindings { get; } = [];

    /// <summary>The wrong switches of a node-breaker network in words, each group as one, worst first.</summary>
    public List<SwitchFinding> SwitchFindings { get; } = [];

    public MonitorResult? Monitor { get; set; }

    /// <summary>The monitor's largest difference, as a share of the half width of its band; NaN without a verdict.</summary>
    public double Excursion { get; set; } = double.NaN;

    public List<TrackEvent> Events { get; } = [];

    public ReadOnlySpan<TrackEvent> EventSpan => CollectionsMarshal.AsSpan(Events);

    /// <summary>A scan on its own, with the meters' own sigmas.</summary>
    public static Scan Of(MeterCatalog meters, double[] readings, IEnumerable<BranchChange> changes)
    {
        var scan = new Scan(meters, isFiltered: false) { Readings = readings };
        for (int meter = 0; meter < meters.Count; meter++)
        {
            scan.Sigmas[meter] = meters.Meters[meter].Sigma;
        }

        for (int branch = 0; branch < scan.BranchStates.Length; branch++)
        {
            scan.BranchStates[branch] = meters.Network.Branches[branch].State;
        }

        foreach (BranchChange change in changes)
        {
            scan.BranchStates[change.Branch] = change.State;
        }

        return scan;
    }

    /// <summary>Starts afresh from an estimate that the caller has made.</summary>
    public void Load(BusResults estimator, in EstimationResult result, ReadOnlySpan<double> readings)
    {
        if (readings.Length != meters.Count)
        {
            throw new ArgumentException($"The span has {readings.Length} elements where {meters.Count} are needed.", nameof(readings));
        }

        readings.CopyTo(Readings);
        Result = result;
        Events.Clear();
        for (int meter = 0; meter < Sigmas.Length; meter++)
        {
            Sigmas[meter] = estimator.GetSigma(meter);
        }

        for (int branch = 0; branch < BranchStates.Length; branch++)
        {
            BranchStates[branch] = estimator.GetBranchState(branch);
        }

        for (int bus = 0; bus < Magnitudes.Length && result.HasEstimate; bus++)
        {
            BusValues values = estimator.GetBus(bus);
            (Magnitudes[bus], Angles[bus]) = (values.Magnitude, values.Angle);
        }
    }

    public void AddReplaced(ReadOnlySpan<ReplacedReading> readings)
    {
        foreach (ReplacedReading replaced in readings)
        {
            Events.Add(new TrackEvent(TrackEventKind.Replaced, replaced.Meter, replaced.Reading - replaced.Prediction, replaced.Limit));
        }
    }
}
