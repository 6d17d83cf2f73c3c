using GridKernel.Kernels;

namespace GridKernel.Compilation;

/// <summary>A network and its meters, with the ordering and symbolic analysis that serve every scan. It is immutable.</summary>
internal sealed class CompiledModel
{
    /// <summary>As a mere weight, an injection with less than this share of the typical sigma leaves a large grid too few digits.</summary>
    private const double NearlyExact = 0.05;

    /// <param name="network">The network.</param>
    /// <param name="meters">The meters.</param>
    /// <param name="boundary">For the model of one area, the indexes of the buses that it shares with others, ascending.</param>
    /// <param name="constraintSigma">For the model of one area, the whole one's <see cref="ConstraintSigma"/>; else null.</param>
    /// <param name="order">The buses in an order to eliminate them in; null to find one.</param>
    public CompiledModel(Network network, Meter[] meters, int[] boundary, double? constraintSigma = null, int[]? order = null)
    {
        (Network, Meters, MeterBus) = (network, meters, new int[meters.Length]);
        for (int meter = 0; meter < meters.Length; meter++)
        {
            MeterBus[meter] = meters[meter].Locate(network, meter);
            Typical.Count(meters[meter], meters[meter].Sigma * Meter.ToInternalUnit(meters[meter].Type, network.BaseMva), 1);
        }

        Typical.Update();
        ConstraintSigma = constraintSigma ?? NearlyExact * Typical[MeterType.ActivePower] * network.BaseMva;
        IsReference = [.. network.Buses.Select(bus => bus.Type == BusType.Reference)];
        CouplerRoots = constraintSigma is null ? CouplerGroups.FindRoots(network, meters, MeterBus) : [];
        Network linked = CouplerGroups.Link(network, CouplerRoots);
        Ordering = new NodeOrdering(linked, meters, MeterBus, boundary, meter => meter.Sigma == 0
            || (meter.Sigma < ConstraintSigma && meter is { Type: MeterType.ActivePower or MeterType.ReactivePower, Branch: null }),
            CouplerRoots, order, constraintSigma is null ? FindCliques(linked) : null);
        Grid = new GridLayout(Ordering.Pattern, Ordering.NodesOf(linked.FromIndex), Ordering.NodesOf(linked.ToIndex));
        Slots = new MeterLayout(network, meters, MeterBus, Ordering, Grid);
        StartPattern = new FactorPattern(new EliminationTree(
            new Cliques(Grid.NodeCount, [.. Enumerable.Sequence(0, Grid.EndNode.Length, 2)], Grid.EndNode)), 0, Ordering.PartStart);
    }

    public Network Network { get; }

    public Meter[] Meters { get; }

    /// <summary>By meter, the index of its bus.</summary>
    public int[] MeterBus { get; }

    /// <summary>By bus, whether the network makes it a reference.</summary>
    public bool[] IsReference { get; }

    /// <summary>Of the sigmas as they were compiled.</summary>
    public TypicalSigmas Typical { get; } = new();

    /// <summary>An injection with a smaller sigma than this, in MW or MVAr, has a multiplier as an exact meter has.</summary>
    public double ConstraintSigma { get; }

    /// <inheritdoc cref="CouplerGroups.FindRoots"/>
    public int[] CouplerRoots { get; }

    public NodeOrdering Ordering { get; }

    public GridLayout Grid { get; }

    public MeterLayout Slots { get; }

    /// <summary>The factor pattern of the bus graph itself, for the cold start.</summary>
    public FactorPattern StartPattern { get; }

    // By bus, whether its injection is metered, or its row changes with the variables of a coupler group.
    private bool[] FindCliques(Network linked)
    {
        bool[] hasClique = new bool[Network.Buses.Length];
        for (int meter = 0; meter < Meters.Length; meter++)
        {
            hasClique[MeterBus[meter]] |= Meters[meter] is { Type: > MeterType.VoltageAngle, Branch: null };
        }

        for (int branch = 0; CouplerRoots.Length > 0 && branch < linked.FromIndex.Length; branch++)
        {
            (int from, int to) = (linked.FromIndex[branch], linked.ToIndex[branch]);
            if (CouplerRoots[from] != from || CouplerRoots[to] != to)
            {
                hasClique[from] = hasClique[to] = true;
            }
        }

        return hasClique;
    }
}
