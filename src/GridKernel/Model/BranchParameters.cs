using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>
/// The network's switch states, taps, impedances and shunts: as the caller gives them, and as they are in force, which differs by the
/// corrections of model errors. It is the only writer of the admittances. A status is held as the number of its <see cref="BranchState"/>.
/// </summary>
internal sealed class BranchParameters
{
    private const int KindsOfBranch = (int)ParameterKind.Shunt;

    private readonly CompiledModel compiled;
    private readonly Admittances admittances;
    private readonly BranchState[] states;
    private readonly Complex[] taps;
    private readonly double[] given, values;

    // The values that no model error is sought in: by branch, its end shunts, and by bus, the MW of its shunts.
    private readonly (Complex From, Complex To)[] endShunts;
    private readonly double[] conductances;

    public BranchParameters(CompiledModel compiled, Admittances admittances)
    {
        (this.compiled, this.admittances, Network network) = (compiled, admittances, compiled.Network);
        (states, taps) = (new BranchState[network.Branches.Length], new Complex[network.Branches.Length]);
        (endShunts, conductances) = (new (Complex, Complex)[taps.Length], new double[network.Buses.Length]);
        values = GC.AllocateUninitializedArray<double>((KindsOfBranch * taps.Length) + network.Buses.Length);
        for (int index = 0; index < taps.Length; index++)
        {
            Branch branch = network.Branches[index];
            ReadOnlySpan<double> own =
                [(int)branch.State, branch.Ratio, branch.Shift, branch.Reactance, branch.Resistance, branch.Charging];
            own.CopyTo(OfBranch(index));
            endShunts[index] = (branch.FromShunt, branch.ToShunt);
            LoadBranch(index);
        }

        for (int bus = 0; bus < network.Buses.Length; bus++)
        {
            conductances[bus] = network.Buses[bus].ShuntConductance;
            Probe(new NetworkParameter(ParameterKind.Shunt, bus), network.Buses[bus].ShuntSusceptance);
        }

        given = [.. values];
    }

    public ReadOnlySpan<BranchState> States => states;

    public ReadOnlySpan<Complex> Taps => taps;

    /// <summary>By bus, as <see cref="Bus.ShuntConductance"/>.</summary>
    public ReadOnlySpan<double> Conductances => conductances;

    /// <summary>Rises with every change.</summary>
    public long Version { get; private set; }

    /// <summary>Rises with every change by the caller.</summary>
    public long GivenVersion { get; private set; }

    /// <summary>While set, each branch is its series impedance alone, so that none carries current at a flat state.</summary>
    public bool AreSeriesOnly
    {
        get;
        set
        {
            (bool hasChanged, field) = (value != field, value);
            for (int branch = 0; hasChanged && branch < taps.Length; branch++, Version++)
            {
                LoadBranch(branch);
            }
        }
    }

    /// <summary>The value in force.</summary>
    public double this[NetworkParameter parameter]
    {
        get => values[Place(parameter)];
        set
        {
            if (value != this[parameter])
            {
                Probe(parameter, value);
                Version++;
            }
        }
    }

    /// <summary>All of the caller's values, each at its <see cref="Place"/>.</summary>
    public ReadOnlySpan<double> GivenValues => given;

    public double Given(NetworkParameter parameter) => given[Place(parameter)];

    /// <summary>Takes the caller's word. A correction stays unless that is news.</summary>
    public void Give(ParameterKind kind, int index, double value)
    {
        var parameter = new NetworkParameter(kind, index);
        if (value != Given(parameter))
        {
            this[parameter] = given[Place(parameter)] = value;
            GivenVersion++;
        }
    }

    /// <summary>Takes a branch's <see cref="Branch.FromShunt"/> and <see cref="Branch.ToShunt"/>, which a tap changer scales.</summary>
    public void GiveEndShunts(int branch, (Complex From, Complex To) shunts)
    {
        if (shunts != endShunts[branch])
        {
            (endShunts[branch], Version, GivenVersion) = (shunts, Version + 1, GivenVersion + 1);
            LoadBranch(branch);
        }
    }

