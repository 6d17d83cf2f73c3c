namespace GridKernel.Diagnostics;

/// <summary>
/// The causes that <see cref="CauseSearch"/> chooses among, numbered from 0. A hypothesis is a sparse column a in measurement space: it
/// says that the residuals, in sigmas, hold a·b for an unknown size b. A bad meter is a unit column.
/// </summary>
/// <remarks>
/// Each size has a prior variance: 0 rules the hypothesis out, and a larger one adopts it. All tests are those of the present estimate,
/// in which the adopted sizes are unknowns. They stay valid until the first <see cref="SetPrior"/>.
/// </remarks>
internal interface IHypothesisSet
{
    int Count { get; }

    /// <summary>The most hypotheses in one <see cref="GetBlock"/>.</summary>
    int BlockCapacity { get; }

    /// <summary>Information below this is rounding noise.</summary>
    double Resolution { get; }

    /// <summary>
    /// For a hypothesis that is not adopted, its score aᵀ·r and its information aᵀ·W*·a. For one that is, as the sweep operator leaves
    /// them: its size, and minus the variance of that. Both are 0 if this scan cannot test it.
    /// </summary>
    (double Score, double Information) Test(int hypothesis);

    /// <summary>
    /// Lists those not adopted whose statistics are beyond the limit, and the largest in their places; the largest first.
    /// </summary>
    ReadOnlySpan<int> FindAlarms(double limit);

    /// <summary>
    /// The informations of <see cref="Test"/> as the diagonal of a row-major matrix, with the cross terms in the same form.
    /// </summary>
    void GetBlock(ReadOnlySpan<int> hypotheses, Span<double> matrix);

    /// <summary>
    /// Lists the others, not adopted, for which Σ cross term² / |own information · theirs| is above the limit. For many hypotheses at
    /// once the sum may be approximate. The list lasts until the next call.
    /// </summary>
    ReadOnlySpan<Coupling> FindCoupled(ReadOnlySpan<int> hypotheses, double limit);

    /// <summary>As <see cref="FindCoupled"/>, but the list may be one of an earlier scan.</summary>
    ReadOnlySpan<Coupling> RecallCoupled(ReadOnlySpan<int> hypotheses, double limit) => FindCoupled(hypotheses, limit);

    /// <summary>Lists some that are not adopted and act in the same place, with no solve. The list lasts until the next call.</summary>
    ReadOnlySpan<int> FindNear(int hypothesis) => [];

    /// <summary>Whether a working network could be behind the readings if the hypothesis held with this size.</summary>
    bool IsPossible(int hypothesis, double size);

    /// <summary>Says that these are about to be adopted, so that the next estimate can start from their predicted effect.</summary>
    void Predict(ReadOnlySpan<Finding> findings);

    void SetPrior(int hypothesis, double variance);

    /// <summary>Whether, with the priors as they now are, the meters determine an adopted size and lose no state for it.</summary>
    bool IsDetermined(int hypothesis);

    /// <summary>How much the true objective changes with the priors as they now are; NaN if that cannot be had.</summary>
    double Refit();

    /// <summary>After <see cref="Refit"/>, with the priors put back, makes the tests valid again. Returns false if it cannot.</summary>
    bool Restore();
}

/// <param name="Hypothesis">One that is not adopted.</param>
/// <param name="Ratio">
/// Its squared correlation with one that is not adopted either; with adopted ones, the odds ρ²/(1 − ρ²) of that.
/// </param>
internal readonly record struct Coupling(int Hypothesis, double Ratio);

internal static class HypothesisTests
{
    /// <summary>The score in its own standard deviations; for a meter, the normalized residual. It is 0 where there is no test.</summary>
    public static double Statistic(this IHypothesisSet hypotheses, int hypothesis) =>
        hypotheses.Test(hypothesis) is (double score, not 0 and double information) ? score / Math.Sqrt(Math.Abs(information)) : 0;
}
