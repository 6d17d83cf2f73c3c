using System.Text.Json;
using GridKernel.IO;
using static System.FormattableString;

namespace GridKernel.Cli.Tests;

public sealed class CalibrateTests : Workspace
{
    private const string Header = "time,id,type,bus,branch,value,sigma\n";
    private const int ScanCount = 100;

    private string Corrected => PathOf("corrected.m");

    [Fact]
    public void Errors_that_no_scan_shows_are_named_sized_and_corrected()
    {
        (string network, string series) = (Spur("1 3 0.01 0.06", "1 3 0.01 0.0618"), Series(("P4-3", 1)));
        Tool.Run("track", network, series).Expect(0).Says("No bad meter was found.");
        Tool.Run("calibrate", network, series, "--out", Out, "--write-network", Corrected).Expect(0).Says("Calibrated from 100 scans",
            "Meter P4-3 (line", "MW too high.", "branch 3, from bus 1 to bus 3, is given a reactance of 0.0618 p.u., but may have 0.0600");

        // The three lines of the ring are in series, so each explains as much as the others.
        Assert.Equal(["model_errors.csv", "summary.json"], OutNames);
        List<Row> rows = Result("model_errors.csv");
        Row bias = Assert.Single(rows, row => row["kind"] == "bias");
        Assert.Equal(("P4-3", "identified", 0), (bias["subject"], bias["status"], bias.Number("given")));
        Assert.Equal(1, bias.Number("estimate"), 0.01);
        Assert.All(rows.Except([bias]), row => Assert.Equal(("reactance", "suspect", "1"), (row["kind"], row["status"], row["group"])));
        Assert.Equal(0.0618, NetworkFile.Read(Corrected).Network.Branches[2].Reactance);

        // Once two are trusted, the third is the cause.
        Tool.Run("calibrate", network, series, "--trust", "reactance:1,2", "--write-network", Corrected).Expect(0).Says(
            "Found 1 error in the network model and 1 biased meter.", "but has 0.0600", "(-2.9%).", "with 1 value corrected.");
        Assert.Equal(0.06, NetworkFile.Read(Corrected).Network.Branches[2].Reactance, 1e-5);
        Assert.Equal(0, Tool.Run("calibrate", Corrected, series, "--json").Expect(0).Json.GetProperty("model_error_count").GetInt32());
    }

    [Fact]
    public void The_json_is_the_summary_file_and_holds_the_findings()
    {
        Outcome run = Tool.Run("calibrate", Spur(), Series(("P4-3", -1)), "--out", Out, "--json").Expect(0);
        Assert.Equal((run.Output, ""), (File.ReadAllText(Path.Combine(Out, "summary.json")), run.Error));
        JsonElement finding = Assert.Single(run.Json.GetProperty("findings").EnumerateArray());
        Assert.Equal(("bias", "P4-3"), (finding.GetProperty("kind").GetString(), finding.GetProperty("subject").GetString()));
        Assert.Equal(-1, finding.GetProperty("estimate").GetDouble(), 0.01);
        Assert.Equal((true, ScanCount), (run.Json.GetProperty("converged").GetBoolean(), run.Json.GetProperty("scans").GetInt32()));
    }

    [Fact]
    public void A_right_model_has_an_empty_table_and_a_terminal_sees_progress()
    {
        Tool.Run(["calibrate", Spur(), Series(), "--out", Out], isInteractive: true).Expect(0, "Pass 1", "1 of 100 scans")
            .Says("No constant error was found");
        Assert.Empty(Result("model_errors.csv"));
    }

    [Fact]
    public void Each_pass_follows_the_settings_of_the_scans()
    {
        string network = Write("wrong.m", SpurCase.Replace("1 2 0.01 0.05 0.02 150 0 0 0 0 1", "1 2 0.01 0.05 0.02 150 0 0 1.05 0 0")
            .Replace("3 1 60 20 0 0", "3 1 60 20 0 9"));
        string series = Series(("P4-3", 1));
        File.WriteAllLines(series, [.. File.ReadAllLines(series).SelectMany(line => line.Split(',') is [string time, "V1", ..]
            ? [line, $"{time},S,status,1,1,1,", $"{time},T,ratio,1,1,1,", $"{time},C,shunt,3,,0,"]
            : new[] { line })]);
        Tool.Run("calibrate", network, series, "--out", Out).Expect(0);
        Assert.Equal("P4-3", Assert.Single(Result("model_errors.csv"))["subject"]);
    }

    [Fact]
    public void A_wrong_switch_is_named_and_left_as_it_is_given() =>
        Tool.Run("calibrate", Spur("1 3 0.01 0.06 0 0 0 0 0 0 1", "1 3 0.01 0.06 0 0 0 0 0 0 0"), Series(), "--write-network", Corrected)
            .Expect(0).Says("Branch 3, from bus 1 to bus 3, is given as open, but is closed in most scans.", "with 0 values corrected.");

    [Fact]
    public void A_meter_that_fails_halfway_is_called_erratic_and_not_biased()
    {
        string[] good = File.ReadAllLines(Series()), bad = File.ReadAllLines(Series(("P4-3", 50)));
        string[] lines = [.. good[..^(good.Length / 2)], .. bad[^(good.Length / 2)..]];
        Tool.Run("calibrate", Spur(), Write("failing.csv", string.Join('\n', lines)))
            .Expect(0, "not by a constant: meter P4-3").Says("No constant error was found");
    }

