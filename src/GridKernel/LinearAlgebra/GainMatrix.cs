using GridKernel.Kernels;

namespace GridKernel.LinearAlgebra;

/// <summary>The factored gain matrix: which solver holds it, whether it still belongs to the model, and the state that it is of.</summary>
/// <param name="equations">The system.</param>
/// <param name="preferred">The solver in double precision.</param>
/// <param name="budget">Pays for each factorization.</param>
internal sealed class GainMatrix(NormalEquations equations, GainSolver preferred, WorkBudget budget)
{
    /// <summary>An exact meter may miss by this much, in per unit or radians: ten times the default tolerance.</summary>
    public const double ConstraintTolerance = 1e-7;

    private readonly MeasurementModel model = equations.Model;
    private readonly double[] linearizedAt = GC.AllocateUninitializedArray<double>(equations.Model.State.Polar.Length);
    private ExtendedSolver? extended;
    private long factoredVersion = -1;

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

    /// <summary>The state of the factor, as in <see cref="GridState.Polar"/>.</summary>
    public ReadOnlySpan<double> LinearizedAt => linearizedAt;

    /// <summary>Tells one factor from the next.</summary>
    public long Serial { get; private set; }

    public PivotReport Pivots { get; private set; }

    /// <summary>The exact meters that were dropped from the factor, since they repeat others.</summary>
    public int RedundantCount { get; private set; }

    /// <summary>The meters in use that say something new, less the states.</summary>
    public int DegreesOfFreedom =>
        Math.Max(model.Weights.UsedCount - RedundantCount - model.Functions.CountInactive() - model.UnknownCount + model.Angles.Held.Length, 0);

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
                model.State.Polar.Span.CopyTo(linearizedAt);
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

        return worst < 0 ? Outcome.Converged : new Outcome(EstimationStatus.ContradictoryConstraints, model.Compiled.MeterBus[worst], worst);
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
