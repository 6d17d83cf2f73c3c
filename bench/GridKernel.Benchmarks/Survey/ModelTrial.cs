#nullable enable

namespace GridKernel.Survey;

/// <summary>A way for one value of a model to be wrong.</summary>
/// <param name="Kind">Which value.</param>
/// <param name="Size">Added to a ratio or a shift, and a factor on the others. For a status, see the named faults.</param>
internal readonly record struct ModelFault(ParameterKind Kind, double Size)
{
    public static ModelFault GivenOpen => new(ParameterKind.Status, (int)BranchState.Closed);

    public static ModelFault GivenClosed => new(ParameterKind.Status, (int)BranchState.Open);

    public static ModelFault OpenAtOneEnd => new(ParameterKind.Status, (int)BranchState.OpenAtTo);

    public override string ToString() => Kind switch
    {
        ParameterKind.Status => this == GivenOpen ? "given as open" : this == GivenClosed ? "given as closed" : "open at one end",
        ParameterKind.Ratio => $"ratio ± {Size}",
        ParameterKind.Shift => $"shift ± {Size}°",
        ParameterKind.Shunt when Size == 0 => "shunt given as off",
        _ => $"{Kind} × or ÷ {Size}".ToLowerInvariant(),
    };
}

/// <summary>What an estimate has made of a wrong value.</summary>
internal enum ModelVerdict
{
    /// <summary>Identified, and sized within four stated sigmas.</summary>
    Named,
    InGroup,
    NotFound,

    /// <summary>Identified, but further from the truth.</summary>
    Missized,
}

/// <summary>One seeded control-room scan of a grid whose model is wrong.</summary>
/// <param name="Scan">The scan, with both networks.</param>
/// <param name="Wrong">The values that differ between them.</param>
internal sealed record ModelTrial(SurveyTrial Scan, NetworkParameter[] Wrong)
{
    /// <summary>A branch that carries fewer MW than this is hardly missed, and is given no fault.</summary>
    private const double LeastFlow = 20;

    /// <summary>A bank that is given as switched out keeps this share of its size, which says that there is one.</summary>
    private const double Nil = 1e-12;

    /// <summary>The trial of a seed: faults at random places, and so many meters that are off by 20 to 50 sigmas.</summary>
    public static ModelTrial Draw(Network network, int seed, int badMeters, params ModelFault[] faults)
    {
        (Random random, PowerFlowResult flow) = (new Random(seed), PowerFlow.Solve(network));
        Meter[] meters = Simulator.PlaceMeters(network, MeterPlan.ControlRoom, random.Next());
        while (true)
        {
            (Network truth, Network given) = (network, network);
            NetworkParameter[] wrong = [.. faults.Select(fault => Choose(network, flow, fault.Kind, random))];
            foreach ((ModelFault fault, NetworkParameter parameter) in faults.Zip(wrong))
            {
                (double right, int sign) = (ValueOf(network, parameter), (2 * random.Next(2)) - 1);
                truth = fault.Kind == ParameterKind.Status ? With(truth, parameter, fault.Size) : truth;
                given = With(given, parameter, fault.Kind switch
                {
                    ParameterKind.Status => (int)(fault == ModelFault.GivenOpen ? BranchState.Open : BranchState.Closed),
                    ParameterKind.Ratio or ParameterKind.Shift => right + (sign * fault.Size),
                    _ => right * (fault.Size == 0 ? Nil : Math.Pow(fault.Size, sign)),
                });
            }

            // A grid that has lost a part, or its power flow, has no true state, and other places are drawn.
            if (SurveyTrial.IsConnected(truth) && PowerFlow.Solve(truth) is { Converged: true } state)
            {
                var grid = new MeteredGrid(truth, meters, [.. state.Magnitudes], [.. state.Angles]);
                return new(SurveyTrial.Noisy(grid, random, badMeters) with { Given = given, WrongCount = wrong.Length }, wrong);
            }
        }
    }

    /// <summary>A status is the number of its <see cref="BranchState"/>.</summary>
    public static double ValueOf(Network network, NetworkParameter parameter) => parameter.Kind switch
    {
        ParameterKind.Status => (int)network.Branches[parameter.Index].State,
        ParameterKind.Ratio => network.Branches[parameter.Index].Ratio,
        ParameterKind.Shift => network.Branches[parameter.Index].Shift,
        ParameterKind.Reactance => network.Branches[parameter.Index].Reactance,
        ParameterKind.Resistance => network.Branches[parameter.Index].Resistance,
        ParameterKind.Charging => network.Branches[parameter.Index].Charging,
        _ => network.Buses[parameter.Index].ShuntSusceptance,
    };

    public static Network With(Network network, NetworkParameter parameter, double value)
    {
        (ParameterKind kind, int index) = parameter;
        IEnumerable<Bus> buses = network.Buses.Select((bus, i) =>
            i == index && kind == ParameterKind.Shunt ? bus with { ShuntSusceptance = value } : bus);
        IEnumerable<Branch> branches = network.Branches.Select((branch, i) => i != index ? branch : kind switch
        {
            ParameterKind.Status => branch with { State = (BranchState)value },
            ParameterKind.Ratio => branch with { Ratio = value },
            ParameterKind.Shift => branch with { Shift = value },
            ParameterKind.Reactance => branch with { Reactance = value },
            ParameterKind.Resistance => branch with { Resistance = value },
            ParameterKind.Charging => branch with { Charging = value },
            _ => branch,
        });
        return new Network(network.BaseMva, buses, branches, network.Generators);
    }

    /// <summary>A random place that can have such a fault.</summary>
    public static NetworkParameter Choose(Network network, PowerFlowResult flow, ParameterKind kind, Random random)
    {
        int[] places = [.. Enumerable.Range(0, kind == ParameterKind.Shunt ? network.Buses.Length : network.Branches.Length).Where(i =>
            (kind == ParameterKind.Shunt || Math.Abs(flow.FromFlows[i].Real) > LeastFlow) && kind switch
            {
                ParameterKind.Status => true,
                ParameterKind.Ratio or ParameterKind.Shift => network.Branches[i].Ratio != 1,
                _ => ValueOf(network, new NetworkParameter(kind, i)) != 0,
            })];
        return new NetworkParameter(kind, places[random.Next(places.Length)]);
    }

    public ModelVerdict Judge(NetworkParameter wrong, ModelError[] found)
    {
        double right = ValueOf(Scan.Truth.Network, wrong);
        return found.Where(error => error.Parameter == wrong).ToArray() switch
        {
            [] => ModelVerdict.NotFound,
            [{ Status: ModelErrorStatus.Suspect }] => ModelVerdict.InGroup,
            [{ State: BranchState state }] when state == BranchState.Closed == (right == (int)BranchState.Closed) => ModelVerdict.Named,
            [var error] when Math.Abs(error.Estimate - right) <= 4 * error.Sigma => ModelVerdict.Named,
            _ => ModelVerdict.Missized,
        };
    }

    public bool BlamesRightValue(ModelError[] found) =>
        found.Any(error => error.Status == ModelErrorStatus.Identified && !Wrong.Contains(error.Parameter));
}
