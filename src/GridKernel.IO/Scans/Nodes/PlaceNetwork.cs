using System.Collections.Immutable;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Numbers every place of a node-breaker network as a bus or a branch end, so that all readers of measurement files serve it unchanged.
/// The file's own buses and branches come first. Then each node is two buses (itself, and the bus that it is part of), each device a
/// bus and a branch, each switch a branch, and each tap changer a branch whose shift is its position. It is never estimated.
/// </summary>
internal sealed class PlaceNetwork
{
    // Above any number that a topology gives.
    private const int FirstAddedBus = 2_000_000_000;

    private readonly NodeBreakerNetwork source;
    private readonly int nodeCount, firstSwitch, firstDevice, firstTapChanger;

    public PlaceNetwork(NodeBreakerModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        (Model, source) = (model, model.Network);
        Network own = model.Topology.Network;
        (nodeCount, firstSwitch) = (source.Nodes.Length, own.Branches.Length);
        (firstDevice, firstTapChanger) =
            (firstSwitch + source.Switches.Length, firstSwitch + source.Switches.Length + source.Devices.Length);
        Bus Added(int index, int node)
        {
            Bus bus = own.Buses[model.Topology.BusOfNode(node)];
            return new Bus(FirstAddedBus + index) { BaseKilovolts = bus.BaseKilovolts, Angle = bus.Angle };
        }

        Branch Link(MeterPlace from, MeterPlace to, bool isClosed) =>
            new(BusOf(from), BusOf(to), 0, 0) { State = isClosed ? BranchState.Closed : BranchState.Open };
        Network = new Network(
            own.BaseMva,
            [
                .. own.Buses,
                .. Enumerable.Range(0, 2 * nodeCount).Select(i => Added(i, i % nodeCount)),
                .. source.Devices.Select((device, i) =>
                    Added((2 * nodeCount) + i, source.NodeOf(new(PlaceKind.Device, i))) with { ShuntSusceptance = device.Susceptance }),
            ],
            [
                .. own.Branches,
                .. source.Switches.Select((item, i) => Link(new(PlaceKind.SwitchFrom, i), new(PlaceKind.SwitchTo, i), item.IsClosed)),
                .. source.Devices.Select((device, i) => Link(new(PlaceKind.Device, i), new(PlaceKind.Node, 0), device.InService)),
                .. source.TapChangers.Select(
                    changer => new Branch(FirstAddedBus, FirstAddedBus + nodeCount, 0, 0) { Shift = changer.Position }),
            ],
            own.Generators);
    }

    public NodeBreakerModel Model { get; }

    public Network Network { get; }

    /// <summary>Whether a bus's number is one that no user knows, and that no message should show.</summary>
    public static bool IsAdded(int bus) => bus >= FirstAddedBus;

    public static FileDiagnostic[] WarnOf(int[] placeless, ImmutableArray<int> lines, string file) => placeless.Length == 0 ? [] :
    [
        new(file, lines[placeless[0]], 0, Invariant($"{placeless.Length} of the meters, this one first, are taken as missing: ")
            + "their bus or branch is no equipment, and only closes a branch that has both ends in one bus"),
    ];

    public ScanFileOptions AddTo(ScanFileOptions? options) => (options ?? new()) with { Places = this };

    public (int Bus, int Branch) Encode(MeterPlace place) => (BusOf(place), place.Kind switch
    {
        PlaceKind.BranchFrom or PlaceKind.BranchTo => place.Index,
        PlaceKind.SwitchFrom or PlaceKind.SwitchTo => firstSwitch + place.Index,
        PlaceKind.Device => firstDevice + place.Index,
        _ => -1,
    });

    public (int Bus, int Branch) EncodeTapChanger(int index) => (FirstAddedBus, firstTapChanger + index);

    /// <summary>Why a position is not one of a tap changer's; null if it is.</summary>
    public string? RefusePosition(int branch, double position) => source.TapChangers[branch - firstTapChanger] is var changer
        && position % 1 == 0 && position >= changer.LowestPosition && position <= changer.HighestPosition
        ? null
        : Invariant($"tap changer {DiagnosticLog.Quote(changer.Id)} has no position {position}: ")
            + Invariant($"it has the whole numbers from {changer.LowestPosition} to {changer.HighestPosition}");

