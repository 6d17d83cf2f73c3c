namespace GridKernel.Tests.Simulation;

public class SimulatorTests
{
    private static readonly Network Grid = GridGenerator.Generate(400);

    [Fact]
    public void Every_type_reads_its_worked_value()
    {
        // 1∠0 across j0.5 to 1∠-60°: the current is 2∠-30°.
        var network = new Network(50, [new(1), new(2)], [new(1, 2, 0, 0.5)]);
        Meter[] At(int bus, int? branch) => [.. Enum.GetValues<MeterType>().Select(type => new Meter(type, bus, 1, branch))];
        double root = Math.Sqrt(3);

        double[] readings = Simulator.Read(network, [.. At(1, 0), .. At(2, null)], [1, 1], [0, -60]);

        double[] expected = [1, 0, 50 * root, 50, 2, -30, root / 2, 30, 1, -60, -50 * root, 50, 2, 150, root / 2, 150];
        Assert.Equal(expected, readings, (first, second) => Math.Abs(first - second) < 1e-12);
    }

    [Fact]
    public void A_dead_bus_has_no_meters_and_does_not_spoil_its_neighbour()
    {
        var network = new Network(
            100, [new(1) { Type = BusType.Reference }, new(2)], [new(1, 2, 0, 0.1) { State = BranchState.OpenAtTo }]);
        Meter[] meters = [new(MeterType.ActivePower, 1, 1), new(MeterType.ActivePower, 2, 1)];

        Assert.Equal([0, double.NaN], Simulator.Read(network, meters, [1, double.NaN], [0, double.NaN]));
        Assert.Equal([1, 1, 1], Simulator.PlaceMeters(network).Select(meter => meter.Bus));
    }

    [Fact]
    public void The_plans_have_their_stated_density_and_flows_span_the_grid()
    {
        Meter[] scada = Simulator.PlaceMeters(Grid, MeterPlan.Scada);
        var sets = new DisjointSets(400);

        Assert.Equal((3 * 400) + (2 * Grid.Branches.Length), Simulator.PlaceMeters(Grid).Length);
        Assert.InRange(scada.Count(meter => meter.Type == MeterType.VoltageMagnitude), 130, 190);
        Assert.InRange(scada.Count(meter => meter is { Type: MeterType.ActivePower, Branch: null }), 250, 310);
        Assert.Equal(399, scada.Count(meter => meter.Branch is int branch && sets.Union(Grid.FromIndex[branch], Grid.ToIndex[branch])));
    }

    [Fact]
    public void Noise_has_the_sigma_of_its_meter()
    {
        Meter[] meters = [.. Enumerable.Repeat(new Meter(MeterType.ActivePower, 1, 3), 40_000)];
        double[] readings = new double[meters.Length];

        Simulator.AddNoise(meters, readings, new Random(1));

        Assert.Equal(0, readings.Average(), 0.05);
        Assert.Equal(9, readings.Average(value => value * value), 0.2);
        Assert.Equal(0.0455, readings.Count(value => Math.Abs(value) > 6) / 40_000.0, 0.004);
    }

    [Fact]
    public void Planted_errors_are_the_only_changes_and_spare_exact_meters()
    {
        Meter[] meters = [.. Simulator.PlaceMeters(Grid), .. Meter.ZeroInjections(Grid)];
        double[] readings = new double[meters.Length];

        PlantedError[] errors = Simulator.PlantErrors(meters, readings, 200, new Random(1));

        Assert.Equal(200, readings.Count(value => value != 0));
        Assert.Equal(200, errors.DistinctBy(error => meters[error.Meter].Bus).Count());
        Assert.All(errors, error => Assert.InRange(Math.Abs(error.Sigmas), 20, 50));
        Assert.All(errors, error => Assert.Equal(error.Sigmas * meters[error.Meter].Sigma, readings[error.Meter]));
        Assert.Throws<ArgumentException>(() => Simulator.PlantErrors(meters, readings, meters.Length, new Random(1)));
    }

    [Fact]
    public void A_series_follows_its_load_curve_and_outlives_an_impossible_load()
    {
        double[] factors = [.. LoadCurve.Daily(1440).Where((_, scan) => scan % 240 == 0), 1.15, 30, 0.8];
        int bus = Grid.Buses.Index().First(pair => pair.Item is { Type: BusType.Load, ActiveLoad: > 0 }).Index;

        PowerFlowResult[] states = [.. LoadCurve.Follow(Grid, factors)];

        Assert.Equal((1, 0.9), (factors[0], Math.Round(factors[3], 12)));
        Assert.Equal(factors.Select(factor => factor < 30), states.Select(state => state.Converged));
        Assert.All(
            factors.Zip(states).Where(pair => pair.Second.Converged),
            pair => Assert.Equal(-pair.First * Grid.Buses[bus].ActiveLoad, pair.Second.Injections[bus].Real, 1e-6));
    }
}
