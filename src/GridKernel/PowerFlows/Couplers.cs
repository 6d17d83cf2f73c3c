using System.Numerics;

namespace GridKernel.PowerFlows;

/// <summary>
/// The sets of buses that closed branches without impedance join. One bus of each set leads, and taps give the others' voltages.
/// </summary>
internal sealed class Couplers(Network network)
{
    // Across a smaller impedance, in p.u., a start or a setpoint that differs would drive an absurd current.
    private const double CouplerImpedance = 1e-7;

    // A union-find. A root holds minus the size of its set; another bus its parent, and ln(V/V_parent).
    private readonly int[] parent = new int[network.Buses.Length];
    private readonly Complex[] overParent = new Complex[network.Buses.Length];
    private readonly int[] leader = new int[network.Buses.Length];
    private readonly Complex[] overLeader = new Complex[network.Buses.Length];

    public int LeaderOf(int bus) => leader[bus];

    /// <summary>The bus's voltage magnitude over that of its leader.</summary>
    public double RatioOf(int bus) => overLeader[bus].Real == 0 ? 1 : Math.Exp(overLeader[bus].Real);

    public void Find(AdmittanceMatrix admittance)
    {
        Array.Fill(parent, -1);
        for (int i = 0; i < network.Branches.Length; i++)
        {
            Complex impedance = admittance.Impedances[i].Series;
            if (Math.Abs(impedance.Real) + Math.Abs(impedance.Imaginary) < CouplerImpedance && admittance.States[i] == BranchState.Closed)
            {
                Join(network.FromIndex[i], network.ToIndex[i], -Complex.Log(admittance.Taps[i]));
            }
        }
    }

    /// <summary>Makes the first bus with the strongest role the leader of each set.</summary>
    public void ChooseLeaders(ReadOnlySpan<BusType> roles)
    {
        Array.Fill(leader, -1);
        for (int bus = 0; bus < leader.Length; bus++)
        {
            ref int best = ref leader[Locate(bus).Root];
            best = best < 0 || roles[bus] > roles[best] ? bus : best;
        }

        for (int bus = 0; bus < leader.Length; bus++)
        {
            (int root, Complex overRoot) = Locate(bus);
            (leader[bus], overLeader[bus]) = (leader[root], overRoot - Locate(leader[root]).OverRoot);
        }
    }

    /// <summary>Gives each bus the voltage that follows from its leader's.</summary>
    public void Level(Span<double> magnitudes, Span<double> angles)
    {
        for (int bus = 0; bus < leader.Length; bus++)
        {
            (magnitudes[bus], angles[bus]) = (magnitudes[leader[bus]] * RatioOf(bus), angles[leader[bus]] + overLeader[bus].Imaginary);
        }
    }

    private void Join(int from, int to, Complex rise)
    {
        ((int fromRoot, Complex overFromRoot), (int toRoot, Complex overToRoot)) = (Locate(from), Locate(to));
        if (fromRoot != toRoot)
        {
            Complex gap = overFromRoot + rise - overToRoot;
            (int child, int root, Complex over) = parent[fromRoot] <= parent[toRoot] ? (toRoot, fromRoot, gap) : (fromRoot, toRoot, -gap);
            parent[root] += parent[child];
            (parent[child], overParent[child]) = (root, over);
        }
    }

    // Union by size keeps the trees shallow.
    private (int Root, Complex OverRoot) Locate(int bus)
    {
        Complex sum = Complex.Zero;
        for (; parent[bus] >= 0; bus = parent[bus])
        {
            sum += overParent[bus];
        }

        return (bus, sum);
    }
}
