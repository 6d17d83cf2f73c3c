using static GridKernel.MeterType;

namespace GridKernel.Tests.Observability;

public sealed class ObservabilityTests
{
    [Fact]
    public void Flows_on_a_spanning_tree_and_one_voltage_estimate_every_bus()
    {
        ObservabilityAnalysis analysis = new Scene(Scene.Chain(4), [Voltage(2), .. Flows(0, 1, 2)]).Analyze();

        Assert.Equal("EEEE", Verdicts(analysis));
        Assert.Equal([true, false, false, false], analysis.IsAngleFixed);
        Assert.DoesNotContain(false, analysis.IsUsed);
        Assert.Empty(analysis.Suggest());
    }

    [Fact]
    public void An_island_with_no_voltage_meter_is_unobservable()
    {
        ObservabilityAnalysis analysis = new Scene(Scene.Chain(3), Flows(0, 1)).Analyze();

        Assert.Equal("---", Verdicts(analysis));
        Assert.DoesNotContain(true, analysis.IsUsed);
        Assert.Equal([new Meter(VoltageMagnitude, 0, 0.004)], analysis.Suggest());
    }

    [Theory]
    [InlineData(ActivePower, VoltageMagnitude, 2, 0.004, null)]
    [InlineData(ReactivePower, ActivePower, 1, 1.0, 1)]
    public void A_blind_spot_in_one_half_counts(MeterType present, MeterType cure, int bus, double sigma, int? branch)
    {
        ObservabilityAnalysis analysis = new Scene(Scene.Chain(3), [Voltage(0), .. Flows(0), new(present, 1, 1, 1)]).Analyze();

        Assert.Equal("EE-", Verdicts(analysis));
        Assert.Equal([true, true, true, false], analysis.IsUsed);
        Assert.Equal([new Meter(cure, bus, sigma, branch)], analysis.Suggest());
    }

    [Fact]
    public void Injections_that_settle_nothing_one_by_one_do_so_together()
    {
        Network ring = Scene.Grid(5, [(0, 1), (1, 2), (2, 3), (3, 4), (4, 0)]);

        Assert.Equal("EEEEE", Verdicts(new Scene(ring, [Voltage(0), .. Injections(1, 2, 3, 4)]).Analyze()));
        Assert.Equal("E----", Verdicts(new Scene(ring, [Voltage(0), .. Injections(1, 2, 3)]).Analyze()));
    }

    [Fact]
    public void A_part_with_its_own_voltage_meter_is_solved_on_its_own_reference_but_not_estimated()
    {
        Network network = Scene.Chain(6, new Generator(4) { ActivePower = 50 });

        ObservabilityAnalysis analysis = new Scene(network, [Voltage(0), Voltage(3), Voltage(5), .. Flows(0, 1, 3)]).Analyze();

        Assert.Equal("EEEss-", Verdicts(analysis));
        Assert.Equal([0, 0, 0, 1, 1, -1], analysis.IslandOf);
        Assert.Equal([true, false, false, false, true, false], analysis.IsAngleFixed);
    }

    [Theory]
    [InlineData(11, "Essssssssss", 0)]
    [InlineData(12, "-EEEEEEEEEEE", 5)]
    public void A_reference_cut_off_in_under_a_tenth_of_the_largest_island_gives_way(int buses, string expected, int reference)
    {
        Meter[] meters = [Voltage(0), Voltage(1), .. Flows([.. Enumerable.Range(1, buses - 2)])];

        ObservabilityAnalysis analysis = new Scene(Scene.Chain(buses, new Generator(5)), meters).Analyze();

        Assert.Equal(expected, Verdicts(analysis));
        Assert.True(analysis.IsAngleFixed[reference]);
    }

