using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  false alarms, coverage of the stated sigmas, and how often gross errors are found")]
internal static class DetectionRun
{
    private enum Verdict
    {
        Named,
        Suspected,
        Missed,
        Misplaced,
        Failed,
    }

    public static void Run(string[] scans)
    {
        var clean = new Table("Clean scans", "scan", "trials", "threshold", "alarms", "J above its limit", "states within 2σ");
        foreach (Workload workload in Workload.LoadAll(scans, "case118.full", "case118.scada"))
        {
            var trials = new Trials(workload);
            Estimator estimator = trials.Model.CreateEstimator();
            clean.Add([workload.Name, .. CountFalseAlarms(trials, estimator)]);

            int count = trials.Count(1000);
            var table = new Table($"Gross errors in {workload.Name}", "error", "bad", "suspect", "missed", "misplaced", "no estimate");
            foreach ((string name, Func<Random, (int, double)[]> draw) in Errors(trials))
            {
                var random = new Random(1);
                Verdict[] verdicts = [.. Enumerable.Range(0, count).Select(_ => Judge(trials, estimator, draw(random), random))];
                table.Add([name, .. Enum.GetValues<Verdict>().Select(verdict => Percent((double)verdicts.Count(verdict) / count))]);
            }

            table.Print($"{count:N0} trials a row. Bad: every error is named. Suspect: every error is named or in a suspect group. "
                + "Misplaced: an error is missed, and a good meter is called bad.");
        }

        clean.Print();
    }

    private static string[] CountFalseAlarms(Trials trials, Estimator estimator)
    {
        (Random random, int count) = (new Random(1), trials.Count(10_000));
        (double alarms, double largeObjectives, double covered, double states, double threshold) = (0, 0, 0, 0, 0);
        for (int trial = 0; trial < count; trial++)
        {
            EstimationResult result = trials.Estimate(estimator, trials.Noisy(random));
            threshold = result.HasEstimate ? result.Threshold : throw new BenchmarkException($"A clean scan failed: {result}");
            alarms += result.BadCount + result.SuspectCount > 0 ? 1 : 0;
            largeObjectives += result.Objective > result.ChiSquareLimit ? 1 : 0;
            foreach (double score in trials.Scores(estimator))
            {
                (covered, states) = (covered + (Math.Abs(score) < 2 ? 1 : 0), states + 1);
            }
        }

        return [$"{count:N0}", Number(threshold), Percent(alarms / count), Percent(largeObjectives / count), Percent(covered / states)];
    }

    // Each kind draws meters, and their errors in sigmas.
    private static IEnumerable<(string Name, Func<Random, (int, double)[]> Draw)> Errors(Trials trials)
    {
        Estimator exact = trials.Model.CreateEstimator();
        trials.Estimate(exact, trials.Exact);
        Meter[] meters = trials.Meters;
        int[] used = [.. Enumerable.Range(0, meters.Length).Where(i => exact.GetMeter(i).Sensitivity >= 0)];
        int[] checkable = [.. used.Where(i => exact.GetMeter(i).Sensitivity > 0.01)];
        int[] large =
            [.. used.Where(i => meters[i].Type is MeterType.ActivePower or MeterType.ReactivePower && Math.Abs(InSigmas(i)) > 10)];
        int[] voltmeters = [.. used.Where(i => meters[i].Type == MeterType.VoltageMagnitude)];
        double InSigmas(int meter) => trials.Exact[meter] / meters[meter].Sigma;
        static double Sign(Random random) => (2 * random.Next(2)) - 1;
        static double Gross(Random random) => Sign(random) * (20 + (30 * random.NextDouble()));
        static Func<Random, (int, double)[]> One(int[] among, Func<int, Random, double> size) => random =>
        {
            int meter = among[random.Next(among.Length)];
            return [(meter, size(meter, random))];
        };

        // The second meter is the one whose residual the first moves most. Conforming errors hide each other as well as equal ones can.
        (int, double)[] Two(Random random, bool conforms)
        {
            (int first, double error, double[] column) = (used[random.Next(used.Length)], Gross(random), new double[meters.Length]);
            exact.GetSensitivityColumn(first, column);
            int second = used.Where(i => i != first).MaxBy(i => Math.Abs(column[i]));
            return [(first, error), (second, conforms ? error * -double.CopySign(1, column[second]) : Gross(random))];
        }

        foreach (int sigmas in (int[])[4, 6, 8, 10, 15, 20, 50])
        {
            yield return ($"{sigmas}σ", One(used, (_, random) => sigmas * Sign(random)));
        }

        yield return ("smallest identifiable", One(checkable, (i, random) =>
            Sign(random) * exact.GetMeter(i).SmallestIdentifiableError / meters[i].Sigma));
        yield return ("flipped sign", One(large, (i, _) => -2 * InSigmas(i)));
        yield return ("1,000 times too large", One(large, (i, _) => 999 * InSigmas(i)));
        yield return ("a voltage of 0", One(voltmeters, (i, _) => -InSigmas(i)));
        yield return ("two neighbours", random => Two(random, conforms: false));
        yield return ("two conforming", random => Two(random, conforms: true));
    }

    private static Verdict Judge(Trials trials, Estimator estimator, (int Meter, double Sigmas)[] errors, Random random)
    {
        double[] readings = trials.Noisy(random);
        Array.ForEach(errors, error => readings[error.Meter] += error.Sigmas * trials.Meters[error.Meter].Sigma);
        if (trials.Estimate(estimator, readings) is not { HasEstimate: true } result)
        {
            return Verdict.Failed;
        }

        int Having(MeterStatus status) => errors.Count(error => estimator.GetMeter(error.Meter).Status == status);
        int named = Having(MeterStatus.Bad);
        return named == errors.Length ? Verdict.Named
            : named + Having(MeterStatus.Suspect) == errors.Length ? Verdict.Suspected
            : result.BadCount > named ? Verdict.Misplaced
            : Verdict.Missed;
    }
}
