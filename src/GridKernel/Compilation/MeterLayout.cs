using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Gives each meter a slot. The first plain P, Q, |V| or angle meter of a quantity takes the grid's own slot for it, which the vectorized
/// kernels serve. The others (currents, power factors, exact meters, duplicates) are listed, and take extra slots after those.
/// </summary>
internal sealed class MeterLayout
{
    private const double DefaultSigma = 0.01;

    private readonly double[] unitOfType = new double[(int)MeterType.PowerFactor + 1];
    private readonly double[] typicalSigma = new double[(int)MeterType.PowerFactor + 1];
    private readonly byte[] types;
    private readonly int firstListedSlot;
    private readonly int[] partners;

    public MeterLayout(Network network, Meter[] meters, int[] meterBus, NodeOrdering ordering, GridLayout grid)
    {
        for (int type = 0; type < unitOfType.Length; type++)
        {
            unitOfType[type] = Meter.ToInternalUnit((MeterType)type, network.BaseMva);
        }

        (Terminal, Slot) = (new int[meters.Length], new int[meters.Length]);
        types = new byte[meters.Length];
        firstListedSlot = grid.SlotCount;
        int[] owner = new int[grid.SlotCount];
        Array.Fill(owner, -1);
        var listed = new List<int>();
        long[] exponents = new long[unitOfType.Length], counts = new long[unitOfType.Length];
        for (int i = 0; i < meters.Length; i++)
        {
            ref readonly Meter meter = ref meters[i];
            int bus = meterBus[i], type = (int)meter.Type;
            types[i] = (byte)type;
            Terminal[i] = meter.Type <= MeterType.VoltageAngle ? grid.FirstVoltage + ordering.NodeOfBus[bus]
                : meter.Branch is int branch ? grid.FromTerminal(branch) ^ (network.FromIndex[branch] == bus ? 0 : 1)
                : ordering.NodeOfBus[bus];
            int slot = (2 * Terminal[i]) + (type & 1);
            if (meter.Type <= MeterType.ReactivePower && meter.Sigma > 0 && owner[slot] < 0)
            {
                (Slot[i], owner[slot]) = (slot, i);
            }
            else
            {
                Slot[i] = firstListedSlot + listed.Count;
                listed.Add(i);
            }

            if (meter.Sigma > 0 && !meter.IsPseudo)
            {
                exponents[type] += Math.ILogB(meter.Sigma * unitOfType[type]);
                counts[type]++;
            }
        }

        for (int type = 0; type < counts.Length; type++)
        {
            typicalSigma[type] = counts[type] == 0 ? DefaultSigma : Math.Pow(2, ((double)exponents[type] / counts[type]) + 0.5);
        }

        Listed = [.. listed];
        MeterOfSlot = Listed.Length == 0 ? owner : [.. owner, .. Listed];
        Exact = Array.FindAll(Listed, meter => meters[meter].Sigma == 0);
        Nonlinear = Array.FindAll(Listed, meter => Type(meter) > MeterType.ReactivePower);
        partners = PairPhasors();
    }

    /// <summary>By meter.</summary>
    public int[] Terminal { get; }

    /// <summary>By meter.</summary>
    public int[] Slot { get; }

    /// <summary>By slot; −1 where it is empty.</summary>
    public int[] MeterOfSlot { get; }

    /// <summary>The meters in extra slots, in their order.</summary>
    public int[] Listed { get; }

    /// <summary>The meters that have a Lagrange multiplier.</summary>
    public int[] Exact { get; }

    /// <summary>The meters of currents and power factors.</summary>
    public int[] Nonlinear { get; }

    public MeterType Type(int meter) => (MeterType)types[meter];

    /// <summary>Per unit or radians, for each unit of a meter's readings.</summary>
    public double Unit(int meter) => unitOfType[types[meter]];

    /// <summary>By meter, its <see cref="Type"/>, and by type, the <see cref="Unit"/>: for a pass over all meters.</summary>
    public (byte[] Types, double[] Units) UnitTable => (types, unitOfType);

    /// <summary>Roughly the geometric mean of this type's sigmas, in per unit or radians.</summary>
    public double TypicalSigma(MeterType type) => typicalSigma[(int)type];

    /// <summary>Takes the typical sigmas of a larger model, so that a part of it treats weak currents as the whole does.</summary>
    public void ShareTypicalSigmas(MeterLayout whole) => whole.typicalSigma.CopyTo(typicalSigma, 0);

    /// <summary>The meters of current magnitude and angle at one terminal form a ring. This gives the next in it.</summary>
    public int NextAtTerminal(int meter) => partners[Slot[meter] - firstListedSlot];

    private int[] PairPhasors()
    {
        int[] next = [.. Listed];
        var first = new Dictionary<int, int>();
        foreach (int meter in Nonlinear)
        {
            if (Type(meter) != MeterType.PowerFactor && !first.TryAdd(Terminal[meter], meter))
            {
                ref int head = ref next[Slot[first[Terminal[meter]]] - firstListedSlot];
                (next[Slot[meter] - firstListedSlot], head) = (head, meter);
            }
        }

        return next;
    }
}
