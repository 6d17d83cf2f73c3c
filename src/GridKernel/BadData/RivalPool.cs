namespace GridKernel;

/// <summary>
/// The removed meters, their possible rivals, and which of the removed need a hearing. A removed meter's rivals are among those whose
/// sensitivity fell when it went.
/// </summary>
internal sealed class RivalPool(
    Problem problem, Gain gain, ResidualAnalysis analysis, Findings findings, Plausibility plausibility, SuspectSet scratch)
{
    /// <summary>Residuals with a smaller squared correlation than this have nothing to do with each other.</summary>
    public const double Unrelated = 0.01;

    /// <summary>Two removed meters are weighed together from this squared correlation on. A busy bus between them makes it small.</summary>
    public const double Fellowship = 0.001;

    /// <summary>Up to this many removals each get a dispute. Of more, only the contested do, since each costs several solves.</summary>
    private const int Few = 16;

    /// <summary>
    /// From this significance on, a rival with no alarm of its own can tie only if its squared correlation is above a half.
    /// </summary>
    private const double Plain = 8;

    // The removed meters, then the close rivals, then the other rivals.
    private readonly int[] pool = new int[problem.Model.MeterArray.Length];
    private readonly Mark[] marks = new Mark[problem.Model.MeterArray.Length];
    private readonly int[] batch = new int[SuspectSet.CapacityFor(problem.Model)];
    private int removedEnd, closeEnd, poolEnd;

    // A normalized residual that a pair of conforming errors might leave, when one good meter has been removed for them.
    private double hint;

    public enum Mark : byte
    {
        None,
        Contested,
        Heard,

        /// <summary>Its role has changed, which the factor does not know.</summary>
        Changed,
    }

    /// <summary>The removed meters, then the rivals.</summary>
    public ReadOnlySpan<int> Meters => pool.AsSpan(0, poolEnd);

    public int RemovedCount => removedEnd;

    /// <summary>By meter.</summary>
    public Span<Mark> Marks => marks;

    /// <param name="fullSensitivities">By meter, W*ᵢᵢ with no meter removed.</param>
    /// <param name="takesAll">Whether every meter in use counts as a rival.</param>
    /// <param name="price">The least that a further meter in an explanation can cost.</param>
    public void Fill(ReadOnlySpan<double> fullSensitivities, bool takesAll, double price)
    {
        hint = 0.8 * Math.Sqrt(price - Dispute.Decisive);
        Array.Clear(marks);
        List(fullSensitivities, takesAll);
        if (removedEnd > Few)
        {
            FindContested();
        }
    }

    public bool NeedsHearing(int removed) => marks[removed] == Mark.Contested || (removedEnd <= Few && marks[removed] == Mark.None);

    /// <summary>A rival's squared correlation with a removed meter, from what its sensitivity lost by the removal.</summary>
    public double Share(int rival, double fall) => fall > analysis.Floor ? fall / (fall + analysis.Sensitivities[rival]) : 0;

    private void List(ReadOnlySpan<double> full, bool takesAll)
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
        return own > hint ? 0 : ((1 - Dispute.Nonlinearity) * significance * significance) - (reach * reach);
    }
}
