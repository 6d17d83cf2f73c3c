using System.Runtime.InteropServices;

namespace GridKernel.Observability;

/// <summary>
/// Finds which buses a scan determines and which of its meters to use, in exact arithmetic on the decoupled model.
/// The meters used give a non-singular gain matrix on the solved buses. docs/observability.md has the method.
/// </summary>
internal sealed class ObservabilityAnalysis
{
    /// <summary>The voltage in p.u. above which a source with no closed branch is taken to be running: ten sigmas from 0.</summary>
    public const double LiveVoltage = 0.05;

    private readonly Network network;
    private readonly Meter[] meters;
    private readonly int[] weakBuses;
    private readonly bool[] isPreferred;
    private readonly Topology topology;
    private readonly FlowTree flowTree;
    private readonly DecoupledModel model;
    private readonly IslandRanking ranking;

    // By meter. A pseudo-measurement has no quantity here, so that the passes over all meters leave it out.
    private readonly int[] terminalOf;
    private readonly Quantities[] quantityOf;

    // The real meters of power-factor angles.
    private readonly List<int> localAngles = [];

    // Most precise first.
    private readonly (int Meter, Quantities Quantity)[] pseudoMeters;

    // By terminal, the real meters that are present, and those together with the pseudo-measurements on offer.
    private readonly Quantities[] metered;
    private readonly Quantities[] offered;

    /// <param name="network">The network.</param>
    /// <param name="meters">The meters, already checked against it.</param>
    /// <param name="meterBus">By meter, the index of its bus.</param>
    /// <param name="nodeOfBus">By bus, its column in the gain matrix's block Cholesky factor, which may have further columns.</param>
    /// <param name="columnStart">Where each column of the factor starts in <paramref name="rows"/>, and where the last ends.</param>
    /// <param name="rows">The factor's pattern: the fill of a graph in which the buses of each branch and meter are a clique.</param>
    public ObservabilityAnalysis(Network network, Meter[] meters, int[] meterBus, int[] nodeOfBus, int[] columnStart, int[] rows)
    {
        int longestColumn = 0;
        for (int column = 1; column < columnStart.Length; column++)
        {
            longestColumn = Math.Max(longestColumn, columnStart[column] - columnStart[column - 1]);
        }

        (this.network, this.meters, weakBuses) = (network, meters, GC.AllocateUninitializedArray<int>(network.Buses.Length));
        topology = new Topology(network);
        ranking = new IslandRanking(topology);
        (metered, offered) = (new Quantities[topology.TerminalCount], new Quantities[topology.TerminalCount]);
        (terminalOf, quantityOf, IsUsed) = (new int[meters.Length], new Quantities[meters.Length], new bool[meters.Length]);
        var pseudo = new List<(double Sigma, int Meter, Quantities Quantity)>();
        for (int i = 0; i < meters.Length; i++)
        {
            ref readonly Meter meter = ref meters[i];
            Quantities quantity = QuantityOf(meter.Type);
            terminalOf[i] = topology.Terminal(meterBus[i], meter.Branch);
            metered[terminalOf[i]] |= quantityOf[i] = meter.IsPseudo ? Quantities.None : quantity;
            if (meter is { Type: MeterType.PowerFactorAngle, IsPseudo: false })
            {
                localAngles.Add(i);
            }

            if (meter.IsPseudo && (quantity & (Quantities.Voltage | Quantities.Power)) != 0)
            {
                pseudo.Add((meter.Sigma * Meter.ToInternalUnit(meter.Type, network.BaseMva), i, quantity));
            }
        }

        var forest = new MeteredForest(topology, metered);
        flowTree = new FlowTree(topology, forest);
        model = new DecoupledModel(topology, forest, nodeOfBus, new Echelon(columnStart.Length - 1, rows.Length, longestColumn));
        pseudo.Sort();
        isPreferred = new bool[meters.Length];
        pseudoMeters = [.. pseudo.ConvertAll(entry => (entry.Meter, entry.Quantity))];
    }

    /// <summary>By bus.</summary>
    public BusStatus[] Status => ranking.Status;

    /// <summary>By bus, whether it is in an observable island, main or secondary.</summary>
    public bool[] IsSolved => ranking.IsSolved;

    /// <summary>By bus, whether its angle must be held: one in each observable island that no angle meter anchors.</summary>
    public bool[] IsAngleFixed => ranking.IsAngleFixed;

    /// <summary>By bus, its observable island counted from 0, main ones first; -1 if it is not solved.</summary>
    public int[] IslandOf => ranking.IslandOf;

    /// <summary>By meter, whether it is present and is to be used.</summary>
    public bool[] IsUsed { get; }

