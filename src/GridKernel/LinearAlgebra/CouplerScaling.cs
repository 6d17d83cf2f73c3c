using System.Numerics;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// Keeps branches of next to no impedance from taking the gain matrix past double precision. The factor is that of a network in which
/// they are merely short lines, and carry the same currents. Along a spanning forest, the two networks' steps differ only in the scale
/// of the drops across couplers. The gradient stays the true network's, and so does the optimum.
/// </summary>
/// <remarks>The forest has the strongest branches, so the mismatch that is left round each loop falls on its weakest one.</remarks>
internal sealed class CouplerScaling
{
    /// <summary>A scaled coupler has this share of the median impedance. Steps and variances are then off by about that share.</summary>
    private const double ScaledShare = 2e-3;

    /// <summary>To scale by less than this would gain the pivots under three digits.</summary>
    private const double LeastGain = 30;

    /// <summary>A smaller grid takes a few milliseconds in extended precision, whose variances are exact.</summary>
    private const int FewestBuses = 500;

    private readonly MeasurementModel model;
    private readonly DisjointSets sets;
    private readonly double scaledImpedance;

    // The from ends of the branches, the strongest first; and the forest's branch ends at each node, as linked lists.
    private readonly int[] strongestFirst, firstEnd, nextEnd;
    private readonly Edge[] edges;
    private readonly bool[] isReached;
    private readonly Complex[] before;
    private int edgeCount;

    private CouplerScaling(MeasurementModel model, double[] impedances, double scaledImpedance)
    {
        GridLayout grid = model.State.Layout;
        (this.model, this.scaledImpedance, sets) = (model, scaledImpedance, new DisjointSets(grid.NodeCount));
        strongestFirst = [.. Enumerable.Range(0, impedances.Length).OrderBy(branch => impedances[branch])];
        (firstEnd, nextEnd, edges) = (new int[grid.NodeCount], new int[grid.EndNode.Length], new Edge[grid.NodeCount]);
        (isReached, before) = (new bool[grid.NodeCount], new Complex[grid.FirstEnd]);
    }

    /// <summary>Null if the network has no need of it.</summary>
    public static CouplerScaling? For(MeasurementModel model)
    {
        Network network = model.Compiled.Network;
        double[] impedances = [.. network.Branches.Select(branch => Math.Abs(branch.Resistance) + Math.Abs(branch.Reactance))];

        // The mean is cheaper than the median, and seldom below it.
        if (network.Buses.Length < FewestBuses || impedances.Length == 0 || LeastGain * impedances.Min() > ScaledShare * impedances.Average())
        {
            return null;
        }

        double scaled = ScaledShare * impedances.Order().ElementAt(impedances.Length / 2);
        return LeastGain * impedances.Min() < scaled ? new CouplerScaling(model, impedances, scaled) : null;
    }

    /// <summary>Turns a copy of the estimate into the scaled network's. Returns false, and leaves it, if no coupler is closed.</summary>
    public bool Apply(GridState state)
    {
        GridLayout grid = state.Layout;
        bool hasCouplers = false;
        foreach (int branch in strongestFirst)
        {
            int end = grid.FromTerminal(branch) - grid.FirstEnd;
            for (int side = 0; side < 2 && Scale(end) is < 1 and double scale; side++, end ^= 1)
            {
                (Complex own, Complex far) = (state.Admittances.Own(end), state.Admittances.Far(end));
                state.Admittances.SetEnd(grid.FirstEnd + end, own + far - (scale * far), scale * far);
                hasCouplers = true;
            }
        }

        if (hasCouplers)
        {
            FindForest(grid);
            Spread(state.Polar.Span, isToScaled: true);
            state.Refresh();
        }

        return hasCouplers;
    }

    /// <summary>Turns a gradient into that of the scaled variables: the transpose of <see cref="ToTrueStep"/>.</summary>
    public void ToScaledGradient(Span<double> gradient)
    {
        // A coupler passes on to its near end nearly all that acts on the subtree behind it.
        Span<Complex> values = MemoryMarshal.Cast<double, Complex>(gradient);
        values.CopyTo(before);
        for (int i = edgeCount - 1; i >= 0; i--)
        {
            (int parent, int child, double scale) = edges[i];
            before[parent] += before[child];
            values[parent] += (1 - scale) * before[child];
            values[child] -= (1 - scale) * before[child];
        }
    }

    public void ToTrueStep(Span<double> step) => Spread(step, isToScaled: false);

    // Scales the difference across each coupler, and moves all that is behind it along.
    private void Spread(Span<double> vector, bool isToScaled)
    {
        Span<Complex> values = MemoryMarshal.Cast<double, Complex>(vector);
        values.CopyTo(before);
        foreach ((int parent, int child, double scale) in edges.AsSpan(0, edgeCount))
        {
            values[child] = values[parent] + ((before[child] - before[parent]) * (isToScaled ? 1 / scale : scale));
        }
    }

    // What a branch's series admittance is multiplied by. Across a tap, the voltages differ although no current flows.
    private double Scale(int end)
    {
        Admittances admittances = model.State.Admittances;
        Complex far = admittances.Far(end);
        double scale = 1 / (scaledImpedance * (Math.Abs(far.Real) + Math.Abs(far.Imaginary)));
        return LeastGain * scale < 1 && far == admittances.Far(end ^ 1) && admittances.Own(end).Real == admittances.Own(end ^ 1).Real
            && (admittances.Own(end) + far).Magnitude * scaledImpedance < ScaledShare ? scale : 1;
    }

    // A bus whose angle is held must be a root, or the map would move it.
    private void FindForest(GridLayout grid)
    {
        (int[] busOfNode, int[] nodeOfBus) = (model.Compiled.Ordering.BusOfNode, model.Compiled.Ordering.NodeOfBus);
        int[] islandOf = model.Observability.IslandOf;
        sets.Reset();
        Array.Fill(firstEnd, -1);
        Array.Clear(isReached);
        foreach (int branch in strongestFirst)
        {
            int end = grid.FromTerminal(branch) - grid.FirstEnd, from = grid.EndNode[end], to = grid.EndNode[end ^ 1];
            if (islandOf[busOfNode[from]] >= 0 && islandOf[busOfNode[from]] == islandOf[busOfNode[to]]
                && model.State.Admittances.Far(end) != Complex.Zero && sets.Find(from) != sets.Find(to))
            {
                sets.Union(from, to);
                (nextEnd[end], firstEnd[from], nextEnd[end ^ 1], firstEnd[to]) = (firstEnd[from], end, firstEnd[to], end ^ 1);
            }
        }

        edgeCount = 0;
        foreach (int bus in model.Angles.Held)
        {
            Grow(grid, nodeOfBus[bus]);
        }

        for (int bus = 0; bus < 2 * nodeOfBus.Length; bus++)
        {
            if (bus >= nodeOfBus.Length || model.Observability.IsAngleFixed[bus])
            {
                Grow(grid, nodeOfBus[bus % nodeOfBus.Length]);
            }
        }
    }

    // Breadth first, so that each parent comes before its children.
    private void Grow(GridLayout grid, int root)
    {
        for (int next = edgeCount, node = isReached[root] ? -1 : root; node >= 0; node = next < edgeCount ? edges[next++].Child : -1)
        {
            isReached[node] = true;
            for (int end = firstEnd[node]; end >= 0; end = nextEnd[end])
            {
                if (!isReached[grid.EndNode[end ^ 1]])
                {
                    edges[edgeCount++] = new Edge(node, grid.EndNode[end ^ 1], Scale(end));
                }
            }
        }
    }

    private readonly record struct Edge(int Parent, int Child, double Scale);
}
