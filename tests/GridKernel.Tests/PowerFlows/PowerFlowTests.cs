using System.Numerics;

namespace GridKernel.Tests.PowerFlows;

public class PowerFlowTests
{
    private static readonly Network FiveBus = new(
        100,
        [new(1) { Type = BusType.Reference }, Load(2, -20, -20), Load(3, 45, 15), Load(4, 40, 5), Load(5, 60, 10)],
        [Line(1, 2, 0.06), Line(1, 3, 0.24), Line(2, 3, 0.18), Line(2, 4, 0.18), Line(2, 5, 0.12), Line(3, 4, 0.03), Line(4, 5, 0.24)],
        [new(1) { VoltageSetpoint = 1.06 }]);

    [Fact]
    public void The_five_bus_system_gives_the_published_table()
    {
        PowerFlowResult flow = PowerFlow.Solve(FiveBus);

        Assert.True(flow.Converged);
        Assert.Null(flow.WorstBus);
        Assert.InRange(flow.Iterations, 2, 4);
        Assert.Equal([1.06, 1.03647, 1.00875, 1.00725, 1.00156], flow.Magnitudes, Within(2e-5));
        Assert.Equal([0, -0.04607, -0.08391, -0.08961, -0.10441], flow.Angles.Select(double.DegreesToRadians), Within(2e-5));
    }

    [Fact]
    public void From_a_flat_start_the_solution_meets_the_schedule_and_the_flows_add_up() => Property.ForSizes(2, 150, (size, random) =>
    {
        Network grid = GridGenerator.Generate(size, random.Next());
        var network = new Network(
            100,
            grid.Buses.Select(bus => bus with { Magnitude = 1, Angle = 0, ShuntConductance = random.NextDouble() }),
            grid.Branches.Select(branch => branch.Ratio == 1 ? branch : branch with { Shift = random.Next(-2, 3) }),
            grid.Generators);

        PowerFlowResult flow = PowerFlow.Solve(network);

        Assert.InRange(flow.Iterations, 1, 5);
        for (int i = 0; i < size; i++)
        {
            Bus bus = network.Buses[i];
            Generator unit = network.Generators.SingleOrDefault(unit => unit.Bus == bus.Number);
            Complex leaving = new Complex(bus.ShuntConductance, -bus.ShuntSusceptance) * Math.Pow(flow.Magnitudes[i], 2);
            foreach ((int index, Branch branch) in network.Branches.Index())
            {
                leaving += branch.FromBus == bus.Number ? flow.FromFlows[index] : branch.ToBus == bus.Number ? flow.ToFlows[index] : 0;
            }

            Assert.Equal(0, (leaving - flow.Injections[i]).Magnitude, 1e-6);
            double surplus = leaving.Real + bus.ActiveLoad - (unit?.ActivePower ?? 0);
            Assert.Equal(0, bus.Type == BusType.Reference ? flow.Angles[i] : surplus, 1e-6);
            Assert.Equal(0, unit is null ? leaving.Imaginary + bus.ReactiveLoad : flow.Magnitudes[i] - unit.VoltageSetpoint, 1e-6);
        }
    });

    [Fact]
    public void Each_island_has_its_own_slack_and_a_dead_one_has_no_voltage()
    {
        var network = new Network(
            100,
            [.. FiveBus.Buses, new(6) { Angle = 10 }, Load(7, 50, 0), Load(8, 5, 1), Load(9, 5, 1)],
            [.. FiveBus.Branches, new(6, 7, 0, 0.1), Line(8, 9, 0.1), Line(5, 8, 0.1) with { State = BranchState.Open }],
            [.. FiveBus.Generators, new(6)]);

        PowerFlowResult flow = PowerFlow.Solve(network);

        // A load at unity power factor behind a pure reactance: sin 2δ = 2 P X, and V = cos δ.
        double delta = Math.Asin(2 * 0.5 * 0.1) / 2;
        Assert.Equal(1.00156, flow.Magnitudes[4], 2e-5);
        Assert.Equal(Math.Cos(delta), flow.Magnitudes[6], 1e-9);
        Assert.Equal(10 - double.RadiansToDegrees(delta), flow.Angles[6], 1e-8);
        Assert.All([flow.Magnitudes[7], flow.Angles[8], flow.Injections[8].Real], value => Assert.True(double.IsNaN(value)));
        Assert.All([flow.FromFlows[8], flow.FromFlows[9], flow.ToFlows[9]], value => Assert.Equal(0, value.Magnitude));
    }

    [Fact]
    public void Two_references_in_one_island_both_hold_their_voltage_and_share_the_load()
    {
        Bus[] buses = [new(1) { Type = BusType.Reference }, Load(2, 80, 0), new(3) { Type = BusType.Reference }];

        PowerFlowResult flow = PowerFlow.Solve(new Network(100, buses, [new(1, 2, 0, 0.1), new(2, 3, 0, 0.3)]));

        Assert.Equal([60, -80, 20], flow.Injections.Select(power => power.Real), Within(1e-6));
    }

    [Fact]
    public void A_bus_split_by_a_coupler_without_impedance_keeps_its_solution()
    {
        var network = new Network(
            100,
            [.. FiveBus.Buses.SetItem(4, new(5) { Magnitude = 0.9, Angle = 20 }), Load(6, 60, 10), new(7)],
            [.. FiveBus.Branches.SetItem(0, Line(7, 2, 0.06)), new(5, 6, 0, 0), new(7, 1, 0, 0)],
            FiveBus.Generators);

        PowerFlowResult flow = PowerFlow.Solve(network);

        Assert.Equal(PowerFlow.Solve(FiveBus).Magnitudes, flow.Magnitudes.Take(5), Within(1e-7));
        Assert.Equal(60, flow.FromFlows[7].Real, 1e-4);
    }

    [Fact]
    public void A_load_beyond_the_limit_names_a_bus_and_gives_no_state()
    {
        var network = new Network(100, [new(1) { Type = BusType.Reference }, Load(20, 600, 0)], [new(1, 20, 0, 0.1)]);

        PowerFlowResult flow = PowerFlow.Solve(network);

        Assert.False(flow.Converged);
        Assert.Equal(20, flow.WorstBus);
        Assert.All([.. flow.Magnitudes, .. flow.Angles, flow.FromFlows[0].Real], value => Assert.True(double.IsNaN(value)));
    }

    [Fact]
    public void A_singular_jacobian_is_a_failure_and_no_exception()
    {
        var network = new Network(100, [new(1) { Type = BusType.Reference }, Load(2, 10, 0)], [new(1, 2, 0, 0.1), new(1, 2, 0, -0.1)]);

        Assert.Equal(2, PowerFlow.Solve(network).WorstBus);
    }

    [Fact]
    public void Bad_options_and_cancellation_throw()
    {
        Assert.Throws<ArgumentException>(() => PowerFlow.Solve(FiveBus, new() { Tolerance = double.NaN }));
        Assert.Throws<ArgumentException>(() => PowerFlow.Solve(FiveBus, new() { MaxIterations = 0 }));
        Assert.Throws<OperationCanceledException>(() => PowerFlow.Solve(FiveBus, null, new CancellationToken(true)));
    }

    private static Func<double, double, bool> Within(double tolerance) => (expected, actual) => Math.Abs(expected - actual) <= tolerance;

    private static Bus Load(int number, double active, double reactive) => new(number) { ActiveLoad = active, ReactiveLoad = reactive };

    private static Branch Line(int from, int to, double reactance) => new(from, to, reactance / 3, reactance);
}