    [Fact]
    public void Parts_that_angle_meters_anchor_are_one_main_island()
    {
        Meter[] meters = [Voltage(0), Voltage(2), Voltage(4), new(VoltageAngle, 2, 1), new(CurrentAngle, 4, 1, 4), .. Flows(0, 2, 4)];

        ObservabilityAnalysis analysis = new Scene(Scene.Chain(6), meters).Analyze();

        Assert.Equal([1, 1, 0, 0, 0, 0], analysis.IslandOf);
        Assert.Equal("ssEEEE", Verdicts(analysis));
        Assert.Equal([true, false, false, false, false, false], analysis.IsAngleFixed);
    }

    [Fact]
    public void One_phasor_unit_estimates_its_bus_and_the_neighbours_but_not_without_its_voltage_angle()
    {
        Meter[] magnitudes = [new(CurrentMagnitude, 1, 1, 0), new(CurrentMagnitude, 1, 1, 1)];
        Meter[] unit = [Voltage(1), .. magnitudes, new(CurrentAngle, 1, 1, 0), new(CurrentAngle, 1, 1, 1)];

        Assert.Equal("EEE-", Verdicts(new Scene(Scene.Chain(4), [.. unit, new(VoltageAngle, 1, 1)]).Analyze()));
        Assert.Equal("----", Verdicts(new Scene(Scene.Chain(4), unit).Analyze()));
    }

    [Fact]
    public void Ammeters_and_power_factors_add_nothing_but_are_used_among_solved_buses()
    {
        Meter[] lone = [new(CurrentMagnitude, 0, 1, 0), new(PowerFactor, 0, 1), new(CurrentMagnitude, 1, 1, 1), new(PowerFactor, 1, 1, 1)];

        ObservabilityAnalysis analysis = new Scene(Scene.Chain(3), [.. lone, Voltage(0), .. Flows(0)]).Analyze();

        Assert.Equal("EE-", Verdicts(analysis));
        Assert.Equal([true, true, false, false], analysis.IsUsed[..4]);
    }

    [Fact]
    public void A_bus_behind_an_open_breaker_is_dead_and_the_closed_end_is_still_used()
    {
        Meter[] meters =
            [new(ReactivePower, 1, 1, 1), new(CurrentAngle, 1, 1, 1), new(ReactivePower, 2, 1, 1), Voltage(2), Voltage(0), .. Flows(0)];

        ObservabilityAnalysis analysis = new Scene(Scene.Chain(3), meters).Analyze([BranchState.Closed, BranchState.OpenAtTo]);

        Assert.Equal("EED", Verdicts(analysis));
        Assert.Equal([true, false, false, false], analysis.IsUsed[..4]);
        Assert.True(analysis.IsAngleFixed[0]);
    }

    [Theory]
    [InlineData(1.0, false, "EEE")]
    [InlineData(0.01, false, "EED")]
    [InlineData(1.0, true, "EED")]
    public void A_source_with_no_closed_branch_is_live_only_if_it_shows_a_voltage(double reading, bool isPseudo, string expected)
    {
        var scene = new Scene(Scene.Chain(3, new Generator(2)), [Voltage(0), Voltage(2) with { IsPseudo = isPseudo }, .. Flows(0)]);

        Assert.Equal(expected, Verdicts(scene.Analyze([BranchState.Closed, BranchState.Open], reading)));
    }

    [Theory]
    [InlineData(BranchState.OpenAtFrom, -20, "EE-")]
    [InlineData(BranchState.OpenAtFrom, 0, "EED")]
    [InlineData(BranchState.OpenAtTo, -20, "EED")]
    public void So_is_one_that_absorbs_the_charging_of_an_open_ended_line(BranchState state, double reading, string expected)
    {
        Network chain = Scene.Chain(3, new Generator(2));
        var network = new Network(100, chain.Buses, chain.Branches.Select(line => line with { Charging = 0.2 }), chain.Generators);
        var scene = new Scene(network, [Voltage(0), new(ReactivePower, 2, 1), .. Flows(0)]);

        Assert.Equal(expected, Verdicts(scene.Analyze([BranchState.Closed, state], reading)));
    }