    /// <summary>The number of observable islands, main and secondary.</summary>
    public int IslandCount => ranking.IslandCount;

    public int SolvedCount => ranking.SolvedCount;

    public int EstimatedCount => ranking.EstimatedCount;

    public int UnobservableCount => ranking.UnobservableCount;

    /// <summary>Whether another value of a reading could change the verdict: there is a source with no closed branch.</summary>
    public bool DependsOnReadings { get; private set; }

    /// <summary>By terminal of <see cref="Topology"/>, the real meters that were present.</summary>
    public ReadOnlySpan<Quantities> Metered => metered;

    /// <summary>Whether every bus counts as having a voltmeter, as in the DC model.</summary>
    public bool KnowsMagnitudes { get; set; }

    /// <summary>The buses that <see cref="MarkWeak"/> has marked.</summary>
    public int WeakCount { get; private set; }

    /// <summary>Rises whenever a mark or a choice of forecasts calls for a new analysis.</summary>
    public long InputVersion { get; private set; }

    /// <summary>By bus, its electrical island. It is up to date while any bus is dead.</summary>
    public int[] ElectricalIslandOf => topology.Islands.IslandOf;

    /// <inheritdoc cref="Topology.BranchesOf"/>
    public ReadOnlySpan<int> BranchesOf(int bus) => topology.BranchesOf(bus);

    public int OtherEnd(int branch, int bus) => topology.OtherEnd(branch, bus);

    /// <summary>Whether the estimate determines a meter's quantity, so that the meter could be used, and can be spared.</summary>
    public bool IsDetermined(int meter) => (ranking.Usable[terminalOf[meter]] & QuantityOf(meters[meter].Type)) != 0;

    /// <summary>Uses a further meter, unless it could change the verdict, or displace a pseudo-measurement.</summary>
    public bool TryAdd(int meter) => IsUsed[meter] = pseudoMeters.Length == 0 && !meters[meter].IsPseudo && IsDetermined(meter);

    /// <summary>Has later analyses count a bus as unobservable, since its meters say next to nothing at these values.</summary>
    public void MarkWeak(int bus) => (model.IsWeak[bus], weakBuses[WeakCount++], InputVersion) = (true, bus, InputVersion + 1);

    /// <summary>Undoes all but the first so many calls of <see cref="MarkWeak"/>.</summary>
    public void RestoreWeakBuses(int count)
    {
        for (; WeakCount > count; InputVersion++)
        {
            model.IsWeak[weakBuses[--WeakCount]] = false;
        }
    }

    /// <summary>Has later analyses use a pseudo-measurement wherever they can, and not only where it raises the rank.</summary>
    public void Prefer(int meter, bool prefers)
    {
        InputVersion += prefers == isPreferred[meter] ? 0 : 1;
        isPreferred[meter] = prefers;
    }

    /// <summary>As <see cref="Islands.SetSource"/>. Returns false if no source is left, which calls for another network.</summary>
    public bool TrySetSource(int bus, double? generation)
    {
        bool hasChanged = topology.SetSource(bus, generation);
        InputVersion += hasChanged ? 1 : 0;
        return !hasChanged || topology.Islands.Claim(topology.Islands.Strongest) > 0;
    }

    /// <summary>Analyzes one scan, without allocating.</summary>
    /// <param name="states">By branch, its state.</param>
    /// <param name="present">By meter, whether it has a reading.</param>
    /// <param name="readings">By meter, in file units. They only tell whether a source with no closed branch is running.</param>
    public void Analyze(ReadOnlySpan<BranchState> states, ReadOnlySpan<bool> present, ReadOnlySpan<double> readings)
    {
        Gather(present);
        if (WeakCount == 0 && flowTree.Spans(states, metered))
        {
            ranking.RankWhole(states, flowTree.IsAnchored);
            MarkUsed(present);
            return;
        }

        DependsOnReadings = topology.Switch(states);
        if (DependsOnReadings)
        {
            FindRunningSources(present, readings);
        }

        model.FindGroups(metered);
        ranking.Rank(model, metered);
        bool needsPseudoMeters = OfferPseudoMeters(present);
        if (needsPseudoMeters)
        {
            model.FindGroups(offered);
            ranking.Rank(model, metered);
        }

        MarkUsed(present);
        if (needsPseudoMeters)
        {
            model.Prepare(metered);
            ChoosePseudoMeters(model.Angles, present);
            ChoosePseudoMeters(model.Magnitudes, present);
        }
    }

    /// <summary>The index of the first bus that is energized and not estimated; −1 if there is none.</summary>
    public int FirstUnobservable() => MemoryMarshal.Cast<BusStatus, int>(Status.AsSpan()).IndexOf((int)BusStatus.Unobservable);

