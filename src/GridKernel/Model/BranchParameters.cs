using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>The switch states and taps that are in force, and the admittances that follow from them.</summary>
internal sealed class BranchParameters
{
    private readonly CompiledModel compiled;
    private readonly Admittances admittances;
    private readonly BranchState[] states;
    private readonly Complex[] taps;

    public BranchParameters(CompiledModel compiled, Admittances admittances)
    {
        (this.compiled, this.admittances, Network network) = (compiled, admittances, compiled.Network);
        (states, taps) = (new BranchState[network.Branches.Length], new Complex[network.Branches.Length]);
        for (int branch = 0; branch < taps.Length; branch++)
        {
            Branch given = network.Branches[branch];
            Load(branch, given.State, BranchAdmittance.Tap(given.Ratio, given.Shift));
        }

        for (int bus = 0; bus < network.Buses.Length; bus++)
        {
            var shunt = new Complex(network.Buses[bus].ShuntConductance, network.Buses[bus].ShuntSusceptance);
            admittances.SetShunt(compiled.Ordering.NodeOfBus[bus], shunt / network.BaseMva);
        }
    }

    public ReadOnlySpan<BranchState> States => states;

    public ReadOnlySpan<Complex> Taps => taps;

    /// <summary>Rises with every change.</summary>
    public long Version { get; private set; }

    /// <summary>While set, each branch is its series impedance alone, so that none carries current at a flat state.</summary>
    public bool AreSeriesOnly
    {
        get;
        set
        {
            (bool hasChanged, field) = (value != field, value);
            for (int branch = 0; hasChanged && branch < taps.Length; branch++, Version++)
            {
                Load(branch, states[branch], taps[branch]);
            }
        }
    }

    public void Set(int branch, BranchState state, Complex tap)
    {
        if (state != states[branch] || tap != taps[branch])
        {
            Load(branch, state, tap);
            Version++;
        }
    }

    /// <summary>Whether the breaker at the branch end of a meter is open.</summary>
    public bool IsOpenAt(int meter) => compiled.Meters[meter].Branch is int branch && states[branch] switch
    {
        BranchState.Closed => false,
        BranchState.Open => true,
        var state => state == BranchState.OpenAtFrom == (compiled.Network.FromIndex[branch] == compiled.MeterBus[meter]),
    };

    private void Load(int branch, BranchState state, Complex tap)
    {
        (states[branch], taps[branch]) = (state, tap);
        Branch given = compiled.Network.Branches[branch];
        BranchAdmittance y = AreSeriesOnly ? BranchAdmittance.SeriesOf(given, state) : BranchAdmittance.Of(given, state, tap);
        int from = compiled.Grid.FromTerminal(branch);
        admittances.SetEnd(from, y.FromFrom, y.FromTo);
        admittances.SetEnd(from ^ 1, y.ToTo, y.ToFrom);
    }
}
