namespace GridKernel.Cli.Tests;

public sealed class BadInputTests : Workspace
{
    private const string Header = "id,type,bus,branch,value,sigma\n";

    [Theory]
    [InlineData("x,p,99,,1,1", "line 3, column 3: bus 99 is not in the network")]
    [InlineData("x,p,5,1,1,1", "line 3, column 4: branch 1")]
    [InlineData("x,p,2,,1,-1", "line 3, column 6: sigma '-1' is negative")]
    [InlineData("x,p,2,,many,1", "line 3, column 5: value 'many' is not a number")]
    public void A_bad_row_is_named_by_file_line_column_and_cause(string row, string message)
    {
        string scan = Write("scan.csv", $"{Header}V1,vm,1,,1.06,0.01\n{row}\n");
        Assert.Equal("", Tool.Run("estimate", FiveBus, scan, "--out", Out, "--json").Expect(2, $"error: {scan}, {message}").Output);
        Assert.Empty(OutNames);
    }

    [Fact]
    public void Several_faults_are_reported_at_once() =>
        Tool.Run("estimate", FiveBus, Write("scan.csv", Header + "a,p,99,,1,1\nb,watt,1,,1,1\n"))
            .Expect(2, "line 2, column 3", "line 3, column 2");

    [Fact]
    public void A_truncated_case_is_refused_by_every_command()
    {
        string cut = Write("cut.m", SpurCase[..SpurCase.IndexOf("0.08", StringComparison.Ordinal)]), scan = Simulate(FiveBus);
        string[][] commands =
            [["estimate", cut, scan], ["track", cut, scan], ["bench", cut, scan], ["powerflow", cut], ["simulate", cut, "--out", scan]];
        Assert.All(commands,
            command => Assert.Matches(@"cut\.m, line \d+, column \d+: .*(closed|ends)", Tool.Run(command).Expect(2).Error));
    }

    [Fact]
    public void Too_few_meters_give_no_estimate_and_no_state()
    {
        Outcome run = Tool.Run("estimate", FiveBus, Write("scan.csv", Header + "P,p,2,,20,1\n"), "--out", Out, "--json")
            .Expect(1, "error: No estimate", "Unobservable: buses 1, 2, 3, 4 and 5.", "To observe the whole network, add");
        Assert.False(run.Json.GetProperty("converged").GetBoolean());
        Assert.Equal(["summary.json"], OutNames);
    }

    [Fact]
    public void No_convergence_names_a_bus_and_writes_no_state()
    {
        Outcome run = Tool.Run("estimate", FiveBus, Simulate(FiveBus), "--out", Out, "--max-iterations", "1").Expect(1, "no convergence");
        Assert.Matches(@"at bus \d", run.Error);
        Assert.Equal(["summary.json"], OutNames);
    }

    [Fact]
    public void Exact_meters_that_contradict_each_other_are_named()
    {
        string scan = Simulate(FiveBus);
        File.AppendAllText(scan, "one,vm,3,,1.00,0\nother,vm,3,,1.01,0\n");
        Assert.Matches(@"(one|other) \(line 3[12]; \|V\| at bus 3\)", Tool.Run("estimate", FiveBus, scan).Expect(1, "contradicts").Error);
    }

    [Theory]
    [InlineData("", "estimate")]
    [InlineData("estimat", "See 'gridkernel --help'.")]
    [InlineData("track a.m", "The SERIES file is not given.")]
    [InlineData("estimate a.m b.csv", "a.m: there is no such file")]
    [InlineData("estimate a.m b.csv --fast", "'--fast'")]
    [InlineData("estimate a.m b.csv --method best", "--method takes wls, huber")]
    [InlineData("estimate a.m b.csv --threshold 3,5", "--threshold takes a number above 0, not '3,5'.")]
    [InlineData("estimate a.m b.csv --tolerance NaN", "--tolerance takes a number")]
    [InlineData("estimate a.m b.csv --out", "--out")]
    [InlineData("track a.m b.csv --threads 0", "--threads takes a whole number from 1")]
    [InlineData("simulate a.m", "--out")]
    [InlineData("generate --buses 99999999999 --out a.m", "--buses takes a whole number from 2")]
    [InlineData("powerflow .", ".: this is a folder")]
    public void Bad_usage_says_what_is_expected(string line, string message) =>
        Assert.Equal("", Tool.Run(line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).Expect(2, message).Output);

    [Fact]
    public void A_scan_and_a_series_each_point_to_the_other_command()
    {
        Tool.Run("track", FiveBus, Simulate(FiveBus)).Expect(2, "use estimate");
        Tool.Run("estimate", FiveBus, Simulate(FiveBus, "--scans", "2")).Expect(2, "use track");
    }

    [Theory]
    [InlineData("comma", 1.06)]
    [InlineData("point", 1060)]
    public void The_option_that_the_message_names_settles_the_decimal_mark(string mark, double value)
    {
        string scan = Write("scan.csv", "type;bus;branch;value;sigma\nvm;1;;1;1\np;1;1;1,060;1\nq;1;1;0;1\n");
        Tool.Run("estimate", FiveBus, scan).Expect(2, "line 3, column 4", "--decimal point or --decimal comma");
        Tool.Run("estimate", FiveBus, scan, "--decimal", mark, "--out", Out).Expect(3);
        Assert.Equal(value, Result("measurements.csv")[1].Number("value"));
    }

    [Theory]
    [InlineData("dmy", "2026-04-03")]
    [InlineData("mdy", "2026-03-04")]
    public void The_option_that_the_message_names_settles_the_order_of_a_date(string order, string date)
    {
        string series = Simulate(FiveBus, "--scans", "2");
        File.WriteAllText(series, File.ReadAllText(series).Replace("2026-01-01T", "03/04/2026 ", StringComparison.Ordinal));
        Tool.Run("track", FiveBus, series).Expect(2, "line 2, column 1", "--date-order dmy or --date-order mdy");
        Tool.Run("track", FiveBus, series, "--date-order", order, "--out", Out).Expect(0);
        Assert.StartsWith(date + "T00:01:00", Result("scans.csv")[1]["time"]);
    }
}
