using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text.RegularExpressions;

namespace GridKernel.Cli.Tests.Samples;

/// <summary>What the README and the samples promise a newcomer.</summary>
public sealed class SampleTests : Workspace
{
    private static string Readme => File.ReadAllText(TestFiles.Repository("README.md"));

    [Fact]
    public void The_readme_shows_what_its_command_prints()
    {
        string[] arguments = Regex.Match(Readme, "^dotnet run .* -- (.*)$", RegexOptions.Multiline).Groups[1].Value.Split(' ');
        Outcome outcome = Tool.Run(Array.ConvertAll(arguments, word =>
            word.Contains('/') ? TestFiles.Repository(word) : word.EndsWith(".html", StringComparison.Ordinal) ? PathOf(word) : word));

        Assert.StartsWith(Block("text"), outcome.Expect(0).Output);
        Assert.True(File.Exists(PathOf("report.html")));
    }

    [Fact]
    public async Task The_readme_example_is_the_built_program_and_sizes_the_planted_errors()
    {
        Assert.Equal(File.ReadAllText(TestFiles.Repository("samples/QuickStart/Program.cs")), Block("csharp"));
        string output = await RunProgram("QuickStart");

        Row truth = ReadTable(TestFiles.Repository("samples/scan.truth.csv"))[0];
        Assert.Equal(truth.Number("vm"), Assert.Single(Numbers(output, @"Bus 1: (\S+) p\.u\.")), 0.003);
        List<Row> planted = ReadTable(TestFiles.Repository("samples/scan.errors.csv"));
        Assert.Equal(planted.Count, Regex.Count(output, " is off by "));

        // Both meters have a sigma of 1 MVAr.
        Assert.All(planted, row =>
            Assert.Equal(row.Number("error_in_sigmas"), Assert.Single(Numbers(output, $@"{row["id"]} is off by (\S+)")), 3.0));
    }

    [Fact]
    public async Task The_ems_loop_reports_each_event_of_the_series_and_every_state()
    {
        string output = await RunProgram("EmsLoop");

        Assert.Equal(
            [
                "00 branch 12 is Open", "04 branch 12 is Closed", "20 Q13-19 is replaced", "28 P7-8 is replaced", "29 P7-8 is replaced",
                "42 P18 is replaced", "43 P18 is Bad", "44 P18 is Bad", "45 P18 is Bad", "46 P18 is Bad", "47 P18 is Bad",
            ],
            Regex.Matches(output, @"T00:(\d\d):00Z  ((?!bus).* is \w+)").Select(match => $"{match.Groups[1]} {match.Groups[2]}"));
        Tool.Run("track", TestFiles.Repository("samples/grid.m"), TestFiles.Repository("samples/series.csv"), "--prefilter", "--out", Out)
            .Expect(0);
        Assert.Equal(
            Result("states.csv").Where(row => row["bus"] == "1").Select(row => row.Number("vm")),
            Numbers(output, @"bus 1 is at (\S+)"),
            (tracked, printed) => Math.Abs(tracked - printed) < 1e-4);
    }

    private static string Block(string language) => Assert.Single(Regex.Matches(Readme, $"(?s)```{language}\n(.*?)```")).Groups[1].Value;

    private static IEnumerable<double> Numbers(string text, string pattern) =>
        Regex.Matches(text, pattern).Select(match => double.Parse(match.Groups[1].Value, CultureInfo.InvariantCulture));

    private static async Task<string> RunProgram(string name)
    {
        string host = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", "dotnet"));
        using Process process = Process.Start(new ProcessStartInfo(host, [Path.Combine(AppContext.BaseDirectory, $"{name}.dll")])
        {
            WorkingDirectory = TestFiles.Repository(""),
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });
        return (await process.Finish()).Expect(0).Output;
    }
}
