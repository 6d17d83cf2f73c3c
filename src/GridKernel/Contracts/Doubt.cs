using static System.FormattableString;

namespace GridKernel;

/// <summary>A sign that an estimated state may be further from the truth than its standard deviations say.</summary>
public readonly record struct Doubt
{
    /// <summary>What was seen.</summary>
    public DoubtReason Reason { get; internal init; }

    /// <summary>The number of the bus where it shows most, or first.</summary>
    public int Bus { get; internal init; }

    /// <summary>The index of a meter that shows it; null if no one meter does.</summary>
    public int? Meter { get; internal init; }

    /// <summary>How many meters show it; 0 if it is not a matter of meters.</summary>
    public int Count { get; internal init; }

    /// <summary>The sign, its place and what to check, in a sentence or two.</summary>
    public override string ToString() => Reason switch
    {
        DoubtReason.BudgetExhausted =>
            Invariant($"The budget of factorizations ran out, and this is the best state found. It fits worst at bus {Bus}."),
        DoubtReason.UnexplainedResiduals =>
            Invariant($"The readings fit far worse than their sigmas allow, worst at bus {Bus}. Check the meters and branches there."),
        DoubtReason.ManyAccused => Invariant($"{Count} meters of one type are bad or suspect, such as one at bus {Bus}. ")
            + "So many have a common cause, which may lie in other meters: check all units and signs, the sigmas, and the network.",
        DoubtReason.AbnormalVoltage =>
            Invariant($"Bus {Bus} is far from any working voltage. Check the units, and the meters and branches there."),
        DoubtReason.LiveThoughOpen =>
            Invariant($"Open branches or dead buses read as live on {Count} of their meters, first at bus {Bus}. ")
            + "Check the switch positions: a wrong one gets good meters around it accused.",
        DoubtReason.SecondSolution => Invariant($"Another state, with a flow at bus {Bus} reversed, may fit the readings as well. ")
            + "A meter of that power would decide it.",
        DoubtReason.ModelError => Invariant($"The network model may be wrong at bus {Bus}, and the estimate does not correct that. ")
            + "Check the switches, taps and impedances there.",
        _ => "There is no doubt.",
    };
}

/// <summary>Why a state is in doubt. Later versions may add reasons.</summary>
public enum DoubtReason
{
    /// <summary>It is not.</summary>
    None,

    /// <summary><see cref="EstimatorOptions.MaxFactorizations"/> ended the estimate, and the state is the best one found.</summary>
    BudgetExhausted,

    /// <summary>The state rests on readings that it fits far worse than their sigmas allow.</summary>
    UnexplainedResiduals,

    /// <summary>So many meters of one type are bad or suspect that the cause is a common one, such as a unit or a sign.</summary>
    ManyAccused,

    /// <summary>A voltage is below 0.5 or above 1.5 p.u.</summary>
    AbnormalVoltage,

    /// <summary>A meter on an open branch end or at a dead bus reads as if it were live.</summary>
    LiveThoughOpen,

    /// <summary>The meters give the size of a flow but not its direction, and the other direction is not ruled out.</summary>
    SecondSolution,

    /// <summary>
    /// The model has an error that was not corrected, as with <see cref="ModelErrorMode.Detect"/>, or may have one that was not tried.
    /// </summary>
    ModelError,
}
