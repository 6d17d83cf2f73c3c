using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// The solver for normal equations that give out in double precision: bus couplers, sigmas many orders apart, very long feeders.
/// The Jacobian's rows stay doubles. All that is summed from them has twice the digits.
/// </summary>
internal sealed class ExtendedSolver(NormalEquations equations) : GainSolver(equations)
{
    private readonly ExtendedFactor factor = new(equations.Problem.State.Layout.Pattern);
    private readonly MeterLayout layout = equations.Problem.Model.Slots;
    private readonly MeterFunctions functions = equations.Problem.Functions;

    public override IGainMatrix Matrix => factor;

    public override double SmallestSafePivot => 1e-27;

    public override PivotReport Factor(bool forSteps)
    {
        factor.Values.Clear();
        for (int meter = 0; meter < layout.Slot.Length; meter++)
        {
            if (layout.Slot[meter] < Problem.State.Layout.SlotCount && Problem.Scan.Weight(meter) is > 0 and double weight)
            {
                factor.AddOuterProduct(functions.Row(meter, out _), weight);
            }
        }

        Equations.AddListedMeters(factor, forSteps);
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

    public override void Refine(Span<double> residuals)
    {
        SolveForResiduals();
        for (int meter = 0; meter < layout.Slot.Length; meter++)
        {
            SparseRow row = functions.Row(meter, out double residual);
            residuals[layout.Slot[meter]] = (residual - factor.DotVector(row)).High;
        }
    }

    public override void Invert(Span<double> slotVariances)
    {
        factor.Invert();
        GridState state = Problem.State;
        GridLayout grid = state.Layout;
        for (int terminal = 0; terminal < grid.FirstVoltage + grid.NodeCount; terminal++)
        {
            if (terminal >= grid.NodeCount && terminal < grid.FirstEnd)
            {
                continue;
            }

            (Linearization first, Linearization second) = terminal < grid.FirstVoltage
                ? (Linearization.ActivePower(Complex.Zero), Linearization.ReactivePower(Complex.Zero))
                : (Linearization.VoltageMagnitude(state.Polar[2 * grid.NodeOf(terminal)]), Linearization.VoltageAngle(0));
            slotVariances[2 * terminal] = factor.Quadratic(state.Row(terminal, first)).High;
            slotVariances[(2 * terminal) + 1] = factor.Quadratic(state.Row(terminal, second)).High;
        }
    }

    public override double Complement(int meter, double weight, ReadOnlySpan<double> slotVariances) =>
        (1 - (weight * factor.Quadratic(functions.Row(meter, out _)))).High;

    public override void SolveRow(int meter)
    {
        Array.Clear(factor.Vector);
        factor.AddToVector(functions.Row(meter, out _), 1);
        factor.Solve();
    }

    public override double Covariance(int meter) => factor.DotVector(functions.Row(meter, out _)).High;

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

        for (int k = 0; k < layout.Exact.Length; k++)
        {
            int meter = layout.Exact[k];
            if (Equations.ConstraintScale(meter) is > 0 and double scale)
            {
                SparseRow row = functions.Row(meter, out double residual);
                factor.AddToVector(row, (DoubleDouble)scale * -Equations.Multipliers[k]);
                factor.Vector[Problem.Model.Ordering.Multiplier[meter]] = (DoubleDouble)scale * residual;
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
