using System.Collections.Concurrent;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

/// <summary>Cases that both the estimator with areas and the separate areas must get right.</summary>
internal static class Scenes
{
    private static readonly ConcurrentDictionary<(string, int), int[]> Partitions = new();

    /// <summary>So many areas of a public case; with 0, those of its file.</summary>
    public static int[] Partition(string name, int count) => Partitions.GetOrAdd(
        (name, count),
        _ => count == 0 ? AreaPartition.FromNetwork(PublicScan.Case(name)) : AreaPartition.Balanced(PublicScan.Case(name), count));

    /// <summary>A random network with every kind of meter, duplicates and exact ones among them, and a noisy scan.</summary>
    public static (Study Study, double[] Readings) Draw(int size, Random random)
    {
        var study = Study.Drawn(size, random, random.Next(2) == 0 ? MeterPlan.Full : MeterPlan.Scada);
        if (random.Next(2) == 0)
        {
            IEnumerable<Meter> others = study.AtBuses(MeterType.VoltageAngle, MeterType.VoltageMagnitude)
                .Concat(study.AtToEnds(MeterType.CurrentMagnitude, MeterType.ActivePower));
            Meter[] exact = [.. study.AtBuses(Study.Power).Where(_ => random.Next(8) == 0).Select(meter => meter with { Sigma = 0 })];
            study = study.With([.. others.Where(_ => random.Next(6) == 0), .. exact, .. exact.Take(1)]);
        }

        return (study, study.Noisy(random));
    }

    /// <summary>Up to six areas with no regard to the network: unequal, in pieces, and mostly unobservable alone.</summary>
    public static int[] Scatter(int size, Random random)
    {
        (int count, int stay) = (random.Next(1, 7), random.Next(3));
        return [.. Enumerable.Range(0, size).Select(_ => random.Next(stay + 1) > 0 ? 0 : (10 * random.Next(count)) - 10)];
    }

    public static Study Open(Study study, int branch) =>
        study.WithBranches(study.Network.Branches.SetItem(branch, study.Network.Branches[branch] with { State = BranchState.Open }));

    public static bool IsTie(Network network, Branch branch, int[] areas) =>
        areas[network.IndexOf(branch.FromBus)] != areas[network.IndexOf(branch.ToBus)];

    public static int TieMeter(Study study, int[] areas) =>
        Array.FindIndex(study.Meters, meter => meter.Branch is int branch && IsTie(study.Network, study.Network.Branches[branch], areas));

    /// <summary>Three areas, of which the second has no voltmeter, and one whole area, a single bus, no meter at all.</summary>
    public static (Study Study, int[] Areas) WithDependentArea()
    {
        var study = Study.Solved(GridGenerator.Generate(90));
        int[] areas = AreaPartition.Balanced(study.Network, 2);
        areas[study.Network.IndexOf(study.Network.Branches[40].ToBus)] = 3;
        bool IsKept(Meter meter) => areas[study.Network.IndexOf(meter.Bus)] switch
        {
            1 => true,
            2 => meter.Type != MeterType.VoltageMagnitude,
            _ => false,
        };
        return (study with { Meters = [.. study.Meters.Where(IsKept)] }, areas);
    }

    public static void AssertSameVerdict(MeterEstimate expected, MeterEstimate actual)
    {
        Assert.Equal(expected.Status, actual.Status);
        Assert.Equal(expected.Sensitivity, actual.Sensitivity, 1e-6);
        Assert.Equal(expected.NormalizedResidual, actual.NormalizedResidual, 1e-3);
    }
}
