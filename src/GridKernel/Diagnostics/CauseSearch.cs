namespace GridKernel.Diagnostics;

/// <summary>
/// The one search for the causes of large residuals: stepwise selection among hypotheses. Each step adopts an estimable set of those
/// with alarms, and drops those that are no longer significant. When nothing is left to do, it compares the adopted with other
/// explanations: a better one replaces them, and those that tie form a group of suspects. The caller estimates anew between steps.
/// </summary>
internal sealed class CauseSearch
{
    /// <summary>A hypothesis that has been dropped so often stays the next time, as a suspect. Otherwise it could cycle for ever.</summary>
    private const int MostDrops = 2;

    /// <summary>An alarm is the smear of the causes before it if they explain over half of its square.</summary>
    private const double UnexplainedShare = 0.7;

    private readonly IHypothesisSet hypotheses;
    private readonly SuspectSet suspects;
    private readonly AlternativeExplanations alternatives;
    private readonly Finding[] chosen;
    private readonly int[] undetermined;
    private readonly byte[] drops;
    private bool hasDrops;

    public CauseSearch(IHypothesisSet hypotheses)
    {
        (this.hypotheses, Findings, suspects) = (hypotheses, new Findings(hypotheses.Count), new SuspectSet(hypotheses.BlockCapacity));
        (chosen, drops) = (new Finding[hypotheses.BlockCapacity], new byte[hypotheses.Count]);
        undetermined = GC.AllocateUninitializedArray<int>(hypotheses.Count);
        alternatives = new AlternativeExplanations(hypotheses, Findings, suspects, hypothesis => drops[hypothesis] < MostDrops);
    }

    public Findings Findings { get; }

    /// <inheritdoc cref="AlternativeExplanations.Comparisons"/>
    public long Comparisons => alternatives.Comparisons;

    /// <summary>Starts a scan with these findings adopted, as far as their sizes are determined.</summary>
    public void Begin(ReadOnlySpan<Finding> findings)
    {
        Replace(findings);
        int count = 0;
        foreach (Finding finding in findings)
        {
            undetermined[count] = finding.Hypothesis;
            count += hypotheses.IsDetermined(finding.Hypothesis) ? 0 : 1;
        }

        foreach (int hypothesis in undetermined.AsSpan(0, count))
        {
            Drop(hypothesis);
        }

        Array.Clear(drops, 0, hasDrops ? drops.Length : 0);
        hasDrops = false;
    }

    /// <summary>Puts these findings, with their priors, in place of the present ones. A prior that stays is not touched.</summary>
    public void Replace(ReadOnlySpan<Finding> findings)
    {
        foreach (ref Finding finding in Findings.All)
        {
            finding.Prior = -1;
        }

        foreach (Finding finding in findings)
        {
            Put(finding);
        }

        for (int i = Findings.Count - 1; i >= 0; i--)
        {
            if (Findings.All[i] is { Prior: < 0, Hypothesis: int hypothesis })
            {
                hypotheses.SetPrior(hypothesis, 0);
                Findings.Remove(hypothesis);
            }
        }
    }

    /// <summary>Sizes the adopted causes at a new estimate.</summary>
    public void Measure()
    {
        for (int i = Findings.Count - 1; i >= 0; i--)
        {
            ref Finding finding = ref Findings.All[i];
            if (!finding.IsAdopted)
            {
                Findings.Remove(finding.Hypothesis);
                continue;
            }

            // The prior's own information is taken out again.
            (double size, double minusVariance) = hypotheses.Test(finding.Hypothesis);
            double information = (-1 / minusVariance) - (1 / finding.Prior);
            bool isTested = minusVariance < 0 && information > hypotheses.Resolution;
            (finding.Size, finding.Variance, finding.TiedSigma, finding.Tie) =
                isTested ? (-size / minusVariance / information, 1 / information, 0, 0) : (0, 1, 0, 0);
        }
    }

    /// <summary>One step, after <see cref="Measure"/>. Returns whether it has changed a prior.</summary>
    /// <param name="threshold">The limit on the statistics.</param>
    /// <param name="testCount">How many tests the scan has, which tells how common its causes are.</param>
    public bool Step(double threshold, int testCount)
    {
        ReadOnlySpan<Finding> added = Choose(threshold);
        hypotheses.Predict(added);
        if (!DropInsignificant(threshold) && added.IsEmpty)
        {
            alternatives.Compare(threshold, testCount);
            if (alternatives.Better.IsEmpty)
            {
                return false;
            }

            added = alternatives.Better;
            foreach (int hypothesis in alternatives.Worse)
            {
                Drop(hypothesis);
            }
        }

        Adopt(added);
        return true;
    }

