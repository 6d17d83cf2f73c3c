#nullable enable
namespace GridKernel.Survey;

/// <summary>A control-room day of a true network, to be calibrated with a model and meters that are wrong in chosen ways.</summary>
internal sealed class CalibrationDay
{
    public CalibrationDay(Network truth, int seed, int scanCount = 100, int? faultyMeterCount = null)
    {
        Day = new ControlRoomDay(truth, seed, faultyMeterCount);
        (Scans, Branches, Buses) = ([.. Day.Scans(scanCount)], [.. truth.Branches], [.. truth.Buses]);

        // A faulty meter has the same error in every scan, which no spike has.
        Faults = Scans.SelectMany(scan => scan.Errors).CountBy(error => error).Where(error => error.Value > 1)
            .ToDictionary(error => error.Key.Meter, error => error.Key.Sigmas * Day.Meters[error.Key.Meter].Sigma);
    }

    public ControlRoomDay Day { get; }

    public SimulatedScan[] Scans { get; }

    /// <summary>The model that the estimator is given.</summary>
    public Branch[] Branches { get; }

    public Bus[] Buses { get; }

    /// <summary>The errors of the day's own faulty meters.</summary>
    public Dictionary<int, double> Faults { get; }

    /// <summary>Further errors, which are added to every scan.</summary>
    public Dictionary<int, double> Biases { get; } = [];

    public EstimatorOptions Options { get; set; } = new();

    /// <summary>Changes a scan's readings, or the estimator, given the scan's number.</summary>
    public Action<int, double[], Estimator>? BeforeScan { get; set; }

    /// <summary>The checked lines with 2° or more across them, in random order.</summary>
    public IEnumerable<int> WellMeteredLines(Random random) => Checked(AnyLines(random).Where(line => AngleAcross(line) >= 2));

    /// <summary>The checked lines, the largest angle first.</summary>
    public IEnumerable<int> BestLines() => Checked(AnyLines(new Random(0)).OrderByDescending(AngleAcross));

    /// <summary>Closed lines, however they are metered.</summary>
    public IEnumerable<int> AnyLines(Random random)
    {
        int[] lines = [.. Enumerable.Range(0, Branches.Length)];
        random.Shuffle(lines);
        return lines.Where(line => Branches[line] is { Ratio: 1, Shift: 0, State: BranchState.Closed });
    }

    /// <summary>The P meters of flows that are metered at their other ends too, and have no fault.</summary>
    public int[] CheckedMeters() => [.. Enumerable.Range(0, Day.Meters.Length).Where(meter => !Faults.ContainsKey(meter)
        && Day.Meters[meter] is { Type: MeterType.ActivePower, Branch: int line } && Day.Meters.Count(other => other.Branch == line) == 4)];

    public void ScaleReactance(int line, double factor) =>
        Branches[line] = Branches[line] with { Reactance = Branches[line].Reactance * factor };

    public Estimator CreateEstimator() => EstimationModel.Compile(
        new Network(Day.Network.BaseMva, Buses, Branches, Day.Network.Generators), Day.Meters)
        .CreateEstimator(Options with { Threads = 1 });

    public CalibrationResult Calibrate()
    {
        Estimator estimator = CreateEstimator();
        var calibrator = new Calibrator(estimator);
        while (calibrator.NeedsPass)
        {
            foreach ((int number, SimulatedScan scan) in Scans.Index())
            {
                for (int branch = 0; branch < Branches.Length; branch++)
                {
                    estimator.SetBranchState(branch, scan.BranchStates[branch]);
                }

                double[] readings = [.. scan.Readings.Select((reading, meter) => reading + Biases.GetValueOrDefault(meter))];
                BeforeScan?.Invoke(number, readings, estimator);
                calibrator.Add(readings, CancellationToken.None);
            }

            calibrator.EndPass();
        }

        return calibrator.Result;
    }

    /// <summary>Every finding beside its truth.</summary>
    public Outcome[] Outcomes(CalibrationResult result) =>
    [
        .. result.ModelErrors.Select(error => new Outcome(
            $"{error.Parameter.Kind} {error.Parameter.Index}", error.Estimate - error.Given, Truth(error.Parameter) - error.Given,
            error.Sigma, error.Group)),
        .. result.Biases.Select(bias => new Outcome(
            $"Bias {bias.Meter}", bias.Estimate, Biases.GetValueOrDefault(bias.Meter) + Faults.GetValueOrDefault(bias.Meter),
            bias.Sigma, bias.Group)),
    ];

    /// <summary>The right values and meters that are identified, or are suspects in a group with no true cause.</summary>
    public Outcome[] Blamed(CalibrationResult result)
    {
        Outcome[] all = Outcomes(result);
        int?[] trueGroups = [.. all.Where(found => found is { Truth: not 0, Group: not null }).Select(found => found.Group)];
        return [.. all.Where(found => found.Truth == 0 && !trueGroups.Contains(found.Group))];
    }

    // Those with P and Q metered at both ends, on a loop, and in series with no other branch, whose reactance would do as well.
    private IEnumerable<int> Checked(IEnumerable<int> lines)
    {
        (Network truth, int[] onLoops) = (Day.Network, Loops.BranchesOf(Day.Network));
        return lines.Where(line => onLoops.Contains(line) && Day.Meters.Count(meter => meter.Branch == line) == 4
            && Loops.BranchesOf(new Network(truth.BaseMva, truth.Buses, truth.Branches.RemoveAt(line))).Length == onLoops.Length - 1);
    }

    private double AngleAcross(int line) =>
        Math.Abs(Scans[0].Angles[Day.Network.FromIndex[line]] - Scans[0].Angles[Day.Network.ToIndex[line]]);

    private double Truth(NetworkParameter parameter) => parameter.Kind switch
    {
        ParameterKind.Shunt => Day.Network.Buses[parameter.Index].ShuntSusceptance,
        ParameterKind.Status => 1,
        ParameterKind.Ratio => Day.Network.Branches[parameter.Index].Ratio,
        ParameterKind.Shift => Day.Network.Branches[parameter.Index].Shift,
        ParameterKind.Reactance => Day.Network.Branches[parameter.Index].Reactance,
        ParameterKind.Resistance => Day.Network.Branches[parameter.Index].Resistance,
        _ => Day.Network.Branches[parameter.Index].Charging,
    };

    /// <summary>The size and the truth are both counted from the given value.</summary>
    public sealed record Outcome(string Name, double Size, double Truth, double Sigma, int? Group)
    {
        public double Deviation => (Size - Truth) / Sigma;
    }
}
