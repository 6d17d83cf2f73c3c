namespace GridKernel.Tests.PowerFlows;

public class RegulationTests
{
    private static readonly PowerFlowOptions Limited = new() { EnforceReactiveLimits = true };

    // A load between the slack and two generators, each on a line of its own.
    private static readonly Bus[] Star =
    [
        new(1) { Type = BusType.Reference },
        new(2) { ActiveLoad = 50, ReactiveLoad = 20 },
        new(3) { Type = BusType.VoltageControlled },
        new(4) { Type = BusType.VoltageControlled },
    ];

    private static readonly Branch[] Spokes = [new(1, 2, 0, 0.1), new(2, 3, 0, 0.1), new(2, 4, 0, 0.2)];

    [Fact]
    public void Each_generator_holds_its_voltage_within_its_limits_or_is_at_the_limit_that_its_voltage_calls_for()
    {
        int reached = 0;
        Property.ForSizes(10, 200, (size, random) =>
        {
            Network grid = GridGenerator.Generate(size, random.Next());
            PowerFlowResult free = PowerFlow.Solve(grid);
            var network = new Network(100, grid.Buses, grid.Branches, grid.Generators.Select(unit =>
            {
                double centre = Output(grid, free, unit) + random.Next(-12, 12);
                return unit with { MinReactivePower = centre - 6, MaxReactivePower = centre + 6 };
            }));

            PowerFlowResult flow = PowerFlow.Solve(network, Limited);

            Assert.True(flow.Converged);
            foreach (Generator unit in network.Generators.Where(unit => !flow.SlackBuses.Contains(unit.Bus)))
            {
                double output = Output(network, flow, unit), excess = flow.Magnitudes[network.IndexOf(unit.Bus)] - unit.VoltageSetpoint;
                Assert.InRange(output, unit.MinReactivePower - 1e-3, unit.MaxReactivePower + 1e-3);
                Assert.Equal(excess > 1e-5 ? unit.MinReactivePower : excess < -1e-5 ? unit.MaxReactivePower : output, output, 1e-6);
                reached += Math.Abs(excess) > 1e-5 ? 1 : 0;
            }

            PowerFlowResult later = LoadCurve.Follow(network, [1, 0.97], Limited).Last();
            Assert.All(later.ReactiveLimits, limit => Assert.True(limit.IsEnforced || later.SlackBuses.Contains(limit.Bus)));
        });
        Assert.True(reached > 0);
    }

    [Fact]
    public void A_limit_that_is_not_enforced_is_reported()
    {
        var network = new Network(100, Star, Spokes, [new(3) { VoltageSetpoint = 1.05, MaxReactivePower = 5 }]);

        (PowerFlowResult free, PowerFlowResult held) = (PowerFlow.Solve(network), PowerFlow.Solve(network, Limited));

        ReactiveLimit passed = Assert.Single(free.ReactiveLimits), kept = Assert.Single(held.ReactiveLimits);
        Assert.Equal((3, 5, false, 1.05), (passed.Bus, passed.Limit, passed.IsEnforced, free.Magnitudes[2]));
        Assert.Equal(free.Injections[2].Imaginary, passed.ReactivePower, 1e-9);
        Assert.True(kept.IsEnforced);
        Assert.Equal(5, held.Injections[2].Imaginary, 1e-6);
    }

    [Theory]
    [InlineData(double.PositiveInfinity, double.PositiveInfinity, true)]
    [InlineData(10, double.PositiveInfinity, true)]
    [InlineData(10, 4, false)]
    public void Remote_generators_share_a_voltage_until_they_reach_their_limits(double firstLimit, double secondLimit, bool isHeld)
    {
        var remote = new RemoteRegulation(2, 1.03);
        Generator[] units =
        [
            new(3) { Remote = remote, ReactiveShare = 3, MaxReactivePower = firstLimit },
            new(4) { Remote = remote, MaxReactivePower = secondLimit },
        ];

        PowerFlowResult flow = PowerFlow.Solve(new Network(100, Star, Spokes, units), Limited);

        Assert.Equal(isHeld, flow.Magnitudes[1] == 1.03);
        Assert.Equal(Math.Min(firstLimit, 3 * flow.Injections[3].Imaginary), flow.Injections[2].Imaginary, 1e-6);
        Assert.True(isHeld || Math.Abs(flow.Injections[3].Imaginary - secondLimit) < 1e-6);
        Assert.Equal(-20, flow.Injections[1].Imaginary, 1e-6);
    }

