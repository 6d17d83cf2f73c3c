namespace GridKernel.Cli.Tests.Historian;

/// <summary>Small exports of a two-bus grid whose readings are its closed-form solution, and the sample export.</summary>
public sealed class ExportTests : Workspace
{
    private static string Network => Input("net.raw");

    [Theory]
    [InlineData("quality-flag-silent/scan.csv", "2 readings are marked bad")]
    [InlineData("bus-names/scan.csv", null)]
    [InlineData("no-sigma-column/scan.csv", "6 rows have no sigma")]
    [InlineData("xlsx/scan.xlsx", null)]
    public void A_scan_gives_the_closed_form(string scan, string warning)
    {
        AssertWarns(warning, Tool.Run("estimate", Network, Input(scan), "--out", Out));
        AssertClosedForm(Result("buses.csv"), 1);
        Assert.DoesNotContain(Result("measurements.csv"), row => row["status"] == "bad");
    }

    [Theory]
    [InlineData("wide-historian-table", "--meters wide-historian-table/meters.csv", 3, null)]
    [InlineData("text-for-missing-value", "", 3, "line 9, column 6: 1 reading is missing, with text in place of a number: 'I/O Timeout'")]
    [InlineData("series-sorted-by-tag", "", 3, null)]
    [InlineData("per-reading-timestamps", "--window 1", 3, null)]
    [InlineData("per-reading-timestamps", "--window 60", 3, null)]
    [InlineData("date-year-first", "--date-order ymd", 2, null)]
    public void A_series_gives_the_closed_form_in_each_scan(string folder, string options, int scans, string warning)
    {
        string[] words =
            [.. options.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(word => word.Contains('/') ? Input(word) : word)];
        AssertWarns(warning, Tool.Run(["track", Network, Input($"{folder}/series.csv"), "--out", Out, .. words]));
        AssertClosedForm(Result("states.csv"), scans);
        Assert.Equal(
            Enumerable.Range(0, scans).Select(scan => $"2026-03-14T13:0{scan}:00"), Result("scans.csv").Select(row => row["time"][..19]));
        Tool.Run(["calibrate", Network, Input($"{folder}/series.csv"), .. words]).Expect(0);
    }

    [Theory]
    [InlineData("wide-historian-table", 2, "--meters")]
    [InlineData("per-reading-timestamps", 3, "--window")]
    [InlineData("date-year-first", 2, "--date-order ymd")]
    public void Without_its_option_the_message_names_it(string folder, int status, string option) =>
        Tool.Run("track", Network, Input($"{folder}/series.csv")).Expect(status, option);

    [Fact]
    public void One_scan_may_come_by_tag_with_times_of_its_own_and_codes_that_need_the_option()
    {
        string scan = Write("scan.csv", "time,id,value,quality\n0.1,V1,1,1\n0.2,V2,0.5,0\n0.3,P12,50,1\n0.4,Q12,23.03,1\n");
        string[] command = ["estimate", Network, scan, "--meters", Input("wide-historian-table/meters.csv"), "--window", "1", "--out", Out];
        Tool.Run(command).Expect(2, "--quality");
        Tool.Run([.. command, "--quality", "one-good"]).Expect(0, "3 meters have no reading in any scan: 'V2', 'P2', 'Q2'");
        AssertClosedForm(Result("buses.csv"), 1);
    }

    [Fact]
    public void Reports_on_change_are_held_and_times_get_their_zone()
    {
        string series = Write("series.csv", "time,V1,P12,Q12\n2026-03-14 13:00,1,50,23.03\n2026-03-14 13:01,1,,\n2026-03-14 13:02,1,,\n");
        Tool.Run("track", Network, series, "--meters", Input("wide-historian-table/meters.csv"),
            "--max-age", "60", "--time-zone", "UTC", "--out", Out)
            .Expect(3, "2 readings are missing, since the last report is over 60 s old: 'P12', 'Q12'");
        AssertClosedForm([.. Result("states.csv").Take(4)], 2);
        Assert.Equal("2026-03-14T13:01:00+00:00", Result("scans.csv")[1]["time"]);
    }

