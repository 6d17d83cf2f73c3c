namespace GridKernel;

/// <summary>Says where an iteration has failed.</summary>
internal sealed class Diagnosis(Problem problem, Gain gain, EstimatorOptions options)
{
    /// <summary>An exact meter may miss by this much, in per unit or radians.</summary>
    private const double ConstraintTolerance = 1e-7;

    /// <summary>The failure of a factorization, with its place.</summary>
    public Outcome Singular() => new(EstimationStatus.Singular, problem.Model.Ordering.BusOfNode[gain.Pivots.Node]);

    /// <summary>A failure to converge, placed at the meter that fits worst.</summary>
    public Outcome NotConverged()
    {
        int worst = WorstFit().Meter;
        return new Outcome(EstimationStatus.NotConverged, problem.Model.MeterBus[worst], worst);
    }

    /// <summary>The largest residual of a meter in use.</summary>
    public (int Meter, double Sigmas) WorstFit()
    {
        (int worst, double largest) = (-1, -1);
        for (int meter = 0; meter < problem.Model.MeterBus.Length; meter++)
        {
            double weight = problem.Scan.Weight(meter);
            double misfit = weight > 0 ? Math.Abs(problem.Functions.Residual(meter)) * Math.Sqrt(weight) : -1;
            (worst, largest) = misfit > largest || worst < 0 ? (meter, misfit) : (worst, largest);
        }

        return (worst, largest);
    }

    /// <summary>
    /// Refuses a state at which an exact meter does not hold. Then it repeats others, and was dropped, but disagrees with them.
    /// </summary>
    public Outcome CheckConstraints()
    {
        (int worst, double largest) = (-1, Math.Max(ConstraintTolerance, 10 * options.Tolerance));
        foreach (int meter in problem.Model.Slots.Exact)
        {
            bool isDropped = gain.Equations.ConstraintScale(meter) > 0
                && gain.Solver.Matrix.IsDropped(problem.Model.Ordering.Multiplier[meter]);
            double miss = isDropped ? Math.Abs(problem.Functions.Residual(meter)) : 0;
            (worst, largest) = miss > largest ? (meter, miss) : (worst, largest);
        }

        return worst < 0 ? Outcome.Converged : new Outcome(EstimationStatus.ContradictoryConstraints, problem.Model.MeterBus[worst], worst);
    }
}
