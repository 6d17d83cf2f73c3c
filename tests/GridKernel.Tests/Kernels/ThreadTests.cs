using System.Numerics;
using System.Runtime.InteropServices;
using GridKernel.Kernels;
using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Kernels;

[Trait("Category", "Kernel")]
public class ThreadTests
{
    private static readonly Lazy<Study> Large = new(() => Study.Solved(GridGenerator.Generate(9_001)));

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(100)]
    public void Every_job_of_every_loop_runs_once(int threads)
    {
        (var workers, int[] runs) = (new Workers(threads), new int[200]);
        for (int loop = 0; loop < 30 * (Workers.MostJobs + 1); loop++)
        {
            workers.Run(loop % (Workers.MostJobs + 1), new Counting(runs), downward: loop % 2 == 0);
        }

        workers.Run(runs.Length, index => runs[index]++);

        Assert.Equal(Enumerable.Range(0, runs.Length).Select(index => 1 + (30 * Math.Max(Workers.MostJobs - index, 0))), runs);
        Assert.Throws<ArgumentOutOfRangeException>(() => workers.Run(Workers.MostJobs + 1, new Counting(runs)));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Every_kernel_gives_the_same_bits_on_any_number_of_threads_and_allocates_nothing(bool hasMultipliers)
    {
        Study study = Large.Value.With(hasMultipliers ? Meter.ZeroInjections(Large.Value.Network) : []);
        var model = EstimationModel.Compile(study.Network, study.Meters);
        var alone = new Passes(model, model.Compiled.Grid.Pattern, 1);
        alone.Run();

        Assert.InRange(model.Compiled.Grid.Pattern.Parts.Count, 4, 16);
        foreach (Passes shared in new[] { 2, 3, 16 }.Select(threads => new Passes(model, model.Compiled.Grid.Pattern, threads)))
        {
            Assert.Equal(0, Allocation.Of(shared.Run));
            Assert.Equal(alone.Pivots, shared.Pivots);
            Assert.All(alone.Results().Zip(shared.Results()), pair =>
                Assert.True(MemoryMarshal.AsBytes(pair.First.AsSpan()).SequenceEqual(MemoryMarshal.AsBytes(pair.Second.AsSpan()))));
        }
    }

    [Fact]
    public void A_pattern_in_parts_gives_what_it_gives_in_one_piece()
    {
        var model = EstimationModel.Compile(Large.Value.Network, Large.Value.Meters);
        var whole = new Passes(model, new FactorPattern(new EliminationTree(model.Compiled.Grid.Neighbourhoods)), 1);
        var divided = new Passes(model, model.Compiled.Grid.Pattern, 2);

        whole.Run();
        divided.Run();

        Assert.All(whole.Results().Zip(divided.Results()), pair =>
            Assert.InRange(pair.First.Zip(pair.Second, (a, b) => Math.Abs(a - b)).Max(), 0, 1e-7 * pair.First.Max(Math.Abs)));
    }

    [Fact]
    public void A_step_is_measured_at_its_states_alone_and_no_NaN_is_lost()
    {
        Study study = Large.Value.With(Meter.ZeroInjections(Large.Value.Network));
        (NodeOrdering ordering, var random) = (EstimationModel.Compile(study.Network, study.Meters).Compiled.Ordering, new Random(1));
        var vectors = new NodeVectors(ordering.Pattern.Parts, new Workers(2), ordering.MultiplierNodes);
        double[] gradient = [.. Enumerable.Range(0, 2 * ordering.Pattern.NodeCount).Select(_ => random.NextDouble())];
        double[] step = new double[gradient.Length];
        HashSet<int> states = [.. ordering.NodeOfBus];

        vectors.Copy(gradient, step);

        Assert.Equal(gradient, step);
        Assert.Equal(gradient.Sum(value => value * value), vectors.Measure(step, gradient).Product, 1e-8);
        foreach (int unknown in Enumerable.Range(0, step.Length).Where(unknown => unknown % 97 == 0 || unknown >= step.Length - 8))
        {
            step[unknown] = -2;
            Assert.Equal(states.Contains(unknown / 2), vectors.Measure(step, gradient).Largest == 2);
            step[unknown] = double.NaN;
            Assert.Equal(double.NaN, vectors.Measure(step, gradient).Largest);
            step[unknown] = 0;
        }
    }

    [Fact]
    public void A_grid_that_outgrows_the_cache_gets_the_reference_solvers_state_in_as_few_steps_on_any_threads()
    {
        Study study = Study.Solved(GridGenerator.Generate(36_000));
        (var model, double[] readings) = (EstimationModel.Compile(study.Network, study.Meters), study.Noisy(new Random(1)));
        Answer Estimate(EstimatorOptions options) => Answer.Of(model.CreateEstimator(options), readings);

        Answer reference = Estimate(Study.Plain with { Solver = LinearSolver.CSparse });
        (Answer alone, Answer shared) = (Estimate(Study.Plain with { Threads = 1 }), Estimate(Study.Plain with { Threads = 2 }));

        Assert.True(model.Compiled.Grid.Pattern.OutgrowsCache);
        alone.AssertSameAs(reference, 1e-8);
        Assert.Equal(reference.Result.Iterations, alone.Result.Iterations);
        Assert.Equal(alone.Angles, shared.Angles);
        Assert.Equal(0, Allocation.Of(() => alone.Estimator.Estimate(readings, alone.Magnitudes, alone.Angles)));
    }

    [Fact]
    public void A_small_pattern_and_a_chain_have_no_parts()
    {
        const int Count = 100_000;
        int[] ends = [.. Enumerable.Range(1, 2 * (Count - 1)).Select(i => i / 2)];
        var chain = new Cliques(Count, [.. Enumerable.Sequence(0, ends.Length, 2)], ends);
        Network small = GridGenerator.Generate(2_000);

        Assert.Equal(0, EstimationModel.Compile(small, Simulator.PlaceMeters(small)).Compiled.Grid.Pattern.Parts.Count);
        Assert.Equal([0], TreePartition.Apply(new EliminationTree(chain), [.. Enumerable.Range(0, Count)]));
        Assert.All<int[]>([[], [4], [0, 2], [0, 8, 4], [0, 4, 8], [0, 2 * Count]], start =>
            Assert.Throws<ArgumentException>(() => new FactorPattern(new EliminationTree(chain), 0, start)));
    }

    [Fact]
    public void Separate_grids_make_parts_with_no_top()
    {
        int[] ends = [.. Enumerable.Range(0, 80_000)];
        var tree = new EliminationTree(new Cliques(ends.Length, [.. Enumerable.Sequence(0, ends.Length, 2)], ends));
        int[] number = [.. ends], partStart = TreePartition.Apply(tree, number);
        var pairs = new Cliques(ends.Length, [.. Enumerable.Sequence(0, ends.Length, 2)], number);
        var factor = new BlockFactor(new FactorPattern(new EliminationTree(pairs), 0, partStart), new Workers(2));
        double[] vector = [.. Enumerable.Repeat(8.0, 2 * ends.Length)];
        for (int unknown = 0; unknown < vector.Length; unknown++)
        {
            factor.Add(factor.Pattern.DiagonalIndex(unknown), 4, 1);
        }

        factor.Factor();
        factor.Solve(vector);

        Assert.Equal((4, 0), (factor.Pattern.Parts.Count, factor.Pattern.Parts.TopCount));
        Assert.Equal([2], vector.Distinct());
    }

    private readonly struct Counting(int[] runs) : IJob
    {
        public void Run(int index) => runs[index]++;
    }

    /// <summary>One step of an estimate and its variances, on values that depend on the buses and branches alone.</summary>
    private sealed class Passes
    {
        private readonly EstimationModel model;
        private readonly GridState state;
        private readonly SlotMeasurements slots;
        private readonly JacobianProducts products;
        private readonly BlockFactor factor;
        private readonly RoundedFactor rounded;
        private readonly SelectedInverse inverse;
        private readonly double[] start, step, rough, variances, objective = [0];
        private readonly int[] usedSlots;

        public Passes(EstimationModel model, FactorPattern pattern, int threads)
        {
            (Network network, NodeOrdering ordering, var random) = (model.Network, model.Compiled.Ordering, new Random(1));
            var grid = new GridLayout(pattern, ordering.NodesOf(network.FromIndex), ordering.NodesOf(network.ToIndex));
            (this.model, state) = (model, new GridState(grid, new Workers(threads)));
            (slots, products, factor) = (new(state, 0), new(state), new(pattern, state.Workers));
            (rounded, inverse) = (new RoundedFactor(factor), new SelectedInverse(pattern));
            (step, rough, variances) = (new double[2 * grid.NodeCount], new double[2 * grid.NodeCount], new double[grid.SlotCount]);
            start = [.. step.Select((_, i) => 1 - (i % 2) + (0.01 * random.NextDouble()))];
            int[] terminals = [.. Enumerable.Range(0, 2 * grid.BranchCount).Select(end => grid.FromTerminal(end / 2) ^ (end % 2))];
            Array.ForEach(terminals, terminal => state.Admittances.SetEnd(terminal, new(1, -9 - random.NextDouble()), new(-1, 9.5)));
            terminals = [.. terminals, .. ordering.NodeOfBus, .. ordering.NodeOfBus.Select(node => grid.FirstVoltage + node)];
            usedSlots = [.. terminals.SelectMany(terminal => new[] { 2 * terminal, (2 * terminal) + 1 })];
            Array.ForEach(usedSlots, slot => (slots.Targets[slot], slots.Weights[slot]) = (random.NextDouble(), 1 + random.Next(3)));
        }

        public PivotReport Pivots { get; private set; }

        public void Run()
        {
            start.CopyTo(state.Polar.Span);
            state.Refresh();
            objective[0] = slots.Gradient(step);
            products.AssembleGain(slots.Weights.Span, factor.Values);
            foreach (int meter in model.Compiled.Slots.Constraints)
            {
                int unknown = model.Compiled.Ordering.Multiplier[meter];
                SparseRow row = state.Row(model.Compiled.Slots.Terminal[meter], new(0, unknown % 2 == 0 ? 1 : Complex.ImaginaryOne, 0));
                factor.Add(factor.Pattern.DiagonalIndex(unknown), PivotJudge.Multiplier, 1);
                for (int i = 0; i < row.Values.Length; i++)
                {
                    factor.Add(factor.Pattern.EntryIndex(unknown, (2 * row.Nodes[i / 2]) + (i % 2)), row.Values[i], 1);
                }
            }

            Pivots = factor.Factor();
            rounded.Update();
            rounded.Solve(step, rough);
            factor.Solve(step);
            inverse.Compute(factor);
            products.Variances(inverse.Values, variances);
            state.Advance(step, 0.1);
        }

        public double[][] Results() =>
        [
            objective, factor.Values.ToArray(), step, rough, inverse.Values.ToArray(), [.. usedSlots.Select(slot => variances[slot])],
            state.Currents.Span.ToArray(),
        ];
    }
}
