using System.Numerics;
using GridKernel.Survey;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Substations;

public class NodeBreakerEstimatorTests
{
    [Fact]
    public void Converters_compensators_and_switches_get_their_powers()
    {
        var yard = new Yard();
        Assert.Equal(EstimationStatus.Complete, yard.Estimate().Status);
        yard.AssertState(Yard.Truth());
        foreach (string id in (string[])["converter", "compensator", "capacitor", "load 2", "coupler", "disconnector"])
        {
            Assert.Equal(0, (yard.Estimator.GetPower(Yard.At(id)) - Yard.Truth().Power(Yard.At(id))).Magnitude, 1e-3);
        }

        Assert.Equal(25 - 60 - 45, yard.Estimator.GetBus(1).ActivePower, 1e-3);
    }

    [Fact]
    public void A_bus_with_an_unmetered_device_has_no_known_injection()
    {
        var yard = new Yard(null, "line 1", "line 2", "load 3");
        Assert.Equal(EstimationStatus.Partial, yard.Estimate().Status);
        Assert.Equal(BusStatus.Unobservable, yard.Estimator.GetObservability(Yard.Network.IndexOfNode("C")).Status);

        yard = new Yard(null, "line 1", "line 2", "load 3", "compensator", "load 1");
        Assert.Equal(EstimationStatus.Complete, yard.Estimate().Status);
        Assert.True(Complex.IsNaN(yard.Estimator.GetPower(Yard.At("load 2"))));
        Assert.Equal(60, yard.Estimator.GetPower(Yard.At("load 1")).Real, 1e-3);
    }

    [Theory]
    [InlineData("capacitor", ReactivePower)]
    [InlineData("coupler", ActivePower)]
    [InlineData("breaker", ActivePower)]
    [InlineData("converter", ReactivePower)]
    [InlineData("load 2", ActivePower)]
    public void Each_meter_is_judged_on_its_own(string id, MeterType type)
    {
        // A second meter on the first load tells the two loads' errors apart.
        var yard = new Yard(
            null, "line 1", "line 2", "transformer", "generator", "load 1", "load 1", "load 2", "capacitor", "converter", "load 3",
            "compensator", "coupler", "breaker");
        int meter = yard.MeterOf(id, type);
        yard.Readings[meter] += 70;
        Assert.True(yard.Estimate() is { BadCount: 1, SuspectCount: 0, ModelErrorCount: 0, IsDoubtful: false });
        Assert.Equal(MeterStatus.Bad, yard.Estimator.GetMeter(meter).Status);
        Assert.Equal(70, yard.Estimator.GetMeter(meter).ErrorEstimate, 0.5);
        yard.AssertState(Yard.Truth());
    }

    [Fact]
    public void Two_loads_whose_sum_is_wrong_are_both_suspect()
    {
        var yard = new Yard();
        yard.Readings[yard.MeterOf("load 2")] += 40;
        Assert.True(yard.Estimate() is { BadCount: 0, SuspectCount: 2 });
        foreach (string id in (string[])["load 1", "load 2"])
        {
            Assert.True(yard.Estimator.GetMeter(yard.MeterOf(id)) is { Status: MeterStatus.Suspect, Group: 1 });
        }
    }

    [Fact]
    public void A_split_recompiles_says_so_and_keeps_the_warm_start()
    {
        var yard = new Yard(null, "line 1", "line 2", "transformer", "generator");
        Assert.False(yard.Estimate().IsRecompiled);
        yard.Estimator.SetSwitch(Yard.At("coupler").Index, false);
        Assert.Throws<InvalidOperationException>(() => yard.Estimator.GetBus(0));
        yard.Readings = Yard.Truth("coupler").Read(yard.Meters);
        Assert.True(yard.Estimate(StartFrom.Previous).IsRecompiled);
        yard.AssertState(Yard.Truth("coupler"));
        Assert.NotEqual(yard.Estimator.GetTopology().BusOfNode(1), yard.Estimator.GetTopology().BusOfNode(2));
        Assert.False(yard.Estimate(StartFrom.Previous).IsRecompiled);
    }

