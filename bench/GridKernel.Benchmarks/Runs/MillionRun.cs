using System.ComponentModel;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[buses]  the tool generates, simulates and estimates a grid of a million buses, through files")]
internal static class MillionRun
{
    private const int StandardSize = 1_000_000, Errors = 20;

    public static void Run(string[] arguments)
    {
        int size = Workload.OnlyCount(arguments, StandardSize, least: 1000);
        Machine.Print();
        using var scratch = new ScratchFolder();
        (string network, string scan) = (scratch["grid.m"], scratch["scan.csv"]);
        var table = new Table($"{size:N0} buses from files", "command", "seconds", "peak GiB");
        ChildProcess Add(double? ceiling, params string[] command)
        {
            ChildProcess tool = ChildProcess.Tool(command);
            table.Add($"`{command[0]}`", Number(tool.Milliseconds / 1e3), AtMost(tool.PeakBytes / Math.Pow(2, 30), ceiling, Number));
            return tool;
        }

        Add(null, "generate", "--buses", $"{size}", "--out", network);
        Add(null, "simulate", network, "--bad", $"{Errors}", "--out", scan);
        ChildProcess estimate = Add(size == StandardSize ? 8 : null, "estimate", network, scan, "--json", "--out", scratch["out"]);
        double worst = ResultCheck.Voltages(Path.Combine(scratch["out"], "buses.csv"), scratch["scan.truth.csv"], size);
        ResultCheck.Findings(Path.Combine(scratch["out"], "measurements.csv"), scratch["scan.errors.csv"]);
        table.Print($"One run each. The full scan takes {Mebibytes(new FileInfo(scan).Length)} MiB, and holds {Errors} gross errors. "
            + $"`estimate` wrote all result files, with all of those among {ResultCheck.Summary(estimate, "bad_count")} bad meters and "
            + $"{ResultCheck.Summary(estimate, "suspect_count")} suspects. "
            + $"No voltage is over {worst:F1} of its standard deviations from the truth.");
    }
}
