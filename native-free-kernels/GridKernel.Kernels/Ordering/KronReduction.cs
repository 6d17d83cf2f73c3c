using System.Numerics;
using System.Runtime.CompilerServices;

namespace GridKernel.Kernels;

/// <summary>A trial elimination of buses from the admittance matrix, to find those whose self-admittance nearly cancels.</summary>
internal static class KronReduction
{
    /// <summary>
    /// The least square of a pivot over the largest entry in its row. An inductive network's is about 1 or more, and the gain matrix
    /// loses as many digits as this has.
    /// </summary>
    private const double Threshold = 1e-2;

    /// <summary>Eliminates buses in turn, a row at a time. Returns those that it had to pass over.</summary>
    /// <param name="pattern">By bus, the columns of its row.</param>
    /// <param name="entries">By member of <paramref name="pattern"/>.</param>
    /// <param name="buses">The buses to eliminate, in order.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static List<int> PoorPivots(Cliques pattern, ReadOnlySpan<Complex> entries, ReadOnlySpan<int> buses)
    {
        Require.Length(entries.Length, pattern.Members.Length);
        (List<int> poor, List<int> columns, List<(int Column, Complex Value)> upper) = ([], [], []);
        (int[] start, int[] turnOf, int[] seenIn) = (new int[buses.Length + 2], new int[pattern.NodeCount], new int[pattern.NodeCount]);
        var row = new Complex[pattern.NodeCount];
        var pending = new PriorityQueue<int, int>();
        void Add(int column, Complex value, int turn)
        {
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
            int bus = buses[turn - 1];
            columns.Clear();
            for (int at = pattern.Start[bus]; at < pattern.Start[bus + 1]; at++)
            {
                Add(pattern.Members[at], entries[at], turn);
            }

            while (pending.TryDequeue(out int earlier, out int itsTurn))
            {
                for (int at = start[itsTurn]; at < start[itsTurn + 1]; at++)
                {
                    Add(upper[at].Column, -row[earlier] * upper[at].Value, turn);
                }
            }

            columns.Remove(bus);
            double largest = 0, pivot = Square(row[bus]);
            foreach (int column in columns)
            {
                largest = Math.Max(largest, Square(row[column]));
            }

            if (!(pivot >= Threshold * largest))
            {
                poor.Add(bus);
                continue;
            }

            // A bus with no closed branch has an empty row, and nothing to pass on.
            (turnOf[bus], Complex reciprocal) = (turn, pivot > 0 ? Complex.Conjugate(row[bus]) / pivot : Complex.Zero);
            foreach (int column in columns)
            {
                upper.Add((column, row[column] * reciprocal));
            }
        }

        return poor;
    }

    private static double Square(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);
}
