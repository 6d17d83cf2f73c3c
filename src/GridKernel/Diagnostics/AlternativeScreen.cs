namespace GridKernel.Diagnostics;

/// <summary>
/// Finds which adopted hypotheses other explanations might replace, and gathers the candidates for each comparison. Most have no
/// alternative, and a solve or two shows that for all of them at once.
/// </summary>
internal sealed class AlternativeScreen(IHypothesisSet hypotheses, Findings findings, SuspectSet scratch)
{
    /// <summary>Statistics with a smaller squared correlation than this have nothing to do with each other.</summary>
    private const double Unrelated = 0.01;

    /// <summary>
    /// Two adopted hypotheses are compared together from this squared correlation on. A busy bus between them makes it small.
    /// </summary>
    private const double Interacting = 0.002;

    /// <summary>
    /// From this significance on, an alternative with no hint of its own can tie only if it has that squared correlation.
    /// </summary>
    private const double Clear = 8, Correlated = 0.3;

    /// <summary>A smaller squared correlation between two errors hides little of either.</summary>
    private const double Conforming = 0.1;

    /// <summary>
    /// Of two conforming errors, one often has no correlation with the cause that is blamed for both, but only with the other.
    /// </summary>
    private const int LeadingAlternatives = 4, PartnersEach = 2;

    /// <summary>With more adopted than this, a block for each to find conforming pairs in would take a tenth of a scan.</summary>
    private const int MostSearchedForPairs = 16;

    // The adopted, and then their close alternatives.
    private readonly int[] pool = GC.AllocateUninitializedArray<int>(hypotheses.Count);
    private readonly double[] totalOdds = GC.AllocateUninitializedArray<double>(hypotheses.Count);
    private readonly List<Link> links = Findings.NewList<Link>(hypotheses.Count);
    private readonly int[] batch = new int[hypotheses.BlockCapacity];
    private readonly Comparison<Link> strongestFirst = static (a, b) => b.Strength.CompareTo(a.Strength);
    private int adoptedCount;
    private double hint, leastFall;

    /// <summary>The adopted hypotheses that anything but their own readings speaks for.</summary>
    public ReadOnlySpan<int> Adopted => pool.AsSpan(0, adoptedCount);

    /// <param name="penalty">The least that a further cause in an explanation can cost.</param>
    public void Run(double penalty)
    {
        // To tie, a larger set must take the penalty off J, less the decisive margin. That shows in a statistic, to within a fifth.
        leastFall = penalty - SubsetSelection.Decisive;
        (hint, adoptedCount) = (0.8 * Math.Sqrt(leastFall), 0);
        links.Clear();
        foreach (Finding finding in findings.All)
        {
            if (hypotheses.IsPossible(finding.Hypothesis, 0))
            {
                pool[adoptedCount++] = finding.Hypothesis;
            }
        }

        int count = adoptedCount;
        foreach ((int other, double odds) in count == 0 ? [] : hypotheses.FindCoupled(Adopted, Unrelated))
        {
            if (Share(odds) > Correlated || Math.Abs(hypotheses.Statistic(other)) > hint)
            {
                (pool[count++], totalOdds[other]) = (other, odds);
            }
        }

        int step = count <= batch.Length ? batch.Length : batch.Length / 2;
        for (int first = 0; first < adoptedCount; first += step)
        {
            int own = Math.Min(step, count - first);
            for (int second = first + own; second == first + own || second < count; second += step)
            {
                pool.AsSpan(first, own).CopyTo(batch);
                pool.AsSpan(second, Math.Min(step, count - second)).CopyTo(batch.AsSpan(own));
                FindLinks(Math.Min(own, adoptedCount - first), own + Math.Min(step, count - second), second == first + own ? 0 : own);
            }
        }

        links.Sort(strongestFirst);
    }

    /// <summary>Lists an adopted hypothesis, those that interact with it, and then their alternatives, if there can be any.</summary>
    /// <returns>How many are adopted, and how many there are in all.</returns>
    public (int Adopted, int All) Gather(int seed, Span<int> members)
    {
        (members[0], int adopted) = (seed, 1);
        bool needsAll = Math.Abs(findings[seed].Significance) < Clear || findings[seed].Prior < double.PositiveInfinity;
        Span<int> close = stackalloc int[members.Length - SubsetSelection.MostAdopted];
        int closeCount = 0;
        for (int i = 0; i < links.Count; i++)
        {
            (int one, int other, _, bool isHint) = links[i];
            (bool hasOne, bool hasOther) =
                (members[..adopted].Contains(one), members[..adopted].Contains(other) || close[..closeCount].Contains(other));
            needsAll |= hasOne && isHint;
            if (hasOne && !hasOther && !findings.IsAdopted(other) && closeCount < close.Length)
            {
                (close[closeCount++], i) = (other, -1);
            }
            else if (hasOne != hasOther && (hasOther || findings.IsAdopted(other)) && adopted < SubsetSelection.MostAdopted)
            {
                (members[adopted++], i) = (hasOne ? other : one, -1);
            }
        }

        close[..closeCount].CopyTo(members[adopted..]);
        int size = needsAll || adopted > 1 ? GatherAll(members, adopted, close[..closeCount]) : adopted + closeCount;
        if (adoptedCount <= MostSearchedForPairs && FindConformingPair(seed) is (int first, int second))
        {
            size = Math.Min(size, members.Length - 2);
            foreach (int member in (ReadOnlySpan<int>)[first, second])
            {
                members[size] = member;
                size += members[..size].Contains(member) ? 0 : 1;
            }
        }

        return (adopted, size);
    }

