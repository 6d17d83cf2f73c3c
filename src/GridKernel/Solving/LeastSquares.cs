namespace GridKernel;

/// <summary>Gets to the weighted least-squares optimum of the problem as it stands, from the best start to hand, and then from others.</summary>
internal sealed class LeastSquares
{
    private readonly Problem problem;
    private long solvedShape = -1;

    public LeastSquares(Problem problem, EstimatorOptions options)
    {
        this.problem = problem;
        Gain = new Gain(problem, options);
        Newton = new GaussNewton(problem, Gain, options);
        Start = new ColdStart(problem);
    }

    public Gain Gain { get; }

    public GaussNewton Newton { get; }

    public ColdStart Start { get; }

    /// <summary>Says that the state is no longer fit to continue from.</summary>
    public void Abandon() => solvedShape = -1;

    /// <summary>Says that the state is fit to continue from.</summary>
    public void Adopt() => solvedShape = problem.Shape;

    /// <summary>From the last state if it is fit, and otherwise from cold.</summary>
    public Outcome Continue(CancellationToken cancellation)
    {
        problem.Update();
        if (solvedShape != problem.Shape)
        {
            return FromCold(cancellation);
        }

        Outcome outcome = Run(isNear: true, cancellation);
        return outcome.HasConverged || outcome.Status == EstimationStatus.Canceled ? outcome : FromCold(cancellation);
    }

    public Outcome FromGiven(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, CancellationToken cancellation)
    {
        Reset();
        Outcome outcome = Start.StartFrom(magnitudes, angles) ? Run(isNear: false, cancellation) : new(EstimationStatus.NotConverged);
        return outcome.IsWorthRetrying ? FromCold(cancellation) : outcome;
    }

    public Outcome FromCold(CancellationToken cancellation)
    {
        Reset();
        Start.Start(usesReadings: true);
        Outcome outcome = Run(isNear: false, cancellation);
        if (outcome.IsWorthRetrying)
        {
            // A gross error in a flow can throw the first start off.
            Reset();
            Start.Start(usesReadings: false);
            outcome = Run(isNear: false, cancellation);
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

    private Outcome Run(bool isNear, CancellationToken cancellation)
    {
        Outcome outcome = Newton.Run(isNear, cancellation);
        solvedShape = outcome.HasConverged ? problem.Shape : -1;
        return outcome;
    }
}
