using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// The solver for normal equations that give out in double precision: bus couplers, sigmas many orders apart, very long feeders.
/// The Jacobian's rows stay doubles. All that is summed from them has twice the digits.
/// </summary>
internal sealed class ExtendedSolver(NormalEquations equations) : GainSolver(equations)
{
    private readonly ExtendedFactor factor = new(equations.Model.State.Layout.Pattern);
    private readonly MeterLayout layout = equations.Model.Compiled.Slots;
    private readonly MeterFunctions functions = equations.Model.Functions;

    // Four digits are left of 31. A step needs no more, and covariances are checked by their trace.
    public override double SmallestSafePivot => 1e-27;

    public override bool IsDropped(int unknown) => factor.IsDropped(unknown);

    public override PivotReport Factor(bool forSteps)
    {
        Equations.Point.Follow();
        factor.Values.Clear();
        for (int meter = 0; meter < layout.Slot.Length; meter++)
        {
            if (layout.Slot[meter] < Model.State.Layout.SlotCount && Model.Weights[meter] is > 0 and double weight)
            {
                factor.AddOuterProduct(functions.Row(meter, out _), weight);
            }
        }

        Equations.AddGeneralRows(factor, forSteps);
        return factor.Factor();
    }

    public override void Solve(Span<double> vector)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            factor.Vector[i] = vector[i];
        }

        factor.Solve();
        Round(vector);
    }

    // The gradient in doubles has lost the small terms beside the large ones, so it is summed again.
    public override void Step(ReadOnlySpan<double> gradient, Span<double> step)
    {
        SolveForResiduals();
        Round(step);
    }

    // Against a sigma near rounding, the step in doubles does not have the digits, so it is solved for again.
    public override void LinearResiduals(ReadOnlySpan<double> step, Span<double> residuals)
    {
        SolveForResiduals();
        for (int meter = 0; meter < layout.Slot.Length; meter++)
        {
            SparseRow row = functions.Row(meter, out double residual);
            residuals[layout.Slot[meter]] = (residual - factor.DotVector(row)).High;
        }
    }

    public override void Invert(Span<double> slotVariances, bool forTests = false)
    {
        factor.Invert();
        GridState state = Equations.Point.State;
        for (int slot = 0; slot < 2 * (state.Layout.FirstVoltage + state.Layout.NodeCount); slot++)
        {
            bool isPadding = slot >= 2 * state.Layout.NodeCount && slot < 2 * state.Layout.FirstEnd;
            slotVariances[slot] = isPadding || state.Layout.IsStar(slot >> 1) ? 0 : factor.Quadratic(state.SlotRow(slot)).High;
        }
    }

    public override double Variance(int slot, ReadOnlySpan<double> slotVariances) =>
        Model.State.Layout.IsStar(slot >> 1) ? factor.Variance(Equations.Point.State.SlotRow(slot), slot >> 1) : slotVariances[slot];

    public override double Sensitivity(int meter, double weight, ReadOnlySpan<double> slotVariances) =>
        (1 - (weight * factor.Quadratic(Equations.TestRow(meter)))).High;

    public override void SolveRows(ReadOnlySpan<int> meters, ReadOnlySpan<double> coefficients)
    {
        Array.Clear(factor.Vector);
        for (int i = 0; i < meters.Length; i++)
        {
            factor.AddToVector(Equations.TestRow(meters[i]), coefficients[i]);
        }

        factor.Solve();
    }

    public override void GetStep(Span<double> step)
    {
        Round(step);
        Equations.ClearMultipliers(step);
    }

    public override double Covariance(int meter) => factor.DotVector(Equations.TestRow(meter)).High;

    private void SolveForResiduals()
    {
        Array.Clear(factor.Vector);
        for (int meter = 0; meter < layout.Slot.Length; meter++)
        {
            if (functions.ActiveWeight(meter) is > 0 and double weight)
            {
                SparseRow row = functions.Row(meter, out double residual);
                factor.AddToVector(row, (DoubleDouble)weight * residual);
            }
        }

        for (int k = 0; k < Equations.Constraints.Length; k++)
        {
            if (Equations.Constraints[k] is { Scale: > 0 } constraint)
            {
                SparseRow row = functions.Row(constraint.Meter, out double residual);
                factor.AddToVector(row, (DoubleDouble)constraint.Scale * -Equations.Multipliers[k]);
                factor.Vector[constraint.Unknown] =
                    ((DoubleDouble)constraint.Scale * residual) + (constraint.Compliance * Equations.Multipliers[k]);
            }
        }

        factor.Solve();
    }

    private void Round(Span<double> vector)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            vector[i] = factor.Vector[i].High;
        }
    }
}
