namespace GridKernel.Cli.Tests;

public sealed class HierarchyTests : Workspace
{
    [Fact]
    public void Areas_give_the_central_state_and_verdicts()
    {
        string network = Generate(200), scan = Simulate(network, "--bad", "2");
        Tool.Run("estimate", network, scan, "--out", Out).Expect(0);
        (List<Row> buses, List<Row> meters) = (Result("buses.csv"), Result("measurements.csv"));
        Tool.Run("estimate", network, scan, "--out", Out, "--areas", "4").Expect(0).Says("2 bad meters", "Solved in 4 areas");
        AssertSameState(buses, Result("buses.csv"), 1e-7);
        Assert.All(meters.Zip(Result("measurements.csv")),
            pair => Assert.Equal(pair.First.Number("normalized_residual"), pair.Second.Number("normalized_residual"), 1e-4));
    }

    [Fact]
    public void A_series_is_tracked_by_the_areas_of_the_file()
    {
        string network = Write("spur.m", SpurCase), series = Simulate(network, "--scans", "8");
        Tool.Run("track", network, series, "--out", Out).Expect(0);
        List<Row> central = Result("states.csv");
        Outcome run = Tool.Run("track", network, series, "--out", Out, "--areas", "case", "--threads", "2", "--json").Expect(0);
        Assert.Equal(2, run.Json.GetProperty("areas").GetInt32());
        AssertSameState(central, Result("states.csv"), 1e-7);
    }

    [Fact]
    public void Areas_that_cannot_be_had_are_explained()
    {
        string scan = Simulate(FiveBus);
        Tool.Run("estimate", FiveBus, scan, "--areas", "case").Expect(0, "every bus in one area");
        Tool.Run("estimate", FiveBus, scan, "--areas", "6").Expect(2, "from 1 to the number of buses, 5");
        Tool.Run("estimate", FiveBus, scan, "--areas", "0").Expect(2, "--areas takes case, or a whole number");
        Tool.Run("estimate", FiveBus, scan, "--areas", "2", "--solver", "csparse").Expect(2, "--areas needs --solver block.");
    }

    [Fact]
    public void A_two_node_estimate_says_that_it_is_not_the_optimum()
    {
        string scan = Simulate(FiveBus);
        Outcome run = Tool.Run("estimate", FiveBus, scan, "--method", "two-node", "--out", Out).Expect(0).Says("not the joint optimum");
        Assert.Equal("", run.Error);
        AssertSameState(ReadTable(PathOf("scan.truth.csv")), Result("buses.csv"), 0.02);
        Assert.True(Tool.Run("estimate", FiveBus, scan, "--method", "two-node", "--json").Json.GetProperty("approximate").GetBoolean());

        // Each setting reaches the estimator, and none does better than least squares.
        string[] settings = ["", "--rounds 0", "--rho 0.3", "--shift 20"];
        double[] objectives = Array.ConvertAll(settings, setting => Objective($"--method two-node {setting}"));
        Assert.Distinct(objectives);
        Assert.True(Objective("--method wls") < objectives.Min());
        Tool.Run("estimate", FiveBus, scan, "--rounds", "2").Expect(2, "need --method two-node");

        double Objective(string options) => Tool.Run(["estimate", FiveBus, scan, "--json", .. options.TrimEnd().Split(' ')])
            .Expect(0).Json.GetProperty("objective").GetDouble();
    }
}
