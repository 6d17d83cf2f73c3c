namespace GridKernel;

/// <summary>
/// Asks of each removed meter whether other meters would explain the scan as well. Its rivals are those whose sensitivity fell when it
/// went. For residuals e in sigmas, and A = diag(+1 for used, −1 for removed) − H*·G⁻¹·H*ᵀ, swapping the roles of any set T changes J
/// by −e_Tᵀ·A_TT⁻¹·e_T. So small exchanges can be searched with no new factorization.
/// </summary>
internal sealed class RivalReview(Problem problem, Gain gain, ResidualAnalysis analysis, Findings findings, SuspectSet scratch)
{
    /// <summary>An explanation is ruled out if its J is higher by this much, which is a likelihood ratio of 90.</summary>
    private const double Decisive = 9;

    private const int MostFellows = 3, MostRivals = 8, LargestExchange = MostFellows + 3;

    private readonly int capacity = SuspectSet.CapacityFor(problem.Model);
    private readonly int[] pool = new int[problem.Model.MeterArray.Length];
    private readonly int[] meters = new int[SuspectSet.CapacityFor(problem.Model)];
    private readonly bool[] isSettled = new bool[SuspectSet.CapacityFor(problem.Model)];
    private int removedCount, size;
    private double threshold;

    /// <summary>Makes the exchanges that explain the scan better; failing any, marks what cannot be told apart. Returns whether it did either.</summary>
    /// <param name="fullSensitivities">By meter, W*ᵢᵢ with no meter removed.</param>
    /// <param name="limit">The threshold. Its square is the price, in J, of accusing one more meter.</param>
    /// <param name="isImplausible">Whether a reading is wrong whatever the others say.</param>
    public bool Run(ReadOnlySpan<double> fullSensitivities, double limit, Predicate<int> isImplausible)
    {
        threshold = limit;
        int removed = 0;
        foreach (ref Finding finding in findings.All)
        {
            finding.Reviewed = Math.Abs(finding.Significance);
            if (!finding.IsSuspect && !isImplausible(finding.Meter))
            {
                pool[removed++] = finding.Meter;
            }
        }

        int end = removed;
        for (int meter = 0; meter < fullSensitivities.Length; meter++)
        {
            if (analysis.Sensitivities[meter] < 0.85 * fullSensitivities[meter] && !findings.Contains(meter) && analysis.RootWeight(meter) > 0)
            {
                pool[end++] = meter;
            }
        }

        bool hasChanged = false;
        int room = Math.Max(Math.Min(capacity, gain.Solver.CovarianceCapacity), 2), batch = end <= room ? room : room / 2;
        for (int first = 0; first < removed; first += batch)
        {
            for (int rival = removed; rival < end; rival += batch)
            {
                Load(pool.AsSpan(first, Math.Min(batch, removed - first)), pool.AsSpan(rival, Math.Min(batch, end - rival)));
                hasChanged |= ReviewAll(marksTies: false) || ReviewAll(marksTies: true);
            }
        }

        return hasChanged;
    }

    private void Load(ReadOnlySpan<int> removed, ReadOnlySpan<int> rivals)
    {
        (removedCount, size) = (removed.Length, removed.Length + rivals.Length);
        removed.CopyTo(meters);
        rivals.CopyTo(meters.AsSpan(removedCount));
        scratch.Resize(size);
        Span<double> matrix = scratch.Sensitivities, scales = scratch.Residuals;
        gain.Solver.Covariances(meters.AsSpan(0, size), matrix);
        for (int i = 0; i < size; i++)
        {
            scales[i] = Math.Sqrt(problem.Scan.FullWeight(meters[i]));
        }

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                matrix[(i * size) + j] *= -scales[i] * scales[j];
            }

            matrix[(i * size) + i] = i < removedCount ? matrix[(i * size) + i] - 1 : analysis.Sensitivities[meters[i]];

