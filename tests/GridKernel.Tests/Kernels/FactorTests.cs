using CSparse.Double.Factorization;
using GridKernel.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.Kernels;

[Trait("Category", "Kernel")]
public class FactorTests
{
    [Fact]
    public void Every_sparse_kernel_equals_dense_algebra() =>
        Property.ForSizes(1, 36, (size, random) => AssertKernels(new RandomSystem(size, random.Next(1, 14), random)));

    [Theory]
    [InlineData(33, 33)]
    [InlineData(70, 70)]
    [InlineData(110, 70)]
    public void So_do_supernodes_that_are_too_wide_for_one_panel(int count, int widest)
    {
        var system = new RandomSystem(count, widest, new Random(count));
        int[] start = system.Pattern.SupernodeStart;

        Assert.Contains(FactorPattern.WidestSupernode, start.Zip(start[1..], (first, next) => next - first));
        AssertKernels(system);
    }

    [Theory]
    [InlineData(-1e6)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void A_pivot_that_is_no_positive_number_is_reported_with_its_node(double spoiled)
    {
        var system = new RandomSystem(20, 5, new Random(1));
        (BlockFactor block, ExtendedFactor extended) =
            (system.Assemble(new BlockFactor(system.Pattern)), system.Assemble(new ExtendedFactor(system.Pattern)));
        int index = system.Pattern.DiagonalIndex(15);

        // A negative diagonal entry would mark a multiplier, so it is the entry beside it that makes the pivot negative.
        block.Add(spoiled < 0 ? index - 1 : index, spoiled, 1);
        extended.Add(spoiled < 0 ? index - 1 : index, spoiled, 1);

        Assert.Equal(new PivotReport(0, 7), block.Factor());
        Assert.Equal(new PivotReport(0, 7), extended.Factor());
    }

    [Fact]
    public void The_extended_factor_solves_what_doubles_cannot()
    {
        // x + y = 3 with a weight of 1e20, and x − y = 1 with a weight of 1.
        var pattern = new FactorPattern(new EliminationTree(new Cliques(1, [0, 1], [0])));
        (BlockFactor block, ExtendedFactor extended) = (new(pattern), new(pattern));
        foreach ((double sign, double weight, double reading) in new[] { (1.0, 1e20, 3.0), (-1, 1, 1) })
        {
            var row = new SparseRow([0], [1, sign], [0]);
            block.AddOuterProduct(row, weight);
            extended.AddOuterProduct(row, weight);
            extended.AddToVector(row, weight * reading);
        }

        Assert.InRange(block.Factor().Smallest, 0, 1e-15);
        Assert.Equal(4e-20, extended.Factor().Smallest, 1e-28);
        extended.Solve();
        AssertNear([2, 1], extended.Vector.Select(value => value.High));
    }

    [Fact]
    public void Products_of_more_rows_than_are_kept_at_once_equal_dense_algebra()
    {
        var system = new RandomSystem(60, 5, new Random(1));
        BlockFactor factor = system.Assemble(new BlockFactor(system.Pattern));
        int[] rows = [.. Enumerable.Range(0, 1101).Select(i => 7 * i % system.Rows.Length)];
        Matrix<double> some = Matrix<double>.Build.DenseOfRowVectors(rows.Select(system.Jacobian.Row));
        double[] block = new double[rows.Length * rows.Length];

        factor.Factor();
        new PathSolver(system.Pattern).Products(factor, new SomeRows(system, rows), block);

        double[] expected = (some * system.Dense.Inverse() * some.Transpose()).ToRowMajorArray();
        Assert.InRange(expected.Zip(block, (first, second) => Math.Abs(first - second) / (1 + Math.Abs(first))).Max(), 0, 1e-9);
    }

    [Fact]
    public void A_span_of_the_wrong_length_is_refused()
    {
        var factor = new BlockFactor(new RandomSystem(5, 2, new Random(1)).Pattern);

        Assert.Throws<ArgumentException>(() => factor.Solve(new double[9]));
        Assert.ThrowsAny<ArgumentException>(() => new SelectedInverse(new RandomSystem(9, 2, new Random(1)).Pattern).Compute(factor));
    }

    private static void AssertKernels(RandomSystem system)
    {
        Matrix<double> inverse = system.Dense.Inverse();
        double[] expected = [.. inverse * Vector<double>.Build.Dense(system.RightSide)], solution = [.. system.RightSide];
        BlockFactor factor = system.Assemble(new BlockFactor(system.Pattern));
        double[] byCSparse = new double[solution.Length];
        SparseCholesky.Create(CSparseSolver.UpperTriangle(factor), CSparse.ColumnOrdering.Natural).Solve(solution, byCSparse);

        Assert.InRange(factor.Factor().Smallest, 1e-6, 1);
        factor.Solve(solution);
        AssertNear(expected, solution);
        AssertNear(byCSparse, solution);

        var rounded = new RoundedFactor(factor);
        double[] rough = [.. system.RightSide];
        rounded.Update();
        rounded.Solve(rough, rough);
        Assert.InRange(rough.Zip(expected, (first, second) => Math.Abs(first - second)).Max(), 0, 1e-5 * expected.Max(Math.Abs));

        var selected = new SelectedInverse(system.Pattern);
        selected.Compute(factor);
        AssertNear(RandomSystem.Entries(system.Pattern).Select(entry => inverse[entry.Row, entry.Column]), selected.Values.ToArray());

        int[] rows = [.. Enumerable.Range(0, 12).Select(i => i * system.Rows.Length / 12)];
        Matrix<double> some = Matrix<double>.Build.DenseOfRowVectors(rows.Select(system.Jacobian.Row));
        Matrix<double> products = some * inverse * some.Transpose();
        (var paths, double[] block) = (new PathSolver(system.Pattern), new double[rows.Length * rows.Length]);
        paths.Products(factor, new SomeRows(system, rows), block);
        AssertNear(products.ToRowMajorArray(), block);
        AssertNear(products.Diagonal(), rows.Select(row => system.Row(row).Quadratic(selected.Values)));

        double[] column = new double[solution.Length];
        system.Row(rows[^1]).AddTo(column, 1);
        factor.Solve(column, isSparse: true);
        AssertNear(inverse * system.Jacobian.Row(rows[^1]), column);

        ExtendedFactor extended = system.Assemble(new ExtendedFactor(system.Pattern));
        system.RightSide.Select(value => (DoubleDouble)value).ToArray().CopyTo(extended.Vector, 0);
        extended.Factor();
        extended.Solve();
        extended.Invert();
        AssertNear(expected, extended.Vector.Select(value => value.High));
        AssertNear(products.Diagonal(), rows.Select(row => extended.Quadratic(system.Row(row)).High));
    }

    private static void AssertNear(IEnumerable<double> expected, IEnumerable<double> actual) =>
        Assert.Equal(expected, actual, (first, second) => Math.Abs(first - second) <= 1e-9 * (1 + Math.Abs(first)));

    private sealed class SomeRows(RandomSystem system, int[] rows) : IRowSource
    {
        public int Count => rows.Length;

        public SparseRow this[int index] => system.Row(rows[index]);
    }
}
