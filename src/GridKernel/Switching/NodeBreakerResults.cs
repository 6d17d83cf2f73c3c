using System.Collections.Immutable;
using System.Numerics;

namespace GridKernel;

/// <summary>
/// The results of a <see cref="NodeBreakerEstimator"/> by the buses of one topology. A bus has the values of its first node.
/// A meter on a device or inside a bus is given as one at that bus, but keeps the sign of its terminal.
/// </summary>
public sealed class NodeBreakerResults : BusResults
{
    private readonly int[] nodeOfBus;

    // By branch past the source's own: the terminal whose flow enters it. That is a switch's, or the to end of a branch within one bus.
    private readonly MeterPlace[] couplers;
    private readonly int nodeBusCount, branchCount;

    /// <summary>Describes an estimator's last estimate, now and after every later one.</summary>
    /// <param name="estimator">The estimator.</param>
    /// <param name="topology">The buses: <see cref="NodeBreakerEstimator.GetTopology"/> for one scan, or fixed ones for a series.</param>
    /// <exception cref="ArgumentException">The topology is that of another network.</exception>
    public NodeBreakerResults(NodeBreakerEstimator estimator, BusTopology topology)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        ArgumentNullException.ThrowIfNull(topology);
        (Estimator, Topology) = (estimator, topology);
        NodeBreakerNetwork source = topology.Source == estimator.Network
            ? topology.Source
            : throw new ArgumentException("The topology is that of another network.", nameof(topology));
        (nodeOfBus, branchCount) = (new int[Network.Buses.Length], source.Branches.Length);
        for (int node = source.Nodes.Length - 1; node >= 0; node--)
        {
            nodeOfBus[topology.BusOfNode(node)] = node;
            nodeBusCount = Math.Max(nodeBusCount, topology.BusOfNode(node) + 1);
        }

        couplers = new MeterPlace[Network.Branches.Length - branchCount];
        for (int i = 0; i < branchCount; i++)
        {
            if (Network.IndexOf(Network.Branches[i].ToBus) is int bus && bus >= nodeBusCount)
            {
                (nodeOfBus[bus], couplers[bus - nodeBusCount]) = (source.BranchEnds[(2 * i) + 1], new(PlaceKind.BranchTo, i));
            }
        }

        for (int i = 0; i < source.Switches.Length; i++)
        {
            if (topology.BranchOfSwitch(i) is >= 0 and int branch)
            {
                couplers[branch - branchCount] = new(PlaceKind.SwitchFrom, i);
            }
        }

