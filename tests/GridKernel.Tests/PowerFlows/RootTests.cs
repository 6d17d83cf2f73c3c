namespace GridKernel.Tests.PowerFlows;

/// <summary>The power flow finds the operable root, whatever the taps and the stored voltages, and calls no other one solved.</summary>
public class RootTests
{
    private static readonly Bus Source = new(1) { Type = BusType.Reference };

    [Fact]
    public void Behind_any_tap_a_flat_start_gives_the_closed_form()
    {
        var cases =
            from shift in Enumerable.Sequence(-180, 180, 15)
            from ratio in (double[])[0.1, 0.5, 0.9, 1, 2, 5.5]
            from reactance in (double[])[0, 1e-6, 0.1]
            select (shift, ratio, reactance);
        foreach ((int shift, double ratio, double reactance) in cases)
        {
            // A load at unity power factor behind a pure reactance: sin 2δ = 2 P X/E², and V = E cos δ.
            (double source, double load) = (1 / ratio, 0.5 / (ratio * ratio));
            Branch transformer = new(1, 2, 0, reactance) { Ratio = ratio, Shift = shift };
            PowerFlowResult flow = PowerFlow.Solve(new Network(100, [Source, new(2) { ActiveLoad = 100 * load }], [transformer]));

            double delta = Math.Asin(reactance) / 2;
            Assert.True(flow.Converged, $"{transformer}");
            Assert.Equal(source * Math.Cos(delta), flow.Magnitudes[1], 1e-6);
            Assert.Equal(0, Math.IEEERemainder(flow.Angles[1] + shift + double.RadiansToDegrees(delta), 360), 1e-5);
        }
    }

    [Fact]
    public void Turning_and_scaling_parts_of_a_grid_by_taps_turns_and_scales_its_solution() => Property.ForSizes(2, 120, (size, random) =>
    {
        Network grid = GridGenerator.Generate(size, random.Next());
        PowerFlowResult plain = PowerFlow.Solve(grid);
        int[] turns = [.. grid.Buses.Select(bus => bus.Type == BusType.Reference || random.Next(3) > 0 ? 0 : 30 * random.Next(-6, 6))];
        double[] scales = [.. grid.Buses.Select(_ => random.Next(4) > 0 ? 1 : 0.5 + random.NextDouble())];
        double Scale(int bus) => scales[grid.IndexOf(bus)];
        var network = new Network(
            100,
            grid.Buses.Select((bus, i) => bus with
            {
                Magnitude = 1,
                Angle = bus.Type == BusType.Reference ? bus.Angle : 0,
                ShuntSusceptance = bus.ShuntSusceptance / (scales[i] * scales[i]),
            }),
            grid.Branches.Select(branch => branch with
            {
                Shift = branch.Shift + turns[grid.IndexOf(branch.FromBus)] - turns[grid.IndexOf(branch.ToBus)],
                Ratio = branch.Ratio * Scale(branch.FromBus) / Scale(branch.ToBus),
                Resistance = branch.Resistance * Math.Pow(Scale(branch.ToBus), 2),
                Reactance = branch.Reactance * Math.Pow(Scale(branch.ToBus), 2),
                Charging = branch.Charging / Math.Pow(Scale(branch.ToBus), 2),
            }),
            grid.Generators.Select(unit => unit with { VoltageSetpoint = unit.VoltageSetpoint * Scale(unit.Bus) }));

        PowerFlowResult flow = PowerFlow.Solve(network);

        for (int bus = 0; bus < size; bus++)
        {
            Assert.Equal(plain.Magnitudes[bus] * scales[bus], flow.Magnitudes[bus], 1e-7);
            Assert.Equal(0, Math.IEEERemainder(flow.Angles[bus] - plain.Angles[bus] - turns[bus], 360), 1e-5);
        }
    });

    [Theory]
    [InlineData(1, 50)]
    [InlineData(1, 490)]
    [InlineData(30, 50)]
    [InlineData(30, 490)]
    public void A_stored_state_on_the_lower_half_of_the_power_curve_is_left_for_the_upper_one(int sections, double load)
    {
        // The lower root has 90° − δ for δ. Along a line without losses the voltage moves on a straight line.
        double delta = Math.Asin(2 * load / 100 * 0.1) / 2;
        var end = System.Numerics.Complex.FromPolarCoordinates(Math.Sin(delta), delta - (Math.PI / 2));
        IEnumerable<Bus> buses = Enumerable.Range(1, sections).Select(i => (i, Voltage: 1 + ((end - 1) * i / sections))).Select(point =>
            new Bus(point.i + 1)
            {
                Magnitude = point.Voltage.Magnitude,
                Angle = double.RadiansToDegrees(point.Voltage.Phase),
                ActiveLoad = point.i == sections ? load : 0,
            });
        IEnumerable<Branch> line = Enumerable.Range(1, sections).Select(i => new Branch(i, i + 1, 0, 0.1 / sections));
        var network = new Network(100, [Source, .. buses], line);

        Assert.Equal(Math.Cos(delta), PowerFlow.Solve(network).Magnitudes[^1], 1e-8);
    }

