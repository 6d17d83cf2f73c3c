using System.Text.RegularExpressions;

namespace GridKernel.Cli.Tests;

/// <summary>Files that are well formed, but hold absurd numbers, and so get past the readers to everything behind them.</summary>
public sealed partial class ExtremeValueTests : Workspace
{
    private static readonly string[] Values =
        ["0", "0", "-1", "1", "2", "3", "4", "1e-300", "1e-12", "1e12", "1e150", "1e308", "-1e308", "NaN"];

    private static readonly string[] Settings =
    [
        "--bad-data off", "--bad-data detect", "--method huber", "--method lav", "--method two-node", "--solver csparse", "--areas 2",
        "--zero-injection", "--threshold 0.1",
    ];

    [Theory]
    [InlineData("estimate")]
    [InlineData("track")]
    [InlineData("powerflow")]
    [InlineData("simulate")]
    public Task They_end_in_a_finite_state_or_a_message(string command) => Task.Run(() =>
    {
        string scan = File.ReadAllText(Simulate(Write("spur.m", SpurCase), command == "track" ? ["--scans", "8"] : []));
        int runs = int.TryParse(Environment.GetEnvironmentVariable("GRIDKERNEL_MUTATIONS"), out int asked) ? asked : 100;
        var random = new Random(2026);
        var statuses = new HashSet<int>();
        for (int run = 0; run < runs; run++)
        {
            string network = Write("grid.m", Mutate(SpurCase, CaseNumber(), random.Next(3), random));
            string[] inputs = [network, Write("scan.csv", Mutate(scan, ValueOrSigma(), random.Next(5), random))];
            string[] options = [.. Settings[random.Next(Settings.Length)].Split(' '), "--out", Out, "--report", PathOf("report.html")];
            string[] arguments = command switch
            {
                "estimate" => [command, .. inputs, .. options],
                "track" => [command, .. inputs, .. options, "--monitor", .. run % 2 == 0 ? ["--prefilter"] : Array.Empty<string>()],
                "powerflow" => [command, network, "--out", Out],
                _ => [command, network, "--out", PathOf("new.csv"), "--bad", "1"],
            };
            Outcome outcome = Tool.Run(arguments);
            string story = $"Run {run}: {string.Join(' ', arguments)}\n{outcome.Output}{outcome.Error}\n"
                + string.Concat(inputs.Select(File.ReadAllText));
            Assert.False(Regex.IsMatch(outcome.Error + outcome.Output, "Exception|Parameter '|at index|NaN [a-z]|Infinity"), story);
            Assert.True(outcome.Status is 0 || outcome.Error.Length > 0, story);
            if (outcome.Status == 0 && command == "estimate")
            {
                Assert.True(
                    Result("buses.csv").All(bus => bus["status"] == "dead" || double.IsFinite(bus.Number("vm") + bus.Number("va"))), story);
            }

            statuses.Add(outcome.Status);
        }

        Assert.Superset(new HashSet<int> { 0, 2 }, statuses);
    }).WaitAsync(Tool.TimeCap);

    private static string Mutate(string text, Regex numbers, int edits, Random random)
    {
        for (; edits > 0; edits--)
        {
            MatchCollection found = numbers.Matches(text);
            Match number = found[random.Next(found.Count)];
            text = text[..number.Index] + Values[random.Next(Values.Length)] + text[(number.Index + number.Length)..];
        }

        return text;
    }

    [GeneratedRegex(@"(?<= )[-\d.]+(?=[ ;])")]
    private static partial Regex CaseNumber();

    [GeneratedRegex(@"(?<=,)[-\d.]+(?=(,[^,\n]*)?\n)")]
    private static partial Regex ValueOrSigma();
}
