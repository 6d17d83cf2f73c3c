using GridKernel.Kernels;

namespace GridKernel.Estimation;

/// <summary>One estimate, from the readings to the verdict, under one budget of work. This is the place to start reading.</summary>
internal sealed class EstimationDriver
{
    /// <summary>
    /// Sigmas that are somewhat too small double J. Beyond that, and a chance of 1 in 400 on few meters, readings are wrong.
    /// </summary>
    private const double PoorFitRatio = 2, PoorFitMargin = 9;

    /// <summary>A robust loss has other minima only beside a residual of so many sigmas.</summary>
    private const double RobustlyBiased = 100;

    private readonly EstimatorOptions options;
    private readonly WorkBudget budget;
    private readonly FlowReversal reversal;
    private readonly ForecastSelection? forecasts;
    private readonly TwoNodeEstimator? twoNode;
    private ResidualAnalysis? analysis;
    private (int Degrees, double Limit) chiSquare;

    public EstimationDriver(CompiledModel compiled, EstimatorOptions options)
    {
        // Areas run on the threads themselves.
        (this.options, Model) = (options, new MeasurementModel(compiled, options.Areas is null ? new Workers(options.Threads) : null));
        budget =
            new WorkBudget(options.MaxFactorizations ?? (int)Math.Min(options.LeastSquaresBudget + options.MethodBudget, int.MaxValue));
        bool inverts = options.Searches || compiled.Slots.General.Length + compiled.Slots.Forecasts.Length > 0;
        Gain = CreateGain(Model, inverts);
        (Optimizer, Doubts) = (new Optimizer(Model, Gain, options), new DoubtAnalysis(Model));
        var unloaded = new UnloadedCovariance(Model, Gain);
        reversal = new FlowReversal(Model, Gain, Optimizer, unloaded);
        forecasts = compiled.Slots.Forecasts.Length > 0 ? new ForecastSelection(Model, Gain, unloaded) : null;
        BadData = !options.Searches ? null : new BadDataAnalysis(Model, Gain, Optimizer, Analysis, options);
        twoNode =
            options.Method == EstimationMethod.TwoNode ? new TwoNodeEstimator(Model, options, centre => CreateGain(centre, true)) : null;
    }

    public MeasurementModel Model { get; }

    public GainMatrix Gain { get; }

    public Optimizer Optimizer { get; }

    public DoubtAnalysis Doubts { get; }

    /// <summary>Null if it is turned off.</summary>
    public BadDataAnalysis? BadData { get; }

    /// <summary>Without bad-data analysis, its memory is taken only if an uncertainty is asked for.</summary>
    public ResidualAnalysis Analysis => analysis ??= new ResidualAnalysis(Model, Gain);

    /// <summary>False if the state is not one whose covariance is the inverse of the gain matrix.</summary>
    public bool HasUncertainties => twoNode is null;

    /// <summary>Whether meters get verdicts.</summary>
    public bool JudgesMeters => options.BadData != BadDataMode.Off;

    private int DegreesOfFreedom => Math.Max(Gain.DegreesOfFreedom - (BadData?.Models?.Findings.FreeCount ?? 0), 0);

    private bool IsRobust => options.Method is EstimationMethod.Huber or EstimationMethod.LeastAbsoluteValue;

    public EstimationResult Run(
        ReadOnlySpan<double> readings, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, StartFrom from,
        CancellationToken cancellation)
    {
        budget.Begin(cancellation);
        budget.Reserve =
            (int)Math.Min(options.MethodBudget, budget.Limit * options.MethodBudget / (options.MethodBudget + options.LeastSquaresBudget));
        Model.Load(readings);
        BadData?.Models?.Begin(carries: from == StartFrom.Previous && options.ModelMode != ModelErrorMode.Detect);
        BadData?.Begin(carriesFindings: from == StartFrom.Previous && options.BadData == BadDataMode.Remove && forecasts is null);
        forecasts?.Select();
        Model.Update();
        Start start = from == StartFrom.Previous ? Start.LastScan
            : from == StartFrom.Given && Optimizer.ColdStart.StartFrom(magnitudes, angles) ? Start.Given
            : Start.Readings;

        Gain.TakesNearFactor = start == Start.LastScan && BadData is not null && !Model.Readings.Changed.IsEmpty && Optimizer.CanTrack;
        Outcome outcome = Fit(start, out bool isBiased);
        if ((outcome.IsWorthRetrying || outcome.Status == EstimationStatus.Unobservable) && BadData?.Models is not null
            && BadData.Rescue(triesClosed: true))
        {
            outcome = Fit(Start.Readings, out isBiased);
        }

        outcome = outcome.HasConverged && BadData is not null ? RemoveBadData(BadData, isBiased) : outcome;
        bool fitsPoorly = outcome.HasConverged && (BadData is not null || !IsRobust) && FitsPoorly();
        if (outcome.HasConverged && options.Method != EstimationMethod.WeightedLeastSquares)
        {
            budget.Reserve = 0;
            outcome = twoNode?.Run() ?? Optimizer.SolveRobustly(options.Method == EstimationMethod.Huber ? options.HuberLimit : null);
        }

        Judge(outcome, fitsPoorly);
        EstimationResult result = Describe(outcome);
        Optimizer.EndScan(isSound: outcome.HasConverged && reversal.OpenBus is null);
        budget.End();
        return result;
    }

