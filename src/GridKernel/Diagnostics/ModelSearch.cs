namespace GridKernel.Diagnostics;

/// <summary>
/// The model's side of the search for causes. Each meter that <see cref="CauseSearch"/> adopts must stand against the switches, taps,
/// impedances and shunts around it, at the same prices. So must the signs that no meter is blamed for.
/// </summary>
internal sealed class ModelSearch
{
    /// <summary>
    /// A wide screen costs about a factorization of a small grid, and is not paid for from the budget. So it has its own.
    /// </summary>
    private const int MostWideScreens = 24;

    /// <summary>
    /// An error that is spread over many meters may raise no alarm. So peaks that are this much more common are screened too.
    /// </summary>
    private const int PeakRarity = 10, MostPeaks = 2;

    /// <summary>An error that has changed by this share changes the lead of its explanation, which goes with its square, by half.</summary>
    private const double Drift = 0.25;

    private readonly MeasurementModel model;
    private readonly Optimizer optimizer;
    private readonly MeterHypotheses meters;
    private readonly CauseSearch search;
    private readonly OpenEquipment open;
    private readonly ModelPrices prices;
    private readonly ParameterEstimation estimation;
    private readonly ModelScreen screen;
    private readonly ModelTrials trials;
    private readonly ModelComparison comparison;
    private readonly bool isOn;
    private readonly double[] variances;

    // By branch, whether its live meters have been explained as well as they can be; and by bus, a scratch mark.
    private readonly bool[] isLiveCleared, isLiveIsland;
    private readonly int[] peaks = new int[MostPeaks];
    private int wideScreens;
    private long clearedVersion;
    private bool hasFindings, hasSeenPeaks, hasCleared;

    public ModelSearch(
        MeasurementModel model, GainMatrix gain, Optimizer optimizer, ResidualAnalysis analysis, MeterHypotheses meters, CauseSearch search,
        EstimatorOptions options)
    {
        (this.model, this.optimizer, this.meters, this.search, isOn) =
            (model, optimizer, meters, search, options.ModelMode != ModelErrorMode.Off);
        (open, prices, var tests) =
            (new OpenEquipment(model), new ModelPrices(model, options.TrustedParameters), new LocalTests(model, gain, meters));
        (Findings, var columns) = (new ModelFindings(model, options.EstimatedParameters), new ParameterColumns(model));
        (estimation, screen) =
            (new ParameterEstimation(model, tests, columns, prices), new ModelScreen(model, tests, columns, prices, Findings));
        trials = new ModelTrials(model, gain, optimizer, analysis, estimation, prices, Findings);
        comparison = new ModelComparison(model, search, Findings, screen, trials, tests, prices);
        (isLiveCleared, isLiveIsland) = (new bool[model.Parameters.States.Length], new bool[model.Compiled.Network.Buses.Length]);
        variances = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    }

    public ModelFindings Findings { get; }

    /// <inheritdoc cref="ModelComparison.UntriedBus"/>
    public int? UntriedBus => comparison.UntriedBus;

    /// <inheritdoc cref="ModelComparison.Adoptions"/>
    public long Adoptions => comparison.Adoptions;

    /// <summary>
    /// Whether <see cref="AddedVariance"/> has the free values' part. That takes a solve for each, so it waits to be asked for.
    /// </summary>
    public bool HasVariances { get; private set; }

    public bool HasLiveBranch => isOn && NextLiveBranch(0) >= 0;

    public void Begin(bool carries)
    {
        Findings.Begin(carries);
        screen.Refuted.Clear();
        (wideScreens, hasFindings, hasSeenPeaks, HasVariances, comparison.UntriedBus) = (0, false, false, false, null);
        if (hasCleared && (!carries || clearedVersion != model.Parameters.GivenVersion || open.NextLive(0) < 0))
        {
            Array.Clear(isLiveCleared);
            hasCleared = false;
        }
    }

    /// <summary>At a tested optimum, moves the free values, or looks for a gross model error. Returns whether to estimate anew.</summary>
    public bool Step(double threshold) => estimation.Step(Findings.All) || DropInsignificant(threshold)
        || (isOn && Findings.HasRoom && (ExamineLiveMeters(threshold) || ExamineLargest(threshold)));

    /// <summary>
    /// Once the meters have no further step, compares each of them, and the peaks that have raised no alarm. Returns the same.
    /// </summary>
    public bool Finish(double threshold)
    {
        trials.NeedsVariances = false;
        bool hasChanged = isOn && Findings.HasRoom && (ExamineFindings(threshold) || ExaminePeaks(threshold));
        trials.NeedsVariances = true;
        return hasChanged;
    }