    [Fact]
    public void A_recompiled_model_starts_from_the_last_state()
    {
        // An idle unit with its auxiliaries that becomes a bus of its own changes the model, and no voltage.
        NodeBreakerNetwork grid = BusBranchEquivalent.Generate(30, new Random(0));
        var network = new NodeBreakerNetwork(
            100, [.. grid.Nodes, new("spare")], [.. grid.Switches, new("new", "spare", grid.Nodes[5].Id)], grid.Branches,
            [.. grid.Devices, new("idle", DeviceKind.Generator, "spare"), new("auxiliaries", DeviceKind.Load, "spare")], grid.Substations);
        NodeMeter[] meters = SwitchedGrid.PlaceMeters(network, 1, new Random(0));
        double[] readings = BusBranchEquivalent.SwitchAtRandom(network, 0, new Random(0)).Read(meters);
        (double[] magnitudes, double[] angles) = (new double[network.Nodes.Length], new double[network.Nodes.Length]);
        var estimator = new NodeBreakerEstimator(network, meters);
        Assert.InRange(estimator.Estimate(readings, magnitudes, angles).Iterations, 2, 100);
        estimator.SetSwitch(grid.Switches.Length, false);
        EstimationResult result = estimator.Estimate(readings, magnitudes, angles, StartFrom.Previous);
        Assert.Equal((true, 1), (result.IsRecompiled, result.Iterations));
    }

    [Fact]
    public void Switches_in_series_are_one_group_until_the_caller_puts_them_right()
    {
        var yard = new Yard();
        yard.Readings = Yard.Truth("breaker").Read(yard.Meters);
        foreach (StartFrom start in (StartFrom[])[StartFrom.Cold, StartFrom.Previous])
        {
            Assert.True(yard.Estimate(start) is { BadCount: 0, ModelErrorCount: 2 });
            SwitchError[] errors = [.. yard.Estimator.GetSwitchErrors()];
            Assert.Equal([1, 2], errors.Select(error => error.Switch).Order());
            Assert.All(errors, error => Assert.Equal((false, ModelErrorStatus.Suspect, 1), (error.IsClosed, error.Status, error.Group)));
            Assert.Equal(Yard.Truth("breaker").Voltage(3).Angle, yard.Angles[3], 1e-4);
        }

        yard.Estimator.SetSwitch(2, false);
        Assert.Equal(0, yard.Estimate(StartFrom.Previous).ModelErrorCount);
        yard.AssertState(Yard.Truth("breaker"));
    }

    [Theory]
    [InlineData(ModelErrorMode.Correct, true)]
    [InlineData(ModelErrorMode.Correct, false)]
    [InlineData(ModelErrorMode.Detect, true)]
    public void A_wrong_coupler_is_named_and_either_corrected_or_a_doubt(ModelErrorMode mode, bool isGivenClosed)
    {
        var yard = new Yard(new() { ModelErrors = mode });
        SwitchedGrid truth = isGivenClosed ? Yard.Truth("coupler") : Yard.Truth();
        yard.Estimator.SetSwitch(0, isGivenClosed);
        yard.Readings = truth.Read(yard.Meters);
        Array.ForEach([.. Enumerable.Range(4, yard.Meters.Length - 4)], meter => yard.Estimator.SetSigma(meter, 0.2));
        Assert.Equal(mode == ModelErrorMode.Detect, yard.Estimate().IsDoubtful);
        SwitchError error = Assert.Single(yard.Estimator.GetSwitchErrors().ToArray());
        Assert.Equal((0, !isGivenClosed, ModelErrorStatus.Identified), (error.Switch, error.IsClosed, error.Status));
        if (mode == ModelErrorMode.Correct)
        {
            yard.AssertState(truth);
        }
    }

    [Fact]
    public void A_correction_ends_when_the_switch_comes_to_be_as_given()
    {
        var yard = new Yard();
        yard.Readings = Yard.Truth("breaker").Read(yard.Meters);
        Assert.NotEqual(0, yard.Estimate().ModelErrorCount);
        yard.Readings = Yard.Truth().Read(yard.Meters);
        Assert.True(yard.Estimate(StartFrom.Previous) is { ModelErrorCount: 0, BadCount: 0, IsDoubtful: false });
        yard.AssertState(Yard.Truth());
    }

