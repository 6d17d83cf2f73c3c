using System.Runtime.InteropServices;

namespace GridKernel.Diagnostics;

/// <summary>A hypothesis that is adopted, or that could take the place of one that is.</summary>
/// <param name="Hypothesis">Its number.</param>
/// <param name="Size">Its size, if it is a cause. A meter's is its gross error, in sigmas.</param>
/// <param name="Variance">The variance of that size.</param>
internal record struct Finding(int Hypothesis, double Size, double Variance)
{
    /// <summary>As in <see cref="IHypothesisSet"/>. It is finite where a free size would cost the estimate a state.</summary>
    public double Prior { get; set; }

    /// <summary>If some explanations that tie have it and others do not, the standard deviation of its size that covers them all.</summary>
    public double TiedSigma { get; set; }

    /// <summary>A label that it shares with the hypotheses that it ties with: one of theirs, plus 1. It is 0 if there are none.</summary>
    public int Tie { get; set; }

    /// <summary>How far it has been compared with model errors.</summary>
    public ModelScreening Screening { get; set; }

    /// <summary>Its <see cref="Significance"/> at that comparison.</summary>
    public double ComparedAt { get; set; }

    /// <summary>The group of the model errors that tie with it; 0 if none does.</summary>
    public int ModelGroup { get; set; }

    public readonly bool IsAdopted => Prior > 0;

    /// <summary>False if it is certainly a cause.</summary>
    public readonly bool IsSuspect => TiedSigma > 0 || ModelGroup > 0 || Prior < double.PositiveInfinity;

    /// <summary>The size in its own standard deviations.</summary>
    public readonly double Significance => Size / Math.Sqrt(Variance);
}

internal enum ModelScreening : byte
{
    None,

    /// <summary>Not yet, and it is among the first findings of its scan.</summary>
    Early,

    /// <summary>Not yet, and it came after the first findings. It may then be the far smear of a model error.</summary>
    Late,
    Narrow,
    Wide,
}

/// <summary>The findings of the current scan, as a list with look-up by hypothesis.</summary>
internal sealed class Findings(int hypothesisCount)
{
    // By hypothesis: its position in the list, plus one.
    private readonly int[] positions = new int[hypothesisCount];
    private readonly List<Finding> list = NewList<Finding>(hypothesisCount);

    public int Count => list.Count;

    public int SuspectCount
    {
        get
        {
            int suspects = 0;
            foreach (Finding finding in All)
            {
                suspects += finding.IsSuspect ? 1 : 0;
            }

            return suspects;
        }
    }

    public Span<Finding> All => CollectionsMarshal.AsSpan(list);

    public ref Finding this[int hypothesis] => ref All[positions[hypothesis] - 1];

    /// <summary>Room for the findings of a scan in which up to 2% of the meters are wrong. More make a list grow.</summary>
    public static int Capacity(int hypothesisCount) => Math.Min(hypothesisCount, 4096 + (hypothesisCount / 50));

    public static List<T> NewList<T>(int hypothesisCount) => new(Capacity(hypothesisCount));

    public bool Contains(int hypothesis) => positions[hypothesis] > 0;

    public bool IsAdopted(int hypothesis) => Contains(hypothesis) && this[hypothesis].IsAdopted;

    public void Put(Finding finding)
    {
        if (Contains(finding.Hypothesis))
        {
            this[finding.Hypothesis] = finding;
            return;
        }

        list.Add(finding);
        positions[finding.Hypothesis] = list.Count;
    }

    /// <summary>The last finding takes its place in the list.</summary>
    public void Remove(int hypothesis)
    {
        int position = positions[hypothesis];
        list[position - 1] = list[^1];
        positions[list[position - 1].Hypothesis] = position;
        positions[hypothesis] = 0;
        list.RemoveAt(Count - 1);
    }
}
