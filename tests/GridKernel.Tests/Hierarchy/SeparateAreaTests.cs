using System.Collections.Concurrent;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

public class SeparateAreaTests
{
    // With no alarm the central estimator's residuals are the plain ones, whatever errors a scan has.
    private static readonly EstimatorOptions Untroubled = new() { Threshold = 1e4 };
    private static readonly CoordinatorOptions Alike = new() { Threshold = 1e4 };

    [Theory]
    [InlineData("case118", "scada", 2, 4, 16)]
    [InlineData("case118", "mixed", 2, 4, 16)]
    [InlineData("case118", "zero", 2, 4, 16)]
    [InlineData("case118", "bad", 4)]
    [InlineData("case1354pegase", "mixed", 7)]
    [InlineData("case1354pegase", "zero", 7)]
    [InlineData("case2869pegase", "scada", 4)]
    [InlineData("case9241pegase", "full", 2, 4, 16)]
    [InlineData("case_ACTIVSg2000", "full", 0)]
    public void Copied_buffers_alone_give_the_central_state_and_residuals(string name, string plan, params int[] counts)
    {
        (Study study, double[] readings) = PublicScan.Read(name, plan);
        Answer central = study.Estimate(readings, Untroubled);
        foreach (int count in counts)
        {
            var federation = new Federation(study, Scenes.Partition(name, count), Alike);

            federation.Estimate(readings);

            federation.AssertSameAs(central);
        }
    }

    [Fact]
    public void Random_partitions_give_the_central_state_and_residuals() => Property.ForSizes(2, 40, (size, random) =>
    {
        (Study study, double[] readings) = Scenes.Draw(size, random);
        var federation = new Federation(study, Scenes.Scatter(size, random), Alike);

        federation.Estimate(readings);

        federation.AssertSameAs(study.Estimate(readings, Untroubled));
    }, runs: 200);

    [Fact]
    public void Switching_makes_the_same_islands_and_dead_buses() => Property.ForSizes(4, 30, (size, random) =>
    {
        var study = Study.Drawn(size, random);
        Generator[] generators = [.. study.Network.Buses.Where(_ => random.Next(5) == 0).Select(bus => new Generator(bus.Number)
        {
            ActivePower = random.NextDouble(),
        })];
        study = study with { Network = new Network(100, study.Network.Buses, study.Network.Branches, generators) };
        study = study.With(study.AtBuses(MeterType.VoltageAngle).Where(_ => random.Next(12) == 0));
        var federation = new Federation(study, Scenes.Scatter(size, random), Alike);
        for (int scan = 0; scan < 6; scan++)
        {
            int branch = random.Next(study.Network.Branches.Length);
            study = Scenes.Open(study, branch);
            double[] readings =
                [.. study.Noisy(random).Select((value, meter) => meter % 17 == scan && IsInjection(meter) ? double.NaN : value)];
            federation.SetBranchState(branch, BranchState.Open);

            federation.Estimate(readings);

            federation.AssertSameAs(study.Estimate(readings, Untroubled));
        }

        bool IsInjection(int meter) => study.Meters[meter] is { Branch: null, Type: MeterType.ActivePower or MeterType.ReactivePower };
    }, runs: 40);

    [Theory]
    [InlineData(179.0, MeterType.VoltageAngle)]
    [InlineData(-100.0, MeterType.VoltageAngle)]
    [InlineData(179.0, MeterType.CurrentAngle)]
    [InlineData(-100.0, MeterType.CurrentAngle, MeterType.CurrentMagnitude)]
    public void Angle_meters_may_turn_the_network_any_way(double turn, params MeterType[] types)
    {
        var study = Study.Solved(GridGenerator.Generate(60));
        study = study.With(study.AtFromEnds(types).Where(meter => meter.Branch % 7 == 0)) with
        {
            Angles = [.. study.Angles.Select(angle => angle + turn)],
        };
        double[] readings = study.Noisy(new Random(1));
        var federation = new Federation(study, AreaPartition.Balanced(study.Network, 3), Alike);

        Assert.InRange(federation.Estimate(readings).Iterations, 1, types is [MeterType.VoltageAngle] ? 7 : 15);
        federation.AssertSameAs(study.Estimate(readings, Untroubled));
    }

