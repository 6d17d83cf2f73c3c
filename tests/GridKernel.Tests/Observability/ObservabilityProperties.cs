using static GridKernel.MeterType;
using static GridKernel.Tests.Observability.DenseJacobian;

namespace GridKernel.Tests.Observability;

public sealed class ObservabilityProperties
{
    private const int Runs = 400;

    private static readonly MeterType[] Scada = [VoltageMagnitude, ActivePower, ReactivePower];
    private static readonly MeterType[] WithAngles = [.. Scada, VoltageAngle];
    private static readonly MeterType[] Phasors = [VoltageMagnitude, VoltageAngle, CurrentMagnitude, CurrentAngle];
    private static readonly MeterType[] Everything = Enum.GetValues<MeterType>();

    [Fact]
    public void With_paired_meters_a_bus_is_estimated_exactly_if_the_null_space_of_all_meters_leaves_it_still()
    {
        var seen = new HashSet<BusStatus>();
        Property.ForSizes(2, 10, (size, random) =>
        {
            var scene = Scene.Draw(size, random, Scada, paired: true);
            var islands = new Islands(scene.Network);
            islands.Find(scene.States);
            scene = scene.With(Enumerable.Range(0, islands.Count)
                .Select(islands.Reference)
                .Select(bus => new Meter(VoltageMagnitude, bus, 1)));
            double[][] free = NullSpace(Decoupled(scene.Network, scene.Meters.Where(meter => IsConnected(scene.Network, meter))), 2 * size);

            BusStatus[] expected = [.. islands.IslandOf.Select((island, bus) => !islands.IsEnergized(island) ? BusStatus.Dead
                : IsZero(free[size + bus]) && AreEqual(free[bus], free[islands.Reference(island)]) ? BusStatus.Estimated
                : BusStatus.Unobservable)];

            Assert.Equal(expected, scene.Analyze().Status);
            seen.UnionWith(expected);
        }, Runs);
        Assert.Equal(3, seen.Count);
    }

    [Fact]
    public void The_islands_are_those_that_dense_null_spaces_give_when_meters_that_straddle_are_dropped() =>
        Property.ForSizes(2, 14, (size, random) =>
        {
            Scene scene = DrawAny(size, random);
            ObservabilityAnalysis analysis = scene.Analyze();
            (int[] group, bool[] anchored) = DenseGroups(scene, analysis.Status);

            for (int bus = 0; bus < size; bus++)
            {
                int[] fellows = [.. Enumerable.Range(0, size).Where(other => group[other] == group[bus])];
                if (group[bus] < 0 || anchored[bus] || fellows.Length > 1)
                {
                    Assert.Equal(group[bus] >= 0, analysis.IsSolved[bus]);
                    Assert.All(fellows, other => Assert.Equal(analysis.IslandOf[bus], analysis.IslandOf[other]));
                    Assert.True(!anchored[bus] || (analysis.Status[bus] == BusStatus.Estimated && !analysis.IsAngleFixed[bus]));
                }

                if (analysis.IsAngleFixed[bus])
                {
                    Assert.Equal(fellows, Enumerable.Range(0, size).Where(other => analysis.IslandOf[other] == analysis.IslandOf[bus]));
                }
            }
        }, Runs);

    [Fact]
    public void The_used_meters_touch_only_solved_buses_and_give_the_AC_Jacobian_full_rank_there() =>
        Property.ForSizes(2, 14, (size, random) =>
        {
            Scene scene = MakeSomePseudo(DrawAny(size, random), random);
            ObservabilityAnalysis analysis = scene.Analyze();
            Meter[] used = [.. scene.Meters.Where((_, index) => analysis.IsUsed[index])];

            double[][] rows = Full(scene.Network, used, random);
            double[][] held = [.. Enumerable.Range(0, size).Where(bus => analysis.IsAngleFixed[bus])
                .SelectMany(bus => Decoupled(scene.Network, [new Meter(VoltageAngle, bus, 1)]))];
            double[][] free = NullSpace([.. rows, .. held], 2 * size);

            for (int column = 0; column < 2 * size; column++)
            {
                Assert.Equal(analysis.IsSolved[column % size], IsZero(free[column]));
                Assert.True(analysis.IsSolved[column % size] || rows.All(row => row[column] == 0));
            }

            // Holding an angle only picks a reference: it overrules no meter.
            Assert.Equal(2 * analysis.SolvedCount, Rank(rows, 2 * size) + held.Length);
        }, Runs);

