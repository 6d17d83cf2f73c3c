namespace GridKernel.Optimization;

/// <summary>What an iteration starts from.</summary>
internal enum Start
{
    /// <summary>The state that the readings give on a linear model.</summary>
    Readings,

    /// <summary>
    /// The last scan's optimum. It is given up at a long step, which might lead to another minimum than a cold start does.
    /// </summary>
    LastScan,

    /// <summary>A state of the caller's, which has been put in place. Its optimum must fit.</summary>
    Given,

    /// <summary>The state that <see cref="Optimizer.StartRobustly"/> has left.</summary>
    Robust,

    /// <summary>An optimum for the same readings, with other weights.</summary>
    SameScan,
}

/// <summary>Gets from a start to the optimum of the model as it stands: the stages, the weak buses and the other local minima.</summary>
internal sealed class Optimizer
{
    /// <summary>After a step this short, a stage has done its work.</summary>
    public const double Near = 1e-4;

    /// <summary>After a step this short, J is known to a small part of 1, even across a short line.</summary>
    private const double Comparable = 1e-5;

    /// <summary>A stage that decides which currents are weak goes on to this, so that the decision does not depend on the start.</summary>
    private const double Decisive = 1e-7;

    /// <summary>
    /// The continuation in the weights, in typical sigmas: from a floor that makes all meters alike, in steps that Newton's method
    /// follows within a few iterations, to one below which a narrower valley has the same course.
    /// </summary>
    private const double FirstFloor = 100, FloorRatio = 30, LastFloor = 1e-5;

    /// <summary>A state with a collapsed bus must fit better than one without by this much in J: five standard deviations.</summary>
    private const double LowVoltageMargin = 25;

    /// <summary>A robust start, and a robust estimate, end where a step would lower the loss by less than this.</summary>
    private const double RoughFall = 1, FineFall = 1e-8;

    /// <summary>One attempt gets this share of the budget, which leaves room for a robust start and for the bad data.</summary>
    private const double AttemptShare = 1 / 3.0;

    private readonly MeasurementModel model;
    private readonly GainMatrix gain;
    private readonly EstimatorOptions options;
    private readonly SquaredLoss squares;
    private readonly RobustLoss robust;
    private readonly Optimum saved;
    private long alignedVersion;
    private double tolerance;
    private bool hasOptimum;

    public Optimizer(MeasurementModel model, GainMatrix gain, EstimatorOptions options)
    {
        (this.model, this.gain, this.options, tolerance) = (model, gain, options, options.Tolerance);
        (squares, robust, ColdStart) = (new SquaredLoss(model, gain), new RobustLoss(model, gain), new ColdStart(model));
        Divergence = new DivergenceTest(model, gain);
        Iteration = new GaussNewton(model, gain, Divergence, options.MaxIterations);
        saved = new Optimum(gain.Equations);
    }

    public GaussNewton Iteration { get; }

    public DivergenceTest Divergence { get; }

    public ColdStart ColdStart { get; }

    /// <summary>J at the last least-squares optimum.</summary>
    public double Objective { get; private set; }

    /// <summary>Whether the last state is a sound start for new readings.</summary>
    public bool CanTrack =>
        hasOptimum && !model.Weights.HasStiffFlows && !Divergence.IsFarAboveLimit(Objective) && !ColdStart.HasCollapsedBus();

    /// <summary>The most factorizations of one attempt to converge.</summary>
    public int Attempt => (int)Math.Ceiling(AttemptShare * Math.Max(options.LeastSquaresBudget, options.MaxFactorizations ?? 0));

    /// <summary>Whether the last <see cref="Solve"/> went on from an earlier optimum.</summary>
    public bool WasWarm { get; private set; }

    /// <summary>Says whether the state is fit for the next scan to start from.</summary>
    public void EndScan(bool isSound) => hasOptimum = isSound;

    public void CopyTo(Optimum optimum)
    {
        model.State.Polar.Span.CopyTo(optimum.State);
        gain.Equations.Multipliers.CopyTo(optimum.Multipliers, 0);
        model.Functions.SaveJudgements(optimum.Currents);
        optimum.Objective = Objective;
    }

    /// <summary>Goes back to an earlier optimum, whatever stage a failure has left the meters in.</summary>
    public void ReturnTo(Optimum optimum)
    {
        Objective = optimum.Objective;
        optimum.Multipliers.CopyTo(gain.Equations.Multipliers, 0);
        model.MoveTo(optimum.State);
        model.Functions.RestoreJudgements(optimum.Currents);
        model.Angles.HoldUnreferencedIslands();
        gain.Invalidate();
    }

