using static System.FormattableString;

namespace GridKernel;

/// <summary>How one estimate went. Check <see cref="HasEstimate"/> before using the state.</summary>
public readonly record struct EstimationResult
{
    /// <summary>The outcome.</summary>
    public EstimationStatus Status { get; internal init; }

    /// <summary>
    /// Whether a state was written: the status is <see cref="EstimationStatus.Complete"/> or <see cref="EstimationStatus.Partial"/>.
    /// </summary>
    public bool HasEstimate => Status is EstimationStatus.Complete or EstimationStatus.Partial;

    /// <summary>Whether the state may be further from the truth than its standard deviations say. <see cref="Doubt"/> tells why.</summary>
    public bool IsDoubtful => Doubt is not null;

    /// <summary>The first sign that the state is wrong, with its place; null if there is none. The estimator has them all.</summary>
    public Doubt? Doubt { get; internal init; }

    /// <summary>Whether <see cref="EstimatorOptions.MaxFactorizations"/> ran out. Then there is no estimate, or it is in doubt.</summary>
    public bool IsBudgetExhausted { get; internal init; }

    /// <summary>The number of the bus where a failure shows, or of the first unobservable bus.</summary>
    public int? Bus { get; internal init; }

    /// <summary>The index of the meter most involved in a failure.</summary>
    public int? Meter { get; internal init; }

    /// <summary>All iterations, those after the removal of bad data included.</summary>
    public int Iterations { get; internal init; }

    /// <summary>All numeric factorizations of the gain matrix.</summary>
    public int Factorizations { get; internal init; }

    /// <summary>J: the sum of the squared residuals, in sigmas, of the meters used. NaN without an estimate.</summary>
    public double Objective { get; internal init; }

    /// <summary>The meters used, less the unknowns. It is the expected value of J.</summary>
    public int DegreesOfFreedom { get; internal init; }

    /// <summary>
    /// The value that J exceeds in <see cref="EstimatorOptions.FalseAlarmRate"/> of clean scans. NaN without an estimate.
    /// </summary>
    public double ChiSquareLimit { get; internal init; }

    /// <summary>The limit that normalized residuals were tested against; NaN if they were not tested.</summary>
    public double Threshold { get; internal init; }

    /// <summary>The meters that are <see cref="MeterStatus.Bad"/>.</summary>
    public int BadCount { get; internal init; }

    /// <summary>The meters that are <see cref="MeterStatus.Suspect"/>.</summary>
    public int SuspectCount { get; internal init; }

    /// <summary>The model errors, identified or suspect.</summary>
    public int ModelErrorCount { get; internal init; }

    /// <summary>The observable islands.</summary>
    public int IslandCount { get; internal init; }

    /// <summary>The energized buses that the meters do not determine.</summary>
    public int UnobservableCount { get; internal init; }

    /// <summary>Whether the normal equations gave out in double precision, and were solved with twice the digits.</summary>
    public bool UsedExtendedPrecision { get; internal init; }

    /// <summary>
    /// Whether the state is that of <see cref="EstimationMethod.TwoNode"/>, and so not the joint optimum of all the meters.
    /// Its J is then higher, and <see cref="ChiSquareLimit"/> does not apply to it.
    /// </summary>
    public bool IsApproximate { get; internal init; }

    /// <summary>Whether switching made a <see cref="NodeBreakerEstimator"/> order and analyze its buses anew, which allocates.</summary>
    public bool IsRecompiled { get; internal init; }

    /// <summary>The method, if it is one that needs other meters than the rest do.</summary>
    internal EstimationMethod? LinearMethod { get; init; }

    /// <summary>The outcome in a sentence, with the place and the cure of a failure.</summary>
    public override string ToString() => Describe() + (IsApproximate ? " This two-node estimate is not the joint optimum." : "")
        + (IsDoubtful ? " The state is in doubt. " + Doubt : "");

    private string Describe() => Status switch
    {
        EstimationStatus.Complete =>
            Invariant($"Estimated in {Iterations} iterations; J = {Objective:G6} on {DegreesOfFreedom} degrees of freedom."),
        EstimationStatus.Partial =>
            Invariant($"Estimated in part: {UnobservableCount} unobservable, starting with bus {Bus}. Add meters there."),
        EstimationStatus.Unobservable when Bus is null => "No estimate: no bus is energized.",
        EstimationStatus.Unobservable when LinearMethod is not null =>
            Invariant($"No estimate: the meters determine no bus, starting with bus {Bus}. ") + (LinearMethod == EstimationMethod.Dc
                ? "The DC method uses only meters of active power and of voltage angles."
                : "The linear method uses only phasors, each a magnitude and an angle at one place, and an island needs one of a voltage."),
        EstimationStatus.Unobservable =>
            Invariant(
                $"No estimate: the meters determine no bus, starting with bus {Bus}. An island needs a voltage meter, and P and Q meters."),
        EstimationStatus.NotConverged when IsBudgetExhausted =>
            Invariant($"No estimate: no convergence in the budget of factorizations, worst at bus {Bus}. Check the readings there."),
        EstimationStatus.NotConverged =>
            Invariant($"No estimate: no convergence from any start, worst at bus {Bus}. Check the readings and branches there."),
        EstimationStatus.Singular =>
            Invariant($"No estimate: the gain matrix is singular at bus {Bus}. Check the meters, sigmas and branches there."),
        EstimationStatus.ContradictoryConstraints =>
            Invariant($"No estimate: an exact meter at bus {Bus} contradicts other exact meters. Correct it, or give it a sigma."),
        EstimationStatus.Canceled => "No estimate: canceled.",
        _ => "No estimate has been made.",
    };
}

/// <summary>The outcome of an estimate. After any of them, the estimator is fit for the next call.</summary>
public enum EstimationStatus
{
    /// <summary>No estimate has been made.</summary>
    None,

    /// <summary>Every energized bus is estimated.</summary>
    Complete,

    /// <summary>Some energized buses are estimated, and others are unobservable.</summary>
    Partial,

    /// <summary>The meters determine no bus.</summary>
    Unobservable,

    /// <summary>The iteration did not settle.</summary>
    NotConverged,

    /// <summary>The meters should determine the state, but the values of branches or sigmas make the equations singular.</summary>
    Singular,

    /// <summary>No state satisfies all the exact meters.</summary>
    ContradictoryConstraints,

    /// <summary>The cancellation token was signalled.</summary>
    Canceled,
}
