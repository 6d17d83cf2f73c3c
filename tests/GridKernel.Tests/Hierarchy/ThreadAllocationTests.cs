using GridKernel.Tests.Estimation;

namespace GridKernel.Tests.Hierarchy;

/// <summary>These count the bytes of the whole process, so no other test runs beside them.</summary>
[CollectionDefinition(nameof(ThreadAllocationTests), DisableParallelization = true)]
[Collection(nameof(ThreadAllocationTests))]
public class ThreadAllocationTests
{
    [Theory]
    [InlineData(EstimationMethod.WeightedLeastSquares, 8)]
    [InlineData(EstimationMethod.WeightedLeastSquares, 1)]
    [InlineData(EstimationMethod.TwoNode, 1)]
    public void An_estimate_allocates_nothing_on_any_of_its_threads(EstimationMethod method, int areaCount)
    {
        var study = Study.Solved(GridGenerator.Generate(3000));
        (double[] readings, int[] areas) = (study.Noisy(new Random(1)), AreaPartition.Balanced(study.Network, 8));
        readings[Scenes.TieMeter(study, areas)] += 40;
        Answer answer = study.Estimate(readings, new() { Method = method, Areas = areaCount > 1 ? areas : null, Threads = 4 });

        Assert.Equal(1, answer.Result.BadCount);
        Assert.Equal(0, Allocation.OnAllThreads(() =>
        {
            answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles);
            answer.Estimator.Estimate(readings, answer.Magnitudes, answer.Angles, StartFrom.Previous);
        }));
    }

    [Fact]
    public void The_count_sees_what_another_thread_allocates() =>
        Assert.InRange(Allocation.OnAllThreads(() => Task.Factory.StartNew(
            () => new byte[50_000], CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default).Wait()), 50_000, 1e6);
}
