namespace GridKernel;

/// <summary>The AC power flow, by Newton's method on a sparse LU factorization.</summary>
/// <remarks>
/// <see cref="Solve"/> solves a network once. An instance follows switching and taps from one <see cref="Run"/> to the next, on one
/// thread at a time. Every reference bus holds its stored angle and its voltage, and takes up the balance, unless its generators are all
/// out of service. In an island without one, the bus with the most generation does. Buses joined by a branch without impedance share
/// one setpoint: that of the first reference among them, or else of the first voltage-controlled bus.
/// </remarks>
public sealed class PowerFlow
{
    private readonly InternalSources sources;
    private readonly ScheduledFlow flow;
    private bool hasChanged;
    private bool hasSolution;

    /// <summary>Prepares power flows of a network.</summary>
    /// <param name="network">The network, with its loads and generation, switched as it is at first.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the network is past the size limit.</exception>
    public PowerFlow(Network network, PowerFlowOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(network);
        sources = new InternalSources(network);
        flow = new ScheduledFlow(sources.Expanded, PowerFlowOptions.Checked(options));
    }

    /// <summary>Solves every energized island, from the stored voltages or, if they do not serve, from a start of its own.</summary>
    /// <param name="network">The network, with its loads and generation.</param>
    /// <param name="options">The settings, or null for the defaults.</param>
    /// <param name="cancellationToken">Checked once in each iteration.</param>
    /// <exception cref="ArgumentException">An option is out of range, or the network is past the size limit.</exception>
    /// <exception cref="OperationCanceledException">The token was signalled.</exception>
    public static PowerFlowResult Solve(Network network, PowerFlowOptions? options = null, CancellationToken cancellationToken = default) =>
        new PowerFlow(network, options).Run(cancellationToken);

    /// <summary>Solves the network as it is now set, from the last solution if there is one.</summary>
    /// <param name="cancellationToken">Checked once in each iteration.</param>
    /// <exception cref="OperationCanceledException">The token was signalled.</exception>
    public PowerFlowResult Run(CancellationToken cancellationToken = default)
    {
        if (hasChanged)
        {
            flow.Rebuild();
        }

        (bool isWarm, hasSolution, hasChanged) = (hasSolution, false, false);
        NewtonOutcome outcome = isWarm ? flow.SolveAgain(cancellationToken) : flow.Solve(cancellationToken);
        hasSolution = outcome.Converged;
        return sources.Expanded == sources.Original ? flow.Result(outcome) : new PowerFlowResult(flow.Result(outcome), sources);
    }

    /// <summary>Opens or closes a branch, for all later runs.</summary>
    /// <param name="branch">An index in <see cref="Network.Branches"/>.</param>
    /// <param name="state">The position of its breakers.</param>
    /// <exception cref="ArgumentException">The index or the value is out of range.</exception>
    public void SetBranchState(int branch, BranchState state) =>
        hasChanged |= flow.Problem.Admittance.SetState(sources.Branch(branch), state);

    /// <summary>Moves a transformer's tap, for all later runs.</summary>
    /// <param name="branch">An index in <see cref="Network.Branches"/>.</param>
    /// <param name="ratio">As <see cref="Branch.Ratio"/>.</param>
    /// <param name="shift">As <see cref="Branch.Shift"/>, in degrees.</param>
    /// <exception cref="ArgumentException">The index or a value is out of range.</exception>
    public void SetTap(int branch, double ratio, double shift) =>
        hasChanged |= flow.Problem.Admittance.SetTap(sources.Branch(branch), ratio, shift);

    /// <summary>Changes a branch's impedance and charging, for all later runs.</summary>
    /// <param name="branch">An index in <see cref="Network.Branches"/>.</param>
    /// <param name="resistance">As <see cref="Branch.Resistance"/>.</param>
    /// <param name="reactance">As <see cref="Branch.Reactance"/>.</param>
    /// <param name="charging">As <see cref="Branch.Charging"/>.</param>
    /// <exception cref="ArgumentException">The index or a value is out of range.</exception>
    public void SetImpedance(int branch, double resistance, double reactance, double charging) =>
        hasChanged |= flow.Problem.Admittance.SetImpedance(sources.Branch(branch), resistance, reactance, charging);

    /// <summary>Switches a bus's capacitors or reactors, for all later runs.</summary>
    /// <param name="bus">An index in <see cref="Network.Buses"/>.</param>
    /// <param name="susceptance">As <see cref="Bus.ShuntSusceptance"/>, in MVAr at 1 p.u.</param>
    /// <exception cref="ArgumentException">The index or the value is out of range.</exception>
    public void SetShunt(int bus, double susceptance) => hasChanged |= flow.Problem.Admittance.SetShunt(sources.Bus(bus), susceptance);
}
