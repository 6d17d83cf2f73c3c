using static System.FormattableString;

namespace GridKernel;

/// <summary>
/// Brings separate <see cref="AreaEstimator"/>s to the optimum of all their meters together. It sees no reading and no branch, only
/// equations on the buses at the ends of tie lines. In each exchange: <see cref="Receive"/> one report from every area,
/// <see cref="Combine"/> them, and carry <see cref="GetReply"/> back to each. It allocates nothing once it is made.
/// Threads may receive from, or get replies for, different areas at the same time; <see cref="Combine"/> must run alone.
/// </summary>
public sealed class AreaCoordinator
{
    private readonly int[] areas;
    private readonly Message<ReportHead>[] reports;
    private readonly Message<ReplyHead>[] replies;
    private readonly bool[] hasReported;
    private readonly Coordination coordination;

    // The kind of report that answers the last replies. A survey is welcome at any time, and begins a new estimate.
    private MessageKind expected;
    private bool hasReplies;

    /// <summary>Analyzes the boundary between the areas.</summary>
    /// <param name="descriptions">The <see cref="AreaEstimator.Description"/> of every area, in any order.</param>
    /// <param name="options">How it works; null for the defaults.</param>
    /// <exception cref="ArgumentException">
    /// The areas' tie lines do not match, a description is damaged, or an option is out of range.
    /// </exception>
    public AreaCoordinator(IEnumerable<double[]> descriptions, CoordinatorOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(descriptions);
        options ??= new CoordinatorOptions();
        options.Validate();
        (int Area, Boundary Boundary)[] described = AreaDescription.ReadAll(descriptions);
        (areas, hasReported) = ([.. described.Select(area => area.Area)], new bool[described.Length]);
        reports = [.. described.Select(area => new Message<ReportHead>(area.Boundary))];
        replies = [.. described.Select(area => new Message<ReplyHead>(area.Boundary))];
        coordination = new Coordination(new BoundaryEquations([.. described.Select(area => area.Boundary)]), reports, options);
    }

    /// <summary>
    /// How the last estimate ended; its status is <see cref="EstimationStatus.None"/> while one is under way.
    /// Without <see cref="CoordinatorOptions.RemovesBadData"/>, the suspects are the meters beyond the threshold, all in full use.
    /// </summary>
    public EstimationResult Result { get; private set; }

    /// <summary>Takes a copy of one area's report, which says whose it is. A later one from the same area replaces it.</summary>
    /// <param name="report">From <see cref="AreaEstimator.Begin"/> or <see cref="AreaEstimator.Continue"/>.</param>
    /// <exception cref="ArgumentException">
    /// It is no whole report of a known area, or not the one that is due. Nothing is changed.
    /// </exception>
    public void Receive(ReadOnlySpan<double> report)
    {
        var address = Address.Of(report);
        (MessageKind kind, int area) = (address.AsKind, Array.BinarySearch(areas, (int)address.Area));
        string? fault = kind switch
        {
            < MessageKind.SurveyReport or > MessageKind.TestReport => "The message is no report of an area.",
            _ when area < 0 => Invariant($"The report is from area {address.Area}, which was not described."),
            _ when report.Length != reports[area].LengthOf(kind) =>
                Invariant($"The report of area {address.Area} has {report.Length} values where {reports[area].LengthOf(kind)} are needed."),
            MessageKind.SurveyReport => BoundaryIslands.IsSound(report[reports[area].LengthOf(MessageKind.None)..])
                ? null
                : Invariant($"The report of area {address.Area} is damaged."),
            _ when kind != expected || address.Ticket != replies[area].Address.Ticket + 1 =>
                Invariant($"The report of area {address.Area} does not answer the last reply to it."),
            _ => null,
        };
        if (fault is not null)
        {
            throw new ArgumentException(fault, nameof(report));
        }

        reports[area].CopyFrom(report);
        hasReported[area] = true;
    }

    /// <summary>Combines one report of every area into a reply for each.</summary>
    /// <returns>Whether the estimate goes on. If not, <see cref="Result"/> is set, and the replies bring it to the areas.</returns>
    /// <exception cref="InvalidOperationException">A report is missing, or areas differ on whether a tie line is closed.</exception>
    public bool Combine()
    {
        MessageKind kind = CheckReports();
        Array.Clear(hasReported);
        (expected, hasReplies, Result) = (MessageKind.None, false, default);
        MessageKind answer = coordination.Decide(kind);
        for (int area = 0; area < areas.Length; area++)
        {
            replies[area].Begin(answer, areas[area], reports[area].Address.Ticket, coordination.Head);
            coordination.Write(area, replies[area]);
        }

        hasReplies = true;
        expected = answer switch
        {
            MessageKind.SurveyReply => MessageKind.StartReport,
            MessageKind.StartReply when coordination.Head.NeedsTurn > 0 => MessageKind.TurnReport,
            MessageKind.TestReply => MessageKind.TestReport,
            MessageKind.FinalReply or MessageKind.RemovalReply => MessageKind.None,
            _ => MessageKind.IterationReport,
        };
        Result = answer == MessageKind.FinalReply ? coordination.Head.Result : default;
        return answer != MessageKind.FinalReply;
    }

    /// <summary>The reply for <see cref="AreaEstimator.Continue"/>. It lasts until the next <see cref="Combine"/>.</summary>
    /// <param name="area">The area's number.</param>
    /// <exception cref="InvalidOperationException">No reports have been combined.</exception>
    public ReadOnlySpan<double> GetReply(int area)
    {
        int index = Array.BinarySearch(areas, area);
        return index < 0 ? throw new ArgumentOutOfRangeException(nameof(area), area, "No area with this number was described.")
            : hasReplies ? replies[index].Whole
            : throw new InvalidOperationException("No reports have been combined.");
    }

    private MessageKind CheckReports()
    {
        if (Array.IndexOf(hasReported, false) is >= 0 and int silent)
        {
            throw new InvalidOperationException(Invariant($"Area {areas[silent]} has not reported."));
        }

        MessageKind kind = reports[0].Address.AsKind;
        for (int area = 1; area < areas.Length; area++)
        {
            bool isFirst = kind == MessageKind.SurveyReport && reports[0].Head.Repeats == 0;
            if (reports[area].Address.AsKind != kind
                || (kind == MessageKind.SurveyReport && reports[area].Head.Repeats != reports[0].Head.Repeats))
            {
                (int begun, int other) = isFirst ? (0, area) : (area, 0);
                throw new InvalidOperationException(
                    Invariant($"Area {areas[begun]} has begun a new estimate, but area {areas[other]} has not."));
            }
        }

        return kind;
    }
}
