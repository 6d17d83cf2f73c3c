namespace GridKernel.Tests.Estimation;

[Trait("Category", "Kernel")]
public class EstimatorProperties
{
    [Theory]
    [InlineData(LinearSolver.Block, MeterPlan.Full)]
    [InlineData(LinearSolver.Block, MeterPlan.Scada)]
    [InlineData(LinearSolver.CSparse, MeterPlan.Scada)]
    public void Exact_readings_give_back_the_exact_state(LinearSolver solver, MeterPlan plan) =>
        Property.ForSizes(1, 40, (size, random) => Study.Drawn(size, random, plan).AssertRecovered(new() { Solver = solver }));

    [Fact]
    public void A_generated_grid_gives_back_its_power_flow_without_allocating()
    {
        var study = Study.Solved(GridGenerator.Generate(1500), MeterPlan.Scada);
        (Estimator estimator, _, double[] magnitudes, double[] angles) = study.AssertRecovered();
        double[] readings = study.Noisy(new Random(1));
        EstimationResult result = default;

        Assert.Equal(0, Allocation.Of(() => result = estimator.Estimate(readings, magnitudes, angles)));
        Assert.Equal(result.DegreesOfFreedom, result.Objective, 4 * Math.Sqrt(2 * result.DegreesOfFreedom));
    }

    [Fact]
    public void The_estimate_and_its_sigmas_are_those_of_dense_least_squares() => Property.ForSizes(2, 14, (size, random) =>
    {
        var study = Study.Drawn(size, random, MeterPlan.Scada);
        double[] readings = study.Noisy(random);

        DenseOptimum.AssertReached(study, readings, study.Estimate(readings, Study.Plain));
    }, runs: 30);

    [Fact]
    public void Renumbering_buses_changes_nothing() => Property.ForSizes(2, 40, (size, random) =>
    {
        var study = Study.Drawn(size, random, MeterPlan.Scada);
        double[] readings = study.Noisy(random);
        int[] order = Shuffled(size, random);
        static int Renumber(int bus) => 1000 - (3 * bus);
        var network = new Network(
            100,
            order.Select(i => study.Network.Buses[i]).Select(bus => bus with { Number = Renumber(bus.Number) }),
            study.Network.Branches.Select(branch => branch with { FromBus = Renumber(branch.FromBus), ToBus = Renumber(branch.ToBus) }));
        Answer expected = study.Estimate(readings, Study.Plain);

        Answer actual =
            (study with { Network = network, Meters = [.. study.Meters.Select(meter => meter with { Bus = Renumber(meter.Bus) })] })
            .Estimate(readings, Study.Plain);

        actual.AssertState(Pick(expected.Magnitudes, order), Pick(expected.Angles, order), 1e-7);
    });

    [Fact]
    public void Shuffling_meters_changes_nothing() => Property.ForSizes(2, 40, (size, random) =>
    {
        var study = Study.Drawn(size, random, MeterPlan.Scada);
        study = study.With(study.Meters.Where(_ => random.Next(4) == 0).Select(meter => meter with { Sigma = 2 * meter.Sigma }));
        double[] readings = study.Noisy(random);
        int[] order = Shuffled(readings.Length, random);

        Answer shuffled = (study with { Meters = Pick(study.Meters, order) }).Estimate(Pick(readings, order), Study.Plain);

        shuffled.AssertSameAs(study.Estimate(readings, Study.Plain), 1e-7);
    });

    [Fact]
    public void Changing_the_MVA_base_changes_nothing() => Property.ForSizes(2, 40, (size, random) =>
    {
        var study = Study.Drawn(size, random, MeterPlan.Scada);
        double[] readings = study.Noisy(random);
        double scale = Math.Pow(10, random.Next(-4, 4));
        var network = new Network(100 * scale, study.Network.Buses, study.Network.Branches.Select(branch => branch with
        {
            Resistance = branch.Resistance * scale,
            Reactance = branch.Reactance * scale,
            Charging = branch.Charging / scale,
            FromShunt = branch.FromShunt / scale,
            ToShunt = branch.ToShunt / scale,
        }));

        (study with { Network = network }).Estimate(readings, Study.Plain).AssertSameAs(study.Estimate(readings, Study.Plain), 1e-7);
    });

    [Fact]
    public void A_reused_estimator_equals_a_fresh_one_to_the_bit_also_after_a_failure() => Property.ForSizes(2, 30, (size, random) =>
    {
        var study = Study.Drawn(size, random);
        Estimator reused = study.Estimator(Study.Plain);
        foreach (double spoiled in new[] { double.NaN, 1e200, -1e7, 0 })
        {
            double[] readings = study.Noisy(random);
            var failed = Answer.Of(reused, [.. readings.Select(_ => spoiled)]);
            Assert.True(
                !failed.Result.HasEstimate || (failed.Result.IsDoubtful && Math.Abs(spoiled) < 1e100), $"At {spoiled}: {failed.Result}");

            (Answer again, Answer fresh) = (Answer.Of(reused, readings), study.Estimate(readings, Study.Plain));

            Assert.Equal(EstimationStatus.Complete, again.Result.Status);
            Assert.Equal(fresh.Result, again.Result);
            again.AssertState(fresh.Magnitudes, fresh.Angles, 0);
        }
    }, runs: 25);

    private static int[] Shuffled(int count, Random random)
    {
        int[] order = [.. Enumerable.Range(0, count)];
        random.Shuffle(order);
        return order;
    }

    private static T[] Pick<T>(T[] values, int[] order) => [.. order.Select(i => values[i])];
}
