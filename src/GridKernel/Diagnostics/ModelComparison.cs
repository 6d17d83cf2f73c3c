using System.Numerics;

namespace GridKernel.Diagnostics;

/// <summary>
/// Decides between the explanations of one neighbourhood: its bad meters, and the model errors that <see cref="ModelScreen"/> has left.
/// One that leads decisively is adopted. Otherwise those that tie form a group, and the stated sigmas are widened to cover them.
/// </summary>
internal sealed class ModelComparison(
    MeasurementModel model, CauseSearch search, ModelFindings findings, ModelScreen screen, ModelTrials trials, LocalTests tests,
        ModelPrices prices)
{
    private static readonly BranchState[] HalfOpen = [BranchState.OpenAtFrom, BranchState.OpenAtTo];

    private readonly double[] chosen = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly double[] other = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly int[] local = new int[LocalTests.LargestBlock];
    private readonly bool[] isTried = new bool[ModelScreen.MostCandidates];
    private int localCount;

    /// <summary>Whether a model error that might have won could not be tried, for want of budget, and at which bus.</summary>
    public int? UntriedBus { get; set; }

    /// <summary>Counts the model errors that have won.</summary>
    public long Adoptions { get; private set; }

    /// <summary>Compares, after <see cref="ModelScreen.Run"/>. Returns whether the estimate must be made anew.</summary>
    public bool Run(double threshold)
    {
        Span<ModelCandidate> candidates = screen.Candidates;
        tests.Meters.CopyTo(local);
        localCount = tests.Count;
        trials.MeterPrice = SubsetSelection.Penalty(threshold);
        for (int i = 0; i < candidates.Length; i++)
        {
            isTried[i] = false;
            trials.Start(i).Clear();
            (candidates[i].IsFar ? [] : screen.StepTo(candidates[i])).CopyTo(trials.Start(i));
        }

        double origin = trials.Begin(local.AsSpan(0, localCount), screen) + screen.Meters.Explained;

        // Far from its state, the linear model may promise a J that no noise would leave.
        double metersCost = -screen.Meters.Cost < ModelScreen.Gross ? screen.Meters.Cost : Math.Max(
            screen.Meters.Cost, Math.Min(trials.LeastObjective, origin - screen.Meters.Explained)
                + ModelPrices.OfMeters(screen.Meters.Count, threshold, true) - origin);
        (double lowest, int best) = (double.PositiveInfinity, -1);
        for (int i = 0; i < candidates.Length; i++)
        {
            ref ModelCandidate candidate = ref candidates[i];
            double toBeat = Math.Min(lowest, metersCost) + ModelPrices.Decisive;
            bool isLinear = screen.IsLinear(candidate);
            if (!isLinear && candidate.Cost - candidate.Slack < toBeat && trials.CanAfford)
            {
                ModelFinding tried = candidate.Finding;
                (candidate.Cost, isTried[i]) = (Try(i, ref tried, toBeat + origin, threshold) - origin, true);
                double keptFall = screen.Meters.Restart(candidate.Kept);
                double statistic = Math.Sqrt(Math.Max(prices.Of(tried, threshold) - candidate.Cost - keptFall, 0));
                candidate.Finding = tried.Parameter.Kind == ParameterKind.Status ? tried with { Statistic = statistic } : tried;
                (lowest, best) = candidate.Cost < lowest ? (candidate.Cost, i) : (lowest, best);
                if (candidate.Cost > toBeat && screen.Refuted.Count < screen.Refuted.Capacity)
                {
                    screen.Refuted.Add(tried.Parameter);
                }

                continue;
            }

            // A value that the budget has no trial for stays in the running on the linear model's word. A far one has no state to cover.
            UntriedBus = !isLinear && candidate.Cost < toBeat - (candidate.IsFar ? 0 : 2 * ModelPrices.Decisive) ? screen.Bus : UntriedBus;
            candidate.Cost = candidate.IsFar ? double.PositiveInfinity : candidate.Cost - (isLinear ? candidate.Slack : 0);
        }

        if (lowest < metersCost - ModelPrices.Decisive && !OneMeterSuffices(lowest + origin + ModelPrices.Decisive, threshold))
        {
            Adopt(best, lowest + ModelPrices.Decisive);
            return true;
        }

        if (screen.Meters.Explained > 0)
        {
            TieWithMeters(Math.Min(lowest, metersCost) + ModelPrices.Decisive);
        }

        return isTried.AsSpan(0, candidates.Length).Contains(true) && !trials.RestoreTests();
    }

    // The linear model takes one gross error for several. So before a model error wins, that one gets a trial as well.
    private bool OneMeterSuffices(double toBeat, double threshold)
    {
        MeterExplanation meters = screen.Meters;
        Span<int> leftOut = stackalloc int[LocalTests.LargestBlock];
        int count = 0;
        foreach (int meter in local.AsSpan(0, localCount))
        {
            leftOut[count] = meter;
            count += model.Weights[meter] > 0 && Plausibility.ReadsDead(model, meter) ? 1 : 0;
        }

        // A voltmeter that reads no voltage may have pulled the state down to itself, and so have no residual.
        count = count > 0 || meters.Strongest == meters.All ? count : meters.List(meters.Strongest, leftOut);
        return count > 0 && -meters.Cost > ModelScreen.Gross
            && trials.Run(leftOut[..count]) + ModelPrices.OfMeters(count, threshold, areAlone: true) < toBeat;
    }

    private double Try(int candidate, ref ModelFinding finding, double toBeat, double threshold)
    {
        Span<int> kept = stackalloc int[LocalTests.MostFits];
        uint set = screen.Candidates[candidate].Kept;
        if (set != 0 && finding.Parameter.Kind == ParameterKind.Status)
        {
            // A meter that an open branch leaves critical cannot be blamed beside it.
            foreach (int meter in trials.FindCritical(finding, kept[..screen.Meters.List(set, kept)]))
            {
                set &= ~screen.Meters.SetOf(meter);
            }
        }

        screen.Candidates[candidate].Kept = set;
        kept = kept[..screen.Meters.List(set, kept)];

        // To take a correction back saves its price.
        (ModelFinding start, bool isCold) = (finding, screen.Candidates[candidate].IsFar && -screen.Meters.Cost > ModelScreen.Gross);
        double own = prices.Of(start.Parameter, threshold);
        double price = (start.Value == model.Parameters.Given(start.Parameter) ? -own : own) + screen.PriceOfMeters(set);
        double cost = price + trials.Run(candidate, ref finding, kept, toBeat - price, isCold);
        cost += prices.Of(finding, threshold) - own;
        trials.Keep(candidate);
        foreach (BranchState state in CanBeHalfOpen(start) && cost < toBeat + Charging(start) ? HalfOpen : [])
        {
            ModelFinding half = start with { Value = (int)state };
            if (trials.CanAfford && price + ModelPrices.OfSize + trials.Run(candidate, ref half, kept, toBeat - price, isCold) is var other
                && other < cost)
            {
                (cost, finding) = (other, half);
                trials.Keep(candidate);
            }
        }

        return cost;
    }

    private bool CanBeHalfOpen(ModelFinding finding) =>
        finding is { Parameter.Kind: ParameterKind.Status, Value: (int)BranchState.Open } && Charging(finding) > ModelPrices.OfSize;

    // What a line's charging current could add to J, on a few meters of the typical sigma.
    private double Charging(ModelFinding status) =>
        Math.Pow(model.Parameters[status.Parameter with { Kind = ParameterKind.Charging }] / model.Weights.Typical(MeterType.ReactivePower),
            2) * 4;

    private void Adopt(int best, double tieLimit)
    {
        ModelCandidate winner = screen.Candidates[best];
        trials.Evaluate(best, winner.Finding, true, chosen);
        findings.Put(winner.Finding with { IsApplied = true, Group = Tie(tieLimit, best, out _) });
        foreach (int meter in local.AsSpan(0, localCount))
        {
            int slot = model.Compiled.Slots.Slot[meter];
            if ((screen.Meters.SetOf(meter) & winner.Kept) == 0)
            {
                search.Reinstate(slot);
            }
            else if (!search.Findings.IsAdopted(slot))
            {
                search.Adopt([new Finding(slot, 0, 1)]);
            }
        }

        Adoptions++;
        screen.Refuted.Clear();
        trials.MoveTo(best);
    }

    private void TieWithMeters(double tieLimit)
    {
        model.State.Evaluate(chosen);
        int group = Tie(tieLimit, -1, out uint displaced);
        foreach (int meter in local.AsSpan(0, group == 0 ? 0 : localCount))
        {
            // A bad meter that the explanation lacks has one in it that stands for it.
            uint own = screen.Meters.SetOf(meter);
            if (search.Findings.IsAdopted(model.Compiled.Slots.Slot[meter]) && (own == 0 || (own & displaced) != 0))
            {
                search.Findings[model.Compiled.Slots.Slot[meter]].ModelGroup = group;
            }
        }
    }

    // A dead bus has no state, so its voltmeter stands for it.
    private void CoverDeadBus(uint kept)
    {
        foreach (int meter in screen.Meters.Members)
        {
            if ((screen.Meters.SetOf(meter) & kept) == 0 && Plausibility.ReadsDead(model, meter)
                && model.Compiled.Slots.Slot[meter] < other.Length)
            {
                other[model.Compiled.Slots.Slot[meter]] = 0;
            }
        }
    }

    // Enters the candidates that tie with the chosen explanation. Returns their group; 0 if there are none.
    private int Tie(double limit, int best, out uint displaced)
    {
        (int group, displaced) = (0, 0);
        for (int i = 0; i < screen.Candidates.Length; i++)
        {
            (ModelFinding finding, double cost, _, uint kept) = screen.Candidates[i];
            if (i != best && cost < limit && (best >= 0 || kept != screen.Meters.All)
                && finding.Value != model.Parameters.Given(finding.Parameter))
            {
                group = group > 0 ? group : findings.OpenGroup(search.Findings.All);
                displaced |= ~kept;
                trials.Evaluate(i, finding, isTried[i], other);
                CoverDeadBus(kept);
                findings.Widen(group, chosen, other);
                findings.Put(finding with { Group = group });
            }
        }

        return group;
    }
}
