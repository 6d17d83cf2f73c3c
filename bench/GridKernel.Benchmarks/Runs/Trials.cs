using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>
/// Seeded scans of a workload's meters. The true state is the estimate of its own scan. A failure is counted, and ends nothing.
/// </summary>
internal sealed class Trials
{
    private readonly Session truth;
    private readonly double[] magnitudes, angles;

    public Trials(Workload workload)
    {
        truth = new Session(workload, Session.Plain);
        truth.Cold();
        Exact = Simulator.Read(workload.Network, workload.Meters, truth.Magnitudes, truth.Angles);
        (magnitudes, angles) = (new double[truth.Angles.Length], new double[truth.Angles.Length]);
    }

    public EstimationModel Model => truth.Estimator.Model;

    public Meter[] Meters => truth.Workload.Meters;

    public double[] Exact { get; }

    /// <summary>Fewer trials on a larger grid, so that a run takes about as long.</summary>
    public int Count(int onSmallGrids) => (int)Math.Clamp(onSmallGrids * 1000L / Meters.Length, 10, onSmallGrids);

    public double[] Noisy(Random random)
    {
        double[] readings = [.. Exact];
        Simulator.AddNoise(Meters, readings, random);
        return readings;
    }

    public EstimationResult Estimate(Estimator estimator, double[] readings) => estimator.Estimate(readings, magnitudes, angles);

    /// <summary>The mean squared error of the last estimate's complex voltages.</summary>
    public double MeanSquare() => truth.State
        .Select((voltage, bus) => (voltage - Complex.FromPolarCoordinates(magnitudes[bus], double.DegreesToRadians(angles[bus]))).Magnitude)
        .Where(double.IsFinite).Average(error => error * error);

    /// <summary>The errors of the last estimate's magnitudes and free angles, in their stated standard deviations.</summary>
    public IEnumerable<double> Scores(Estimator estimator) => Enumerable.Range(0, angles.Length).SelectMany(bus => (double[])
    [
        (magnitudes[bus] - truth.Magnitudes[bus]) / estimator.GetBusSigmas(bus).Magnitude,
        (angles[bus] - truth.Angles[bus]) / estimator.GetBusSigmas(bus).Angle,
    ]).Where(double.IsFinite);
}
