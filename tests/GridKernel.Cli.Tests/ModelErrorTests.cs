using System.Text.Json;

namespace GridKernel.Cli.Tests;

/// <summary>In the sample grid, branch 32 is a line from bus 21 to 22, and branch 19 a transformer from bus 15 to 9.</summary>
public sealed class ModelErrorTests : Workspace
{
    private static string Grid => TestFiles.Repository("samples/grid.m");

    [Fact]
    public void A_right_model_has_a_table_with_no_rows()
    {
        JsonElement summary = Tool.Run("estimate", Grid, Simulate(Grid), "--out", Out, "--json").Expect(0).Json;

        Assert.Equal(0, summary.GetProperty("model_error_count").GetInt32());
        Assert.StartsWith(
            "kind,subject,given,estimate,sigma,statistic,status,group",
            Assert.Single(File.ReadLines(Path.Combine(Out, "model_errors.csv"))));
    }

    [Theory]
    [InlineData(BranchState.Closed, BranchState.Open, "is given as closed, but is open", "1", "0")]
    [InlineData(BranchState.Open, BranchState.Closed, "is given as open, but is closed", "0", "1")]
    public void A_wrong_status_is_named_and_the_results_are_those_of_the_right_network(
        BranchState given, BranchState actual, string words, string givenCell, string estimateCell)
    {
        string right = WithBranch(Grid, 32, branch => branch with { State = actual }, "right.m"), scan = Simulate(right);
        Tool.Run("estimate", right, scan, "--out", Out).Expect(0);
        (List<Row> buses, List<Row> flows) = (Result("buses.csv"), Result("branches.csv"));

        Outcome run = Tool.Run("estimate", WithBranch(Grid, 32, branch => branch with { State = given }), scan, "--out", Out).Expect(0);

        run.Says($"Branch 32, from bus 21 to bus 22, {words}. The estimate corrects this.", "No bad meter was found.");
        Assert.Equal("", run.Error);
        Row error = Assert.Single(Result("model_errors.csv"));
        Assert.Equal(
            ("status", "32", givenCell, estimateCell, "identified", ""),
            (error["kind"], error["subject"], error["given"], error["estimate"], error["status"], error["group"]));
        AssertSameState(buses, Result("buses.csv"));
        AssertSameFlows(flows, Result("branches.csv"));
    }

    [Theory]
    [InlineData("ratio", 19, 1.04, 0.9981)]
    [InlineData("shift", 19, 3, 0)]
    [InlineData("reactance", 32, 0.11, 0.0554)]
    public void A_wrong_value_is_sized_and_the_flows_are_corrected(string kind, int position, double given, double truth)
    {
        string scan = Simulate(Grid);
        string With(double value) => WithBranch(Grid, position, branch => kind switch
        {
            "ratio" => branch with { Ratio = value },
            "shift" => branch with { Shift = value },
            _ => branch with { Reactance = value },
        });

        JsonElement summary = Tool.Run("estimate", With(given), scan, "--out", Out, "--json").Expect(0).Json;

        Assert.Equal((1, 0), (summary.GetProperty("model_error_count").GetInt32(), summary.GetProperty("bad_count").GetInt32()));
        Assert.Contains($"is given a {kind} of", Assert.Single(summary.GetProperty("model_errors").EnumerateArray()).GetString());
        Row error = Assert.Single(Result("model_errors.csv"));
        Assert.Equal((kind, $"{position}", given, "identified"), (error["kind"], error["subject"], error.Number("given"), error["status"]));
        Assert.Equal(truth, error.Number("estimate"), 4 * error.Number("sigma"));
        List<Row> flows = Result("branches.csv");
        Tool.Run("estimate", With(error.Number("estimate")), scan, "--out", Out, "--model-errors", "off").Expect(0);
        AssertSameFlows(Result("branches.csv"), flows);
    }

    [Fact]
    public void The_worst_error_is_listed_first_whatever_its_sign()
    {
        string network = WithBranch(WrongRatio(), 44, branch => branch with { State = BranchState.Open });

        string output = Tool.Run("estimate", network, Simulate(Grid)).Expect(0).Output;

        Assert.Matches(@"2 errors were found.*\n  Branch 19,.*\n  Branch 44,", output);
    }

    [Fact]
    public void A_shunt_and_the_meter_at_its_bus_are_one_group()
    {
        Tool.Run("estimate", WithShunt(Grid, 12, 30), Simulate(Grid), "--out", Out).Expect(0)
            .Says("Estimated all 30 buses. In 1 place, either the network model or a meter is wrong.")
            .Says("The readings cannot tell these apart: bus 12 is given a shunt of 30 MVAr", "or meter Q12 ");

        Row shunt = Assert.Single(Result("model_errors.csv")), meter = Assert.Single(Result("measurements.csv"), row => row["group"] != "");
        Assert.Equal(("shunt", "12", "suspect"), (shunt["kind"], shunt["subject"], shunt["status"]));
        Assert.Equal(("Q12", "suspect", shunt["group"]), (meter["id"], meter["status"], meter["group"]));
    }

