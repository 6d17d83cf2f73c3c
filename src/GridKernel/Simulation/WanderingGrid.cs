namespace GridKernel.Simulation;

/// <summary>The true grid of a day: loads wander, and one branch at a time is out. A move that has no power flow is taken back.</summary>
internal sealed class WanderingGrid
{
    // Each scan, all loads drift together by up to the first share, and each takes a random step of the second.
    private const double Drift = 2e-4, Step = 2e-3, ScansPerRadian = 20;

    // Without a bound, the random walk of a very long series would end at absurd loads.
    private const double LargestExcursion = 0.5;

    // In p.u. A larger change of a voltage is a collapse, which no operator would cause.
    private const double LargestVoltageChange = 0.2;

    // Each try at a switching costs a power flow.
    private const int MostTries = 20;

    private readonly Network network;
    private readonly PowerFlowOptions options;
    private readonly ScheduledFlow flow;
    private readonly PowerFlowProblem problem;
    private readonly Random random;
    private readonly int[] liveBuses, switchable;
    private readonly double generation;
    private double[] loadFactors;

    // The branch that is out, and the state before it went.
    private (int Branch, PowerFlowResult Before)? outage;

    public WanderingGrid(Network network, PowerFlowOptions options, Random random)
    {
        (this.network, this.options, this.random, flow) = (network, options, random, new ScheduledFlow(network, options));
        (Network, problem, State) = (network, flow.Problem, flow.Result(flow.Solve()));
        loadFactors = [.. network.Buses.Select(_ => 1.0)];
        liveBuses = [.. Enumerable.Range(0, network.Buses.Length).Where(IsLive)];
        switchable = [.. Loops.BranchesOf(network).Where(branch => IsLive(network.FromIndex[branch]))];
        generation = network.Generators.Where(unit => unit.InService && network.IsSource(network.IndexOf(unit.Bus)))
            .Sum(unit => unit.ActivePower);
    }

    /// <summary>The network as it is switched now, with its stored loads.</summary>
    public Network Network { get; private set; }

    /// <summary>The present power flow, which has converged.</summary>
    public PowerFlowResult State { get; private set; }

    public void MoveLoads(int scan)
    {
        double drift = Drift * Math.Sin(scan / ScansPerRadian);
        double[] moved = [.. loadFactors.Select(factor =>
            Math.Clamp(factor * (1 + drift + Simulator.Gaussian(Step, random)), 1 - LargestExcursion, 1 + LargestExcursion))];
        Schedule(moved);
        if (Settle(State, isSwitching: false))
        {
            loadFactors = moved;
        }
        else
        {
            Schedule(loadFactors);
        }
    }

    /// <summary>Closes the branch that is out, or else opens one, if it can.</summary>
    public void Switch()
    {
        // From the present angles, a short line would close onto a current that Newton's method does not recover from.
        if (outage is (int branch, PowerFlowResult before))
        {
            outage = TrySwitch(branch, BranchState.Closed, before) ? null : outage;
            return;
        }

        random.Shuffle(switchable);
        for (int i = 0; i < Math.Min(switchable.Length, MostTries) && outage is null; i++)
        {
            PowerFlowResult intact = State;
            outage = TrySwitch(switchable[i], BranchState.Open, intact) ? (switchable[i], intact) : null;
        }
    }

    private bool IsLive(int bus) => problem.Roles[bus] != BusType.Isolated;

    // The generators share the change of load in proportion, and the references take up that of the losses.
    private void Schedule(double[] factors)
    {
        double added = network.Buses.Select((bus, i) => IsLive(i) ? (factors[i] - 1) * bus.ActiveLoad : 0).Sum();
        flow.Schedule(loadFactor: 1, generation > Math.Abs(added) ? 1 + (added / generation) : 1, factors);
    }

    private bool TrySwitch(int branch, BranchState state, PowerFlowResult start)
    {
        problem.Admittance.States[branch] = state;
        flow.Rebuild();
        if (Settle(start, isSwitching: true))
        {
            Branch switched = network.Branches[branch] with { State = state };
            Network = new Network(network.BaseMva, network.Buses, network.Branches.SetItem(branch, switched), network.Generators);
            return true;
        }

        problem.Admittance.States[branch] = Network.Branches[branch].State;
        flow.Rebuild();
        return false;
    }

    /// <summary>Solves from an earlier state, and keeps the solution if it is a sound one.</summary>
    private bool Settle(PowerFlowResult start, bool isSwitching)
    {
        NewtonSolver solver = problem.Solver;
        foreach (int bus in liveBuses)
        {
            (solver.Magnitudes[bus], solver.Angles[bus]) = (start.Magnitudes[bus], double.DegreesToRadians(start.Angles[bus]));
        }

        int maxIterations = int.CreateSaturating((isSwitching ? 1L : 2L) * options.MaxIterations);
        NewtonOutcome outcome = flow.Continue(maxIterations, keepFactor: !isSwitching);
        if (!outcome.Converged || liveBuses.Any(bus => Math.Abs(solver.Magnitudes[bus] - start.Magnitudes[bus]) >= LargestVoltageChange))
        {
            return false;
        }

        State = flow.Result(outcome);
        return true;
    }
}
