using System.Text.Json;

namespace GridKernel.Cli.Tests;

public sealed class OtherCommandTests : Workspace
{
    [Fact]
    public void The_power_flow_of_five_buses_is_the_published_one()
    {
        Assert.True(Tool.Run("powerflow", FiveBus, "--out", Out, "--json").Expect(0).Json.GetProperty("converged").GetBoolean());
        (double, double)[] published = [(1.06, 0), (1.03647, -0.04607), (1.00875, -0.08391), (1.00725, -0.08961), (1.00156, -0.10441)];
        List<Row> buses = Result("buses.csv");
        foreach ((int bus, (double magnitude, double angle)) in published.Index())
        {
            Assert.Equal(magnitude, buses[bus].Number("vm"), 3e-5);
            Assert.Equal(angle, double.DegreesToRadians(buses[bus].Number("va")), 3e-5);
        }

        Assert.Equal(["branches.csv", "buses.csv", "summary.json"], OutNames);
    }

    [Fact]
    public void A_load_that_cannot_be_served_gives_no_power_flow_and_no_scan()
    {
        string network = Write("spur.m", SpurCase.Replace("5 1 30 8", "5 1 3000 800", StringComparison.Ordinal));
        Tool.Run("simulate", network, "--out", Path.Combine(Out, "scan.csv")).Expect(1, "does not converge");
        Assert.Empty(OutNames);
        Tool.Run("powerflow", network, "--out", Out).Expect(1, "does not converge", "at bus");
        Assert.Equal(["summary.json"], OutNames);
    }

    [Fact]
    public void Errors_planted_in_a_generated_grid_are_found()
    {
        string network = Generate(300);
        Tool.Run("estimate", network, Simulate(network, "--bad", "4"), "--out", Out).Expect(0).Says("4 bad meters were found");
        Assert.Equal(
            ReadTable(PathOf("scan.errors.csv")).Select(meter => meter["id"]).Order(),
            Result("measurements.csv").Where(meter => meter["status"] == "bad").Select(meter => meter["id"]).Order());
        AssertSameState(ReadTable(PathOf("scan.truth.csv")), Result("buses.csv"), 0.01);

        Simulate(network);
        Assert.Empty(ReadTable(PathOf("scan.errors.csv")));
    }

    [Fact]
    public void The_seed_alone_decides_what_is_simulated()
    {
        string network = Generate(40);
        Assert.Equal(Scan("7"), Scan("7"));
        Assert.NotEqual(Scan("7"), Scan("8"));

        string Scan(string seed) => File.ReadAllText(Simulate(network, "--plan", "scada", "--seed", seed));
    }

    [Fact]
    public void Bench_gives_every_promised_key()
    {
        JsonElement figures = Tool.Run("bench", FiveBus, Simulate(FiveBus), "--json").Expect(0).Json;
        string[] keys =
            ["setup_ms", "estimate_ms", "track_ms", "factor_ms", "residuals_ms", "iterations", "factor_nonzeros", "workspace_bytes"];
        Assert.All(keys, key => Assert.True(figures.GetProperty(key).GetDouble() > 0, key));
        Assert.Equal(JsonValueKind.Number, figures.GetProperty("allocated_bytes").ValueKind);
        string[] dayKeys =
            ["day_median_ms", "day_longest_ms", "day_factorizations", "day_allocated_bytes", "day_scans", "day_failed_scans"];
        Assert.All(dayKeys, key => Assert.Equal(JsonValueKind.Number, figures.GetProperty(key).ValueKind));
    }

    [Fact]
    public void Help_lists_the_commands_and_the_manual_has_each_of_their_options()
    {
        string[] commands = ["estimate", "track", "powerflow", "simulate", "generate", "bench"];
        Tool.Run("--help").Expect(0).Says(commands);
        string manual = File.ReadAllText(TestFiles.Repository("docs/command-line.md"));
        string[] options = [.. commands.SelectMany(command => Tool.Run(command, "--help").Expect(0).Output.Split('\n'))
            .Select(line => line.TrimStart().Split(' ')[0]).Where(word => word.StartsWith("--", StringComparison.Ordinal)).Distinct()];
        Assert.Contains("--zero-injection", options);
        Assert.All(options, option => Assert.Matches($"`{option}[ `]", manual));
    }
}