    /// <summary>At an optimum that a huge error biases, before any meter is blamed. Returns whether it has corrected the model.</summary>
    public bool ExamineHugeError(double threshold)
    {
        (long adoptions, trials.MustExplainHugeError) = (comparison.Adoptions, true);
        _ = isOn && Findings.HasRoom && (ExamineLiveMeters(threshold) || (meters.FindAlarms(threshold) is [int slot, ..]
            && Examine(model.Compiled.Slots.MeterOfSlot[slot], isWide: false, threshold, mustLead: true)));
        screen.Refuted.Clear();
        trials.MustExplainHugeError = false;
        return comparison.Adoptions > adoptions;
    }

    /// <summary>Where no estimate converges, tries the switches that the readings point at. Returns whether it has corrected one.</summary>
    /// <param name="threshold">Sets the prices.</param>
    /// <param name="triesClosed">Whether to try the branches at the worst fit, beside the open ones that read as live.</param>
    public bool Rescue(double threshold, bool triesClosed)
    {
        if (!isOn || !Findings.HasRoom)
        {
            return false;
        }

        (ModelFinding best, double lowest, double second) = (default, double.PositiveInfinity, double.PositiveInfinity);
        (int worst, int live) =
            (model.Observability.SolvedCount == 0 || !triesClosed ? -1 : model.Functions.WorstFit().Meter, NextLiveBranch(0));
        trials.Begin([], null);
        ReadOnlySpan<int> near = worst < 0 ? [] : model.Observability.BranchesOf(model.Compiled.MeterBus[worst]);
        for (int next = 0; trials.CanAfford && (live >= 0 || next < near.Length);
            next += live < 0 ? 1 : 0, live = live < 0 ? live : NextLiveBranch(live + 1))
        {
            var status = new NetworkParameter(ParameterKind.Status, live >= 0 ? live : near[next]);
            var finding = new ModelFinding(status,
                (int)(model.Parameters.States[status.Index] == BranchState.Closed ? BranchState.Open : BranchState.Closed));
            trials.Start(0).Clear();
            double cost = double.IsFinite(prices.Of(status, threshold))
                ? trials.Run(0, ref finding, [], double.PositiveInfinity, isCold: true)
                : double.PositiveInfinity;
            cost = trials.IsContradicted ? double.PositiveInfinity : cost;
            (best, lowest, second) = cost < lowest ? (finding, cost, lowest) : (best, lowest, Math.Min(second, cost));
        }

        // There is no incumbent to beat, so the winner must fit, and have no close rival.
        bool isRescued = lowest < second - ModelPrices.Decisive && !optimizer.Divergence.IsFarAboveLimit(lowest);
        if (isRescued)
        {
            double fall = Math.Max(optimizer.Iteration.Objective - lowest, ModelPrices.Decisive);
            Findings.Put(best with { IsApplied = true, Statistic = Math.Sqrt(fall) });
        }

        return isRescued;
    }

    /// <summary>On a factor of the estimate, computes the free values' part of <see cref="AddedVariance"/>.</summary>
    public void ComputeVariances()
    {
        estimation.GetVariances(Findings.All, variances);
        HasVariances = true;
    }

    /// <summary>What the model's own uncertainty adds to the variance of a slot's estimate.</summary>
    public double AddedVariance(int slot) => Findings.Spread(slot) + (HasVariances ? variances[slot] : 0);

    // A carried error that is gone, or one that a later finding has explained.
    private bool DropInsignificant(double threshold)
    {
        for (int i = 0; i < Findings.All.Length; i++)
        {
            if (Findings.All[i] is { IsFree: true, IsRequested: false } finding && Math.Abs(finding.Statistic) < threshold)
            {
                Findings.Remove(i);
                model.State.Refresh();
                return true;
            }
        }

        return false;
    }

    // While alarms remain, only a model error that would win outright is worth a trial. It saves blaming one meter after another.
    private bool ExamineLargest(double threshold)
    {
        (int largest, double significance, bool isLate) = (-1, threshold, hasFindings);
        foreach (ref Finding finding in search.Findings.All)
        {
            if (finding.Screening == ModelScreening.None)
            {
                (finding.Screening, hasFindings) = (isLate ? ModelScreening.Late : ModelScreening.Early, true);
                (largest, significance) =
                    Math.Abs(finding.Size) > significance ? (finding.Hypothesis, Math.Abs(finding.Size)) : (largest, significance);
            }
        }

        return largest >= 0 && !meters.FindAlarms(threshold).IsEmpty
            && Examine(model.Compiled.Slots.MeterOfSlot[largest], isLate, threshold, mustLead: true);
    }

