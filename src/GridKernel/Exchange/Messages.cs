using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GridKernel.Exchange;

/// <summary>What a message is. Areas send reports, and the coordinator replies. docs/hierarchy.md has their order.</summary>
internal enum MessageKind
{
    None,

    /// <summary>Which boundary buses the area joins into islands, and what it knows of those.</summary>
    SurveyReport,

    /// <summary>The reduced equations of the first state.</summary>
    StartReport,

    /// <summary>How far the area's angle meters would turn each island.</summary>
    TurnReport,

    /// <summary>The reduced normal equations.</summary>
    IterationReport,

    /// <summary>How the area's residuals fared.</summary>
    TestReport,

    /// <summary>What all areas know of each island.</summary>
    SurveyReply,

    /// <summary>The first state on the boundary.</summary>
    StartReply,

    /// <summary>How far all angle meters turn each island.</summary>
    TurnReply,

    /// <summary>The step on the boundary.</summary>
    StepReply,

    /// <summary>Go back to the best state, and take a share of the step from there.</summary>
    RetreatReply,

    /// <summary>The state is near enough for ammeters and power factors to count.</summary>
    RefineReply,

    /// <summary>The covariance on the boundary, and which of its constraints repeat others.</summary>
    TestReply,

    /// <summary>The result.</summary>
    FinalReply,

    /// <summary>Leave out the worst meter, or revise the verdicts, and estimate again.</summary>
    RemovalReply,
}

/// <summary>How each message begins. Here and in the heads, every field is a double, so that a message is nothing but doubles.</summary>
/// <param name="Kind">A <see cref="MessageKind"/>.</param>
/// <param name="Area">The number of the area that it is from, or for.</param>
/// <param name="Ticket">An area counts its reports, and a reply repeats the count. That exposes a lost, doubled or late message.</param>
internal readonly record struct Address(double Kind, double Area, double Ticket)
{
    public const int Length = 3;

    public MessageKind AsKind => (MessageKind)(int)Kind;

    public static Address Of(ReadOnlySpan<double> message) => message.Length < Length ? default : new(message[0], message[1], message[2]);
}

/// <summary>The totals of an area. Each kind of report fills those that it has.</summary>
internal struct ReportHead
{
    public Address Address;

    /// <summary>An <see cref="EstimationStatus"/> that ends the estimate, or 0.</summary>
    public double Failure;

    /// <summary>The number of the bus where the failure is, or the smallest pivot.</summary>
    public double Bus;

    public double Sources, AdmittanceExponents, ClosedBranches;
    public double Islands, UsedMeters, HasStages;
    public double Objective, Violation, LargestMultiplier, LastStep, LastStepBus, SmallestPivot;
    public double DegreesOfFreedom, Trace, Alarms, LargestResidual;

    // Callers size their buffers by the documented length of a message, so these take places that their kinds of report leave free.

    /// <summary>In a survey, how often this scan has been estimated already.</summary>
    public double Repeats { readonly get => Alarms; set => Alarms = value; }

    /// <summary>In a test, the meters that are left out.</summary>
    public double Removed { readonly get => Sources; set => Sources = value; }

    /// <summary>In a test, the meters with widened sigmas.</summary>
    public double Widened { readonly get => ClosedBranches; set => ClosedBranches = value; }

    /// <summary>In a test, the meters that tie with the one last left out.</summary>
    public double Ties { readonly get => Islands; set => Islands = value; }

    /// <summary>In a test, the meters left out that prove good.</summary>
    public double Cleared { readonly get => HasStages; set => HasStages = value; }

    /// <summary>In a test, the number of the bus of the meter with the largest residual.</summary>
    public double WorstBus { readonly get => LastStepBus; set => LastStepBus = value; }
}

/// <summary>The coordinator's decisions. Each kind of reply fills those that it has.</summary>
internal struct ReplyHead
{
    public Address Address;
    public double Sources, TypicalAdmittance, Tolerance;
    public double NeedsTurn, IsBest, Share;
    public double Threshold, SensitivityFloor;
    public double Status, HasBus, Bus, Iterations, Objective, DegreesOfFreedom, ChiSquareLimit, Alarms, Islands, HasWorstMeter;

    // As in a report, these take places that are free by the time of the test.

    /// <summary>The largest normalized residual, if its meter is to be left out; else 0.</summary>
    public double LargestResidual { readonly get => TypicalAdmittance; set => TypicalAdmittance = value; }

    /// <summary>The total of <see cref="ReportHead.Ties"/>.</summary>
    public double Ties { readonly get => Sources; set => Sources = value; }

    /// <summary>The total of <see cref="ReportHead.Removed"/>.</summary>
    public double Removed { readonly get => Share; set => Share = value; }

    /// <summary>Above 0 if the removals ended with alarms left, the worst at <see cref="Bus"/>.</summary>
    public double IsUnfinished { readonly get => NeedsTurn; set => NeedsTurn = value; }

    private readonly bool IsComplete => (int)Status == (int)EstimationStatus.Complete;

    public readonly EstimationResult Result => new()
    {
        Status = (EstimationStatus)(int)Status,
        Bus = HasBus > 0 ? (int)Bus : null,
        Iterations = (int)Iterations,
        Factorizations = (int)Iterations,
        Objective = Objective,
        DegreesOfFreedom = (int)DegreesOfFreedom,
        ChiSquareLimit = ChiSquareLimit,
        Threshold = Threshold,
        BadCount = IsComplete ? (int)Removed : 0,
        Doubt = IsComplete && IsUnfinished > 0 ? new Doubt { Reason = DoubtReason.UnexplainedResiduals, Bus = (int)Bus } : null,
        SuspectCount = (int)Alarms,
        IslandCount = (int)Islands,
    };
}

/// <summary>Room for one message between an area and the coordinator: a head, and a body of values on the area's boundary.</summary>
internal sealed class Message<THead>(Boundary boundary)
    where THead : struct
{
    private static readonly int HeadLength = Unsafe.SizeOf<THead>() / sizeof(double);

    private readonly double[] values = new double[HeadLength + Enum.GetValues<MessageKind>().Max(kind => BodyLength(kind, boundary))];

    public Address Address => Address.Of(values);

    public ref THead Head => ref MemoryMarshal.Cast<double, THead>(values.AsSpan(0, HeadLength))[0];

    public Span<double> Body => values.AsSpan(HeadLength, BodyLength(Address.AsKind, boundary));

    public ReadOnlySpan<double> Whole => values.AsSpan(0, LengthOf(Address.AsKind));

    public int LengthOf(MessageKind kind) => HeadLength + BodyLength(kind, boundary);

    public void Begin(MessageKind kind, int area, double ticket, THead head = default)
    {
        Head = head;
        (values[0], values[1], values[2]) = ((int)kind, area, ticket);
    }

    public void CopyFrom(ReadOnlySpan<double> message) => message.CopyTo(values);

    private static int BodyLength(MessageKind kind, Boundary boundary) => kind switch
    {
        MessageKind.SurveyReport => Unsafe.SizeOf<SurveyEntry>() / sizeof(double) * boundary.NodeCount,
        MessageKind.SurveyReply => Unsafe.SizeOf<IslandFacts>() / sizeof(double) * boundary.NodeCount,
        MessageKind.StartReport or MessageKind.IterationReport => boundary.ReductionLength + boundary.VectorLength,
        MessageKind.StartReply or MessageKind.TurnReport or MessageKind.TurnReply or MessageKind.StepReply => boundary.VectorLength,
        MessageKind.TestReply => boundary.MatrixLength + boundary.VectorLength,
        _ => 0,
    };
}
