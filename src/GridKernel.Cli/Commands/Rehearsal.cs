using System.Runtime.CompilerServices;

namespace GridKernel.Cli;

/// <summary>
/// Estimates a made-up network of three buses on a spare processor, and drops the result. The runtime then compiles the estimator
/// while the files are being read, and not afterwards: on all but the largest grids, compiling takes longer than estimating.
/// </summary>
internal static class Rehearsal
{
    public static void Start()
    {
        if (Environment.ProcessorCount > 1 && RuntimeFeature.IsDynamicCodeCompiled)
        {
            _ = Task.Factory.StartNew(Run, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
    }

    /// <summary>Its scan has one bad meter, so that the search for bad data is compiled too.</summary>
    internal static EstimationResult Run()
    {
        var network = new Network(
            100,
            [new Bus(1) { Type = BusType.Reference }, new Bus(2), new Bus(3)],
            [new Branch(1, 2, 0.01, 0.1), new Branch(2, 3, 0.01, 0.1), new Branch(3, 1, 0.01, 0.1)],
            [new Generator(1)]);
        Meter[] meters = Simulator.PlaceMeters(network);
        double[] magnitudes = [1, 0.99, 0.98], angles = [0, -1, -2], readings = Simulator.Read(network, meters, magnitudes, angles);
        readings[^1] += 30 * meters[^1].Sigma;
        Estimator estimator = EstimationModel.Compile(network, meters).CreateEstimator();
        EstimationResult result = estimator.Estimate(readings, magnitudes, angles);
        _ = (estimator.GetBusSigmas(1), estimator.GetBranch(0), estimator.GetMeter(0));
        _ = Summary.Of(result, estimator.Options).ToString();
        return result;
    }
}
