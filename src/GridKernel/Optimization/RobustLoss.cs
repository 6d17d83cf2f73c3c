namespace GridKernel.Optimization;

/// <summary>
/// Least absolute values and Huber's loss, by one primal-dual Newton method. With r in sigmas, both have Hᵀψ = 0 at the optimum, for the
/// influence function ψ = c·r/m(r). For Huber, m = max(c, |r|). For absolute values, c = 1 and m = μ + √(μ² + r²): the central path of
/// the interior-point method, with its slack variables eliminated. A step has the weights (c − ψ·m′)/m, for the ψ last predicted.
/// </summary>
internal sealed class RobustLoss(MeasurementModel model, GainMatrix gain) : Loss
{
    /// <summary>μ falls from the size of the noise, by this ratio, until a residual that should be zero is 1e-4 sigmas.</summary>
    private const double FirstBarrier = 0.3, BarrierRatio = 4, FinalBarrier = 1e-4;

    /// <summary>
    /// Damping blends in the weights c/m of reweighted least squares, which never overshoot. It falls after a full step and rises after
    /// a shortened one, as in Levenberg and Marquardt's method. The least keeps a curvature along a flat face.
    /// </summary>
    private const double FirstDamping = 0.1, DampingFall = 0.2, LeastDamping = 1e-5;

    /// <summary>The step only has to lead downhill, so the factor may have four digits fewer than a covariance needs.</summary>
    private const double PivotLeniency = 1e-4;

    /// <summary>The loss is flat near its optimum, so only the rounding of its sum is allowed for.</summary>
    private const double Rounding = 1e-12;

    private readonly Term[] terms = GC.AllocateUninitializedArray<Term>(model.Compiled.Meters.Length);

    // The barrier μ is 0 for Huber.
    private double limit, barrier, damping, negligibleFall;

    public override bool HasFixedWeights => false;

    /// <summary>
    /// Chooses the loss, and takes the meters' weights as they stand. <see cref="MeasurementModel.Update"/> restores those.
    /// </summary>
    /// <param name="huberLimit">Null for least absolute values.</param>
    /// <param name="smallestFall">The iteration ends where a step would lower the loss by less.</param>
    public RobustLoss Choose(double? huberLimit, double smallestFall)
    {
        (limit, barrier, negligibleFall) = (huberLimit ?? 1, huberLimit is null ? FirstBarrier : 0, smallestFall);
        damping = FirstDamping / DampingFall;
        for (int meter = 0; meter < terms.Length; meter++)
        {
            terms[meter] = new Term { Scale = model.Weights.IsConstraint(meter) ? 0 : Math.Sqrt(model.Functions.ActiveWeight(meter)) };
        }

        return this;
    }

    public override void Begin(Watchdog watchdog) => watchdog.Begin(uphillSteps: 0, Rounding);

    // With the weights c/m, the gradient of least squares is that of this loss.
    public override Merit Evaluate(Span<double> gradient)
    {
        double objective = 0;
        for (int meter = 0; meter < terms.Length; meter++)
        {
            ref Term term = ref terms[meter];
            if (term.Scale > 0)
            {
                double divisor = Divisor(term.Residual = term.Scale * model.Functions.Residual(meter)).Value;
                model.Weights.Scale(meter, limit / divisor);

                // Twice the integral of ψ, which for a small residual under Huber is its square.
                objective += barrier > 0 ? 2 * (divisor - (2 * barrier) - (barrier * Math.Log(divisor / (2 * barrier))))
                    : divisor == limit ? term.Residual * term.Residual
                    : limit * ((2 * divisor) - limit);
            }
        }

        return gain.Equations.Gradient(gradient) with { Objective = objective };
    }

    public override Outcome Factor(double lastShare)
    {
        damping = Math.Clamp(damping * (lastShare == 1 ? DampingFall : 2 / lastShare), LeastDamping, 1);
        for (int meter = 0; meter < terms.Length; meter++)
        {
            ref Term term = ref terms[meter];
            if (term.Scale > 0)
            {
                double predicted = Math.Clamp(term.Influence + (term.Weight * (term.Residual - term.LinearizedAt)), -limit, limit);
                (double divisor, double slope) = Divisor(term.Residual);
                (term.LinearizedAt, term.Influence) = (term.Residual, limit * term.Residual / divisor);
                model.Weights.Scale(meter, term.Weight = (limit - ((1 - damping) * predicted * slope)) / divisor);
            }
        }

        return gain.Factor(forSteps: true, PivotLeniency);
    }

    public override void Solve(ReadOnlySpan<double> gradient, Span<double> step)
    {
        gradient.CopyTo(step);
        gain.Solver.Solve(step);
    }

    // Where the loss is flat, as absolute values often are, the state need not settle once the fit has, and the last step may be long.
    public override double? LastShare(in Step step, double tolerance) =>
        barrier > FinalBarrier ? null
        : step.Size < tolerance ? 1
        : Math.Abs(step.Decrement) < negligibleFall + (FinalBarrier * barrier * step.Objective) ? (barrier == 0 ? 1 : 0)
        : null;

    // The barrier falls once the state is within a tenth of its own bias of the central path.
    public override bool Follow(in Step step)
    {
        bool isCentred = barrier > FinalBarrier && Math.Abs(step.Decrement) < 0.1 * barrier * (1 + step.Objective);
        barrier = isCentred ? Math.Max(barrier / BarrierRatio, FinalBarrier) : barrier;
        return isCentred;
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

    /// <summary>One meter's 1/σ and residual; and its residual, influence and weight in the last factor.</summary>
    private struct Term
    {
        public double Scale, Residual, LinearizedAt, Influence, Weight;
    }
}
