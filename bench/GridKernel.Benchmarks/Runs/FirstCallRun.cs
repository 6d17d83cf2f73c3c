using System.ComponentModel;
using System.Globalization;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  set-up and the first estimates in a fresh process, against the same when warm")]
internal static class FirstCallRun
{
    private const string ChildFlag = "--once";
    private const int Processes = 5;

    public static void Run(string[] scans)
    {
        if (scans is [ChildFlag, string network, string scan])
        {
            RunOnce(Workload.Read(scan, network, scan));
            return;
        }

        Machine.Print();
        var rehearsal = new Calls(Workload.Small());
        Race.Rehearse([rehearsal.Setup, rehearsal.Estimate]);
        using var scratch = new ScratchFolder();
        var table = new Table("The first call in a process, in ms",
            "scan", "first set-up", "first estimate", "second estimate", "warm set-up", "warm estimate");
        foreach (Workload workload in Workload.LoadAll(scans, "case14", "case1354pegase", Workload.Standard))
        {
            var warm = new Calls(workload);
            Race.Run([warm.Setup, warm.Estimate]);
            warm.Session.Verify();

            // Always from files: to generate a grid would compile the kernels before the clock starts.
            (string Network, string Scan) files = workload.OnDisk(scratch);
            double[][] children = [.. Enumerable.Range(0, Processes).Select(_ => Figures(files.Network, files.Scan))];
            Array.ForEach(children, figures => warm.Session.VerifyObjective(figures[^1]));
            table.Add([workload.Name, .. Enumerable.Range(0, 3).Select(call => Number(Median(children.Select(figures => figures[call])))),
                Time(warm.Setup), Time(warm.Estimate)]);
        }

        table.Print($"Medians of {Processes} processes, each timed once it has the network and the scan in memory. "
            + "Estimates are cold, with bad-data analysis. First calls include loading assemblies and just-in-time compilation.");
    }

    // Prints three times, and then J.
    private static void RunOnce(Workload workload)
    {
        var calls = new Calls(workload);
        Contender[] order = [calls.Setup, calls.Estimate, calls.Estimate];
        double[] times = Array.ConvertAll(order, contender =>
        {
            contender.Call(record: false);
            return contender.Latest;
        });
        Console.Write(string.Join(' ', times.Append(calls.Session.Result.Objective)));
    }

    private static double[] Figures(string network, string scan) =>
        [.. ChildProcess.Self("first-call", ChildFlag, network, scan).Output.Split(' ')
            .Select(text => double.Parse(text, CultureInfo.InvariantCulture))];

    /// <summary>The estimates are all made on the estimator of the first set-up.</summary>
    private sealed class Calls
    {
        private Session? first;

        public Calls(Workload workload)
        {
            Setup = new(() =>
            {
                var made = new Session(workload, Session.Defaults);
                first ??= made;
            });
            Estimate = new(() => Session.Cold());
        }

        public Session Session => first!;

        public Contender Setup { get; }

        public Contender Estimate { get; }
    }
}
