using GridKernel.Kernels;
using GridKernel.Survey;
using GridKernel.Tests.Estimation;
using static GridKernel.MeterType;

namespace GridKernel.Tests.Kernels;

[Trait("Category", "Kernel")]
public class MultiplierTests
{
    [Fact]
    public void Only_both_injections_of_a_passive_bus_with_a_sound_self_admittance_come_early()
    {
        // The capacitor cancels the line at bus 3. Bus 5 generates, and bus 7 has only its P constrained.
        Study study = Chain([0.1, 0.1, -0.1, 0.1, 0.1, 0.1, 0.1], new Generator(5));
        study = study.With([.. Exact(1, 3, 5, 6), new(ActivePower, 7, 0)]);

        NodeOrdering ordering = EstimationModel.Compile(study.Network, study.Meters).Compiled.Ordering;

        Assert.Equal([false, false, false, false, false, true, false, false], ordering.HasEarlyMultipliers);
        Assert.Equal(0, Relaxed(study.AssertRecovered(Study.Plain)));
    }

    [Fact]
    public void A_self_admittance_that_cancels_only_once_a_neighbour_is_gone_is_passed_over()
    {
        // Buses 1 and 2 lie between reactances of 0.1, 0.1 and −0.2.
        var rows = new Cliques(4, [0, 0, 3, 6, 6], [0, 1, 2, 1, 2, 3]);

        Assert.Equal([2], KronReduction.PoorPivots(rows, [-10, 20, -10, -10, 5, 5], [1, 2], [0, 1, 2, 3]));
        Assert.Equal([1], KronReduction.PoorPivots(rows, [-10, 20, -10, -10, 5, 5], [2, 1], [0, 1, 2, 3]));
        Assert.Empty(KronReduction.PoorPivots(rows, [-10, 20, -10, -10, 5, 5], [2], [0, 1, 2, 3]));
    }

    [Fact]
    public void A_pivot_off_the_diagonal_is_passed_over_once_most_of_it_has_cancelled()
    {
        // Bus 2 pivots on bus 0, which it reaches directly and, through bus 1, by a capacitor of the opposite admittance.
        var rows = new Cliques(3, [0, 0, 3, 6], [0, 1, 2, 0, 1, 2]);

        Assert.Equal([2], KronReduction.PoorPivots(rows, [5, 5, -10, -10, -10, 20], [1, 2], [-1, 1, 0]));
        Assert.Empty(KronReduction.PoorPivots(rows, [-5, 15, -10, -10, -10, 20], [1, 2], [-1, 1, 0]));
    }

    [Fact]
    public void Constraints_that_pivot_on_a_neighbour_hold_and_keep_their_sigmas_when_the_branch_to_it_opens()
    {
        var day = new ControlRoomDay(GridGenerator.Generate(600, 1));
        (Network network, Meter[] meters) = (day.Network, [.. day.Meters]);
        EstimationModel model = EstimationModel.Compile(network, meters);
        NodeOrdering ordering = model.Compiled.Ordering;
        bool PivotsOn(int bus, int other) => meters.Index().Any(meter => meter.Item.Sigma == 0
            && model.Compiled.MeterBus[meter.Index] == bus
            && ordering.Multiplier[meter.Index] >> 1 == ordering.Pattern.Parent[ordering.NodeOfBus[other]]
            && ordering.Multiplier[meter.Index] >> 1 < ordering.NodeOfBus[bus]);
        int[] branches = [.. Loops.BranchesOf(network).Where(branch =>
            PivotsOn(network.FromIndex[branch], network.ToIndex[branch]) || PivotsOn(network.ToIndex[branch], network.FromIndex[branch]))];
        int relaxed = 0;

        foreach (int branch in branches)
        {
            Network outage = ModelTrial.With(network, new NetworkParameter(ParameterKind.Status, branch), (int)BranchState.Open);
            PowerFlowResult flow = PowerFlow.Solve(outage);
            double[] readings = Simulator.Read(outage, meters, flow.Magnitudes.AsSpan(), flow.Angles.AsSpan());
            Simulator.AddNoise(meters, readings, new Random(branch));
            Estimator switched = model.CreateEstimator(Study.Plain);
            switched.SetBranchState(branch, BranchState.Open);
            Answer answer = Answer.Of(switched, readings);
            Answer expected = Answer.Of(EstimationModel.Compile(outage, meters).CreateEstimator(Study.Plain), readings);

            answer.AssertSameAs(expected, 1e-8);
            answer.AssertConstraintsHold();
            Assert.False(answer.Result.UsedExtendedPrecision);
            Assert.All(Enumerable.Range(0, network.Buses.Length), bus =>
                Assert.Equal(expected.Estimator.GetBusSigmas(bus).Angle, switched.GetBusSigmas(bus).Angle, 1e-6));
            relaxed += Relaxed(answer) > 0 ? 1 : 0;
        }

        Assert.InRange(relaxed, 1, branches.Length);
    }

