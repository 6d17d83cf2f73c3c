using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// What the linear model leaves out along a step: the even part of each quantity's change, and how far the estimate would move if the
/// meters read it. This is the parameter-effects curvature of Bates and Watts.
/// </summary>
internal sealed class SecondOrderTerms(MeasurementModel model, GainMatrix gain)
{
    private readonly int[] meters = [.. Enumerable.Range(0, model.Compiled.Meters.Length)];
    private readonly double[] coefficients = new double[model.Compiled.Meters.Length];
    private readonly double[] terms = new double[model.Compiled.Slots.MeterOfSlot.Length];
    private readonly double[] values = new double[model.Compiled.Slots.MeterOfSlot.Length];
    private readonly double[] origin = new double[model.State.Polar.Length];
    private readonly double[] response = new double[2 * model.State.Layout.NodeCount];
    private readonly StepProduct product = new(model.State);

    /// <summary>By slot, the part of the even change that <see cref="Response"/> does not make.</summary>
    public ReadOnlySpan<double> Remainder => terms;

    /// <summary>The step by which the estimate would answer the even change, if the meters read it.</summary>
    public ReadOnlySpan<double> Response => response;

    /// <summary>Measures along a step from the present state, whose factor the gain matrix must hold.</summary>
    public void Measure(ReadOnlySpan<double> step)
    {
        model.State.Polar.Span.CopyTo(origin);
        Array.Clear(terms);
        foreach (int side in (ReadOnlySpan<int>)[1, -1, 0])
        {
            origin.CopyTo(model.State.Polar.Span);
            model.State.Advance(step, side);
            model.State.Evaluate(values.AsSpan(0, model.State.Layout.SlotCount));
            foreach (int meter in model.Compiled.Slots.General)
            {
                values[model.Compiled.Slots.Slot[meter]] = -model.Functions.Residual(meter);
            }

            TensorPrimitives.MultiplyAdd<double>(values, side == 0 ? -1 : 0.5, terms, terms);
        }

        foreach (int meter in meters)
        {
            double weight = model.Functions.ActiveWeight(meter);
            coefficients[meter] = weight == 0 ? 0 : terms[model.Compiled.Slots.Slot[meter]]
                * (model.Weights.IsConstraint(meter) ? Math.Sqrt(weight) / (1 - model.Weights.Noise(meter)) : weight);
        }

        gain.Solver.SolveRows(meters, coefficients);
        gain.Solver.GetStep(response);
        TensorPrimitives.Subtract(terms, Change(response), terms);
    }

    /// <summary>By slot, the first-order change by a step. It lasts until the next call.</summary>
    public ReadOnlySpan<double> Change(ReadOnlySpan<double> step)
    {
        product.Apply(step, values.AsSpan(0, model.State.Layout.SlotCount));
        foreach (int meter in model.Compiled.Slots.General)
        {
            values[model.Compiled.Slots.Slot[meter]] = model.Functions.Row(meter, out _).Dot(step);
        }

        return values;
    }

    /// <summary>Writes the step that errors in all meters would cause, with signs that a number chooses.</summary>
    /// <param name="draw">The number.</param>
    /// <param name="sigmas">The error of each meter, in its sigmas.</param>
    /// <param name="ofExact">That of each exact one, in per unit or radians.</param>
    /// <param name="step">Receives the step.</param>
    public void Perturb(int draw, double sigmas, double ofExact, Span<double> step)
    {
        foreach (int meter in meters)
        {
            double size =
                model.Weights.IsExact(meter) ? ofExact * Math.Sqrt(model.Functions.ActiveWeight(meter)) : sigmas * model.RootWeight(meter);
            coefficients[meter] = (PrimeField.Generic(((long)draw << 32) + meter) & 1) == 0 ? size : -size;
        }

        gain.Solver.SolveRows(meters, coefficients);
        gain.Solver.GetStep(step);
    }
}
