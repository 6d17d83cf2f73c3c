namespace GridKernel.Reports;

/// <summary>Follows each meter's readings and residuals through a series, for the faults that no single scan shows.</summary>
internal sealed class MeterHistory(MeterCatalog meters)
{
    /// <summary>The fewest scans that make a fault a lasting one: fewer equal readings are common where values are rounded.</summary>
    public const int FewestScans = 10;

    /// <summary>
    /// A residual of more sigmas stays out of the mean, where one spike would pass for a bias. Smaller ones count even if their meter
    /// is accused: a bias near the threshold would else be sized by the scans in which it looked least.
    /// </summary>
    public const double GrossSigmas = 8;

    // A reading may rightly stand still while it is within a sigma of the estimate, as under a dead band. So the squared residuals
    // of a run count by what they exceed 1, and each up to 4, so that it takes at least five scans to reach the limit.
    private const double Allowed = 1, MostCounted = 4, FrozenLimit = 15;

    private readonly Trace[] traces = [.. meters.Meters.Select(meter => new Trace { Sigma = meter.Sigma, Reading = double.NaN })];
    private readonly Dictionary<int, Standstill> frozen = [];

    /// <summary>By meter, its longest run of equal readings that the other meters contradict.</summary>
    public IReadOnlyDictionary<int, Standstill> Frozen => frozen;

    public int ScanCount { get; private set; }

    public string FirstTime { get; private set; } = "";

    public string LastTime { get; private set; } = "";

    /// <summary>Over the scans without a gross error in it, a meter's mean residual and sigma.</summary>
    public (int Scans, double Residual, double Sigma) MeanOf(int meter) =>
        (traces[meter].Count, traces[meter].ResidualSum / traces[meter].Count, traces[meter].SigmaSum / traces[meter].Count);

    /// <summary>The share of those scans in which it gave its last reading again.</summary>
    public double HeldShareOf(int meter) => (double)traces[meter].Repeats / traces[meter].Count;

    public void Add(Scan scan)
    {
        // A state in doubt is no measure of a meter.
        if (!scan.Result.HasEstimate || scan.Result.IsDoubtful)
        {
            return;
        }

        (FirstTime, LastTime) = (ScanCount++ == 0 ? scan.Time : FirstTime, scan.Time);
        (double[] readings, double[] estimates, double[] sigmas) = (scan.RawReadings, scan.Estimates, scan.Sigmas);
        for (int meter = 0; meter < traces.Length; meter++)
        {
            // The pre-filter lowers a sigma, but these readings have not passed it.
            ref Trace trace = ref traces[meter];
            double residual = readings[meter] - estimates[meter], sigma = Math.Max(sigmas[meter], trace.Sigma);
            if (!double.IsFinite(residual))
            {
                continue;
            }

            if ((Math.Abs(residual) <= GrossSigmas * sigma || sigma == 0) && double.IsFinite(sigma))
            {
                (trace.Count, trace.ResidualSum, trace.SigmaSum) = (trace.Count + 1, trace.ResidualSum + residual, trace.SigmaSum + sigma);
                trace.Repeats += readings[meter] == trace.Reading ? 1 : 0;
            }

            if (readings[meter] != trace.Reading)
            {
                (trace.Reading, trace.Run, trace.RunStart, trace.Evidence) = (readings[meter], 1, scan.Time, 0);
            }
            else if (sigma > 0)
            {
                Extend(meter, ref trace, residual / sigma);
            }
        }
    }

    private void Extend(int meter, ref Trace trace, double sigmas)
    {
        // Once it is proved, the meter stays frozen when the true value happens to come back to its reading.
        trace.Run++;
        trace.Evidence = trace.Evidence >= FrozenLimit
            ? trace.Evidence
            : Math.Max(0, trace.Evidence + Math.Min(sigmas * sigmas, MostCounted) - Allowed);
        if (trace is { Evidence: >= FrozenLimit, Run: >= FewestScans } && trace.Run > frozen.GetValueOrDefault(meter).Scans
            && !meters.Meters[meter].IsPseudo)
        {
            frozen[meter] = new Standstill(trace.Reading, trace.Run, trace.RunStart, LastTime);
        }
    }

    private struct Trace
    {
        public double Sigma, ResidualSum, SigmaSum, Reading, Evidence;
        public int Count, Repeats, Run;
        public string RunStart;
    }
}

/// <summary>One reading, given in scan after scan.</summary>
internal readonly record struct Standstill(double Reading, int Scans, string First, string Last);
