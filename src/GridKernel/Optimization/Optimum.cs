namespace GridKernel.Optimization;

/// <summary>A copy of a least-squares optimum, to go back to.</summary>
internal sealed class Optimum(NormalEquations equations)
{
    public double[] State { get; } = GC.AllocateUninitializedArray<double>(equations.Model.State.Polar.Length);

    public double[] Multipliers { get; } = new double[equations.Multipliers.Length];

    /// <summary>Which currents were too weak to have a direction.</summary>
    public byte[] Currents { get; } = new byte[equations.Model.Compiled.Slots.Nonlinear.Length];

    public double Objective { get; set; }
}
