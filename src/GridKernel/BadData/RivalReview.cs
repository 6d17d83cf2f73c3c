namespace GridKernel;

/// <summary>
/// Asks of the accused meters whether others would explain the scan as well, with no new factorization. A removed meter's rivals are
/// among those whose sensitivity fell when it went. A <see cref="Dispute"/> weighs them.
/// </summary>
internal sealed class RivalReview
{
    /// <summary>Residuals with a smaller squared correlation than this have nothing to do with each other.</summary>
    private const double Unrelated = 0.01;

    /// <summary>Two removed meters are weighed together from this squared correlation on. A busy bus between them makes it small.</summary>
    private const double Fellowship = 0.001;

    /// <summary>Up to this many removals each get a dispute. Of more, only the contested do, since each costs several solves.</summary>
    private const int Few = 16;

    /// <summary>
    /// From this significance on, a rival with no alarm of its own can tie only if its squared correlation is above a half.
    /// </summary>
    private const double Plain = 8;

    /// <summary>
    /// A suspect's sigma is widened to at most this many times the mildest error that explains its group. A nearly critical meter
    /// explains anything by a vast error, and to allow for that would give up all that it measures.
    /// </summary>
    private const double WidestDoubt = 3;

    private const int LeadingRivals = 4, PartnersEach = 2;

    private readonly Problem problem;
    private readonly Gain gain;
    private readonly ResidualAnalysis analysis;
    private readonly Findings findings;
    private readonly Plausibility plausibility;
    private readonly SuspectSet scratch;
    private readonly Dispute dispute;
    private readonly Vicinity vicinity;

    // The removed meters, then the close rivals, then the other rivals; and by position in that, the coupling with the dispute's accused.
    private readonly int[] pool;
    private readonly double[] couplings;
    private readonly Mark[] marks;
    private readonly int[] batch, meters = new int[Dispute.MostMeters];
    private readonly double[] scores = new double[Dispute.MostMeters];
    private int removedEnd, closeEnd, poolEnd;
    private double threshold;

    public RivalReview(
        Problem problem, Gain gain, ResidualAnalysis analysis, Findings findings, Plausibility plausibility, SuspectSet scratch)
    {
        (this.problem, this.gain, this.analysis) = (problem, gain, analysis);
        (this.findings, this.plausibility, this.scratch) = (findings, plausibility, scratch);
        int count = problem.Model.MeterArray.Length;
        (pool, couplings, marks, batch) =
            (new int[count], new double[count], new Mark[count], new int[SuspectSet.CapacityFor(problem.Model)]);
        vicinity = new Vicinity(problem, gain, analysis, findings);
        dispute = new Dispute((position, error) => plausibility.CanErrBy(meters[position], error));
    }

    private enum Mark : byte
    {
        None,
        Contested,
        Heard,

        /// <summary>Its role has changed, which the factor does not know.</summary>
        Changed,
    }

    /// <summary>All disputes so far. Each costs about six solves.</summary>
    public long Disputes { get; private set; }

    /// <summary>
    /// A normalized residual that a pair of conforming errors might leave, when one good meter has been removed for them.
    /// </summary>
    private double Hint => 0.8 * Math.Sqrt(Dispute.Price(threshold) - Dispute.Decisive);

    /// <summary>
    /// Makes the exchanges that explain the scan better, and marks what cannot be told apart. Returns whether it did either.
    /// </summary>
    /// <param name="fullSensitivities">By meter, W*ᵢᵢ with no meter removed.</param>
    /// <param name="indispensable">Meters with an alarm that are in use, since they cannot be spared.</param>
    /// <param name="limit">The threshold.</param>
    public bool Run(ReadOnlySpan<double> fullSensitivities, ReadOnlySpan<int> indispensable, double limit)
    {
        threshold = limit;
        Array.Clear(marks);
        FillPool(fullSensitivities, takesAll: !indispensable.IsEmpty);
        bool hearsAll = removedEnd <= Few;
        if (!hearsAll)
        {
            FindContested();
        }

        bool hasChanged = false;
        foreach (int meter in indispensable)
        {
            hasChanged |= marks[meter] != Mark.Changed && Hear(meter);
        }

        foreach (int meter in pool.AsSpan(0, removedEnd))
        {
            hasChanged |= (marks[meter] == Mark.Contested || (hearsAll && marks[meter] == Mark.None)) && Hear(meter);
        }

        return hasChanged;
    }