    [Fact]
    public void A_tap_is_set_and_told_as_a_position()
    {
        var yard = new Yard();
        yard.Estimator.SetTapPosition(0, 4);
        yard.Estimate();
        ModelError error = Assert.Single(yard.Estimator.GetModelErrors().ToArray());
        Assert.Equal((ParameterKind.Ratio, 1.05), (error.Parameter.Kind, error.Given));
        Assert.Equal(new TapPosition(0, 0), yard.Estimator.NearestTapPosition(error));
        yard.Estimator.SetTapPositions([0]);
        Assert.Equal(0, yard.Estimate().ModelErrorCount);
        Assert.Contains("'tap'", Assert.Throws<ArgumentException>(() => yard.Estimator.SetTapPosition(0, 9)).Message);
    }

    [Fact]
    public void A_grid_whose_sources_are_all_out_is_dead()
    {
        var network = new NodeBreakerNetwork(
            100, [new("G"), new("A"), new("B")], [new("breaker", "G", "A") { IsClosed = false }], [new("line", "A", "B", 0, 0.1)],
            [new("generator", DeviceKind.Generator, "G"), new("one", DeviceKind.Load, "A"), new("other", DeviceKind.Load, "B")]);
        var estimator = new NodeBreakerEstimator(network, [new(VoltageMagnitude, new(PlaceKind.Node, 1), 0.01)]);
        Assert.False(estimator.Estimate([0], new double[3], new double[3]).HasEstimate);
        Assert.Equal(BusStatus.Dead, estimator.GetObservability(2).Status);
    }

    [Fact]
    public void Scans_that_split_or_join_no_bus_allocate_nothing()
    {
        var random = new Random(0);
        NodeBreakerNetwork network = BusBranchEquivalent.Generate(30, random);
        SwitchedGrid truth = BusBranchEquivalent.SwitchAtRandom(network, 0, random);
        int[] inLoops = [.. Enumerable.Range(0, network.Switches.Length).Where(i => network.Switches[i].Name == "string"
            && network.Nodes[network.SwitchEnds[2 * i]].Substation is "S2" or "S5")];
        NodeMeter[] meters =
        [
            .. SwitchedGrid.PlaceMeters(network, 0.8, random),
            .. Enumerable.Range(0, network.Switches.Length)
                .Where(i => network.Switches[i].Name == "coupler" || network.Nodes[network.SwitchEnds[2 * i]].Substation == "S8")
                .SelectMany(i => SwitchedGrid.Powers(PlaceKind.SwitchFrom, i)),
        ];
        double[][] scans = [.. inLoops.Select(_ => truth.Read(meters, random))];
        (scans[1][40], scans[2][3]) = (double.NaN, 1.3);
        var estimator = new NodeBreakerEstimator(network, meters, new() { Threads = 1 });
        (double[] magnitudes, double[] angles) = (new double[network.Nodes.Length], new double[network.Nodes.Length]);
        (bool[] closed, bool areAllPlain, int bad) = ([.. truth.Closed], true, 0);
        Assert.Equal(0, Allocation.Of(() =>
        {
            for (int scan = 0; scan < scans.Length; scan++)
            {
                truth.Closed.CopyTo(closed, 0);
                closed[inLoops[scan]] = false;
                estimator.SetSwitches(closed);
                EstimationResult result = estimator.Estimate(scans[scan], magnitudes, angles, (StartFrom)(2 * Math.Sign(scan)));
                areAllPlain &= result is { Status: EstimationStatus.Complete, IsRecompiled: false };
                bad += result.BadCount;
                for (int meter = 0; meter < meters.Length; meter++)
                {
                    _ = (estimator.GetMeter(meter), estimator.GetBus(meter), estimator.GetPower(meters[meter].Place));
                }
            }
        }));
        Assert.True(areAllPlain && bad > 0);
    }

