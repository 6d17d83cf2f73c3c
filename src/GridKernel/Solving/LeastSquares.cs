namespace GridKernel;

/// <summary>
/// Gets to the weighted least-squares optimum of the problem as it stands, from the best start to hand, and then from others.
/// </summary>
internal sealed class LeastSquares
{
    // In typical sigmas: a meter that is stiff beside the others, and the floors under all sigmas as such meters are eased in.
    private const double Stiff = 3e-3, FirstFloor = 100, FloorRatio = 30, LastFloor = 1e-5;

    /// <summary>A state with a collapsed bus must fit better than another by this much, in J.</summary>
    private const double Insistence = 25;

    private readonly Problem problem;
    private long solvedShape = -1;

    public LeastSquares(Problem problem, EstimatorOptions options)
    {
        this.problem = problem;
        Gain = new Gain(problem, options);
        Diagnosis = new Diagnosis(problem, Gain, options);
        Watch = new StepWatch(problem, Gain, Diagnosis);
        Newton = new GaussNewton(problem, Gain, Diagnosis, Watch, options);
        Start = new ColdStart(problem);
    }

    public Gain Gain { get; }

    public Diagnosis Diagnosis { get; }

    public StepWatch Watch { get; }

    public GaussNewton Newton { get; }

    public ColdStart Start { get; }

    /// <summary>Whether the last state is a sound start for new readings.</summary>
    public bool CanTrack => solvedShape == problem.Shape && !IsStiff && !Watch.IsVast(Newton.Objective) && !Start.HasCollapsedBus();

    // Precise meters at both ends of a branch fix its losses, which a flow in either direction fits: there are two narrow valleys.
    private bool IsStiff => problem.Scan.Tightest.OnBranch < Stiff;

    /// <summary>Says that the state is no longer fit to continue from.</summary>
    public void Abandon() => solvedShape = -1;

    /// <summary>Says that the state is fit to continue from.</summary>
    public void Adopt() => solvedShape = problem.Shape;

    /// <summary>For new readings: from the last scan's state if that leads where a cold start would, and otherwise from cold.</summary>
    public Outcome Track(CancellationToken cancellation)
    {
        problem.Update();
        if (!CanTrack)
        {
            return FromCold(cancellation);
        }

        if (problem.Turner.HasAngleMeters)
        {
            // Off the nominal frequency, absolute angles turn from scan to scan.
            problem.Turner.Turn();
        }

        return RunOrStartCold(Origin.LastScan, cancellation);
    }

    /// <summary>For other weights on the same readings: from the last state if it is fit, and otherwise from cold.</summary>
    public Outcome Continue(CancellationToken cancellation)
    {
        problem.Update();
        return solvedShape == problem.Shape ? RunOrStartCold(Origin.SameScan, cancellation) : FromCold(cancellation);
    }

    public Outcome FromGiven(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, CancellationToken cancellation)
    {
        Reset();
        Outcome outcome = Start.StartFrom(magnitudes, angles) ? Run(Origin.Afar, cancellation) : new(EstimationStatus.NotConverged);
        return outcome.Status == EstimationStatus.Canceled || (outcome.HasConverged && IsCredible()) ? outcome : FromCold(cancellation);
    }

    public Outcome FromCold(CancellationToken cancellation)
    {
        Outcome outcome = TryStarts(cancellation);
        if (outcome.HasConverged && Start.HasCollapsedBus())
        {
            if (Watch.StopsWhenBent && Watch.IsVast(Newton.Objective))
            {
                return Outcome.Bent;
            }

            // A load fits a low voltage as well as a high one. The low one stands only if the meters insist on it.
            double objective = Newton.Objective;
            Start.Lift();
            Gain.Forget();
            outcome = Run(Origin.Afar, cancellation);
            if (outcome.Status != EstimationStatus.Canceled && !(outcome.HasConverged && Newton.Objective < objective + Insistence))
            {
                outcome = TryStarts(cancellation);
            }
        }

        return outcome;
    }

    /// <summary>Forgets the state, the factor and the multipliers.</summary>
    public void Reset()
    {
        problem.Update();
        Abandon();
        Gain.Forget();
        Array.Clear(Gain.Equations.Multipliers);
    }

    private Outcome TryStarts(CancellationToken cancellation)
    {
        Reset();
        Start.Start(usesReadings: true);
        Outcome first = IsStiff ? Ease(cancellation) : Run(Origin.Afar, cancellation);
        bool isContradictory = first.Status == EstimationStatus.ContradictoryConstraints;
        if (first.IsBent || (!first.IsWorthRetrying && !isContradictory))
        {
            return first;
        }

        // A gross error in a flow can throw the first start off, and so can a precise meter while the state is far from it.
        Reset();
        Start.Start(usesReadings: false);
        if (IsStiff || isContradictory)
        {
            // Double precision takes exact meters that nearly repeat others for repeats.
            Gain.Extend();
        }

        Outcome second = problem.Scan.Tightest.Anywhere < Stiff ? Ease(cancellation) : Run(Origin.Afar, cancellation);
        return isContradictory && second.IsWorthRetrying ? first : second;
    }

    // Precise meters come in by degrees, so that the others have chosen the valley before it narrows.
    private Outcome Ease(CancellationToken cancellation)
    {
        (Outcome outcome, Origin origin) = (Outcome.Converged, Origin.Afar);
        double last = Math.Max(problem.Scan.Tightest.Anywhere, LastFloor);
        for (double floor = FirstFloor; floor > last && outcome.HasConverged; floor /= FloorRatio)
        {
            problem.FloorSigmas(floor);
            (outcome, origin) = (Newton.Run(origin, cancellation), Origin.SameScan);
        }

        problem.FloorSigmas(0);
        return outcome.Status == EstimationStatus.Canceled ? outcome : Run(origin, cancellation);
    }

    // A start from elsewhere can end in a local minimum, which fits badly, or at the power flow's low-voltage solution, which may fit well.
    private bool IsCredible() =>
        Newton.Objective < Gain.DegreesOfFreedom + (4 * Math.Sqrt(2 * Gain.DegreesOfFreedom)) + 4 && !Start.HasCollapsedBus();

    private Outcome RunOrStartCold(Origin origin, CancellationToken cancellation)
    {
        Outcome outcome = Run(origin, cancellation);
        return outcome.HasConverged || outcome.Status == EstimationStatus.Canceled ? outcome : FromCold(cancellation);
    }

    private Outcome Run(Origin origin, CancellationToken cancellation)
    {
        Outcome outcome = Newton.Run(origin, cancellation);
        solvedShape = outcome.HasConverged ? problem.Shape : -1;
        return outcome;
    }
}
