using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>A model error that might explain a neighbourhood's residuals in the place of its bad meters.</summary>
/// <param name="Finding">What would be wrong.</param>
/// <param name="Cost">Its J with its price, and with the bad meters that it needs beside it.</param>
/// <param name="Slack">By how much that may be too high, as long as it is the linear model's.</param>
internal record struct ModelCandidate(ModelFinding Finding, double Cost, double Slack);

/// <summary>
/// Ranks the explanations of a neighbourhood's residuals on the linear model: bad meters alone, and each value of the model. The fall in
/// J by a value is the square of its normalized Lagrange multiplier. Costs are counted from the J that has all its meters in use.
/// </summary>
internal sealed class ModelScreen(MeasurementModel model, LocalTests tests, ParameterColumns columns, ModelPrices prices, ModelFindings findings)
{
    /// <summary>A loop of lines in series gives a tie of about this many, and each costs a few factorizations.</summary>
    public const int MostCandidates = 12;

    /// <summary>The share of its fall that the linear model may miss for a value. For a status it lacks the losses and the charging too.</summary>
    private const double Nonlinearity = 0.03, NonlinearityOfStatus = 0.15;

    /// <summary>Fewer of its sigmas than this do not put a size past a limit.</summary>
    private const double NoiseSigmas = 4;

    private readonly Neighbourhood place = new(model, tests, columns);
    private readonly ModelCandidate[] candidates = new ModelCandidate[MostCandidates + 1];
    private readonly int[] further = new int[LocalTests.MostFits];
    private readonly double[] step = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private int count;
    private double threshold, lowest;

    /// <summary>Those that the linear model does not rule out, the cheapest first.</summary>
    public Span<ModelCandidate> Candidates => candidates.AsSpan(0, count);

    /// <summary>The cost of the best explanation by meters alone, and how many it has.</summary>
    public (double Cost, int Count) Meters { get; private set; }

    /// <summary>What the meters that are now left out take off J.</summary>
    public double Explained { get; private set; }

    /// <inheritdoc cref="Neighbourhood.Gather"/>
    public void Run(int bus, int? branch, bool isWide, double limit)
    {
        place.Gather(bus, branch, isWide);
        (threshold, count) = (limit, 0);
        ExplainByMeters();
        lowest = Meters.Cost;
        foreach (int other in place.Branches)
        {
            for (ParameterKind kind = ParameterKind.Ratio; kind < ParameterKind.Shunt; kind++)
            {
                Consider(new NetworkParameter(kind, other));
            }
        }

        foreach (int other in place.Buses)
        {
            Consider(new NetworkParameter(ParameterKind.Shunt, other));
        }

        foreach (int other in place.Branches)
        {
            ConsiderStatus(other, isForced: other == branch && model.Parameters.States[other] != BranchState.Closed);
        }

        int kept = 0;
        foreach (ModelCandidate candidate in Candidates)
        {
            candidates[kept] = candidate;
            kept += IsInReach(candidate) ? 1 : 0;
        }

        count = kept;
    }

    public bool Covers(NetworkParameter parameter) => (parameter.Kind == ParameterKind.Shunt ? place.Buses : place.Branches).Contains(parameter.Index);

    /// <summary>The bad meters that a candidate would need beside it.</summary>
    public ReadOnlySpan<int> FurtherMeters(NetworkParameter parameter)
    {
        double fall = Fit(parameter).Fall;
        return further.AsSpan(0, FitMeters(SubsetSelection.Penalty(threshold), ref fall));
    }

    /// <summary>The step to a candidate's optimum, to first order. It lasts until the next call.</summary>
    public ReadOnlySpan<double> StepTo(ModelFinding finding)
    {
        Fit(finding.Parameter);
        tests.Correct(columns.Of(finding.Parameter), finding.Value - model.Parameters[finding.Parameter]);
        tests.SolveForState(step);
        return step;
    }

    private bool IsInReach(ModelCandidate candidate) => candidate.Cost - candidate.Slack < lowest + ModelPrices.Decisive;

    // The free values of the model here take their part of any residual first.
    private void Restart()
    {
        tests.Restart();
        foreach (ModelFinding finding in findings.All)
        {
            if (finding.IsFree && Covers(finding.Parameter))
            {
                tests.Fit(columns.Of(finding.Parameter));
            }
        }
    }

    private int FitMeters(double limit, ref double fall)
    {
        int fitted = 0;
        while (tests.FitWorstMeter(limit, ref fall) is >= 0 and int meter)
        {
            further[fitted++] = meter;
        }

        return fitted;
    }

    // Forward selection, from the meters that are out and from none.
    private void ExplainByMeters()
    {
        (Explained, int adopted, double afresh) = (0, 0, 0);
        Restart();
        foreach (int meter in tests.Meters)
        {
            double own = model.Weights.Inflation(meter) > 0 ? tests.Fit([new ColumnEntry(meter, 1)]).Fall : 0;
            (Explained, adopted) = (Explained + own, adopted + (own > 0 ? 1 : 0));
        }

        double fall = Explained;
        adopted += FitMeters(threshold * threshold, ref fall);
        Restart();
        int chosen = FitMeters(threshold * threshold, ref afresh);
        (double cost, double other) = (ModelPrices.OfMeters(adopted, threshold, true) - fall, ModelPrices.OfMeters(chosen, threshold, true) - afresh);
        Meters = other + (SubsetSelection.Nonlinearity * afresh) < cost ? (other, chosen) : (cost, adopted);
    }

