using GridKernel.Kernels;

namespace GridKernel.Compilation;

/// <summary>
/// Gives each meter a slot. The first plain P, Q, |V| or angle meter of a quantity takes the grid's own slot for it, which the vectorized
/// kernels serve. The others (currents, power factors, exact flows, duplicates) have general rows, and extra slots.
/// </summary>
internal sealed class MeterLayout
{
    private readonly double[] unitOfType = new double[Meter.TypeCount];
    private readonly byte[] types;
    private readonly int firstGeneralSlot;
    private readonly int[] partners;

    public MeterLayout(Network network, Meter[] meters, int[] meterBus, NodeOrdering ordering, GridLayout grid)
    {
        for (int type = 0; type < unitOfType.Length; type++)
        {
            unitOfType[type] = Meter.ToInternalUnit((MeterType)type, network.BaseMva);
        }

        (Terminal, Slot) = (new int[meters.Length], new int[meters.Length]);
        types = new byte[meters.Length];
        firstGeneralSlot = grid.SlotCount;
        int[] owner = new int[grid.SlotCount];
        Array.Fill(owner, -1);
        var general = new List<int>();
        var forecasts = new List<int>();
        for (int i = 0; i < meters.Length; i++)
        {
            ref readonly Meter meter = ref meters[i];
            int bus = meterBus[i], type = (int)meter.Type;
            types[i] = (byte)type;
            Terminal[i] = meter.Type <= MeterType.VoltageAngle ? grid.FirstVoltage + ordering.NodeOfBus[bus]
                : meter.Branch is int branch ? grid.FromTerminal(branch) ^ (network.FromIndex[branch] == bus ? 0 : 1)
                : ordering.NodeOfBus[bus];
            int slot = (2 * Terminal[i]) + (type & 1);
            if (meter.Type <= MeterType.ReactivePower && (meter.Sigma > 0 || Terminal[i] < grid.FirstEnd) && owner[slot] < 0)
            {
                (Slot[i], owner[slot]) = (slot, i);
            }
            else
            {
                Slot[i] = firstGeneralSlot + general.Count;
                general.Add(i);
            }

            if (meter.IsPseudo)
            {
                forecasts.Add(i);
            }
        }

        (Forecasts, AdmittanceSums) = ([.. forecasts], SumAdmittances(network));
        General = [.. general];
        MeterOfSlot = General.Length == 0 ? owner : [.. owner, .. General];
        Constraints = [.. Enumerable.Range(0, ordering.Multiplier.Length).Where(meter => ordering.Multiplier[meter] >= 0)
            .OrderBy(meter => ordering.Multiplier[meter])];
        Nonlinear = Array.FindAll(General, meter => Type(meter) > MeterType.ReactivePower);
        partners = PairPhasors();
    }

    /// <summary>By meter.</summary>
    public int[] Terminal { get; }

    /// <summary>By meter.</summary>
    public int[] Slot { get; }

    /// <summary>By slot; −1 where it is empty.</summary>
    public int[] MeterOfSlot { get; }

    /// <summary>The meters in extra slots, in their order.</summary>
    public int[] General { get; }

    /// <summary>The meters that have a Lagrange multiplier, in the order of the multipliers.</summary>
    public int[] Constraints { get; }

    /// <summary>The meters of currents and power factors.</summary>
    public int[] Nonlinear { get; }

    /// <summary>The pseudo-measurements.</summary>
    public int[] Forecasts { get; }

    /// <summary>By bus, the sum of its branches' series admittances, to within a factor of √2.</summary>
    public double[] AdmittanceSums { get; }

    public MeterType Type(int meter) => (MeterType)types[meter];

    /// <summary>Per unit or radians, for each unit of a meter's readings.</summary>
    public double Unit(int meter) => unitOfType[types[meter]];

    /// <summary>By meter, its <see cref="Type"/>, and by type, the <see cref="Unit"/>: for a pass over all meters.</summary>
    public (byte[] Types, double[] Units) UnitTable => (types, unitOfType);

    /// <summary>The meters of a current's magnitude and angles at one terminal form a ring. This gives the next in it.</summary>
    public int NextAtTerminal(int meter) => partners[Slot[meter] - firstGeneralSlot];

    private static double[] SumAdmittances(Network network)
    {
        double[] sums = new double[network.Buses.Length];
        for (int i = 0; i < network.Branches.Length; i++)
        {
            Branch branch = network.Branches[i];
            double admittance = 1 / Math.Max(Math.Abs(branch.Resistance) + Math.Abs(branch.Reactance), BranchAdmittance.SmallestImpedance);
            sums[network.FromIndex[i]] += admittance;
            sums[network.ToIndex[i]] += admittance;
        }

        return sums;
    }

    private int[] PairPhasors()
    {
        int[] next = [.. General];
        var first = new Dictionary<int, int>();
        foreach (int meter in Nonlinear)
        {
            if (Type(meter) != MeterType.PowerFactor && !first.TryAdd(Terminal[meter], meter))
            {
                ref int head = ref next[Slot[first[Terminal[meter]]] - firstGeneralSlot];
                (next[Slot[meter] - firstGeneralSlot], head) = (head, meter);
            }
        }

        return next;
    }
}
