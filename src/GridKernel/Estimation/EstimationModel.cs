using System.Collections.Immutable;
using System.Runtime.InteropServices;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// A network and a list of meters, with the ordering and symbolic analysis that serve every scan of them, whatever is switched.
/// It is immutable: threads share one model, and each makes its own <see cref="Estimator"/>.
/// </summary>
public sealed class EstimationModel
{
    /// <param name="network">The network.</param>
    /// <param name="meters">The meters.</param>
    /// <param name="boundary">For the model of one area, the indexes of the buses that it shares with others, ascending.</param>
    internal EstimationModel(Network network, Meter[] meters, int[] boundary)
    {
        Network = network;
        MeterArray = meters;
        MeterBus = new int[meters.Length];
        for (int meter = 0; meter < meters.Length; meter++)
        {
            MeterBus[meter] = meters[meter].Locate(network, meter);
        }

        IsReference = [.. network.Buses.Select(bus => bus.Type == BusType.Reference)];
        Ordering = new NodeOrdering(network, meters, MeterBus, boundary);
        Grid = new GridLayout(Ordering.Pattern, Ordering.NodesOf(network.FromIndex), Ordering.NodesOf(network.ToIndex));
        Slots = new MeterLayout(network, meters, MeterBus, Ordering, Grid);
        StartPattern = new FactorPattern(new EliminationTree(
            new Cliques(Grid.NodeCount, [.. Enumerable.Sequence(0, Grid.EndNode.Length, 2)], Grid.EndNode)), 0, Ordering.PartStart);
    }

    /// <summary>The network.</summary>
    public Network Network { get; }

    /// <summary>The meters, in the order that readings follow.</summary>
    public ImmutableArray<Meter> Meters => ImmutableCollectionsMarshal.AsImmutableArray(MeterArray);

    /// <summary>The entries of the gain matrix's Cholesky factor, its diagonal included.</summary>
    public long FactorNonzeros => (4L * Grid.Pattern.BlockCount) - Grid.NodeCount;

    internal Meter[] MeterArray { get; }

    /// <summary>By meter, the index of its bus.</summary>
    internal int[] MeterBus { get; }

    /// <summary>By bus, whether the network makes it a reference.</summary>
    internal bool[] IsReference { get; }

    internal NodeOrdering Ordering { get; }

    internal GridLayout Grid { get; }

    internal MeterLayout Slots { get; }

    /// <summary>The factor pattern of the bus graph itself, for <see cref="ColdStart"/>.</summary>
    internal FactorPattern StartPattern { get; }

    /// <summary>Analyzes a network and its meters.</summary>
    /// <param name="network">The network, with every branch that may ever be closed.</param>
    /// <param name="meters">Every meter that may ever have a reading. Only those with sigma 0 here can be exact later.</param>
    /// <exception cref="ArgumentException">
    /// A meter does not fit the network, or the network is past a size limit. The message says which.
    /// </exception>
    public static EstimationModel Compile(Network network, IEnumerable<Meter> meters)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(meters);
        return new EstimationModel(network, [.. meters], []);
    }

    /// <summary>Makes an estimator, with the memory that it needs.</summary>
    /// <param name="options">How it works; null for the defaults.</param>
    /// <exception cref="ArgumentException">An option is out of range.</exception>
    public Estimator CreateEstimator(EstimatorOptions? options = null)
    {
        options ??= new EstimatorOptions();
        options.Validate(Network);
        return new Estimator(this, options);
    }
}
