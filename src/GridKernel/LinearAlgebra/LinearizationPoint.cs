using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// The state that the factor is of. Covariances need rows and factor from one and the same state, or the condition of the gain matrix
/// magnifies the difference. So it stays put while the estimate moves on.
/// </summary>
internal sealed class LinearizationPoint(GridState estimate)
{
    public GridState State { get; } = new(estimate.Layout, estimate.Workers, estimate.Admittances);

    /// <summary>The largest difference from the estimate, in p.u. or radians.</summary>
    public double Distance
    {
        get
        {
            Span<double> differences = stackalloc double[512];
            ReadOnlySpan<double> polar = State.Polar.Span;
            double largest = 0;
            for (int first = 0; first < polar.Length; first += differences.Length)
            {
                int count = Math.Min(differences.Length, polar.Length - first);
                TensorPrimitives.Subtract(polar.Slice(first, count), estimate.Polar.Span.Slice(first, count), differences);
                largest = Math.Max(largest, Math.Abs(TensorPrimitives.MaxMagnitude<double>(differences[..count])));
            }

            return largest;
        }
    }

    /// <summary>Moves to the estimate.</summary>
    public void Follow() => State.CopyFrom(estimate);
}
