namespace GridKernel.Diagnostics;

/// <summary>Estimates anew under one model error after another, for their true costs, and puts everything back after each.</summary>
internal sealed class ModelTrials(
    MeasurementModel model, GainMatrix gain, Optimizer optimizer, ResidualAnalysis analysis, ParameterEstimation estimation,
    ModelPrices prices, ModelFindings findings)
{
    /// <summary>With the right model, an estimate converges in so many factorizations, and a value in so many steps.</summary>
    private const int TrialFactorizations = 6, MostSteps = 5;

    /// <summary>Newton's steps on a value gain in all no more than this many times what the first promises.</summary>
    private const double Reach = 2;

    /// <summary>Costs are compared to within this.</summary>
    private const double Accuracy = 1;

    /// <summary>A trial frees its own value, and so many of those that are free in the same place.</summary>
    private const int MostFree = 8;

    private readonly OpenEquipment open = new(model);
    private readonly Optimum incumbent = new(gain.Equations);
    private readonly Optimum[] optima = [.. Enumerable.Range(0, ModelScreen.MostCandidates + 1).Select(_ => new Optimum(gain.Equations))];
    private readonly ModelFinding[] free = new ModelFinding[MostFree + 1];
    private readonly (int Meter, double Prior)[] priors = new (int, double)[LocalTests.LargestBlock];
    private readonly double[] starts = GC.AllocateUninitializedArray<double>(ModelScreen.MostCandidates * 2 * model.State.Layout.NodeCount);
    private int freeCount, priorCount, liveCount;

    /// <summary>Whether a trial would leave the budget enough to finish the estimate.</summary>
    public bool CanAfford => gain.Budget.Left > 3 * TrialFactorizations && !gain.Budget.IsCanceled;

    /// <summary>Four standard deviations below the J of a right model.</summary>
    public double LeastObjective => Math.Max(gain.DegreesOfFreedom - (4 * Math.Sqrt(2 * gain.DegreesOfFreedom)), 0);

    /// <summary>What the caller charges for each meter that is left out.</summary>
    public double MeterPrice { get; set; }

    /// <summary>
    /// Whether a trial fails that leaves a huge error to a meter, or opens equipment that reads as live. At a biased optimum, one meter
    /// may be all that is wrong.
    /// </summary>
    public bool MustExplainHugeError { get; set; }

    /// <summary>False once the meters have no further step. The screens that follow need only a factor.</summary>
    public bool NeedsVariances { get; set; } = true;

    /// <summary>Whether the last trial has opened equipment that reads as live.</summary>
    public bool IsContradicted { get; private set; }

    /// <summary>Where a candidate's trial starts, as a step from the present state.</summary>
    public Span<double> Start(int candidate) =>
        starts.AsSpan(candidate * 2 * model.State.Layout.NodeCount, 2 * model.State.Layout.NodeCount);

    /// <summary>
    /// Notes the present optimum, and the meters and free values of a neighbourhood. Returns its J, with open equipment's.
    /// </summary>
    public double Begin(ReadOnlySpan<int> meters, ModelScreen? place)
    {
        optimizer.CopyTo(incumbent);
        (freeCount, priorCount) = (1, 0);
        foreach (int meter in meters)
        {
            priors[priorCount++] = (meter, model.Weights.Inflation(meter));
        }

        foreach (ModelFinding finding in findings.All)
        {
            free[Math.Min(freeCount, MostFree)] = finding;
            freeCount += freeCount < MostFree && finding.IsFree && place?.Covers(finding.Parameter) == true ? 1 : 0;
        }

        (double misfit, liveCount) = open.Misfit();
        return optimizer.Objective + misfit;
    }

    /// <summary>The J of a model error, with the neighbourhood's meters in use but for some; infinite if it has no optimum.</summary>
    /// <param name="candidate">Its number, under which its optimum is kept.</param>
    /// <param name="finding">Receives the fitted value.</param>
    /// <param name="leftOut">The meters to take as bad.</param>
    /// <param name="toBeat">A value is given up once it is out of reach of this J.</param>
    /// <param name="isCold">Whether to start from the readings, as is done anyway where other buses become live.</param>
    public double Run(int candidate, ref ModelFinding finding, ReadOnlySpan<int> leftOut, double toBeat, bool isCold = false)
    {
        ObservabilityAnalysis seen = model.Observability;
        (int solved, int unobservable, int islands) = (seen.SolvedCount, seen.UnobservableCount, seen.IslandCount);
        LeaveOut(leftOut);
        Span<ModelFinding> values = stackalloc ModelFinding[freeCount];
        free.AsSpan(0, freeCount).CopyTo(values);
        values[0] = finding with { IsApplied = true };
        model.Parameters[finding.Parameter] = finding.Value;
        model.Update();
        model.State.Advance(Start(candidate),
            finding.Parameter.Kind == ParameterKind.Status ? 0 : GaussNewton.StepLength(Start(candidate)));
        bool fits = (leftOut.IsEmpty || model.Observability.UnobservableCount <= unobservable)
            && optimizer.Try(isCold || model.Observability.SolvedCount > solved, TrialFactorizations).HasConverged;
        for (int steps = 0; fits && (freeCount > 1 || values[0].IsFree) && estimation.Step(values, Accuracy); steps++)
        {
            fits =
                steps < MostSteps && optimizer.Objective - (Reach * estimation.Fall) - (leftOut.Length * MeterPrice) < toBeat && CanAfford
                && optimizer.Try(false, TrialFactorizations).HasConverged;
        }

        fits &= !values[0].IsFree || prices.IsPossible(finding.Parameter, values[0].Value, values[0].Sigma);
        foreach (int meter in MustExplainHugeError ? leftOut : [])
        {
            fits &= Misfit(meter) < DivergenceTest.HugeResidual * DivergenceTest.HugeResidual;
        }

        double cost = !fits ? double.PositiveInfinity
            : optimizer.Objective - (values[0].IsFree ? estimation.Fall : 0) + CostOfSwitching(solved, islands) - Refund(leftOut);
        cost = MustExplainHugeError && IsContradicted ? double.PositiveInfinity : cost;
        finding = fits ? values[0] with { IsApplied = false } : finding;
        optimizer.CopyTo(optima[^1]);
        model.Parameters[finding.Parameter] = model.Parameters.Given(finding.Parameter);
        Restore();
        return cost;
    }

    /// <summary>The same for bad meters alone.</summary>
    public double Run(ReadOnlySpan<int> leftOut)
    {
        LeaveOut(leftOut);
        model.Update();
        double cost =
            optimizer.Try(true, TrialFactorizations).HasConverged ? optimizer.Objective + open.Misfit().Cost : double.PositiveInfinity;
        Restore();
        return cost;
    }

    /// <summary>Narrows a list of meters to those that would not be determined under a status, with all of them left out.</summary>
    public Span<int> FindCritical(ModelFinding status, Span<int> meters)
    {
        LeaveOut(meters);
        model.Parameters[status.Parameter] = status.Value;
        model.Update();
        int count = 0;
        foreach (int meter in meters)
        {
            bool isLive = model.Observability.Status[model.Compiled.MeterBus[meter]] != BusStatus.Dead && !model.Parameters.IsOpenAt(meter);
            meters[count] = meter;
            count += isLive && !model.Observability.IsDetermined(meter) ? 1 : 0;
        }

        model.Parameters[status.Parameter] = model.Parameters.Given(status.Parameter);
        Restore();
        return meters[..count];
    }

    /// <summary>After trials that have changed nothing, makes the tests valid again. Returns false if it cannot.</summary>
    public bool RestoreTests() => (NeedsVariances ? analysis.Refresh() : gain.Factor(forSteps: false)).HasConverged;

    /// <summary>Keeps the optimum of the last trial as a candidate's.</summary>
    public void Keep(int candidate) => (optima[candidate], optima[^1]) = (optima[^1], optima[candidate]);

    /// <summary>Moves to a candidate's optimum, once its finding is in force.</summary>
    public void MoveTo(int candidate)
    {
        model.Update();
        optimizer.ReturnTo(optima[candidate]);
    }

    /// <summary>The value of every slot under a candidate: at its optimum, or else at the start of its trial.</summary>
    public void Evaluate(int candidate, ModelFinding finding, bool isTried, Span<double> slots)
    {
        double value = model.Parameters[finding.Parameter];
        model.Parameters.Probe(finding.Parameter, finding.Value);
        (isTried ? optima[candidate] : incumbent).State.CopyTo(model.State.Polar.Span);
        model.State.Advance(Start(candidate), isTried ? 0 : 1);
        model.State.Evaluate(slots);
        model.Parameters.Probe(finding.Parameter, value);
        model.MoveTo(incumbent.State);
    }

    // Buses that are cut off take their residuals with them, which is as good as a free size. It takes a second fault for them, or for
    // the open branch, to read as live.
    private double CostOfSwitching(int solved, int islands)
    {
        (double misfit, int live) = open.Misfit();
        IsContradicted = live > liveCount;
        int rarities = Math.Max(live - liveCount, 0) + Math.Max(model.Observability.IslandCount - islands, 0);
        bool cutsOff = model.Observability.SolvedCount < solved || model.Observability.IslandCount > islands;
        return misfit + (rarities * ModelPrices.MostOfRarity) + (cutsOff ? ModelPrices.OfSize : 0);
    }

    // A meter that turns out to fit is not charged for as a bad one.
    private double Refund(ReadOnlySpan<int> leftOut)
    {
        double refund = 0;
        foreach (int meter in leftOut)
        {
            refund += Math.Max(MeterPrice - Misfit(meter), 0);
        }

        return refund;
    }

    private double Misfit(int meter) => Math.Pow(model.Functions.Residual(meter), 2) * model.Weights.Full(meter);

    private void LeaveOut(ReadOnlySpan<int> leftOut)
    {
        foreach ((int meter, double prior) in priors.AsSpan(0, priorCount))
        {
            model.Weights.Inflate(meter, !leftOut.Contains(meter) ? 0 : prior > 0 ? prior : double.PositiveInfinity);
        }
    }

    private void Restore()
    {
        foreach ((int meter, double prior) in priors.AsSpan(0, priorCount))
        {
            model.Weights.Inflate(meter, prior);
        }

        findings.Enforce();
        model.Update();
        optimizer.ReturnTo(incumbent);
    }
}