    [Fact]
    public void A_scan_with_no_estimate_is_left_out_and_the_result_is_partial()
    {
        string series = Series();
        File.AppendAllText(series, "100,P2,p,2,,-40,1\n");
        Tool.Run("calibrate", Spur(), series).Expect(3, "1 scan is left out.").Says("Calibrated from 100 scans");
    }

    [Fact]
    public void A_series_with_no_estimate_leaves_no_table_and_no_network()
    {
        Tool.Run("calibrate", Spur(), Series(), "--out", Out).Expect(0);
        string thin = Write("thin.csv", Header + "1,P,p,2,,20,1\n2,P,p,2,,20,1\n");
        Tool.Run("calibrate", Spur(), thin, "--out", Out, "--write-network", Corrected)
            .Expect(1, "No scan has an estimate", "The network is not written.");
        Assert.Equal(["model_errors.csv.previous", "summary.json"], OutNames);
        Assert.False(File.Exists(Corrected));
    }

    [Fact]
    public void A_bad_row_late_in_the_file_leaves_no_result()
    {
        string series = Series();
        Edit(series, "90,P2,", "90,P2,p,2,,broken,1");
        Tool.Run("calibrate", Spur(), series, "--out", Out).Expect(2, "value 'broken' is not a number");
        Assert.Empty(OutNames);
    }

    [Fact]
    public void The_corrected_network_may_not_replace_the_given_one()
    {
        string network = Spur();
        Tool.Run("calibrate", network, Series(), "--write-network", network).Expect(2, "would overwrite the input");
        Assert.Equal(SpurCase, File.ReadAllText(network));
    }

    [Fact]
    public void A_part_that_no_scan_observes_is_not_passed_as_right()
    {
        string[] ring = ["id", "V1", "P1-2", "Q1-2", "P1-3", "Q1-3", "P2-3", "Q2-3"];
        string series = Write("ring.csv", string.Join('\n', File.ReadAllLines(Series()).Where(line => ring.Contains(line.Split(',')[1]))));
        Tool.Run("calibrate", Spur(), series).Expect(0, "100 scans have unobservable buses", "2 unobservable, starting with bus 4");
    }

    [Fact]
    public void A_network_that_cannot_be_written_is_refused_in_a_users_words()
    {
        string network = Path.Combine(TestFiles.Repository("tests/GridKernel.Cli.Tests/Faults"), "dc-line-left-out", "net.m");
        Outcome run = Tool.Run("calibrate", network, Simulate(network, "--scans", "2"), "--write-network", Corrected);
        Assert.DoesNotContain("Parameter", run.Expect(2, "--write-network cannot be used").Error, StringComparison.Ordinal);
    }

    [Fact]
    public void The_manual_has_each_option()
    {
        string manual = File.ReadAllText(TestFiles.Repository("docs/calibration.md"));
        string[] options = [.. Tool.Run("calibrate", "--help").Expect(0).Output.Split('\n')
            .Select(line => line.TrimStart().Split(' ')[0]).Where(word => word.StartsWith("--", StringComparison.Ordinal))];
        Assert.Contains("--write-network", options);
        Assert.All(options, option => Assert.Matches($"`{option}[ `]", manual));
    }

    private string Spur(string right = "spur", string wrong = "spur") =>
        Write("given.m", SpurCase.Replace(right, wrong, StringComparison.Ordinal));

    // The true spur, metered everywhere. Its readings have no noise, so nothing is left to chance.
    private string Series(params (string Id, double Bias)[] biases)
    {
        Network truth = NetworkFile.Read(Write("true.m", SpurCase)).Network;
        PowerFlowResult flow = PowerFlow.Solve(truth);
        List<(string Id, string Place, double Value, double Sigma)> rows = [];
        void AddPower(string name, string place, System.Numerics.Complex power) =>
            rows.AddRange(($"P{name}", $"p,{place}", power.Real, 1), ($"Q{name}", $"q,{place}", power.Imaginary, 1));
        foreach ((int index, Bus bus) in truth.Buses.Index())
        {
            rows.Add(($"V{bus.Number}", $"vm,{bus.Number},", flow.Magnitudes[index], 0.004));
            AddPower($"{bus.Number}", $"{bus.Number},", flow.Injections[index]);
        }

        foreach ((int index, Branch branch) in truth.Branches.Index())
        {
            AddPower($"{branch.FromBus}-{branch.ToBus}", $"{branch.FromBus},{index + 1}", flow.FromFlows[index]);
            AddPower($"{branch.ToBus}-{branch.FromBus}", $"{branch.ToBus},{index + 1}", flow.ToFlows[index]);
        }

        return Write("series.csv", Header + string.Concat(
            from time in Enumerable.Range(0, ScanCount)
            from row in rows
            let value = row.Value + biases.Where(bias => bias.Id == row.Id).Sum(bias => bias.Bias)
            select Invariant($"{time},{row.Id},{row.Place},{value},{row.Sigma}\n")));
    }
}
