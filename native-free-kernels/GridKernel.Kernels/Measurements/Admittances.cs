using System.Numerics;
using System.Runtime.InteropServices;

namespace GridKernel.Kernels;

/// <summary>The admittances of branches and shunts, and the bus admittance matrix that they add up to.</summary>
internal sealed class Admittances(GridLayout layout)
{
    private readonly AlignedBuffer branches = new(8 * layout.BranchCount);
    private readonly Complex[] shunts = new Complex[layout.FirstEnd];
    private readonly Complex[] buses = new Complex[layout.Neighbourhoods.Members.Length];
    private bool areBusesCurrent;

    /// <summary>By branch, four complex numbers: each end's current per volt at its own node, and then per volt at the other.</summary>
    public ReadOnlySpan<double> Branches => branches.Span;

    /// <summary>By node.</summary>
    public ReadOnlySpan<Complex> Shunts => shunts;

    /// <summary>By entry of <see cref="GridLayout.Neighbourhoods"/>.</summary>
    public ReadOnlySpan<Complex> Buses
    {
        get
        {
            if (!areBusesCurrent)
            {
                SumBuses();
            }

            return buses;
        }
    }

    public Complex Own(int end) => new(branches[2 * Index(end)], branches[(2 * Index(end)) + 1]);

    public Complex Far(int end) => new(branches[(2 * Index(end)) + 4], branches[(2 * Index(end)) + 5]);

    /// <summary>The current into a branch end is own·V(own node) + far·V(other node).</summary>
    public void SetEnd(int terminal, Complex own, Complex far)
    {
        Span<Complex> values = MemoryMarshal.Cast<double, Complex>(branches.Span);
        int index = Index(terminal - layout.FirstEnd);
        (values[index], values[index + 2]) = (own, far);
        areBusesCurrent = false;
    }

    public void SetShunt(int node, Complex admittance)
    {
        shunts[node] = admittance;
        areBusesCurrent = false;
    }

    private static int Index(int end) => (2 * end) - (end & 1);

    // Summed afresh rather than patched, so that no sequence of switching leaves rounding behind.
    private void SumBuses()
    {
        Array.Clear(buses);
        for (int node = 0; node < layout.NodeCount; node++)
        {
            buses[layout.OwnEntry[node]] = shunts[node];
        }

        for (int end = 0; end < layout.EndNode.Length; end++)
        {
            buses[layout.OwnEntry[layout.EndNode[end]]] += Own(end);
            buses[layout.FarEntry[end]] += Far(end);
        }

        areBusesCurrent = true;
    }
}
