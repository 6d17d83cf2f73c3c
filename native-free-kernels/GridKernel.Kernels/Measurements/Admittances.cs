using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>The admittances of branches and shunts, and the bus admittance matrix that they add up to.</summary>
internal sealed class Admittances(GridLayout layout)
{
    private readonly AlignedBuffer owns = new(4 * layout.BranchCount), fars = new(4 * layout.BranchCount);
    private readonly Complex[] shunts = new Complex[layout.FirstEnd];
    private readonly Complex[] buses = new Complex[layout.Neighbourhoods.Members.Length];
    private bool areBusesCurrent;

    /// <summary>By branch end, its complex current per volt at its own node.</summary>
    public ReadOnlySpan<double> Owns => owns.Span;

    /// <summary>By branch end, its complex current per volt at the other node.</summary>
    public ReadOnlySpan<double> Fars => fars.Span;

    /// <summary>By node.</summary>
    public ReadOnlySpan<Complex> Shunts => shunts;

    /// <summary>By entry of <see cref="GridLayout.Neighbourhoods"/>.</summary>
    public ReadOnlySpan<Complex> Buses
    {
        get
        {
            SumBuses();
            return buses;
        }
    }

    public Complex Own(int end) => new(owns[2 * end], owns[(2 * end) + 1]);

    public Complex Far(int end) => new(fars[2 * end], fars[(2 * end) + 1]);

    /// <summary>The current into a branch end is own·V(own node) + far·V(other node).</summary>
    public void SetEnd(int terminal, Complex own, Complex far)
    {
        int at = 2 * (terminal - layout.FirstEnd);
        (owns[at], owns[at + 1], fars[at], fars[at + 1]) = (own.Real, own.Imaginary, far.Real, far.Imaginary);
        areBusesCurrent = false;
    }

    public void SetShunt(int node, Complex admittance)
    {
        shunts[node] = admittance;
        areBusesCurrent = false;
    }

    /// <summary>Brings <see cref="Buses"/> up to date, after which several threads may read it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void SumBuses()
    {
        if (!areBusesCurrent)
        {
            SumAfresh();
        }
    }

    // Summed afresh rather than patched, so that no sequence of switching leaves rounding behind.
    private void SumAfresh()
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
