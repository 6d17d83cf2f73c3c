using System.Numerics.Tensors;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Least absolute values and Huber's estimate, by one primal-dual Newton method. With r in sigmas, both have Hᵀy = 0 at the optimum, for
/// pulls y with y·m(r) = c·r. For Huber, m = max(c, |r|). For absolute values, c = 1 and m = μ + √(μ² + r²): the central path of the
/// interior-point method, with its slack variables eliminated. Each step is weighted least squares on the gain matrix's pattern,
/// with weights (c − y·m′)/m.
/// </summary>
internal sealed class InteriorPoint(Problem problem, LeastSquares leastSquares, EstimatorOptions options)
{
    /// <summary>The last μ. A residual that the exact optimum makes zero is left at about this many sigmas.</summary>
    private const double FinalBarrier = 1e-4;

    private const double LeastDamping = 1e-5;

    /// <summary>The step only has to lead downhill, so the factor may be far less accurate than a covariance needs.</summary>
    private const double PivotLeniency = 1e-4;

    /// <summary>A residual of so many sigmas may have led least squares into another valley than the true one.</summary>
    private const double Huge = 100;

    private readonly Gain gain = leastSquares.Gain;
    private readonly Diagnosis diagnosis = leastSquares.Diagnosis;
    private readonly double[] firstOptimum = new double[problem.State.Polar.Length];
    private readonly Term[] terms = new Term[problem.Model.MeterArray.Length];
    private readonly double[] gradient = new double[2 * problem.State.Layout.NodeCount];
    private readonly double[] step = new double[2 * problem.State.Layout.NodeCount];
    private readonly double[] origin = new double[problem.State.Polar.Length];

    // The barrier is 0 for Huber.
    private double limit, barrier;
    private double lastObjective;

    /// <summary>All iterations so far.</summary>
    public long Iterations { get; private set; }

    /// <summary>Converges from the current state; where that may be bent, also from a flat one, and keeps the better fit.</summary>
    /// <param name="huberLimit">Null for least absolute values.</param>
    /// <param name="cancellation">Checked in every iteration.</param>
    public Outcome Run(double? huberLimit, CancellationToken cancellation)
    {
        Outcome first = Descend(huberLimit, rough: false, cancellation);
        if (first.HasConverged ? !MayBeBent() : !first.IsWorthRetrying)
        {
            return first;
        }

        double firstObjective = first.HasConverged ? lastObjective : double.PositiveInfinity;
        problem.State.Polar.Span.CopyTo(firstOptimum);
        Outcome second = Approach(huberLimit ?? options.HuberLimit, cancellation);
        second = second.HasConverged ? Descend(huberLimit, rough: false, cancellation) : second;
        if (second.Status == EstimationStatus.Canceled || (second.HasConverged && lastObjective < firstObjective))
        {
            leastSquares.Adopt();
            return second;
        }

        firstOptimum.CopyTo(problem.State.Polar.Span);
        problem.State.Refresh();
        return first;
    }

    /// <summary>Gets from a flat state to near Huber's optimum: near enough to see which residuals are huge.</summary>
    public Outcome Approach(double huberLimit, CancellationToken cancellation)
    {
        leastSquares.Reset();
        leastSquares.Start.Start(usesReadings: false);
        problem.Functions.BeginApproach();
        Outcome outcome = Descend(huberLimit, rough: true, cancellation);
        problem.EndApproach();
        return outcome;
    }

    private Outcome Descend(double? huberLimit, bool rough, CancellationToken cancellation)
    {
        (limit, barrier) = (huberLimit ?? 1, huberLimit is null ? 0.3 : 0);
        Outcome outcome = Converge(rough ? 1e-4 : options.Tolerance, rough ? 0.1 : 1e-8, cancellation);
        problem.ResetWeights();
        problem.Update();
        return outcome.Status == EstimationStatus.NotConverged ? diagnosis.NotConverged()
            : outcome.HasConverged && !rough ? diagnosis.CheckConstraints()
            : outcome;
    }

    private bool MayBeBent() => Array.Exists(terms, static term => Math.Abs(term.Residual) > Huge) || leastSquares.Start.HasCollapsedBus();

