namespace GridKernel.Optimization;

/// <summary>J: the sum of the squared residuals, each in its meter's sigmas.</summary>
internal sealed class SquaredLoss(MeasurementModel model, GainMatrix gain) : Loss
{
    /// <summary>Newton's method comes down within three steps, unless couplers or tiny sigmas make the valley very narrow.</summary>
    public const int UphillSteps = 3;

    /// <summary>J sums terms that each cancel many digits of a flow.</summary>
    public const double Rounding = 1e-7;

    private const int UphillStepsInNarrowValley = 12;

    /// <summary>
    /// Across a coupler, or against a tiny sigma, a step below the tolerance can still be many sigmas. So the iteration goes on while
    /// it would lower J by more than this, and that amount keeps falling as no rounding noise does.
    /// </summary>
    private const double NegligibleFall = 0.1, NegligibleFallInNarrowValley = 1e-6, NoiseRatio = 0.25;

    private double lastDecrement;

    public override bool HasFixedWeights => true;

    public override void Begin(Watchdog watchdog)
    {
        lastDecrement = double.PositiveInfinity;
        watchdog.Begin(gain.HasNarrowValleys ? UphillStepsInNarrowValley : UphillSteps, Rounding);
    }

    public override Merit Evaluate(Span<double> gradient) => gain.Equations.Gradient(gradient);

    public override Outcome Factor(double lastShare) => gain.Factor(forSteps: true);

    public override void Solve(ReadOnlySpan<double> gradient, Span<double> step) => gain.Solver.Step(gradient, step);

    public override double? LastShare(in Step step, double tolerance)
    {
        bool isFalling = step.Decrement > (gain.HasNarrowValleys ? NegligibleFallInNarrowValley : NegligibleFall)
            && step.Decrement < NoiseRatio * lastDecrement && !model.Functions.IsFirstStage && model.Weights.Floor == 0;
        lastDecrement = step.Size < tolerance ? step.Decrement : double.PositiveInfinity;
        return (step.Size < tolerance && !isFalling) || (model.Weights.Floor > 0 && step.Decrement < NegligibleFall) ? 1 : null;
    }

    public override bool Follow(in Step step) => model.Functions.DeactivateVanishing();
}
