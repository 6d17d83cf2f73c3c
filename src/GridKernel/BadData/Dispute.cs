using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel;

/// <summary>
/// A few accused meters and their nearest rivals, on their block of W* as it is with all of them in use. It tries every small set of them
/// as the explanation: leaving out a set s lowers J by r*ₛᵀ·W*ₛₛ⁻¹·r*ₛ. Sets are bit masks, and the accused come first.
/// </summary>
/// <param name="isPossible">Whether the meter at a position can have an error of so many sigmas.</param>
/// <param name="census">What the scan shows of errors. It only ever adds ties.</param>
internal sealed class Dispute(Func<int, double, bool> isPossible, ErrorCensus census)
{
    public const int MostAccused = 4, MostMeters = 32;

    /// <summary>An explanation is ruled out if its J is higher by this much, which is a likelihood ratio of 90.</summary>
    public const double Decisive = 9;

    /// <summary>The linear model misses J by up to this share of what an error adds to it.</summary>
    public const double Nonlinearity = 1e-3;

    /// <summary>A lead in J of d² scatters by 2d from scan to scan, so this one falls to a tie by four standard deviations.</summary>
    public const double Close = 81;

    private const int LargestSet = MostAccused + 1, MostRivals = 3;

    // By depth of the search and by meter: the column of the Cholesky factor, and the sensitivity and residual that are left.
    private readonly double[] columns = new double[LargestSet * MostMeters];
    private readonly double[] pivots = new double[LargestSet * MostMeters], residuals = new double[LargestSet * MostMeters];
    private readonly double[] slacks = new double[1 << MostAccused], verdictCosts = new double[MostMeters];
    private readonly (double Error, double Variance)[] verdicts = new (double, double)[MostMeters];
    private int size, accusedCount, largestSet;
    private uint accused, fixedAccused;
    private double threshold, floor, explained, lowest, logDeterminant, accusedPrice, mostDiscount;

    /// <summary>The block of W* and the residuals, for the caller to size and fill.</summary>
    public SuspectSet Block { get; } = new(MostMeters);

    /// <summary>The explanation that is decisively better than the accused; 0 if there is none.</summary>
    public uint Better { get; private set; }

    /// <summary>The meters that some explanations as good as the accused have, and others do not.</summary>
    public uint InDoubt { get; private set; }

    /// <summary>Whether a set of no more meters, with others in it, came near enough to tie under other noise.</summary>
    public bool WasClose { get; private set; }

    /// <summary>Of those explanations, the least of their largest errors, in sigmas.</summary>
    public double MildestError { get; private set; }

    /// <summary>What one more accused meter must take off J. Below 20, noise alone would often favour two errors over one.</summary>
    public static double Price(double threshold) => Math.Max(threshold * threshold, 20);

    /// <summary>A meter's error in <see cref="Better"/>, or else in the best explanation that has it.</summary>
    public (double Error, double Variance) Verdict(int position) => verdicts[position];

    /// <param name="count">How many meters are accused.</param>
    /// <param name="mustStay">The accused that no better explanation may drop. It ties with them instead.</param>
    /// <param name="limit">The threshold.</param>
    /// <param name="noise">A sensitivity below this is rounding noise.</param>
    public void Settle(int count, uint mustStay, double limit, double noise)
    {
        (size, accusedCount, accused, fixedAccused) = (Block.Residuals.Length, count, (1u << count) - 1, mustStay);
        (threshold, floor, largestSet) = (limit, noise, Math.Max(count + 1, 3));
        (Better, InDoubt, WasClose, lowest, MildestError) = (0, 0, false, -Decisive, double.PositiveInfinity);
        Array.Fill(verdictCosts, double.PositiveInfinity);
        explained = Fit(accused);
        mostDiscount = Math.Max(Price(threshold) - census.LeastPrice, 0);
        accusedPrice = mostDiscount > 0 ? CensusPrice() : 0;
        for (uint dropped = 1; dropped <= accused; dropped++)
        {
            int i = BitOperations.TrailingZeroCount(dropped);
            slacks[dropped] = slacks[dropped & (dropped - 1)] + (Nonlinearity * Block.Errors[i] * Block.Errors[i] / Block.Variances[i]);
        }

        // Whatever ties, the accused keep the errors that they have together.
        Record(double.NegativeInfinity);
        for (int i = 0; i < size; i++)
        {
            (pivots[i], residuals[i]) = (Block.Sensitivities[(i * size) + i], Block.Residuals[i]);
        }

        Extend(0, 0, 0, 0);
        if (Better != 0)
        {
            Fit(Better);
            Array.Fill(verdictCosts, double.PositiveInfinity);
            Record(0);
        }
        else if (InDoubt != 0)
        {
            Fit(accused);
            MildestError = Math.Min(MildestError, LargestError(InDoubt));
        }
    }