    [Fact]
    public void A_gross_error_on_a_tie_line_is_found_and_can_be_left_out()
    {
        var study = Study.Solved(GridGenerator.Generate(200));
        int[] areas = AreaPartition.Balanced(study.Network, 4);
        (int meter, double[] readings) = (Scenes.TieMeter(study, areas), study.Noisy(new Random(1)));
        readings[meter] += 30 * study.Meters[meter].Sigma;
        var federation = new Federation(study, areas);
        MeterEstimate central = study.Estimate(readings).Estimator.GetMeter(meter);

        Assert.NotEqual(0, federation.Estimate(readings).SuspectCount);
        Assert.Equal(meter, federation.WorstMeter);
        AreaEstimator owner = federation.Areas.Single(area => area.WorstMeter is not null);
        MeterEstimate verdict = owner.GetMeter(owner.WorstMeter.Value);
        Assert.Equal(MeterStatus.Suspect, verdict.Status);
        Assert.Equal(central.ErrorEstimate, verdict.ErrorEstimate, 0.01 * central.ErrorSigma);

        readings[meter] = double.NaN;
        Assert.Equal((0, null), (federation.Estimate(readings).SuspectCount, federation.WorstMeter));
        federation.AssertSameAs(study.Estimate(readings));
    }

    [Fact]
    public void An_area_that_is_not_observable_alone_is_estimated()
    {
        (Study study, int[] areas) = Scenes.WithDependentArea();
        (var federation, double[] readings) = (new Federation(study, areas), study.Noisy(new Random(1)));
        Assert.All(federation.Parts[1..], part => Assert.DoesNotContain(part.Meters, meter => meter.Type == MeterType.VoltageMagnitude));

        federation.Estimate(readings);

        federation.AssertSameAs(study.Estimate(readings));
    }

    [Fact]
    public void A_part_of_the_network_that_no_meter_ties_to_the_rest_gives_no_estimate() => Property.ForSizes(4, 40, (size, random) =>
    {
        var study = Study.Drawn(size, random);
        int reference = Array.FindIndex([.. study.Network.Buses], bus => bus.Type == BusType.Reference);
        int[] sides =
            [.. Enumerable.Range(0, size).Select(bus => bus == reference ? 0 : bus == (reference + 1) % size ? 1 : random.Next(2))];
        Branch[] cut = [.. study.Network.Branches.Where(branch => Scenes.IsTie(study.Network, branch, sides))];
        bool Crosses(Meter meter) => meter.Type != MeterType.VoltageMagnitude && (meter.Branch is int branch
            ? cut.Contains(study.Network.Branches[branch])
            : cut.Any(branch => branch.FromBus == meter.Bus || branch.ToBus == meter.Bus));
        var federation = new Federation(study, Scenes.Scatter(size, random));
        double[] readings = study.Noisy(random);
        double[] blind = [.. readings.Select((value, meter) => Crosses(study.Meters[meter]) ? double.NaN : value)];

        EstimationResult result = federation.Estimate(blind);

        Assert.Equal(EstimationStatus.Singular, result.Status);
        Estimator central = study.Estimate(blind, Study.Plain).Estimator;
        int? island = central.GetObservability(study.Network.IndexOf(result.Bus.Value)).Island;
        Assert.True(island is null || island != central.GetObservability(reference).Island);
        Assert.Throws<InvalidOperationException>(() => federation.Areas[0].GetBus(0));
        Assert.True(federation.Estimate(readings).HasEstimate);
    });

    [Theory]
    [InlineData(1e-4, true)]
    [InlineData(1e-10, false)]
    public void A_coupler_past_double_precision_gives_a_failure_and_no_wrong_state(double reactance, bool isSolvable)
    {
        Network network = GridGenerator.Generate(40);
        (int[] areas, int end) = (AreaPartition.Balanced(network, 2), network.Buses[5].Number);
        Bus[] buses = [.. network.Buses, new(-1)];
        var study = Study.Solved(network);
        network = new Network(network.BaseMva, buses, [.. network.Branches, new(end, -1, 0, reactance)], network.Generators);
        study = new Study(
            network, Simulator.PlaceMeters(network), [.. study.Magnitudes, study.Magnitudes[5]], [.. study.Angles, study.Angles[5]]);
        (var federation, double[] readings) = (new Federation(study, [.. areas, 3], Alike), study.Noisy(new Random(1)));
        Answer central = study.Estimate(readings, Untroubled);

        Assert.Equal(isSolvable ? EstimationStatus.Complete : EstimationStatus.Singular, federation.Estimate(readings).Status);
        if (isSolvable)
        {
            federation.AssertSameAs(central);
        }

        study.Estimate(readings, Untroubled with { Areas = [.. areas, 3] }).AssertSameAs(central, 1e-7);
    }

    [Fact]
    public void Other_failures_are_statuses_that_name_a_bus()
    {
        var study = Study.Solved(GridGenerator.Generate(40));
        (int[] areas, double[] readings) = (AreaPartition.Balanced(study.Network, 2), study.Noisy(new Random(1)));
        Meter exact = study.Meters[Scenes.TieMeter(study, areas)] with { Sigma = 0 };

        EstimationResult[] results =
        [
            new Federation(study, areas).Estimate(
                [.. readings.Zip(study.Meters, (value, meter) => meter.Type == MeterType.VoltageMagnitude ? double.NaN : value)]),
            new Federation(study, areas, new() { MaxIterations = 2 }).Estimate(readings),
            new Federation(study, areas).Estimate([1e200, .. readings[1..]]),
            new Federation(study.With([exact, exact]), areas).Estimate([.. readings, 10, 11]),
        ];

        Assert.Equal(
            [
                EstimationStatus.Unobservable,
                EstimationStatus.NotConverged,
                EstimationStatus.NotConverged,
                EstimationStatus.ContradictoryConstraints,
            ],
            results.Select(result => result.Status));
        Assert.All(results, result => Assert.True(study.Network.IndexOf(result.Bus.Value) >= 0 && double.IsNaN(result.Objective)));
    }

