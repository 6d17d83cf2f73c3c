using GridKernel.Kernels;

namespace GridKernel.TwoNode;

/// <summary>
/// The rounds of two-node estimation. The centre is a least-squares problem of its own, whose meters are those of the whole, the local
/// ones without a reading, and then a magnitude and an angle for each bus's local result. Of the whole model it takes which meters
/// count and their weights, and nothing of its state.
/// </summary>
internal sealed class TwoNodeEstimator
{
    /// <summary>Enough local fits to outweigh the hand-over to a thread.</summary>
    private const int BusesPerJob = 128;

    /// <summary>With this sigma in p.u., a voltmeter decides the voltage level only where the flows say nothing of it.</summary>
    private const double Loose = 1;

    /// <summary>Fed-back angles make all angles absolute. This sigma, in degrees, keeps a reference where it was.</summary>
    private const double Held = 1e-6;

    private readonly MeasurementModel whole;
    private readonly MeasurementModel centre;
    private readonly GainMatrix gain;
    private readonly Optimizer optimizer;
    private readonly TwoNodeOptions options;
    private readonly LocalEstimators locals;
    private readonly ObservabilityAnalysis borrowing;
    private readonly Workers workers;
    private readonly Action<int> fitBuses;
    private readonly Meter[] meters;
    private readonly bool[] isCounted;
    private readonly double[] readings;
    private readonly double[] sigmas;

    // By slot of the centre, the variance of its first estimate.
    private readonly double[] variances;
    private double referenceAngle;

    public TwoNodeEstimator(MeasurementModel whole, EstimatorOptions options, Func<MeasurementModel, GainMatrix> createGain)
    {
        (this.whole, this.options, meters, fitBuses) = (whole, options.TwoNode, whole.Compiled.Meters, FitBuses);
        (Network network, NodeOrdering ordering) = (whole.Compiled.Network, whole.Compiled.Ordering);
        IEnumerable<Meter> feedback = network.Buses.SelectMany(
            bus => new Meter[] { new(MeterType.VoltageMagnitude, bus.Number, 1), new(MeterType.VoltageAngle, bus.Number, 1) });
        centre =
            new MeasurementModel(new CompiledModel(network, [.. meters.Select(meter => meter with { IsPseudo = false }), .. feedback], []));
        gain = createGain(centre);
        optimizer = new Optimizer(centre, gain, options);
        variances = new double[centre.Compiled.Grid.SlotCount];

        // Offered as pseudo-measurements, the buses' meters are taken only as far as the flows leave something unobservable.
        Meter[] offered = [.. meters.Select(meter => meter with { IsPseudo = LocalEstimators.IsLocal(meter) })];
        borrowing = new ObservabilityAnalysis(
            network, offered, whole.Compiled.MeterBus, ordering.NodeOfBus, ordering.Pattern.ColumnStart, ordering.Pattern.Rows);
        (locals, workers, isCounted) = (new LocalEstimators(whole), new Workers(options.Threads), new bool[meters.Length]);
        (readings, sigmas) = (new double[centre.Compiled.Meters.Length], new double[centre.Compiled.Meters.Length]);
    }

    private int BusCount => whole.Compiled.Network.Buses.Length;

    /// <summary>Estimates, and on success puts the state into the whole model.</summary>
    public Outcome Run()
    {
        Outcome outcome = EstimateFromFlows();
        if (outcome.HasConverged && options.Rounds > 0)
        {
            gain.Solver.Invert(variances);
            for (int slot = 0; slot < 2 * centre.State.Layout.NodeCount; slot++)
            {
                variances[slot] = gain.Solver.Variance(slot, variances);
            }
        }

        int reference = whole.Observability.IsAngleFixed.AsSpan().IndexOf(true);
        reference = reference >= 0 ? reference : whole.Observability.IsSolved.AsSpan().IndexOf(true);
        for (int round = 0; round < options.Rounds && outcome.HasConverged; round++)
        {
            referenceAngle = centre.State.Polar[(2 * centre.Compiled.Ordering.NodeOfBus[reference]) + 1];
            workers.Run((BusCount + BusesPerJob - 1) / BusesPerJob, fitBuses);
            Load();
            outcome = optimizer.Solve(Start.SameScan);
        }

        if (!outcome.HasConverged)
        {
            return outcome with { Meter = outcome.Meter < meters.Length ? outcome.Meter : -1 };
        }

        for (int bus = 0; bus < BusCount; bus++)
        {
            int count = !whole.Observability.IsSolved[bus] ? 0 : whole.Observability.IsAngleFixed[bus] ? 1 : 2;
            centre.State.Polar.Span.Slice(2 * centre.Compiled.Ordering.NodeOfBus[bus], count)
                .CopyTo(whole.State.Polar.Span[(2 * whole.Compiled.Ordering.NodeOfBus[bus])..]);
        }

        whole.State.Refresh();
        return outcome;
    }

