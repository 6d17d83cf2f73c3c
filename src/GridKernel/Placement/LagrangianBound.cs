using System.Runtime.CompilerServices;

namespace GridKernel.Placement;

/// <summary>
/// A lower bound on a cover. For any multipliers u ≥ 0 of the rows, it is Σu + Σ min(0, c), where a column's reduced cost c is 1 less
/// the multipliers of its rows. Subgradient steps raise it towards the bound of the linear relaxation.
/// </summary>
internal sealed class LagrangianBound
{
    /// <summary>The sums are good to far less than this, so rounding never lifts the bound past a whole number.</summary>
    private const double Slack = 1e-6;

    /// <summary>The step is halved down to this share of Polyak's.</summary>
    private const double ShortestStep = 0.005;

    private readonly CoverProblem problem;
    private readonly double[] costs;
    private readonly double value;

    /// <param name="problem">Its multipliers become the best that are found.</param>
    /// <param name="limit">A bound of this much is all that is needed.</param>
    /// <param name="patience">The steps without a gain after which they are halved.</param>
    /// <param name="work">Is told of the work.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public LagrangianBound(CoverProblem problem, int limit, int patience, SearchWork work)
    {
        (this.problem, costs) = (problem, new double[problem.Buses.Length]);
        (double[] multipliers, double[] slopes, double best) = ([.. problem.Multipliers], new double[problem.Rows.Length], -1);
        for ((double step, int idle) = (1, 0); step > ShortestStep && Whole(best) < limit; idle++)
        {
            (double bound, double length) = (Evaluate(multipliers, slopes), 0);
            if (bound > best + (100 * Slack))
            {
                (best, idle) = (bound, 0);
                multipliers.CopyTo(problem.Multipliers, 0);
            }

            for (int row = 0; row < slopes.Length; row++)
            {
                slopes[row] = multipliers[row] == 0 && slopes[row] < 0 ? 0 : slopes[row];
                length += slopes[row] * slopes[row];
            }

            (step, idle) = length == 0 ? (0, 0) : idle >= patience ? (step / 2, 0) : (step, idle);
            double size = step * (Math.Min(limit, (1.1 * Math.Max(best, 0)) + 1) - bound) / Math.Max(length, 1);
            for (int row = 0; row < slopes.Length; row++)
            {
                multipliers[row] = double.MaxNative(multipliers[row] + (size * slopes[row]), 0);
            }

            work.Add(problem.Size + (2 * slopes.Length));
        }

        value = Evaluate(problem.Multipliers, slopes);
    }

    /// <summary>No cover is smaller.</summary>
    public int Bound => Math.Max(Whole(value), 1);

    /// <summary>No cover with this column is smaller.</summary>
    public int BoundWith(int column) => Whole(value + Math.Max(costs[column], 0));

    /// <summary>The column to branch on: one that the relaxation would take, and that covers much.</summary>
    public int MostPromising() =>
        Enumerable.Range(0, costs.Length).MaxBy(column => problem.Columns[column].Length * (1 - Math.Abs(costs[column])));

    private static int Whole(double bound) => (int)Math.Ceiling(bound - Slack);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Evaluate(double[] multipliers, double[] slopes)
    {
        // Summed in order, since the width of a vector would change the rounding, and so the search.
        double sum = 0;
        foreach (double multiplier in multipliers)
        {
            sum += multiplier;
        }

        Array.Fill(slopes, 1);
        for (int column = 0; column < costs.Length; column++)
        {
            ReadOnlySpan<int> rows = problem.Columns[column];
            double cost = 1;
            foreach (int row in rows)
            {
                cost -= multipliers[row];
            }

            costs[column] = cost;
            if (cost < 0)
            {
                sum += cost;
                foreach (int row in rows)
                {
                    slopes[row]--;
                }
            }
        }

        return sum;
    }
}
