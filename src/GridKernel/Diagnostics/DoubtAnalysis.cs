namespace GridKernel.Diagnostics;

/// <summary>
/// Collects the signs that a state is wrong. Bad-data analysis takes errors to be few and the network to be right. Given a wrong unit or
/// switch position, it leaves meters out until the rest agree, and the chi-square test then passes.
/// </summary>
internal sealed class DoubtAnalysis(MeasurementModel model)
{
    /// <summary>Independent errors strike a few meters in a hundred, and one of them can make three suspects.</summary>
    private const double AccusedShare = 0.25, FewestAccused = 4;

    private const int Types = Meter.TypeCount;

    private readonly CompiledModel compiled = model.Compiled;
    private readonly OpenEquipment open = new(model);
    private readonly Doubt[] doubts = new Doubt[Enum.GetValues<DoubtReason>().Length];
    private int count;

    /// <summary>At most one for each reason.</summary>
    public ReadOnlySpan<Doubt> All => doubts.AsSpan(0, count);

    public void Clear() => count = 0;

    /// <param name="reason">The sign.</param>
    /// <param name="bus">The index of its bus.</param>
    /// <param name="meter">A meter that shows it.</param>
    /// <param name="meters">How many do.</param>
    public void Add(DoubtReason reason, int bus, int? meter = null, int meters = 0) =>
        doubts[count++] = new Doubt { Reason = reason, Bus = compiled.Network.Buses[bus].Number, Meter = meter, Count = meters };

    /// <summary>Adds a doubt at the meter that fits worst.</summary>
    public void AddAtWorstFit(DoubtReason reason)
    {
        int meter = model.Functions.WorstFit().Meter;
        Add(reason, compiled.MeterBus[meter], meter, 1);
    }

    /// <summary>Looks at an estimate, and at the findings on its meters.</summary>
    public void Examine(ReadOnlySpan<Finding> findings)
    {
        if (findings.Length >= FewestAccused)
        {
            FindManyAccused(findings);
        }

        FindAbnormalVoltage();
        FindLiveThoughOpen();
    }

    private void FindManyAccused(ReadOnlySpan<Finding> findings)
    {
        Span<int> accused = stackalloc int[Types], removed = stackalloc int[Types], first = stackalloc int[Types];
        foreach (Finding finding in findings)
        {
            int meter = compiled.Slots.MeterOfSlot[finding.Hypothesis], type = (int)compiled.Slots.Type(meter);
            first[type] = accused[type]++ == 0 ? meter : Math.Min(first[type], meter);
            removed[type] += model.Weights[meter] > 0 ? 0 : 1;
        }

        int worst = -1;
        for (int type = 0; type < Types; type++)
        {
            bool isMany = accused[type] >= FewestAccused
                && accused[type] >= AccusedShare * (removed[type] + CountTested((MeterType)type, accused[type]));
            worst = isMany && (worst < 0 || accused[type] > accused[worst]) ? type : worst;
        }

        if (worst >= 0)
        {
            Add(DoubtReason.ManyAccused, compiled.MeterBus[first[worst]], first[worst], accused[worst]);
        }
    }

    // It stops once they are too many for the accused to be their share.
    private int CountTested(MeterType type, int accused)
    {
        int tested = 0;
        for (int meter = 0; meter < compiled.Meters.Length && AccusedShare * tested <= accused; meter++)
        {
            tested += compiled.Slots.Type(meter) == type && model.Weights[meter] > 0 && !model.Weights.IsConstraint(meter) ? 1 : 0;
        }

        return tested;
    }

    private void FindAbnormalVoltage()
    {
        (int[] nodes, bool[] isSolved) = (compiled.Ordering.NodeOfBus, model.Observability.IsSolved);
        ReadOnlySpan<double> polar = model.State.Polar.Span;
        for (int bus = 0; bus < nodes.Length; bus++)
        {
            if (!Plausibility.IsNormal(polar[2 * nodes[bus]]) && isSolved[bus])
            {
                Add(DoubtReason.AbnormalVoltage, bus);
                return;
            }
        }
    }

    private void FindLiveThoughOpen()
    {
        (int live, int first) = (0, open.NextLive(0));
        for (int meter = first; meter >= 0; meter = open.NextLive(meter + 1))
        {
            live++;
        }

        if (live > 0)
        {
            Add(DoubtReason.LiveThoughOpen, compiled.MeterBus[first], first, live);
        }
    }
}