    private Outcome EstimateFromFlows()
    {
        for (int branch = 0; branch < whole.Parameters.Taps.Length; branch++)
        {
            centre.Parameters.CopyBranch(branch, whole.Parameters, branch);
        }

        for (int bus = 0; bus < BusCount; bus++)
        {
            centre.Parameters.CopyShunt(bus, whole.Parameters, bus);
        }

        for (int meter = 0; meter < meters.Length; meter++)
        {
            isCounted[meter] = whole.Weights[meter] > 0;
        }

        borrowing.Analyze(whole.Parameters.States, isCounted, whole.Readings.Values);
        Outcome outcome = Attempt(borrowing.IsUsed, isLoose: true);
        outcome = outcome.IsWorthRetrying ? Attempt(borrowing.IsUsed, isLoose: false) : outcome;
        return outcome.IsWorthRetrying ? Attempt(isCounted, isLoose: false) : outcome;
    }

    private Outcome Attempt(bool[] isGiven, bool isLoose)
    {
        Array.Fill(readings, double.NaN);
        Array.Fill(sigmas, 1);
        for (int meter = 0; meter < meters.Length; meter++)
        {
            if (isGiven[meter])
            {
                readings[meter] = whole.Readings.Values[meter];
                sigmas[meter] = whole.Weights.IsConstraint(meter) ? whole.Weights.Sigmas[meter]
                    : isLoose && meters[meter].Type == MeterType.VoltageMagnitude ? Loose
                    : 1 / (Math.Sqrt(whole.Weights[meter]) * whole.Compiled.Slots.Unit(meter));
            }
        }

        Load();
        if (!centre.Observability.IsSolved.AsSpan().SequenceEqual(whole.Observability.IsSolved)
            || !centre.Observability.IsAngleFixed.AsSpan().SequenceEqual(whole.Observability.IsAngleFixed))
        {
            return new Outcome(EstimationStatus.Singular, whole.Observability.IsSolved.AsSpan().IndexOf(true));
        }

        Outcome outcome = optimizer.Solve(Start.Readings);
        for (int bus = 0; isLoose && outcome.HasConverged && bus < BusCount; bus++)
        {
            // The flows say so little of the level that their noise can put it anywhere.
            double magnitude = centre.State.Polar[2 * centre.Compiled.Ordering.NodeOfBus[bus]];
            bool isAstray = whole.Observability.IsSolved[bus] && Math.Abs(magnitude - 1) > 0.5;
            outcome = isAstray ? new Outcome(EstimationStatus.NotConverged, bus) : outcome;
        }

        return outcome;
    }

    private void Load()
    {
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            centre.Weights.SetSigma(meter, sigmas[meter]);
        }

        centre.Load(readings);
        centre.Update();
    }

    private void FitBuses(int job)
    {
        (GridState state, double shift) = (centre.State, double.DegreesToRadians(options.Shift));
        for (int bus = job * BusesPerJob; bus < Math.Min(BusCount, (job + 1) * BusesPerJob); bus++)
        {
            if (!whole.Observability.IsSolved[bus])
            {
                continue;
            }

            int node = centre.Compiled.Ordering.NodeOfBus[bus], at = meters.Length + (2 * bus);
            (double magnitude, double angle) = (state.Polar[2 * node], state.Polar[(2 * node) + 1]);
            var equivalent = TwoNodeEquivalent.Of(magnitude, angle - referenceAngle, state.Power(node), shift);
            double injectionSigma = Math.Sqrt(variances[2 * node] + variances[(2 * node) + 1]);
            LocalResult local = locals.Fit(bus, magnitude, equivalent, injectionSigma);

            // A result is never given more trust than its own meters earn it.
            (readings[at], sigmas[at]) = (local.Magnitude, double.MaxNumber(options.Rho * magnitude, local.MagnitudeSigma));
            double angleSigma = double.MaxNumber(options.Rho * Math.Abs(equivalent.Angle), local.TurnSigma);
            (readings[at + 1], sigmas[at + 1]) = whole.Observability.IsAngleFixed[bus]
                ? (double.RadiansToDegrees(angle), Held)
                : (double.RadiansToDegrees(angle + local.Turn), double.RadiansToDegrees(angleSigma));
        }
    }
}
