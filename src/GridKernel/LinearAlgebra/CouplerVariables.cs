using System.Numerics;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// The change of variables δ = δ(root) + u within <see cref="CouplerGroups"/>. A coupler's vast admittance then acts on u alone. In the
/// plain variables it would cancel between two buses after it has been squared, which takes more digits than a double has.
/// </summary>
internal sealed class CouplerVariables
{
    private readonly MeasurementModel model;
    private readonly GridState state;
    private readonly GridLayout grid;

    // By node, its root while its group is in use, or else −1. The members are the buses that have one.
    private readonly int[] rootOf, members;

    // The terminals whose rows touch a member, each with a node whose neighbourhood holds the row and its roots.
    private readonly int[] terminals, hostOf;
    private readonly double[] values, kernelWeights;

    public CouplerVariables(MeasurementModel model, GridState state)
    {
        (this.model, this.state, grid, int[] roots) = (model, state, state.Layout, model.Compiled.CouplerRoots);
        members = [.. Enumerable.Range(0, roots.Length).Where(bus => roots[bus] != bus)];
        HashSet<int> nodes = [.. members.Select(bus => model.Compiled.Ordering.NodeOfBus[bus])];
        hostOf = [.. Enumerable.Range(0, grid.FirstVoltage + grid.NodeCount).Select(terminal =>
            terminal >= grid.NodeCount && terminal < grid.FirstEnd ? -1
            : grid.Nodes(terminal).ToArray().FirstOrDefault(nodes.Contains, -1) is int member && member >= 0 && terminal < grid.FirstEnd
                ? terminal
            : member)];
        terminals = [.. Enumerable.Range(0, hostOf.Length).Where(terminal => hostOf[terminal] >= 0)];
        (rootOf, values, kernelWeights) =
            ([.. Enumerable.Repeat(-1, grid.NodeCount)], new double[2 * grid.LongestRow], new double[grid.SlotCount]);
    }

    /// <summary>Chooses the members for a new factor. An unknown that is held must stay itself.</summary>
    public void Choose()
    {
        int[] nodeOfBus = model.Compiled.Ordering.NodeOfBus;
        foreach (int bus in members)
        {
            int root = model.Compiled.CouplerRoots[bus];
            bool isFree = model.Observability.IsSolved[bus] && !model.Observability.IsAngleFixed[bus] && !model.Angles.Held.Contains(bus);
            rootOf[nodeOfBus[bus]] = isFree && model.Observability.IsSolved[root] ? nodeOfBus[root] : -1;
        }
    }

    public bool Touches(int terminal) => hostOf[terminal] >= 0;

    /// <summary>A terminal's row in the new variables. It lasts until the next call.</summary>
    public SparseRow Transform(int terminal, SparseRow row)
    {
        if (!Touches(terminal))
        {
            return row;
        }

        ReadOnlySpan<int> nodes = grid.Nodes(hostOf[terminal]);
        Span<Complex> entries = MemoryMarshal.Cast<double, Complex>(values.AsSpan(0, 2 * nodes.Length));
        entries.Clear();
        for (int k = 0; k < row.Nodes.Length; k++)
        {
            var entry = new Complex(row.Values[2 * k], row.Values[(2 * k) + 1]);
            entries[nodes.IndexOf(row.Nodes[k])] += entry;
            if (rootOf[row.Nodes[k]] is >= 0 and int root && entry != Complex.Zero)
            {
                entries[nodes.IndexOf(root)] += entry;
            }
        }

        return new SparseRow(nodes, values.AsSpan(0, 2 * nodes.Length), grid.Positions(hostOf[terminal]));
    }

    /// <summary>The gain of the grid's own slots: by the kernel, but for the rows that change.</summary>
    public void AssembleGain(JacobianProducts products, ReadOnlySpan<double> weights, Span<double> gain)
    {
        weights.CopyTo(kernelWeights);
        foreach (int terminal in terminals)
        {
            kernelWeights[2 * terminal] = kernelWeights[(2 * terminal) + 1] = 0;
        }

        products.AssembleGain(kernelWeights, gain);
        for (int i = 0; i < 2 * terminals.Length; i++)
        {
            if (weights[(2 * terminals[i >> 1]) + (i & 1)] is > 0 and double weight)
            {
                SlotRow(terminals[i >> 1], i & 1).AddOuterProduct(gain, weight);
            }
        }
    }

    /// <summary>Puts right the variances that the kernel has computed for the rows that change.</summary>
    public void CorrectVariances(ReadOnlySpan<double> covariance, Span<double> slotVariances)
    {
        for (int i = 0; i < 2 * terminals.Length; i++)
        {
            slotVariances[(2 * terminals[i >> 1]) + (i & 1)] = SlotRow(terminals[i >> 1], i & 1).Quadratic(covariance);
        }
    }

    /// <summary>Takes a right-hand side to the new variables, or a solution back from them.</summary>
    public void Convert(Span<double> vector, bool isSolution)
    {
        Span<Complex> pairs = MemoryMarshal.Cast<double, Complex>(vector);
        foreach (int bus in members)
        {
            int node = model.Compiled.Ordering.NodeOfBus[bus];
            if (rootOf[node] is >= 0 and int root)
            {
                pairs[isSolution ? node : root] += pairs[isSolution ? root : node];
            }
        }
    }

    private SparseRow SlotRow(int terminal, int part) => Transform(terminal, state.SlotRow((2 * terminal) + part));
}
