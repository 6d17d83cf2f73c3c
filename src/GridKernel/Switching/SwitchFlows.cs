namespace GridKernel.Switching;

/// <summary>Which meters a fit of <see cref="SwitchFlows"/> takes.</summary>
internal enum MeterChoice
{
    /// <summary>Those in the role <see cref="MeterRole.Local"/>. It needs no estimate.</summary>
    Local,

    /// <summary>All that are not blamed.</summary>
    Unblamed,

    /// <summary>Both.</summary>
    LocalAndUnblamed,
}

/// <summary>
/// Kirchhoff's current law among nodes that closed switches join, for P or for Q. The unknowns are the terminals' flows that are not
/// given, and one for each loop, round which any power may circulate.
/// </summary>
internal sealed class SwitchFlows(Wiring wiring, Scan scan)
{
    /// <summary>A further kind of place: the injection of the section that has the index as its top node.</summary>
    public const PlaceKind Section = (PlaceKind)(-1);

    private readonly List<(int Terminal, double Flow)> terminals = new(wiring.Room.Unknowns);
    private readonly List<int> loops = new(wiring.Room.Unknowns);

    // The terminal that takes up the balance; −1 if all are given.
    private int slack;

    public LocalFit Fit { get; } = new(wiring.Room);

    /// <summary>Lists the terminals that are joined to a node, with unknown flows.</summary>
    public Span<(int Terminal, double Flow)> Gather(int node)
    {
        terminals.Clear();
        loops.Clear();
        foreach (int member in wiring.Forest.Subtree(wiring.Forest.Root[node]))
        {
            foreach (int terminal in wiring.Map.TerminalsAt[member])
            {
                bool isOut = terminal >= wiring.Map.EndCount && !wiring.States.InService[terminal - wiring.Map.EndCount];
                terminals.Add((terminal, isOut ? 0 : double.NaN));
            }

            foreach (int end in wiring.Map.SwitchEndsAt[member])
            {
                if ((end & 1) == 0 && wiring.States.Closed[end >> 1] && wiring.Forest.ChildOf(end >> 1) < 0)
                {
                    loops.Add(end >> 1);
                }
            }
        }

        return System.Runtime.InteropServices.CollectionsMarshal.AsSpan(terminals);
    }

    /// <summary>After <see cref="Gather"/>, gives the fit meters that are there.</summary>
    public void AddMeters(BusModel model, int node, int part, MeterChoice choice)
    {
        int unknowns = loops.Count;
        slack = -1;
        foreach ((int terminal, double flow) in terminals)
        {
            (unknowns, slack) = !double.IsNaN(flow) ? (unknowns, slack) : slack < 0 ? (unknowns, terminal) : (unknowns + 1, slack);
        }

        ReadOnlySpan<int> meters = wiring.MetersOf[wiring.Map.StationOf[node]];
        Fit.Begin(unknowns, meters.Length + terminals.Count);
        foreach (int meter in unknowns == 0 && choice == MeterChoice.Unblamed ? [] : meters)
        {
            MeterRole role = wiring.Placements[meter].Role;
            if (wiring.PartOf(meter) == part && role != MeterRole.Open && scan.IsUsable(meter)
                && wiring.Forest.Root[wiring.NodeOfMeter[meter]] == wiring.Forest.Root[node]
                && ((role == MeterRole.Local && choice != MeterChoice.Unblamed)
                    || (choice != MeterChoice.Local && !IsBlamed(model, meter))))
            {
                Fit.Add(meter, scan.Readings[meter] - Express(wiring.Meters[meter].Place), wiring.Sigmas[meter]);
            }
        }
    }

    /// <summary>Writes a place's flow as the fit's next row, and returns the part that is given.</summary>
    public double Express(MeterPlace place)
    {
        (int next, double given, int ofSlack) = (0, 0, slack < 0 ? 0 : Share(place, slack));
        Span<double> row = Fit.Next;
        foreach ((int terminal, double flow) in terminals)
        {
            int share = Share(place, terminal) - ofSlack;
            if (!double.IsNaN(flow))
            {
                given += share * flow;
            }
            else if (terminal != slack)
            {
                row[next++] = share;
            }
        }

        int[] ends = wiring.Network.SwitchEnds;
        foreach (int loop in loops)
        {
            row[next++] = place.Kind < PlaceKind.SwitchFrom ? 0
                : place.Index == loop ? (place.Kind == PlaceKind.SwitchFrom ? 1 : -1)
                : Through(place, ends[2 * loop]) - Through(place, ends[(2 * loop) + 1]);
        }

        return given;
    }

    private bool IsBlamed(BusModel model, int meter) => model.IsDirect[meter]
        ? model.Core.GetMeter(model.Layout.SlotOf[meter]).Status is MeterStatus.Bad or MeterStatus.Suspect
        : scan.BlameOf(meter) is not null;

    private int Share(MeterPlace place, int terminal) => place.Kind switch
    {
        PlaceKind.SwitchFrom or PlaceKind.SwitchTo => Through(place, wiring.Map.NodeOfTerminal[terminal]),
        PlaceKind.Device or PlaceKind.BranchFrom or PlaceKind.BranchTo => terminal == wiring.Map.TerminalOf(place) ? 1 : 0,
        Section => wiring.Map.IsInjection(terminal) && wiring.Top[wiring.Map.NodeOfTerminal[terminal]] == place.Index ? -1 : 0,
        _ => wiring.Map.IsInjection(terminal) && wiring.Covers(place, terminal) ? -1 : 0,
    };

    // The flow into a switch for each unit that leaves at a node, and is supplied from the root.
    private int Through(MeterPlace place, int node) =>
        wiring.Forest.ChildOf(place.Index) is >= 0 and int child && wiring.Forest.IsBelow(node, child)
            ? (wiring.Forest.Link[child] & 1) == place.Kind - PlaceKind.SwitchFrom ? -1 : 1
            : 0;
}