    private static double Share(double odds) => odds / (1 + odds);

    // Two that have nothing to do with each other can together stand for another set. Each then explains a part of its members.
    private static bool IsShared(double own, double total) =>
        Share(total) > Correlated && Math.Min(own, total - own) > Unrelated * (1 + total);

    private void FindLinks(int rows, int size, int firstColumn)
    {
        scratch.Resize(size);
        Span<double> matrix = scratch.Sensitivities;
        hypotheses.GetBlock(batch.AsSpan(0, size), matrix);
        for (int i = 0; i < rows; i++)
        {
            double significance = Math.Abs(findings[batch[i]].Significance);
            for (int j = Math.Max(i + 1, firstColumn); j < size && links.Count < hypotheses.Count; j++)
            {
                double fall = matrix[(i * size) + j] * matrix[(i * size) + j] / -matrix[(i * size) + i],
                    information = matrix[(j * size) + j];
                double share = information < 0 ? fall / -information : fall > hypotheses.Resolution ? fall / (fall + information) : 0;
                if (information < 0 ? share > Interacting : share > Unrelated)
                {
                    // The most that the other could take off J in this one's place.
                    double own = information < 0 ? 0 : Math.Abs(hypotheses.Statistic(batch[j]));
                    double reach = (Math.Sqrt(share) * significance) + (Math.Sqrt(Math.Max(1 - share, 0)) * own);
                    double lead = ((1 - SubsetSelection.Nonlinearity) * significance * significance) - (reach * reach);
                    bool isHint = information >= 0
                        && (own > hint || IsShared(fall / Math.Max(information, hypotheses.Resolution), totalOdds[batch[j]]));
                    if (information < 0 || isHint || lead < SubsetSelection.Decisive)
                    {
                        links.Add(new Link(batch[i], batch[j], share, isHint));
                    }
                }
            }
        }
    }

    // Two errors that hide each other leave no hint in their own statistics, but only in what they take off J together.
    private (int, int)? FindConformingPair(int seed)
    {
        ReadOnlySpan<int> near = hypotheses.FindNear(seed);
        (int size, double largest, (int, int)? pair) = (Math.Min(near.Length, batch.Length), leastFall, null);
        scratch.Resize(size);
        Span<double> matrix = scratch.Sensitivities, scores = scratch.Residuals;
        double excess = 0;
        for (int i = 0; i < size; i++)
        {
            (scores[i], double information) = hypotheses.Test(near[i]);
            excess += (scores[i] * scores[i]) - (information / 2);
        }

        // Their residuals stay in this place, so its share of J holds their fall, and seldom under half of what noise is expected to add.
        if (excess < leastFall)
        {
            return null;
        }

        hypotheses.GetBlock(near[..size], matrix);
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < i; j++)
            {
                (double own, double other, double cross) = (matrix[(i * size) + i], matrix[(j * size) + j], matrix[(i * size) + j]);
                (double score, double information) = (scores[i] - (cross / other * scores[j]), own - (cross * cross / other));
                double fall = (scores[j] * scores[j] / other) + (score * score / information);
                bool conforms = information < (1 - Conforming) * own && information > hypotheses.Resolution;
                (largest, pair) = conforms && fall > largest ? (fall, (near[i], near[j])) : (largest, pair);
            }
        }

        return pair;
    }

    // The most closely correlated, with a preference for large statistics; then the partners of the first few.
    private int GatherAll(Span<int> members, int adopted, ReadOnlySpan<int> close)
    {
        Span<double> scores = stackalloc double[members.Length];
        var ranking = new Ranking(members[adopted..^(LeadingAlternatives * PartnersEach)], scores);
        foreach ((int other, double odds) in hypotheses.RecallCoupled(members[..adopted], Unrelated / 2))
        {
            ranking.Offer(other, Share(odds) * (1 + Math.Abs(hypotheses.Statistic(other))));
        }

        // A recalled list may lack one that has only now come close.
        foreach (int other in close[..Math.Min(close.Length, LeadingAlternatives)])
        {
            if (!members.Slice(adopted, ranking.Count).Contains(other))
            {
                ranking.Offer(other, 1);
            }
        }

        int size = adopted + ranking.Count;
        for (int k = 0; k < Math.Min(ranking.Count, LeadingAlternatives); k++)
        {
            var partners = new Ranking(members.Slice(size, PartnersEach), scores);
            foreach ((int other, double share) in hypotheses.RecallCoupled(members.Slice(adopted + k, 1), Conforming))
            {
                if (!members[..size].Contains(other))
                {
                    partners.Offer(other, share);
                }
            }

            size += partners.Count;
        }

        return size;
    }

    /// <summary>An adopted hypothesis, and another that interacts with it, comes close to replacing it, or hints at a larger set.</summary>
    private readonly record struct Link(int Adopted, int Other, double Strength, bool IsHint);

    /// <summary>Keeps the hypotheses with the highest scores, the highest first.</summary>
    private ref struct Ranking(Span<int> kept, Span<double> scores)
    {
        private readonly Span<int> kept = kept;
        private readonly Span<double> scores = scores;

        public int Count { get; private set; }

        public void Offer(int hypothesis, double score)
        {
            if (Count < kept.Length || score > scores[Count - 1])
            {
                int place = Count < kept.Length ? Count++ : Count - 1;
                for (; place > 0 && scores[place - 1] < score; place--)
                {
                    (kept[place], scores[place]) = (kept[place - 1], scores[place - 1]);
                }

                (kept[place], scores[place]) = (hypothesis, score);
            }
        }
    }
}