    /// <summary>
    /// Frees the sizes of these hypotheses, the earlier first. One that would cost a state gets its size as a prior sigma.
    /// </summary>
    public void Adopt(ReadOnlySpan<Finding> findings)
    {
        foreach (Finding finding in findings)
        {
            Put(finding with { Prior = double.PositiveInfinity });
        }

        // Those that are determined with all the others free stay so with fewer. The rest are tried one by one.
        foreach (Finding finding in findings)
        {
            Findings[finding.Hypothesis].Prior = hypotheses.IsDetermined(finding.Hypothesis) ? double.PositiveInfinity : PriorOf(finding);
        }

        foreach (Finding finding in findings)
        {
            Put(Findings[finding.Hypothesis]);
        }

        foreach (Finding finding in findings)
        {
            if (Findings[finding.Hypothesis].Prior < double.PositiveInfinity)
            {
                hypotheses.SetPrior(finding.Hypothesis, double.PositiveInfinity);
                Put(finding with { Prior = hypotheses.IsDetermined(finding.Hypothesis) ? double.PositiveInfinity : PriorOf(finding) });
            }
        }
    }

    /// <summary>Rules out a hypothesis, if it is a finding, since a cause of another kind has taken its place.</summary>
    public void Reinstate(int hypothesis)
    {
        if (Findings.Contains(hypothesis))
        {
            hypotheses.SetPrior(hypothesis, 0);
            Findings.Remove(hypothesis);
        }
    }

    /// <summary>Gives each suspect the prior that covers all tied explanations. Returns whether there is one.</summary>
    public bool WidenTies()
    {
        bool hasTies = false;
        foreach (Finding finding in Findings.All)
        {
            if (finding.TiedSigma > 0)
            {
                hypotheses.SetPrior(finding.Hypothesis, Rounded(finding.TiedSigma) * Rounded(finding.TiedSigma));
                hasTies = true;
            }
        }

        return hasTies;
    }

    /// <summary>Rules every hypothesis out again, and keeps the findings.</summary>
    public void Release()
    {
        foreach (Finding finding in Findings.All)
        {
            hypotheses.SetPrior(finding.Hypothesis, 0);
        }
    }

    // To a power of two from 0.75 to 1.5 times the size, so that the estimate does not depend on the path by which it was found.
    private static double Rounded(double size) => Math.ScaleB(1, Math.ILogB(1.5 * Math.Max(Math.Abs(size), 1)));

    private static double PriorOf(Finding finding) => Rounded(finding.Size) * Rounded(finding.Size);

    private void Put(Finding finding)
    {
        Findings.Put(finding);
        hypotheses.SetPrior(finding.Hypothesis, finding.Prior);
    }

    private void Drop(int hypothesis)
    {
        hypotheses.SetPrior(hypothesis, 0);
        Findings.Remove(hypothesis);
        (drops[hypothesis], hasDrops) = ((byte)(drops[hypothesis] + 1), true);
    }

    // Li's estimation-identification: the alarms join a set while it stays estimable, and all their sizes are estimated at once.
    private ReadOnlySpan<Finding> Choose(double threshold)
    {
        ReadOnlySpan<int> alarms = hypotheses.FindAlarms(threshold);
        alarms = alarms[..Math.Min(alarms.Length, chosen.Length)];
        if (alarms.IsEmpty)
        {
            return [];
        }

        suspects.Resize(alarms.Length);
        hypotheses.GetBlock(alarms, suspects.Sensitivities);
        for (int i = 0; i < alarms.Length; i++)
        {
            suspects.Residuals[i] = hypotheses.Test(alarms[i]).Score;
        }

        suspects.FindBlocks();
        for (int i = 0; i < alarms.Length; i++)
        {
            double needed = i == 0 ? 0 : Math.Max(threshold, UnexplainedShare * Math.Abs(hypotheses.Statistic(alarms[i])));
            if (suspects.BlockHasRoom(i) && suspects.Try(i) is { IsEstimable: true } trial && Math.Abs(trial.Significance) > needed)
            {
                suspects.Add(trial);
            }
        }

        suspects.ClearInsignificant(threshold);
        for (int i = 0; i < suspects.Count; i++)
        {
            chosen[i] = new Finding(alarms[suspects.Members[i]], suspects.Errors[i], suspects.Variances[i]);
        }

        return chosen.AsSpan(0, suspects.Count);
    }

    // A cause and its only witness both look insignificant while both are adopted. So the small sizes go first.
    private bool DropInsignificant(double threshold)
    {
        double smallest = double.PositiveInfinity;
        foreach (ref Finding finding in Findings.All)
        {
            bool isInsignificant = Math.Abs(finding.Significance) < threshold;
            bool mustStay = isInsignificant && drops[finding.Hypothesis] >= MostDrops && finding.Size != 0;
            finding.TiedSigma = mustStay ? Math.Abs(finding.Size) : 0;
            smallest = isInsignificant && !mustStay ? Math.Min(smallest, Math.Abs(finding.Size)) : smallest;
        }

        for (int i = Findings.Count - 1; i >= 0 && double.IsFinite(smallest); i--)
        {
            Finding finding = Findings.All[i];
            if (Math.Abs(finding.Significance) < threshold && finding.TiedSigma == 0
                && Math.Abs(finding.Size) <= 2 * Math.Max(smallest, threshold))
            {
                Drop(finding.Hypothesis);
            }
        }

        return double.IsFinite(smallest);
    }
}