    [Theory]
    [InlineData("", 1, false)]
    [InlineData("--model-errors detect", 1, true)]
    [InlineData("--bad-data detect", 1, true)]
    [InlineData("--bad-data off --model-errors correct", 1, false)]
    [InlineData("--bad-data off", 0, true)]
    [InlineData("--bad-data detect --model-errors off", 0, true)]
    public void The_mode_follows_that_of_bad_data_unless_it_is_given(string options, int found, bool fitsPoorly)
    {
        string[] command = ["estimate", WrongRatio(), Simulate(Grid), "--json"];
        JsonElement summary = Tool.Run([.. command, .. options.Split(' ', StringSplitOptions.RemoveEmptyEntries)]).Expect(0).Json;

        Assert.Equal(found, summary.GetProperty("model_error_count").GetInt32());
        Assert.Equal(fitsPoorly, summary.GetProperty("objective").GetDouble() > summary.GetProperty("chi_square_limit").GetDouble());
    }

    [Fact]
    public void An_error_that_is_only_detected_puts_the_state_in_doubt_and_no_meter_is_named()
    {
        Outcome run = Tool.Run("estimate", WrongRatio(), Simulate(Grid), "--model-errors", "detect").Expect(0, "--model-errors correct");

        run.Says("The estimate does not correct this.", "The state is in doubt");
        Assert.DoesNotContain("(line ", run.Output + run.Error);
    }

    [Theory]
    [InlineData("--estimate ratio:19", "19")]
    [InlineData("--estimate Ratio:20,19 --estimate ratio:22", "19 20 22")]
    [InlineData("--estimate ratio:all --trust ratio:20,22", "19 30 46 47 48 49")]
    [InlineData("--estimate ratio:19 --trust ratio:all", "19")]
    public void A_value_that_is_always_estimated_is_listed_but_is_no_error(string options, string subjects)
    {
        Tool.Run(["estimate", WrongRatio(), Simulate(Grid), "--out", Out, .. options.Split(' ')]).Expect(0)
            .Says("Estimated all 30 buses. No bad meter was found.", "The ratio of branch 19 is estimated at");

        List<Row> rows = Result("model_errors.csv");
        Assert.Equal(subjects.Split(' '), rows.Select(row => row["subject"]).Order());
        Assert.All(rows, row => Assert.Equal("estimated", row["status"]));
        Row tap = rows.Single(row => row["subject"] == "19");
        Assert.Equal(0.9981, tap.Number("estimate"), 4 * tap.Number("sigma"));
    }

    [Theory]
    [InlineData("ratio:19", false)]
    [InlineData("ratio:all", false)]
    [InlineData("ratio:20", true)]
    [InlineData("status:all", true)]
    public void A_trusted_value_is_never_blamed(string trusted, bool isBlamed)
    {
        Tool.Run("estimate", WrongRatio(), Simulate(Grid), "--out", Out, "--trust", trusted).Expect(0);

        Assert.Equal(isBlamed, Result("model_errors.csv").Any(row => (row["kind"], row["subject"]) == ("ratio", "19")));
    }

    [Theory]
    [InlineData("--model-errors fix", "--model-errors")]
    [InlineData("--estimate 19", "write KIND:SUBJECT")]
    [InlineData("--estimate tap:19", "the kind must be status, ratio")]
    [InlineData("--trust ratio:", "a branch's position")]
    [InlineData("--estimate status:3", "a status is tested, not estimated")]
    [InlineData("--estimate reactance:all", "name the branches")]
    [InlineData("--estimate shift:all", "the network has no branch with a shift")]
    [InlineData("--trust ratio:0", "count from 1 to 49")]
    [InlineData("--estimate ratio:50", "count from 1 to 49")]
    [InlineData("--estimate shunt:31", "bus 31 is not in the network")]
    [InlineData("--estimate ratio:19 --trust ratio:19", "given to both")]
    public void A_choice_that_cannot_be_met_is_refused(string options, string cause)
    {
        Tool.Run(["estimate", Grid, TestFiles.Repository("samples/scan.csv"), "--out", Out, .. options.Split(' ')]).Expect(2, cause);
        Assert.Empty(OutNames);
    }

    [Fact]
    public void Tap_and_shunt_readings_take_the_place_of_the_network_values()
    {
        string right = WithShunt(WithBranch(Grid, 19, branch => branch with { Ratio = 1.03, Shift = 2 }), 12, 25), scan = Simulate(right);
        Tool.Run("estimate", right, scan, "--out", Out).Expect(0);
        (List<Row> buses, List<Row> flows) = (Result("buses.csv"), Result("branches.csv"));
        File.AppendAllText(scan, "T,ratio,9,19,1.03,\nS,shift,15,19,2,\nC,shunt,12,,25,\n");

        Tool.Run("estimate", Grid, scan, "--out", Out).Expect(0);

        Assert.Empty(Result("model_errors.csv"));
        AssertSameState(buses, Result("buses.csv"));
        AssertSameFlows(flows, Result("branches.csv"));
    }

    [Fact]
    public void A_wrong_tap_reading_is_found_too()
    {
        string scan = Simulate(Grid);
        File.AppendAllText(scan, "T,ratio,15,19,1.05,\n");

        Tool.Run("estimate", Grid, scan).Expect(0).Says("Branch 19, from bus 15 to bus 9, is given a ratio of 1.05, but has 0.99");
    }

    private static void AssertSameFlows(List<Row> expected, List<Row> actual)
    {
        // The 1e-6 p.u. of a state, across a reactance of 0.01 p.u., in MW.
        const double Tolerance = 0.01;
        Assert.Equal(49, actual.Count);
        foreach (string column in (string[])["p_from", "q_from", "p_to", "q_to"])
        {
            Assert.All(expected.Zip(actual), pair => Assert.Equal(pair.First.Number(column), pair.Second.Number(column), Tolerance));
        }
    }

    private string WrongRatio() => WithBranch(Grid, 19, branch => branch with { Ratio = 1.04 });
}
