namespace GridKernel;

/// <summary>
/// Keeps a removal from making anything unobservable. A meter can have a sensitivity above zero, through losses or line charging,
/// and still be the only one of its kind.
/// </summary>
internal sealed class RemovalGuard(Problem problem, Findings findings)
{
    private readonly int[] refused = new int[problem.Model.MeterArray.Length];
    private readonly Finding[] scratch = GC.AllocateUninitializedArray<Finding>(problem.Model.MeterArray.Length);
    private (int Solved, int Estimated, int Islands, int Unknowns) extent;
    private int refusedCount;

    /// <summary>The meters that the last <see cref="Remove"/> left in use.</summary>
    public ReadOnlySpan<int> Refused => refused.AsSpan(0, refusedCount);

    /// <summary>Room for a list to pass to <see cref="Remove"/>.</summary>
    public Span<Finding> Scratch => scratch;

    private (int, int, int, int) Extent =>
        (problem.Observability.SolvedCount, problem.Observability.EstimatedCount, problem.Observability.IslandCount, problem.UnknownCount);

    /// <summary>Notes what is observable with all meters in.</summary>
    public void Mark() => extent = Extent;

    /// <summary>Removes the meters that can be spared, the earlier first.</summary>
    public void Remove(ReadOnlySpan<Finding> meters)
    {
        refusedCount = 0;
        Bisect(meters);
        problem.Update();
    }

    /// <summary>Repairs removals that were made without asking. A meter that comes back will raise its alarm again.</summary>
    public void Recheck()
    {
        if (Holds())
        {
            return;
        }

        int count = 0;
        foreach (Finding finding in findings.All)
        {
            if (!finding.IsSuspect)
            {
                problem.Exclude(finding.Meter, false);
                scratch[count++] = finding;
            }
        }

        Remove(scratch.AsSpan(0, count));
        foreach (int meter in Refused)
        {
            findings.Retract(meter);
        }
    }

    // Updates the problem, and says whether all that was observable still is.
    private bool Holds()
    {
        problem.Update();
        return Extent == extent;
    }

    private void Bisect(ReadOnlySpan<Finding> meters)
    {
        foreach (Finding finding in meters)
        {
            problem.Exclude(finding.Meter, true);
        }

        bool holds = meters.IsEmpty || Holds();
        foreach (Finding finding in meters)
        {
            if (holds)
            {
                findings.Remove(finding);
            }
            else
            {
                problem.Exclude(finding.Meter, false);
            }
        }

        if (!holds && meters.Length == 1)
        {
            refused[refusedCount++] = meters[0].Meter;
        }
        else if (!holds)
        {
            Bisect(meters[..(meters.Length / 2)]);
            Bisect(meters[(meters.Length / 2)..]);
        }
    }
}
