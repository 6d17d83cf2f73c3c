using System.Text.Json;

namespace GridKernel.Cli.Tests;

public sealed class EstimateTests : Workspace
{
    [Theory]
    [InlineData("case13659pegase", "scada", "block")]
    [InlineData("case118", "mixed", "csparse")]
    [InlineData("case118", "zero", "block")]
    public void A_public_scan_gives_its_known_state(string name, string plan, string solver)
    {
        (string network, string scan) = (TestFiles.Public($"cases/{name}.m"), TestFiles.Public($"scans/{name}.{plan}"));
        JsonElement summary = Tool.Run("estimate", network, scan + ".csv", "--out", Out, "--solver", solver, "--json").Expect(0).Json;
        Row known = ReadTable(TestFiles.Public("scans/index.csv")).Single(row => row["scan"] == $"{name}.{plan}");
        Assert.Equal(known.Number("objective"), summary.GetProperty("objective").GetDouble(), 1e-3);
        AssertSameState(ReadTable(scan + ".state.csv"), Result("buses.csv"));
    }

    [Fact]
    public void The_files_have_the_promised_columns_and_keys()
    {
        Outcome run = Tool.Run("estimate", FiveBus, Simulate(FiveBus), "--out", Out, "--json").Expect(0);
        Assert.Equal(["branches.csv", "buses.csv", "measurements.csv", "model_errors.csv", "summary.json"], OutNames);
        Assert.StartsWith("bus,vm,va,p,q,vm_sigma,va_sigma,island,status", Text("buses.csv"));
        Assert.StartsWith("branch,from_bus,to_bus,p_from,q_from,p_to,q_to,loading", Text("branches.csv"));
        Assert.StartsWith(
            "id,type,bus,branch,value,sigma,estimate,residual,normalized_residual,sensitivity,status,error_estimate,error_sigma",
            Text("measurements.csv"));
        Assert.Equal(run.Output, Text("summary.json"));
        Assert.Equal(
            ["converged", "iterations", "objective", "degrees_of_freedom", "chi_square_limit", "bad_count", "suspect_count", "islands"],
            run.Json.EnumerateObject().Take(8).Select(key => key.Name));

        // 29 meters and 9 unknowns; tables give 37.566 for 20 degrees of freedom at 1%.
        List<Row> meters = Result("measurements.csv");
        Assert.Equal(20, run.Json.GetProperty("degrees_of_freedom").GetInt32());
        Assert.Equal(37.566, run.Json.GetProperty("chi_square_limit").GetDouble(), 1e-3);
        Assert.Equal(20, meters.Sum(meter => meter.Number("sensitivity")), 1e-6);
        Assert.All(meters, meter => Assert.Equal(meter.Number("value") - meter.Number("estimate"), meter.Number("residual"), 1e-9));
        Assert.Equal(
            run.Json.GetProperty("objective").GetDouble(),
            meters.Sum(row => Math.Pow(row.Number("residual") / row.Number("sigma"), 2)), 1e-6);

        string Text(string name) => File.ReadAllText(Path.Combine(Out, name));
    }

    [Theory]
    [InlineData("remove", "and left out")]
    [InlineData("detect", "but still used")]
    public void A_bad_meter_is_shown_with_its_place_reading_and_right_value(string mode, string fate)
    {
        string scan = Simulate(FiveBus);
        Edit(scan, "P2-5,", "P2-5,p,2,5,95,1");
        Outcome run = Tool.Run("estimate", FiveBus, scan, "--out", Out, "--bad-data", mode).Expect(0)
            .Says($"1 bad meter was found, {fate}");

        // The power flow has 54.8 MW there.
        Assert.Matches(
            @"P2-5 +\d+ +P at bus 2, branch 5 to bus 5 +95\.0 MW +5[3-6]\.\d MW +\+(39|4[01])\.\d \+/- 1\.\d +3\d\.\d +bad", run.Output);
        Row bad = Assert.Single(Result("measurements.csv"), meter => meter["status"] != "used");
        Assert.Equal(("P2-5", "bad"), (bad["id"], bad["status"]));
        Assert.Equal(40.2, bad.Number("error_estimate"), 3 * bad.Number("error_sigma"));
    }

    [Fact]
    public void Without_bad_data_analysis_the_columns_of_the_inverse_are_empty()
    {
        Tool.Run("estimate", FiveBus, Simulate(FiveBus, "--bad", "1"), "--out", Out, "--bad-data", "off")
            .Expect(0, "fit the state worse").Says("The meters were not tested.");
        Assert.All(Result("buses.csv"), bus => Assert.Equal("", bus["vm_sigma"] + bus["va_sigma"]));
        Assert.All(Result("measurements.csv"),
            meter => Assert.Equal("used", meter["status"] + meter["normalized_residual"] + meter["sensitivity"]));
    }

    [Fact]
    public void An_error_that_cannot_be_located_makes_its_group_suspect()
    {
        string network = Write("spur.m", SpurCase), scan = WithoutSpurEnd(network);
        File.AppendAllText(scan, "A,p,4,5,30,1\nB,p,4,5,60,1\nC,q,4,5,8,1\n");
        JsonElement summary = Tool.Run("estimate", network, scan, "--json").Expect(0, "warning: Suspect: ").Json;
        Assert.Equal(["A", "B"], summary.GetProperty("suspect_meters").EnumerateArray().Select(id => id.GetString()).Order());
        Assert.Equal(0, summary.GetProperty("bad_count").GetInt32());
    }

