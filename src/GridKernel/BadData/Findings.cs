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

    public Finding Of(int meter) => list[positions[meter] - 1];

    /// <summary>Whether a meter may be taken back once more. The limit keeps a marginal one from going in and out for ever.</summary>
    public bool MayAcquit(int meter) => acquittals[meter] < 2;

    /// <summary>Leaves a meter out as bad.</summary>
    public void Remove(int meter, double error, double variance)
    {
        Put(new Finding(meter, false, error, variance));
        problem.Exclude(meter, true);
    }

    /// <summary>Keeps a meter in as a suspect, with its sigma widened to the error that it may have.</summary>
    public void Suspect(int meter, double error, double variance)
    {
        Put(new Finding(meter, true, error, variance));
        problem.Exclude(meter, false);
        problem.Inflate(meter, error * error);
    }

    public void Acquit(int meter)
    {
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
            problem.Inflate(finding.Meter, finding.IsSuspect ? finding.Error * finding.Error : 0);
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

    /// <summary>The error in its own standard deviations: the normalized residual that it has when it is used.</summary>
    public readonly double Significance => Error / Math.Sqrt(Variance);
}
