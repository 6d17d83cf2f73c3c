using System.Collections.Immutable;
using System.Numerics;

namespace GridKernel.IO;

/// <summary>
/// A solved state of a <see cref="NodeBreakerNetwork"/>, in the order of its lists. An unknown value is NaN; a dead node has magnitude 0.
/// </summary>
/// <param name="Magnitudes">By node, the voltage in p.u.</param>
/// <param name="Angles">By node, its angle in degrees.</param>
public sealed record StateVariables(ImmutableArray<double> Magnitudes, ImmutableArray<double> Angles)
{
    /// <summary>By device, the MW and MVAr into it; empty if none is known.</summary>
    public ImmutableArray<Complex> DevicePowers { get; init; } = [];

    /// <summary>By branch, the MW and MVAr into its from end; empty if none is known.</summary>
    public ImmutableArray<Complex> FromFlows { get; init; } = [];

    /// <summary>By branch, the MW and MVAr into its to end; empty if none is known.</summary>
    public ImmutableArray<Complex> ToFlows { get; init; } = [];

    /// <summary>By switch, whether it is closed; empty for the states in the network.</summary>
    public ImmutableArray<bool> Closed { get; init; } = [];

    /// <summary>By branch, which ends are connected; empty for the states in the network.</summary>
    public ImmutableArray<BranchState> BranchStates { get; init; } = [];

    /// <summary>By tap changer, its position; empty for the positions in the network.</summary>
    public ImmutableArray<int> TapPositions { get; init; } = [];

    /// <summary>An estimator's last estimate, with the switch states and the tap positions that it corrects.</summary>
    /// <param name="estimator">The estimator, unchanged since the estimate.</param>
    /// <exception cref="InvalidOperationException">The last estimate failed, or something has been set since.</exception>
    public static StateVariables Of(NodeBreakerEstimator estimator) =>
        EstimatedState.Of(estimator ?? throw new ArgumentNullException(nameof(estimator)));
}