    [Fact]
    public void Only_the_most_precise_pseudo_measurements_that_are_needed_are_used()
    {
        Meter[] pseudo =
            [new(ActivePower, 0, 1), new(ActivePower, 1, 9), new(ActivePower, 2, 5), new(ReactivePower, 1, 5), new(ReactivePower, 2, 9)];
        var scene = new Scene(Scene.Chain(3), [.. pseudo.Select(meter => meter with { IsPseudo = true }), Voltage(0), .. Flows(0)]);

        Assert.Equal("EEE", Verdicts(scene.Analyze()));
        Assert.Equal([false, false, true, true, false], scene.Analyze().IsUsed[..5]);
        Assert.DoesNotContain(true, scene.With(Flows(1)).Analyze().IsUsed[..5]);
    }

    [Fact]
    public void A_long_feeder_is_estimated_from_pseudo_loads_although_its_gain_matrix_is_ill_conditioned()
    {
        const int Buses = 20_000;
        Meter[] loads = [.. Injections([.. Enumerable.Range(0, Buses)]).Select(meter => meter with { IsPseudo = true })];

        ObservabilityAnalysis analysis = new Scene(Scene.Chain(Buses), [Voltage(0), .. loads]).Analyze(shuffle: false);

        Assert.Equal(Buses, analysis.EstimatedCount);
        Assert.Equal((2 * Buses) - 1, analysis.IsUsed.Count(used => used));
    }

    [Fact]
    public void A_lattice_with_injections_alone_can_spare_one_pair_but_not_two()
    {
        const int Side = 30;
        int[] buses = [.. Enumerable.Range(0, Side * Side)];
        Network lattice = Scene.Grid(
            buses.Length,
            [.. buses.Where(bus => bus % Side > 0).Select(bus => (bus - 1, bus)), .. buses[Side..].Select(bus => (bus - Side, bus))]);

        Assert.Equal(buses.Length, new Scene(lattice, [Voltage(0), .. Injections(buses[1..])]).Analyze(shuffle: false).EstimatedCount);
        ObservabilityAnalysis analysis = new Scene(lattice, [Voltage(0), .. Injections(buses[1..^1])]).Analyze(shuffle: false);
        Assert.Equal(1, analysis.EstimatedCount);
        Assert.Equal(2, analysis.Suggest().Length);
    }

    [Fact]
    public void Field_arithmetic_agrees_with_wide_integers() => Property.ForSizes(0, 3, (size, random) =>
    {
        const ulong Prime = PrimeField.Prime;
        ulong first = new[] { 1UL, Prime - 1, 1UL << 60, PrimeField.Generic(random.Next()) }[size];
        ulong second = random.Next(2) == 0 ? Prime - 1 : PrimeField.Generic(random.Next());

        Assert.Equal((ulong)((UInt128)first * second % Prime), PrimeField.Multiply(first, second));
        Assert.Equal((first + second) % Prime, PrimeField.Add(first, second));
        Assert.Equal(1UL, PrimeField.Multiply(first, PrimeField.Invert(first)));
        Assert.Equal(0UL, PrimeField.Add(first, PrimeField.Negate(first)));
    });

    private static Meter Voltage(int bus) => new(VoltageMagnitude, bus, 0.004);

    /// <summary>P and Q at the from ends of branches of a chain.</summary>
    private static Meter[] Flows(params int[] branches) =>
        [.. branches.SelectMany(branch => new Meter[] { new(ActivePower, branch, 1, branch), new(ReactivePower, branch, 1, branch) })];

    private static Meter[] Injections(params int[] buses) =>
        [.. buses.SelectMany(bus => new Meter[] { new(ActivePower, bus, 1), new(ReactivePower, bus, 1) })];

    /// <summary>A letter for each bus: Estimated, Dead, s in a secondary island, or a dash if it is not solved.</summary>
    private static string Verdicts(ObservabilityAnalysis analysis) => string.Concat(analysis.Status.Select((status, bus) =>
        status == BusStatus.Estimated ? 'E' : status == BusStatus.Dead ? 'D' : analysis.IsSolved[bus] ? 's' : '-'));
}
