using CSparse;
using CSparse.Double;
using CSparse.Ordering;

namespace GridKernel.Tests.Simulation;

public class GridGeneratorTests
{
    [Fact]
    public void A_grid_of_any_size_is_connected_and_stores_a_healthy_solution()
    {
        foreach (int size in Enumerable.Range(2, 70).Concat([624, 625, 626, 1251, 2700, 7000]))
        {
            Network grid = GridGenerator.Generate(size, seed: size);

            PowerFlowResult flow = PowerFlow.Solve(grid);

            Assert.Equal(size, grid.Buses.Length);
            Assert.Single(grid.Buses, bus => bus.Type == BusType.Reference);
            Assert.Single(IslandsOf(grid).Distinct());
            Assert.All(flow.Magnitudes, magnitude => Assert.InRange(magnitude, 0.9, 1.1));
            Assert.All(grid.Buses.Zip(flow.Angles), pair => Assert.Equal(pair.First.Angle, pair.Second, 1e-3));
        }
    }

    [Fact]
    public void The_seed_alone_decides_the_grid()
    {
        Assert.Equal<Branch>(GridGenerator.Generate(500, 7).Branches, GridGenerator.Generate(500, 7).Branches);
        Assert.NotEqual<Branch>(GridGenerator.Generate(500, 7).Branches, GridGenerator.Generate(500, 8).Branches);
        Assert.Throws<ArgumentOutOfRangeException>(() => GridGenerator.Generate(1));
    }

    [Fact]
    public void A_grid_resembles_a_real_one_and_its_fill_grows_in_proportion()
    {
        Network grid = GridGenerator.Generate(3000);
        (double fill, double work) = GainFactorPerBus(grid);
        (double largeFill, double largeWork) = GainFactorPerBus(GridGenerator.Generate(30_000));

        Assert.InRange(grid.Branches.Length / 3000.0, 1.4, 1.6);
        Assert.InRange(grid.Branches.Count(branch => branch.Ratio != 1), 300, 1000);
        Assert.InRange(grid.Branches.CountBy(branch => branch.FromBus).Max(pair => pair.Value), 8, 20);
        Assert.InRange(grid.Buses.DistinctBy(bus => bus.Area).Count(), 4, 12);
        Assert.InRange(fill, 11, 17);
        Assert.InRange(largeFill / fill, 0.9, 1.1);
        Assert.InRange(largeWork / work, 0.8, 1.25);
    }

    private static int[] IslandsOf(Network grid)
    {
        var islands = new Islands(grid);
        islands.Find([.. grid.Branches.Select(branch => branch.State)]);
        return islands.IslandOf;
    }

    /// <summary>Blocks and block updates of the factor of a gain matrix, in which buses within two branches are adjacent.</summary>
    internal static (double Fill, double Work) GainFactorPerBus(Network grid)
    {
        int count = grid.Buses.Length;
        var admittance = new AdmittanceMatrix(grid);
        var pattern = new SparseMatrix(count, count, [.. admittance.Columns.Select(_ => 1.0)], admittance.Columns, admittance.RowStart);
        var gain = pattern.Multiply(pattern);
        int[] order = AMD.Generate(gain, ColumnOrdering.MinimumDegreeAtPlusA)[..count], position = Permutation.Invert(order);
        HashSet<int>[] columns = [.. order.Select(bus =>
            gain.RowIndices[gain.ColumnPointers[bus]..gain.ColumnPointers[bus + 1]].Select(row => position[row]).ToHashSet())];
        for (int column = 0; column < count; column++)
        {
            columns[column].RemoveWhere(row => row <= column);
            if (columns[column].Count > 0)
            {
                columns[columns[column].Min()].UnionWith(columns[column]);
            }
        }

        return (columns.Average(rows => rows.Count + 1.0), columns.Average(rows => rows.Count * (rows.Count + 1.0) / 2));
    }
}
