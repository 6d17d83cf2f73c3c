using GridKernel.Kernels;

namespace GridKernel.Estimation;

/// <summary>One estimate, from the readings to the verdict, under one budget of work. This is the place to start reading.</summary>
internal sealed class EstimationDriver : MethodDriver
{
    /// <summary>A robust loss has other minima only beside a residual of so many sigmas.</summary>
    private const double RobustlyBiased = 100;

    private readonly EstimatorOptions options;
    private readonly ChiSquareCache chiSquare;
    private readonly WorkBudget budget;
    private readonly ForecastSelection? forecasts;
    private readonly TwoNodeEstimator? twoNode;
    private ResidualAnalysis? analysis;
    private FlowReversal? reversal;
    private SecondOrderSigmas? secondOrder;
    private int? openBus;
    private bool wereStatisticsFresh, hasSecondOrder;

    public EstimationDriver(CompiledModel compiled, EstimatorOptions options)
        : base(new MeasurementModel(compiled, options.Areas is null ? new Workers(options.Threads) : null)) // Areas run their own threads.
    {
        chiSquare = new ChiSquareCache(options.FalseAlarmRate);
        this.options = options;
        budget =
            new WorkBudget(options.MaxFactorizations ?? (int)Math.Min(options.LeastSquaresBudget + options.MethodBudget, int.MaxValue));
        bool inverts = options.Searches || compiled.Slots.General.Length + compiled.Slots.Forecasts.Length > 0;
        Gain = CreateGain(Model, inverts);
        Optimizer = new Optimizer(Model, Gain, options);
        forecasts = compiled.Slots.Forecasts.Length > 0 ? new ForecastSelection(Model, Gain, new UnloadedCovariance(Model, Gain)) : null;
        if (compiled.Slots.Nonlinear.Length > 0 || Model.Weights.MayHavePreciseFlows)
        {
            _ = (Reversal, SecondOrder);
        }

        BadData = !options.Searches ? null : new BadDataAnalysis(Model, Gain, Optimizer, Analysis, options);
        twoNode =
            options.Method == EstimationMethod.TwoNode ? new TwoNodeEstimator(Model, options, centre => CreateGain(centre, true)) : null;
    }

    public GainMatrix Gain { get; }

    public Optimizer Optimizer { get; }

    /// <summary>Without bad-data analysis, its memory is taken only if an uncertainty is asked for.</summary>
    public ResidualAnalysis Analysis => analysis ??= new ResidualAnalysis(Model, Gain);

    /// <summary>Whether meters get verdicts.</summary>
    public bool JudgesMeters => options.BadData != BadDataMode.Off;

    public override Findings? Verdicts => JudgesMeters ? BadData?.Findings : null;

    // Most models never need these two, so others take their memory only once a sigma is set that calls for them.
    private FlowReversal Reversal => reversal ??= new FlowReversal(Model, Gain, Optimizer);

    private SecondOrderSigmas SecondOrder => secondOrder ??= new SecondOrderSigmas(Model, Gain);

    private int DegreesOfFreedom => Math.Max(Gain.DegreesOfFreedom - (BadData?.Models?.Findings.FreeCount ?? 0), 0);

    private bool IsRobust => options.Method is EstimationMethod.Huber or EstimationMethod.LeastAbsoluteValue;

    public override EstimationResult Run(
        ReadOnlySpan<double> readings, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, StartFrom from,
        CancellationToken cancellation)
    {
        wereStatisticsFresh = hasSecondOrder = false;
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
        Optimizer.EndScan(isSound: outcome.HasConverged && openBus is null);
        budget.End();
        return result;
    }

    public override double Sigma(int slot)
    {
        if (twoNode is not null)
        {
            // The covariance of a two-node estimate is not the inverse of the gain matrix.
            return double.NaN;
        }

        double sigma = Math.Sqrt(Math.Max(FreshStatistics().Variance(slot), 0) + (BadData?.Models?.AddedVariance(slot) ?? 0));
        if (!hasSecondOrder && (Model.Weights.HasPreciseFlows || Model.Functions.HasDirectionlessMeters))
        {
            SecondOrder.Compute();
            hasSecondOrder = true;
        }

        return hasSecondOrder ? SecondOrder.Widen(slot, sigma) : sigma;
    }

    public override (double Sensitivity, double Normalized, double Sigma) Test(int meter)
    {
        (double sensitivity, double normalized) = BadData!.Tests.Of(meter);
        return (sensitivity, normalized, Model.Weights.Sigmas[meter]);
    }

    public override void SensitivityColumn(int meter, Span<double> column) => FreshStatistics().SensitivityColumn(meter, column);

    public override void SensitivityBlock(ReadOnlySpan<int> meters, Span<double> block) =>
        FreshStatistics().SensitivityBlock(meters, block);

    /// <summary>Makes sure that the factor and the variances are those of the estimate.</summary>
    public ResidualAnalysis FreshStatistics()
    {
        // Comparing the states takes a pass over all buses, and this is called for every sigma. Only a run moves the state.
        if (!(wereStatisticsFresh && Analysis.IsOfFactor && Gain.IsCurrent) && !Analysis.IsFresh)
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

        wereStatisticsFresh = true;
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
        bool mayHaveImages = (Model.Weights.HasPreciseFlows && !Optimizer.WasWarm) || Model.Functions.HasDirectionlessMeters;
        openBus = mayHaveImages && outcome.HasConverged && !Optimizer.Divergence.IsFarAboveLimit(Optimizer.Objective)
            ? Reversal.Run()
            : null;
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
        || IsPoorFit(Optimizer.Objective, chiSquare.Limit(DegreesOfFreedom));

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

        if (openBus is int bus)
        {
            Doubts.Add(DoubtReason.SecondSolution, bus);
        }
    }

    private int? BusOf(ReadOnlySpan<ModelError> errors) => errors is not [{ Parameter: (ParameterKind kind, int index) }, ..] ? null
        : kind == ParameterKind.Shunt ? index : Model.Compiled.Network.FromIndex[index];

    private EstimationResult Describe(Outcome outcome)
    {
        bool hasEstimate = outcome.HasConverged;
        return Describe(outcome, budget) with
        {
            Objective = !hasEstimate ? double.NaN
                : options.Method == EstimationMethod.WeightedLeastSquares ? Optimizer.Objective
                : Optimizer.Iteration.Evaluate(),
            DegreesOfFreedom = hasEstimate ? DegreesOfFreedom : 0,
            ChiSquareLimit = hasEstimate ? chiSquare.Limit(DegreesOfFreedom) : double.NaN,
            Threshold = hasEstimate && BadData is { Tests.AreKnown: true } ? BadData.Threshold : double.NaN,
            BadCount = BadData is null ? 0 : BadData.Findings.Count - BadData.Findings.SuspectCount,
            SuspectCount = BadData?.Findings.SuspectCount ?? 0,
            ModelErrorCount = BadData?.Models?.Findings.Errors.Length ?? 0,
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
