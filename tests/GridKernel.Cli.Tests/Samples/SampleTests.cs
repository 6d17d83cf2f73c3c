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
    public async Task The_ems_loop_names_the_bad_meter_and_gives_every_state_without_allocating()
    {
        string output = await RunProgram("EmsLoop", hook: typeof(StartupHook).Assembly.Location);

        Assert.Equal(
            ["43  P18 is off", "44  P18 is off", "45  P18 is off", "46  P18 is off", "47  P18 is off"],
            Regex.Matches(output, @"(?m)^.* off").Select(match => match.Value));

        // A path's first use may make a cached delegate. The last three scans each repeat the one before, with a bad meter.
        double[] bytes = [.. Numbers(output, @"after (\d+) bytes")];
        Assert.Equal(48 + 5, bytes.Length);
        Assert.Equal(new double[6], bytes[^6..]);
        Assert.Equal(0, bytes[..43].Order().ElementAt(43 * 9 / 10));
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

    private static async Task<string> RunProgram(string name, string hook = "")
    {
        string host = Path.GetFullPath(Path.Combine(RuntimeEnvironment.GetRuntimeDirectory(), "..", "..", "..", "dotnet"));
        using Process process = Process.Start(new ProcessStartInfo(host, [Path.Combine(AppContext.BaseDirectory, $"{name}.dll")])
        {
            WorkingDirectory = TestFiles.Repository(""),
            Environment = { ["DOTNET_STARTUP_HOOKS"] = hook },
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        });
        return (await process.Finish()).Expect(0).Output;
    }
}