    private void FillPool(ReadOnlySpan<double> full, bool takesAll)
    {
        removedEnd = 0;
        foreach (ref Finding finding in findings.All)
        {
            // Any change nearby moves the significance. Without one, a second hearing would end as the first did.
            finding.WasHeard &= Math.Abs(Math.Abs(finding.Significance) - finding.Reviewed) < 0.02;
            finding.Reviewed = Math.Abs(finding.Significance);
            if (!finding.IsSuspect && !finding.IsSettled && !plausibility.IsImplausible(finding.Meter))
            {
                pool[removedEnd++] = finding.Meter;
                bool hasFellows = finding.Variance * full[finding.Meter] > 1 + (5 * Fellowship);
                marks[finding.Meter] = finding.WasHeard ? Mark.Heard : hasFellows || finding.Reviewed < Plain ? Mark.Contested : Mark.None;
            }
        }

        closeEnd = poolEnd = removedEnd;
        ReadOnlySpan<double> now = analysis.Sensitivities;
        double hint = Hint;
        for (int meter = 0; meter < full.Length; meter++)
        {
            // A sensitivity that rose depends on the state, which may hide a fall.
            if ((takesAll || Math.Abs(now[meter] - full[meter]) > Unrelated * full[meter])
                && !findings.Contains(meter) && analysis.RootWeight(meter) > 0)
            {
                pool[poolEnd++] = meter;
                if (now[meter] < 0.5 * full[meter] || now[meter] > 1.2 * full[meter] || Math.Abs(analysis.Normalized(meter)) > hint)
                {
                    (pool[poolEnd - 1], pool[closeEnd]) = (pool[closeEnd], meter);
                    closeEnd++;
                }
            }
        }
    }

    // Compares each removed meter with each close rival, by sparse forward solves.
    private void FindContested()
    {
        int room = Math.Max(Math.Min(batch.Length, gain.Solver.CovarianceCapacity), 2), step = closeEnd <= room ? room : room / 2;
        for (int first = 0; first < removedEnd; first += step)
        {
            for (int rival = removedEnd; rival < closeEnd; rival += step)
            {
                int count = Math.Min(step, removedEnd - first), size = count + Math.Min(step, closeEnd - rival);
                pool.AsSpan(first, count).CopyTo(batch);
                pool.AsSpan(rival, size - count).CopyTo(batch.AsSpan(count));
                scratch.Resize(size);
                gain.Solver.Covariances(batch.AsSpan(0, size), scratch.Sensitivities);
                for (int i = 0; i < count; i++)
                {
                    ref Finding finding = ref findings.Of(batch[i]);
                    double scale = problem.Scan.FullWeight(batch[i]) / finding.Variance;
                    for (int j = count; j < size && marks[batch[i]] == Mark.None; j++)
                    {
                        double covariance = scratch.Sensitivities[(i * size) + j];
                        double lead = Lead(batch[j], covariance * covariance * scale * problem.Scan.FullWeight(batch[j]), finding.Reviewed);
                        marks[batch[i]] = lead < Dispute.Decisive ? Mark.Contested : Mark.None;
                        finding.HasCloseRival |= lead < Dispute.Close;
                    }
                }
            }
        }
    }

    // The least that J can be higher with a rival removed in a meter's place. The fall is what the rival's sensitivity lost by the removal.
    private double Lead(int rival, double fall, double significance)
    {
        if (Share(rival, fall) is not (> Unrelated and double share))
        {
            return double.PositiveInfinity;
        }

        double own = Math.Abs(analysis.Normalized(rival)), reach = (Math.Sqrt(share) * significance) + (Math.Sqrt(1 - share) * own);
        return own > Hint ? 0 : ((1 - Dispute.Nonlinearity) * significance * significance) - (reach * reach);
    }

    private double Share(int rival, double fall) => fall > analysis.Floor ? fall / (fall + analysis.Sensitivities[rival]) : 0;

    private bool Hear(int seed)
    {
        Disputes++;
        int count = GatherAccused(seed), size = GatherRivals(count);
        uint mustStay = 0;
        for (int i = 0; i < size; i++)
        {
            if (marks[meters[i]] == Mark.Changed)
            {
                // That change brings another round, which hears this one.
                return false;
            }

            mustStay |= i < count && !findings.MayAcquit(meters[i]) ? 1u << i : 0;
        }

        Load(size);
        dispute.Settle(count, mustStay, threshold, analysis.Floor);
        bool hasChanged = dispute.Better != 0 || dispute.InDoubt != 0 || !findings.Contains(seed);
        for (int i = 0; i < size; i++)
        {
            if (hasChanged && (i < count || (((dispute.Better != 0 ? dispute.Better : dispute.InDoubt) >> i) & 1) != 0))
            {
                marks[meters[i]] = Mark.Changed;
                Enforce(i, isRival: i >= count);
            }
            else if (i < count)
            {
                ref Finding upheld = ref findings.Of(meters[i]);
                (marks[meters[i]], upheld.WasHeard, upheld.HasCloseRival) = (Mark.Heard, true, dispute.WasClose);
            }
        }

        return hasChanged;
    }

