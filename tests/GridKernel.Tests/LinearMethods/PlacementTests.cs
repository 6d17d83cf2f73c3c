using GridKernel.IO;
using GridKernel.Tests.Estimation;
using MathNet.Numerics.LinearAlgebra;
using static GridKernel.Tests.LinearMethods.PhasorStudies;

namespace GridKernel.Tests.LinearMethods;

public class PlacementTests
{
    [Theory]
    [InlineData("case14", false, 4)]
    [InlineData("case118", false, 32)]
    [InlineData("case300", false, 87)]
    [InlineData("case14", true, 3)]
    [InlineData("case118", true, 28)]
    public void The_known_minima_are_found_and_proved(string name, bool usesZeroInjections, int minimum)
    {
        Network network = NetworkFile.Read(TestFiles.Public($"cases/{name}.m")).Network;
        PhasorPlacement placement = PhasorPlacement.Find(network, usesZeroInjections ? Meter.ZeroInjections(network) : null);
        Assert.Equal((minimum, minimum), (placement.Buses.Length, placement.LowerBound));
    }

    [Fact]
    public void A_large_grid_is_observed_within_one_percent_of_the_bound()
    {
        Study study = Study.Solved(NetworkFile.Read(TestFiles.Public("cases/case9241pegase.m")).Network);
        PhasorPlacement placement = PhasorPlacement.Find(study.Network);
        Assert.InRange(placement.Buses.Length, placement.LowerBound, 1.01 * placement.LowerBound);

        // No current has no angle, but a unit reports one.
        study = study with { Meters = [.. placement.Meters] };
        Answer answer = study.Estimate([.. study.Exact().Select(reading => double.IsNaN(reading) ? 0 : reading)], PhasorStudies.Linear);
        answer.AssertState(study.Magnitudes, study.Angles, 1e-7);
    }

    [Fact]
    public void The_minimum_is_that_of_trying_every_set_on_a_dense_rank() => Property.ForSizes(2, 10, (size, random) =>
    {
        Study study = Study.Drawn(size, random);
        Meter[] existing =
        [
            .. study.Network.Buses.Where(_ => random.Next(3) == 0)
                .SelectMany(bus => Study.At(bus.Number, null, random.Next(5) == 0 ? Voltage : Study.Power)),
            .. study.AtFromEnds(Current).Chunk(2).Where(_ => random.Next(8) == 0).SelectMany(pair => pair),
        ];
        int star = random.Next(2 * size);
        Network network = new(
            100, study.Network.Buses.Select((bus, i) => bus with { IsStarPoint = i == star }), study.Network.Branches);
        bool Serves(int units) => ((units >> star) & 1) == 0 && Observes(network, existing, units);
        PhasorPlacement placement = PhasorPlacement.Find(network, existing);
        int minimum = Enumerable.Range(0, 1 << size).OrderBy(int.PopCount).Where(Serves).Select(int.PopCount).First();
        Assert.Equal((minimum, minimum), (placement.Buses.Length, placement.LowerBound));
        Assert.True(Serves(placement.Buses.Sum(bus => 1 << network.IndexOf(bus))));
    }, runs: 150);

    [Fact]
    public void Branch_and_bound_finds_the_smallest_cover_or_bounds_it() => Property.ForSizes(6, 18, (size, random) =>
    {
        int[][] rows =
            [.. Enumerable.Range(0, 3 * size).Select(_ => random.GetItems([.. Enumerable.Range(0, size)], 4).Distinct().ToArray())];
        int[] masks = [.. rows.Select(row => row.Sum(column => 1 << column))];
        int minimum = Enumerable.Range(0, 1 << size).Where(set => Array.TrueForAll(masks, mask => (mask & set) != 0)).Min(int.PopCount);
        foreach (long visits in (long[])[0, 2_000, 20_000, 100_000_000])
        {
            (List<int> cover, int bound) = new CoverSolver(new SearchWork(default)).Solve(rows, size, [], visits);
            Assert.All(rows, row => Assert.Contains(row, cover.Contains));
            Assert.InRange(minimum, bound, cover.Count);
            Assert.True(visits < 100_000_000 || bound == cover.Count);
        }
    }, runs: 40);

    [Fact]
    public void Whatever_meters_there_are_the_units_complete_them() => Property.ForSizes(5, 80, (size, random) =>
    {
        Study study = Study.Drawn(size, random, MeterPlan.Scada);
        Assert.Empty(PhasorPlacement.Find(study.Network, study.Meters).Buses);
        study = study with { Meters = [.. study.Meters.Where(_ => random.Next(3) == 0)] };
        PhasorPlacement placement = PhasorPlacement.Find(study.Network, study.Meters);
        Assert.Equal(placement.Buses.AsEnumerable(), PhasorPlacement.Find(study.Network, study.Meters).Buses);
        Assert.Equal(EstimationStatus.Complete, study.With(placement.Meters).AssertRecovered(Study.Plain, 1e-6).Result.Status);
    }, runs: 25);

    [Fact]
    public void Dead_buses_get_no_unit_and_bad_input_is_refused()
    {
        var network = new Network(
            100, [new Bus(1) { Type = BusType.Reference }, new Bus(2), new Bus(3), new Bus(4)],
            [new Branch(1, 2, 0, 0.1), new Branch(2, 3, 0, 0.1) { State = BranchState.Open }, new Branch(3, 4, 0, 0.1)]);
        Assert.InRange(Assert.Single(PhasorPlacement.Find(network).Buses), 1, 2);
        Assert.Throws<ArgumentException>(() => PhasorPlacement.Find(network, [new Meter(MeterType.VoltageMagnitude, 9, 1)]));
        Assert.Throws<OperationCanceledException>(() => PhasorPlacement.Find(network, null, new CancellationToken(true)));
    }

    // The rank of the linear model on the series reactances alone, which are drawn at random.
    private static bool Observes(Network network, Meter[] existing, int units)
    {
        int count = network.Buses.Length;
        double[] Voltage(int bus) => [.. network.Buses.Select(other => other.Number == bus ? 1.0 : 0)];
        double[] Current(int bus, IEnumerable<Branch> branches) => [.. network.Buses.Select(other => branches
            .Where(branch => branch.State == BranchState.Closed && (branch.FromBus == bus || branch.ToBus == bus))
            .Sum(branch =>
                (other.Number == bus ? 1 : other.Number == branch.FromBus || other.Number == branch.ToBus ? -1 : 0) / branch.Reactance))];
        List<double[]> rows = [.. existing.Select(meter => meter.Type <= MeterType.VoltageAngle ? Voltage(meter.Bus)
            : Current(meter.Bus, meter.Branch is int branch ? [network.Branches[branch]] : network.Branches))];
        foreach (Bus bus in network.Buses.Where((_, i) => ((units >> i) & 1) == 1))
        {
            rows.AddRange([Voltage(bus.Number), .. network.Branches.Select(branch => Current(bus.Number, [branch]))]);
        }

        return rows.Count >= count && Matrix<double>.Build.DenseOfRowArrays(rows).Svd(computeVectors: false).S[count - 1] > 1e-9;
    }
}