    /// <summary>A file's meters, and the indexes of those that have no place, whose readings must be taken as missing.</summary>
    public (ImmutableArray<NodeMeter> Meters, int[] Placeless) Decode(ImmutableArray<Meter> meters) =>
    (
        [.. meters.Select(meter => new NodeMeter(meter.Type, PlaceOf(meter) ?? Nearest(meter), meter.Sigma) { IsPseudo = meter.IsPseudo })],
        [.. Enumerable.Range(0, meters.Length).Where(i => PlaceOf(meters[i]) is null)]
    );

    /// <summary>Throws if a position is not one of its tap changer's.</summary>
    public void Decode(
        ReadOnlySpan<BranchState> states, ReadOnlySpan<TapSetting> taps, ReadOnlySpan<ShuntSetting> shunts,
        EquipmentSettings settings, string file)
    {
        states[..source.Branches.Length].CopyTo(settings.BranchStates);
        for (int i = 0; i < source.Switches.Length; i++)
        {
            settings.Closed[i] = states[firstSwitch + i] == BranchState.Closed;
        }

        for (int i = 0; i < source.Devices.Length; i++)
        {
            settings.InService[i] = states[firstDevice + i] == BranchState.Closed;
        }

        foreach (TapSetting tap in taps)
        {
            if (tap.Branch >= firstTapChanger)
            {
                settings.TapPositions[tap.Branch - firstTapChanger] = RefusePosition(tap.Branch, tap.Shift) is { } cause
                    ? throw new DiagnosticLog(file).Fatal(0, 0, cause)
                    : (int)tap.Shift;
                continue;
            }

            // A value that no row gives is the network's, and must not hide a tap row.
            Branch stored = Network.Branches[tap.Branch];
            settings.Taps[tap.Branch] =
                (tap.Ratio == stored.Ratio ? double.NaN : tap.Ratio, tap.Shift == stored.Shift ? double.NaN : tap.Shift);
        }

        foreach (ShuntSetting shunt in shunts)
        {
            settings.Susceptances[Network.Buses[shunt.Bus].Number - FirstAddedBus - (2 * nodeCount)] = shunt.Susceptance;
        }
    }

    private int BusOf(MeterPlace place)
    {
        (Network own, int node) = (Model.Topology.Network, source.NodeOf(place));
        return place.Kind switch
        {
            PlaceKind.BranchFrom => own.Branches[place.Index].FromBus,
            PlaceKind.BranchTo => own.Branches[place.Index].ToBus,
            PlaceKind.Node or PlaceKind.SwitchFrom => FirstAddedBus + node,
            PlaceKind.Device => FirstAddedBus + (2 * nodeCount) + place.Index,

            // As the file's own bus, its readings can be compared with the stored case.
            PlaceKind.BusOfNode when Model.Topology.BusOfNode(node) is int bus && Model.FirstNodeOfBus[bus] == node =>
                own.Buses[bus].Number,
            _ => FirstAddedBus + nodeCount + node,
        };
    }

    private MeterPlace? PlaceOf(Meter meter) => (meter.Branch ?? -1, meter.Bus - FirstAddedBus) switch
    {
        _ when !IsAdded(meter.Bus) => Model.PlaceOf(meter.Bus, meter.Branch ?? -1)
            ?? (meter.Type is MeterType.VoltageMagnitude or MeterType.VoltageAngle ? Nearest(meter) : null),
        (int branch, _) when branch >= firstDevice => new(PlaceKind.Device, branch - firstDevice),
        ( >= 0 and int branch, int bus) => new(bus < nodeCount ? PlaceKind.SwitchFrom : PlaceKind.SwitchTo, branch - firstSwitch),
        (_, int bus) => new(bus < nodeCount ? PlaceKind.Node : PlaceKind.BusOfNode, bus % nodeCount),
    };

    // A bus that holds no node is at the end of one of the source's branches.
    private MeterPlace Nearest(Meter meter) => Model.PlaceOf(meter.Bus, -1) ?? new(PlaceKind.BranchTo,
        Enumerable.Range(0, source.Branches.Length).First(i => Network.Branches[i].ToBus == meter.Bus));
}