        Meters = [.. estimator.Meters.Select(OnBuses)];
    }

    /// <summary>The estimator.</summary>
    public NodeBreakerEstimator Estimator { get; }

    /// <summary>The buses.</summary>
    public BusTopology Topology { get; }

    /// <inheritdoc/>
    public override Network Network => Topology.Network;

    /// <inheritdoc/>
    public override ImmutableArray<Meter> Meters { get; }

    /// <inheritdoc/>
    public override EstimatorOptions Options => Estimator.Options;

    private Wiring Wiring => Estimator.Switched.Wiring;

    /// <summary>Whether a switch is closed, as it was given or, if the estimate corrects it, as it was found.</summary>
    /// <param name="index">Its index.</param>
    public bool IsClosed(int index) => Wiring.States.Closed[Guard.Index(index, Wiring.States.Closed.Length)];

    /// <summary>A tap changer's position as it was given.</summary>
    /// <param name="tapChanger">Its index.</param>
    public int PositionOf(int tapChanger) => Wiring.States.Position[Guard.Index(tapChanger, Wiring.States.Position.Length)];

    /// <summary>Gives each bus the value of its first node, such as the magnitude that an estimate has written.</summary>
    /// <param name="byNode">The values.</param>
    /// <param name="byBus">Receives them.</param>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    public void CopyToBuses(ReadOnlySpan<double> byNode, Span<double> byBus)
    {
        Guard.Length(byNode.Length, Topology.Source.Nodes.Length, nameof(byNode));
        Guard.Length(byBus.Length, nodeOfBus.Length, nameof(byBus));
        for (int bus = 0; bus < byBus.Length; bus++)
        {
            byBus[bus] = byNode[nodeOfBus[bus]];
        }
    }

    /// <inheritdoc/>
    public override BusValues GetBus(int bus) => WithoutInjection(bus, Estimator.GetBus(NodeOf(bus)));

    /// <inheritdoc/>
    public override BusValues GetBusSigmas(int bus) => WithoutInjection(bus, Estimator.GetBusSigmas(NodeOf(bus)));

    /// <inheritdoc/>
    public override BusObservability GetObservability(int bus) => Estimator.GetObservability(NodeOf(bus));

    /// <inheritdoc/>
    public override BranchValues GetBranch(int branch)
    {
        if (CouplerOf(branch) is not { } place)
        {
            return Estimator.GetBranch(branch);
        }

        Complex flow = Estimator.GetPower(place);
        return new BranchValues(flow.Real, flow.Imaginary, 0 - flow.Real, 0 - flow.Imaginary);
    }

    /// <summary>The standard deviations of <see cref="GetBranch"/>. A branch that stands for a switch has none.</summary>
    /// <inheritdoc/>
    public override BranchValues GetBranchSigmas(int branch) =>
        CouplerOf(branch) is null ? Estimator.GetBranchSigmas(branch) : new(double.NaN, double.NaN, double.NaN, double.NaN);

    /// <inheritdoc/>
    public override BranchState GetBranchState(int branch) => CouplerOf(branch) switch
    {
        null => Wiring.States.Connection[branch],
        { Kind: PlaceKind.SwitchFrom, Index: int index } when !IsClosed(index) => BranchState.Open,
        _ => BranchState.Closed,
    };

    /// <inheritdoc/>
    public override MeterEstimate GetMeter(int meter) => Estimator.GetMeter(meter);

    /// <inheritdoc/>
    public override double GetSigma(int meter) => Wiring.Sigmas[Guard.Index(meter, Meters.Length)];

    /// <inheritdoc/>
    public override ReadOnlySpan<Doubt> GetDoubts() =>
        Array.ConvertAll(Estimator.GetDoubts().ToArray(), doubt => doubt with { Bus = OwnNumber(doubt.Bus) });

    /// <summary>
    /// The values that the readings contradict, a shunt by its bus. Switches are in <see cref="NodeBreakerEstimator.GetSwitchErrors"/>.
    /// </summary>
    /// <inheritdoc/>
    public override ReadOnlySpan<ModelError> GetModelErrors() => OnBuses(Estimator.GetModelErrors());

    /// <inheritdoc/>
    public override ReadOnlySpan<ModelError> GetEstimatedParameters() => OnBuses(Estimator.GetEstimatedParameters());

    /// <inheritdoc/>
    public override Meter[] SuggestMeters()
    {
        // It throws if no scan has been tried.
        _ = GetObservability(0);
        BusModel model = Estimator.Switched.Model;
        return
        [
            .. model.Core.SuggestMeters().Where(meter => !(meter.Branch >= branchCount)).Select(meter => OnBuses(new NodeMeter(
                meter.Type,
                meter.Branch is int branch
                    ? new(model.Layout.BusOfEnd[2 * branch] == meter.Bus ? PlaceKind.BranchFrom : PlaceKind.BranchTo, branch)
                    : new(PlaceKind.BusOfNode, model.NodeOf(meter.Bus)),
                meter.Sigma))),
        ];
    }

    private int NodeOf(int bus) => nodeOfBus[Guard.Index(bus, nodeOfBus.Length)];

    private MeterPlace? CouplerOf(int branch) =>
        Guard.Index(branch, Network.Branches.Length) < branchCount ? null : couplers[branch - branchCount];

    private BusValues WithoutInjection(int bus, BusValues values) =>
        bus < nodeBusCount || double.IsNaN(values.Magnitude) ? values : values with { ActivePower = 0, ReactivePower = 0 };

    /// <summary>A bus that only the scan has is told as the one that its first node is part of here.</summary>
    private int OwnNumber(int number)
    {
        NodeBreakerNetwork source = Topology.Source;
        int node = Network.IndexOf(number) >= 0 ? -1
            : number > source.HighestBusNumber ? number - source.HighestBusNumber - 1
            : source.Nodes.Index().First(entry => entry.Item.BusNumber == number).Index;
        return node < 0 ? number : Network.Buses[Topology.BusOfNode(node)].Number;
    }

    private Meter OnBuses(NodeMeter meter)
    {
        (PlaceKind kind, int index) = meter.Place;
        int branch = kind is PlaceKind.BranchFrom or PlaceKind.BranchTo ? index
            : kind is PlaceKind.SwitchFrom or PlaceKind.SwitchTo ? Topology.BranchOfSwitch(index) : -1;
        int bus = kind == PlaceKind.BranchTo
            ? Network.Branches[index].ToBus
            : Network.Buses[Topology.BusOfNode(Topology.Source.NodeOf(meter.Place))].Number;
        return new Meter(meter.Type, bus, meter.Sigma, branch < 0 ? null : branch) { IsPseudo = meter.IsPseudo };
    }

    private ModelError[] OnBuses(ReadOnlySpan<ModelError> errors) => errors.IsEmpty ? [] : Array.ConvertAll(errors.ToArray(), error =>
        error.Parameter is (ParameterKind.Shunt, int device)
            ? error with { Parameter = new(ParameterKind.Shunt, Topology.BusOfDevice(device)) }
            : error);
}
