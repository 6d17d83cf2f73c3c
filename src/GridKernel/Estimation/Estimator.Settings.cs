using static GridKernel.Estimation.ArgumentChecks;

namespace GridKernel;

// What the estimator has been told. None of it needs an estimate, and none of it has the corrections of model errors.
public sealed partial class Estimator
{
    internal BranchParameters Parameters => Driver.Model.Parameters;

    /// <summary>A meter's standard deviation, as it was compiled or last set. It needs no estimate.</summary>
    /// <param name="meter">Its index.</param>
    public double GetSigma(int meter) => Driver.Model.Weights.Sigmas[CheckIndex(meter, MeterCount)];

    /// <summary>A branch's state as the network has it or as it was last set, with no correction. It needs no estimate.</summary>
    /// <param name="branch">Its index.</param>
    public BranchState GetBranchState(int branch) =>
        (BranchState)Driver.Model.Parameters.Given(new NetworkParameter(ParameterKind.Status, CheckIndex(branch, BranchCount)));

    /// <summary>A branch's tap, as the network has it or as it was last set, with no correction.</summary>
    /// <param name="branch">Its index.</param>
    public (double Ratio, double Shift) GetTap(int branch) =>
        (Given(ParameterKind.Ratio, CheckIndex(branch, BranchCount)), Given(ParameterKind.Shift, branch));

    /// <summary>A branch's impedance and charging, as the network has them or as they were last set, with no correction.</summary>
    /// <param name="branch">Its index.</param>
    public (double Resistance, double Reactance, double Charging) GetImpedance(int branch) =>
        (Given(ParameterKind.Resistance, CheckIndex(branch, BranchCount)), Given(ParameterKind.Reactance, branch),
            Given(ParameterKind.Charging, branch));

    /// <summary>A bus's shunt in MVAr at 1 p.u., as the network has it or as it was last set, with no correction.</summary>
    /// <param name="bus">Its index.</param>
    public double GetShunt(int bus) => Given(ParameterKind.Shunt, CheckIndex(bus, BusCount));

    /// <summary>A new network with the switch states, taps, impedances and shunts as they are set now, with no correction.</summary>
    public Network GetNetwork() => new(
        Model.Network.BaseMva,
        Model.Network.Buses.Select((bus, index) => bus with { ShuntSusceptance = GetShunt(index) }),
        Model.Network.Branches.Select((branch, index) => branch with
        {
            State = GetBranchState(index),
            Ratio = Given(ParameterKind.Ratio, index),
            Shift = Given(ParameterKind.Shift, index),
            Resistance = Given(ParameterKind.Resistance, index),
            Reactance = Given(ParameterKind.Reactance, index),
            Charging = Given(ParameterKind.Charging, index),
        }),
        Model.Network.Generators);

    /// <summary>Takes checked values in the order of <see cref="BranchParameters.GivenValues"/>.</summary>
    internal void SetParameters(ReadOnlySpan<double> values)
    {
        last = default;
        for (int place = 0; (place += Bits.CommonPrefix(values[place..], Parameters.GivenValues[place..])) < values.Length; place++)
        {
            (ParameterKind kind, int index) = Parameters.At(place);
            Parameters.Give(kind, index, values[place]);
        }
    }

    private double Given(ParameterKind kind, int index) => Parameters.Given(new NetworkParameter(kind, index));
}
