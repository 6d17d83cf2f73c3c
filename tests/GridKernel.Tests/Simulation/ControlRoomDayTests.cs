namespace GridKernel.Tests.Simulation;

public class ControlRoomDayTests
{
    private static readonly Network Grid = GridGenerator.Generate(800);
    private static readonly ControlRoomDay Day = new(Grid);
    private static readonly SimulatedScan[] Scans = [.. Day.Scans(60)];
    private static readonly int[] Inexact = [.. Enumerable.Range(0, Day.Meters.Length).Where(meter => Day.Meters[meter].Sigma > 0)];

    [Fact]
    public void The_plan_has_far_ends_exact_zeros_and_sigmas_that_grow_with_the_flow()
    {
        Meter[] meters = Simulator.PlaceMeters(Grid, MeterPlan.ControlRoom), zeros = Meter.ZeroInjections(Grid);
        Assert.Equal(Day.Meters.ToArray(), meters);
        Assert.NotEmpty(zeros);
        Assert.Equal(zeros, meters.Where(meter => meter.Sigma == 0));
        Assert.Equal(meters.Length, meters.DistinctBy(meter => (meter.Type, meter.Bus, meter.Branch)).Count());

        Meter[] flows = [.. meters.Where(meter => meter is { Type: MeterType.ActivePower, Branch: not null })];
        Assert.InRange(flows.CountBy(meter => meter.Branch.Value).Average(branch => branch.Value), 1.42, 1.58);
        PowerFlowResult state = PowerFlow.Solve(Grid);
        foreach (Meter meter in flows)
        {
            int branch = meter.Branch.Value;
            double size = (Grid.Branches[branch].FromBus == meter.Bus ? state.FromFlows : state.ToFlows)[branch].Magnitude;
            Assert.Equal(((0.02 * size) + Math.Max(0.0075 * size, 0.1)) / 3, meter.Sigma, 1e-4);
        }
    }

    [Fact]
    public void Readings_are_the_truth_with_unit_noise_and_the_listed_errors()
    {
        List<double> noise = [];
        foreach (SimulatedScan scan in Scans)
        {
            var switched = new Network(
                Grid.BaseMva, Grid.Buses, Grid.Branches.Zip(scan.BranchStates, (branch, state) => branch with { State = state }));
            double[] exact = Simulator.Read(switched, Day.Meters.AsSpan(), scan.Magnitudes.AsSpan(), scan.Angles.AsSpan());
            var errors = scan.Errors.ToDictionary(error => error.Meter, error => error.Sigmas);
            Assert.All(errors, error => Assert.InRange(Math.Abs(error.Value), 20, 50));
            Assert.DoesNotContain(errors.Keys, meter => double.IsNaN(scan.Readings[meter]));
            Assert.All(Enumerable.Range(0, exact.Length).Except(Inexact), meter => Assert.Equal(exact[meter], scan.Readings[meter], 1e-6));
            noise.AddRange(Inexact.Where(meter => !double.IsNaN(scan.Readings[meter]))
                .Select(meter => ((scan.Readings[meter] - exact[meter]) / Day.Meters[meter].Sigma) - errors.GetValueOrDefault(meter)));
        }

        Assert.Equal(0, noise.Average(), 0.01);
        Assert.Equal(1, noise.Average(value => value * value), 0.02);
        Assert.InRange(noise.Max(Math.Abs), 3, 6.5);
        Assert.NotEqual(Scans[0].Angles.ToArray(), Scans[1].Angles.ToArray());
    }

    [Fact]
    public void Faults_spikes_and_dropouts_come_at_their_rates()
    {
        int[] counts = [.. Scans.SelectMany(scan => scan.Errors).CountBy(error => error).Select(error => error.Value)];
        Assert.Equal(Inexact.Length / 2000, counts.Count(count => count > 1));
        Assert.InRange(counts.Count(count => count == 1), (2 * Scans.Length) - 6, 2 * Scans.Length);

        SimulatedScan[] withoutSilence = [.. Scans.Where((_, scan) => scan % 10 is < 2 or > 6)];
        Assert.InRange(withoutSilence.Average(scan => scan.Readings.Count(double.IsNaN)) / Inexact.Length, 0.004, 0.006);
    }

