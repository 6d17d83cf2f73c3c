using System.Collections.Concurrent;
using System.ComponentModel;
using GridKernel.Survey;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[seeds] [kinds] [--csv FILE] [--seed N]  statuses, verdicts and work over consecutive seeds of many kinds of scan")]
internal static class SurveyRun
{
    private const string Header = "kind,seed,status,unobservable,doubtful,bad,suspect,missed,good_called_bad,"
        + "factorizations,iterations,objective,degrees,worst_sigmas,unseen";

    private static readonly ConcurrentDictionary<string, Network> Cases = new();

    public static void Run(string[] arguments)
    {
        List<string> words = [.. arguments];
        (string? path, string? only) = (TakeOption(words, "--csv"), TakeOption(words, "--seed"));
        bool hasCount = words is [[>= '0' and <= '9', ..], ..];
        int seeds = hasCount ? Workload.Count(words[0], 1) : 1000;
        string[] kinds = [.. words.Skip(hasCount ? 1 : 0)];
        if (kinds.Except(SurveyTrial.Kinds).FirstOrDefault() is string unknown)
        {
            throw new BenchmarkException($"'{unknown}' is no kind of scan. The kinds are {string.Join(", ", SurveyTrial.Kinds)}.");
        }

        if (only is null)
        {
            Summarize(kinds.Length > 0 ? kinds : SurveyTrial.Kinds, seeds, path);
        }
        else if (kinds is [string kind] && !hasCount && path is null)
        {
            Explain(kind, Workload.Count(only, 0));
        }
        else
        {
            throw new BenchmarkException("--seed takes one kind of scan, and nothing else.");
        }
    }

    private static string? TakeOption(List<string> words, string name)
    {
        int place = words.IndexOf(name);
        if (place < 0)
        {
            return null;
        }

        string value = place + 1 < words.Count ? words[place + 1] : throw new BenchmarkException($"{name} needs a value.");
        words.RemoveRange(place, 2);
        return value;
    }

    private static SurveyTrial? Draw(string kind, int seed) =>
        SurveyTrial.Draw(kind, seed, name => Cases.GetOrAdd(name, Workload.LoadCase));

    private static void Summarize(IEnumerable<string> kinds, int seeds, string? path)
    {
        using StreamWriter csv = path is null ? StreamWriter.Null : new StreamWriter(path);
        csv.WriteLine(Header);
        var table = new Table(
            "Survey", "kind", "trials", "estimated", "partial", "doubtful", "error missed", "good called bad", "no sigmas",
            "wrong, seen", "wrong, unseen", "mean work", "99%", "most", "first seeds wrong and seen");
        foreach (string kind in kinds)
        {
            Console.Error.WriteLine(kind);
            List<(int Seed, SurveyRecord Record)> trials = [];
            for (int seed = 0; seed < seeds; seed++)
            {
                if (Draw(kind, seed) is { } trial)
                {
                    trials.Add((seed, SurveyRecord.Of(trial)));
                    csv.WriteLine(Row(kind, seed, trials[^1].Record));
                }
            }

            csv.Flush();
            if (trials.Count > 0)
            {
                table.Add([kind, .. Figures(trials)]);
            }
        }

        table.Print($"Counts of trials. Wrong: over {SurveyRecord.WrongSigmas} stated sigmas from the truth, and not doubtful. "
            + "Unseen: the state explains the scan as well as the truth does. Work: factorizations.");
    }

    private static string[] Figures(List<(int Seed, SurveyRecord Record)> trials)
    {
        string Count(Func<SurveyRecord, bool> holds) => $"{trials.Count(trial => holds(trial.Record))}";
        int[] work = [.. trials.Select(trial => trial.Record.Result.Factorizations).Order()];
        int[] seen = [.. trials.Where(trial => trial.Record is { IsWrongWithoutDoubt: true, IsUnseen: false }).Select(trial => trial.Seed)];
        return
        [
            $"{trials.Count}",
            Count(record => record.Result.HasEstimate),
            Count(record => record.Result.Status == EstimationStatus.Partial),
            Count(record => record.IsDoubtful),
            Count(record => record.Missed > 0),
            Count(record => record.GoodCalledBad > 0),
            Count(record => record.Result.HasEstimate && double.IsNaN(record.WorstSigmas)),
            $"{seen.Length}",
            Count(record => record.IsWrongWithoutDoubt && record.IsUnseen),
            Number(work.Average()),
            $"{work[((99 * work.Length) - 1) / 100]}",
            $"{work[^1]}",
            seen.Length == 0 ? Nothing : string.Join(", ", seen.Take(6)),
        ];
    }

    private static string Row(string kind, int seed, SurveyRecord record)
    {
        EstimationResult result = record.Result;
        return $"{kind},{seed},{result.Status},{result.UnobservableCount},{(record.IsDoubtful ? 1 : 0)},{result.BadCount},"
            + $"{result.SuspectCount},{record.Missed},{record.GoodCalledBad},{result.Factorizations},{result.Iterations},"
            + $"{result.Objective:G6},{result.DegreesOfFreedom},{record.WorstSigmas:G6},{(record.IsUnseen ? 1 : 0)}";
    }

    private static void Explain(string kind, int seed)
    {
        SurveyTrial trial = Draw(kind, seed) ?? throw new BenchmarkException($"{kind} has no trial with seed {seed}.");
        var record = SurveyRecord.Of(trial, out Estimator estimator);
        Console.WriteLine($"{trial.Given.Buses.Length} buses, {trial.Readings.Length} meters. {record.Result}");
        Console.WriteLine($"{string.Join(", ", Header.Split(',').Zip(Row(kind, seed, record).Split(','), (a, b) => $"{a} {b}"))}\n");
        foreach ((Branch branch, _) in trial.Given.Branches.Zip(trial.Truth.Network.Branches).Where(pair => pair.First != pair.Second))
        {
            Console.WriteLine($"The branch from bus {branch.FromBus} to bus {branch.ToBus} is wrongly {branch.State}.\n");
        }

        Array.ForEach(record.ModelErrors, error => Console.WriteLine($"{error}\n"));
        var table = new Table(
            "Planted errors and accused meters", "meter", "type", "bus", "branch", "reading", "sigma", "planted (σ)", "verdict",
            "estimated (σ)", "normalized residual");
        foreach ((int index, Meter meter) in trial.Truth.Meters.Index())
        {
            double planted = trial.Errors.Where(error => error.Meter == index).Sum(error => error.Sigmas);
            MeterEstimate? estimate = record.Result.HasEstimate ? estimator.GetMeter(index) : null;
            if (planted != 0 || estimate?.Status is MeterStatus.Bad or MeterStatus.Suspect)
            {
                table.Add(
                    $"{index}", $"{meter.Type}", $"{meter.Bus}", $"{meter.Branch}", $"{trial.Readings[index]:G6}", $"{meter.Sigma:G3}",
                    Number(planted), $"{estimate?.Status}", $"{estimate?.ErrorEstimate / meter.Sigma:F1}",
                    $"{estimate?.NormalizedResidual:F1}");
            }
        }

        table.Print();
    }
}
