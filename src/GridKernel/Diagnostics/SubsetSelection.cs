using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Diagnostics;

/// <summary>Another set of hypotheses that explains the scan about as well as the adopted ones, or better.</summary>
/// <param name="Set">A bit for each member.</param>
/// <param name="Cost">Its J with the penalty for its size, less that of the adopted.</param>
/// <param name="LinearizationError">By how much that may be wrong.</param>
/// <param name="Discount">By how much less it may cost where causes are common.</param>
/// <param name="AlarmLeft">The largest squared statistic that it leaves to one of the adopted.</param>
internal record struct Explanation(uint Set, double Cost, double LinearizationError, double Discount, double AlarmLeft);

/// <summary>
/// Best-subset selection among a few adopted hypotheses and their nearest alternatives, on their block of informations as it is with
/// none of them adopted: a set s lowers J by rₛᵀ·Wₛₛ⁻¹·rₛ. Sets are bit masks, and the adopted come first.
/// </summary>
internal sealed class SubsetSelection(IHypothesisSet hypotheses, Findings findings)
{
    /// <summary>With three alternatives at most in a set, that is some 50,000 sets: the time of a few solves on a large grid.</summary>
    public const int MostAdopted = 4, MostMembers = 32, MostAlternatives = 3;

    /// <summary>An explanation is ruled out if its J is higher by this much, which is a likelihood ratio of 90.</summary>
    public const double Decisive = 9;

    /// <summary>The linear model misses J by up to this share of what an error adds to it.</summary>
    public const double Nonlinearity = 1e-3;

    /// <summary>An error of so many sigmas is about 1 p.u., and moves a weak bus a good part of the way to its collapse.</summary>
    private const double FarSize = 100;

    /// <summary>Below this penalty for a further cause, noise alone would often favour two errors over one.</summary>
    private const double LeastPenalty = 20;

    /// <summary>A member that the others explain to within this share is no further cause, but another name for them.</summary>
    private const double Collinear = 1e-3;

    private const int LargestSet = MostAdopted + 1;

    // A lambda in the call would be allocated by the first scan that comes there.
    private readonly Comparison<Explanation> byCost = static (a, b) => a.Cost.CompareTo(b.Cost);

    // By depth of the search and by member: the column of the Cholesky factor, and the information and score that are left.
    private readonly double[] columns = new double[LargestSet * MostMembers];
    private readonly double[] pivots = new double[LargestSet * MostMembers], scores = new double[LargestSet * MostMembers];
    private readonly double[] linearizationErrors = new double[1 << MostAdopted];
    private readonly Explanation[] explanations = new Explanation[MostMembers * MostMembers];
    private readonly int[] members = new int[MostMembers];
    private int size, adoptedCount, count;
    private double threshold, discount, explained;

    /// <summary>After <see cref="Fit"/>, the set's members by position, with their sizes.</summary>
    public SuspectSet Block { get; } = new(MostMembers);

    private uint Adopted => (1u << adoptedCount) - 1;

    /// <summary>What one more cause must take off J.</summary>
    public static double Penalty(double threshold) => Math.Max(threshold * threshold, LeastPenalty);

    /// <summary>What a set pays for having so many more members than another. Each that it saves has passed the threshold.</summary>
    public static double Penalty(double threshold, int extra) => extra * (extra > 0 ? Penalty(threshold) : threshold * threshold);

    /// <summary>Lists the sets that the linear model does not rule out, the cheapest first.</summary>
    /// <param name="candidates">The adopted, and then the others.</param>
    /// <param name="adopted">How many are adopted.</param>
    /// <param name="limit">The threshold.</param>
    /// <param name="furtherDiscount">By how much less a further cause may cost, for a tie.</param>
    public Span<Explanation> Compare(ReadOnlySpan<int> candidates, int adopted, double limit, double furtherDiscount)
    {
        (size, adoptedCount, threshold, discount, count) = (candidates.Length, adopted, limit, furtherDiscount, 0);
        candidates.CopyTo(members);
        Load();
        explained = Fit(Adopted);
        if (Block.Count < adopted)
        {
            return [];
        }

        for (uint dropped = 1; dropped <= Adopted; dropped++)
        {
            int i = BitOperations.TrailingZeroCount(dropped);
            linearizationErrors[dropped] =
                linearizationErrors[dropped & (dropped - 1)] + (Nonlinearity * Block.Errors[i] * Block.Errors[i] / Block.Variances[i]);
        }

        for (int i = 0; i < size; i++)
        {
            (pivots[i], scores[i]) = (Block.Sensitivities[(i * size) + i], Block.Residuals[i]);
        }

        Extend(0, 0, 0, 0);
        explanations.AsSpan(0, count).Sort(byCost);
        return explanations.AsSpan(0, count);
    }