    /// <summary>Makes sure that the factor and the variances are those of the estimate.</summary>
    public ResidualAnalysis FreshStatistics()
    {
        if (!Analysis.IsFresh)
        {
            BadData?.Tests.Keep();
            Gain.TakesNearFactor = false;
            if (!Analysis.Refresh().HasConverged)
            {
                throw new InvalidOperationException("The gain matrix is singular at the estimate.");
            }
        }

        if (BadData?.Models is { HasVariances: false, Findings.FreeCount: > 0 } models)
        {
            models.ComputeVariances();
        }

        return Analysis;
    }

    // Least squares from the start that was asked for. If that fails, or a huge error biases it, once more: on a corrected
    // model, or else from Huber's estimate.
    private Outcome Fit(Start start, out bool isBiased)
    {
        Outcome outcome = LeastSquares(start, stopsWhenBiased: BadData is not null || IsRobust);
        isBiased = !outcome.HasConverged ? outcome.IsWorthRetrying || outcome.Status == EstimationStatus.ContradictoryConstraints
            : BadData?.IsBiased(mayKeepVariances: start == Start.LastScan)
                ?? (IsRobust && (Model.Functions.WorstFit().Sigmas > RobustlyBiased || Optimizer.ColdStart.HasCollapsedBus()));
        if (isBiased && BadData?.CorrectModel(outcome.HasConverged) == true)
        {
            return Fit(outcome.HasConverged ? Start.SameScan : Start.Readings, out isBiased);
        }

        if (!isBiased || (budget.Left <= 0 && !budget.TrySpend()))
        {
            return outcome;
        }

        Outcome? overruled = BadData?.FindOverruledVoltmeter(outcome);
        Model.Observability.RestoreWeakBuses(0);
        Model.Update();
        BadData?.SetAside(byReading: true);
        Outcome robust = Optimizer.StartRobustly();
        BadData?.SetAside(byReading: false);
        robust = robust.Status == EstimationStatus.Canceled ? robust
            : IsRobust && BadData is null ? Outcome.Converged
            : LeastSquares(Start.Robust, false);
        return robust.HasConverged || BadData?.Revert() == true ? Outcome.Converged
            : robust.IsWorthRetrying && outcome.Status == EstimationStatus.ContradictoryConstraints ? outcome
            : BadData?.FindOverruledVoltmeter(robust) ?? (robust.IsWorthRetrying ? overruled : null) ?? robust;
    }

    private Outcome LeastSquares(Start start, bool stopsWhenBiased)
    {
        Outcome outcome = Optimizer.Solve(start, stopsWhenBiased);
        reversal.Run(outcome.HasConverged && !Optimizer.Divergence.IsFarAboveLimit(Optimizer.Objective));
        return budget.IsCanceled ? Outcome.Canceled : outcome;
    }

    // Detection leaves the errors in, so it ends with an estimate that has them, and holds an attempt back for that.
    private Outcome RemoveBadData(BadDataAnalysis badData, bool isBiased)
    {
        (bool keepsMeters, bool keepsModel) = (options.BadData != BadDataMode.Remove, options.ModelMode == ModelErrorMode.Detect);
        int heldBack = keepsMeters || keepsModel ? Math.Min(Optimizer.Attempt, budget.Left / 2) : 0;
        budget.Reserve += heldBack;
        Outcome outcome = badData.Identify(isTested: !isBiased);
        budget.Reserve -= heldBack;
        if (!outcome.HasConverged)
        {
            return outcome;
        }

        bool hasChanged = (keepsModel && badData.Models!.Findings.Lift(alsoRequested: false)) | (keepsMeters && badData.Findings.Count > 0);
        if (keepsMeters)
        {
            badData.Release();
        }

        if (!JudgesMeters)
        {
            badData.ForgetMeters();
        }

        return hasChanged ? badData.EstimateAnew(isBiased ? Start.Readings : Start.SameScan)
            : badData.Findings.Count > 0 ? badData.CoverTies()
            : outcome;
    }

