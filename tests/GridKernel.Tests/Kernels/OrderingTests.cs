using GridKernel.Kernels;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Kernels;

[Trait("Category", "Kernel")]
public class OrderingTests
{
    [Fact]
    public void Every_node_comes_once_and_the_kept_ones_last() => Property.ForSizes(1, 300, (size, random) =>
    {
        int[] Some(int most) => [.. Enumerable.Range(0, random.Next(most)).Select(_ => random.Next(size)).Distinct()];
        (int[][] cliques, int[] kept) = ([.. Enumerable.Range(0, random.Next(2 * size)).Select(_ => Some(6)), Some(40)], Some(5));

        int[] order = MinimumFill.Order(Of(size, cliques), [.. Enumerable.Range(0, size).Select(_ => random.Next(1, 3))], kept);

        Assert.Equal(Enumerable.Range(0, size), order.Order());
        Assert.Equal(kept, order[^kept.Length..]);
    });

    [Fact]
    public void A_tree_gets_no_fill() => Property.ForSizes(2, 300, (size, random) =>
    {
        Cliques tree = Of(size, [.. Enumerable.Range(1, size - 1).Select(node => new[] { node, random.Next(node) })]);

        Assert.Equal((2 * size) - 1, Blocks(tree, MinimumFill.Order(tree, [.. Enumerable.Repeat(1, size)])));
    });

    [Fact]
    public void A_renumbered_tree_equals_that_of_the_renumbered_cliques() => Property.ForSizes(2, 80, (size, random) =>
    {
        Cliques cliques = Of(size, [[0, 1], .. Enumerable.Range(1, size - 1).Select(node => new[] { node, random.Next(node) })]);
        var tree = new EliminationTree(cliques);
        int[] number = Interleaving.Of(tree);

        Assert.Equal(new FactorPattern(new(cliques.Renumber(number))).Rows, new FactorPattern(tree.Renumber(number)).Rows);
        Assert.Throws<ArgumentOutOfRangeException>(() => tree.Renumber([.. Enumerable.Range(0, size).Reverse()]));
    });

    [Theory]
    [InlineData("case1354pegase")]
    [InlineData("case_ACTIVSg2000")]
    [InlineData("case6515rte")]
    public void A_public_grid_has_less_fill_than_by_minimum_degree_and_zero_injections_less_than_treble_the_work(string name)
    {
        Network network = PublicScan.Case(name);
        int count = network.Buses.Length;
        Cliques near = GridLayout.FindNeighbourhoods(count, network.FromIndex, network.ToIndex);
        Cliques graph = Of(count, [.. Enumerable.Range(0, count).Select(bus =>
            near[bus].ToArray().SelectMany(other => near[other].ToArray()).Distinct().Where(other => other <= bus).ToArray())]);
        Meter[] injections = [.. network.Buses.Select(bus => new Meter(MeterType.ActivePower, bus.Number, 1))];

        FactorPattern plain = EstimationModel.Compile(network, injections).Compiled.Grid.Pattern;
        FactorPattern constrained =
            EstimationModel.Compile(network, [.. Meter.ZeroInjections(network), .. injections]).Compiled.Grid.Pattern;

        Assert.InRange(plain.BlockCount, 0, Blocks(near, NodeOrdering.MinimumDegree(graph.Start, graph.Members)));
        Assert.InRange(constrained.Flops, 0, 3 * plain.Flops);
    }

    private static long Blocks(Cliques cliques, int[] order) =>
        new EliminationTree(cliques.Renumber([.. order.Index().OrderBy(at => at.Item).Select(at => at.Index)])).BlockCount;

    private static Cliques Of(int count, int[][] cliques) => Cliques.Group(
        count, cliques.Length, [.. cliques.SelectMany((nodes, i) => nodes.Select(_ => i))], [.. cliques.SelectMany(nodes => nodes)]);
}
