using System.Numerics;

namespace GridKernel.PowerFlows;

/// <summary>A network set up for power flows: what is given at each bus under the present switching, and the solver.</summary>
internal sealed class PowerFlowProblem
{
    public PowerFlowProblem(Network network)
    {
        (Network, Admittance, Islands, Couplers) = (network, new AdmittanceMatrix(network), new Islands(network), new Couplers(network));
        (Solver, Roles) = (new NewtonSolver(Admittance), new BusType[network.Buses.Length]);
        AssignRoles();
    }

    public Network Network { get; }

    public AdmittanceMatrix Admittance { get; }

    public Islands Islands { get; }

    public Couplers Couplers { get; }

    public NewtonSolver Solver { get; }

    /// <summary>By bus, the role that it plays. Isolated stands for dead.</summary>
    public BusType[] Roles { get; }

    /// <summary>Follows a change of the admittance matrix's states, taps, impedances or shunts.</summary>
    public void Rebuild()
    {
        Admittance.Assemble();
        AssignRoles();
    }

    /// <summary>Gives the buses that couplers join one voltage to start from.</summary>
    public void LevelCouplers() => Couplers.Level(Solver.Magnitudes, Solver.Angles);

    /// <summary>Whether the branch is closed between two energized buses.</summary>
    public bool IsLive(int branch) =>
        Admittance.States[branch] == BranchState.Closed && Roles[Network.FromIndex[branch]] != BusType.Isolated;

    /// <summary>The voltages at the two ends of a branch's series impedance, at the solver's last iterate.</summary>
    public (Complex From, Complex To) AcrossImpedance(int branch) =>
        (Solver.Voltages[Network.FromIndex[branch]] / Admittance.Taps[branch], Solver.Voltages[Network.ToIndex[branch]]);

    private void AssignRoles()
    {
        Islands.Find(Admittance.States);
        for (int bus = 0; bus < Roles.Length; bus++)
        {
            int island = Islands.IslandOf[bus];
            Roles[bus] = Network.Buses[bus].Type switch
            {
                _ when !Islands.IsEnergized(island) => BusType.Isolated,
                _ when Islands.Reference(island) == bus => BusType.Reference,
                BusType.Reference => BusType.Reference,
                BusType.VoltageControlled when Network.HasGenerator[bus] => BusType.VoltageControlled,
                _ => BusType.Load,
            };
        }

        Couplers.Find(Admittance);
        Couplers.ChooseLeaders(Roles);
        Solver.Prepare(Roles);
    }
}
