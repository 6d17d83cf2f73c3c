using static System.FormattableString;

namespace GridKernel;

/// <summary>The AC power flow, by Newton's method on a sparse LU factorization.</summary>
public static class PowerFlow
{
    /// <summary>Solves every energized island from the stored voltages. Reactive limits are not enforced.</summary>
    /// <remarks>
    /// Every reference bus holds its stored angle and its voltage, and takes up the balance. In an island without one, the bus
    /// with the most generation does. Buses joined by a branch without impedance share one setpoint: that of the first
    /// reference among them, or else of the first voltage-controlled bus.
    /// </remarks>
    /// <param name="network">The network, with its loads and generation.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    /// <param name="cancellationToken">Checked once in each iteration.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the network is past the size limit.</exception>
    /// <exception cref="OperationCanceledException">The token was signalled.</exception>
    public static PowerFlowResult Solve(Network network, PowerFlowOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        options ??= new PowerFlowOptions();
        if (!(double.IsFinite(options.Tolerance) && options.Tolerance > 0))
        {
            throw new ArgumentException(Invariant($"The tolerance must be positive, not {options.Tolerance}."), nameof(options));
        }

        if (options.MaxIterations < 1)
        {
            throw new ArgumentException(Invariant($"The iteration limit must be positive, not {options.MaxIterations}."), nameof(options));
        }

        var problem = new PowerFlowProblem(network);
        problem.LoadStoredCase();
        NewtonOutcome outcome = problem.Solver.Solve(options.Tolerance, options.MaxIterations, keepFactor: false, cancellationToken);
        return new PowerFlowResult(network, problem, outcome);
    }
}

/// <summary>The settings of a power flow.</summary>
public sealed record PowerFlowOptions
{
    /// <summary>The largest power mismatch to leave at any bus, in p.u.</summary>
    public double Tolerance { get; init; } = 1e-9;

    /// <summary>The most Newton steps to take.</summary>
    public int MaxIterations { get; init; } = 30;
}
