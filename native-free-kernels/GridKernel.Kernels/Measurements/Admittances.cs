using System.Numerics;

namespace GridKernel.Kernels;

/// <summary>The admittances of branches and shunts, and the bus admittance matrix that they add up to.</summary>
internal sealed class Admittances(GridLayout layout)
{
    private readonly Complex[] shunts = new Complex[layout.FirstEnd];
    private readonly Complex[] buses = new Complex[layout.Neighbourhoods.Members.Length];
    private bool areBusesCurrent;

    /// <summary>By branch end, its complex current per volt at its own node.</summary>
    public AlignedBuffer Owns { get; } = new(4 * layout.BranchCount);

    /// <summary>By branch end, its complex current per volt at the other node.</summary>
    public AlignedBuffer Fars { get; } = new(4 * layout.BranchCount);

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

    public Complex Own(int end) => new(Owns[2 * end], Owns[(2 * end) + 1]);

    public Complex Far(int end) => new(Fars[2 * end], Fars[(2 * end) + 1]);

    /// <summary>The current into a branch end is own·V(own node) + far·V(other node).</summary>
    public void SetEnd(int terminal, Complex own, Complex far)
    {
        int at = 2 * (terminal - layout.FirstEnd);
        (Owns[at], Owns[at + 1], Fars[at], Fars[at + 1]) = (own.Real, own.Imaginary, far.Real, far.Imaginary);
        areBusesCurrent = false;
    }

    public void SetShunt(int node, Complex admittance)
    {
        shunts[node] = admittance;
        areBusesCurrent = false;
    }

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
