using System.ComponentModel;
using System.Security.Cryptography;
using GridKernel.IO;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("FOLDER  how many of the MATPOWER and PSS/E files in it the power flow reproduces, and why not the others")]
internal static class StoredStatesRun
{
    private const double MagnitudeTolerance = 0.002, AngleTolerance = 0.1, Floor = 0.9;

    public static void Run(string[] arguments)
    {
        if (arguments is not [string folder])
        {
            throw new BenchmarkException("Name one folder of network files.");
        }

        var refused = new Table("Files that are refused", "file", "cause");
        var missed = new Table("Stored solutions that are missed", "file", "p.u.", "degrees", "what the file shows");
        var near = new Table("Misses of states that nearly balance", "file", "p.u.", "degrees", "what the file shows");
        var unsolved = new Table("Other files that have no power flow", "file", "cause");
        List<(StoredState Stored, int Copies, bool Plain, bool Limited)> results = [];
        int files = 0;
        foreach (IGrouping<string, string> copies in Directory.EnumerateFiles(folder, "*", SearchOption.AllDirectories)
            .Order(StringComparer.Ordinal)
            .Where(path => Path.GetExtension(path).ToUpperInvariant() is ".M" or ".MAT" or ".RAW" or ".RAWX")
            .GroupBy(path => Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))))
        {
            string path = copies.First();
            string name = $"{Path.GetRelativePath(folder, path).Split(Path.DirectorySeparatorChar)[0]}: {Path.GetFileName(path)}";
            files++;
            if (Read(path, cause => refused.Add(name, cause)) is not { } file)
            {
                continue;
            }

            (var stored, PowerFlowResult plain) = (new StoredState(file.Network), PowerFlow.Solve(file.Network));
            if (!stored.BalancesMostBuses && !stored.BalancesRoughly)
            {
                if (!plain.Converged)
                {
                    unsolved.Add(name, Failure(plain));
                }

                continue;
            }

            // A file does not say whether it was solved with reactive limits.
            PowerFlowResult limited = PowerFlow.Solve(file.Network, new() { EnforceReactiveLimits = true });
            (double Magnitude, double Angle)[] distances = [stored.DistanceTo(plain), stored.DistanceTo(limited)];
            double[] misses = Array.ConvertAll(distances, gap => Math.Max(gap.Magnitude / MagnitudeTolerance, gap.Angle / AngleTolerance));
            results.Add((stored, copies.Count(), misses[0] <= 1, misses[1] <= 1));
            if (misses.Min() > 1)
            {
                (double magnitude, double angle) = distances[misses[1] < misses[0] ? 1 : 0];
                (stored.IsSolution ? missed : near).Add(
                    name, Number(magnitude), Number(angle), string.Join("; ", Causes(file, stored, plain)));
            }
        }

        var total = new Table(
            $"Stored states of {files} distinct files, within {MagnitudeTolerance} p.u. and {AngleTolerance}°",
            "stored state", "files", "without limits", "with limits", "one way or the other", "share", "counting copies");
        Count("balances at every bus", stored => stored.IsSolution, Floor);
        Count("balances within 10 MVA at every bus", stored => stored.BalancesRoughly, null);
        Count("balances at 90% of the buses", stored => stored.BalancesMostBuses, null);
        Array.ForEach([refused, unsolved, near, missed], table => table.Print());
        total.Print("A file stores a solution if its voltages balance its own schedule, within their rounding, at every bus but the "
            + "references and those of DC lines, FACTS devices and the like. That is judged without a power flow.");

        void Count(string label, Predicate<StoredState> counts, double? floor)
        {
            var counted = results.FindAll(result => counts(result.Stored));
            var either = counted.FindAll(result => result.Plain || result.Limited);
            total.Add(
                label, $"{counted.Count}", $"{counted.Count(result => result.Plain)}", $"{counted.Count(result => result.Limited)}",
                $"{either.Count}", AtLeast((double)either.Count / counted.Count, floor, Percent),
                $"{either.Sum(result => result.Copies)} of {counted.Sum(result => result.Copies)}");
        }
    }

    private static NetworkFile? Read(string path, Action<string> refuse)
    {
        try
        {
            return NetworkFile.Read(path);
        }
        catch (InputFileException error)
        {
            refuse(error.Faults[0].Cause);
            return null;
        }
    }

    private static string Failure(PowerFlowResult flow) => $"{(flow.IsCollapsed ? "collapsed" : "no convergence")} at bus {flow.WorstBus}";

    private static IEnumerable<string> Causes(NetworkFile file, StoredState stored, PowerFlowResult flow)
    {
        if (!flow.Converged)
        {
            yield return Failure(flow);
        }

        if (stored.Unbalanced.Count > 0)
        {
            (int bus, double mismatch) = stored.Unbalanced.MaxBy(entry => entry.Mismatch);
            yield return $"buses out of balance: {stored.Unbalanced.Count}, by up to {Number(mismatch)} MVA at bus {bus}";
        }

        if (stored.OffSetpoint(MagnitudeTolerance).Distinct().ToArray() is [int first, ..] off)
        {
            yield return $"generators off their setpoints at no limit: {off.Length}, first at bus {first}";
        }

        if (stored.OffSchedule.Count > 0)
        {
            (int bus, double mismatch) = stored.OffSchedule.MaxBy(entry => entry.Mismatch);
            yield return
                $"buses with devices off their schedules: {stored.OffSchedule.Count}, by up to {Number(mismatch)} MVA at bus {bus}";
        }

        if (file.Warnings is [var warning, ..])
        {
            yield return $"warnings: {file.Warnings.Length}, first: {warning.Cause}";
        }
    }
}
