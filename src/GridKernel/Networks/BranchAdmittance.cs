using System.Numerics;

namespace GridKernel.Networks;

/// <summary>A branch as a two-port: the currents into it are I_from = FromFrom·V_from + FromTo·V_to, and likewise at the to end.</summary>
internal readonly record struct BranchAdmittance(Complex FromFrom, Complex FromTo, Complex ToFrom, Complex ToTo)
{
    /// <summary>Stands in for a smaller impedance, which has no usable inverse. It drops 1e-8 p.u. per p.u. of current.</summary>
    public const double SmallestImpedance = 1e-8;

    public static BranchAdmittance Of(Branch branch, BranchState state, Complex tap) =>
        Of(branch, state, tap, new Complex(branch.Resistance, branch.Reactance), branch.Charging);

    public static BranchAdmittance Of(Branch branch, BranchState state, Complex tap, Complex impedance, double charging) =>
        Of((branch.FromShunt, branch.ToShunt), state, tap, impedance, charging);

    public static BranchAdmittance Of((Complex From, Complex To) ends, BranchState state, Complex tap, Complex impedance, double charging)
    {
        (Complex series, double turns, Complex half) = (Inverse(impedance), SquaredMagnitude(tap), new Complex(0, charging / 2));
        (Complex fromShunt, Complex toShunt) = (((half / turns) + ends.From) * turns, half + ends.To);
        return state switch
        {
            BranchState.Closed =>
                new((series + fromShunt) / turns, -series * tap / turns, -series * Complex.Conjugate(tap) / turns, series + toShunt),
            BranchState.OpenAtTo => new((fromShunt + (toShunt / (1 + (impedance * toShunt)))) / turns, 0, 0, 0),
            BranchState.OpenAtFrom => new(0, 0, 0, toShunt + (fromShunt / (1 + (impedance * fromShunt)))),
            _ => default,
        };
    }

    /// <summary>The branch without its tap and its shunts.</summary>
    public static BranchAdmittance SeriesOf(Complex impedance, BranchState state) =>
        state == BranchState.Closed && Inverse(impedance) is var y ? new(y, -y, -y, y) : default;

    /// <summary>The complex turns ratio for a ratio and a shift in degrees.</summary>
    public static Complex Tap(double ratio, double shift) =>
        shift == 0 ? ratio : Complex.FromPolarCoordinates(ratio, double.DegreesToRadians(shift));

    public static double SquaredMagnitude(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    private static Complex Inverse(Complex impedance) => SquaredMagnitude(impedance) < SmallestImpedance * SmallestImpedance
        ? new Complex(0, -1 / SmallestImpedance)
        : Complex.Conjugate(impedance) / SquaredMagnitude(impedance);
}