    // One that is carried from the last scan has been compared there, which holds for as long as its size does.
    private bool ExamineFindings(double threshold)
    {
        for (int i = 0; i < search.Findings.Count; i++)
        {
            ref Finding finding = ref search.Findings.All[i];
            if (finding.Screening >= ModelScreening.Narrow
                && Math.Abs(finding.Significance - finding.ComparedAt) > Math.Max(threshold, Drift * Math.Abs(finding.ComparedAt)))
            {
                (finding.Screening, finding.ModelGroup) = (ModelScreening.Early, 0);
            }

            bool isWide = finding.TiedSigma > 0 || finding.Screening == ModelScreening.Late;
            if (finding.IsAdopted && finding.Screening < (isWide ? ModelScreening.Wide : ModelScreening.Narrow))
            {
                (finding.Screening, finding.ComparedAt) = (isWide ? ModelScreening.Wide : ModelScreening.Narrow, finding.Significance);
                if (Examine(model.Compiled.Slots.MeterOfSlot[finding.Hypothesis], isWide, threshold))
                {
                    return true;
                }
            }
        }

        return false;
    }

    private bool ExaminePeaks(double threshold)
    {
        // The tail of the normal distribution rises by a factor for each step down in the square.
        ReadOnlySpan<int> found =
            hasSeenPeaks ? [] : meters.FindAlarms(Math.Sqrt(Math.Max((threshold * threshold) - (2 * Math.Log(PeakRarity)), 1)));
        found = found[..Math.Min(found.Length, peaks.Length)];
        found.CopyTo(peaks);
        hasSeenPeaks = true;
        foreach (int slot in peaks.AsSpan(0, found.Length))
        {
            if (!search.Findings.Contains(slot) && Examine(model.Compiled.Slots.MeterOfSlot[slot], isWide: false, threshold))
            {
                return true;
            }
        }

        return false;
    }

    private bool ExamineLiveMeters(double threshold)
    {
        for (int branch = NextLiveBranch(0); branch >= 0; branch = NextLiveBranch(branch + 1))
        {
            if (!isLiveCleared[branch])
            {
                (isLiveCleared[branch], hasCleared, clearedVersion) = (true, true, model.Parameters.GivenVersion);
                screen.Run(null, branch, isWide: true, threshold);
                if (!screen.Candidates.IsEmpty && comparison.Run(threshold))
                {
                    return true;
                }
            }
        }

        return false;
    }

    // The next open branch that reads as live itself, or that leads to dead buses which do.
    private int NextLiveBranch(int first)
    {
        (int next, bool hasIsland, Network network) = (int.MaxValue, false, model.Compiled.Network);
        for (int meter = open.NextLive(0); meter >= 0; meter = open.NextLive(meter + 1))
        {
            next = model.Parameters.IsOpenAt(meter) && model.Compiled.Meters[meter].Branch is int branch && branch >= first
                ? Math.Min(next, branch)
                : next;
            if (model.Observability.Status[model.Compiled.MeterBus[meter]] == BusStatus.Dead)
            {
                Array.Clear(isLiveIsland, 0, hasIsland ? 0 : isLiveIsland.Length);
                isLiveIsland[model.Observability.ElectricalIslandOf[model.Compiled.MeterBus[meter]]] = hasIsland = true;
            }
        }

        for (int branch = first; hasIsland && branch < Math.Min(next, isLiveCleared.Length); branch++)
        {
            (int from, int to) = (model.Observability.ElectricalIslandOf[network.FromIndex[branch]],
                model.Observability.ElectricalIslandOf[network.ToIndex[branch]]);
            next = from != to && (isLiveIsland[from] || isLiveIsland[to]) ? branch : next;
        }

        return next == int.MaxValue ? -1 : next;
    }

    private bool Examine(int meter, bool isWide, double threshold, bool mustLead = false)
    {
        if (!isWide || wideScreens >= MostWideScreens)
        {
            // A shunt has the very column of its bus's meter, so it brings in no cause that would not tie with the meter too.
            screen.Run(meter, null, isWide: false, threshold, mustLead);
            isWide = screen.Candidates is not ([] or [{ Finding.Parameter.Kind: ParameterKind.Shunt }]) || screen.Meters.Count > 1;
        }

        if (isWide && wideScreens++ < MostWideScreens)
        {
            screen.Run(meter, null, isWide: true, threshold, mustLead);
        }

        return !screen.Candidates.IsEmpty && !(mustLead && screen.Meters.MustBeTriedFirst()) && comparison.Run(threshold);
    }
}
