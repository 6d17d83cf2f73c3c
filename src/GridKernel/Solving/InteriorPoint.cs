using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Huber's estimate and least absolute values, by one primal-dual method. With r in sigmas, both minimize Σ max(y·r − κ·y²/2) over
/// |y| ≤ c: Huber has κ = 1, and absolute values κ = 0 and c = 1. The optimum has Hᵀy = 0 and r − κ·y = u − v, with u·(c − y) and
/// v·(c + y) both 0. A Newton step towards making those two equal μ is a weighted least-squares step, on the gain matrix's pattern.
/// </summary>
internal sealed class InteriorPoint(Problem problem, Gain gain, GaussNewton newton, EstimatorOptions options)
{
    private const double FinalBarrier = 1e-7, ToBoundary = 0.995;

    private readonly Dual[] duals = new Dual[problem.Model.MeterArray.Length];
    private readonly double[] step = new double[2 * problem.State.Layout.NodeCount];
    private double limit, curvature;

    /// <summary>All iterations so far.</summary>
    public long Iterations { get; private set; }

    /// <summary>Converges from the current state.</summary>
    /// <param name="huberLimit">Null for least absolute values.</param>
    /// <param name="rough">Whether it is enough to see which residuals are huge.</param>
    /// <param name="cancellation">Checked in every iteration.</param>
    public Outcome Run(double? huberLimit, bool rough, CancellationToken cancellation)
    {
        (limit, curvature) = (huberLimit ?? 1, huberLimit is null ? 0 : 1);
        Outcome outcome = rough ? Converge(1e-4, 0.1, cancellation) : Converge(options.Tolerance, FinalBarrier, cancellation);
        problem.ResetWeights();
        problem.Update();
        return outcome.Status == EstimationStatus.NotConverged ? newton.NotConverged()
            : outcome.HasConverged && !rough ? newton.CheckConstraints()
            : outcome;
    }

    private Outcome Converge(double tolerance, double finalBarrier, CancellationToken cancellation)
    {
        double gap = Begin(), barrier = gap;
        for (int iteration = 0; iteration < options.MaxIterations; iteration++)
        {
            if (cancellation.IsCancellationRequested)
            {
                return Outcome.Canceled;
            }

            Iterations++;
            Linearize(barrier);
            if (!gain.Factor())
            {
                return newton.Singular();
            }

            gain.Solver.Solve(step);
            gain.Equations.TakeMultipliers(step);
            double size = Math.Abs(TensorPrimitives.MaxMagnitude<double>(step));
            if (!double.IsFinite(size))
            {
                break;
            }

            (double primal, double dual) = FindDirections(barrier);
            primal = Math.Min(primal, GaussNewton.SafeShare(step));
            gap = Move(primal, dual);
            if (size < tolerance && barrier <= finalBarrier)
            {
                return Outcome.Converged;
            }

            // The barrier falls only as fast as the steps can follow, and waits while the nonlinear terms are still large.
            double progress = Math.Min(primal, dual);
            barrier = Math.Max(gap * (progress > 0.9 && size < 1e-3 ? 0.03 : progress > 0.3 ? 0.15 : 0.5), finalBarrier);
        }

        return new Outcome(EstimationStatus.NotConverged);
    }

    // Returns the mean gap.
    private double Begin()
    {
        (double sum, int count) = (0, 0);
        for (int meter = 0; meter < duals.Length; meter++)
        {
            ref Dual dual = ref duals[meter];
            dual = new Dual { Scale = problem.Scan.IsExact(meter) ? 0 : Math.Sqrt(problem.Functions.ActiveWeight(meter)) };
            if (dual.Scale > 0)
            {
                double residual = dual.Scale * problem.Functions.Residual(meter);
                (dual.Above, dual.Below) = (Math.Max(residual, 0) + 1, Math.Max(-residual, 0) + 1);
                (sum, count) = (sum + (limit * (dual.Above + dual.Below)), count + 2);
            }
        }

        return Math.Max(sum / Math.Max(count, 1), FinalBarrier);
    }

    private void Linearize(double barrier)
    {
        Array.Clear(step);
        for (int meter = 0; meter < duals.Length; meter++)
        {
            ref Dual dual = ref duals[meter];
            if (dual.Scale > 0)
            {
                SparseRow row = problem.Functions.Row(meter, out double residual);
                double upper = limit - dual.Value, lower = limit + dual.Value;
                dual.Weight = 1 / (curvature + (dual.Above / upper) + (dual.Below / lower));
                dual.Change = dual.Weight * ((dual.Scale * residual) - (curvature * dual.Value) - (barrier / upper) + (barrier / lower));
                row.AddTo(step, dual.Scale * (dual.Value + dual.Change));
                problem.Scan.Weight(meter) = dual.Weight * dual.Scale * dual.Scale;
            }
        }

        gain.Equations.AddConstraints(step);
        problem.Touch();
    }

    // Returns the shares of the primal and of the dual step that stay inside the bounds.
    private (double Primal, double Dual) FindDirections(double barrier)
    {
        (double primal, double dualShare) = (ToBoundary, ToBoundary);
        for (int meter = 0; meter < duals.Length; meter++)
        {
            ref Dual dual = ref duals[meter];
            if (dual.Scale > 0)
            {
                double upper = limit - dual.Value, lower = limit + dual.Value;
                dual.Change -= dual.Weight * dual.Scale * problem.Functions.Row(meter, out _).Dot(step);
                dual.AboveChange = ((barrier + (dual.Above * dual.Change)) / upper) - dual.Above;
                dual.BelowChange = ((barrier - (dual.Below * dual.Change)) / lower) - dual.Below;
                primal = Math.Max(primal, Math.Max(-dual.AboveChange / dual.Above, -dual.BelowChange / dual.Below));
                dualShare = Math.Max(dualShare, Math.Max(dual.Change / upper, -dual.Change / lower));
            }
        }

        return (ToBoundary / primal, ToBoundary / dualShare);
    }

    // Returns the mean gap.
    private double Move(double primal, double dualShare)
    {
        problem.State.Advance(step, primal);
        (double sum, int count) = (0, 0);
        foreach (ref Dual dual in duals.AsSpan())
        {
            if (dual.Scale > 0)
            {
                dual.Value += dualShare * dual.Change;
                dual.Above += primal * dual.AboveChange;
                dual.Below += primal * dual.BelowChange;
                (sum, count) = (sum + (dual.Above * (limit - dual.Value)) + (dual.Below * (limit + dual.Value)), count + 2);
            }
        }

        return sum / Math.Max(count, 1);
    }

    /// <summary>One meter's 1/σ, its y, u and v, their changes, and its weight in the step.</summary>
    private struct Dual
    {
        public double Scale, Value, Above, Below, Change, AboveChange, BelowChange, Weight;
    }
}
