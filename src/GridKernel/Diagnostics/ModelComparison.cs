namespace GridKernel.Diagnostics;

/// <summary>
/// Decides between the explanations of one neighbourhood: its bad meters, and the model errors that <see cref="ModelScreen"/> has left.
/// One that leads decisively is adopted. Otherwise those that tie form a group, and the stated sigmas are widened to cover them.
/// </summary>
internal sealed class ModelComparison(
    MeasurementModel model, CauseSearch search, ModelFindings findings, ModelScreen screen, ModelTrials trials, LocalTests tests, ModelPrices prices)
{
    /// <summary>Where one meter explains it all, the errors are small, and the linear model misses J by no more than this share.</summary>
    private const double Nonlinearity = 5e-3;

    private static readonly BranchState[] HalfOpen = [BranchState.OpenAtFrom, BranchState.OpenAtTo];

    private readonly double[] chosen = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly double[] other = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly int[] local = new int[LocalTests.LargestBlock];
    private readonly int[] further = new int[ModelScreen.MostCandidates * LocalTests.MostFits], furtherCounts = new int[ModelScreen.MostCandidates];
    private readonly bool[] isTried = new bool[ModelScreen.MostCandidates];
    private int localCount;

    /// <summary>Whether a model error that might have won could not be tried, for want of budget, and at which bus.</summary>
    public int? UntriedBus { get; set; }

    /// <summary>Compares, after <see cref="ModelScreen.Run"/>. Returns whether the estimate must be made anew.</summary>
    public bool Run(int bus, double threshold)
    {
        Span<ModelCandidate> candidates = screen.Candidates;
        tests.Meters.CopyTo(local);
        localCount = tests.Count;
        bool isLinear = screen.Meters.Count <= 1;
        for (int i = 0; i < candidates.Length; i++)
        {
            (ModelFinding finding, isTried[i]) = (candidates[i].Finding, false);
            ReadOnlySpan<int> meters = screen.FurtherMeters(finding.Parameter);
            meters.CopyTo(further.AsSpan(i * LocalTests.MostFits));
            furtherCounts[i] = meters.Length;
            isLinear &= finding.Parameter.Kind != ParameterKind.Status && candidates[i].Cost > screen.Meters.Cost - ModelPrices.Decisive;
            trials.Start(i).Clear();
            (finding.Parameter.Kind == ParameterKind.Status ? [] : screen.StepTo(finding)).CopyTo(trials.Start(i));
        }

        double origin = trials.Begin(local.AsSpan(0, localCount), screen) + screen.Explained;
        (double lowest, int best) = (double.PositiveInfinity, -1);
        for (int i = 0; i < candidates.Length; i++)
        {
            ref ModelCandidate candidate = ref candidates[i];
            double toBeat = Math.Min(lowest, screen.Meters.Cost) + ModelPrices.Decisive;
            if (!isLinear && candidate.Cost - candidate.Slack < toBeat && trials.CanAfford)
            {
                ModelFinding tried = candidate.Finding;
                (candidate.Cost, isTried[i]) = (Try(i, ref tried, toBeat + origin, threshold) - origin, true);
                double statistic = Math.Sqrt(Math.Max(prices.Of(tried.Parameter, threshold) - candidate.Cost, 0));
                candidate.Finding = tried.Parameter.Kind == ParameterKind.Status ? tried with { Statistic = statistic } : tried;
                (lowest, best) = candidate.Cost < lowest ? (candidate.Cost, i) : (lowest, best);
                continue;
            }

            // An untried value stays in the running on the linear model's word. An untried status has no state to cover.
            bool isStatus = candidate.Finding.Parameter.Kind == ParameterKind.Status;
            UntriedBus = !isLinear && candidate.Cost < toBeat - (isStatus ? 0 : 2 * ModelPrices.Decisive) ? bus : UntriedBus;
            candidate.Cost = isStatus ? double.PositiveInfinity : candidate.Cost * (1 + Nonlinearity);
        }

        if (lowest < screen.Meters.Cost - ModelPrices.Decisive)
        {
            Adopt(best, lowest + ModelPrices.Decisive);
        }
        else if (screen.Explained > 0)
        {
            TieWithMeters(Math.Min(lowest, screen.Meters.Cost) + ModelPrices.Decisive);
        }

        return isTried.AsSpan(0, candidates.Length).Contains(true);
    }

    private ReadOnlySpan<int> Further(int candidate) => further.AsSpan(candidate * LocalTests.MostFits, furtherCounts[candidate]);

    // Alone first: the meters that the linear model asks for beside a large error mostly stand for its nonlinearity.
    private double Try(int candidate, ref ModelFinding finding, double toBeat, double threshold)
    {
        (ModelFinding start, double price) = (finding, prices.Of(finding, threshold));
        price = finding.Value == model.Parameters.Given(finding.Parameter) ? -price : price;
        double cost = price + trials.Run(candidate, ref finding, []);
        trials.Keep(candidate);
        double linear = toBeat - ModelPrices.Decisive;
        foreach (BranchState state in CanBeHalfOpen(start) && cost < linear + Charging(start) ? HalfOpen : [])
        {
            ModelFinding half = start with { Value = (int)state };
            if (trials.CanAfford && price + ModelPrices.OfSize + trials.Run(candidate, ref half, []) is var own && own < cost)
            {
                (cost, finding) = (own, half);
                trials.Keep(candidate);
            }
        }

        double withMeters = price + ModelPrices.OfMeters(furtherCounts[candidate], threshold, false);
        if (furtherCounts[candidate] > 0 && cost > toBeat && trials.CanAfford && withMeters + trials.Run(candidate, ref start, Further(candidate)) is var mixed
            && mixed < cost)
        {
            trials.Keep(candidate);
            finding = start;
            return mixed;
        }

        furtherCounts[candidate] = 0;
        return cost;
    }

    private bool CanBeHalfOpen(ModelFinding finding) =>
        finding is { Parameter.Kind: ParameterKind.Status, Value: (int)BranchState.Open } && Charging(finding) > ModelPrices.OfSize;

    // The most that a line's charging current could add to J, at the typical sigma.
    private double Charging(ModelFinding status) =>
        Math.Pow(model.Parameters[status.Parameter with { Kind = ParameterKind.Charging }] / model.Weights.Typical(MeterType.ReactivePower), 2) * 100;

    private void Adopt(int best, double tieLimit)
    {
        Span<ModelCandidate> candidates = screen.Candidates;
        foreach (int meter in local.AsSpan(0, localCount))
        {
            search.Reinstate(model.Compiled.Slots.Slot[meter]);
        }

        trials.Evaluate(best, candidates[best].Finding, true, chosen);
        int group = Tie(tieLimit, best);
        findings.Put(candidates[best].Finding with { IsApplied = true, Group = group });
        foreach (int meter in Further(best))
        {
            search.Adopt([new Finding(model.Compiled.Slots.Slot[meter], 0, 1)]);
        }

        trials.MoveTo(best);
    }

    private void TieWithMeters(double tieLimit)
    {
        foreach (int meter in local.AsSpan(0, localCount))
        {
            SetGroup(meter, 0);
        }

        model.State.Evaluate(chosen);
        int group = Tie(tieLimit, -1);
        foreach (int meter in local.AsSpan(0, localCount))
        {
            SetGroup(meter, group);
        }
    }

    private void SetGroup(int meter, int group)
    {
        if (search.Findings.IsAdopted(model.Compiled.Slots.Slot[meter]))
        {
            search.Findings[model.Compiled.Slots.Slot[meter]].ModelGroup = group;
        }
    }

    // Enters the candidates that tie with the chosen explanation. Returns their group; 0 if there are none.
    private int Tie(double limit, int best)
    {
        int group = 0;
        for (int i = 0; i < screen.Candidates.Length; i++)
        {
            (ModelFinding finding, double cost, _) = screen.Candidates[i];
            if (i != best && cost < limit && finding.Value != model.Parameters.Given(finding.Parameter))
            {
                group = group > 0 ? group : findings.OpenGroup(search.Findings.All);
                trials.Evaluate(i, finding, isTried[i], other);
                findings.Widen(group, chosen, other);
                findings.Put(finding with { Group = group });
            }
        }

        return group;
    }
}