    [Fact]
    public void A_blind_spot_gives_a_partial_result_and_the_meters_that_cure_it()
    {
        string network = Write("spur.m", SpurCase), scan = WithoutSpurEnd(network);
        Outcome run = Tool.Run("estimate", network, scan, "--out", Out, "--json").Expect(3, "Unobservable: bus 5.", "add 2 meters");
        Assert.Equal([5],
            Result("buses.csv").Where(bus => bus["status"] == "unobservable" && bus["vm"] == "").Select(bus => bus.Number("bus")));

        File.AppendAllLines(scan, run.Json.GetProperty("suggested_meters").EnumerateArray()
            .Select(meter => $",{meter.GetProperty("type")},{meter.GetProperty("bus")},{meter.GetProperty("branch")},1,1000"));
        Tool.Run("estimate", network, scan).Expect(0).Says("Estimated all 5 buses.");
    }

    [Fact]
    public void A_status_row_that_cuts_a_bus_off_leaves_it_dead()
    {
        string network = Write("spur.m", SpurCase), scan = WithoutSpurEnd(network);
        File.AppendAllText(scan, "S,status,4,5,0,\nV5,vm,5,,0,0.01\n");
        Tool.Run("estimate", network, scan, "--out", Out).Expect(0, "Dead, with no closed path to a source: bus 5.");
        Assert.Equal(("dead", "ignored"), (Result("buses.csv")[4]["status"], Result("measurements.csv")[^1]["status"]));
    }

    [Fact]
    public void Zero_injections_hold_exactly_and_observe_what_lies_behind_them()
    {
        const double BaseMva = 100;
        string network = Write("spur.m", SpurCase);
        Tool.Run("estimate", network, WithoutSpurEnd(network), "--out", Out, "--zero-injection").Expect(0)
            .Says("2 zero-injection constraints");
        Assert.Equal(0, double.Hypot(Result("buses.csv")[3].Number("p"), Result("buses.csv")[3].Number("q")) / BaseMva, 1e-7);
        Assert.Equal(-30, Result("buses.csv")[4].Number("p"), 4.0);
    }

    [Fact]
    public void The_bus_of_a_DC_line_is_no_zero_injection()
    {
        string network = Write("spur.m", SpurCase + "mpc.dcline = [2 4 1 10 10 0 0 1 1 0 99 -9 9 -9 9 0 0];\n");
        Tool.Run("estimate", network, WithoutSpurEnd(network), "--out", Out, "--zero-injection").Expect(3, "Unobservable: bus 5.");
        Assert.DoesNotContain(Result("measurements.csv"), meter => meter.Number("sigma") == 0);
    }

    [Theory]
    [InlineData("huber")]
    [InlineData("lav")]
    public void A_robust_method_resists_an_error_that_drags_least_squares(string method)
    {
        string scan = Simulate(FiveBus);
        Edit(scan, "P2-5,", "P2-5,p,2,5,155,1");
        Assert.InRange(FlowError("wls"), 10, 100);
        Assert.InRange(FlowError(method), 0, 3);

        double FlowError(string name)
        {
            Outcome run = Tool.Run("estimate", FiveBus, scan, "--out", Out, "--json", "--bad-data", "off", "--method", name).Expect(0);
            Assert.Equal(name, run.Json.GetProperty("method").GetString());
            return Math.Abs(Result("branches.csv")[4].Number("p_from") - 54.8);
        }
    }

    [Theory]
    [InlineData("0.02 0.06", "1e6", true)]
    [InlineData("0 1e-10", "1", false)]
    public void The_summary_tells_when_extended_precision_was_needed(string impedance, string sigma, bool isNeeded)
    {
        string network = Write("spur.m", SpurCase.Replace("3 4 0.02 0.06", $"3 4 {impedance}", StringComparison.Ordinal));
        string scan = Write("scan.csv", $"type,bus,value,sigma\nvm,1,1.02,0.004\np,2,-40,{sigma}\nq,2,-10,1\np,3,-60,1\nq,3,-20,1\n"
            + "p,4,0,1\nq,4,0,1\np,5,-30,1\nq,5,-8,1\n");
        string output = Tool.Run("estimate", network, scan, "--out", Out).Expect(0).Output;
        Assert.Equal(isNeeded, output.Contains("Extended precision was needed", StringComparison.Ordinal));
        Assert.Equal(-30, Result("buses.csv")[4].Number("p"), 1e-3);
    }

    [Fact]
    public void The_rehearsal_goes_through_the_removal_of_a_bad_meter() => Assert.Equal(1, Rehearsal.Run().BadCount);

    /// <summary>A scan in which nothing depends on the voltage of bus 5.</summary>
    private string WithoutSpurEnd(string network)
    {
        string[] dropped = ["V5", "P5", "Q5", "P4", "Q4", "P4-5", "Q4-5"];
        return Write("thin.csv", string.Concat(File.ReadLines(Simulate(network))
            .Where(line => !dropped.Contains(line.Split(',')[0])).Select(line => line + "\n")));
    }
}
