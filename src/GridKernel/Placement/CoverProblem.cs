using GridKernel.Kernels;

namespace GridKernel.Placement;

/// <summary>A set-covering problem: to choose the fewest columns, so that each row has one.</summary>
internal sealed class CoverProblem
{
    /// <param name="rows">The columns of each row.</param>
    /// <param name="buses">By column, the index of the bus that it stands for.</param>
    /// <param name="multipliers">By row, a start for <see cref="LagrangianBound"/>, which updates it.</param>
    public CoverProblem(int[][] rows, int[] buses, double[] multipliers)
    {
        (Rows, Buses, Multipliers, Size) = (rows, buses, multipliers, rows.Sum(row => row.Length));
        (int[] columnOf, int[] rowOf) = (new int[Size], new int[Size]);
        for (int row = 0, at = 0; row < rows.Length; at += rows[row++].Length)
        {
            rows[row].CopyTo(columnOf, at);
            Array.Fill(rowOf, row, at, rows[row].Length);
        }

        Columns = Cliques.Group(rows.Length, buses.Length, columnOf, rowOf);
    }

    public int[][] Rows { get; }

    /// <summary>The rows of each column.</summary>
    public Cliques Columns { get; }

    public int[] Buses { get; }

    public double[] Multipliers { get; }

    /// <summary>The number of entries.</summary>
    public int Size { get; }
}