    [Fact]
    public void A_generator_stored_past_the_peak_of_its_angle_curve_is_brought_back()
    {
        Bus far = new(2) { Type = BusType.VoltageControlled, Angle = 150 };

        PowerFlowResult flow = PowerFlow.Solve(new Network(100, [Source, far], [new(1, 2, 0, 0.5)], [new(2) { ActivePower = 100 }]));

        Assert.Equal(30, flow.Angles[1], 1e-7);
    }

    [Fact]
    public void A_collapsed_root_that_is_the_only_one_found_is_a_failure()
    {
        // Two transformers in parallel that differ by 175° nearly cancel each other's voltage.
        var network = new Network(100, [Source, new(2)], [new(1, 2, 0, 0.1), new(1, 2, 0, 0.1) { Shift = 175 }]);

        PowerFlowResult flow = PowerFlow.Solve(network);

        Assert.Equal((false, true, 2), (flow.Converged, flow.IsCollapsed, flow.WorstBus));
        Assert.True(double.IsNaN(flow.Magnitudes[1]));
    }

    [Theory]
    [InlineData(BusType.VoltageControlled, 3)]
    [InlineData(BusType.Load, 4)]
    public void A_reference_whose_generator_is_off_keeps_its_angle_and_passes_on_the_balance(BusType type, int slack)
    {
        var network = new Network(
            100,
            [Source with { Angle = 7 }, new(2) { ActiveLoad = 50 }, new(3) { Type = type }, new(4) { Type = type }],
            [new(1, 2, 0, 0.1), new(2, 3, 0, 0.1), new(2, 4, 0, 0.1)],
            [new(1) { InService = false }, new(3) { ActivePower = 1 }, new(4) { ActivePower = 2 }]);

        PowerFlowResult flow = PowerFlow.Solve(network);

        Assert.Equal([slack], flow.SlackBuses.ToArray());
        Assert.Equal(0, flow.Injections[0].Magnitude, 1e-7);
        Assert.Equal(7, flow.Angles[0], 1e-9);
    }

    [Fact]
    public void A_reference_with_no_other_generator_in_its_island_stays_the_slack()
    {
        var network = new Network(100, [Source, new(2) { ActiveLoad = 50 }], [new(1, 2, 0, 0.1)], [new(1) { InService = false }]);

        Assert.Equal(50, PowerFlow.Solve(network).Injections[0].Real, 1e-6);
    }

    // A star bus behind a negative reactance, a resistive cable and a line, all at a low voltage on the upper half of their curves.
    [Theory]
    [InlineData(0, -0.01, 1.6, 10)]
    [InlineData(0.1, 0, 1, 240)]
    [InlineData(0.1, 0, 1.6, 10)]
    [InlineData(0, 0.1, 1.6, 190)]
    public void A_low_voltage_alone_is_no_collapse(double resistance, double reactance, double ratio, double load)
    {
        var network = new Network(100, [Source, new(2) { ActiveLoad = load }], [new(1, 2, resistance, reactance) { Ratio = ratio }]);

        // V⁴ − (E² − 2PR) V² + P²|Z|² = 0.
        (double power, double source) = (load / 100, 1 / ratio);
        double half = (source * source / 2) - (power * resistance), drop = power * double.Hypot(resistance, reactance);
        Assert.Equal(Math.Sqrt(half + Math.Sqrt((half * half) - (drop * drop))), PowerFlow.Solve(network).Magnitudes[1], 1e-8);
    }

    [Fact]
    public void A_power_flow_that_follows_changes_equals_that_of_a_network_built_with_them() => Property.ForSizes(5, 60, (size, random) =>
    {
        Network grid = GridGenerator.Generate(size, random.Next());
        (var flow, Bus[] buses, Branch[] branches) = (new PowerFlow(grid), grid.Buses.ToArray(), grid.Branches.ToArray());
        for (int change = 0; change < 8; change++)
        {
            (int i, int bus) = (random.Next(Math.Min(6, branches.Length)), random.Next(size));
            buses[bus] = buses[bus] with { ShuntSusceptance = random.Next(-5, 5) };
            branches[i] = branches[i] with
            {
                State = (BranchState)(random.Next(2) * random.Next(4)),
                Ratio = 1 + (0.01 * random.Next(-3, 3)),
                Shift = random.Next(-3, 3),
                Reactance = 1.1 * branches[i].Reactance,
            };
            flow.SetShunt(bus, buses[bus].ShuntSusceptance);
            flow.SetBranchState(i, branches[i].State);
            flow.SetTap(i, branches[i].Ratio, branches[i].Shift);
            flow.SetImpedance(i, branches[i].Resistance, branches[i].Reactance, branches[i].Charging);

            PowerFlowResult followed = flow.Run(), fresh = PowerFlow.Solve(new Network(100, buses, branches, grid.Generators));

            Assert.Equal(fresh.Magnitudes, followed.Magnitudes, IsNear);
            Assert.Equal(fresh.Angles, followed.Angles, IsNear);
        }

        Assert.Throws<ArgumentOutOfRangeException>(() => flow.SetBranchState(branches.Length, BranchState.Open));
        Assert.Throws<ArgumentException>(() => flow.SetTap(0, 0, 0));

        static bool IsNear(double one, double other) => one.Equals(other) || Math.Abs(one - other) < 1e-6;
    });
}
