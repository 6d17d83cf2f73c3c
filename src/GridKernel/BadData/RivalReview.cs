using Mark = GridKernel.RivalPool.Mark;

namespace GridKernel;

/// <summary>
/// Asks of the accused meters whether others would explain the scan as well, with no new factorization. It draws the parties to each
/// <see cref="Dispute"/> from the <see cref="RivalPool"/>, and enforces the verdict.
/// </summary>
internal sealed class RivalReview
{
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
    private readonly RivalPool pool;
    private readonly Reinstatement reinstatement;
    private readonly ErrorCensus census = new();
    private readonly Dispute dispute;
    private readonly Vicinity vicinity;

    // By position in the pool, the coupling with the dispute's accused.
    private readonly double[] couplings;
    private readonly int[] meters = new int[Dispute.MostMeters];
    private readonly double[] scores = new double[Dispute.MostMeters];
    private double threshold;

    public RivalReview(
        Problem problem, Gain gain, ResidualAnalysis analysis, Findings findings, Plausibility plausibility, SuspectSet scratch)
    {
        (this.problem, this.gain, this.analysis, this.findings) = (problem, gain, analysis, findings);
        pool = new RivalPool(problem, gain, analysis, findings, plausibility, scratch);
        reinstatement = new Reinstatement(problem, gain, analysis, findings);
        couplings = new double[problem.Model.MeterArray.Length];
        vicinity = new Vicinity(problem, gain, analysis, findings);
        dispute = new Dispute((position, error) => plausibility.CanErrBy(meters[position], error), census);
    }

    /// <summary>All disputes so far. Each costs about six solves.</summary>
    public long Disputes { get; private set; }

    /// <summary>
    /// Makes the exchanges that explain the scan better, and marks what cannot be told apart. Returns whether it did either.
    /// </summary>
    /// <param name="fullSensitivities">By meter, W*ᵢᵢ with no meter removed.</param>
    /// <param name="indispensable">Meters with an alarm that are in use, since they cannot be spared.</param>
    /// <param name="limit">The threshold.</param>
    public bool Run(ReadOnlySpan<double> fullSensitivities, ReadOnlySpan<int> indispensable, double limit)
    {
        threshold = limit;
        census.Take(findings.All, problem.UsedCount + findings.BadCount);
        pool.Fill(fullSensitivities, takesAll: !indispensable.IsEmpty, Math.Min(Dispute.Price(threshold), census.LeastPrice));
        bool hasChanged = false;
        foreach (int meter in indispensable)
        {
            hasChanged |= pool.Marks[meter] != Mark.Changed && Hear(meter);
        }

        foreach (int meter in pool.Meters[..pool.RemovedCount])
        {
            hasChanged |= pool.NeedsHearing(meter) && Hear(meter);
        }

        return hasChanged;
    }

    private bool Hear(int seed)
    {
        Disputes++;
        int count = GatherAccused(seed), size = GatherRivals(count);
        uint mustStay = 0;
        for (int i = 0; i < size; i++)
        {
            if (pool.Marks[meters[i]] == Mark.Changed)
            {
                // That change brings another round, which hears this one.
                return false;
            }

            mustStay |= i < count && !findings.MayAcquit(meters[i]) ? 1u << i : 0;
        }

        reinstatement.Load(meters.AsSpan(0, size), dispute.Block);
        dispute.Settle(count, mustStay, threshold, analysis.Floor);
        bool hasChanged = dispute.Better != 0 || dispute.InDoubt != 0 || !findings.Contains(seed);
        for (int i = 0; i < size; i++)
        {
            if (hasChanged && (i < count || (((dispute.Better != 0 ? dispute.Better : dispute.InDoubt) >> i) & 1) != 0))
            {
                pool.Marks[meters[i]] = Mark.Changed;
                Enforce(i, isRival: i >= count);
            }
            else if (i < count)
            {
                ref Finding upheld = ref findings.Of(meters[i]);
                (pool.Marks[meters[i]], upheld.WasHeard, upheld.HasCloseRival) = (Mark.Heard, true, dispute.WasClose);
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
        ReadOnlySpan<int> candidates = pool.Meters;
        Array.Clear(couplings, 0, candidates.Length);
        int count = 0;
        for (int next = seed; next >= 0 && count < Dispute.MostAccused;)
        {
            meters[count++] = next;
            gain.Solver.SolveRow(next);

            // Even unrelated meters can together stand for another set. Where all fit in one dispute, with room to spare, all go in.
            double scale = problem.Scan.FullWeight(next) / reinstatement.Variance(next);
            double strongest = pool.RemovedCount < Dispute.MostAccused ? -1 : RivalPool.Fellowship;
            next = -1;
            for (int at = 0; at < candidates.Length; at++)
            {
                int meter = candidates[at];
                double covariance = gain.Solver.Covariance(meter);
                couplings[at] += covariance * covariance * scale * (at < pool.RemovedCount
                    ? problem.Scan.FullWeight(meter) : problem.Scan.Weight(meter));
                if (at < pool.RemovedCount && pool.Marks[meter] != Mark.Changed
                    && couplings[at] / reinstatement.Variance(meter) > strongest && !meters.AsSpan(0, count).Contains(meter))
                {
                    (next, strongest) = (meter, couplings[at] / reinstatement.Variance(meter));
                }
            }
        }

        return count;
    }

    // The rivals that are most closely coupled, with a preference for large residuals; then the partners of the first few. Of two
    // conforming errors, one often has no coupling at all with the good meter that is blamed for both.
    private int GatherRivals(int count)
    {
        ReadOnlySpan<int> candidates = pool.Meters;
        var ranking = new Ranking(meters.AsSpan(count..^(LeadingRivals * PartnersEach)), scores);
        for (int at = pool.RemovedCount; at < candidates.Length; at++)
        {
            if (pool.Share(candidates[at], couplings[at]) is > RivalPool.Unrelated / 2 and double share && candidates[at] != meters[0])
            {
                ranking.Offer(candidates[at], share * (1 + Math.Abs(analysis.Normalized(candidates[at]))), 0);
            }
        }

        int size = count + ranking.Count;
        for (int k = 0; k < Math.Min(ranking.Count, LeadingRivals); k++)
        {
            size += vicinity.FindPartners(meters[count + k], meters.AsSpan(0, size), meters.AsSpan(size, PartnersEach));
        }

        return size;
    }
}
