namespace GridKernel.Tracking;

/// <summary>Tells a real step from spikes: a change in the grid shows at many meters, or at several that are side by side.</summary>
internal sealed class StepDetector
{
    private const int Witnesses = 3;
    private const double WidespreadShare = 0.01;

    // By meter, its bus, and the bus at the other end of its branch or -1.
    private readonly (int Near, int Far)[] places;
    private readonly (long Scan, int Count)[] jumpsAtBus;
    private long scan = 1;
    private int jumps;
    private bool corroborated;

    // The usual mean square of the normalized innovations. It exceeds 1 where meters are noisier than they claim.
    private double usualEnergy = 1;

    public StepDetector(Network network, ReadOnlySpan<Meter> meters)
    {
        (places, jumpsAtBus) = (new (int, int)[meters.Length], new (long, int)[network.Buses.Length]);
        for (int i = 0; i < meters.Length; i++)
        {
            int bus = meters[i].Locate(network, i);
            places[i] = (bus, meters[i].Branch is int branch ? network.FromIndex[branch] + network.ToIndex[branch] - bus : -1);
        }
    }

    public void NoteJump(int meter)
    {
        jumps++;
        Count(places[meter].Near);
        Count(places[meter].Far);
    }

    /// <summary>Ends a scan, given the number of readings that did not jump and the sum of their squared normalized innovations.</summary>
    public bool IsStep(int taken, double energy)
    {
        bool step = corroborated || jumps >= Math.Max(Witnesses, WidespreadShare * (taken + jumps));
        if (taken >= Witnesses)
        {
            // A step too small to stand out at any one meter still shows in the chi-square sum over all.
            // Chance passes this bound in fewer than e^-12 of all scans; the extra tenth is for filters that lag a little.
            step |= energy / taken > Math.Max(1, usualEnergy) * (1.1 + (2 * Math.Sqrt(12.0 / taken)) + (24.0 / taken));
            usualEnergy += ((energy / taken) - usualEnergy) / FilterTuning.BatchLength;
        }

        (scan, jumps, corroborated) = (scan + 1, 0, false);
        return step;
    }

    private void Count(int bus)
    {
        if (bus >= 0)
        {
            jumpsAtBus[bus] = (scan, jumpsAtBus[bus].Scan == scan ? jumpsAtBus[bus].Count + 1 : 1);
            corroborated |= jumpsAtBus[bus].Count >= Witnesses;
        }
    }
}
