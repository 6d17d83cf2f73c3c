using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  the errors of Huber and LAV beside those of least squares, with and without removal")]
internal static class RobustRun
{
    private static readonly EstimatorOptions[] Methods =
    [
        Session.Plain,
        new(),
        Session.Plain with { Method = EstimationMethod.Huber },
        Session.Plain with { Method = EstimationMethod.LeastAbsoluteValue },
    ];

    public static void Run(string[] scans)
    {
        var table = new Table(
            "RMS error of the complex voltages, in 0.001 p.u.", "scan", "bad meters", "trials", "WLS", "WLS with removal", "Huber", "LAV");
        foreach (Workload workload in Workload.LoadAll(scans, "case118.full", "case118.scada"))
        {
            var trials = new Trials(workload);
            foreach (double share in (double[])[0, 0.01, 0.05])
            {
                (int errors, int count) = ((int)Math.Round(share * workload.Meters.Length), trials.Count(300));
                table.Add([workload.Name, $"{errors:N0} ({100 * share}%)", $"{count:N0}", .. Methods.Select(options =>
                    Measure(trials, options, errors, count))]);
            }
        }

        table.Print("Errors are of 20 to 50σ, and every method gets the same scans. In brackets: the mean number of factorizations.");
    }

    private static string Measure(Trials trials, EstimatorOptions options, int errors, int count)
    {
        (Estimator estimator, Random random) = (trials.Model.CreateEstimator(options), new Random(1));
        (double squares, double factorizations, int failures) = (0, 0, 0);
        for (int trial = 0; trial < count; trial++)
        {
            double[] readings = trials.Noisy(random);
            Simulator.PlantErrors(trials.Meters, readings, errors, random);
            EstimationResult result = trials.Estimate(estimator, readings);
            squares += result.HasEstimate ? trials.MeanSquare() : 0;
            factorizations += result.Factorizations;
            failures += result.HasEstimate ? 0 : 1;
        }

        string figure = $"{Number(1000 * Math.Sqrt(squares / (count - failures)))} ({factorizations / count:F0})";
        return failures == 0 ? figure : $"{figure}; **{failures} failed**";
    }
}