    [Fact]
    public void The_caller_chooses_which_meters_have_multipliers()
    {
        Network network = Chain([0.1, 0.1]).Network;
        Meter[] meters = [new(ActivePower, 2, 1e-6), new(ActivePower, 3, 1), new(ReactivePower, 2, 1e-6)];

        var ordering = new NodeOrdering(network, meters, [1, 2, 1], [], meter => meter.Sigma < 1e-3);

        Assert.Equal([2 * ordering.MultiplierNodes.Single(), -1, (2 * ordering.MultiplierNodes[0]) + 1], ordering.Multiplier);
        Assert.Equal([false, true, false], ordering.HasEarlyMultipliers);
    }

    [Fact]
    public void Other_exact_meters_among_early_constraints_relax_none_of_them() => Property.ForSizes(4, 14, (size, random) =>
    {
        Study study = Chain([.. Enumerable.Range(0, size).Select(_ => 0.05 + (0.1 * random.NextDouble()))]);
        study = study.With([
            .. Exact([.. Enumerable.Range(2, size).Where(_ => random.Next(4) > 0)]),
            .. study.AtToEnds(ActivePower).Concat(study.AtBuses(ReactivePower, VoltageMagnitude)).Where(_ => random.Next(8) == 0)
                .Select(meter => meter with { Sigma = 0 })]);

        Assert.Equal(0, Relaxed(study.AssertRecovered(Study.Plain)));
    });

