using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace GridKernel;

/// <summary>
/// A network and a list of meters, with the ordering and symbolic analysis that serve every scan of them, whatever is switched.
/// It is immutable: threads share one model, and each makes its own <see cref="Estimator"/>.
/// </summary>
public sealed class EstimationModel
{
    internal EstimationModel(CompiledModel compiled) => Compiled = compiled;

    /// <summary>The network.</summary>
    public Network Network => Compiled.Network;

    /// <summary>The meters, in the order that readings follow.</summary>
    public ImmutableArray<Meter> Meters => ImmutableCollectionsMarshal.AsImmutableArray(Compiled.Meters);

    /// <summary>The entries of the gain matrix's Cholesky factor, its diagonal included.</summary>
    public long FactorNonzeros => (4L * Compiled.Grid.Pattern.BlockCount) - Compiled.Grid.NodeCount;

    internal CompiledModel Compiled { get; }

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
        return new EstimationModel(new CompiledModel(network, [.. meters], []));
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
