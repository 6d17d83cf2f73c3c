using System.ComponentModel;
using GridKernel.Survey;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[seeds] [cases]  how well a control-room day sizes three reactances that are 3% off, and what else it blames")]
internal static class CalibrationRun
{
    private const int WrongLines = 3;
    private const double Error = 0.03, Tolerance = 0.01, WrongSigmas = 4;

    public static void Run(string[] arguments)
    {
        int seeds = arguments.Length > 0 ? Workload.Count(arguments[0], 1) : 100;
        var table = new Table(
            "Calibration", "case", "wrong lines", "days", "lines", "named", "identified", "within 1%", "days with all within 1%",
            "days with blame", "sizes over 4σ off", "unsettled", "mean passes");
        foreach (string name in arguments.Length > 1 ? arguments[1..] : ["case118", "case300"])
        {
            Network truth = Workload.LoadCase(name);
            table.Add([name, .. Figures("well metered", truth, seeds, (day, random) => day.WellMeteredLines(random))]);
            table.Add([name, .. Figures("any", truth, seeds, (day, random) => day.AnyLines(random))]);
            table.Add([name, .. Figures("none", truth, seeds, (_, _) => [])]);
        }

        table.Print("Consecutive seeds from 0. Named: identified, or in a group. Blame: a right value or meter is identified, "
            + "or is in a group with no true cause. Standard error lists each miss of a well-metered line, and all blame.");
    }

    private static string[] Figures(string kind, Network truth, int seeds, Func<CalibrationDay, Random, IEnumerable<int>> choose)
    {
        int lineCount = 0, named = 0, identified = 0, sized = 0, whole = 0, blamed = 0, far = 0, unsettled = 0, passes = 0;
        for (int seed = 0; seed < seeds; seed++)
        {
            (var day, var random) = (new CalibrationDay(truth, seed), new Random(seed));
            int[] lines = [.. choose(day, random).Take(WrongLines)];
            Array.ForEach(lines, line => day.ScaleReactance(line, random.Next(2) == 0 ? 1 - Error : 1 + Error));
            CalibrationResult result = day.Calibrate();
            (CalibrationDay.Outcome[] all, CalibrationDay.Outcome[] innocent) = (day.Outcomes(result), day.Blamed(result));
            ModelError[] found = [.. result.ModelErrors.Where(
                error => error.Parameter.Kind == ParameterKind.Reactance && lines.Contains(error.Parameter.Index))];
            int[] missed = [.. lines.Where(line => !found.Any(
                error => error.Parameter.Index == line && Math.Abs((error.Estimate / truth.Branches[line].Reactance) - 1) <= Tolerance))];
            lineCount += lines.Length;
            named += found.Length;
            identified += found.Count(error => error.Group is null);
            sized += lines.Length - missed.Length;
            whole += missed.Length == 0 ? 1 : 0;
            blamed += innocent.Length > 0 ? 1 : 0;
            far += all.Count(one => one is { Group: null, Truth: not 0 } && Math.Abs(one.Deviation) > WrongSigmas);
            unsettled += result.IsSettled ? 0 : 1;
            passes += result.PassCount;
            if (innocent.Length > 0 || (missed.Length > 0 && kind != "any"))
            {
                string findings = string.Join("; ", all.Select(
                    one => $"{one.Name} {one.Size:G3} ± {one.Sigma:G2}, truly {one.Truth:G3}, group {one.Group ?? 0}"));
                Console.Error.WriteLine($"{kind}, seed {seed}: missed [{string.Join(", ", missed)}]. Found: {findings}");
            }
        }

        return [kind, .. new[] { seeds, lineCount, named, identified, sized, whole, blamed, far, unsettled }.Select(count => $"{count}"),
            Number((double)passes / seeds)];
    }
}