            // An earlier batch may have changed its role, which this matrix does not know.
            isSettled[i] = findings.Contains(meters[i]) != (i < removedCount);
        }

        for (int i = 0; i < size; i++)
        {
            scratch.Residuals[i] *= analysis.Residual(meters[i]);
        }
    }

    private bool ReviewAll(bool marksTies)
    {
        bool hasChanged = false;
        Span<int> fellows = stackalloc int[MostFellows], rivals = stackalloc int[MostRivals];
        for (int i = 0; i < removedCount; i++)
        {
            if (isSettled[i])
            {
                continue;
            }

            for (int j = removedCount; j < size && marksTies; j++)
            {
                hasChanged |= Coupling(i, j) > 0.1 && Judge([i, j], 1, marksTies);
            }

            if (Closest(i, removedCount, size, 0.1, rivals) is > 0 and int rivalCount)
            {
                hasChanged |= Search(i, fellows[..Closest(i, 0, removedCount, 0.01, fellows)], rivals[..rivalCount], marksTies);
            }
        }

        return hasChanged;
    }

    // Takes back a meter with any of its removed fellows, and removes one or two rivals in their place.
    private bool Search(int meter, ReadOnlySpan<int> fellows, ReadOnlySpan<int> rivals, bool marksTies)
    {
        Span<int> exchange = stackalloc int[LargestExchange], best = stackalloc int[LargestExchange];
        (double lowest, int bestLength, int bestRestored, bool hasTie) = (0, 0, 0, false);
        for (int subset = 0; subset < 1 << fellows.Length; subset++)
        {
            int restored = 0;
            exchange[restored++] = meter;
            for (int k = 0; k < fellows.Length; k++)
            {
                exchange[restored] = fellows[k];
                restored += (subset >> k) & 1;
            }

            for (int pair = 0; pair < rivals.Length * rivals.Length; pair++)
            {
                (int first, int second) = Math.DivRem(pair, rivals.Length);
                (exchange[restored], exchange[restored + 1]) = (rivals[first], rivals[second]);
                Span<int> trial = exchange[..(restored + (first == second ? 1 : 2))];
                if (first > second || marksTies)
                {
                    hasTie |= first < second && restored == 2 && Judge(trial, restored, marksTies);
                }
                else if (Cost(trial, restored) is double cost && cost < lowest)
                {
                    (lowest, bestLength, bestRestored) = (cost, trial.Length, restored);
                    trial.CopyTo(best);
                }
            }
        }

        return marksTies ? hasTie : bestLength > 0 && Judge(best[..bestLength], bestRestored, marksTies);
    }

    // Negative if the exchange is to be made.
    private double Cost(ReadOnlySpan<int> exchange, int restored)
    {
        for (int k = 0; k < exchange.Length; k++)
        {
            if (isSettled[exchange[k]] || (k < restored && !findings.MayAcquit(meters[exchange[k]])))
            {
                return double.PositiveInfinity;
            }
        }

        // With a low threshold, noise alone would often favour two errors over one.
        int extra = exchange.Length - (2 * restored);
        double price = extra > 0 ? Math.Max(threshold * threshold, 25) : threshold * threshold;
        return Change(exchange, restored, stackalloc Finding[LargestExchange]) + (extra == 0 ? Margin(exchange[0]) : extra * price);
    }

    // Makes an exchange; or, if it ties with things as they are, marks all in it as suspects.
    private bool Judge(ReadOnlySpan<int> exchange, int restored, bool marksTies)
    {
        Span<Finding> verdicts = stackalloc Finding[LargestExchange];
        if (!(Change(exchange, restored, verdicts) < Margin(exchange[0])) && marksTies)
        {
            return false;
        }

        for (int k = 0; k < exchange.Length; k++)
        {
            int at = exchange[k], meter = meters[at];
            if (marksTies)
            {
                Finding verdict = k < restored ? new(meter, true, scratch.Residuals[at], -Entry(at, at)) : verdicts[k];
                if (!findings.Contains(meter) || !findings.Of(meter).IsSuspect)
                {
                    findings.Suspect(meter, verdict.Error, verdict.Variance);
                }

                continue;
            }

            isSettled[at] = true;
            if (k < restored)
            {
                findings.Acquit(meter);
            }
            else
            {
                findings.Remove(meter, verdicts[k].Error, verdicts[k].Variance);
            }
        }

        return true;
    }

    // The linear model is only so good for a huge error.
    private double Margin(int removed) => Decisive + (1e-3 * scratch.Residuals[removed] * scratch.Residuals[removed] / -Entry(removed, removed));

    // The change in J, and the errors that the newly removed would have; infinite if they are not estimable.
    private double Change(ReadOnlySpan<int> exchange, int restored, Span<Finding> verdicts)
    {
        int n = exchange.Length;
        Span<double> a = stackalloc double[LargestExchange * LargestExchange], e = stackalloc double[LargestExchange];
        for (int i = 0; i < n; i++)
        {
            e[i] = scratch.Residuals[exchange[i]];
            for (int j = 0; j < n; j++)
            {
                a[(i * n) + j] = Entry(exchange[i], exchange[j]);
            }
        }

        double change = 0, full = 0;
        for (int k = 0; k < n; k++)
        {
            double pivot = a[(k * n) + k];
            full = k == restored ? a[(n * n) - 1] : full;
            if (k >= restored && !(pivot > Math.Max(analysis.Floor, k == restored ? 0 : 1e-3 * full)))
            {
                return double.PositiveInfinity;
            }

            change -= e[k] * e[k] / pivot;
            for (int i = k + 1; i < n; i++)
            {
                double ratio = a[(i * n) + k] / pivot;
                e[i] -= ratio * e[k];
                for (int j = k + 1; j < n; j++)
                {
                    a[(i * n) + j] -= ratio * a[(k * n) + j];
                }
            }
        }

        verdicts[n - 1] = new Finding(meters[exchange[n - 1]], true, e[n - 1] / a[(n * n) - 1], 1 / a[(n * n) - 1]);
        if (n - restored == 2)
        {
            double pivot = a[((n - 2) * n) + n - 2], ratio = a[((n - 2) * n) + n - 1] / pivot;
            verdicts[n - 2] = new Finding(
                meters[exchange[n - 2]], true, (e[n - 2] / pivot) - (ratio * verdicts[n - 1].Error), (1 / pivot) + (ratio * ratio * verdicts[n - 1].Variance));
        }

        return change;
    }

    private double Entry(int row, int column) => scratch.Sensitivities[(row * size) + column];

    // The squared correlation of two residuals; with a rival, as it is when the removed meter is used.
    private double Coupling(int removed, int other)
    {
        double square = Entry(removed, other) * Entry(removed, other), product = Math.Abs(Entry(removed, removed) * Entry(other, other));
        return square < analysis.Floor * -Entry(removed, removed) ? 0 : square / (other < removedCount ? product : product + square);
    }

    // Fills in the most strongly coupled of a range, and returns how many there are.
    private int Closest(int removed, int from, int to, double least, Span<int> found)
    {
        int count = 0;
        for (int other = from; other < to; other++)
        {
            if (other != removed && Coupling(removed, other) is double coupling && coupling > least)
            {
                int at = count;
                for (; at > 0 && Coupling(removed, found[at - 1]) < coupling; at--)
                {
                    if (at < found.Length)
                    {
                        found[at] = found[at - 1];
                    }
                }

                if (at < found.Length)
                {
                    (found[at], count) = (other, Math.Min(count + 1, found.Length));
                }
            }
        }

        return count;
    }
}
