namespace GridKernel.Placement;

/// <summary>
/// Shrinks a covering problem, and keeps its minimum. A row's only column is taken. A row that contains another goes, and so does a
/// column that another contains. What is left falls into independent parts.
/// </summary>
internal sealed class CoverReduction
{
    /// <summary>Making a part takes about as long as so many visits to each of its entries.</summary>
    private const int CopyingVisits = 30;

    private readonly CoverProblem problem;
    private readonly SearchWork work;

    // Rows, and then columns: how many entries each has left, or −1 once it is gone.
    private readonly int[] sizes, marks;
    private readonly bool[] isPending;
    private readonly Queue<int> pending = new();
    private readonly int firstColumn;
    private int mark;

    public CoverReduction(CoverProblem problem, SearchWork work)
    {
        (this.problem, this.work, firstColumn) = (problem, work, problem.Rows.Length);
        int count = firstColumn + problem.Buses.Length;
        (sizes, marks, isPending) = (new int[count], new int[count], new bool[count]);
        for (int line = 0; line < count; line++)
        {
            sizes[line] = Entries(line).Length;
            Revisit(line);
        }
    }

    /// <summary>The buses of the columns that have been taken.</summary>
    public List<int> Taken { get; } = [];

    public void Take(int column)
    {
        Taken.Add(problem.Buses[column]);
        foreach (int row in problem.Columns[column])
        {
            Remove(row);
        }
    }

    public void Exclude(int column) => Remove(firstColumn + column);

    /// <summary>Applies the rules, and returns the parts, the smallest first; null if a row has no column left.</summary>
    public CoverProblem[]? Run()
    {
        work.Add((long)CopyingVisits * problem.Size);
        while (pending.TryDequeue(out int line))
        {
            isPending[line] = false;
            if (sizes[line] == 0 && line < firstColumn)
            {
                return null;
            }

            if (sizes[line] == 0)
            {
                Remove(line);
            }
            else if (sizes[line] == 1 && line < firstColumn)
            {
                Take(Shortest(line) - firstColumn);
            }
            else if (sizes[line] > 0)
            {
                RemoveDominated(line);
            }
        }

        return Split();
    }

    // They count from Crossing(line).
    private ReadOnlySpan<int> Entries(int line) => line < firstColumn ? problem.Rows[line] : problem.Columns[line - firstColumn];

    private int Crossing(int line) => line < firstColumn ? firstColumn : 0;

    private void Revisit(int line)
    {
        if (!isPending[line])
        {
            isPending[line] = true;
            pending.Enqueue(line);
        }
    }

    private void Remove(int line)
    {
        foreach (int entry in sizes[line] < 0 ? [] : Entries(line))
        {
            if (sizes[entry + Crossing(line)] > 0)
            {
                sizes[entry + Crossing(line)]--;
                Revisit(entry + Crossing(line));
            }
        }

        sizes[line] = -1;
    }

    // Marks the lines that cross this one, and returns the shortest.
    private int Shortest(int line)
    {
        (int shortest, int first) = (-1, Crossing(line));
        mark++;
        foreach (int entry in Entries(line))
        {
            if (sizes[first + entry] >= 0)
            {
                marks[first + entry] = mark;
                shortest = shortest < 0 || sizes[first + entry] < sizes[shortest] ? first + entry : shortest;
            }
        }

        return shortest;
    }

    // Whatever contains a line also crosses the shortest of those that cross it.
    private void RemoveDominated(int line)
    {
        (int shortest, int first, int size) = (Shortest(line), Crossing(line), sizes[line]);
        foreach (int entry in Entries(shortest))
        {
            (int other, int shared) = (entry + Crossing(shortest), 0);
            if (other == line || sizes[other] < size)
            {
                continue;
            }

            work.Add(Entries(other).Length);
            foreach (int crossing in Entries(other))
            {
                shared += marks[first + crossing] == mark ? 1 : 0;
            }

            if (shared == size)
            {
                Remove(line < firstColumn ? other : line);
                if (line >= firstColumn)
                {
                    return;
                }
            }
        }
    }

    private CoverProblem[] Split()
    {
        List<CoverProblem> parts = [];
        int[] numbers = new int[problem.Buses.Length];
        mark++;
        for (int seed = 0; seed < firstColumn; seed++)
        {
            if (sizes[seed] < 0 || marks[seed] == mark)
            {
                continue;
            }

            (List<int> lines, List<int> buses, List<int[]> rows, List<double> multipliers) = ([seed], [], [], []);
            marks[seed] = mark;
            for (int next = 0; next < lines.Count; next++)
            {
                (int line, int count) = (lines[next], 0);
                int[]? row = line < firstColumn ? new int[sizes[line]] : null;
                foreach (int entry in Entries(line))
                {
                    int other = entry + Crossing(line);
                    if (sizes[other] >= 0 && marks[other] != mark)
                    {
                        marks[other] = mark;
                        lines.Add(other);
                        if (row is not null)
                        {
                            numbers[entry] = buses.Count;
                            buses.Add(problem.Buses[entry]);
                        }
                    }

                    if (sizes[other] >= 0 && row is not null)
                    {
                        row[count++] = numbers[entry];
                    }
                }

                if (row is not null)
                {
                    rows.Add(row);
                    multipliers.Add(problem.Multipliers[line]);
                }
            }

            parts.Add(new CoverProblem([.. rows], [.. buses], [.. multipliers]));
        }

        return [.. parts.OrderBy(part => part.Size)];
    }
}
