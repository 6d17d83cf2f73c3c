using GridKernel.Kernels;

namespace GridKernel;

/// <summary>The stages of one estimate, in order: observability, least squares, bad-data analysis, and then any other method.</summary>
internal sealed class Pipeline
{
    /// <summary>Each costs a factorization.</summary>
    private const int MostVagueBuses = 50;

    /// <summary>Each costs an attempt that fails.</summary>
    private const int MostRestlessBuses = 5;

    private readonly EstimatorOptions options;
    private readonly InteriorPoint? robust;
    private readonly TwoNodeEstimator? twoNode;
    private ResidualAnalysis? analysis;
    private (int Degrees, double Limit) chiSquare;

    public Pipeline(EstimationModel model, EstimatorOptions options)
    {
        this.options = options;
        Problem = new Problem(model, options.Areas is null ? new Workers(options.Threads) : null);
        LeastSquares = new LeastSquares(Problem, options);
        twoNode = options.Method == EstimationMethod.TwoNode ? new TwoNodeEstimator(Problem, options) : null;
        if (options.BadData != BadDataMode.Off || options.Method is EstimationMethod.Huber or EstimationMethod.LeastAbsoluteValue)
        {
            robust = new InteriorPoint(Problem, LeastSquares, options);
            BadData = options.BadData == BadDataMode.Off ? null : new BadDataSearch(Problem, LeastSquares, robust, Analysis, options);
            Tests = BadData is null ? null : new MeterTests(Analysis, model.MeterArray.Length);
        }
    }

    public Problem Problem { get; }

    public LeastSquares LeastSquares { get; }

    /// <summary>Null if it is turned off.</summary>
    public BadDataSearch? BadData { get; }

    /// <summary>Null if bad-data analysis is turned off.</summary>
    public MeterTests? Tests { get; }

    /// <summary>Without bad-data analysis, its memory is taken only if an uncertainty is asked for.</summary>
    public ResidualAnalysis Analysis => analysis ??= new ResidualAnalysis(Problem, LeastSquares.Gain);

    /// <summary>Whether the factor and the variances were made at the estimate itself.</summary>
    public bool AreStatisticsFresh { get; private set; }

    /// <summary>False if the state is not one whose covariance is the inverse of the gain matrix.</summary>
    public bool HasUncertainties => twoNode is null;

    private long Iterations => LeastSquares.Newton.Iterations + (robust?.Iterations ?? 0) + (twoNode?.Centre.Newton.Iterations ?? 0);

    private long Factorizations => LeastSquares.Gain.Count + (twoNode?.Centre.Gain.Count ?? 0);

    public EstimationResult Run(
        ReadOnlySpan<double> readings,
        ReadOnlySpan<double> magnitudes,
        ReadOnlySpan<double> angles,
        StartFrom start,
        CancellationToken cancellation)
    {
        (long iterations, long factorizations) = (Iterations, Factorizations);
        AreStatisticsFresh = false;
        Tests?.Release();
        Problem.Load(readings);
        Outcome outcome = start == StartFrom.Previous && CarryFindings(cancellation)
            ? Outcome.Converged
            : Solve(magnitudes, angles, start, cancellation);
        double objective = LeastSquares.Newton.Objective;
        if (outcome.HasConverged && options.Method != EstimationMethod.WeightedLeastSquares)
        {
            AreStatisticsFresh = false;
            outcome = twoNode?.Run(cancellation)
                ?? robust!.Run(options.Method == EstimationMethod.Huber ? options.HuberLimit : null, cancellation);
            objective = LeastSquares.Newton.Evaluate();
        }

        if (!outcome.HasConverged)
        {
            LeastSquares.Abandon();
            BadData?.Findings.Clear();
        }

        return Describe(outcome, objective) with
        {
            Iterations = (int)(Iterations - iterations),
            Factorizations = (int)(Factorizations - factorizations),
        };
    }

    /// <summary>Makes sure that the factor and the variances are those of the estimate.</summary>
    public ResidualAnalysis FreshStatistics()
    {
        if (!AreStatisticsFresh)
        {
            Tests?.Keep();
            AreStatisticsFresh = Analysis.Refresh();
        }

        return AreStatisticsFresh ? Analysis : throw new InvalidOperationException("The gain matrix is singular at the estimate.");
    }

    // Tries the last scan's bad meters on this one. That stands only if nothing else has changed, and the kept variances confirm it.
    private bool CarryFindings(CancellationToken cancellation)
    {
        if (BadData is not { CanCarry: true })
        {
            return false;
        }

        foreach (Finding finding in BadData.Findings.All)
        {
            if (!Problem.Scan.IsPresent[finding.Meter] || Problem.Scan.IsExact(finding.Meter))
            {
                return false;
            }
        }

        Problem.Update();
        return Analysis.IsCurrent && LeastSquares.CanTrack && LeastSquares.Track(cancellation).HasConverged && BadData.Screen();
    }

    // The meters that are left at a weak bus may ask more of its branch than it can carry. That costs the bus, and not the estimate.
    private Outcome Solve(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, StartFrom start, CancellationToken cancellation)
    {
        Outcome outcome = Attempt(magnitudes, angles, start, cancellation);
        for (int lost = 0; lost < MostRestlessBuses && outcome.IsWorthRetrying && LeastSquares.Watch.RestlessBus is int bus; lost++)
        {
            BadData?.Findings.Clear();
            Problem.Update();
            if (!Problem.TryGiveUp(bus))
            {
                break;
            }

            outcome = Attempt([], [], StartFrom.Cold, cancellation);
        }

        return outcome.HasConverged && BadData is not null ? BadData.CheckVoltages() : outcome;
    }