    /// <summary>Least squares from a start; and from the readings, if a warm start leads nowhere.</summary>
    /// <param name="start">The first start.</param>
    /// <param name="hasRobustStart">
    /// Whether the caller goes on with <see cref="StartRobustly"/>, so that a huge error may end this early.
    /// </param>
    public Outcome Solve(Start start, bool hasRobustStart = false)
    {
        model.Update();
        gain.Equations.Curvature.IsOn = false;
        if (start == Start.SameScan && !gain.IsCurrent)
        {
            gain.TryUpdate();
        }

        start = start == Start.LastScan && !CanTrack ? Start.Readings : start;
        (int weakBuses, Outcome outcome) = (model.Observability.WeakCount, SolveWhatIsDetermined(start, hasRobustStart));

        // A state from elsewhere can lead to a local minimum, which fits badly, or to the low-voltage solution, which may fit well.
        int degrees = gain.DegreesOfFreedom;
        bool isPoor = start == Start.Given && outcome.HasConverged
            && (Objective > degrees + (4 * Math.Sqrt(2 * degrees)) + 4 || ColdStart.HasCollapsedBus());
        if (start != Start.Readings && gain.Budget.Left > 0 && (isPoor || !(outcome.HasConverged || gain.Budget.IsCanceled)))
        {
            model.Observability.RestoreWeakBuses(weakBuses);
            model.Update();
            outcome = SolveWhatIsDetermined(start = Start.Readings, hasRobustStart);
        }

        WasWarm = start is Start.LastScan or Start.SameScan;
        bool isCollapsed = outcome.HasConverged && start == Start.Readings && ColdStart.HasCollapsedBus();
        return isCollapsed && !(hasRobustStart && Divergence.IsFarAboveLimit(Objective)) ? PreferHighVoltage() : Place(outcome);
    }

    /// <summary>Least squares from the current state alone, in at most so many factorizations, with every bus kept.</summary>
    public Outcome Refit(int factorizations, double? tolerance = null)
    {
        model.Update();
        gain.TryUpdate();
        gain.Equations.Curvature.IsOn = false;
        return Converge(factorizations, double.PositiveInfinity, tolerance);
    }

    /// <summary>Least squares near enough to compare its J, after a change of the model, in at most so many factorizations.</summary>
    public Outcome Try(bool isCold, int factorizations)
    {
        Start start = isCold ? Start.Readings : Start.SameScan;
        model.Update();
        gain.Equations.Curvature.IsOn = false;
        Prepare(start);
        (int reserve, gain.Budget.Reserve) = (gain.Budget.Reserve, gain.Budget.Reserve + Math.Max(gain.Budget.Left - factorizations, 0));
        (bool wasExhausted, tolerance) = (gain.Budget.IsExhausted, Comparable);
        Outcome outcome =
            model.Observability.EstimatedCount > 0 ? Descend(start, factorizations) : new Outcome(EstimationStatus.Unobservable);
        (gain.Budget.Reserve, gain.Budget.IsExhausted, tolerance) = (reserve, wasExhausted, options.Tolerance);
        return outcome;
    }

    /// <summary>
    /// Gets from the unloaded network to near Huber's optimum, which no gross error biases much: near enough to see which residuals are
    /// huge. No meter counts as more precise than is typical, since it would have the leverage to bias it after all.
    /// </summary>
    public Outcome StartRobustly()
    {
        model.Update();
        Reset();
        ColdStart.Start(usesReadings: false);
        model.Functions.IsFirstStage = true;
        SetFloor(model.Weights.HasPreciseFlows || model.Weights.SmallestRelativeSigma() is > 0 and < WeightSet.Precise ? 1 : 0);
        Outcome outcome = Iteration.Minimize(robust.Choose(options.HuberLimit, RoughFall), Near, Attempt / 2);
        SetFloor(0);
        BeginSecondStage();
        return outcome;
    }

    /// <summary>Goes on from the current state to the optimum of a robust loss.</summary>
    /// <param name="huberLimit">Null for least absolute values.</param>
    public Outcome SolveRobustly(double? huberLimit)
    {
        Outcome outcome = Iteration.Minimize(robust.Choose(huberLimit, FineFall), options.Tolerance, int.MaxValue);
        model.Update();
        return Place(outcome.HasConverged ? gain.CheckConstraints(options.Tolerance) : outcome);
    }

    // The meters that are left at a weak bus may ask more of its branch than it can carry. That costs the bus, and not the estimate.
    private Outcome SolveWhatIsDetermined(Start start, bool stopsWhenBiased)
    {
        for (bool mayMark = start != Start.Given; model.Observability.EstimatedCount > 0;)
        {
            Prepare(start);
            (Divergence.StopsAtWeakBus, Divergence.StopsWhenBiased) = (mayMark, stopsWhenBiased);
            long before = gain.Serial;
            Outcome outcome = Descend(start, Attempt);
            Divergence.StopsAtWeakBus = Divergence.StopsWhenBiased = false;
            if (outcome.Status is not (EstimationStatus.Unobservable or EstimationStatus.Singular)
                || !model.Observability.IsSolved[outcome.Bus])
            {
                return outcome;
            }

            mayMark = model.TryMarkUnobservable(outcome.Bus, mustGo: outcome.Status == EstimationStatus.Singular);
            if (!mayMark && gain.Serial - before >= Attempt)
            {
                // The bus stays, and the attempt was not cut short for it, so another would end the same way.
                return new Outcome(EstimationStatus.NotConverged);
            }
        }

        return new Outcome(EstimationStatus.Unobservable);
    }

