using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>A trial elimination of rows of the admittance matrix, to find those whose pivot nearly cancels.</summary>
internal static class KronReduction
{
    /// <summary>
    /// The least size of a pivot, over the sum of the other entries' sizes in its row. In an inductive network that is about 1.
    /// The gain matrix sees its square, and so loses under three digits.
    /// </summary>
    private const double Threshold = 0.05;

    /// <summary>Eliminates buses in turn, a row at a time. Returns those that it had to pass over.</summary>
    /// <param name="pattern">By bus, the columns of its row.</param>
    /// <param name="entries">By member of <paramref name="pattern"/>.</param>
    /// <param name="buses">The buses to eliminate, in order.</param>
    /// <param name="pivotOf">By bus, the column of its pivot. One off the diagonal must keep half its size.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static List<int> PoorPivots(Cliques pattern, ReadOnlySpan<Complex> entries, ReadOnlySpan<int> buses, ReadOnlySpan<int> pivotOf)
    {
        Require.Length(entries.Length, pattern.Members.Length);
        (List<int> poor, List<int> columns, List<(int Column, Complex Value)> upper) = ([], [], []);
        (int[] start, int[] turnOf, int[] seenIn) = (new int[buses.Length + 2], new int[pattern.NodeCount], new int[pattern.NodeCount]);
        var row = new Complex[pattern.NodeCount];
        var pending = new PriorityQueue<int, int>();

        // The columns of buses that are never eliminated would be most of the work, so a row keeps only a bound on their sum.
        (bool[] isListed, double[] outside) = (new bool[pattern.NodeCount], new double[buses.Length + 1]);
        foreach (int bus in buses)
        {
            isListed[pivotOf[bus]] = true;
        }

        void Add(int column, Complex value, int turn)
        {
            if (!isListed[column])
            {
                outside[turn] += Size(value);
                return;
            }

            if (seenIn[column] != turn)
            {
                (seenIn[column], row[column]) = (turn, Complex.Zero);
                if (turnOf[column] > 0)
                {
                    pending.Enqueue(column, turnOf[column]);
                }
                else
                {
                    columns.Add(column);
                }
            }

            row[column] += value;
        }

        // Turns count from 1, so that 0 stands for a bus that is not eliminated.
        for (int turn = 1; turn <= buses.Length; start[++turn] = upper.Count)
        {
            int bus = buses[turn - 1], own = pivotOf[bus];
            columns.Clear();
            for (int at = pattern.Start[bus]; at < pattern.Start[bus + 1]; at++)
            {
                Add(pattern.Members[at], entries[at], turn);
            }

            double original = Size(row[own]);
            while (pending.TryDequeue(out int earlier, out int itsTurn))
            {
                outside[turn] += Size(row[earlier]) * outside[itsTurn];
                for (int at = start[itsTurn]; at < start[itsTurn + 1]; at++)
                {
                    Add(upper[at].Column, -row[earlier] * upper[at].Value, turn);
                }
            }

            columns.Remove(own);
            double others = outside[turn], pivot = Size(row[own]);
            foreach (int column in columns)
            {
                others += Size(row[column]);
            }

            if (!(pivot >= (own == bus ? Threshold * others : original / 2)))
            {
                poor.Add(bus);
                continue;
            }

            // A bus with no closed branch has an empty row, and nothing to pass on.
            double shrink = pivot > 0 ? 1 / pivot : 0;
            Complex reciprocal = Complex.Conjugate(row[own]) * shrink * shrink;
            (turnOf[own], outside[turn]) = (turn, outside[turn] * shrink);
            foreach (int column in columns)
            {
                upper.Add((column, row[column] * reciprocal));
            }
        }

        return poor;
    }

    private static double Size(Complex value) => Math.Sqrt((value.Real * value.Real) + (value.Imaginary * value.Imaginary));
}
