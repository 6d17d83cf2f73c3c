namespace GridKernel.Kernels;

/// <summary>
/// The updates of the top by the parts of a factor. On several threads the parts cannot make them at once, so they keep their panels,
/// and afterwards each thread updates some of the top's columns. A block still gets the same updates in the same order as on one thread.
/// </summary>
internal sealed class DeferredUpdates
{
    public DeferredUpdates(FactorPattern pattern)
    {
        FactorParts parts = pattern.Parts;
        Supernodes = new (int, int)[parts.Supernodes[parts.Count]];
        (double[] work, List<Update> whole, int size) = (new double[parts.TopCount], [], 0);
        for (int supernode = 0, target = 0; supernode < Supernodes.Length; supernode++)
        {
            int first = pattern.SupernodeStart[supernode], width = pattern.SupernodeStart[supernode + 1] - first;
            int end = pattern.ColumnStart[first + 1], height = end - pattern.ColumnStart[first], count = 0;
            while (pattern.Rows[end - count - 1] is var row && row >= parts.FirstTop)
            {
                // Scattering an update costs about as much as two more columns of the panel.
                work[row - parts.FirstTop] += ++count * (width + 2.0);
            }

            (Supernodes[supernode], target) = ((count, size), target + height - width);
            if (count > 0)
            {
                whole.Add(new Update(end - count, size + height - count, target - count, width, height, count, 0));
                size = checked(size + (width * height));
            }
        }

        Panels = new AlignedBuffer(checked(4 * size));
        Jobs = Split(whole, pattern, ShareOut(work, parts.Count));
    }

    /// <summary>By supernode of the parts, its rows in the top, and if it has any, the first block of its panel.</summary>
    public (int TopRows, int Panel)[] Supernodes { get; }

    public AlignedBuffer Panels { get; }

    /// <summary>The updates of one range of the top's columns after another.</summary>
    public Update[][] Jobs { get; }

    // By column of the top, its job.
    private static int[] ShareOut(double[] work, int jobCount)
    {
        (int[] jobOf, double total, double before) = (new int[work.Length], work.Sum() + 1, 0);
        for (int column = 0; column < work.Length; before += work[column++])
        {
            jobOf[column] = (int)(jobCount * before / total);
        }

        return jobOf;
    }

    private static Update[][] Split(List<Update> whole, FactorPattern pattern, int[] jobOf)
    {
        List<Update>[] jobs = [.. Enumerable.Range(0, pattern.Parts.Count).Select(_ => new List<Update>())];
        foreach (Update all in whole)
        {
            int JobOf(int i) => jobOf[pattern.Rows[all.Block + i] - pattern.Parts.FirstTop];

            for (int first = 0, next = 1; first < all.Count; next++)
            {
                if (next == all.Count || JobOf(next) != JobOf(first))
                {
                    Update some = all with { Block = all.Block + first, Panel = all.Panel + first, Target = all.Target + first };
                    jobs[JobOf(first)].Add(some with { Count = all.Count - first, Spared = all.Count - next });
                    first = next;
                }
            }
        }

        return Array.ConvertAll(jobs, job => job.ToArray());
    }

    /// <summary>The update by a supernode of the columns of some successive rows.</summary>
    /// <param name="Block">The first row's block of L, in the supernode's first column.</param>
    /// <param name="Panel">The same of L·D, in <see cref="Panels"/>.</param>
    /// <param name="Target">The first row's entry of <see cref="FactorPattern.Targets"/>.</param>
    /// <param name="Width">The supernode's columns.</param>
    /// <param name="Height">The blocks of its first column.</param>
    /// <param name="Count">The rows from the first to the bottom.</param>
    /// <param name="Spared">The last of those rows, whose columns are left to others.</param>
    public readonly record struct Update(int Block, int Panel, int Target, int Width, int Height, int Count, int Spared);
}
