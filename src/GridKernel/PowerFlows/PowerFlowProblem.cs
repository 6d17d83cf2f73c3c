using System.Numerics;

namespace GridKernel.PowerFlows;

/// <summary>A network set up for power flows: what is given at each bus under the present switching, and the solver.</summary>
internal sealed class PowerFlowProblem
{
    // Across a smaller impedance, in p.u., a start or a setpoint that differs would drive an absurd current.
    private const double CouplerImpedance = 1e-7;

    private readonly Network network;
    private readonly DisjointSets couplers;

    // By bus, the bus with the strongest role among those that couplers join it to.
    private readonly int[] leader;

    public PowerFlowProblem(Network network)
    {
        this.network = network;
        int count = network.Buses.Length;
        (Admittance, Islands, couplers) = (new AdmittanceMatrix(network), new Islands(network), new DisjointSets(count));
        (Solver, Roles, leader) = (new NewtonSolver(Admittance), new BusType[count], new int[count]);
        AssignRoles();
    }

    public AdmittanceMatrix Admittance { get; }

    public Islands Islands { get; }

    public NewtonSolver Solver { get; }

    /// <summary>By bus, the role that it plays. Isolated stands for dead.</summary>
    public BusType[] Roles { get; }

    /// <summary>Follows a change of the admittance matrix's states, taps, impedances or shunts.</summary>
    public void Rebuild()
    {
        Admittance.Assemble();
        AssignRoles();
    }

    /// <summary>Schedules the network's own loads and generation, and starts from its stored voltages and setpoints.</summary>
    public void LoadStoredCase()
    {
        for (int i = 0; i < Roles.Length; i++)
        {
            Bus bus = network.Buses[i];
            (Solver.Magnitudes[i], Solver.Angles[i]) = (bus.Magnitude > 0 ? bus.Magnitude : 1, double.DegreesToRadians(bus.Angle));
        }

        foreach (Generator generator in network.Generators)
        {
            int bus = network.IndexOf(generator.Bus);
            if (generator is { InService: true, VoltageSetpoint: > 0 } && Roles[bus] is BusType.VoltageControlled or BusType.Reference)
            {
                Solver.Magnitudes[bus] = generator.VoltageSetpoint;
            }
        }

        Schedule(1, 1);
        LevelCouplers();
    }

    /// <summary>Schedules multiples of the network's own loads and active generation.</summary>
    public void Schedule(double loadFactor, double generationFactor)
    {
        for (int i = 0; i < Roles.Length; i++)
        {
            Solver.Scheduled[i] = -loadFactor * new Complex(network.Buses[i].ActiveLoad, network.Buses[i].ReactiveLoad) / network.BaseMva;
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

    /// <summary>Gives the buses that couplers join one voltage to start from.</summary>
    public void LevelCouplers()
    {
        for (int bus = 0; bus < leader.Length; bus++)
        {
            (Solver.Magnitudes[bus], Solver.Angles[bus]) = (Solver.Magnitudes[leader[bus]], Solver.Angles[leader[bus]]);
        }
    }

    private void AssignRoles()
    {
        Islands.Find(Admittance.States);
        for (int bus = 0; bus < Roles.Length; bus++)
        {
            int island = Islands.IslandOf[bus];
            Roles[bus] = network.Buses[bus].Type switch
            {
                _ when !Islands.IsEnergized(island) => BusType.Isolated,
                _ when Islands.Reference(island) == bus => BusType.Reference,
                BusType.Reference => BusType.Reference,
                BusType.VoltageControlled when network.HasGenerator[bus] => BusType.VoltageControlled,
                _ => BusType.Load,
            };
        }

        FindLeaders();
        Solver.Prepare(Roles);
    }

    private void FindLeaders()
    {
        couplers.Reset();
        for (int i = 0; i < network.Branches.Length; i++)
        {
            double impedance = Math.Abs(Admittance.Impedances[i].Series.Real) + Math.Abs(Admittance.Impedances[i].Series.Imaginary);
            if (impedance < CouplerImpedance && Admittance.States[i] == BranchState.Closed && Admittance.Taps[i] == Complex.One)
            {
                couplers.Union(network.FromIndex[i], network.ToIndex[i]);
            }
        }

        Array.Fill(leader, -1);
        for (int bus = 0; bus < leader.Length; bus++)
        {
            ref int best = ref leader[couplers.Find(bus)];
            best = best < 0 || Roles[bus] > Roles[best] ? bus : best;
        }

        for (int bus = 0; bus < leader.Length; bus++)
        {
            leader[bus] = leader[couplers.Find(bus)];
        }
    }
}