    private (double Fall, double Size, double Variance) Fit(NetworkParameter parameter)
    {
        Restart();
        if (parameter.Kind != ParameterKind.Status)
        {
            return tests.Fit(columns.Of(parameter));
        }

        double active = tests.Fit(columns.OfThroughFlow(parameter.Index, 1)).Fall;
        (double reactive, double size, double variance) = tests.Fit(columns.OfThroughFlow(parameter.Index, Complex.ImaginaryOne));
        return (active + reactive, size, variance);
    }

    // A value that would leave most of the residuals to bad meters is no explanation of them.
    private ModelCandidate? Price(ModelFinding finding, double price, double fall, double nonlinearity)
    {
        double total = fall;
        if (fall < threshold * threshold || (fall < -Meters.Cost / 2 && Meters.Count < 3))
        {
            return null;
        }

        int meters = FitMeters(SubsetSelection.Penalty(threshold), ref total);
        return meters > 0 && meters + 1 >= Meters.Count && total - fall > nonlinearity * fall ? null
            : new ModelCandidate(finding, price + ModelPrices.OfMeters(meters, threshold, false) - total, Math.Min(
                nonlinearity * fall, meters > 0 ? ModelPrices.OfMeters(meters, threshold, false) + ModelPrices.Decisive : double.MaxValue));
    }

    private void Consider(NetworkParameter parameter)
    {
        double value = model.Parameters[parameter];
        if (double.IsFinite(prices.Of(parameter, threshold)) && !(findings.IndexOf(parameter) is >= 0 and int index && findings.All[index].IsApplied))
        {
            (double fall, double size, double variance) = Fit(parameter);
            var finding = new ModelFinding(parameter, ParameterEstimation.Changed(parameter, value, size))
            {
                Sigma = Math.Sqrt(variance),
                Statistic = Math.CopySign(Math.Sqrt(fall), size),
            };

            // A reactance that has shrunk a good deal seems to the linear model to have changed its sign.
            double slack = (NoiseSigmas * finding.Sigma) + (parameter.Kind == ParameterKind.Reactance ? Math.Abs(value) : 0);
            Offer(prices.IsPossible(parameter, value + size, slack) ? Price(finding, prices.Of(finding, threshold), fall, Nonlinearity) : null);
        }
    }

    private void ConsiderStatus(int branch, bool isForced)
    {
        var parameter = new NetworkParameter(ParameterKind.Status, branch);
        (double price, bool isClosed) = (prices.Of(parameter, threshold), model.Parameters.States[branch] == BranchState.Closed);
        bool? carriesPower = CarriesPower(branch);
        if (!double.IsFinite(price) || (carriesPower == true && isClosed))
        {
            return;
        }

        var given = (BranchState)model.Parameters.Given(parameter);
        BranchState other = !isClosed ? BranchState.Closed : given == BranchState.Closed ? BranchState.Open : given;
        var finding = new ModelFinding(parameter, (int)other);
        if (isForced || (carriesPower == true && !isClosed))
        {
            Offer(new ModelCandidate(finding, double.NegativeInfinity, 0));
        }
        else if (Price(finding, price, Fit(parameter).Fall, NonlinearityOfStatus) is { } candidate && IsInReach(candidate) && (!isClosed || CancelsFlow(parameter)))
        {
            Offer(candidate);
        }
    }

    // By its own meters of active power; null if it has none. An open line may still draw its charging current.
    private bool? CarriesPower(int branch)
    {
        (bool? carries, int terminal) = (null, model.State.Layout.FromTerminal(branch));
        for (int end = 0; end < 2; end++)
        {
            foreach ((int meter, _) in columns.MetersAt(terminal ^ end))
            {
                bool isLive = Math.Abs(model.Readings.Values[meter]) > OpenEquipment.LiveSigmas * model.Weights.Sigmas[meter];
                carries = model.Compiled.Slots.Type(meter) == MeterType.ActivePower ? isLive && carries != false : carries;
            }
        }

        return carries;
    }

    // Whether the through flow that fits is about the one that leaves the branch with none.
    private bool CancelsFlow(NetworkParameter status)
    {
        Restart();
        tests.Fit(columns.OfThroughFlow(status.Index, Complex.ImaginaryOne));
        (_, double active, double activeVariance) = tests.Fit(columns.OfThroughFlow(status.Index, 1));
        (_, double reactive, double reactiveVariance) = Fit(status);
        tests.Correct(columns.OfThroughFlow(status.Index, new Complex(active, reactive)), 1);
        tests.SolveForState(step);
        (GridState state, int terminal) = (model.State, model.State.Layout.FromTerminal(status.Index));
        Complex through = new(active, reactive), left = through + ((state.Power(terminal) - state.Power(terminal ^ 1)) / 2)
            + new Complex(state.SlotRow(2 * terminal).Dot(step), state.SlotRow((2 * terminal) + 1).Dot(step));
        return activeVariance == 0 || reactiveVariance == 0
            || left.Magnitude < (through.Magnitude / 2) + (NoiseSigmas * Math.Sqrt(activeVariance + reactiveVariance));
    }

    // The fall of a status is that of any through flow, and so only a bound: it cannot rule out another.
    private void Offer(ModelCandidate? offered)
    {
        if (offered is not { } candidate || !IsInReach(candidate))
        {
            return;
        }

        lowest = candidate.Finding.Parameter.Kind == ParameterKind.Status ? lowest : Math.Min(lowest, candidate.Cost);
        int at = count;
        for (; at > 0 && candidates[at - 1].Cost > candidate.Cost; at--)
        {
            candidates[at] = candidates[at - 1];
        }

        (candidates[at], count) = (candidate, Math.Min(count + 1, MostCandidates));
    }
}
