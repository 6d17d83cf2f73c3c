using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>The factored gain matrix: which solver holds it, and whether it still belongs to the model.</summary>
/// <param name="equations">The system.</param>
/// <param name="preferred">The solver in double precision.</param>
/// <param name="budget">Pays for each factorization.</param>
internal sealed class GainMatrix(NormalEquations equations, GainSolver preferred, WorkBudget budget)
{
    /// <summary>An exact meter may miss by this much, in per unit or radians: ten times the default tolerance.</summary>
    public const double ConstraintTolerance = 1e-7;

    /// <summary>A factor of a state within this, in p.u. or radians, gives normalized residuals to about as small a share.</summary>
    private const double Near = 5e-3;

    /// <summary>Updates may cost a factor so many of its digits.</summary>
    private const double LeastUpdatedPivot = 1e-5;

    private readonly MeasurementModel model = equations.Model;
    private ExtendedSolver? extended;
    private long factoredVersion = -1, factoredWeights, firstWeights;
    private double updatedPivot;

    public NormalEquations Equations => equations;

    public WorkBudget Budget => budget;

    public GainSolver Preferred => preferred;

    /// <summary>The solver that holds the factor.</summary>
    public GainSolver Solver => IsExtended ? extended ??= new ExtendedSolver(equations) : preferred;

    public bool IsExtended { get; private set; }

    /// <summary>Whether the factor has the model's present weights and branches, if perhaps at another state.</summary>
    public bool IsCurrent => factoredVersion == model.Version;

    /// <summary>Whether it is the gain matrix alone, whose inverse is a covariance, with no term that only speeds the steps.</summary>
    public bool IsPure { get; private set; }

    /// <summary>Whether couplers or tiny sigmas make steps below the tolerance count.</summary>
    public bool HasNarrowValleys => IsExtended || model.Compiled.CouplerRoots.Length > 0;

    /// <summary>Tells one factor from the next.</summary>
    public long Serial { get; private set; }

    public PivotReport Pivots { get; private set; }

    /// <summary>The exact meters that were dropped from the factor, since they repeat others.</summary>
    public int RedundantCount { get; private set; }

    /// <summary>The meters in use that say something new, less the states.</summary>
    public int DegreesOfFreedom =>
        Math.Max(model.Weights.UsedCount - RedundantCount - model.Functions.CountInactive() - model.UnknownCount + model.Angles.Held.Length,
            0);

    /// <summary>Whether a factor of a near state may stand in for a new one, as it does in tracking.</summary>
    public bool TakesNearFactor { get; set; }

    /// <summary>Whether the factor does so now, if it is current.</summary>
    public bool IsNear => TakesNearFactor && IsPure && !IsExtended && equations.Point.Distance < Near;

    /// <summary>Makes a near factor current by updates of rank one, if a few weights are all that has changed.</summary>
    public bool TryUpdate()
    {
        WeightSet weights = model.Weights;
        bool canUpdate = factoredVersion >= 0 && model.Version - factoredVersion == weights.Version - factoredWeights
            && (weights.Version == firstWeights || weights.ChangeAfter(firstWeights).Meter >= 0) && !model.Functions.HasStages && IsNear;

        // Increases go first, so that the matrix stays definite on the way.
        for (int sign = 1; sign >= -1; sign -= 2)
        {
            for (long version = factoredWeights; version < weights.Version && canUpdate; version++)
            {
                (int meter, double increase) = weights.ChangeAfter(version);
                updatedPivot *= meter < 0 ? 0 : sign * increase > 0 ? preferred.Update(meter, increase) : 1;
                canUpdate = updatedPivot > LeastUpdatedPivot;
            }
        }

        Serial += canUpdate && !IsCurrent ? 1 : 0;
        (factoredVersion, factoredWeights) = (canUpdate ? model.Version : -1, weights.Version);
        return canUpdate;
    }

    public void Invalidate() => factoredVersion = -1;

    /// <summary>Drops the factor, and chooses the precision of the next. Extended precision takes its memory when first used.</summary>
    public void Reset(bool extends = false) => (factoredVersion, IsExtended) = (-1, extends);

    /// <summary>Factors at the current state, in extended precision if need be.</summary>
    /// <param name="forSteps">As for <see cref="GainSolver.Factor"/>.</param>
    /// <param name="leniency">Scales the smallest pivot that is accepted.</param>
    /// <returns>Singular, with the pivot's bus; or not converged, if the budget has run out.</returns>
    public Outcome Factor(bool forSteps, double leniency = 1)
    {
        while (budget.TrySpend())
        {
            (Serial, factoredVersion) = (Serial + 1, -1);
            model.Angles.HoldUnreferencedIslands();
            Pivots = Solver.Factor(forSteps);
            if (Pivots.Smallest >= leniency * Solver.SmallestSafePivot && (CountRedundant() || IsExtended))
            {
                (factoredVersion, IsPure) = (model.Version, !forSteps || !(model.Functions.HasStages || equations.Curvature.IsOn));
                (factoredWeights, firstWeights, updatedPivot) = (model.Weights.Version, model.Weights.Version, 1);
                return Outcome.Converged;
            }

            if (IsExtended)
            {
                return new Outcome(EstimationStatus.Singular, model.Compiled.Ordering.BusOfNode[Pivots.Node]);
            }

            IsExtended = true;
        }

        return new Outcome(EstimationStatus.NotConverged);
    }

    /// <summary>Refuses an optimum at which an exact meter does not hold. It repeats others, and was dropped, but disagrees.</summary>
    public Outcome CheckConstraints(double tolerance)
    {
        (int worst, double largest) = (-1, Math.Max(ConstraintTolerance, 10 * tolerance));
        foreach (ref readonly Constraint constraint in RedundantCount > 0 ? equations.Constraints : [])
        {
            double miss = IsRedundant(constraint) ? Math.Abs(model.Functions.Residual(constraint.Meter)) : 0;
            (worst, largest) = miss > largest ? (constraint.Meter, miss) : (worst, largest);
        }

        return worst < 0
            ? Outcome.Converged
            : new Outcome(EstimationStatus.ContradictoryConstraints, model.Compiled.MeterBus[worst], worst);
    }

    private bool IsRedundant(in Constraint constraint) => constraint.Scale > 0 && Solver.IsDropped(constraint.Unknown);

    // Returns false if a meter that is not exact was dropped too, which would pass over what it says.
    private bool CountRedundant()
    {
        (int count, bool areExact) = (0, true);
        foreach (ref readonly Constraint constraint in equations.Constraints)
        {
            (count, areExact) = IsRedundant(constraint) ? (count + 1, areExact && constraint.Compliance == 0) : (count, areExact);
        }

        RedundantCount = model.Parameters.AreSeriesOnly ? RedundantCount : count;
        return areExact;
    }
}