    [Theory]
    [InlineData("--window 0", "--window takes a number of seconds")]
    [InlineData("--max-age -1", "--max-age takes a number of seconds")]
    [InlineData("--time-zone Middle/Earth", "--time-zone takes the name of a zone")]
    [InlineData("--meters absent.csv", "absent.csv: there is no such file")]
    public void A_bad_option_says_what_is_expected(string option, string message) =>
        Tool.Run(["track", Network, Input("wide-historian-table/series.csv"), .. option.Split(' ')]).Expect(2, message);

    [Fact]
    public void A_meter_list_needs_its_readings() =>
        Tool.Run("estimate", Network, "--meters", Input("wide-historian-table/meters.csv")).Expect(2, "--meters names a meter list");

    [Fact]
    public void A_meter_list_may_name_nodes_switches_and_tap_changers()
    {
        (string model, string scan) = (TestFiles.Repository("samples/substations"), TestFiles.Repository("samples/substations.csv"));
        Tool.Run("estimate", model, scan, "--out", Out).Expect(0);
        string expected = File.ReadAllText(Path.Combine(Out, "nodes.csv"));
        List<Row> rows = ReadTable(scan);
        string[] columns = ["type", "node", "terminal", "equipment", "sigma", "unit"];
        string list = Write("meters.csv", $"id,{string.Join(',', columns)}"
            + string.Concat(rows.Select((row, i) => $"\nT{i},{string.Join(',', columns.Select(column => row[column]))}")));
        string readings = Write("readings.csv", "id,value" + string.Concat(rows.Select((row, i) => $"\nT{i},{row["value"]}")));
        Tool.Run("estimate", model, readings, "--meters", list, "--out", PathOf("by-tag")).Expect(0);
        Assert.Equal(expected, File.ReadAllText(PathOf("by-tag/nodes.csv")));
    }

    [Fact]
    public void A_result_never_replaces_the_meter_list()
    {
        string list = Write("list.html", File.ReadAllText(Input("wide-historian-table/meters.csv")));
        Tool.Run("track", Network, Input("wide-historian-table/series.csv"), "--meters", list, "--report", list)
            .Expect(2, "would overwrite");
    }

    [Fact]
    public void The_command_of_getting_started_finds_the_wrong_meter_of_the_sample_export()
    {
        string command = File.ReadLines(TestFiles.Repository("docs/getting-started.md"))
            .Single(line => line.Contains("samples/export.csv --"));
        string Place(string word) =>
            word.Contains('/') ? TestFiles.Repository(word) : word == "results" ? Out : word.Contains('.') ? PathOf(word) : word;
        Tool.Run([.. command.Split(' ').Skip(1).Select(Place)])
            .Expect(0, "2 readings are missing", "3 readings are marked bad", "1 reading is marked uncertain")
            .Says("all 24 scans", "S18.P");
        Assert.Equal(
            Enumerable.Range(42, 6).Select(minute => $"{minute} bad S18.P"),
            Result("events.csv").Select(row => $"{row["time"][14..16]} {row["kind"]} {row["subject"]}"));
        Assert.Contains("S18.P", File.ReadAllText(PathOf("report.html")), StringComparison.Ordinal);
    }

    private static string Input(string name) => TestFiles.Repository($"tests/GridKernel.Cli.Tests/Historian/{name}");

    private static void AssertWarns(string warning, Outcome outcome) =>
        Assert.Equal(warning is null, outcome.Expect(0, warning ?? "").Error.Length == 0);

    // A load of 50 MW and 20 MVAr behind 0.1 p.u. of reactance, from 1 p.u.
    private static void AssertClosedForm(List<Row> states, int count)
    {
        Row[] rows = [.. states.Where(row => row["bus"] == "2")];
        Assert.Equal(count, rows.Length);
        Assert.All(rows, row => Assert.Equal(0.97825, row.Number("vm"), 1e-5));
        Assert.All(rows, row => Assert.Equal(-2.930, row.Number("va"), 1e-3));
    }
}