    /// <summary>Estimates a set's sizes, and returns what that takes off J.</summary>
    public double Fit(uint set)
    {
        double fall = 0;
        Block.Resize(size);
        for (; set != 0 && Block.Try(BitOperations.TrailingZeroCount(set)) is { IsIndependent: true } trial; set &= set - 1)
        {
            Block.Add(trial);
            fall += trial.Significance * trial.Significance;
        }

        return fall;
    }

    // Sweeps the adopted out again, which needs no new factor.
    private void Load()
    {
        Block.Resize(size);
        Span<double> matrix = Block.Sensitivities, own = Block.Residuals;
        hypotheses.GetBlock(members.AsSpan(0, size), matrix);
        for (int i = 0; i < size; i++)
        {
            own[i] = hypotheses.Test(members[i]).Score;
        }

        for (int k = 0; k < adoptedCount; k++)
        {
            SweepOperator.Reverse(matrix, own, k, findings[members[k]].Prior);
        }
    }

    // Tries each later candidate as a further member of a set.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Extend(uint set, int depth, int first, double fall)
    {
        ReadOnlySpan<double> matrix = Block.Sensitivities;
        int level = depth * MostMembers, extra = depth + 1 - adoptedCount;
        (double toBeat, double mostDiscount, double noise) =
            (explained + Penalty(threshold, extra), Math.Max(extra, 0) * discount, hypotheses.Resolution);
        for (int i = first; i < size; i++)
        {
            double pivot = pivots[level + i];
            if (!(pivot > noise && pivot > Collinear * matrix[(i * size) + i]))
            {
                continue;
            }

            (uint larger, double error) = (set | (1u << i), scores[level + i] / pivot);
            double total = fall + (error * scores[level + i]);
            if (larger > Adopted && toBeat - total - linearizationErrors[Adopted & ~larger] - mostDiscount < Decisive)
            {
                Note(new Explanation(larger, toBeat - total, linearizationErrors[Adopted & ~larger], mostDiscount, 0), extra);
            }

            if (depth + 1 == Math.Max(adoptedCount + 1, MostAlternatives) || BitOperations.PopCount(larger & ~Adopted) == MostAlternatives)
            {
                continue;
            }

            double inverseRoot = 1 / Math.Sqrt(pivot);
            for (int j = i + 1; j < size; j++)
            {
                double entry = matrix[(i * size) + j];
                for (int earlier = 0; earlier < depth; earlier++)
                {
                    entry -= columns[(earlier * MostMembers) + i] * columns[(earlier * MostMembers) + j];
                }

                columns[level + j] = entry * inverseRoot;
                pivots[level + MostMembers + j] = pivots[level + j] - (columns[level + j] * columns[level + j]);
                scores[level + MostMembers + j] = scores[level + j] - (entry * error);
            }

            Extend(larger, depth + 1, i + 1, total);
        }
    }

    // Keeps a set whose members are all needed and possible.
    private void Note(Explanation explanation, int extra)
    {
        Fit(explanation.Set);
        double largest = 0;
        for (int k = 0; k < Block.Count; k++)
        {
            double error = Block.Errors[k];
            if (!(error * error > Math.Min(Decisive, threshold * threshold) * Block.Variances[k]
                && hypotheses.IsPossible(members[Block.Members[k]], error)))
            {
                return;
            }

            largest = Math.Max(largest, Block.Members[k] < adoptedCount ? 0 : Math.Abs(error));
        }

        // A lead that rests on a far move of the state may be the linear model's alone.
        explanation.LinearizationError = Math.Max(explanation.LinearizationError, largest > FarSize ? -explanation.Cost : 0);

        for (uint rest = extra < 0 ? 0 : Adopted & ~explanation.Set; rest != 0; rest &= rest - 1)
        {
            double statistic = Block.Try(BitOperations.TrailingZeroCount(rest)).Significance;
            explanation.AlarmLeft = Math.Max(explanation.AlarmLeft, (statistic * statistic) - explanation.LinearizationError);
        }

        // A set that leaves an alarm where it was is another cause, and no explanation of this one.
        if (explanation.AlarmLeft < (explanation.Cost < 0 ? Penalty(threshold) : Decisive) && count < explanations.Length)
        {
            explanations[count++] = explanation;
        }
    }
}
