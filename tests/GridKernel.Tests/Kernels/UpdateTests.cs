using GridKernel.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.Kernels;

[Trait("Category", "Kernel")]
public class UpdateTests
{
    [Fact]
    public void Updates_and_downdates_give_the_factor_of_the_changed_matrix() => Property.ForSizes(1, 36, (size, random) =>
    {
        var system = new RandomSystem(size, random.Next(1, 14), random);
        (BlockFactor updated, BlockFactor fresh) = (system.Assemble(new BlockFactor(system.Pattern)), new(system.Pattern));
        (var update, Matrix<double> dense) = (new FactorUpdate(system.Pattern), system.Dense);
        updated.Factor();
        system.Assemble(fresh);
        foreach (int row in Enumerable.Range(0, system.Rows.Length).Where(_ => random.Next(4) == 0))
        {
            double weight = random.Next(2) == 0 ? -0.9 : 100 * random.NextDouble();
            double[] before = updated.Values.ToArray();
            double worst = update.Apply(updated, system.Row(row), weight);
            fresh.AddOuterProduct(system.Row(row), weight);
            dense += weight * system.Jacobian.Row(row).OuterProduct(system.Jacobian.Row(row));

            IEnumerable<int> pivots = Enumerable.Range(0, 2 * size).Select(system.Pattern.DiagonalIndex);
            Assert.Equal(Math.Min(1, pivots.Min(at => before[at] / updated.Values[at])), worst, 1e-12);
        }

        double[] solution = [.. system.RightSide];
        updated.Solve(solution);
        fresh.Factor();
        AssertNear(dense.Solve(Vector<double>.Build.Dense(system.RightSide)), solution);
        AssertNear(fresh.Values.ToArray(), updated.Values.ToArray());
    });

    [Theory]
    [InlineData(7.5)]
    [InlineData(-0.5)]
    public void Multipliers_dropped_unknowns_and_pins_are_updated_as_they_are_factored(double weight) =>
        Property.ForSizes(4, 12, (size, random) =>
        {
            // Node 1 has two multipliers that come early, and the last node one that repeats them and one that is not in use.
            var system = new RandomSystem(size, size, random);
            double[][] rows = [.. system.Jacobian.EnumerateRows().Select(row => row.ToArray())];
            Array.ForEach(rows, row => row[2] = row[3] = row[^2] = row[^1] = 0);
            int[] nodes = [.. Enumerable.Range(0, size)];
            int[] positions = [.. Enumerable.Range(0, system.Pattern.BlockCount)];
            BlockFactor Factored(double change)
            {
                var factor = new BlockFactor(system.Pattern);
                Array.ForEach(rows, row => factor.AddOuterProduct(new SparseRow(nodes, row, positions), row == rows[5] ? 1 + change : 1));
                foreach ((int unknown, int row) in new[] { (2, 0), (3, 1), ((2 * size) - 2, 1), ((2 * size) - 1, -1) })
                {
                    factor.Add(system.Pattern.DiagonalIndex(unknown), PivotJudge.Multiplier, 1);
                    for (int state = 0; row >= 0 && state < 2 * size; state++)
                    {
                        factor.Add(system.Pattern.EntryIndex(unknown, state), rows[row][state], 1);
                    }
                }

                factor.Add(system.Pattern.DiagonalIndex(5), PivotJudge.Pin, 1);
                Assert.Equal(0, factor.Factor().Relaxed);
                return factor;
            }

            (BlockFactor updated, double[] expected, double[] actual) = (Factored(0), [.. system.RightSide], [.. system.RightSide]);

            Assert.InRange(new FactorUpdate(system.Pattern).Apply(updated, new SparseRow(nodes, rows[5], positions), weight), 0.1, 1);
            Factored(weight).Solve(expected);
            updated.Solve(actual);
            AssertNear(expected, actual);
            Assert.Equal([(2 * size) - 2, (2 * size) - 1], Enumerable.Range(0, 2 * size).Where(updated.IsDropped));
            Assert.Equal(0, actual[5], 1e-90);
        }, runs: 20);

    [Theory]
    [InlineData(-1e3)]
    [InlineData(double.NaN)]
    [InlineData(double.PositiveInfinity)]
    public void A_spoiled_factor_is_reported_and_leaves_nothing_behind(double weight)
    {
        var system = new RandomSystem(20, 5, new Random(1));
        BlockFactor spoiled = system.Assemble(new BlockFactor(system.Pattern)), sound = system.Assemble(new BlockFactor(system.Pattern));
        (var update, (int[] nodes, double[] values)) = (new FactorUpdate(system.Pattern), system.Rows[4]);
        spoiled.Factor();
        sound.Factor();
        double[] before = sound.Values.ToArray();

        Assert.Equal(0, update.Apply(spoiled, system.Row(0), weight));
        Assert.Equal(0, Allocation.Of(() =>
        {
            update.Apply(sound, new SparseRow(nodes, values, []), 2);
            update.Apply(sound, new SparseRow(nodes, values, []), -2);
        }));
        AssertNear(before, sound.Values.ToArray());
    }

    [Fact]
    public void A_row_that_does_not_fit_the_pattern_is_refused()
    {
        var pattern = new FactorPattern(new EliminationTree(new Cliques(3, [0, 2, 4], [0, 2, 1, 2])));
        (var update, var factor) = (new FactorUpdate(pattern), new BlockFactor(pattern));

        Assert.Throws<ArgumentException>(() => update.Apply(factor, new SparseRow([0, 1], [1, 1, 1, 1], []), 1));
        Assert.Throws<ArgumentException>(() => update.Apply(factor, new SparseRow([0, 3], [1, 1, 1, 1], []), 1));
        Assert.Throws<ArgumentException>(() => update.Apply(factor, new SparseRow([0, 2], [1, 1], []), 1));
    }

    private static void AssertNear(IEnumerable<double> expected, IEnumerable<double> actual) =>
        Assert.Equal(expected, actual, (first, second) => Math.Abs(first - second) <= 1e-8 * (1 + Math.Abs(first)));
}
