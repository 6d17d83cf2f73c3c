namespace GridKernel;

/// <summary>
/// Keeps a removal from making anything unobservable. A meter can have a sensitivity above zero, through losses or line charging,
/// and still be the only one of its kind.
/// </summary>
internal sealed class RemovalGuard(Problem problem, Findings findings)
{
    private (int Solved, int Estimated, int Islands, int Unknowns) extent;

    private (int, int, int, int) Extent =>
        (problem.Observability.SolvedCount, problem.Observability.EstimatedCount, problem.Observability.IslandCount, problem.UnknownCount);

    /// <summary>Notes what is observable with all meters in.</summary>
    public void Mark() => extent = Extent;

    /// <summary>Updates the problem, and says whether all that was observable still is.</summary>
    public bool Holds()
    {
        problem.Update();
        return Extent == extent;
    }

    /// <summary>Removes the meters that can be spared, the earlier first, and makes suspects of the others.</summary>
    public void Remove(ReadOnlySpan<Finding> meters)
    {
        foreach (Finding finding in meters)
        {
            problem.Exclude(finding.Meter, true);
        }

        if (Holds() || meters.IsEmpty)
        {
            foreach (Finding finding in meters)
            {
                findings.Remove(finding.Meter, finding.Error, finding.Variance);
            }
        }
        else if (meters is [Finding only])
        {
            findings.Suspect(only.Meter, only.Error, only.Variance);
        }
        else
        {
            foreach (Finding finding in meters)
            {
                problem.Exclude(finding.Meter, false);
            }

            Remove(meters[..(meters.Length / 2)]);
            Remove(meters[(meters.Length / 2)..]);
        }
    }

    /// <summary>Repairs removals that were made without asking.</summary>
    public void Recheck(Span<Finding> scratch)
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

        Remove(scratch[..count]);
    }
}