    [Fact]
    public void A_real_meter_within_one_island_is_used_and_the_counts_add_up() =>
        Property.ForSizes(2, 20, (size, random) =>
        {
            Scene scene = DrawAny(size, random);
            ObservabilityAnalysis analysis = scene.Analyze();
            int[] island = analysis.IslandOf;
            bool IsHeld(int bus) => Enumerable.Range(0, size).Any(other => analysis.IsAngleFixed[other] && island[other] == island[bus]);

            Assert.Equal(
                scene.Meters.Select(meter => IsConnected(scene.Network, meter) && island[meter.Bus] >= 0
                    && Touched(scene.Network, meter).All(bus => island[bus] == island[meter.Bus])
                    && !(meter.Type == CurrentAngle && IsHeld(meter.Bus))),
                analysis.IsUsed);
            Assert.Equal(Enumerable.Range(0, analysis.IslandCount), island.Where(number => number >= 0).Distinct().Order());
            Assert.Equal(island.Count(number => number >= 0), analysis.SolvedCount);
            Assert.Equal(analysis.Status.Count(status => status == BusStatus.Estimated), analysis.EstimatedCount);
            Assert.Equal(analysis.Status.Count(status => status == BusStatus.Unobservable), analysis.UnobservableCount);
            BusStatus[] byIsland = [.. Enumerable.Range(0, size).Where(bus => island[bus] >= 0).OrderBy(bus => island[bus])
                .Select(bus => analysis.Status[bus])];
            Assert.Equal(byIsland.Order(), byIsland);
        }, Runs);

    [Fact]
    public void Suggested_meters_restore_observability_and_none_is_superfluous() =>
        Property.ForSizes(2, 14, (size, random) =>
        {
            Scene scene = MakeSomePseudo(DrawAny(size, random), random);
            ObservabilityAnalysis analysis = scene.Analyze();
            string before = Describe(analysis);

            Meter[] suggested = analysis.Suggest();

            Assert.Equal(before, Describe(analysis));
            Assert.Equal(suggested, analysis.Suggest());
            ObservabilityAnalysis restored = scene.With(suggested).Analyze();
            Assert.Equal(analysis.Status.Select(status => status == BusStatus.Dead ? status : BusStatus.Estimated), restored.Status);
            foreach (Meter omitted in suggested)
            {
                // Parts that current angles anchor one by one need no meter between them, which the suggestions do not exploit.
                Scene fewer = scene.With(suggested.Where(meter => meter != omitted));
                Assert.True(fewer.Analyze().UnobservableCount > 0 || (omitted.Type == ActivePower && HasCurrentAngle(scene)));
            }
        }, Runs);

    [Fact]
    public void Pseudo_measurements_reach_as_far_as_real_ones_would_and_each_one_used_raises_the_rank() =>
        Property.ForSizes(2, 14, (size, random) =>
        {
            var real = Scene.Draw(size, random, Scada);
            Scene scene = MakeSomePseudo(real, random);

            // Readings of 0 keep lone sources dead in both, since only a real voltmeter can show one to be live.
            ObservabilityAnalysis analysis = scene.Analyze(reading: 0);
            Meter[] used = [.. scene.Meters.Where((_, index) => analysis.IsUsed[index])];

            Assert.Equal(real.Analyze(reading: 0).IslandOf, analysis.IslandOf);
            Assert.Equal(
                Rank(Decoupled(scene.Network, used.Where(meter => !meter.IsPseudo)), 2 * size) + used.Count(meter => meter.IsPseudo),
                Rank(Decoupled(scene.Network, used), 2 * size));
        }, Runs);

    [Fact]
    public void A_network_that_flows_span_gets_the_verdict_that_it_gets_beside_a_dead_bus() =>
        Property.ForSizes(2, 5, (size, random) =>
        {
            Scene scene = MakeSomePseudo(Scene.Draw(size, random, Everything), random);
            Network network = scene.Network;
            scene = scene.With(network.Branches.SelectMany((branch, index) =>
                new Meter[] { new(ActivePower, branch.FromBus, 1, index), new(ReactivePower, branch.ToBus, 1, index) }));
            var wider = new Network(100, [.. network.Buses, new Bus(size)], network.Branches, network.Generators);

            // The dead bus rules out the shortcut for networks in one piece.
            (ObservabilityAnalysis quick, ObservabilityAnalysis general) = (scene.Analyze(), (scene with { Network = wider }).Analyze());

            Assert.Equal(general.Status[..size], quick.Status);
            Assert.Equal(general.IslandOf[..size], quick.IslandOf);
            Assert.Equal(general.IsAngleFixed[..size], quick.IsAngleFixed);
            Assert.Equal(general.IsUsed, quick.IsUsed);
        }, runs: 3000);