    // Tries each later meter as a further member of a set.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Extend(uint set, int depth, int first, double gain)
    {
        ReadOnlySpan<double> matrix = Block.Sensitivities;
        int level = depth * MostMeters, extra = depth + 1 - accusedCount;
        double toBeat = explained + (extra * (extra > 0 ? Price(threshold) : threshold * threshold));
        for (int i = first; i < size; i++)
        {
            double pivot = pivots[level + i];
            if (!(pivot > floor && pivot > 1e-3 * matrix[(i * size) + i]))
            {
                continue;
            }

            (uint larger, double error) = (set | (1u << i), residuals[level + i] / pivot);
            double total = gain + (error * residuals[level + i]);
            double excess = larger > accused ? toBeat - total - slacks[accused & ~larger] : double.PositiveInfinity;
            WasClose |= extra <= 0 && excess < Close;
            if (excess < Decisive + (Math.Max(extra, 0) * mostDiscount))
            {
                Weigh(larger, toBeat - total, extra);
            }

            if (depth + 1 == largestSet || BitOperations.PopCount(larger & ~accused) == MostRivals)
            {
                continue;
            }

            double inverseRoot = 1 / Math.Sqrt(pivot);
            for (int j = i + 1; j < size; j++)
            {
                double entry = matrix[(i * size) + j];
                for (int earlier = 0; earlier < depth; earlier++)
                {
                    entry -= columns[(earlier * MostMeters) + i] * columns[(earlier * MostMeters) + j];
                }

                columns[level + j] = entry * inverseRoot;
                pivots[level + MostMeters + j] = pivots[level + j] - (columns[level + j] * columns[level + j]);
                residuals[level + MostMeters + j] = residuals[level + j] - (entry * error);
            }

            Extend(larger, depth + 1, i + 1, total);
        }
    }

    // The cost is J with the price of the set's size, less that of the accused.
    private void Weigh(uint set, double cost, int extra)
    {
        uint dropped = accused & ~set;
        double slack = slacks[dropped], left = 0;
        Fit(set);
        for (int k = 0; k < Block.Count; k++)
        {
            double error = Block.Errors[k];
            if (!(error * error > Math.Min(Decisive, threshold * threshold) * Block.Variances[k] && isPossible(Block.Members[k], error)))
            {
                return;
            }
        }

        double discount = extra > 0 && mostDiscount > 0
            ? Math.Clamp((extra * Price(threshold)) - (CensusPrice() - accusedPrice), 0, extra * mostDiscount)
            : 0;
        if (cost - slack - discount >= Decisive)
        {
            return;
        }

        // A set that leaves an alarm where it was is another error, and no explanation of this one.
        for (uint rest = extra < 0 ? 0 : dropped; rest != 0; rest &= rest - 1)
        {
            left = Math.Max(left, Math.Pow(Block.Try(BitOperations.TrailingZeroCount(rest)).Significance, 2) - slack);
        }

        if (cost + slack < lowest && left < threshold * threshold && (dropped & fixedAccused) == 0)
        {
            (Better, lowest) = (set, cost + slack);
        }
        else if (dropped != 0 && left < (cost < 0 ? Price(threshold) : Decisive))
        {
            InDoubt |= set ^ accused;
            Record(cost);
            MildestError = Math.Min(MildestError, LargestError(~accused));
        }
    }

    // Estimates a set's errors, and returns what that takes off J.
    private double Fit(uint set)
    {
        (double gain, double determinant) = (0, 1);
        Block.Resize(size);
        for (; set != 0; set &= set - 1)
        {
            SuspectSet.Trial trial = Block.Try(BitOperations.TrailingZeroCount(set));
            Block.Add(trial);
            gain += trial.Significance * trial.Significance;
            determinant *= trial.Alpha;
        }

        logDeterminant = Math.Log(determinant);
        return gain;
    }

    // Of the set that was last fitted.
    private double CensusPrice()
    {
        double price = logDeterminant;
        foreach (double error in Block.Errors)
        {
            price += census.Price(error);
        }

        return price;
    }

    private void Record(double cost)
    {
        for (int k = 0; k < Block.Count; k++)
        {
            int at = Block.Members[k];
            if (cost < verdictCosts[at])
            {
                (verdicts[at], verdictCosts[at]) = ((Block.Errors[k], Block.Variances[k]), cost);
            }
        }
    }

    private double LargestError(uint among)
    {
        double largest = 0;
        for (int k = 0; k < Block.Count; k++)
        {
            largest = Math.Max(largest, ((among >> Block.Members[k]) & 1) * Math.Abs(Block.Errors[k]));
        }

        return largest;
    }
}
