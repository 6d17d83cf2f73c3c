using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// The state that the factor is of. Covariances need rows and factor from one and the same state, or the condition of the gain matrix
/// magnifies the difference. So it stays put while the estimate moves on.
/// </summary>
internal sealed class LinearizationPoint
{
    private readonly GridState estimate;
    private readonly CouplerScaling? couplers;
    private readonly double[] polar;

    public LinearizationPoint(MeasurementModel model, bool scalesCouplers)
    {
        (estimate, couplers) = (model.State, scalesCouplers ? CouplerScaling.For(model) : null);
        State = new GridState(estimate.Layout, estimate.Workers, couplers is null ? estimate.Admittances : null);
        polar = GC.AllocateUninitializedArray<double>(estimate.Polar.Length);
    }

    public GridState State { get; }

    /// <summary>The change of variables in which the factor and <see cref="State"/> are; null if there is none.</summary>
    public CouplerScaling? Scaling { get; private set; }

    /// <summary>The largest difference from the estimate, in p.u. or radians.</summary>
    public double Distance
    {
        get
        {
            Span<double> differences = stackalloc double[512];
            double largest = 0;
            for (int first = 0; first < polar.Length; first += differences.Length)
            {
                int count = Math.Min(differences.Length, polar.Length - first);
                TensorPrimitives.Subtract(polar.AsSpan(first, count), estimate.Polar.Span.Slice(first, count), differences);
                largest = Math.Max(largest, Math.Abs(TensorPrimitives.MaxMagnitude<double>(differences[..count])));
            }

            return largest;
        }
    }

    /// <summary>Moves to the estimate.</summary>
    public void Follow(bool scalesCouplers = false)
    {
        estimate.Polar.Span.CopyTo(polar);
        State.CopyFrom(estimate);
        Scaling = scalesCouplers && couplers?.Apply(State) == true ? couplers : null;
    }
}
