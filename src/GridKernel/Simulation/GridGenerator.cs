using System.Numerics;

namespace GridKernel;

/// <summary>Makes synthetic transmission grids for tests and benchmarks.</summary>
public static class GridGenerator
{
    private const int LargestRegion = 625;
    private const int RingSize = 4;

    /// <summary>
    /// Makes a connected grid with about 1.5 branches a bus, in time proportional to its size. Its stored voltages are its
    /// power-flow solution, rounded. Buses are numbered from 1, and the same arguments give the same grid.
    /// </summary>
    /// <remarks>
    /// Regional meshes of a few hundred buses are tied into rings, those into larger rings, and so on.
    /// As in real grids, few lines cross any border, so the fill per bus of a sparse factor does not grow with the size.
    /// </remarks>
    /// <param name="busCount">The number of buses, 2 or more.</param>
    /// <param name="seed">Chooses among the grids of that size.</param>
    public static Network Generate(int busCount, int seed = 1)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(busCount, 2);
        var random = new Random(seed);
        var regions = new Region[((busCount - 1) / LargestRegion) + 1];
        int areaCount = Math.Max(1, BitOperations.Log2((uint)busCount) - 3);
        for (int i = 0; i < regions.Length; i++)
        {
            (int first, int end) = (Share(busCount, i, regions.Length), Share(busCount, i + 1, regions.Length));
            int AreaOf(int bus) =>
                1 + (regions.Length >= areaCount ? Share(areaCount, i, regions.Length) : Share(areaCount, bus, busCount));
            regions[i] = new Region(first, end - first, AreaOf, random);
        }

        List<Branch> ties = [];
        for (int group = 1; group < regions.Length; group *= RingSize)
        {
            for (int first = 0; first < regions.Length; first += group * RingSize)
            {
                // Ties land near the head of each group, which keeps the grid's diameter logarithmic.
                int members = Math.Min(RingSize, ((regions.Length - first - 1) / group) + 1);
                Region Pick(int member) =>
                    regions[Math.Min(first + (member * group) + random.Next(Math.Min(group, RingSize)), regions.Length - 1)];
                for (int member = 0; member < members && members > 1; member++)
                {
                    ties.Add(Region.Tie(Pick(member), Pick((member + 1) % members), random));
                }
            }
        }

        return new Network(
            Region.BaseMva,
            regions.SelectMany(region => region.Buses),
            regions.SelectMany(region => region.Branches).Concat(ties),
            regions.SelectMany(region => region.Generators));
    }

    private static int Share(int whole, int part, int parts) => (int)((long)whole * part / parts);
}
