namespace GridKernel.Optimization;

/// <summary>A copy of a least-squares optimum, to go back to.</summary>
internal sealed class Optimum(NormalEquations equations)
{
    public double[] State { get; } = GC.AllocateUninitializedArray<double>(equations.Model.State.Polar.Length);

    public double[] Multipliers { get; } = new double[equations.Multipliers.Length];

    public double Objective { get; set; }
}