    [Fact]
    public void A_local_and_a_remote_generator_share_a_voltage()
    {
        Generator[] units = [new(3) { VoltageSetpoint = 1.02 }, new(4) { Remote = new(3, 1.02) }];

        PowerFlowResult flow = PowerFlow.Solve(new Network(100, Star, Spokes, units));

        Assert.Equal(1.02, flow.Magnitudes[2]);
        Assert.Equal(flow.Injections[2].Imaginary, flow.Injections[3].Imaginary, 1e-6);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(99, false)]
    [InlineData(4, true)]
    public void A_generator_that_cannot_move_the_remote_voltage_holds_its_own(int remote, bool isFailure)
    {
        // Bus 4 lies behind bus 2, whose voltage a converter holds.
        Bus[] buses = [Star[0], Star[1] with { Converters = [new() { VoltageSetpoint = 1 }] }, Star[2], new(4)];
        Generator unit = new(3) { VoltageSetpoint = 1.01, Remote = new(remote, 1.05) };

        PowerFlowResult flow = PowerFlow.Solve(new Network(100, buses, Spokes, [unit]));

        Assert.Equal((1.01, isFailure), (flow.Magnitudes[2], flow.RemoteRegulationFailed));
    }

    [Fact]
    public void A_generator_too_weak_for_its_remote_bus_is_not_driven_to_an_absurd_voltage()
    {
        Generator unit = new(3) { Remote = new(2, 1.05), MaxReactivePower = 1 };
        var network = new Network(100, Star[..3], [Spokes[0], new(2, 3, 0, 5)], [unit]);

        (PowerFlowResult free, PowerFlowResult held) = (PowerFlow.Solve(network), PowerFlow.Solve(network, Limited));

        Assert.Equal((1, true), (free.Magnitudes[2], free.RemoteRegulationFailed));
        Assert.Equal((1, false), (Math.Round(held.Injections[2].Imaginary, 6), held.RemoteRegulationFailed));
    }

    [Fact]
    public void A_converter_keeps_its_schedule_and_its_limits_and_is_no_zero_injection()
    {
        PowerConverter converter = new() { ActivePower = -30, VoltageSetpoint = 1.1, MaxReactivePower = 8 };
        var network = new Network(100, [Star[0], new(2) { Converters = [converter] }], Spokes[..1]);

        PowerFlowResult flow = PowerFlow.Solve(network);

        Assert.Equal(0, (flow.Injections[1] - new System.Numerics.Complex(-30, 8)).Magnitude, 1e-6);
        Assert.Empty(Meter.ZeroInjections(network));
        Assert.Equal(new Bus(2) { Converters = [converter with { }] }, network.Buses[1]);
    }

    [Fact]
    public void Limits_that_leave_no_output_and_impossible_setpoints_are_refused()
    {
        Generator[] faulty =
        [
            new(3) { MinReactivePower = 2, MaxReactivePower = 1 }, new(3) { MaxReactivePower = double.NaN },
            new(3) { Remote = new(2, 0) }, new(3) { ReactiveShare = 0 },
        ];
        Assert.All(faulty, unit => Assert.Throws<ArgumentException>(() => new Network(100, Star, Spokes, [unit])));
        Assert.Throws<ArgumentException>(() => new Network(100, [new(1) { Converters = [new() { ActivePower = double.NaN }] }], []));
    }

    private static double Output(Network network, PowerFlowResult flow, Generator unit) =>
        flow.Injections[network.IndexOf(unit.Bus)].Imaginary + network.Buses[network.IndexOf(unit.Bus)].ReactiveLoad;
}
