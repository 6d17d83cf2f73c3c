using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GridKernel.Placement;

/// <summary>
/// Local search for a small cover, by row weighting. It holds one column less than its best cover, and exchanges columns. Each row that
/// stays uncovered gains weight, until it is worth covering at the cost of others. Rows may be added on the way.
/// </summary>
internal sealed class CoverSearch
{
    /// <summary>The column to give up is the best of at most so many, which bounds the time of a step.</summary>
    private const int MostCompared = 256;

    private readonly SearchWork work;
    private readonly Random random = new(1);
    private readonly List<Row> rows = [];
    private readonly List<int>[] rowsOf;
    private readonly List<int> chosen = [], uncovered = [];

    // By column. Its score is the weight that only it covers, or that it would newly cover.
    private readonly long[] scores, movedAt;
    private readonly int[] places;
    private long step;

    public CoverSearch(int columnCount, IEnumerable<int[]> firstRows, SearchWork work)
    {
        (this.work, rowsOf) = (work, [.. Enumerable.Range(0, columnCount).Select(_ => new List<int>())]);
        (scores, movedAt, places) = (new long[columnCount], new long[columnCount], [.. Enumerable.Repeat(-1, columnCount)]);
        foreach (int[] row in firstRows)
        {
            AddRow(row);
        }
    }

    /// <summary>Returns the smallest cover that it finds. It finds one whatever the work.</summary>
    /// <param name="start">The columns to begin with.</param>
    /// <param name="bound">No cover is smaller.</param>
    /// <param name="visits">The work to spend after the first cover.</param>
    /// <param name="findViolated">Gives further rows that a cover leaves uncovered; null if all rows are known.</param>
    public int[] Run(IEnumerable<int> start, int bound, long visits, Func<List<int>, List<int[]>>? findViolated = null)
    {
        foreach (int column in start)
        {
            Flip(column);
        }

        (int[]? best, long end, int added) = (null, long.MaxValue, -1);
        while (work.Done < end && !(best?.Length <= bound))
        {
            step++;
            if (uncovered.Count > 0)
            {
                int dropped = best is null || chosen.Count < best.Length - 1 ? -1 : Cheapest(spared: added);
                if (dropped >= 0)
                {
                    Flip(dropped);
                }

                Flip(added = Best(rows[uncovered[random.Next(uncovered.Count)]].Columns, spared: dropped));
                if (best is not null)
                {
                    RaiseWeights();
                }
            }
            else if (findViolated?.Invoke(chosen) is { Count: > 0 } violated)
            {
                violated.ForEach(AddRow);
            }
            else
            {
                (end, best) = (best is null ? work.Done + visits : end, best?.Length <= chosen.Count ? best : [.. chosen]);
                work.Add(chosen.Count);
                if (chosen.Count > 0)
                {
                    Flip(Cheapest(spared: -1));
                }
            }
        }

        return best!;
    }

    private void AddRow(int[] columns)
    {
        rows.Add(new Row { Columns = columns, Weight = 1, Place = uncovered.Count });
        uncovered.Add(rows.Count - 1);
        foreach (int column in columns)
        {
            rowsOf[column].Add(rows.Count - 1);
            scores[column]++;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Cheapest(int spared)
    {
        ReadOnlySpan<int> all = CollectionsMarshal.AsSpan(chosen);
        (int best, int count) = (-1, Math.Min(all.Length, MostCompared));
        for (int i = 0, at = count < all.Length ? random.Next(all.Length) : 0; i < count; i++, at = at + 1 == all.Length ? 0 : at + 1)
        {
            int column = all[at];
            if ((best < 0 || scores[column] < scores[best] || (scores[column] == scores[best] && movedAt[column] < movedAt[best]))
                && (column != spared || count == 1))
            {
                best = column;
            }
        }

        work.Add(count);
        return best;
    }

    private int Best(int[] columns, int spared)
    {
        int best = -1;
        foreach (int column in columns)
        {
            bool isBetter =
                best < 0 || scores[column] > scores[best] || (scores[column] == scores[best] && movedAt[column] < movedAt[best]);
            best = isBetter && column != spared ? column : best;
        }

        return best < 0 ? spared : best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void RaiseWeights()
    {
        Span<Row> all = CollectionsMarshal.AsSpan(rows);
        long visits = 0;
        foreach (int row in CollectionsMarshal.AsSpan(uncovered))
        {
            (all[row].Weight, visits) = (all[row].Weight + 1, visits + all[row].Columns.Length);
            foreach (int column in all[row].Columns)
            {
                scores[column]++;
            }
        }

        work.Add(visits);
    }

    // Takes a column in, or gives it up. Its own score stays as it is.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Flip(int column)
    {
        (int sign, long own, long visits) = (places[column] < 0 ? 1 : -1, scores[column], 0);
        if (sign > 0)
        {
            places[column] = chosen.Count;
            chosen.Add(column);
        }
        else
        {
            (int place, int last) = (places[column], chosen[^1]);
            (chosen[place], places[last]) = (last, place);
            chosen.RemoveAt(chosen.Count - 1);
            places[column] = -1;
        }

        Span<Row> all = CollectionsMarshal.AsSpan(rows);
        foreach (int index in CollectionsMarshal.AsSpan(rowsOf[column]))
        {
            ref Row row = ref all[index];
            (int others, int other) = sign > 0 ? (row.Count, row.Chosen) : (row.Count - 1, row.Chosen ^ column);
            (row.Count, row.Chosen, visits) = (row.Count + sign, row.Chosen ^ column, visits + 4);
            if (others == 1)
            {
                scores[other] -= sign * row.Weight;
            }
            else if (others == 0)
            {
                visits += row.Columns.Length;
                foreach (int member in row.Columns)
                {
                    scores[member] -= sign * row.Weight;
                }

                SetCovered(all, index, sign > 0);
            }
        }

        (scores[column], movedAt[column]) = (own, step);
        work.Add(visits);
    }

    private void SetCovered(Span<Row> all, int row, bool isCovered)
    {
        if (isCovered)
        {
            (int place, int last) = (all[row].Place, uncovered[^1]);
            (uncovered[place], all[last].Place) = (last, place);
            uncovered.RemoveAt(uncovered.Count - 1);
        }
        else
        {
            all[row].Place = uncovered.Count;
            uncovered.Add(row);
        }
    }

    private struct Row
    {
        public int[] Columns;
        public long Weight;

        /// <summary>
        /// How many of its columns are chosen; their exclusive or, which names a single one; its place while there is none.
        /// </summary>
        public int Count, Chosen, Place;
    }
}
