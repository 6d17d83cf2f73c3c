using System.Numerics.Tensors;

namespace GridKernel.Optimization;

/// <summary>Looks for a second minimum of J, by starting least squares again from each of the <see cref="MirrorImages"/>.</summary>
internal sealed class FlowReversal(MeasurementModel model, GainMatrix gain, Optimizer optimizer)
{
    /// <summary>A minimum whose J is higher by this much is ruled out: were it the true one, that would take noise of 4 sigmas.</summary>
    private const double Decisive = 16;

    /// <summary>From a mirror image, a trial that has a minimum near converges in so many factorizations.</summary>
    private const int TrialFactorizations = 8;

    private readonly MirrorImages images = new(model, gain, new UnloadedCovariance(model, gain));
    private readonly Optimum best = new(gain.Equations);

    /// <summary>Moves from an optimum to the lowest minimum that it finds. Returns a bus at a flow whose direction is left open.</summary>
    public int? Run()
    {
        int? openBus = null;
        for (bool isImproved = true; isImproved && gain.Factor(forSteps: false).HasConverged; optimizer.ReturnTo(best))
        {
            optimizer.CopyTo(best);
            images.Find();
            isImproved = TryImages(ref openBus);
        }

        return openBus;
    }

    // Returns whether it has put a lower minimum in the best state's place.
    private bool TryImages(ref int? openBus)
    {
        for (int image = 0; image < images.Count && !gain.Budget.IsCanceled; image++)
        {
            (double[] shift, int bus) = (images.Shift(image), images.BusOf(image));
            if (image == MirrorImages.Capacity - 1 || gain.Budget.Left < 2 * TrialFactorizations)
            {
                openBus ??= bus;
                break;
            }

            best.State.CopyTo(model.State.Polar.Span);
            model.State.Advance(shift, GaussNewton.StepLength(shift));
            bool hasConverged = optimizer.Refit(TrialFactorizations, Optimizer.Near).HasConverged;
            double excess = optimizer.Objective - best.Objective;
            TensorPrimitives.Subtract<double>(model.State.Polar.Span[..shift.Length], best.State.AsSpan(0, shift.Length), shift);
            if (!images.IsDistinct(shift))
            {
                continue;
            }

            if (hasConverged && excess < 0 && optimizer.Refit(TrialFactorizations).HasConverged)
            {
                openBus = excess > -Decisive ? bus : null;
                optimizer.CopyTo(best);
                return true;
            }

            // Short of convergence, the misfit of a stiff meter says nothing of how low the minimum is.
            openBus ??= excess >= Decisive && (hasConverged || !model.Weights.HasPreciseFlows) ? null : bus;
        }

        return false;
    }
}
