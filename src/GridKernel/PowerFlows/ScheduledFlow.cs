using System.Numerics;

namespace GridKernel.PowerFlows;

/// <summary>
/// The power flow of a network's own schedule: it chooses the start, keeps the reactive limits, and refuses a collapsed root.
/// </summary>
internal sealed class ScheduledFlow
{
    // A start that puts this share of the voltage across an impedance, as a forgotten 30° shift does, may not fit the taps.
    private const double DoubtfulDrop = 0.4;

    private readonly Network network;
    private readonly PowerFlowOptions options;
    private readonly VoltageControl control;
    private int[] anchors = [];
    private bool usesRemote = true;

    public ScheduledFlow(Network network, PowerFlowOptions options)
    {
        (this.network, this.options, Problem) = (network, options, new PowerFlowProblem(network));
        control = new VoltageControl(Problem, options.EnforceReactiveLimits);
        if (network.Buses.Any(bus => bus.ConstantCurrentLoad != 0 || bus.ConstantImpedanceLoad != 0))
        {
            Solver.VaryingLoads = new (Complex, Complex)[network.Buses.Length];
        }

        Group();
        Schedule(1, 1);
    }

    public PowerFlowProblem Problem { get; }

    public NewtonSolver Solver => Problem.Solver;

    /// <summary>Follows a change of the admittance matrix's states, taps, impedances or shunts.</summary>
    public void Rebuild()
    {
        Problem.Rebuild();
        Group();
    }

    /// <summary>Schedules multiples of the network's own loads and active generation. Converters keep their schedules.</summary>
    /// <param name="loadFactor">For all loads.</param>
    /// <param name="generationFactor">For all generators.</param>
    /// <param name="busFactors">By bus, a further factor for its load; or empty.</param>
    public void Schedule(double loadFactor, double generationFactor, ReadOnlySpan<double> busFactors = default)
    {
        for (int i = 0; i < network.Buses.Length; i++)
        {
            (Bus bus, double factor) = (network.Buses[i], busFactors.IsEmpty ? loadFactor : loadFactor * busFactors[i]);
            Solver.Scheduled[i] = -factor * new Complex(bus.ActiveLoad, bus.ReactiveLoad) / network.BaseMva;
            foreach (PowerConverter converter in bus.Converters)
            {
                Solver.Scheduled[i] += new Complex(converter.ActivePower, converter.ReactivePower) / network.BaseMva;
            }

            if (Solver.VaryingLoads.Length > 0)
            {
                double scale = factor / network.BaseMva;
                Solver.VaryingLoads[i] = (scale * bus.ConstantCurrentLoad, scale * bus.ConstantImpedanceLoad);
            }
        }

        foreach (Generator generator in network.Generators)
        {
            int bus = network.IndexOf(generator.Bus);
            if (generator.InService && network.IsSource(bus))
            {
                Solver.Scheduled[bus] += new Complex(generationFactor * generator.ActivePower, generator.ReactivePower) / network.BaseMva;
            }
        }
    }

    /// <summary>Solves with no regard to an earlier solution.</summary>
    public NewtonOutcome Solve(CancellationToken cancellation = default)
    {
        UseRemote(true);
        NewtonOutcome outcome = TryStarts(cancellation);
        if (!control.HasRemote || (outcome.Converged && !control.IsRemoteStrained))
        {
            return outcome;
        }

        UseRemote(false);
        return TryStarts(cancellation);
    }

    /// <summary>Solves from the last solution after a <see cref="Rebuild"/>, or anew if that does not serve.</summary>
    public NewtonOutcome SolveAgain(CancellationToken cancellation)
    {
        control.HoldVoltages(isStart: true);
        return usesRemote && !IsStartDoubtful()
            && Continue(options.MaxIterations, keepFactor: false, cancellation) is { Converged: true } outcome && !control.IsRemoteStrained
                ? outcome
                : Solve(cancellation);
    }

