namespace GridKernel.Placement;

/// <summary>
/// Solves a covering problem by branch and bound, with reductions at every node. Where the work runs out, it gives the best cover of a
/// local search, and the bound that it has proved.
/// </summary>
internal sealed class CoverSolver(SearchWork work)
{
    /// <summary>A part's first multipliers are worth far more steps than those of a node, which starts from its parent's.</summary>
    private const int PatienceAtRoot = 25, PatienceAtNode = 2;

    /// <summary>A local search finds the minimum of a small part within so many visits to each entry.</summary>
    private const int SearchVisits = 1000;

    /// <summary>A tree that is deeper cannot be finished, and its recursion would need a large stack.</summary>
    private const int MostDepth = 200;

    private long end;

    /// <param name="rows">The buses of each row.</param>
    /// <param name="busCount">The number of buses.</param>
    /// <param name="known">A good cover to start from, or nothing.</param>
    /// <param name="visits">The work to spend, beyond that of the reductions and the first bound.</param>
    public (List<int> Cover, int Bound) Solve(IEnumerable<int[]> rows, int busCount, int[] known, long visits)
    {
        int[][] all = [.. rows];
        var reduction = new CoverReduction(new CoverProblem(all, [.. Enumerable.Range(0, busCount)], new double[all.Length]), work);
        CoverProblem[] parts = reduction.Run()!;
        (List<int> cover, int bound, HashSet<int> isKnown) = (reduction.Taken, reduction.Taken.Count, [.. known]);
        for (int i = 0; i < parts.Length; i++)
        {
            // What a small part leaves of its share goes to the larger ones.
            CoverProblem part = parts[i];
            (long share, long began) = (Math.Max(visits, 0) / (parts.Length - i), work.Done);
            int[] start = [.. Enumerable.Range(0, part.Buses.Length).Where(column => isKnown.Contains(part.Buses[column]))];
            var relaxation = new LagrangianBound(part, part.Rows.Length, PatienceAtRoot, work);
            int[] found = new CoverSearch(part.Buses.Length, part.Rows, work)
                .Run(start, relaxation.Bound, Math.Min(share / 2, (long)SearchVisits * part.Size));
            end = work.Done + (share / 2);
            (int least, List<int>? better) = Branch(part, relaxation, found.Length, 0);
            cover.AddRange(better ?? found.Select(column => part.Buses[column]));
            (bound, visits) = (bound + least, visits - (work.Done - began));
        }

        return (cover, bound);
    }

    // Looks for a cover below the limit. The bound is one on the minimum or on the limit, whichever is less.
    private (int Bound, List<int>? Cover) Branch(CoverProblem part, LagrangianBound relaxation, int limit, int depth)
    {
        if (relaxation.Bound >= limit || work.Done >= end || depth > MostDepth)
        {
            return (Math.Min(relaxation.Bound, limit), null);
        }

        (int column, int bound, List<int>? best) = (relaxation.MostPromising(), limit, null);
        for (int side = 0; side < 2 && relaxation.Bound < limit; side++)
        {
            var reduction = new CoverReduction(part, work);
            if (side == 0)
            {
                reduction.Take(column);
            }

            for (int other = 0; other < part.Buses.Length; other++)
            {
                if (other == column || relaxation.BoundWith(other) >= limit)
                {
                    reduction.Exclude(other);
                }
            }

            (int least, List<int>? cover) = Search(reduction, limit, depth + 1);
            (bound, best, limit) = (Math.Min(bound, least), cover ?? best, cover?.Count ?? limit);
        }

        return (Math.Max(bound, relaxation.Bound), best);
    }

    private (int Bound, List<int>? Cover) Search(CoverReduction reduction, int limit, int depth)
    {
        if (reduction.Run() is not { } parts)
        {
            return (limit, null);
        }

        // Until a part has its own bound, it counts as one column.
        (List<int> cover, int bound, var relaxations) =
            (reduction.Taken, reduction.Taken.Count + parts.Length, new LagrangianBound[parts.Length]);
        for (int i = 0; i < parts.Length && bound < limit; i++)
        {
            relaxations[i] = new LagrangianBound(parts[i], limit - bound + 1, PatienceAtNode, work);
            bound += relaxations[i].Bound - 1;
        }

        for (int i = 0; i < parts.Length && bound < limit; i++)
        {
            int others = bound - relaxations[i].Bound;
            (int least, List<int>? found) = Branch(parts[i], relaxations[i], limit - others, depth);
            bound = others + least;
            if (found is null)
            {
                return (Math.Min(bound, limit), null);
            }

            cover.AddRange(found);
        }

        return (Math.Min(bound, limit), bound < limit && cover.Count < limit ? cover : null);
    }
}