    [Fact]
    public void A_new_sigma_and_a_new_tap_count()
    {
        var study = Study.Solved(GridGenerator.Generate(40));
        var federation = new Federation(study, AreaPartition.Balanced(study.Network, 2), Alike);
        double[] readings = study.Noisy(new Random(1));
        (AreaPart part, Estimator central) = (federation.Parts[0], study.Estimator(Untroubled));
        int inner = part.BranchIndexes.IndexOf(part.BranchIndexes.Except(federation.Parts[1].BranchIndexes).First());
        federation.Estimate(readings);

        federation.Areas[0].SetSigma(3, 0.05);
        federation.Areas[0].SetTap(inner, 1.002, 0.1);
        central.SetSigma(part.MeterIndexes[3], 0.05);
        central.SetTap(part.BranchIndexes[inner], 1.002, 0.1);
        Branch line = part.Network.Branches[inner];
        int bus = part.Network.IndexOf(line.FromBus);
        federation.Areas[0].SetImpedance(inner, 1.02 * line.Resistance, 1.01 * line.Reactance, line.Charging + 0.002);
        federation.Areas[0].SetShunt(bus, part.Network.Buses[bus].ShuntSusceptance + 0.3);
        central.SetImpedance(part.BranchIndexes[inner], 1.02 * line.Resistance, 1.01 * line.Reactance, line.Charging + 0.002);
        central.SetShunt(part.BusIndexes[bus], part.Network.Buses[bus].ShuntSusceptance + 0.3);

        Assert.Throws<InvalidOperationException>(() => federation.Areas[0].GetBus(0));
        federation.Estimate(readings);
        federation.AssertSameAs(Answer.Of(central, readings));
    }

    [Fact]
    public async Task Areas_run_on_their_own_threads_behind_queues_of_bytes()
    {
        var study = Study.Solved(GridGenerator.Generate(120));
        (var federation, double[] readings) = (new Federation(study, AreaPartition.Balanced(study.Network, 3)), study.Noisy(new Random(1)));
        using var reports = new BlockingCollection<byte[]>();
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        BlockingCollection<byte[]>[] replies = [.. federation.Areas.Select(_ => new BlockingCollection<byte[]>())];
        void Serve(AreaEstimator area, int index)
        {
            ReadOnlySpan<double> report = federation.Begin(index, readings);
            for (; !report.IsEmpty; report = area.Continue(Federation.Unpack(replies[index].Take(patience.Token))))
            {
                reports.Add(Federation.Pack(report), patience.Token);
            }
        }

        Task[] threads = [.. federation.Areas.Select((area, index) => Task.Factory.StartNew(
            () => Serve(area, index), patience.Token, TaskCreationOptions.LongRunning, TaskScheduler.Default))];
        for (bool goesOn = true; goesOn;)
        {
            Array.ForEach(threads, _ => federation.Coordinator.Receive(Federation.Unpack(reports.Take(patience.Token))));
            goesOn = federation.Coordinator.Combine();
            foreach ((BlockingCollection<byte[]> queue, AreaPart part) in replies.Zip(federation.Parts))
            {
                queue.Add(Federation.Pack(federation.Coordinator.GetReply(part.Area)), patience.Token);
            }
        }

        await Task.WhenAll(threads);
        federation.AssertSameAs(study.Estimate(readings));
    }

    [Fact]
    public void An_estimate_allocates_nothing()
    {
        (Study study, double[] whole) = Scenes.Draw(30, new Random(0));
        var federation = new Federation(study, AreaPartition.Balanced(study.Network, 3));
        (AreaEstimator[] areas, AreaCoordinator coordinator) = (federation.Areas, federation.Coordinator);
        double[][] readings = [.. federation.Parts.Select(part => part.MeterIndexes.Select(meter => whole[meter]).ToArray())];

        Assert.Equal(0, Allocation.Of(() =>
        {
            for (bool isFirst = true; isFirst || coordinator.Combine(); isFirst = false)
            {
                for (int i = 0; i < areas.Length; i++)
                {
                    coordinator.Receive(isFirst ? areas[i].Begin(readings[i]) : areas[i].Continue(coordinator.GetReply(areas[i].Area)));
                }
            }
        }));
        Assert.True(coordinator.Result.HasEstimate);
    }
}
