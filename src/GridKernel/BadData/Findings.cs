namespace GridKernel;

/// <summary>The meters that stand accused in the current scan, and what the problem does with them.</summary>
internal sealed class Findings(Problem problem)
{
    // By meter: its position in the list, plus one; and how often it has been taken back.
    private readonly int[] positions = new int[problem.Model.MeterArray.Length];
    private readonly byte[] acquittals = new byte[problem.Model.MeterArray.Length];
    private readonly Finding[] list = GC.AllocateUninitializedArray<Finding>(problem.Model.MeterArray.Length);
    private bool hasAcquittals;

    public int Count { get; private set; }

    public int SuspectCount { get; private set; }

    public int BadCount => Count - SuspectCount;

    public Span<Finding> All => list.AsSpan(0, Count);

    public bool Contains(int meter) => positions[meter] > 0;

    public ref Finding Of(int meter) => ref list[positions[meter] - 1];

    /// <summary>Whether a meter may be taken back once more. The limit keeps a marginal one from going in and out for ever.</summary>
    public bool MayAcquit(int meter) => acquittals[meter] < 2;

    /// <summary>Leaves a meter out as bad.</summary>
    public void Remove(Finding finding)
    {
        Put(finding);
        problem.Exclude(finding.Meter, true);
    }

    /// <summary>Keeps a meter in as a suspect, with its sigma widened by a doubt, in sigmas.</summary>
    public void Suspect(int meter, double error, double variance, double doubt)
    {
        Put(new Finding(meter, true, error, variance) { Doubt = doubt });
        problem.Exclude(meter, false);
        problem.Inflate(meter, doubt * doubt);
    }

    /// <summary>Takes a removed meter back: as innocent, or as a suspect if the evidence has pointed at it again and again.</summary>
    public void Retract(int meter)
    {
        Finding finding = Of(meter);
        if (MayAcquit(meter) && !finding.IsSettled)
        {
            Acquit(meter);
        }
        else
        {
            Suspect(meter, finding.Error, finding.Variance, Math.Abs(finding.Error));
        }
    }

    /// <summary>Cuts the doubts of the rivals to a third of the widest. Returns false if none is left to speak of.</summary>
    public bool NarrowRivals()
    {
        double widest = 0;
        foreach (Finding finding in All)
        {
            widest = Math.Max(widest, finding.IsRival ? finding.Doubt : 0);
        }

        // A wider doubt than 1,000 sigmas is as good as a removal.
        double limit = Math.Min(widest, 1000) / 3;
        foreach (ref Finding finding in All)
        {
            finding.Doubt = finding.IsRival ? Math.Min(finding.Doubt, limit) : finding.Doubt;
        }

        EnforceAll();
        return widest > 1;
    }

    public void Acquit(int meter)
    {
        if (!Contains(meter))
        {
            return;
        }

        Release(meter);
        SuspectCount -= Of(meter).IsSuspect ? 1 : 0;
        int position = positions[meter];
        list[position - 1] = list[--Count];
        positions[list[position - 1].Meter] = position;
        positions[meter] = 0;
        acquittals[meter]++;
        hasAcquittals = true;
    }

    /// <summary>Gives every meter its full weight again, and keeps the verdicts.</summary>
    public void ReleaseAll()
    {
        foreach (Finding finding in All)
        {
            Release(finding.Meter);
        }
    }

    /// <summary>Undoes <see cref="ReleaseAll"/>.</summary>
    public void EnforceAll()
    {
        foreach (Finding finding in All)
        {
            problem.Exclude(finding.Meter, !finding.IsSuspect);
            problem.Inflate(finding.Meter, finding.Doubt * finding.Doubt);
        }
    }

    public void Clear()
    {
        ReleaseAll();
        foreach (Finding finding in All)
        {
            positions[finding.Meter] = 0;
        }

        if (hasAcquittals)
        {
            Array.Clear(acquittals);
        }

        (Count, SuspectCount, hasAcquittals) = (0, 0, false);
    }

    private void Put(Finding finding)
    {
        ref int position = ref positions[finding.Meter];
        SuspectCount += (finding.IsSuspect ? 1 : 0) - (position > 0 && list[position - 1].IsSuspect ? 1 : 0);
        position = position > 0 ? position : ++Count;
        list[position - 1] = finding;
    }

    private void Release(int meter)
    {
        problem.Exclude(meter, false);
        problem.Inflate(meter, 0);
    }
}

/// <summary>An accused meter.</summary>
/// <param name="Meter">Its index.</param>
/// <param name="IsSuspect">False if it is certainly bad.</param>
/// <param name="Error">Its gross error, in sigmas.</param>
/// <param name="Variance">The variance of that error.</param>
internal record struct Finding(int Meter, bool IsSuspect, double Error, double Variance)
{
    /// <summary>The <see cref="Significance"/> at which it was last compared with its rivals.</summary>
    public double Reviewed { get; set; }

    /// <summary>Whether a <see cref="Dispute"/> has upheld it.</summary>
    public bool WasHeard { get; set; }

    /// <summary>Whether a rival came so close that the next scan's noise might make it a tie.</summary>
    public bool HasCloseRival { get; set; }

    /// <summary>Whether it is bad in every explanation of a group whose other meters are suspects.</summary>
    public bool IsSettled { get; set; }

    /// <summary>By how many sigmas a suspect's sigma is widened.</summary>
    public double Doubt { get; set; }

    /// <summary>Whether it is a suspect only because it could stand in for a meter that was accused first.</summary>
    public bool IsRival { get; set; }

    /// <summary>The error in its own standard deviations: the normalized residual that it has when it is used.</summary>
    public readonly double Significance => Error / Math.Sqrt(Variance);
}
