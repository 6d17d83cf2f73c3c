using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel.Exchange;

/// <summary>An area's side of the Gauss-Newton iteration. Areas move their copies of a boundary bus by the same arithmetic.</summary>
internal sealed class AreaIteration(AreaEquations area)
{
    private readonly GridState state = area.Model.State;
    private readonly double[] bestState = new double[area.Model.State.Polar.Length];
    private readonly double[] bestStep = new double[area.Vector.Length];

    // 1 unless the state was reached by a whole step on the present equations.
    private double lastStep;
    private double tolerance;
    private int movedMost;

    public void Begin(double tolerance)
    {
        (this.tolerance, lastStep, movedMost) = (tolerance, 1, 0);
        Array.Clear(area.Equations.Multipliers);
        area.Model.Functions.IsFirstStage = true;
    }

    public void Refine()
    {
        lastStep = 1;
        area.Model.Functions.BeginSecondStage();
    }

    /// <summary>Puts the normal equations at the present state into the area's factor and vector.</summary>
    public void Assemble(ref ReportHead head)
    {
        (head.Objective, head.Violation, head.LargestMultiplier) = area.Equations.Gradient(area.Vector);
        (head.LastStep, head.LastStepBus) = (lastStep, area.BusNumberOf(movedMost >> 1));

        // If the other areas have settled too, this matrix is inverted for the covariance, so it must be the pure one.
        area.Assemble(forSteps: !(lastStep < tolerance));
    }

    /// <param name="solution">The step on the boundary.</param>
    /// <param name="isBest">Whether the state that it leaves is the best so far.</param>
    public void Step(ReadOnlySpan<double> solution, bool isBest)
    {
        area.Substitute(solution);
        area.Equations.TakeMultipliers(area.Vector);
        movedMost = TensorPrimitives.IndexOfMaxMagnitude<double>(area.Vector);
        lastStep = Math.Abs(area.Vector[movedMost]);
        if (isBest)
        {
            state.Polar.Span.CopyTo(bestState);
            area.Vector.CopyTo(bestStep, 0);
        }

        Advance(area.Vector);
        lastStep = area.Model.Functions.DeactivateVanishing() ? 1 : lastStep;
    }

    public void Retreat(double share)
    {
        lastStep = 1;
        bestState.CopyTo(state.Polar.Span);
        TensorPrimitives.Multiply<double>(bestStep, share, area.Vector);
        Advance(area.Vector);
    }

    // No area knows the whole step's length in time to scale it, so each magnitude is limited by itself.
    private void Advance(Span<double> step)
    {
        for (int i = 0; i < step.Length; i += 2)
        {
            step[i] = Math.Clamp(step[i], -GaussNewton.LongestInMagnitude, GaussNewton.LongestInMagnitude);
        }

        state.Advance(step, 1);
    }
}