    [Fact]
    public void Scan_after_scan_on_one_analysis_equals_analyzing_afresh_and_allocates_nothing() =>
        Property.ForSizes(2, 30, (size, random) =>
        {
            Scene scene = MakeSomePseudo(DrawAny(size, random), random);
            ObservabilityAnalysis analysis = scene.Compile();
            BranchState[] states = scene.States;
            double[] readings = [.. scene.Meters.Select(_ => 1.0)];
            for (int scan = 0; scan < 4; scan++)
            {
                states[random.Next(states.Length)] = (BranchState)random.Next(4);
                bool[] present = [.. scene.Meters.Select(_ => random.Next(8) > 0)];

                // Measured with no warm-up, since the first scan that takes a path must not allocate either.
                GC.Collect(0);
                long before = GC.GetAllocatedBytesForCurrentThread();
                analysis.Analyze(states, present, readings);
                Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());

                Scene thinned = scene with { Meters = [.. scene.Meters.Where((_, index) => present[index])] };
                ObservabilityAnalysis fresh = thinned.Analyze(states);
                Assert.Equal(Describe(fresh, []), Describe(analysis, []));
                Assert.Equal(fresh.IsUsed, analysis.IsUsed.Where((_, index) => present[index]));
                Assert.Equal(fresh.IsUsed.Count(used => used), analysis.IsUsed.Count(used => used));
                Assert.Equal(fresh.Suggest(), analysis.Suggest());
            }
        }, runs: 100);

    private static Scene DrawAny(int size, Random random) =>
        Scene.Draw(size, random, new[] { Scada, WithAngles, Phasors, Everything }[random.Next(4)]);

    private static Scene MakeSomePseudo(Scene scene, Random random)
    {
        double share = 0.3 * random.Next(3);
        return scene with
        {
            Meters = [.. scene.Meters.Select(meter => meter with { IsPseudo = random.NextDouble() < share, Sigma = random.Next(1, 5) })],
        };
    }

    private static bool HasCurrentAngle(Scene scene) => scene.Meters.Any(meter => meter.Type == CurrentAngle);

    private static string Describe(ObservabilityAnalysis analysis, bool[] used = null) => string.Join(
        ' ',
        string.Join(',', analysis.Status),
        string.Join(',', analysis.IslandOf),
        string.Join(',', analysis.IsAngleFixed),
        string.Join(',', used ?? analysis.IsUsed));

    /// <summary>By bus, the first bus of its group or -1, and whether its angle is absolute.</summary>
    private static (int[] Group, bool[] Anchored) DenseGroups(Scene scene, BusStatus[] status)
    {
        (Network network, int size) = (scene.Network, scene.BusCount);
        var islands = new Islands(network);
        islands.Find(scene.States);
        List<Meter> meters = [.. scene.Meters.Where(meter => IsConnected(network, meter) && status[meter.Bus] != BusStatus.Dead
            && meter.Type switch
            {
                CurrentMagnitude => scene.Meters.Contains(meter with { Type = CurrentAngle }) || IsLocalPair(meter),
                CurrentAngle or PowerFactorAngle => scene.Meters.Contains(meter with { Type = CurrentMagnitude }),
                _ => meter.Type != PowerFactor,
            })];
        while (true)
        {
            double[][] free = NullSpace(Decoupled(network, meters), 2 * size);
            int[] known = [.. Enumerable.Range(0, size).Where(bus => IsZero(free[size + bus]))];
            int[] group = [.. Enumerable.Range(0, size).Select(bus => !known.Contains(bus) ? -1
                : known.First(other => islands.IslandOf[other] == islands.IslandOf[bus] && AreEqual(free[bus], free[other])))];
            bool[] anchored = [.. group.Select(first => first >= 0 && IsZero(free[first]))];
            if (meters.RemoveAll(meter => Touched(network, meter).Any(bus => group[bus] < 0 || group[bus] != group[meter.Bus])
                || (meter.Type is CurrentMagnitude or CurrentAngle && !anchored[meter.Bus] && !IsLocalPair(meter))) == 0)
            {
                return (group, anchored);
            }
        }

        bool IsLocalPair(Meter meter) => meter.Type == CurrentMagnitude && scene.Meters.Contains(meter with { Type = PowerFactorAngle });
    }
}
