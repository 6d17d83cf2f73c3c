using System.ComponentModel;
using System.Numerics;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

/// <summary>What a scan costs on a control room's telemetry with the default options, and how good its verdicts are.</summary>
[Description("[cases] [--table plain,variants,model,threads,copies] [--each-scan] [--scans N] [--seed N]  a simulated control-room day")]
internal sealed class DayRun(DayArguments arguments, bool withPeer)
{
    private const string Largest = "case9241pegase";
    private const int ZeroImpedances = 100, Copies = 10, PeerCallsPerTurn = 2, Rounds = 21;

    private static readonly string[] Usual = ["case1354pegase", "case_ACTIVSg2000", "case2869pegase", "case6515rte", Largest];

    private static readonly string[] OutcomeColumns =
    [
        "factorizations", "iterations", "bytes allocated", "errors named", "in a suspect group", "missed", "good called bad",
        "no estimate", "partial", "worst state error, σ",
    ];

    private readonly Table plain = new("A control-room day, in ms",
    [
        "case", .. withPeer ? ["power-grid-model"] : Array.Empty<string>(), "median scan",
        .. withPeer ? ["faster by"] : Array.Empty<string>(), "longest over median", "first scan", .. OutcomeColumns,
    ]);

    private readonly Table variants =
        new("Variants of the day", ["day", "median scan, ms", "over the plain day", "longest over median", .. OutcomeColumns]);

    private readonly Table model = new("What the tests of the model cost", "what", "scans", "found in", "median, ms", "ratio", "longest");
    private readonly Table threads = new("Two threads, in ms", "what", "one thread", "two", "faster by", "two estimators");
    private readonly Table copies = new("Tied copies, in ms", "what", "one", $"{Copies} copies", "ratio");

    public static void Run(string[] words)
    {
        var arguments = DayArguments.Parse(words);
        Machine.Print();
        string? obstacle = PowerGridModelLibrary.Load();
        (string[] plain, string[] varied) = (arguments.CasesOf("plain", Usual), arguments.CasesOf("variants", Usual));
        Console.Write(obstacle is null || plain.Length == 0 ? "" : $"power-grid-model is left out: {obstacle}.\n\n");
        DayReplay.Rehearse();

        (var run, var failures) = (new DayRun(arguments, withPeer: obstacle is null), new Failures());
        failures.Each(plain.Union(varied), name => run.MeasureDay(Load(name), plain.Length > 0, varied.Length > 0));
        failures.Each(arguments.CasesOf("model", Largest), name => run.MeasureModelErrors(Load(name)));
        failures.Each(arguments.CasesOf("threads", "case_ACTIVSg10k", "case13659pegase"), name => run.MeasureThreads(Load(name)));
        failures.Each(arguments.CasesOf("copies", Largest), name => run.MeasureCopies(Load(name)));
        run.Print();
        failures.ThrowIfAny();
    }

    private static Workload Load(string name)
    {
        Console.Error.WriteLine($"Timing {name}");
        return Workload.Load(name);
    }

    private static double? FloorOf(string name) => name is "case6515rte" or Largest ? 8 : Usual.Contains(name) ? 4 : null;

    private static string[] Outcome(DayReplay replay)
    {
        (EstimationResult[] results, DayTally tally) = (replay.Results, replay.Tally);
        return
        [
            $"{results.Skip(1).Average(result => result.Factorizations):F2}", $"{results.Skip(1).Average(result => result.Iterations):F1}",
            $"{replay.AllocatedBytes:N0}", $"{tally.Named}", $"{tally.InGroup}", $"{tally.Missed}", $"{tally.Wronged}",
            $"{results.Count(result => !result.HasEstimate)}", $"{results.Count(result => result.Status == EstimationStatus.Partial)}",
            Number(tally.WorstSigmas),
        ];
    }

    private static Session Estimated(Workload workload, int threadCount = 1)
    {
        var session = new Session(workload, Session.Plain with { Threads = threadCount });
        session.Cold();
        return session;
    }

    private Day Simulate(Workload workload) => Day.Simulate(workload.Case, workload.Network, arguments.ScanCount, arguments.Seed);

    private void Replay(DayReplay[] replays, Action? between = null)
    {
        DayReplay.Time(replays, between);
        Array.ForEach(arguments.PrintsScans ? replays : [], replay => replay.PrintScans());
    }

    private void MeasureDay(Workload workload, bool isPlainWanted, bool isVaried)
    {
        Day day = Simulate(workload);
        List<Day> days = isVaried ? [day, day.WithZeroSigma(1e-3), day.WithZeroSigma(1e-6)] : [day];
        if (isVaried && (arguments.Cases.Length > 0 || workload.Case == Largest))
        {
            days.Add(day.WithZeroImpedances(ZeroImpedances, arguments.Seed));
        }

        using PeerEntry? peer = withPeer && isPlainWanted && PowerGridModel.CanTake(workload)
            ? new PeerEntry(workload, workload.Optimum ?? Estimated(workload).State, isLinear: false)
            : null;
        Contender? rival = peer is { IsRight: true } ? peer.Repeated : null;
        DayReplay[] replays = [.. days.Select(each => new DayReplay(each))];
        Replay(replays, () =>
        {
            // The first call gets its data back into the caches.
            for (int call = 0; call <= PeerCallsPerTurn; call++)
            {
                rival?.Call(record: call > 0);
            }
        });

        (DayReplay ours, double? floor) = (replays[0], FloorOf(workload.Case));
        if (isPlainWanted)
        {
            string absence = peer is null ? Nothing : peer.Repeated is null ? "fails" : "wrong";
            string[] times = !withPeer ? [Number(ours.Median)]
                : rival is null ? [absence, Number(ours.Median), Nothing]
                : [Time(rival), Number(ours.Median), AtLeast(rival.Median / ours.Median, floor, Times)];
            string longest = AtMost(ours.Longest / ours.Median, floor is null ? null : 3, Times);
            plain.Add([day.Name, .. times, longest, Number(ours.First), .. Outcome(ours)]);
        }

        foreach (DayReplay variant in replays.Skip(1))
        {
            string ratio = AtMost(variant.Median / ours.Median, floor is null ? null : 2, Times);
            variants.Add([variant.Day.Name, Number(variant.Median), ratio, Times(variant.Longest / variant.Median), .. Outcome(variant)]);
        }
    }