    private void Prepare(Start start)
    {
        if (start is Start.Readings or Start.Given)
        {
            Reset();
        }
        else if (start == Start.LastScan && gain is { IsExtended: true, IsCurrent: false })
        {
            // It may have been a dropout that called for the precision.
            gain.Reset();
        }

        if (start == Start.Readings)
        {
            ColdStart.Start(usesReadings: true);
        }
        else if (alignedVersion != model.TopologyVersion || start == Start.Given
            || (start == Start.LastScan && model.Angles.HasAngleMeters))
        {
            // Off the nominal frequency, absolute angles turn from scan to scan.
            model.Angles.Align();
        }

        alignedVersion = model.TopologyVersion;
    }

    private Outcome Descend(Start start, int factorizations)
    {
        (bool isCold, Outcome outcome) = (start is Start.Readings or Start.Given or Start.Robust, Outcome.Converged);
        double longestStep = start == Start.LastScan ? DivergenceTest.LongStep : double.PositiveInfinity;
        double tightest = isCold && (start == Start.Robust || model.Weights.HasPreciseFlows) ? model.Weights.SmallestRelativeSigma() : 1;
        bool isStaged = isCold ? model.Functions.HasStages : model.Functions.DependsOnStart;
        model.Functions.IsFirstStage = isStaged;

        // Precise meters come in by degrees, so that the others have chosen the valley before it narrows.
        (bool stopsAtWeakBus, Divergence.StopsAtWeakBus) = (Divergence.StopsAtWeakBus, false);
        for (double floor = FirstFloor; tightest < WeightSet.Precise && floor > Math.Max(tightest, LastFloor) && outcome.HasConverged;
            floor /= FloorRatio)
        {
            SetFloor(floor);
            outcome = Iteration.Minimize(squares, Near, factorizations);
        }

        SetFloor(0);
        Divergence.StopsAtWeakBus = stopsAtWeakBus;
        if (isStaged)
        {
            outcome = outcome.Status == EstimationStatus.Canceled
                ? outcome
                : Iteration.Minimize(squares, model.Functions.DependsOnStart ? Decisive : Near, factorizations, longestStep);
            BeginSecondStage();
            if (!outcome.HasConverged)
            {
                return outcome;
            }
        }

        // The row of a current or a power factor can shrink a thousandfold between scans. Its old factor would shorten the steps
        // as much, and that would pass for convergence.
        if (model.Functions.HasStages)
        {
            gain.Invalidate();
        }

        outcome = Converge(factorizations, longestStep);
        bool mayHaveMisjudged = outcome.Status == EstimationStatus.ContradictoryConstraints
            || ((outcome.IsWorthRetrying || gain.RedundantCount > 0) && outcome != Outcome.Canceled && model.Weights.HasStiffFlows);
        if (mayHaveMisjudged && !gain.IsExtended)
        {
            // Double precision takes exact meters that nearly repeat others for repeats.
            CopyTo(saved);
            gain.Reset(extends: true);
            if (Converge(factorizations, longestStep) is { IsWorthRetrying: false } extended)
            {
                return extended;
            }

            ReturnTo(saved);
        }

        return outcome;
    }

    private Outcome Converge(int factorizations, double longestStep, double? tolerance = null)
    {
        Outcome outcome = Iteration.Minimize(squares, tolerance ?? this.tolerance, factorizations, longestStep);
        Objective = Iteration.Objective;
        return outcome.HasConverged ? gain.CheckConstraints(tolerance ?? this.tolerance) : outcome;
    }

    // A load fits a low voltage as well as a high one. The low one stands only if the meters insist on it.
    private Outcome PreferHighVoltage()
    {
        CopyTo(saved);
        ColdStart.RaiseLowVoltages();
        Outcome outcome = Refit(Attempt);
        if (outcome.Status != EstimationStatus.Canceled && !(outcome.HasConverged && Objective < saved.Objective + LowVoltageMargin))
        {
            outcome = Outcome.Converged;
            ReturnTo(saved);
        }

        return outcome;
    }

    // A failure to converge shows at the meter that fits worst.
    private Outcome Place(Outcome outcome) =>
        outcome.Status == EstimationStatus.NotConverged && model.Functions.WorstFit().Meter is >= 0 and int worst
            ? outcome with { Bus = model.Compiled.MeterBus[worst], Meter = worst }
            : outcome;

    private void Reset()
    {
        gain.Reset();
        gain.Equations.Curvature.IsOn = false;
        Iteration.Forget();
        Array.Clear(gain.Equations.Multipliers);
    }

    private void SetFloor(double floor)
    {
        model.Weights.Floor = floor;
        model.Update();
    }

    // The meters that were inactive now have their say, first on the absolute angle.
    private void BeginSecondStage()
    {
        if (model.Angles.HasAngleMeters)
        {
            model.Angles.Align();
        }

        model.Functions.BeginSecondStage();
    }
}
