using GridKernel.Kernels;

namespace GridKernel;

/// <summary>Finds the meters near to one whose errors could conform with its own, and so hide both.</summary>
internal sealed class Vicinity
{
    /// <summary>A smaller squared correlation than this hides little.</summary>
    private const double Weak = 0.1;

    private readonly Problem problem;
    private readonly Gain gain;
    private readonly ResidualAnalysis analysis;
    private readonly Findings findings;

    // The meters at each node, as linked lists that end in −1.
    private readonly int[] first, next;

    public Vicinity(Problem problem, Gain gain, ResidualAnalysis analysis, Findings findings)
    {
        (this.problem, this.gain, this.analysis, this.findings) = (problem, gain, analysis, findings);
        (first, next) = (new int[problem.State.Layout.NodeCount], new int[problem.Model.MeterArray.Length]);
        Array.Fill(first, -1);
        for (int meter = 0; meter < next.Length; meter++)
        {
            ref int head = ref first[NodeOf(meter)];
            (next[meter], head) = (head, meter);
        }
    }

    /// <summary>Lists the meters in use, within one branch, whose residuals follow a meter's most closely. It takes one solve.</summary>
    /// <param name="meter">A meter in use.</param>
    /// <param name="known">Meters to pass over.</param>
    /// <param name="partners">Receives them.</param>
    /// <returns>How many there are.</returns>
    public int FindPartners(int meter, ReadOnlySpan<int> known, Span<int> partners)
    {
        gain.Solver.SolveRow(meter);
        Cliques around = problem.State.Layout.Neighbourhoods;
        var ranking = new Ranking(partners, stackalloc double[partners.Length]);
        double scale = problem.Scan.Weight(meter) / Math.Max(analysis.Sensitivities[meter], analysis.Floor);
        for (int entry = around.Start[NodeOf(meter)]; entry < around.Start[NodeOf(meter) + 1]; entry++)
        {
            for (int other = first[around.Members[entry]]; other >= 0; other = next[other])
            {
                if (analysis.Sensitivities[other] > 0 && !findings.Contains(other) && !known.Contains(other))
                {
                    double covariance = gain.Solver.Covariance(other);
                    ranking.Offer(
                        other, covariance * covariance * scale * problem.Scan.Weight(other) / analysis.Sensitivities[other], Weak);
                }
            }
        }

        return ranking.Count;
    }

    private int NodeOf(int meter) => problem.Model.Ordering.NodeOfBus[problem.Model.MeterBus[meter]];
}

/// <summary>Keeps the meters with the highest scores, the highest first.</summary>
internal ref struct Ranking(Span<int> meters, Span<double> scores)
{
    private readonly Span<int> meters = meters;
    private readonly Span<double> scores = scores;

    public int Count { get; private set; }

    public void Offer(int meter, double score, double least)
    {
        if (score > least && (Count < meters.Length || score > scores[Count - 1]))
        {
            int place = Count < meters.Length ? Count++ : Count - 1;
            for (; place > 0 && scores[place - 1] < score; place--)
            {
                (meters[place], scores[place]) = (meters[place - 1], scores[place - 1]);
            }

            (meters[place], scores[place]) = (meter, score);
        }
    }
}