    private Outcome Converge(double tolerance, double smallestGain, CancellationToken cancellation)
    {
        for (int meter = 0; meter < terms.Length; meter++)
        {
            terms[meter] = new Term { Scale = problem.Scan.IsExact(meter) ? 0 : Math.Sqrt(problem.Functions.ActiveWeight(meter)) };
        }

        double damping = 0.1;
        for (int iteration = 0; iteration < options.MaxIterations && !cancellation.IsCancellationRequested; iteration++)
        {
            Iterations++;
            Misfit misfit = Linearize(damping, isFirst: iteration == 0);
            if (!gain.Factor(leniency: PivotLeniency))
            {
                return diagnosis.Singular();
            }

            gradient.CopyTo(step, 0);
            gain.Solver.Solve(step);
            double expectedGain = Math.Abs(TensorPrimitives.Dot<double>(gradient, step));
            gain.Equations.TakeMultipliers(step);
            double size = Math.Abs(TensorPrimitives.MaxMagnitude<double>(step));
            if (!double.IsFinite(size + misfit.Objective))
            {
                break;
            }

            // Where the objective is flat, as absolute values often are, the state need not settle once the fit has.
            if (barrier <= FinalBarrier && (size < tolerance || expectedGain < smallestGain + (1e-4 * barrier * misfit.Objective)))
            {
                problem.State.Advance(step, size < tolerance || barrier == 0 ? 1 : 0);
                lastObjective = misfit.Objective;
                return Outcome.Converged;
            }

            double share = Search(misfit);
            damping = Math.Clamp(damping * (share == 1 ? 0.2 : 2 / share), LeastDamping, 1);
            if (barrier > FinalBarrier && expectedGain < 0.1 * barrier * (1 + misfit.Objective))
            {
                barrier = Math.Max(barrier / 4, FinalBarrier);
            }
        }

        return cancellation.IsCancellationRequested ? Outcome.Canceled : new Outcome(EstimationStatus.NotConverged);
    }

    // Damping blends in the weights c/m of reweighted least squares, which never overshoot. They stand in for the curvature of the
    // measurement functions, which is all that there is along a flat face.
    private Misfit Linearize(double damping, bool isFirst)
    {
        Array.Clear(gradient);
        double objective = 0;
        for (int meter = 0; meter < terms.Length; meter++)
        {
            ref Term term = ref terms[meter];
            if (term.Scale > 0)
            {
                SparseRow row = problem.Functions.Row(meter, out double residual);
                residual *= term.Scale;
                double predicted = isFirst ? 0 : Math.Clamp(term.Pull + (term.Weight * (residual - term.Residual)), -limit, limit);
                (double divisor, double slope) = Divisor(residual);
                (term.Residual, term.Pull) = (residual, limit * residual / divisor);
                term.Weight = (limit - ((1 - damping) * predicted * slope)) / divisor;
                row.AddTo(gradient, term.Scale * term.Pull);
                problem.Scan.Weight(meter) = term.Weight * term.Scale * term.Scale;
                objective += Loss(residual);
            }
        }

        problem.Touch();
        return gain.Equations.AddConstraints(gradient) with { Objective = objective };
    }

    // Halves the step until the fit is no worse, and returns the share taken.
    private double Search(Misfit before)
    {
        problem.State.Polar.Span.CopyTo(origin);
        for (double share = GaussNewton.SafeShare(step); ; share /= 2)
        {
            problem.State.Advance(step, share);
            double objective = 0;
            for (int meter = 0; meter < terms.Length; meter++)
            {
                objective += terms[meter].Scale > 0 ? Loss(terms[meter].Scale * problem.Functions.Residual(meter)) : 0;
            }

            if ((gain.Equations.AddConstraints(gradient) with { Objective = objective }).IsNoWorseThan(before, slack: 1e-12)
                || share < 1e-3)
            {
                return share;
            }

            origin.CopyTo(problem.State.Polar.Span);
        }
    }

    // m(r) and m′(r).
    private (double Value, double Slope) Divisor(double residual)
    {
        if (barrier == 0)
        {
            return Math.Abs(residual) <= limit ? (limit, 0) : (Math.Abs(residual), Math.CopySign(1, residual));
        }

        double root = Math.Sqrt((barrier * barrier) + (residual * residual));
        return (barrier + root, residual / root);
    }

    // Twice the integral of the pull, which for a small residual under Huber is its square.
    private double Loss(double residual)
    {
        double divisor = Divisor(residual).Value;
        return barrier > 0 ? 2 * (divisor - (2 * barrier) - (barrier * Math.Log(divisor / (2 * barrier))))
            : divisor == limit ? residual * residual
            : limit * ((2 * divisor) - limit);
    }

    /// <summary>One meter's 1/σ, and its residual, pull and weight at the last linearization.</summary>
    private struct Term
    {
        public double Scale, Residual, Pull, Weight;
    }
}
