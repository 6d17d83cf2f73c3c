using System.Numerics;

namespace GridKernel.Benchmarks;

/// <summary>Decides whether an estimate is right. A wrong one ends the run.</summary>
internal static class Referee
{
    // With less redundancy, an error of 20 sigma need not show.
    private const double LeastSensitivity = 0.2;

    private static readonly EstimatorOptions Reference = Session.Plain with { Solver = LinearSolver.CSparse, Tolerance = 1e-9 };

    /// <summary>
    /// The state must be the optimum without the meters that were found bad: the published one, or else that of a new estimator
    /// with CSparse's solver, from a cold start. Returns how far off it is, in p.u.
    /// </summary>
    /// <param name="session">It has just estimated.</param>
    /// <param name="readings">What it estimated.</param>
    /// <param name="sigmas">The sigmas that it was given, if they are not the meters' own.</param>
    public static double Check(Session session, double[] readings, double[]? sigmas = null)
    {
        (Workload workload, EstimationResult result) = (session.Workload, session.Result);
        int[] bad = result.BadCount == 0 ? []
            : [.. Enumerable.Range(0, readings.Length).Where(meter => session.Estimator.GetMeter(meter).Status == MeterStatus.Bad)];
        if (readings == workload.Readings)
        {
            CheckFindings(session, bad);
            if (workload.Optimum is not null && result.SuspectCount == 0 && bad.SequenceEqual(workload.Errors))
            {
                return session.Verify(workload.Optimum);
            }
        }

        // Suspects stay in with weights that only the analysis knows, so then the reference has to repeat it.
        bool repeatsAnalysis = result.SuspectCount > 0;
        EstimatorOptions options = repeatsAnalysis ? Reference with { BadData = BadDataMode.Remove } : Reference;
        var reference = new Session(workload, session.Estimator.Model, options);
        double[] kept = [.. readings];
        Array.ForEach(repeatsAnalysis ? [] : bad, meter => kept[meter] = double.NaN);
        if (sigmas is not null)
        {
            reference.Estimator.SetSigmas(sigmas);
        }

        reference.Estimate(kept, StartFrom.Cold);
        return session.Verify(reference.State);
    }

    // Both solvers could stop at the same false minimum, but its J would give it away.
    private static void CheckFindings(Session session, int[] bad)
    {
        (Workload workload, EstimationResult result) = (session.Workload, session.Result);
        if (session.Estimator.Options.BadData == BadDataMode.Off && workload.Errors.Length > 0)
        {
            return;
        }

        MeterEstimate[] unnoticed = [.. workload.Errors.Select(session.Estimator.GetMeter)
            .Where(meter => meter.Status is not (MeterStatus.Bad or MeterStatus.Suspect))];
        (int missed, int wronged) = (unnoticed.Count(meter => meter.Sensitivity > LeastSensitivity), bad.Except(workload.Errors).Count());
        if (missed > 0 || wronged > 1)
        {
            throw new BenchmarkException($"{workload.Name}: {missed} gross errors are missed, and {wronged} good meters accused.");
        }

        if (unnoticed.Length == 0 && !(result.Objective <= ChiSquare.Limit(1e-9, result.DegreesOfFreedom)))
        {
            throw new BenchmarkException($"{workload.Name}: the estimate does not fit the scan. {result}");
        }
    }
}
