using GridKernel.Kernels;
using static System.FormattableString;
using static GridKernel.Estimation.ArgumentChecks;

namespace GridKernel;

/// <summary>
/// One control area's part of a joint estimate. It holds only its own buses, meters and tie lines, and meets the other areas only
/// through spans that the caller carries to and from an <see cref="AreaCoordinator"/>. It need not be observable alone.
/// One thread at a time may use it, and it allocates nothing once it is made. Indexes are those of its own network and meters.
/// </summary>
public sealed class AreaEstimator
{
    private readonly AreaEquations equations;
    private readonly AreaSurvey survey;
    private readonly AreaStart start;
    private readonly AreaIteration iteration;
    private readonly AreaResults results;
    private readonly Message<ReportHead> report;
    private readonly Message<ReplyHead> reply;
    private readonly double[] description;

    // The report that awaits its reply.
    private MessageKind pending;

    /// <summary>Analyzes an area's network and meters.</summary>
    /// <param name="network">
    /// The area's buses and branches, its tie lines, and the buses at their far ends, of which only the numbers matter.
    /// Bus numbers must be unique over all areas.
    /// </param>
    /// <param name="area">The <see cref="Bus.Area"/> of its own buses.</param>
    /// <param name="meters">At its own buses, and none of them a pseudo-measurement.</param>
    /// <exception cref="ArgumentException">A bus, branch or meter is not the area's. The message says which.</exception>
    public AreaEstimator(Network network, int area, IEnumerable<Meter> meters)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(meters);
        (Meter[] own, bool[] isOwn) = ([.. meters], [.. network.Buses.Select(bus => bus.Area == area)]);
        if (FindFault(network, isOwn, own) is { } fault)
        {
            throw new ArgumentException(Invariant($"Area {area}: {fault}."));
        }

