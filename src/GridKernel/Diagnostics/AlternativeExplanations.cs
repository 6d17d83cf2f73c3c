using System.Numerics;
using System.Runtime.InteropServices;
using static GridKernel.Diagnostics.SubsetSelection;

namespace GridKernel.Diagnostics;

/// <summary>
/// Asks of the adopted hypotheses whether others would explain the scan as well. The linear model decides where it can, and the true
/// objective where it cannot. A decisively better set is proposed, and ties are entered in the findings.
/// </summary>
internal sealed class AlternativeExplanations(IHypothesisSet hypotheses, Findings findings, SuspectSet scratch, Func<int, bool> mayDrop)
{
    /// <summary>
    /// A tie's sigmas are at most this many times the mildest size that explains it. A nearly critical meter explains anything by a
    /// vast error, and to allow for that would give up all that it measures.
    /// </summary>
    private const double WidestTie = 3;

    /// <summary>Each refit takes a few factorizations.</summary>
    private const int MostRefits = 4;

    /// <summary>Causes are common from this share of the tests on, if there are enough of them to show it.</summary>
    private const double CommonShare = 0.005, CommonCount = 20;

    /// <summary>
    /// A common cause costs −2·ln of its prior: twice the logarithm of how rare it is, and this much for a size that is spread over some
    /// 60 sigmas and half hidden. Below the least, noise would put most verdicts in doubt.
    /// </summary>
    private const double SizePenalty = 5, LeastCommonPenalty = 12;

    private readonly AlternativeScreen screen = new(hypotheses, findings, scratch);
    private readonly SubsetSelection subsets = new(hypotheses, findings);
    private readonly int[] members = new int[MostMembers];
    private readonly HashSet<int> compared = new(Findings.Capacity(hypotheses.Count));
    private readonly List<int> worse = Findings.NewList<int>(hypotheses.Count);
    private readonly List<Finding> better = Findings.NewList<Finding>(hypotheses.Count);

    /// <summary>The hypotheses to adopt. If there are none, the ties are final.</summary>
    public ReadOnlySpan<Finding> Better => CollectionsMarshal.AsSpan(better);

    /// <summary>The hypotheses that they replace.</summary>
    public ReadOnlySpan<int> Worse => CollectionsMarshal.AsSpan(worse);

    /// <summary>All comparisons so far. Each costs up to eight solves.</summary>
    public long Comparisons { get; private set; }

    public void Compare(double threshold, int testCount)
    {
        worse.Clear();
        better.Clear();
        compared.Clear();
        double penalty = findings.Count < Math.Max(CommonCount, CommonShare * testCount) ? Penalty(threshold)
            : Math.Clamp((2 * Math.Log((double)testCount / findings.Count)) + SizePenalty, LeastCommonPenalty, Penalty(threshold));
        screen.Run(penalty);
        foreach (int seed in screen.Adopted)
        {
            (int adopted, int size) = compared.Contains(seed) ? (0, 0) : screen.Gather(seed, members);
            if (size == adopted || IsAnyExchanged(members.AsSpan(0, size)))
            {
                continue;
            }

            Comparisons++;
            Span<Explanation> explanations = subsets.Compare(members.AsSpan(0, size), adopted, threshold, Penalty(threshold) - penalty);
            bool areTestsValid = Refit(explanations, adopted, threshold);
            if (!TryExchange(explanations, adopted, threshold))
            {
                Tie(explanations, adopted);
            }

            // The others have their nearest neighbours here, but perhaps not all that they have.
            foreach (int member in members.AsSpan(0, adopted < MostAdopted ? adopted : 1))
            {
                compared.Add(member);
            }

            if (!areTestsValid)
            {
                return;
            }
        }
    }

    // That exchange brings another step, which compares these again.
    private bool IsAnyExchanged(ReadOnlySpan<int> candidates)
    {
        foreach (Finding finding in Better)
        {
            if (candidates.Contains(finding.Hypothesis))
            {
                return true;
            }
        }

        return candidates.ContainsAny(Worse);
    }

    // Takes the true objective where the error of the linear model could change the verdict. Returns whether the tests are still valid.
    private bool Refit(Span<Explanation> explanations, int adopted, double threshold)
    {
        (uint incumbent, int refits) = ((1u << adopted) - 1, 0);
        foreach (ref Explanation explanation in explanations)
        {
            if (explanation.LinearizationError > Decisive / 2 && explanation.Cost + explanation.LinearizationError > -Decisive
                && refits++ < MostRefits)
            {
                SetPriors(explanation.Set ^ incumbent, reverts: false);
                double change = hypotheses.Refit();
                SetPriors(explanation.Set ^ incumbent, reverts: true);
                if (!double.IsNaN(change))
                {
                    explanation.Cost = change + Penalty(threshold, BitOperations.PopCount(explanation.Set) - adopted);
                    explanation.LinearizationError = 0;
                }
            }
        }

        return refits == 0 || hypotheses.Restore();
    }