    [Fact]
    public void One_bus_is_silent_for_five_scans_in_ten()
    {
        ILookup<int, int> metersAt = Inexact.ToLookup(meter => Day.Meters[meter].Bus);
        int SilentBuses(SimulatedScan[] scans) =>
            metersAt.Count(bus => bus.All(meter => scans.All(scan => double.IsNaN(scan.Readings[meter]))));

        // A bus may have no meter to lose.
        Assert.InRange(Scans.Chunk(10).Sum(cycle => SilentBuses(cycle[2..7])), 4, 6);
        Assert.Equal(0, Scans.Chunk(10).Sum(cycle => SilentBuses(cycle[1..7]) + SilentBuses(cycle[2..8])));
    }

    [Fact]
    public void Every_tenth_scan_opens_a_branch_or_closes_it_and_nothing_splits()
    {
        var islands = new Islands(Grid);
        foreach ((int index, SimulatedScan scan) in Scans.Index())
        {
            Assert.Equal((index + 1) / 10 % 2, scan.BranchStates.Count(state => state != BranchState.Closed));
            Assert.True(index == 0 || index % 10 == 9 || scan.BranchStates.SequenceEqual(Scans[index - 1].BranchStates));
            islands.Find(scan.BranchStates.AsSpan());
            Assert.Equal(1, islands.Count);
        }
    }

    [Fact]
    public void The_branches_on_loops_are_those_whose_loss_splits_nothing() => Property.ForSizes(2, 20, (size, random) =>
    {
        Branch Any(int from) => new(from, (from + random.Next(1, size)) % size, 0, 1) { State = (BranchState)(random.Next(6) / 5) };
        var network = new Network(
            100, Enumerable.Range(0, size).Select(bus => new Bus(bus)), Enumerable.Range(0, size + 2).Select(_ => Any(random.Next(size))));
        var islands = new Islands(network);
        int CountWithout(int lost)
        {
            islands.Find([.. network.Branches.Select((branch, i) => i == lost ? BranchState.Open : branch.State)]);
            return islands.Count;
        }

        Assert.Equal(
            Enumerable.Range(0, size + 2)
                .Where(i => network.Branches[i].State == BranchState.Closed && CountWithout(i) == CountWithout(-1)),
            Loops.BranchesOf(network));
    });

    [Fact]
    public void The_seed_alone_decides_the_day()
    {
        static double[] Readings(ControlRoomDay day) => [.. day.Scans(12).SelectMany(scan => scan.Readings)];

        double[] first = [.. Scans.Take(12).SelectMany(scan => scan.Readings)];
        Assert.Equal(first, Readings(Day));
        Assert.Equal(first, Readings(new ControlRoomDay(Grid)));
        Assert.NotEqual(first, Readings(new ControlRoomDay(Grid, seed: 2)));
    }

    // One line carries at most 500 MW: two circuits cannot spare one, and the wandering load passes what a single one can serve.
    [Theory]
    [InlineData(1, 50)]
    [InlineData(2, 700)]
    [InlineData(1, 499.9)]
    public void A_grid_that_can_lose_no_branch_has_a_day_without_switching(int circuits, double load)
    {
        SimulatedScan[] scans = [.. new ControlRoomDay(Feeder(circuits, load)).Scans(100)];
        Assert.DoesNotContain(scans, scan => scan.BranchStates.Any(state => state != BranchState.Closed));
        Assert.All(scans, scan => Assert.Equal([true, true, false], scan.Magnitudes.Select(double.IsFinite)));
    }

    [Fact]
    public void What_has_no_day_is_refused()
    {
        Assert.Contains("power flow", Assert.Throws<ArgumentException>(() => new ControlRoomDay(Feeder(1, 700))).Message);
        Assert.Throws<ArgumentException>(() => Simulator.PlaceMeters(Feeder(1, 700), MeterPlan.ControlRoom));
        Assert.Contains("no energized bus", Assert.Throws<ArgumentException>(() => new ControlRoomDay(new(100, [new(1)], []))).Message);
        Assert.Throws<ArgumentException>(() => new ControlRoomDay(Feeder(1, 50), faultyMeterCount: 99));
        Assert.Throws<ArgumentOutOfRangeException>(() => new ControlRoomDay(Grid, faultyMeterCount: -1));
        Assert.Throws<ArgumentOutOfRangeException>(() => Day.Scans(-1));
        Assert.Throws<ArgumentOutOfRangeException>(() => DayBenchmark.Run(Day, scanCount: 1));
    }

    // Bus 3 is dead.
    private static Network Feeder(int circuits, double load) => new(
        100,
        [new(1) { Type = BusType.Reference }, new(2) { ActiveLoad = load }, new(3)],
        Enumerable.Repeat(new Branch(1, 2, 0, 0.1), circuits));
}