    private Outcome Attempt(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, StartFrom start, CancellationToken cancellation)
    {
        BadData?.Findings.Clear();
        LeastSquares.Watch.RestlessBus = null;
        Outcome outcome = SolveWhatIsDetermined(magnitudes, angles, start, mayStop: robust is not null, cancellation);
        if (outcome.IsBent)
        {
            if (Rescue(cancellation) is { } rescued)
            {
                return rescued;
            }

            BadData?.Findings.Clear();
            outcome = SolveWhatIsDetermined([], [], StartFrom.Cold, mayStop: false, cancellation);
        }

        if (outcome.Status == EstimationStatus.Unobservable)
        {
            return outcome;
        }

        if (BadData is null)
        {
            return outcome.IsWorthRetrying && robust is not null ? StartRobustly() : outcome;
        }

        if (outcome.HasConverged && BadData.Screen())
        {
            return outcome;
        }

        outcome = BadData.Run(outcome, cancellation);
        AreStatisticsFresh = outcome.HasConverged;
        return outcome;
    }

    // Follows least squares that was cut short. Returns null unless it finds the gross error that was the reason.
    private Outcome? Rescue(CancellationToken cancellation)
    {
        Outcome outcome = BadData?.RunRobustly(cancellation) ?? robust!.Approach(options.HuberLimit, cancellation);
        if (!outcome.HasConverged)
        {
            return outcome.Status == EstimationStatus.Canceled ? outcome : null;
        }

        if (BadData is null)
        {
            return LeastSquares.Diagnosis.WorstFit().Sigmas > StepWatch.Gross ? outcome : null;
        }

        if (BadData.Findings.Count == 0)
        {
            return null;
        }

        if (options.BadData == BadDataMode.Detect)
        {
            BadData.Findings.ReleaseAll();
            outcome = SolveWhatIsDetermined([], [], StartFrom.Cold, mayStop: false, cancellation);
            outcome = !outcome.HasConverged || Analysis.Refresh() ? outcome : LeastSquares.Diagnosis.Singular();
        }

        AreStatisticsFresh = outcome.HasConverged;
        return outcome;
    }

    private Outcome SolveWhatIsDetermined(
        ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, StartFrom start, bool mayStop, CancellationToken cancellation)
    {
        Problem.Update();
        StepWatch watch = LeastSquares.Watch;
        for (bool mayGiveUp = true; Problem.Observability.EstimatedCount > 0;)
        {
            (watch.StopsAtVagueBuses, watch.StopsWhenBent) = (mayGiveUp, mayStop);
            Outcome outcome = start switch
            {
                StartFrom.Previous => LeastSquares.Track(cancellation),
                StartFrom.Given => LeastSquares.FromGiven(magnitudes, angles, cancellation),
                _ => LeastSquares.FromCold(cancellation),
            };
            watch.StopsAtVagueBuses = watch.StopsWhenBent = false;
            if (outcome.Status != EstimationStatus.Unobservable)
            {
                return outcome;
            }

            mayGiveUp = Problem.TryGiveUp(outcome.Bus) && Problem.Observability.VagueCount < MostVagueBuses;
        }

        return new Outcome(EstimationStatus.Unobservable, FirstUnobservable());
    }

    // A robust method can succeed where least squares, which would have been its start, does not.
    private Outcome StartRobustly()
    {
        LeastSquares.Reset();
        LeastSquares.Start.Start(usesReadings: false);
        return Outcome.Converged;
    }

    private EstimationResult Describe(Outcome outcome, double objective)
    {
        ObservabilityAnalysis observability = Problem.Observability;
        bool isPartial = outcome.HasConverged && observability.UnobservableCount > 0;
        int bus = isPartial ? FirstUnobservable() : outcome.Bus, degrees = outcome.HasConverged ? LeastSquares.Gain.DegreesOfFreedom : 0;
        if (outcome.HasConverged && degrees != chiSquare.Degrees)
        {
            chiSquare = (degrees, ChiSquare.Limit(options.FalseAlarmRate, degrees));
        }

        return new EstimationResult
        {
            Status = isPartial ? EstimationStatus.Partial : outcome.Status,
            Bus = bus < 0 ? null : Problem.Model.Network.Buses[bus].Number,
            Meter = outcome.Meter < 0 ? null : outcome.Meter,
            Objective = outcome.HasConverged ? objective : double.NaN,
            DegreesOfFreedom = degrees,
            ChiSquareLimit = outcome.HasConverged ? chiSquare.Limit : double.NaN,
            Threshold = outcome.HasConverged && BadData is not null ? BadData.Threshold : double.NaN,
            BadCount = BadData?.Findings.BadCount ?? 0,
            SuspectCount = BadData?.Findings.SuspectCount ?? 0,
            IslandCount = observability.IslandCount,
            UnobservableCount = observability.UnobservableCount,
            IsApproximate = outcome.HasConverged && twoNode is not null,
            UsedExtendedPrecision = outcome.Status != EstimationStatus.Unobservable && LeastSquares.Gain.IsExtended,
        };
    }

    private int FirstUnobservable()
    {
        BusStatus[] status = Problem.Observability.Status;
        for (int bus = 0; bus < status.Length; bus++)
        {
            if (status[bus] == BusStatus.Unobservable)
            {
                return bus;
            }
        }

        return -1;
    }
}