    private void Enforce(int position, bool isRival)
    {
        int meter = meters[position];
        (double error, double variance) = dispute.Verdict(position);
        if (((dispute.Better >> position) & 1) != 0)
        {
            findings.Remove(new Finding(meter, false, error, variance));
        }
        else if (dispute.Better != 0)
        {
            findings.Acquit(meter);
        }
        else if (((dispute.InDoubt >> position) & 1) != 0)
        {
            findings.Suspect(meter, error, variance, Math.Min(Math.Abs(error), WidestDoubt * dispute.MildestError));
            findings.Of(meter).IsRival = isRival;
        }
        else if (findings.Contains(meter))
        {
            findings.Of(meter).IsSettled = true;
        }
        else
        {
            findings.Suspect(meter, error, variance, Math.Abs(error));
        }
    }

    // The seed and the removed meters that are most closely coupled to it, by one solve each.
    private int GatherAccused(int seed)
    {
        Array.Clear(couplings, 0, poolEnd);
        int count = 0;
        for (int next = seed; next >= 0 && count < Dispute.MostAccused;)
        {
            meters[count++] = next;
            gain.Solver.SolveRow(next);

            // Even unrelated meters can together stand for another set. Where all fit in one dispute, with room to spare, all go in.
            double scale = problem.Scan.FullWeight(next) / Variance(next), strongest = removedEnd < Dispute.MostAccused ? -1 : Fellowship;
            next = -1;
            for (int at = 0; at < poolEnd; at++)
            {
                int meter = pool[at];
                double covariance = gain.Solver.Covariance(meter);
                couplings[at] += covariance * covariance * scale * (at < removedEnd
                    ? problem.Scan.FullWeight(meter) : problem.Scan.Weight(meter));
                if (at < removedEnd && marks[meter] != Mark.Changed && couplings[at] / Variance(meter) > strongest
                    && !meters.AsSpan(0, count).Contains(meter))
                {
                    (next, strongest) = (meter, couplings[at] / Variance(meter));
                }
            }
        }

        return count;
    }

    // Of a residual, in sigmas.
    private double Variance(int meter) => findings.Contains(meter) ? findings.Of(meter).Variance : analysis.Sensitivities[meter];

    // The rivals that are most closely coupled, with a preference for large residuals; then the partners of the first few. Of two
    // conforming errors, one often has no coupling at all with the good meter that is blamed for both.
    private int GatherRivals(int count)
    {
        var ranking = new Ranking(meters.AsSpan(count..^(LeadingRivals * PartnersEach)), scores);
        for (int at = removedEnd; at < poolEnd; at++)
        {
            if (Share(pool[at], couplings[at]) is > Unrelated / 2 and double share && pool[at] != meters[0])
            {
                ranking.Offer(pool[at], share * (1 + Math.Abs(analysis.Normalized(pool[at]))), 0);
            }
        }

        int size = count + ranking.Count;
        for (int k = 0; k < Math.Min(ranking.Count, LeadingRivals); k++)
        {
            size += vicinity.FindPartners(meters[count + k], meters.AsSpan(0, size), meters.AsSpan(size, PartnersEach));
        }

        return size;
    }

    // Fills in diag(+1 for used, −1 for removed) − H*·G⁻¹·H*ᵀ, and puts the removed back by sweeping on their pivots, which leaves W*.
    private void Load(int size)
    {
        dispute.Block.Resize(size);
        Span<double> matrix = dispute.Block.Sensitivities, residuals = dispute.Block.Residuals, scales = scores;
        gain.Solver.Covariances(meters.AsSpan(0, size), matrix);
        for (int i = 0; i < size; i++)
        {
            scales[i] = Math.Sqrt(problem.Scan.FullWeight(meters[i]));
            residuals[i] = scales[i] * analysis.Residual(meters[i]);
        }

        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
            {
                matrix[(i * size) + j] *= -scales[i] * scales[j];
            }

            matrix[(i * size) + i] = findings.Contains(meters[i]) ? -Variance(meters[i]) : Variance(meters[i]);
        }

        for (int k = 0; k < size; k++)
        {
            if (findings.Contains(meters[k]))
            {
                Sweep(matrix, residuals, k);
            }
        }
    }

    private static void Sweep(Span<double> matrix, Span<double> residuals, int k)
    {
        int size = residuals.Length;
        double variance = -matrix[(k * size) + k];
        for (int i = 0; i < size; i++)
        {
            double ratio = i == k ? 0 : matrix[(i * size) + k] / variance;
            residuals[i] += ratio * residuals[k];
            for (int j = 0; j < size; j++)
            {
                matrix[(i * size) + j] += ratio * matrix[(k * size) + j];
            }

            matrix[(i * size) + k] = ratio;
        }

        for (int j = 0; j < size; j++)
        {
            matrix[(k * size) + j] = matrix[(j * size) + k];
        }

        (matrix[(k * size) + k], residuals[k]) = (1 / variance, residuals[k] / variance);
    }
}