    /// <summary>Solves from the solver's present voltages, and again after each round of changes at the reactive limits.</summary>
    public NewtonOutcome Continue(int maxIterations, bool keepFactor, CancellationToken cancellation = default)
    {
        control.ForgetReleases();
        control.HoldVoltages(isStart: false);
        int steps = 0;
        NewtonOutcome outcome = Iterate();
        while (outcome.Converged && control.FindChanges() is { Count: > 0 } changes)
        {
            // Many at once may overshoot to a state that has no solution, where the worst few alone would have relieved the rest.
            (double[] magnitudes, double[] angles, double[] outputs) = ([.. Solver.Magnitudes], [.. Solver.Angles], [.. Solver.Regulation]);
            for (int count = changes.Count; ; count = Math.Max(1, count / 4))
            {
                control.Switch(changes, count);
                if ((outcome = Iterate()).Converged || count == 1)
                {
                    break;
                }

                magnitudes.CopyTo(Solver.Magnitudes, 0);
                angles.CopyTo(Solver.Angles, 0);
                outputs.CopyTo(Solver.Regulation, 0);
            }
        }

        if (outcome.Converged)
        {
            TurnToAnchors();
        }

        return outcome with { Iterations = steps };

        NewtonOutcome Iterate()
        {
            NewtonOutcome run = Solver.Solve(options.Tolerance, maxIterations, keepFactor, cancellation);
            steps += run.Iterations;
            return run.Converged && CollapseTest.FindCollapsedBus(Problem) is >= 0 and int bus
                ? run with { Converged = false, IsCollapsed = true, WorstBus = bus }
                : run;
        }
    }

    public PowerFlowResult Result(NewtonOutcome outcome) => new(Problem, outcome)
    {
        ReactiveLimits = outcome.Converged ? [.. control.Limits()] : [],
        RemoteRegulationFailed = outcome.Converged && !usesRemote,
    };

    private void Group()
    {
        anchors = SlackChoice.Apply(Problem);
        control.Group(usesRemote);
    }

    private void UseRemote(bool isUsed)
    {
        if (usesRemote != isUsed)
        {
            usesRemote = isUsed;
            Rebuild();
        }
    }

    /// <summary>The stored voltages go first, unless they are doubtful and the linear start balances better.</summary>
    private NewtonOutcome TryStarts(CancellationToken cancellation)
    {
        Start(isLinear: false);
        bool isLinear = false;
        if (IsStartDoubtful())
        {
            double stored = Solver.TotalMismatch();
            isLinear = Start(isLinear: true) && !(Solver.TotalMismatch() >= stored);
            _ = isLinear || Start(isLinear: false);
        }

        NewtonOutcome first = Continue(options.MaxIterations, keepFactor: false, cancellation);
        return !first.Converged && Start(!isLinear)
            && Continue(options.MaxIterations, keepFactor: false, cancellation) is { Converged: true } second
                ? second
                : first;
    }

    private bool Start(bool isLinear)
    {
        for (int i = 0; i < network.Buses.Length; i++)
        {
            Bus bus = network.Buses[i];
            (Solver.Magnitudes[i], Solver.Angles[i]) = (bus.Magnitude > 0 ? bus.Magnitude : 1, double.DegreesToRadians(bus.Angle));
        }

        control.TakeStoredSides();
        control.HoldVoltages(isStart: true);
        if (isLinear && !LinearStart.TrySet(Problem))
        {
            return false;
        }

        control.HoldVoltages(isStart: true);
        return true;
    }

    private bool IsStartDoubtful()
    {
        Solver.UpdateVoltages();
        return Enumerable.Range(0, network.Branches.Length).Any(branch =>
            Problem.IsLive(branch) && Problem.AcrossImpedance(branch) is var (from, to)
            && BranchAdmittance.SquaredMagnitude(from - to) > DoubtfulDrop * DoubtfulDrop * BranchAdmittance.SquaredMagnitude(to));
    }

    private void TurnToAnchors()
    {
        double[] turns = Array.ConvertAll(anchors, bus => double.DegreesToRadians(network.Buses[bus].Angle) - Solver.Angles[bus]);
        for (int bus = 0; bus < network.Buses.Length; bus++)
        {
            Solver.Angles[bus] += turns[Problem.Islands.IslandOf[bus]];
        }
    }
}
