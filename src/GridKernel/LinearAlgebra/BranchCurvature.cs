using System.Numerics;
using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>
/// The part of Newton's matrix that Gauss-Newton drops, where it matters. Losses grow with the square of the voltage across a branch, so
/// residuals that want less of them add κ·|δᵢ − δⱼ|² to J. Near the nose of a power curve, or at a flow near zero whose losses are
/// metered precisely, that is all the curvature there is. Only positive κ is kept, so the matrix stays definite.
/// </summary>
internal sealed class BranchCurvature(MeasurementModel model)
{
    private readonly GridLayout grid = model.State.Layout;

    // By slot: weight times the residual that the last step leaves on the linear model. Unlike the residual at the new state, that
    // has none of the step's own second-order error, which a precise meter would magnify.
    private readonly double[] forces = GC.AllocateUninitializedArray<double>(model.Compiled.Slots.MeterOfSlot.Length);
    private readonly double[] curvatures = GC.AllocateUninitializedArray<double>(model.State.Layout.BranchCount);

    /// <summary>Whether factors for steps include it.</summary>
    public bool IsOn { get; set; }

    /// <summary>Takes the curvatures from a step at the current state, whose multipliers have been taken, and turns them on.</summary>
    public void Measure(GainSolver solver, NormalEquations equations, ReadOnlySpan<double> step)
    {
        MeterLayout layout = model.Compiled.Slots;
        Array.Clear(forces);
        solver.LinearResiduals(step, forces);
        TensorPrimitives.Multiply(forces, model.Weights.BySlot, forces);
        for (int k = 0; k < equations.Constraints.Length; k++)
        {
            if (equations.Constraints[k] is { Scale: > 0 } constraint)
            {
                forces[constraint.Slot] = -constraint.Scale * equations.Multipliers[k];
            }
        }

        foreach (int meter in layout.General)
        {
            if (layout.Type(meter) is MeterType.ActivePower or MeterType.ReactivePower)
            {
                forces[(2 * layout.Terminal[meter]) + ((int)layout.Type(meter) & 1)] += forces[layout.Slot[meter]];
            }
        }

        for (int branch = 0; branch < curvatures.Length; branch++)
        {
            curvatures[branch] = Math.Max(AtEnd(2 * branch) + AtEnd((2 * branch) + 1), 0);
        }

        IsOn = true;
    }

    /// <summary>Takes a share of one branch's curvature in a larger model. Branches are given by a terminal.</summary>
    public void CopyFrom(BranchCurvature whole, int wholeTerminal, int terminal, double share) =>
        curvatures[(terminal - grid.FirstEnd) >> 1] = share * whole.curvatures[(wholeTerminal - whole.grid.FirstEnd) >> 1];

    public void AddTo(IGainMatrix matrix, CouplerVariables? couplers)
    {
        for (int at = 0; IsOn && at < grid.BranchPositions.Length; at++)
        {
            (int block, double sign) = (4 * grid.BranchPositions[at], at % 3 == 1 ? -1 : 1);
            double curvature = couplers?.Touches(grid.FirstEnd + (2 * (at / 3))) == true ? 0 : curvatures[at / 3];
            matrix.Add(block, sign, curvature);
            matrix.Add(block + 3, sign, curvature);
        }
    }

    private double AtEnd(int end)
    {
        (int node, int terminal) = (grid.EndNode[end], grid.FirstEnd + end);
        Complex across =
            model.State.Voltage(node) * Complex.Conjugate(model.State.Admittances.Far(end) * model.State.Voltage(grid.EndNode[end ^ 1]));
        return ((forces[2 * node] + forces[2 * terminal]) * across.Real)
            + ((forces[(2 * node) + 1] + forces[(2 * terminal) + 1]) * across.Imaginary);
    }
}