    [Fact]
    public void A_line_that_opens_and_closes_and_a_tap_that_moves_allocate_nothing()
    {
        var yard = new Yard(new() { Threads = 1 }, "line 1", "line 2", "transformer", "generator", "breaker");
        (double[] closed, double[] open) = (yard.Readings, Yard.Truth("breaker").Read(yard.Meters));
        double misfit = 0;
        Assert.Equal(0, Allocation.Of(() =>
        {
            for (int scan = 0; scan < 4; scan++)
            {
                yard.Estimator.SetSwitch(2, scan % 2 == 1);
                yard.Estimator.SetTapPosition(0, 1);
                yard.Estimator.SetTapPosition(0, 0);
                yard.Readings = scan % 2 == 1 ? closed : open;
                misfit += yard.Estimate(StartFrom.Previous).Objective;
            }
        }));
        Assert.Equal(0, misfit, 1e-6);
    }

    [Theory]
    [InlineData("load 2", true)]
    [InlineData("load 2", false)]
    [InlineData("compensator", true)]
    [InlineData("compensator", false)]
    [InlineData("capacitor", false)]
    public void A_device_goes_in_and_out_of_service_without_allocating(string id, bool isInAtFirst)
    {
        static NodeBreakerNetwork With(Func<Device, Device> change) =>
            new(100, Yard.Network.Nodes, Yard.Network.Switches, Yard.Network.Branches, Yard.Network.Devices.Select(change));
        (var yard, int device, bool isPlain) = (new Yard(), Yard.At(id).Index, true);
        var estimator = new NodeBreakerEstimator(
            With(own => own with { InService = own.Id != id || isInAtFirst }), yard.Meters, new() { Threads = 1 });
        SwitchedGrid without = SwitchedGrid.Solve(With(own => own.Id != id ? own : new(id, DeviceKind.Load, own.Node)), [true, true, true]);
        double[] readings = without.Read(yard.Meters);
        bool IsPlain(bool inService)
        {
            estimator.SetInService(device, inService);
            return estimator.Estimate(inService ? yard.Readings : readings, yard.Magnitudes, yard.Angles, StartFrom.Previous)
                is { IsRecompiled: false, IsDoubtful: false, Objective: < 1e-6, BadCount: 0, SuspectCount: 0, ModelErrorCount: 0 };
        }

        Assert.Equal(0, Allocation.Of(() => isPlain &= IsPlain(true) && IsPlain(false)));
        Assert.True(isPlain);
        yard.AssertState(without);
    }

    [Fact]
    public void Not_even_the_first_scan_allocates()
    {
        var random = new Random(0);
        NodeBreakerNetwork network = BusBranchEquivalent.Generate(30, random);
        NodeMeter[] meters =
        [
            .. SwitchedGrid.PlaceMeters(network, 0.8, random),
            .. network.Switches.SelectMany((own, i) =>
                own.Name is "string" or "coupler" ? SwitchedGrid.Powers(PlaceKind.SwitchFrom, i) : []),
        ];
        double[] readings = BusBranchEquivalent.SwitchAtRandom(network, 0, random).Read(meters);
        (double[] magnitudes, double[] angles) = (new double[network.Nodes.Length], new double[network.Nodes.Length]);
        Queue<NodeBreakerEstimator> unused = new(Enumerable.Repeat(network, 2).Select(own =>
            new NodeBreakerEstimator(own, meters, new() { Threads = 1 })));
        Assert.Equal(0, Allocation.Of(() => unused.Dequeue().Estimate(readings, magnitudes, angles)));
    }

    [Fact]
    public void Misuse_is_refused_with_its_place()
    {
        var yard = new Yard();
        NodeMeter[] stray = [new(ActivePower, new(PlaceKind.SwitchTo, 3), 1)];
        Assert.Contains("index 0", Assert.Throws<ArgumentException>(() => new NodeBreakerEstimator(Yard.Network, stray)).Message);
        Assert.Contains("'load 1'", Assert.Throws<ArgumentException>(() => yard.Estimator.SetShunt(1, 5)).Message);
        Assert.Throws<ArgumentException>(() => yard.Estimator.SetSwitches([true]));
        Assert.Throws<ArgumentException>(() => yard.Estimator.Estimate([], yard.Magnitudes, yard.Angles));
        Assert.Throws<InvalidOperationException>(() => yard.Estimator.GetMeter(0));
    }
}
