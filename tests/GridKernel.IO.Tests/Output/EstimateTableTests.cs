using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public sealed class EstimateTableTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void The_sigma_written_is_the_one_that_the_estimate_used()
    {
        Meter[] meters = Simulator.PlaceMeters(Grid);
        (double[] magnitudes, double[] angles) = ([1.02, 1.01, 1, 0.99], [0, -2, -5, -6]);
        double[] readings = Simulator.Read(Grid, meters, magnitudes, angles);
        Estimator estimator = EstimationModel.Compile(Grid, meters).CreateEstimator();
        estimator.SetSigma(0, 0.125);

        EstimationResult result = estimator.Estimate(readings, magnitudes, angles);
        ResultFiles.WriteEstimate(folder[""], estimator, result, readings, [.. meters.Select((_, meter) => $"m{meter}")]);

        string[][] rows = [.. File.ReadLines(folder["measurements.csv"]).Select(line => line.Split(','))];
        Assert.Equal("0.125", rows[1][Array.IndexOf(rows[0], "sigma")]);
    }
}
