using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  the whole time of `gridkernel estimate`, from files")]
internal static class ToolRun
{
    private const int Rounds = 5;

    public static void Run(string[] scans)
    {
        Machine.Print();
        var table = new Table("`gridkernel estimate`, in ms",
            "scan", "`--version` alone", "summary", "with `--out`", "and `--report`", "peak MiB", "bad meters");
        foreach (Workload workload in Workload.LoadAll(scans, "case14", "case1354pegase", "case9241pegase.bad", "case13659pegase.scada"))
        {
            var library = new Session(workload, Session.Defaults);
            library.Cold();
            library.Verify();

            using var scratch = new ScratchFolder();
            (string network, string scan) = workload.OnDisk(scratch);
            string[] estimate = ["estimate", network, scan, "--json"], written = [.. estimate, "--out", scratch["out"]];
            string[][] commands = [["--version"], estimate, written, [.. written, "--report", scratch["report.html"]]];
            ChildProcess[][] rounds = [.. Enumerable.Range(0, Rounds).Select(_ => Array.ConvertAll(commands, ChildProcess.Tool))];

            library.Verify(Workload.ReadState(Path.Combine(scratch["out"], "buses.csv"), workload.Network));
            foreach (ChildProcess tool in rounds.SelectMany(round => round.Skip(1)))
            {
                library.VerifyObjective(ResultCheck.Summary(tool, "objective"));
            }

            string Time(int command) => Number(Median(rounds.Select(round => round[command].Milliseconds)));
            table.Add(workload.Name, Time(0), Time(1), Time(2), File.Exists(scratch["report.html"]) ? Time(3) : "none was written",
                Mebibytes(rounds.Max(round => round[2].PeakBytes)), $"{ResultCheck.Summary(rounds[0][1], "bad_count")}");
        }

        table.Print($"Medians of {Rounds} processes, from start to exit, with bad-data analysis. The memory is that with `--out`.");
    }
}