    [Theory]
    [InlineData(LinearSolver.Block)]
    [InlineData(LinearSolver.CSparse)]
    public void A_pivot_that_switching_takes_away_is_reported_and_its_constraint_still_holds(LinearSolver solver)
    {
        // Every second bus has a capacitor that two parallel lines cancel. One of them is open when the model is compiled.
        Study closed = Chain([0.1, -0.05, 0.1, -0.05, 0.1, -0.05]);
        Branch[] spare = [new(1, 2, 0, 0.1), new(3, 4, 0, 0.1), new(5, 6, 0, 0.1)];
        closed = closed.WithBranches([.. closed.Network.Branches, .. spare]).With(Exact(2, 4, 6));
        Study open =
            closed.WithBranches([.. closed.Network.Branches[..6], .. spare.Select(line => line with { State = BranchState.Open })]);
        closed = closed with { Magnitudes = [.. closed.Magnitudes.Select(_ => 1.0)], Angles = new double[7] };
        Estimator switched = open.Estimator(Study.Plain with { Solver = solver });
        for (int branch = 6; branch < 9; branch++)
        {
            switched.SetBranchState(branch, BranchState.Closed);
        }

        double[] readings = closed.Exact();
        readings[0] += 1e-6;
        Answer answer = Answer.Of(switched, readings), expected = closed.Estimate(readings, Study.Plain);

        answer.AssertSameAs(expected, 1e-8);
        answer.AssertConstraintsHold();
        Assert.Equal((0, true), (Relaxed(expected), Relaxed(answer) > 0));
        Assert.Equal(expected.Estimator.GetBusSigmas(3).Angle, switched.GetBusSigmas(3).Angle, 1e-5);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_constraint_on_states_that_come_later_is_relaxed_and_reported_but_not_dropped(bool isExtended)
    {
        // x = 1 exactly and x = 0 as a meter, with the multiplier before x. The node's other multiplier is not in use.
        var pattern = new FactorPattern(new EliminationTree(new Cliques(2, [0, 2], [0, 1])));
        (BlockFactor block, ExtendedFactor extended) = (new(pattern), new(pattern));
        IGainMatrix matrix = isExtended ? extended : block;
        Array.ForEach([0, 1, 2, 3], unknown => matrix.Add(pattern.DiagonalIndex(unknown), unknown < 2 ? PivotJudge.Multiplier : 1, 1));
        matrix.Add(pattern.EntryIndex(1, 2), 1, 1);
        double[] solution = [0, 1, 0, 0];
        extended.Vector[1] = 1;

        PivotReport report = isExtended ? extended.Factor() : block.Factor();
        block.Solve(solution);
        extended.Solve();

        Assert.Equal((1, true, false), (report.Relaxed, matrix.IsDropped(0), matrix.IsDropped(1)));
        Assert.Equal(isExtended ? 1 : 1 - (1 / BlockPivots.Limits.Growth),
            isExtended ? extended.Vector[2].High : solution[2], isExtended ? 1e-13 : 1e-9);
    }

    [Fact]
    public void Digits_that_a_poor_multiplier_costs_show_in_the_smallest_pivot()
    {
        // The constraint x + y = 0 comes before both: it adds 1e5 to each of their diagonal entries, of which y keeps 2.
        var pattern = new FactorPattern(new EliminationTree(new Cliques(2, [0, 2], [0, 1])));
        var factor = new BlockFactor(pattern);
        Array.ForEach([0, 1, 2, 3], unknown => factor.Add(pattern.DiagonalIndex(unknown), unknown < 2 ? PivotJudge.Multiplier : 1, 1));
        Array.ForEach([2, 3], state => factor.Add(pattern.EntryIndex(0, state), 1, 1));

        PivotReport report = factor.Factor();

        Assert.Equal(2e-5, report.Smallest, 1e-9);
        Assert.Equal(1, report.Node);
    }

    [Fact]
    public void An_island_may_be_held_at_a_bus_with_early_multipliers() => Property.ForSizes(5, 12, (size, random) =>
    {
        // The first branch has no meter, so the rest is an island of its own. It is held at its first bus, which is a passive leaf.
        Study study = Chain([.. Enumerable.Repeat(0.1, size)]);
        study = study.WithBranches([new(1, size + 1, 0, 0.1), .. study.Network.Branches[1..]]);
        study = study with { Meters = [.. study.Meters.Where(meter => meter.Branch != 0), .. Exact(2, 3)] };
        Study late = study with { Network = new Network(100, study.Network.Buses, study.Network.Branches, [new(2), new(3)]) };
        double[] readings = study.Noisy(random);

        Answer answer = study.Estimate(readings, Study.Plain);

        answer.AssertSameAs(late.Estimate(readings, Study.Plain), 1e-8);
        answer.AssertConstraintsHold();
        Assert.Equal((1, false), (Relaxed(answer), answer.Result.UsedExtendedPrecision));
    }, runs: 10);

    private static int Relaxed(Answer answer) => answer.Estimator.Iterative.Gain.Pivots.Relaxed;

    private static IEnumerable<Meter> Exact(params int[] buses) =>
        buses.SelectMany(bus => Study.Power.Select(type => new Meter(type, bus, 0)));

    // Buses 1, 2, … in a row, with every voltage and flow metered.
    private static Study Chain(double[] reactances, params Generator[] generators)
    {
        int[] numbers = [.. Enumerable.Range(1, reactances.Length + 1)];
        var network = new Network(
            100,
            numbers.Select(number => new Bus(number) { Type = number == 1 ? BusType.Reference : BusType.Load }),
            reactances.Select((reactance, i) => new Branch(i + 1, i + 2, 0, reactance)),
            generators);
        var study =
            new Study(network, [], [.. numbers.Select(number => 1 + (0.002 * number))], [.. numbers.Select(number => 1.0 - number)]);
        return study.With([.. study.AtBuses(VoltageMagnitude), .. study.AtFromEnds(Study.Power)]);
    }
}