        // Whether a far end is a source is for its owner to say.
        network = new Network(
            network.BaseMva,
            network.Buses.Select(bus => bus.Area == area ? bus : new Bus(bus.Number)),
            network.Branches,
            network.Generators.Where(generator => isOwn[network.IndexOf(generator.Bus)]));
        (Area, equations) = (area, new AreaEquations(network, own, isOwn));
        (survey, iteration) = (new AreaSurvey(equations), new AreaIteration(equations));
        (start, results) = (new AreaStart(equations, survey), new AreaResults(equations, survey));
        (report, reply) = (new Message<ReportHead>(equations.Boundary), new Message<ReplyHead>(equations.Boundary));
        description = AreaDescription.Write(area, equations.Boundary);
    }

    /// <summary>The area's number.</summary>
    public int Area { get; }

    /// <summary>
    /// What the coordinator is made from: the numbers of the buses at the ends of tie lines, and which of them are coupled.
    /// </summary>
    public ReadOnlySpan<double> Description => description;

    /// <summary>
    /// How the joint estimate ended. Its status is <see cref="EstimationStatus.None"/> until it has, and after any change.
    /// </summary>
    public EstimationResult Result { get; private set; }

    /// <summary>
    /// The meter with the largest normalized residual of all areas, if that is beyond the threshold and the meter is this area's.
    /// To leave it out, estimate again with its reading set to NaN, or set <see cref="CoordinatorOptions.RemovesBadData"/>.
    /// </summary>
    public int? WorstMeter => Result.HasEstimate && reply.Head.HasWorstMeter > 0 ? results.WorstMeter : null;

    private MeasurementModel Model => equations.Model;

    private int BusCount => equations.IsOwn.Length;

    private int BranchCount => Model.Parameters.Taps.Length;

    private int MeterCount => equations.Compiled.MeterBus.Length;

    private AreaResults Results => Result.HasEstimate ? results : throw new InvalidOperationException(Result.ToString());

    /// <summary>Begins an estimate, and abandons any that is under way.</summary>
    /// <param name="readings">By meter, in the unit of its type. NaN or an infinity is a missing reading.</param>
    /// <returns>The first report for <see cref="AreaCoordinator.Receive"/>. It lasts until the next call.</returns>
    /// <exception cref="ArgumentException">The span has the wrong length.</exception>
    public ReadOnlySpan<double> Begin(ReadOnlySpan<double> readings)
    {
        CheckLength(readings.Length, MeterCount, nameof(readings));
        Abandon();
        Model.Readings.Load(readings);
        results.Removals.Reset();
        return ReportSurvey();
    }

    /// <summary>Acts on the coordinator's reply to the last report.</summary>
    /// <param name="message">From <see cref="AreaCoordinator.GetReply"/>.</param>
    /// <returns>
    /// The next report, which lasts until the next call; empty once the estimate has ended and <see cref="Result"/> is set.
    /// </returns>
    /// <exception cref="ArgumentException">The message is not the whole reply to that report. The area still waits for it.</exception>
    /// <exception cref="InvalidOperationException">No estimate is under way.</exception>
    public ReadOnlySpan<double> Continue(ReadOnlySpan<double> message)
    {
        MessageKind kind = Accept(message);
        ref readonly ReplyHead head = ref reply.Head;
        switch (kind)
        {
            case MessageKind.SurveyReply:
                return ReportStart(head);
            case MessageKind.StartReply:
                equations.Substitute(reply.Body);
                start.Adopt();
                survey.MeasureTurns();
                if (head.NeedsTurn > 0)
                {
                    BeginReport(MessageKind.TurnReport);
                    survey.ReportTurns(report.Body);
                    return report.Whole;
                }

                survey.Turn([]);
                break;
            case MessageKind.TurnReply:
                survey.Turn(reply.Body);
                break;
            case MessageKind.StepReply:
                iteration.Step(reply.Body, head.IsBest > 0);
                break;
            case MessageKind.RetreatReply:
                iteration.Retreat(head.Share);
                break;
            case MessageKind.RefineReply:
                survey.ReleaseReferences();
                iteration.Refine();
                break;
            case MessageKind.TestReply:
                results.Test(head, reply.Body, ref BeginReport(MessageKind.TestReport));
                return report.Whole;
            case MessageKind.RemovalReply:
                results.Remove(head);
                return ReportSurvey();
            default:
                (pending, Result) = (MessageKind.None, head.Result);
                return [];
        }

        iteration.Assemble(ref BeginReport(MessageKind.IterationReport));
        PivotReport pivots = Reduce();
        (report.Head.SmallestPivot, report.Head.Bus) = (pivots.Smallest, equations.BusNumberOf(pivots.Node));
        return report.Whole;
    }

    /// <inheritdoc cref="Estimator.SetSigma"/>
    public void SetSigma(int meter, double sigma)
    {
        CheckSigma(equations.Compiled.Meters, CheckIndex(meter, MeterCount), sigma);
        Abandon();
        Model.Weights.SetSigma(meter, sigma);
    }

    /// <summary>Gives every meter a standard deviation.</summary>
    /// <inheritdoc cref="Estimator.SetSigmas"/>
    public void SetSigmas(ReadOnlySpan<double> sigmas)
    {
        CheckLength(sigmas.Length, MeterCount, nameof(sigmas));
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            CheckSigma(equations.Compiled.Meters, meter, sigmas[meter]);
        }

        Abandon();
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            Model.Weights.SetSigma(meter, sigmas[meter]);
        }
    }

    /// <summary>Opens or closes a branch, for all later estimates. Both areas of a tie line must be told.</summary>
    /// <param name="branch">Its index.</param>
    /// <param name="state">The position of its breakers.</param>
    public void SetBranchState(int branch, BranchState state)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)state, (uint)BranchState.OpenAtTo, nameof(state));
        Model.Parameters.Give(ParameterKind.Status, CheckIndex(branch, BranchCount), (int)state);
        Abandon();
    }

    /// <summary>Moves a transformer's tap, for all later estimates. Both areas of a tie line must be told.</summary>
    /// <param name="branch">Its index.</param>
    /// <param name="ratio">As <see cref="Branch.Ratio"/>.</param>
    /// <param name="shift">As <see cref="Branch.Shift"/>, in degrees.</param>
    public void SetTap(int branch, double ratio, double shift)
    {
        CheckTap(branch, ratio, shift);
        Model.Parameters.Give(ParameterKind.Ratio, CheckIndex(branch, BranchCount), ratio);
        Model.Parameters.Give(ParameterKind.Shift, branch, shift);
        Abandon();
    }

    /// <summary>Changes a branch's impedance and charging, for all later estimates. Both areas of a tie line must be told.</summary>
    /// <param name="branch">Its index.</param>
    /// <param name="resistance">As <see cref="Branch.Resistance"/>.</param>
    /// <param name="reactance">As <see cref="Branch.Reactance"/>.</param>
    /// <param name="charging">As <see cref="Branch.Charging"/>.</param>
    public void SetImpedance(int branch, double resistance, double reactance, double charging)
    {
        CheckImpedance(branch, resistance, reactance, charging);
        Model.Parameters.Give(ParameterKind.Resistance, CheckIndex(branch, BranchCount), resistance);
        Model.Parameters.Give(ParameterKind.Reactance, branch, reactance);
        Model.Parameters.Give(ParameterKind.Charging, branch, charging);
        Abandon();
    }

    /// <summary>Switches a bus's capacitors or reactors, for all later estimates. Only the bus's own area needs to be told.</summary>
    /// <param name="bus">Its index.</param>
    /// <param name="susceptance">As <see cref="Bus.ShuntSusceptance"/>, in MVAr at 1 p.u.</param>
    public void SetShunt(int bus, double susceptance)
    {
        CheckShunt(bus, susceptance);
        Model.Parameters.Give(ParameterKind.Shunt, CheckIndex(bus, BusCount), susceptance);
        Abandon();
    }

    /// <summary>
    /// A bus's voltage and injection. At the far end of a tie line only the voltage is known, and only while the line is closed.
    /// </summary>
    /// <param name="bus">Its index.</param>
    public BusValues GetBus(int bus) => Results.Bus(CheckIndex(bus, BusCount), sigmas: false);

    /// <summary>The standard deviations of <see cref="GetBus"/>.</summary>
    /// <param name="bus">Its index.</param>
    public BusValues GetBusSigmas(int bus) => Results.Bus(CheckIndex(bus, BusCount), sigmas: true);

    /// <summary>The flows into a branch.</summary>
    /// <param name="branch">Its index.</param>
    public BranchValues GetBranch(int branch) => Results.Branch(CheckIndex(branch, BranchCount), sigmas: false);

    /// <summary>The standard deviations of <see cref="GetBranch"/>.</summary>
    /// <param name="branch">Its index.</param>
    public BranchValues GetBranchSigmas(int branch) => Results.Branch(CheckIndex(branch, BranchCount), sigmas: true);

    /// <summary>
    /// A meter's residual and verdict. One that is still beyond the threshold is <see cref="MeterStatus.Suspect"/>, and stays in full use.
    /// </summary>
    /// <param name="meter">Its index.</param>
    public MeterEstimate GetMeter(int meter) => Results.Meter(CheckIndex(meter, MeterCount));

    private static string? FindFault(Network network, bool[] isOwn, Meter[] meters)
    {
        bool[] isNeeded = [.. isOwn];
        for (int branch = 0; branch < network.Branches.Length; branch++)
        {
            (int from, int to) = (network.FromIndex[branch], network.ToIndex[branch]);
            if (!isOwn[from] && !isOwn[to])
            {
                return Invariant($"the branch at index {branch} has no end in the area");
            }

            isNeeded[from] = isNeeded[to] = true;
        }

        if (Array.IndexOf(isNeeded, false) is >= 0 and int stray)
        {
            return Invariant($"bus {network.Buses[stray].Number} is neither in the area nor at the far end of a tie line");
        }

        return meters.Select((meter, i) =>
            !isOwn[meter.Locate(network, i)] ? Invariant($"the meter at index {i} is at bus {meter.Bus}, which is another area's")
            : meter.IsPseudo ? Invariant($"the meter at index {i} is a pseudo-measurement, and no area can tell whether it is needed")
            : null).FirstOrDefault(fault => fault is not null);
    }

    private void Abandon() => (pending, Result) = (MessageKind.None, default);

    private MessageKind Accept(ReadOnlySpan<double> message)
    {
        if (pending == MessageKind.None)
        {
            throw new InvalidOperationException(Invariant($"Area {Area} has no estimate under way. Call Begin."));
        }

        var address = Address.Of(message);
        bool fits = (pending, address.AsKind) is (_, MessageKind.FinalReply)
            or (MessageKind.SurveyReport, MessageKind.SurveyReply)
            or (MessageKind.StartReport, MessageKind.StartReply)
            or (MessageKind.TurnReport, MessageKind.TurnReply)
            or (MessageKind.TestReport, MessageKind.RemovalReply)
            or (MessageKind.IterationReport, >= MessageKind.StepReply and <= MessageKind.TestReply);
        string? fault = address switch
        {
            { AsKind: < MessageKind.SurveyReply or > MessageKind.RemovalReply } => "the message is no reply of a coordinator",
            _ when address.Area != Area => Invariant($"the reply is for area {address.Area}"),
            _ when address.Ticket != report.Address.Ticket || !fits => "the reply is not to its last report",
            _ when message.Length != reply.LengthOf(address.AsKind) =>
                Invariant($"the reply has {message.Length} values where {reply.LengthOf(address.AsKind)} are needed"),
            _ => null,
        };
        reply.CopyFrom(fault is null ? message : throw new ArgumentException(Invariant($"Area {Area}: {fault}."), nameof(message)));
        return address.AsKind;
    }

    private ref ReportHead BeginReport(MessageKind kind)
    {
        pending = kind;
        report.Begin(kind, Area, report.Address.Ticket + 1);
        return ref report.Head;
    }

    private ReadOnlySpan<double> ReportSurvey()
    {
        ref ReportHead head = ref BeginReport(MessageKind.SurveyReport);
        head.Repeats = results.Removals.Repeats;
        survey.Report(ref head, report.Body);
        start.ReportAdmittances(ref head);
        return report.Whole;
    }

    private ReadOnlySpan<double> ReportStart(in ReplyHead head)
    {
        survey.Accept(head.Sources > 0, reply.Body, ref BeginReport(MessageKind.StartReport));
        report.Head.HasStages = Model.Functions.HasStages ? 1 : 0;
        iteration.Begin(head.Tolerance);
        start.Assemble(head.TypicalAdmittance);
        Reduce();
        return report.Whole;
    }

    private PivotReport Reduce()
    {
        PivotReport pivots = equations.Reduce(report.Body);
        equations.ReduceVector(report.Body[equations.Boundary.ReductionLength..]);
        return pivots;
    }
}