    private bool FitsPoorly() =>
        BadData?.IsUnfinished == true || (options.BadData == BadDataMode.Detect && BadData!.Findings.Count > 0 && !IsRobust)
        || Optimizer.Objective > (PoorFitRatio * ChiSquareLimit()) + PoorFitMargin;

    private void Judge(Outcome outcome, bool fitsPoorly)
    {
        Doubts.Clear();
        if (!outcome.HasConverged)
        {
            BadData?.Models?.Begin(carries: false);
            BadData?.Begin(carriesFindings: false);
            BadData?.Models?.Findings.Publish();
            return;
        }

        if (budget.IsExhausted || fitsPoorly)
        {
            Doubts.AddAtWorstFit(budget.IsExhausted ? DoubtReason.BudgetExhausted : DoubtReason.UnexplainedResiduals);
        }

        Doubts.Examine(BadData is null ? [] : BadData.Findings.All);
        if (BadData?.Models is { } models)
        {
            models.Findings.RemoveOrphans(BadData.Findings.All);
            models.Findings.Publish();
            if ((models.UntriedBus ?? (options.ModelMode == ModelErrorMode.Detect ? BusOf(models.Findings.Errors) : null)) is int wrong)
            {
                Doubts.Add(DoubtReason.ModelError, wrong);
            }
        }

        if (reversal.OpenBus is int bus)
        {
            Doubts.Add(DoubtReason.SecondSolution, bus);
        }
    }

    private int? BusOf(ReadOnlySpan<ModelError> errors) => errors is not [{ Parameter: (ParameterKind kind, int index) }, ..] ? null
        : kind == ParameterKind.Shunt ? index : Model.Compiled.Network.FromIndex[index];

    private double ChiSquareLimit()
    {
        int degrees = DegreesOfFreedom;
        chiSquare = degrees == chiSquare.Degrees ? chiSquare : (degrees, ChiSquare.Limit(options.FalseAlarmRate, degrees));
        return chiSquare.Limit;
    }

    private EstimationResult Describe(Outcome outcome)
    {
        (ObservabilityAnalysis observability, bool hasEstimate) = (Model.Observability, outcome.HasConverged);
        bool isPartial = hasEstimate && observability.UnobservableCount > 0;
        int bus = isPartial || outcome.Status == EstimationStatus.Unobservable ? observability.FirstUnobservable() : outcome.Bus;
        return new EstimationResult
        {
            Status = isPartial ? EstimationStatus.Partial : outcome.Status,
            Bus = bus < 0 ? null : Model.Compiled.Network.Buses[bus].Number,
            Meter = outcome.Meter < 0 ? null : outcome.Meter,
            Doubt = Doubts.All.IsEmpty ? null : Doubts.All[0],
            IsBudgetExhausted = budget.IsExhausted,
            Iterations = budget.Iterations,
            Factorizations = budget.Factorizations,
            Objective = !hasEstimate ? double.NaN
                : options.Method == EstimationMethod.WeightedLeastSquares ? Optimizer.Objective
                : Optimizer.Iteration.Evaluate(),
            DegreesOfFreedom = hasEstimate ? DegreesOfFreedom : 0,
            ChiSquareLimit = hasEstimate ? ChiSquareLimit() : double.NaN,
            Threshold = hasEstimate && BadData is { Tests.AreKnown: true } ? BadData.Threshold : double.NaN,
            BadCount = BadData is null ? 0 : BadData.Findings.Count - BadData.Findings.SuspectCount,
            SuspectCount = BadData?.Findings.SuspectCount ?? 0,
            ModelErrorCount = BadData?.Models?.Findings.Errors.Length ?? 0,
            IslandCount = observability.IslandCount,
            UnobservableCount = observability.UnobservableCount,
            IsApproximate = hasEstimate && twoNode is not null,
            UsedExtendedPrecision = outcome.Status != EstimationStatus.Unobservable && Gain.IsExtended,
        };
    }

    private GainMatrix CreateGain(MeasurementModel model, bool inverts)
    {
        var equations = new NormalEquations(model);
        GainSolver solver = options.Areas is not null ? new AreaSolver(equations, options.Areas, options.Threads)
            : options.Solver == LinearSolver.CSparse ? new CSparseSolver(equations, inverts)
            : new BlockSolver(equations, inverts);
        return new GainMatrix(equations, solver, budget);
    }
}
