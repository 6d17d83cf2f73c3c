using System.Text.Json;
using static GridKernel.Reports.Wording;

namespace GridKernel.Reports;

/// <summary>What the estimate of one scan has found: accused meters, blind spots, and the verdict on the whole.</summary>
internal sealed class ScanFindings
{
    /// <summary>A meter is barely checked if it could hide an error of this many sigmas.</summary>
    public const int HiddenSigmas = 50;

    public ScanFindings(BusResults estimator, MeterCatalog meters, Scan scan)
    {
        (Estimator, Result, Meters, Readings, Doubts) = (estimator, scan.Result, meters, scan.Readings, scan.Doubts);
        (ModelErrors, ModelFindings, GivenStates) = (scan.ModelErrors, scan.ModelFindings, scan.BranchStates);
        SwitchFindings = scan.SwitchFindings;
        new ModelWording(estimator, meters).Fill(scan);
        new DoubtWording(estimator, meters).Fill(scan);
        (Grid, Limits) = (scan.Grid, new LimitFindings(Network));
        Grid.Read(estimator, scan);
        Limits.Add(Grid);
        foreach ((int bus, BusStatus status) in Grid.Statuses.Index())
        {
            (status == BusStatus.Dead ? Dead : status == BusStatus.Unobservable ? Unobservable : null)?.Add(bus);
        }

        for (int meter = 0; meter < meters.Count && Result.HasEstimate; meter++)
        {
            MeterEstimate estimate = estimator.GetMeter(meter);
            CriticalCount += estimate.Status == MeterStatus.Critical ? 1 : 0;
            BarelyCheckedCount +=
                estimate.Status == MeterStatus.Used && estimate.SmallestIdentifiableError > HiddenSigmas * scan.Sigmas[meter] ? 1 : 0;
            MissingCount += estimate.Status == MeterStatus.Missing ? 1 : 0;
            IgnoredCount += estimate.Status == MeterStatus.Ignored ? 1 : 0;
            if (estimate.Status is MeterStatus.Bad or MeterStatus.Suspect)
            {
                Accused.Add(new Accusation(meter, estimate));
            }
        }

        Accused.Sort((a, b) => b.Significance != a.Significance ? b.Significance.CompareTo(a.Significance) : a.Meter - b.Meter);
        Suggested = Unobservable.Count > 0 ? estimator.SuggestMeters() : [];
        Verdict = ScanVerdict.Of(this);
    }

    public BusResults Estimator { get; }

    public EstimationResult Result { get; }

    public MeterCatalog Meters { get; }

    public Network Network => Meters.Network;

    public Verdict Verdict { get; }

    public double[] Readings { get; }

    public GridState Grid { get; }

    public LimitFindings Limits { get; }

    /// <summary>The bad and the suspect meters, worst first.</summary>
    public List<Accusation> Accused { get; } = [];

    /// <summary>Indexes of buses.</summary>
    public List<int> Unobservable { get; } = [];

    /// <summary>Indexes of buses.</summary>
    public List<int> Dead { get; } = [];

    public Meter[] Suggested { get; }

    /// <inheritdoc cref="Scan.Doubts"/>
    public List<PlacedDoubt> Doubts { get; }

    /// <inheritdoc cref="Scan.ModelErrors"/>
    public List<ModelError> ModelErrors { get; }

    /// <inheritdoc cref="Scan.ModelFindings"/>
    public List<ModelFinding> ModelFindings { get; }

    /// <inheritdoc cref="Scan.SwitchFindings"/>
    public List<SwitchFinding> SwitchFindings { get; }

    /// <summary>By branch, its state in the network file or in the scan's status rows.</summary>
    public BranchState[] GivenStates { get; }

    public int CriticalCount { get; }

    public int BarelyCheckedCount { get; }

    public int MissingCount { get; }

    public int IgnoredCount { get; }

    public int EstimatedCount => Result.HasEstimate ? Network.Buses.Length - Unobservable.Count - Dead.Count : 0;

    public Table Table => new(
        [
            new("meter"), new("line", true), new("measures"), new("reads", true), new("should be", true), new("error", true),
            new("sigmas", true), new("verdict"),
        ],
        Accused.Select(Row),
        Accused.Count);

    public Summary Summarize()
    {
        var summary = Summary.Of(Result, Estimator.Options);
        summary["status"] = JsonNamingPolicy.SnakeCaseLower.ConvertName(Result.Status.ToString());
        summary["message"] = Verdict.Headline;
        summary["threshold"] = Result.Threshold;
        summary["extended_precision"] = Result.UsedExtendedPrecision;
        summary["critical_count"] = CriticalCount;
        summary["unobservable_count"] = Unobservable.Count;
        summary["dead_count"] = Dead.Count;
        summary["voltage_violation_count"] = Limits.BusCount;
        summary["overload_count"] = Limits.BranchCount;
        summary["bad_meters"] = Accused.Where(meter => meter.IsBad).Select(meter => Meters[meter.Meter]).ToArray();
        summary["suspect_meters"] = Accused.Where(meter => !meter.IsBad).Select(meter => Meters[meter.Meter]).ToArray();
        summary["model_errors"] = Verdict.ModelErrors;
        summary["suggested_meters"] = Array.ConvertAll(
            Suggested, meter => new Summary { ["type"] = Names(meter.Type).Word, ["bus"] = meter.Bus, ["branch"] = meter.Branch + 1 });
        return summary;
    }

    private Cell[] Row(Accusation accusation)
    {
        (int index, MeterEstimate estimate) = accusation;
        Meter meter = Meters.Meters[index];
        string unit = Names(meter.Type).Unit, sign = estimate.ErrorEstimate > 0 ? "+" : "";
        Cell Reading(double value) => new($"{Value(value, meter.Sigma)} {unit}".TrimEnd(), value);

        // Taking the error off a sentinel such as 1e30 leaves no digit of the right value.
        double rightValue = Math.Abs(Readings[index]) > 1e12 * meter.Sigma ? estimate.Estimate : Readings[index] - estimate.ErrorEstimate;
        return
        [
            new(Meters.Name(index)) { Site = Site.Of(meter) },
            Cell.Of(Meters.Line(index)),
            new(Meters.Place(index)),
            Reading(Readings[index]),
            Reading(rightValue),
            new($"{sign}{Value(estimate.ErrorEstimate, meter.Sigma)} +/- {Value(estimate.ErrorSigma, meter.Sigma)}",
                estimate.ErrorEstimate),
            new(Value(accusation.Significance, 1), accusation.Significance),
            new(accusation.IsBad ? "bad" : "suspect"),
        ];
    }
}

/// <summary>A meter that is bad or suspect, by its index.</summary>
internal sealed record Accusation(int Meter, MeterEstimate Estimate)
{
    public bool IsBad => Estimate.Status == MeterStatus.Bad;

    public double Significance => Math.Abs(Estimate.NormalizedResidual);
}
