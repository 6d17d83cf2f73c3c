using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Conjugate gradients with the factor as preconditioner. Where meters barely determine a few directions, the curvature that Gauss-Newton
/// drops outweighs what it keeps, and its steps there are far too long or too short, on every new factor. This needs about one
/// iteration for each such direction. It searches by slope, which is still exact where changes of J are lost in rounding.
/// </summary>
internal sealed class ConjugateDescent(GridState state, Gain gain)
{
    private const int MostTrials = 30;

    /// <summary>A search ends where this share of the slope is left.</summary>
    private const double Level = 0.02;

    /// <summary>A point where J has risen by this much is too far, whatever its slope.</summary>
    private const double Ridge = 0.01;

    private readonly double[] direction = GC.AllocateUninitializedArray<double>(2 * state.Layout.NodeCount);
    private readonly double[] lastStep = GC.AllocateUninitializedArray<double>(2 * state.Layout.NodeCount);
    private readonly double[] origin = GC.AllocateUninitializedArray<double>(state.Polar.Length);
    private double lastDecrement;

    /// <summary>Forgets the earlier directions, as a new factor requires.</summary>
    public void Reset() => lastDecrement = 0;

    /// <summary>
    /// Moves to the lowest point along the next direction. Returns false, without moving, if rounding hides the way down.
    /// </summary>
    /// <param name="gradient">Room for a gradient.</param>
    /// <param name="step">The Gauss-Newton step at the current state, with its multipliers taken out.</param>
    /// <param name="longest">The longest move.</param>
    public bool Move(Span<double> gradient, ReadOnlySpan<double> step, double longest)
    {
        Misfit start = gain.Equations.Gradient(gradient);

        // Polak and Ribière's share of the last direction.
        double decrement = TensorPrimitives.Dot<double>(gradient, step);
        double kept = lastDecrement > 0 ? (decrement - TensorPrimitives.Dot<double>(gradient, lastStep)) / lastDecrement : 0;
        if (kept > 0 && decrement + (kept * TensorPrimitives.Dot<double>(gradient, direction)) > 0)
        {
            TensorPrimitives.MultiplyAdd<double>(direction, kept, step, direction);
        }
        else
        {
            step.CopyTo(direction);
        }

        step.CopyTo(lastStep);
        lastDecrement = decrement;
        if (decrement > 0)
        {
            Misfit ceiling = start with { Objective = start.Objective + Ridge };
            Search(gradient, ceiling, longest / Math.Abs(TensorPrimitives.MaxMagnitude<double>(direction)));
        }

        return decrement > 0;
    }

    private void Search(Span<double> gradient, Misfit ceiling, double mostShare)
    {
        state.Polar.Span.CopyTo(origin);
        double first = TensorPrimitives.Dot<double>(gradient, direction), share = Math.Min(1, mostShare);
        (double Share, double Slope) low = (0, first), high = (double.NaN, 0);
        for (int trial = 0; trial < MostTrials; trial++)
        {
            origin.CopyTo(state.Polar.Span);
            state.Advance(direction, share);
            bool isOverRidge = !gain.Equations.Gradient(gradient).IsNoWorseThan(ceiling);
            double slope = TensorPrimitives.Dot<double>(gradient, direction);
            slope = isOverRidge && !(slope < -first) ? -first : slope;
            if (!(Math.Abs(slope) > Level * first) || (slope > 0 && share == mostShare))
            {
                return;
            }

            (low, high) = slope > 0 ? ((share, slope), high) : (low, (share, slope));

            // The secant's root, kept off the ends of the bracket, since the slope is more a cubic than a line.
            share = double.IsNaN(high.Share)
                ? Math.Min(3 * share, mostShare)
                : low.Share + ((high.Share - low.Share) * Math.Clamp(low.Slope / (low.Slope - high.Slope), 0.1, 0.9));
        }
    }
}
