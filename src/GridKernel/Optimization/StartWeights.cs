namespace GridKernel.Optimization;

/// <summary>The weights in the linear equations of a first state, relative to 1/|z|² of a typical metered branch.</summary>
internal static class StartWeights
{
    /// <summary>Draws a bus with no voltmeter towards 1 p.u., just enough to keep the matrix regular.</summary>
    public const double NominalVoltage = 1e-6;

    /// <summary>A branch with no meter is taken to carry nothing, give or take 30 sigmas of a flow meter.</summary>
    private const double Unmetered = 1e-3;

    /// <summary>The square of a flow meter's usual sigma over a voltmeter's.</summary>
    private const double Voltmeter = 6;

    /// <summary>
    /// The bounds keep the matrix within double precision. Whatever is above them is a coupler, and holds its ends together.
    /// </summary>
    private const double Weakest = 1e-3, Strongest = 1e6;

    public static double OfBranch(double relativeSquaredAdmittance, bool isMetered) =>
        relativeSquaredAdmittance >= Strongest ? Strongest : Math.Max(relativeSquaredAdmittance, Weakest) * (isMetered ? 1 : Unmetered);

    public static double OfVoltmeter(double typicalSquaredAdmittance) =>
        Math.Clamp(Voltmeter / typicalSquaredAdmittance, Weakest, 1 / Weakest);
}