    private void MeasureModelErrors(Workload workload)
    {
        Day day = Simulate(workload);
        var faults = new ModelFaults(day, arguments.Seed);
        (DayReplay right, DayReplay untested) = (new(day), new(day, modelErrors: ModelErrorMode.Off));
        DayReplay wrong = new(day) { Change = faults.Apply };
        Replay([untested, right, wrong]);
        bool isJudged = workload.Case == Largest;
        model.Add($"{day.Name}, right model", $"{day.Scans.Length - 1}", Nothing, Number(right.Median),
            AtMost(right.Median / untested.Median, isJudged ? 1.1 : null, Times), Nothing);
        foreach (IGrouping<ParameterKind, int> scans in faults.FirstScans)
        {
            double[] times = [.. scans.Select(wrong.TimeOf)];
            int found = scans.Count(scan => wrong.Results[scan].ModelErrorCount > right.Results[scan].ModelErrorCount);
            model.Add($"{day.Name}, a new wrong {$"{scans.Key}".ToLowerInvariant()}", $"{times.Length}", $"{found}", Number(Median(times)),
                AtMost(Median(times) / right.Median, isJudged ? 5 : null, Times), Times(times.Max() / right.Median));
        }
    }

    private void MeasureThreads(Workload workload)
    {
        (Session one, Session two) = (Estimated(workload), Estimated(workload, threadCount: 2));
        (Contender first, Contender second) = (new(one.Cold), new(two.Cold));

        // Two logical cores need not be two whole ones. This shows what the machine gives to the same work when it shares nothing.
        Session other = Estimated(workload);
        Contender apart = new(() => Parallel.Invoke(one.Cold, other.Cold));
        Race.Run([first, second, apart], Rounds);
        one.Verify();
        Day day = Simulate(workload);
        (DayReplay alone, DayReplay paired) = (new(day), new(day, threads: 2));
        Replay([alone, paired]);
        if (!one.State.SequenceEqual(two.State) || !alone.Results.SequenceEqual(paired.Results))
        {
            throw new BenchmarkException($"{workload.Case}: the results depend on the number of threads.");
        }

        string gain = AtLeast(first.Median / second.Median, workload.Network.Buses.Length >= 10_000 ? 1.4 : null, Times);
        threads.Add($"{workload.Case}, cold estimate", Time(first), Time(second), gain, Times(2 * first.Median / apart.Median));
        threads.Add(
            $"{workload.Case}, median scan", Number(alone.Median), Number(paired.Median), Times(alone.Median / paired.Median), Nothing);
    }

    private void MeasureCopies(Workload workload)
    {
        static Contender SetUp(Session session, Action? prepare = null) =>
            new(() => session.Workload.Compile().CreateEstimator(new() { Threads = 1 }), prepare);

        // Repeated, the small set-up gets the last one's pages back, while the large one must fault in new ones.
        static void ReturnMemory() => GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);

        (Session one, Session many) = (Estimated(workload), Estimated(TiedCopies.Of(workload, Copies)));
        (string Name, Contender One, Contender Many)[] rows =
            [("set-up", SetUp(one), SetUp(many)), ("cold estimate", new(one.Cold), new(many.Cold))];
        Race.Run(rows.SelectMany(row => new[] { row.One, row.Many }), Rounds);
        rows = [.. rows, ("set-up in new memory", SetUp(one, ReturnMemory), SetUp(many, ReturnMemory))];
        Race.Run([rows[^1].One, rows[^1].Many]);
        one.Verify();
        Complex[] state = one.State;
        many.Verify([.. Enumerable.Repeat(state, Copies).SelectMany(copy => copy)]);
        foreach ((string name, Contender first, Contender second) in rows)
        {
            string ratio = AtMost(second.Median / first.Median, workload.Case == Largest ? 15 : null, Times);
            copies.Add($"{workload.Case}, {name}", Time(first), Time(second), ratio);
        }
    }

    private void Print()
    {
        plain.Print($"{arguments.ScanCount} scans, tracked on one thread with the default options: each is switched, estimated, tested "
            + "and rid of bad data. A scan's time is its median of five days. Factorizations and iterations are means a scan, and "
            + "like the median and the longest leave out the first, cold scan. The other counts are the whole day's."
            + (withPeer ? $" {PowerGridModelLibrary.Title} repeats its Newton-Raphson estimate of the case's `full` scan, "
                + "which has no gaps, errors or constraints, and tests nothing." : ""));
        variants.Print("Zero injections with a sigma have the plain day's readings. Zero impedances are given to lines from the "
            + "half with the least voltage across, and that network has its own day.");
        model.Print("The right model's day is compared with the same day with the model taken as true. A scan in which a wrong value "
            + "first shows is compared with the right model's median scan.");
        threads.Print("The cold estimate is of the `full` scan, without bad-data analysis. The median scan is the day's. "
            + "The last column is the gain in throughput from two separate estimators in the same rounds: what the machine's cores allow.");
        copies.Print($"`full` scans, on one thread. {TiedCopies.Ties} lines tie each copy to the next. Set-up makes the model and an "
            + "estimator with bad-data analysis; the estimate is without it.");
    }
}