    public void GiveConductance(int bus, double conductance)
    {
        if (conductance != conductances[bus])
        {
            (conductances[bus], Version, GivenVersion) = (conductance, Version + 1, GivenVersion + 1);
            var shunt = new NetworkParameter(ParameterKind.Shunt, bus);
            Probe(shunt, this[shunt]);
        }
    }

    /// <summary>Sets a value that will be put back before anything is factored, so that the factor stays current.</summary>
    public void Probe(NetworkParameter parameter, double value)
    {
        values[Place(parameter)] = value;
        if (parameter.Kind == ParameterKind.Shunt)
        {
            var shunt = new Complex(conductances[parameter.Index], value);
            admittances.SetShunt(compiled.Ordering.NodeOfBus[parameter.Index], shunt / compiled.Network.BaseMva);
        }
        else
        {
            LoadBranch(parameter.Index);
        }
    }

    /// <summary>Takes all that is in force for one branch of another model.</summary>
    public void CopyBranch(int branch, BranchParameters other, int otherBranch)
    {
        GiveEndShunts(branch, other.endShunts[otherBranch]);
        if (!OfBranch(branch).SequenceEqual(other.OfBranch(otherBranch)))
        {
            other.OfBranch(otherBranch).CopyTo(OfBranch(branch));
            LoadBranch(branch);
            Version++;
        }
    }

    /// <summary>Takes the shunt that is in force at one bus of another model.</summary>
    public void CopyShunt(int bus, BranchParameters other, int otherBus)
    {
        GiveConductance(bus, other.conductances[otherBus]);
        this[new NetworkParameter(ParameterKind.Shunt, bus)] = other[new NetworkParameter(ParameterKind.Shunt, otherBus)];
    }

    /// <summary>Whether the breaker at the branch end of a meter is open.</summary>
    public bool IsOpenAt(int meter) => compiled.Meters[meter].Branch is int branch && states[branch] switch
    {
        BranchState.Closed => false,
        BranchState.Open => true,
        var state => state == BranchState.OpenAtFrom == (compiled.Network.FromIndex[branch] == compiled.MeterBus[meter]),
    };

    /// <summary>A branch's two-port, if one of its values were another.</summary>
    public BranchAdmittance AdmittanceWith(NetworkParameter parameter, double value)
    {
        Span<double> own = stackalloc double[KindsOfBranch];
        OfBranch(parameter.Index).CopyTo(own);
        own[(int)parameter.Kind] = value;
        return Admittance(parameter.Index, own, out _);
    }

    public int Place(NetworkParameter parameter) => parameter.Kind == ParameterKind.Shunt
        ? (KindsOfBranch * taps.Length) + parameter.Index
        : (KindsOfBranch * parameter.Index) + (int)parameter.Kind;

    /// <summary>The inverse of <see cref="Place"/>.</summary>
    public NetworkParameter At(int place) => place < KindsOfBranch * taps.Length
        ? new NetworkParameter((ParameterKind)(place % KindsOfBranch), place / KindsOfBranch)
        : new NetworkParameter(ParameterKind.Shunt, place - (KindsOfBranch * taps.Length));

    private Span<double> OfBranch(int branch) => values.AsSpan(KindsOfBranch * branch, KindsOfBranch);

    private BranchAdmittance Admittance(int branch, ReadOnlySpan<double> own, out Complex tap)
    {
        var state = (BranchState)own[(int)ParameterKind.Status];
        var impedance = new Complex(own[(int)ParameterKind.Resistance], own[(int)ParameterKind.Reactance]);
        tap = BranchAdmittance.Tap(own[(int)ParameterKind.Ratio], own[(int)ParameterKind.Shift]);
        return AreSeriesOnly ? BranchAdmittance.SeriesOf(impedance, state)
            : BranchAdmittance.Of(endShunts[branch], state, tap, impedance, own[(int)ParameterKind.Charging]);
    }

    private void LoadBranch(int branch)
    {
        BranchAdmittance y = Admittance(branch, OfBranch(branch), out taps[branch]);
        states[branch] = (BranchState)OfBranch(branch)[(int)ParameterKind.Status];
        int from = compiled.Grid.FromTerminal(branch);
        admittances.SetEnd(from, y.FromFrom, y.FromTo);
        admittances.SetEnd(from ^ 1, y.ToTo, y.ToFrom);
    }
}