    /// <summary>A small set of further meters with which every energized bus of the last scan would be estimated.</summary>
    public Meter[] Suggest() =>
        UnobservableCount == 0 ? [] : new MeterPlacement(network, topology, model, ranking.IsIncomplete).Complete(offered);

    private static Quantities QuantityOf(MeterType type) =>
        type == MeterType.PowerFactorAngle ? Quantities.PowerFactor : (Quantities)(1 << (int)type);

    private void Gather(ReadOnlySpan<bool> present)
    {
        (int[] terminalOf, Quantities[] quantityOf, Quantities[] metered) = (this.terminalOf, this.quantityOf, this.metered);
        Array.Clear(metered);
        Array.Fill(metered, Quantities.VoltageMagnitude, 0, KnowsMagnitudes ? topology.BusCount : 0);
        for (int meter = 0; meter < terminalOf.Length; meter++)
        {
            metered[terminalOf[meter]] |= present[meter] ? quantityOf[meter] : Quantities.None;
        }

        // With the current's magnitude, such an angle gives P/|V| and Q/|V|, whatever the reference of the voltage angles.
        foreach (int meter in localAngles)
        {
            ref Quantities own = ref metered[terminalOf[meter]];
            own |= present[meter] && (own & Quantities.CurrentMagnitude) != 0 ? Quantities.Power : Quantities.None;
        }
    }

    private void MarkUsed(ReadOnlySpan<bool> present)
    {
        (int[] terminalOf, Quantities[] quantityOf) = (this.terminalOf, this.quantityOf);
        (Quantities[] usable, bool[] isUsed) = (ranking.Usable, IsUsed);
        for (int meter = 0; meter < terminalOf.Length; meter++)
        {
            isUsed[meter] = present[meter] & ((usable[terminalOf[meter]] & quantityOf[meter]) != 0);
        }

        foreach ((int meter, _) in pseudoMeters)
        {
            isUsed[meter] = present[meter] && isPreferred[meter] && IsDetermined(meter);
        }
    }

    private void FindRunningSources(ReadOnlySpan<bool> present, ReadOnlySpan<double> readings)
    {
        for (int meter = 0; meter < terminalOf.Length; meter++)
        {
            if (present[meter] && (quantityOf[meter] & (Quantities.VoltageMagnitude | Quantities.ReactivePower)) != 0
                && ShowsVoltage(meter, readings[meter]) && topology.IsConnected(terminalOf[meter]))
            {
                int island = topology.Islands.IslandOf[topology.BusOf(terminalOf[meter])];
                topology.IsLive[island] = topology.Islands.IsEnergized(island);
            }
        }
    }

    // A source that feeds only open-ended lines shows that it is running by absorbing their charging.
    private bool ShowsVoltage(int meter, double reading)
    {
        (int bus, double charging) = (topology.BusOf(terminalOf[meter]), 0);
        bool isLone = quantityOf[meter] == Quantities.ReactivePower && !topology.IsLive[topology.Islands.IslandOf[bus]];
        foreach (int branch in isLone ? topology.BranchesOf(bus) : [])
        {
            charging += topology.IsConnected(topology.Terminal(bus, branch)) ? network.Branches[branch].Charging * network.BaseMva : 0;
        }

        return quantityOf[meter] == Quantities.VoltageMagnitude ? reading > LiveVoltage : charging > 0 && reading < -charging / 2;
    }

    /// <summary>Offers the pseudo-measurements of the electrical islands that real meters leave incomplete, if there are any.</summary>
    private bool OfferPseudoMeters(ReadOnlySpan<bool> present)
    {
        metered.CopyTo(offered, 0);
        bool hasOffer = false;
        foreach ((int meter, Quantities quantity) in UnobservableCount == 0 ? [] : pseudoMeters.AsSpan())
        {
            if (present[meter] && ranking.IsIncomplete[topology.Islands.IslandOf[topology.BusOf(terminalOf[meter])]])
            {
                offered[terminalOf[meter]] |= quantity;
                hasOffer = true;
            }
        }

        return hasOffer;
    }

    private void ChoosePseudoMeters(DecoupledHalf half, ReadOnlySpan<bool> present)
    {
        half.Eliminate();
        foreach ((int meter, Quantities quantity) in pseudoMeters)
        {
            int terminal = terminalOf[meter];
            if (present[meter] && (quantity & half.Rows & offered[terminal] & model.Allowed[terminal] & ranking.Usable[terminal]) != 0)
            {
                IsUsed[meter] |= (quantity & Quantities.Voltage) != 0 ? half.AddVoltage(topology.BusOf(terminal)) : half.AddPower(terminal);
            }
        }
    }
}