    private void SetPriors(uint changed, bool reverts)
    {
        for (; changed != 0; changed &= changed - 1)
        {
            int hypothesis = members[BitOperations.TrailingZeroCount(changed)];
            double prior = findings.IsAdopted(hypothesis) ? findings[hypothesis].Prior : 0;
            hypotheses.SetPrior(hypothesis, reverts ? prior : prior > 0 ? 0 : double.PositiveInfinity);
        }
    }

    private bool TryExchange(ReadOnlySpan<Explanation> explanations, int adopted, double threshold)
    {
        (uint best, double lowest, uint mustStay) = (0, -Decisive, 0);
        for (int i = 0; i < adopted; i++)
        {
            mustStay |= mayDrop(members[i]) ? 0 : 1u << i;
        }

        foreach ((uint set, double cost, double error, _, double alarmLeft) in explanations)
        {
            (best, lowest) =
                cost + error < lowest && alarmLeft < threshold * threshold && (mustStay & ~set) == 0 ? (set, cost + error) : (best, lowest);
        }

        for (int i = 0; i < adopted && best != 0; i++)
        {
            if (((best >> i) & 1) == 0)
            {
                worse.Add(members[i]);
            }
        }

        subsets.Fit(best);
        for (int k = 0; k < subsets.Block.Count; k++)
        {
            if (subsets.Block.Members[k] >= adopted)
            {
                better.Add(FindingAt(k));
            }
        }

        return best != 0;
    }

    // The suspects are those that some tied explanations have and others do not. Each has its size in the best that has it.
    private void Tie(ReadOnlySpan<Explanation> explanations, int adopted)
    {
        (uint incumbent, uint tied, double mildest) = ((1u << adopted) - 1, 0, double.PositiveInfinity);
        Span<Finding> suspects = stackalloc Finding[MostMembers];
        bool Ties(Explanation other) => other.Cost - other.LinearizationError - other.Discount < Decisive && (incumbent & ~other.Set) != 0;
        foreach (Explanation explanation in explanations)
        {
            tied |= Ties(explanation) ? explanation.Set ^ incumbent : 0;
        }

        // A set is as mild as its largest suspect, adopted or not, so that the sigmas cover at least one set in full.
        uint known = 0;
        foreach (Explanation explanation in explanations)
        {
            if (Ties(explanation))
            {
                mildest = Math.Min(mildest, Record(explanation.Set, explanation.Set & tied, known, suspects));
                known |= explanation.Set;
            }
        }

        mildest = Math.Min(mildest, Record(incumbent, tied & incumbent, 0, suspects));
        for (int label = 0; tied != 0; tied &= tied - 1)
        {
            Finding suspect = suspects[BitOperations.TrailingZeroCount(tied)];
            double sigma = Math.Min(Math.Abs(suspect.Size), WidestTie * mildest);
            suspect = findings.Contains(suspect.Hypothesis) ? findings[suspect.Hypothesis] : suspect;
            label = label > 0 ? label : suspect.Tie > 0 ? suspect.Tie : suspect.Hypothesis + 1;

            // Ties with a member in common are one.
            foreach (ref Finding other in suspect.Tie > 0 ? findings.All : [])
            {
                other.Tie = other.Tie == suspect.Tie ? label : other.Tie;
            }

            findings.Put(suspect with { TiedSigma = Math.Max(suspect.TiedSigma, sigma), Tie = label });
        }
    }

    // Fits a set, records those of the wanted members that are not yet known, and returns the largest size among the wanted.
    private double Record(uint set, uint wanted, uint known, Span<Finding> suspects)
    {
        double largest = 0;
        subsets.Fit(set);
        for (int k = 0; k < subsets.Block.Count; k++)
        {
            int position = subsets.Block.Members[k];
            largest = Math.Max(largest, ((wanted >> position) & 1) * Math.Abs(subsets.Block.Errors[k]));
            suspects[position] = (((wanted & ~known) >> position) & 1) == 0 ? suspects[position] : FindingAt(k);
        }

        return largest;
    }

    private Finding FindingAt(int k) => new(members[subsets.Block.Members[k]], subsets.Block.Errors[k], subsets.Block.Variances[k]);
}
