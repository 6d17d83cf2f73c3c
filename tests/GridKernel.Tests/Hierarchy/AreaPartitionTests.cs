using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

public class AreaPartitionTests
{
    [Fact]
    public void Any_count_gives_that_many_connected_areas() => Property.ForSizes(1, 60, (size, random) =>
    {
        (Network network, int count) = (Study.Drawn(size, random).Network, random.Next(size) + 1);

        int[] areas = AreaPartition.Balanced(network, count);

        Assert.Equal(Enumerable.Range(1, count), areas.Distinct().Order());
        Assert.Equal(count, Pieces(network, areas));
    });

    [Theory]
    [InlineData("case118", 2)]
    [InlineData("case118", 4)]
    [InlineData("case9241pegase", 2)]
    [InlineData("case9241pegase", 16)]
    [InlineData("case_ACTIVSg2000", 5)]
    public void Real_networks_get_even_areas_with_few_tie_lines(string name, int count)
    {
        Network network = PublicScan.Case(name);

        int[] areas = Scenes.Partition(name, count);

        Assert.Equal(count, Pieces(network, areas));
        Assert.All(areas.CountBy(area => area), size => Assert.InRange((double)size.Value * count / areas.Length, 0.75, 1.25));
        Assert.InRange(network.Branches.Count(branch => Scenes.IsTie(network, branch, areas)), count - 1, Math.Sqrt(count * areas.Length));
    }

    [Fact]
    public void Two_meshes_are_parted_at_the_line_between_them()
    {
        IEnumerable<Branch> Mesh(int parity) => from a in Enumerable.Range(0, 6)
                                                from b in Enumerable.Range(0, a)
                                                select new Branch((2 * a) + parity, (2 * b) + parity, 0, 0.1);
        var network = new Network(100, Enumerable.Range(0, 12).Select(bus => new Bus(bus)), [.. Mesh(0), .. Mesh(1), new(4, 7, 0, 0.1)]);

        int[] areas = AreaPartition.Balanced(network, 2);

        Assert.Single(network.Branches, branch => Scenes.IsTie(network, branch, areas));
    }

    [Fact]
    public void A_network_without_branches_is_divided_and_a_count_out_of_range_is_refused()
    {
        var network = new Network(100, Enumerable.Range(0, 6).Select(bus => new Bus(bus)), []);

        Assert.Equal([2, 2, 2], AreaPartition.Balanced(network, 3).CountBy(area => area).Select(size => size.Value));
        Assert.Throws<ArgumentException>(() => AreaPartition.Balanced(network, 0));
        Assert.Contains("6, not 7", Assert.Throws<ArgumentException>(() => AreaPartition.Balanced(network, 7)).Message);
    }

    private static int Pieces(Network network, int[] areas)
    {
        var sets = new DisjointSets(areas.Length);
        sets.Reset();
        return areas.Length - network.Branches.Count(
            branch => !Scenes.IsTie(network, branch, areas) && sets.Union(network.IndexOf(branch.FromBus), network.IndexOf(branch.ToBus)));
    }
}
