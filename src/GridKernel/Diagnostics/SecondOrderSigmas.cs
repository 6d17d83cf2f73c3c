using System.Numerics.Tensors;

namespace GridKernel.Diagnostics;

/// <summary>
/// Sigmas for the quantities whose errors are of second order in the noise. Precise meters and ammeters can tie a quantity to the
/// square of an uncertain flow. Near that square's vertex the covariance calls it certain, and is wrong. Exact meters that
/// nearly repeat one another do the same, so what their tolerance could move counts too.
/// </summary>
internal sealed class SecondOrderSigmas(MeasurementModel model, GainMatrix gain)
{
    /// <summary>So many draws of the noise give the mean size of a square to within a third.</summary>
    private const int Draws = 16;

    /// <summary>Noise of five sigmas, one value in two million, must leave the estimate within six stated ones.</summary>
    private const double Noise = 5, Stated = 6;

    private readonly SecondOrderTerms curvature = new(model, gain);
    private readonly double[] step = new double[2 * model.State.Layout.NodeCount];
    private readonly double[] errors = new double[model.State.Layout.SlotCount], excess = new double[model.State.Layout.SlotCount];

    /// <summary>A slot's sigma, given that of the linear model, as of the last <see cref="Compute"/>.</summary>
    public double Widen(int slot, double sigma) => Math.Max(sigma, ((Noise * sigma) + excess[slot]) / Stated);

    /// <summary>Computes them at the estimate, whose factor the gain matrix must hold.</summary>
    public void Compute()
    {
        Array.Clear(excess);
        for (int draw = 0; draw < Draws; draw++)
        {
            curvature.Perturb(draw, sigmas: 1, ofExact: 0, step);
            double share = GaussNewton.StepLength(step);
            TensorPrimitives.Multiply<double>(step, share, step);
            curvature.Measure(step);
            Add(curvature.Remainder, Math.Min(Noise * Noise / (share * share), LargestMultiple()));
            curvature.Perturb(draw, sigmas: 0, GainMatrix.ConstraintTolerance, step);
            Add(curvature.Change(step), 1);
        }
    }

    // The meters read the remainder too. No state is the true one at which that moves one across the whole band of its noise.
    private double LargestMultiple()
    {
        double largest = 0;
        for (int meter = 0; meter < model.Compiled.Meters.Length; meter++)
        {
            double weight = model.Weights.IsConstraint(meter) ? 0 : model.Functions.ActiveWeight(meter);
            largest = Math.Max(largest, Math.Sqrt(weight) * Math.Abs(curvature.Remainder[model.Compiled.Slots.Slot[meter]]));
        }

        return 2 * Noise / largest;
    }

    private void Add(ReadOnlySpan<double> changes, double factor)
    {
        TensorPrimitives.Abs(changes[..errors.Length], errors);
        TensorPrimitives.MultiplyAdd<double>(errors, factor / Draws, excess, excess);
    }
}
