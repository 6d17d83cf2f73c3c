namespace GridKernel.Diagnostics;

/// <summary>Which values of the model are hypotheses, and what each must take off J: −2·ln of its prior, against a bad meter's.</summary>
internal sealed class ModelPrices(MeasurementModel model, IReadOnlyList<NetworkParameter> trusted)
{
    /// <summary>A lead in cost that decides, which is a likelihood ratio of 1,800. An operator acts on a named switch.</summary>
    public const double Decisive = 15;

    /// <summary>
    /// What a free size costs, which a status lacks; and as much again for the values that are seldom wrong enough to show.
    /// </summary>
    public const double OfSize = 8;

    /// <summary>A slipped decimal point has no such factor.</summary>
    public const double LargestFactor = 20;

    /// <summary>A tap changer has no such range, in p.u. and degrees.</summary>
    private const double RatioRange = 0.3, ShiftRange = 180;

    /// <summary>
    /// The usual error of a tap, a few steps, and of a shift, in degrees. A wrong impedance is about half or twice the right one.
    /// </summary>
    private const double UsualRatioError = 0.03, UsualShiftError = 30, UsualFactor = 2;

    /// <summary>A shunt of fewer MVAr than this only marks a bank that is switched out, and says nothing of its size.</summary>
    private const double NilShunt = 1e-6;

    /// <summary>Operators hold voltages within about this of nominal, in p.u.</summary>
    private const double UsualVoltageOffset = 0.04;

    /// <summary>A typing error can have any size, so no size costs more than it takes to lose a tie, with room for noise.</summary>
    public const double MostOfRarity = Decisive + OfSize;

    private readonly HashSet<NetworkParameter> trusted = [.. trusted];
    private readonly Network network = model.Compiled.Network;

    /// <summary>
    /// Of the first bad meter in a place. A cause is then named once it takes the threshold's square and a size's price off J.
    /// </summary>
    public static double OfFirst(double threshold) => Math.Max((threshold * threshold) + OfSize - Decisive, OfSize);

    /// <summary>The price of so many bad meters in one place, with or without a model error beside them.</summary>
    public static double OfMeters(int count, double threshold, bool areAlone) =>
        (count * SubsetSelection.Penalty(threshold))
            + (areAlone && count > 0 ? OfFirst(threshold) - SubsetSelection.Penalty(threshold) : 0);

    /// <summary>Infinite for a value that is no hypothesis.</summary>
    public double Of(NetworkParameter parameter, double threshold)
    {
        double rarity = parameter.Kind switch
        {
            _ when trusted.Contains(parameter) => double.PositiveInfinity,
            ParameterKind.Status => -OfSize,
            ParameterKind.Shunt => BankOf(parameter) > 0 ? 0 : double.PositiveInfinity,
            _ when model.Parameters.States[parameter.Index] != BranchState.Closed => double.PositiveInfinity,
            ParameterKind.Ratio or ParameterKind.Shift => IsTransformer(parameter.Index) ? 0 : double.PositiveInfinity,
            _ when model.Parameters.Given(parameter) == 0 => double.PositiveInfinity,
            ParameterKind.Reactance => 0,
            _ => OfSize,
        };
        return OfFirst(threshold) + rarity;
    }

    /// <summary>The same for a value that has been sized, which costs the square of its error in usual ones.</summary>
    public double Of(ModelFinding finding, double threshold)
    {
        (NetworkParameter parameter, double given) = (finding.Parameter, model.Parameters.Given(finding.Parameter));
        double error = parameter.Kind switch
        {
            ParameterKind.Status => 0,
            ParameterKind.Ratio => (finding.Value - given) / UsualRatioError,
            ParameterKind.Shift => (finding.Value - given) / UsualShiftError,
            ParameterKind.Shunt => BankOf(parameter) < NilShunt ? 0 : (finding.Value - given) / BankOf(parameter),

            // One that has shrunk is known no better than to its sigma, which may be all of it.
            _ => Math.Log(Math.Max(Math.Abs(finding.Value), Math.Min(finding.Sigma, Math.Abs(given))) / Math.Abs(given), UsualFactor),
        };
        return Of(parameter, threshold) + double.MinNumber(error * error, MostOfRarity);
    }

    /// <summary>
    /// What it costs to believe a voltmeter, where its reading is further from nominal than the other meters put its bus.
    /// </summary>
    public double OfBelieving(int meter)
    {
        if (model.Compiled.Slots.Type(meter) != MeterType.VoltageMagnitude || Plausibility.ReadsDead(model, meter))
        {
            return 0;
        }

        (double read, double estimated) = (model.Readings.Target(meter) - 1, model.Functions.Quantity(meter).Value - 1);
        return Math.Clamp(((read * read) - (estimated * estimated)) / (UsualVoltageOffset * UsualVoltageOffset), 0, MostOfRarity);
    }

    /// <summary>
    /// How far a value may be from the given one. It is the sigma of its prior, which keeps one that no meter sees in place.
    /// </summary>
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

    private double BankOf(NetworkParameter shunt) =>
        Math.Max(Math.Abs(model.Parameters.Given(shunt)), Math.Abs(network.Buses[shunt.Index].ShuntSusceptance));

    private bool IsTransformer(int branch) => model.Parameters.Taps[branch] != 1 || network.Branches[branch] is not { Ratio: 1, Shift: 0 }
        || network.Buses[network.FromIndex[branch]].BaseKilovolts != network.Buses[network.ToIndex[branch]].BaseKilovolts;
}
