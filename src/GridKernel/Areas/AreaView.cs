using GridKernel.Kernels;

namespace GridKernel.Areas;

/// <summary>One area cut out of a whole model: its equations, and where each of its buses, branches and meters is in the whole.</summary>
internal sealed class AreaView
{
    private readonly MeasurementModel whole;
    private readonly BranchCurvature curvature;
    private readonly int[] buses;
    private readonly int[] branches;
    private readonly int[] meters;

    // Each in the area and in the whole: the nodes of all its buses, and the unknowns and terminals that it owns.
    private readonly (int Own, int Whole)[] nodes;
    private readonly (int Own, int Whole)[] unknowns;
    private readonly (int Own, int Whole)[] terminals;
    private long versionSeen = -1;

    public AreaView(NormalEquations equations, AreaPart part)
    {
        (whole, curvature, CompiledModel compiled) = (equations.Model, equations.Curvature, equations.Model.Compiled);
        (buses, branches, meters) = ([.. part.BusIndexes], [.. part.BranchIndexes], [.. part.MeterIndexes]);
        bool[] isOwn = [.. part.Network.Buses.Select(bus => bus.Area == part.Area)];
        Equations = new AreaEquations(part.Network, [.. part.Meters], isOwn, compiled.ConstraintSigma);

        (GridLayout grid, NodeOrdering ordering) = (Equations.Compiled.Grid, Equations.Compiled.Ordering);
        nodes = [.. buses.Select((bus, i) => (ordering.NodeOfBus[i], compiled.Ordering.NodeOfBus[bus]))];
        (int Own, int Whole)[] owned = [.. nodes.Where((_, bus) => Equations.IsOwn[bus])];
        unknowns =
        [
            .. owned.SelectMany(node => new[] { (2 * node.Own, 2 * node.Whole), ((2 * node.Own) + 1, (2 * node.Whole) + 1) }),
            .. Equations.Compiled.Slots.Constraints.Select(meter =>
                (ordering.Multiplier[meter], compiled.Ordering.Multiplier[meters[meter]])),
        ];
        terminals =
        [
            .. owned,
            .. owned.Select(node => (grid.FirstVoltage + node.Own, compiled.Grid.FirstVoltage + node.Whole)),
            .. Enumerable.Range(0, 2 * branches.Length)
                .Select(end => (Own: grid.FromTerminal(end >> 1) ^ (end & 1), compiled.Grid.FromTerminal(branches[end >> 1]) ^ (end & 1)))
                .Where(end => Equations.IsOwn[ordering.BusOfNode[grid.NodeOf(end.Own)]]),
        ];
        Array.Sort(unknowns);
        Array.Sort(terminals);
    }

    public AreaEquations Equations { get; }

    /// <summary>The unknowns that the area owns, each by its number there and in the whole.</summary>
    public ReadOnlySpan<(int Own, int Whole)> Unknowns => unknowns;

    /// <summary>The area's index of a meter of the whole.</summary>
    public int IndexOf(int meter) => Array.BinarySearch(meters, meter);

    /// <summary>The index in the whole of the bus of one of the area's nodes.</summary>
    public int BusOf(int node) => buses[Equations.Compiled.Ordering.BusOfNode[node]];

    /// <summary>Takes the area's switches, weights, readings and state from the whole.</summary>
    public void Follow()
    {
        MeasurementModel own = Equations.Model;
        if (versionSeen != whole.Version)
        {
            versionSeen = whole.Version;
            FollowChanges(own);
        }

        // Only a current's or a power factor's row of the Jacobian depends on readings.
        foreach (int meter in own.Compiled.Slots.Nonlinear)
        {
            own.Readings.SetTarget(meter, whole.Readings.Target(meters[meter]));
        }

        Span<double> polar = own.State.Polar.Span, source = whole.State.Polar.Span;
        foreach ((int node, int other) in nodes)
        {
            (polar[2 * node], polar[(2 * node) + 1]) = (source[2 * other], source[(2 * other) + 1]);
        }

        Equations.Equations.Curvature.IsOn = curvature.IsOn;
        for (int branch = 0; curvature.IsOn && branch < branches.Length; branch++)
        {
            // A tie line is in two areas, and the one at its from end speaks for it.
            (int terminal, double share) =
                (own.State.Layout.FromTerminal(branch), Equations.IsOwn[own.Compiled.Network.FromIndex[branch]] ? 1 : 0);
            Equations.Equations.Curvature.CopyFrom(curvature, whole.State.Layout.FromTerminal(branches[branch]), terminal, share);
        }

        own.State.Refresh();
        own.Functions.Follow(whole.Functions, meters);
    }

    public void TakeVector(double[] vector)
    {
        double[] own = Equations.Vector;
        Array.Clear(own);
        foreach ((int unknown, int other) in unknowns)
        {
            own[unknown] = vector[other];
        }
    }

    public void GiveVector(double[] vector)
    {
        double[] own = Equations.Vector;
        foreach ((int unknown, int other) in unknowns)
        {
            vector[other] = own[unknown];
        }
    }

    public void GiveVariances(Span<double> slotVariances)
    {
        double[] own = Equations.SlotVariances;
        foreach ((int terminal, int other) in terminals)
        {
            (slotVariances[2 * other], slotVariances[(2 * other) + 1]) = (own[2 * terminal], own[(2 * terminal) + 1]);
        }
    }

    private void FollowChanges(MeasurementModel own)
    {
        for (int branch = 0; branch < branches.Length; branch++)
        {
            own.Parameters.CopyBranch(branch, whole.Parameters, branches[branch]);
        }

        own.Parameters.AreSeriesOnly = whole.Parameters.AreSeriesOnly;
        own.Weights.CopyFrom(whole.Weights, meters);
        for (int bus = 0; bus < buses.Length; bus++)
        {
            own.Parameters.CopyShunt(bus, whole.Parameters, buses[bus]);
            own.Observability.IsSolved[bus] = whole.Observability.IsSolved[buses[bus]];
            own.Observability.IsAngleFixed[bus] = whole.Observability.IsAngleFixed[buses[bus]] || whole.Angles.Held.Contains(buses[bus]);
        }
    }
}
