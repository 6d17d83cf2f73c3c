using System.Globalization;

namespace GridKernel.Cli.Tests;

public sealed class SafetyTests : Workspace
{
    [Fact]
    public void No_command_overwrites_an_input()
    {
        Directory.CreateDirectory(Out);
        string text = File.ReadAllText(Simulate(FiveBus)), scan = Write("out/measurements.csv", text);
        string network = Write("out/buses.csv", SpurCase);
        string[][] commands =
        [
            ["estimate", FiveBus, scan, "--out", Out],
            ["estimate", FiveBus, scan, "--out", Path.Combine(Out, "..", "out", ".")],
            ["estimate", FiveBus, scan, "--report", scan],
            ["track", FiveBus, scan, "--report", scan],
            ["powerflow", network, "--out", Out],
            ["simulate", network, "--out", network],
        ];
        Assert.All(commands, command => Tool.Run(command).Expect(2, "would overwrite the input"));
        Assert.Equal((text, SpurCase), (File.ReadAllText(scan), File.ReadAllText(network)));
        Assert.Equal(["buses.csv", "measurements.csv"], OutNames);
    }

    [Fact]
    public void A_symbolic_link_does_not_hide_an_input()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Making a link needs a privilege there.");
        Directory.CreateDirectory(Out);
        File.Move(Simulate(FiveBus), PathOf("out/measurements.csv"));
        Directory.CreateSymbolicLink(PathOf("linked"), "out");
        File.CreateSymbolicLink(PathOf("scan.csv"), "out/measurements.csv");
        Tool.Run("estimate", FiveBus, PathOf("scan.csv"), "--out", PathOf("linked")).Expect(2, "would overwrite the input");
    }

    [Fact]
    public void A_reader_of_the_old_result_keeps_a_whole_file_while_it_is_replaced()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "An open file cannot be replaced there.");
        string path = Path.Combine(Out, "buses.csv");
        Tool.Run("estimate", FiveBus, Simulate(FiveBus), "--out", Out).Expect(0);
        string old = File.ReadAllText(path);
        using var reader = new StreamReader(path);
        Tool.Run("estimate", FiveBus, Simulate(FiveBus, "--seed", "2"), "--out", Out).Expect(0);
        Assert.Equal(old, reader.ReadToEnd());
        Assert.NotEqual(old, File.ReadAllText(path));
    }

    [Fact]
    public void A_failed_estimate_sets_the_earlier_tables_aside()
    {
        string scan = Simulate(FiveBus);
        Tool.Run("estimate", FiveBus, scan, "--out", Out).Expect(0);
        string old = File.ReadAllText(Path.Combine(Out, "buses.csv"));
        Tool.Run("estimate", FiveBus, scan, "--out", Out, "--max-iterations", "1").Expect(1);
        Assert.Equal(
            ["branches.csv.previous", "buses.csv.previous", "measurements.csv.previous", "model_errors.csv.previous", "summary.json"],
            OutNames);
        Assert.Equal(old, File.ReadAllText(Path.Combine(Out, "buses.csv.previous")));
        Assert.Contains("\"converged\": false", File.ReadAllText(Path.Combine(Out, "summary.json")));
    }

    [Fact]
    public void Bad_input_leaves_the_earlier_results_and_says_whose_they_are()
    {
        string bad = Write("bad.csv", "type,bus,value,sigma\np,99,1,1\n");
        Assert.DoesNotContain("earlier", Tool.Run("estimate", FiveBus, bad, "--out", Out).Expect(2).Error);
        Tool.Run("estimate", FiveBus, Simulate(FiveBus), "--out", Out).Expect(0);
        string[] before = Contents();
        Tool.Run("estimate", FiveBus, bad, "--out", Out).Expect(2, $"warning: {Out} still holds the results of an earlier run");
        Assert.Equal(before, Contents());

        string[] Contents() => [.. OutNames.Select(name => name + File.ReadAllText(Path.Combine(Out, name)))];
    }

    [Fact]
    public void A_place_that_cannot_be_written_is_named()
    {
        string scan = Simulate(FiveBus), file = Write("file", "mine");
        Tool.Run("estimate", FiveBus, scan, "--out", file).Expect(2, "--out takes a folder");
        Tool.Run("estimate", FiveBus, scan, "--out", Path.Combine(file, "below")).Expect(2, "cannot be written");
        Assert.Equal("mine", File.ReadAllText(file));
    }

    [Theory]
    [InlineData("=1+1", "'=1+1", "=1+1")]
    [InlineData("@SUM(A1)", "'@SUM(A1)", "@SUM(A1)")]
    [InlineData("a,\"b\"", "a,\"b\"", "a,\"b\"")]
    [InlineData("<script>", "<script>", "<script>")]
    [InlineData("a\u001b[2J\u009b\u202e", "a\u001b[2J\u009b\u202e", @"a\u001b[2J\u009b\u202e")]
    public void An_id_stays_text(string id, string inTable, string onTerminal)
    {
        string scan = Simulate(FiveBus), quoted = $"\"{id.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
        Edit(scan, "P2-5,", $"{quoted},p,2,5,95,1");
        Tool.Run("estimate", FiveBus, scan, "--out", Out).Expect(0).Says($"  {onTerminal}  ");
        Assert.Equal(inTable, Assert.Single(Result("measurements.csv"), meter => meter["status"] == "bad")["id"]);

        Outcome json = Tool.Run("estimate", FiveBus, scan, "--json").Expect(0);
        Assert.Equal(id, json.Json.GetProperty("bad_meters")[0].GetString());
        Assert.True(json.Output.All(c => c is '\n' or (>= ' ' and <= '~')));

        File.WriteAllLines(scan, [.. File.ReadAllLines(scan).Select((line, i) => (i == 0 ? "time," : "0,") + line)]);
        Tool.Run("track", FiveBus, scan, "--out", Out).Expect(0).Says($"  {onTerminal}  ");
        Assert.Equal(inTable, Assert.Single(Result("events.csv"))["subject"]);
    }

    [Fact]
    public void Escape_codes_in_a_fault_or_a_path_do_not_reach_the_terminal()
    {
        string scan = Write("scan.csv", "type,bus,value,sigma\np,1,\u001b[2J,1\n");
        Assert.DoesNotContain('\u001b', Tool.Run("estimate", FiveBus, scan).Expect(2, "is not a number").Error);
        Assert.DoesNotContain('\u001b', Tool.Run("estimate", "\u001b[2J.m", scan).Expect(2).Error);
        Assert.DoesNotContain('\u001b', Tool.Run("\u001b[2J").Expect(2).Error);
    }

    [Fact]
    public void The_culture_changes_nothing()
    {
        string[] command = ["estimate", FiveBus, Simulate(FiveBus, "--bad", "1"), "--out", Out, "--threshold", "3.5"];
        string expected = Tool.Run(command).Expect(0).Output + File.ReadAllText(Path.Combine(Out, "measurements.csv"));
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        comma.NumberFormat = new NumberFormatInfo { NumberDecimalSeparator = ",", NumberGroupSeparator = ".", NegativeSign = "−" };
        CultureInfo.CurrentCulture = comma;
        Assert.Equal(expected, Tool.Run(command).Expect(0).Output + File.ReadAllText(Path.Combine(Out, "measurements.csv")));
    }
}
