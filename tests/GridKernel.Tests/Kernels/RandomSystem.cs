using GridKernel.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.Kernels;

/// <summary>A positive definite sum of random sparse rows' outer products, and the same as a dense matrix.</summary>
internal sealed class RandomSystem
{
    /// <param name="count">The nodes.</param>
    /// <param name="widest">The size of two large cliques that overlap, and so make wide supernodes with rows below them.</param>
    /// <param name="random">The source of pattern and values.</param>
    public RandomSystem(int count, int widest, Random random)
    {
        int[] Choose(int size) => [.. Enumerable.Range(0, count).OrderBy(_ => random.Next()).Take(size).Order()];
        int[][] cliques = [Choose(widest), Choose(widest), .. Enumerable.Range(0, count / 2).Select(_ => Choose(random.Next(2, 4)))];
        cliques = [.. cliques, .. Enumerable.Range(0, count).Select(node => new[] { node })];
        int[] postorder = Tree(count, cliques).Postorder();
        cliques = [.. cliques.Select(clique => clique.Select(node => postorder[node]).Order().ToArray())];
        Pattern = new FactorPattern(Tree(count, cliques));
        Rows = [.. cliques.SelectMany(nodes => Enumerable.Repeat(nodes, 4))
            .Select(nodes => (nodes, nodes.Concat(nodes).Select(_ => (2 * random.NextDouble()) - 1).ToArray()))];
        Jacobian = Matrix<double>.Build.Dense(Rows.Length, 2 * count);
        for (int row = 0; row < Rows.Length; row++)
        {
            for (int i = 0; i < Rows[row].Values.Length; i++)
            {
                Jacobian[row, (2 * Rows[row].Nodes[i / 2]) + (i % 2)] = Rows[row].Values[i];
            }
        }

        Dense = Jacobian.TransposeThisAndMultiply(Jacobian);
        RightSide = [.. Enumerable.Range(0, 2 * count).Select(_ => random.NextDouble())];
    }

    public FactorPattern Pattern { get; }

    public (int[] Nodes, double[] Values)[] Rows { get; }

    public Matrix<double> Jacobian { get; }

    public Matrix<double> Dense { get; }

    public double[] RightSide { get; }

    /// <summary>The row and column of each value that a pattern stores.</summary>
    public static IEnumerable<(int Index, int Row, int Column)> Entries(FactorPattern pattern) =>
        from node in Enumerable.Range(0, pattern.NodeCount)
        from index in Enumerable.Range(4 * pattern.ColumnStart[node], 4 * (pattern.ColumnStart[node + 1] - pattern.ColumnStart[node]))
        select (index, (2 * pattern.Rows[index / 4]) + (index / 2 % 2), (2 * node) + (index % 2));

    public SparseRow Row(int index)
    {
        int[] nodes = Rows[index].Nodes;
        return new(nodes, Rows[index].Values, nodes.SelectMany((b, i) => nodes[i..].Select(a => Pattern.Position(a, b))).ToArray());
    }

    public T Assemble<T>(T matrix)
        where T : IGainMatrix
    {
        for (int row = 0; row < Rows.Length; row++)
        {
            matrix.AddOuterProduct(Row(row), 1);
        }

        return matrix;
    }

    private static EliminationTree Tree(int count, int[][] cliques) => new(Cliques.Group(
        count, cliques.Length, [.. cliques.SelectMany((nodes, i) => nodes.Select(_ => i))], [.. cliques.SelectMany(nodes => nodes)]));
}
