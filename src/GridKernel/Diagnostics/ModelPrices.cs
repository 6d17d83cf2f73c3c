namespace GridKernel.Diagnostics;

/// <summary>Which values of the model are hypotheses, and what each must take off J: −2·ln of its prior, against a bad meter's.</summary>
internal sealed class ModelPrices(MeasurementModel model, IReadOnlyList<NetworkParameter> trusted)
{
    /// <summary>A lead in cost that decides, which is a likelihood ratio of 1,800. An operator acts on a named switch.</summary>
    public const double Decisive = 15;

    /// <summary>What a free size costs, which a status lacks; and as much again for the values that are seldom wrong enough to show.</summary>
    public const double OfSize = 8;

    /// <summary>A tap changer has no such range, in p.u. and degrees, and a slipped decimal point no such factor.</summary>
    private const double RatioRange = 0.3, ShiftRange = 180, LargestFactor = 20;

    private readonly HashSet<NetworkParameter> trusted = [.. trusted];
    private readonly Network network = model.Compiled.Network;

    /// <summary>Of the first bad meter in a place. A cause is then named once it takes the threshold's square and a size's price off J.</summary>
    public static double OfFirst(double threshold) => Math.Max((threshold * threshold) + OfSize - Decisive, OfSize);

    /// <summary>The price of so many bad meters in one place, with or without a model error beside them.</summary>
    public static double OfMeters(int count, double threshold, bool areAlone) =>
        (count * SubsetSelection.Penalty(threshold)) + (areAlone && count > 0 ? OfFirst(threshold) - SubsetSelection.Penalty(threshold) : 0);

    /// <summary>Infinite for a value that is no hypothesis.</summary>
    public double Of(NetworkParameter parameter, double threshold)
    {
        double rarity = parameter.Kind switch
        {
            _ when trusted.Contains(parameter) => double.PositiveInfinity,
            ParameterKind.Status => -OfSize,
            ParameterKind.Shunt => HasShunt(parameter) ? 0 : double.PositiveInfinity,
            _ when model.Parameters.States[parameter.Index] != BranchState.Closed => double.PositiveInfinity,
            ParameterKind.Ratio or ParameterKind.Shift => IsTransformer(parameter.Index) ? 0 : double.PositiveInfinity,
            _ when model.Parameters.Given(parameter) == 0 => double.PositiveInfinity,
            ParameterKind.Reactance => 0,
            _ => OfSize,
        };
        return OfFirst(threshold) + rarity;
    }

    /// <summary>The same for a value that has been sized. A resistance that is several times too small is rarer still.</summary>
    public double Of(ModelFinding finding, double threshold) => Of(finding.Parameter, threshold)
        + (finding.Parameter.Kind == ParameterKind.Resistance && finding.Value / model.Parameters.Given(finding.Parameter) > 2 ? OfSize : 0);

    /// <summary>How far a value may be from the given one. It is the sigma of its prior, which keeps one that no meter sees in place.</summary>
    public double Range(NetworkParameter parameter) => parameter.Kind switch
    {
        ParameterKind.Ratio => RatioRange,
        ParameterKind.Shift => ShiftRange,
        ParameterKind.Shunt => LargestFactor * Math.Max(Math.Abs(model.Parameters.Given(parameter)), network.BaseMva),
        _ => LargestFactor * Math.Max(Math.Abs(model.Parameters.Given(parameter)), BranchAdmittance.SmallestImpedance),
    };

    /// <summary>Whether equipment could have this value, to within so much.</summary>
    public bool IsPossible(NetworkParameter parameter, double value, double slack) =>
        Math.Abs(value - model.Parameters.Given(parameter)) < Range(parameter) + slack
        && (parameter.Kind is ParameterKind.Shift or ParameterKind.Shunt || Math.Sign(model.Parameters.Given(parameter)) * value > -slack);

    private bool HasShunt(NetworkParameter shunt) => model.Parameters.Given(shunt) != 0 || network.Buses[shunt.Index].ShuntSusceptance != 0;

    private bool IsTransformer(int branch) => model.Parameters.Taps[branch] != 1 || network.Branches[branch] is not { Ratio: 1, Shift: 0 }
        || network.Buses[network.FromIndex[branch]].BaseKilovolts != network.Buses[network.ToIndex[branch]].BaseKilovolts;
}
