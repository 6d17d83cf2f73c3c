namespace GridKernel.Cli.Tests;

/// <summary>Small networks in Faults, whose right states are closed forms.</summary>
public class PowerFlowTests : Workspace
{
    [Theory]
    [InlineData("m-append-row", 2, 0.9896, -1.448)]
    [InlineData("m-clear-clc", 2, 0.9782, -2.930)]
    [InlineData("m-function-handle", 2, 0.9782, -2.930)]
    [InlineData("m-struct-first", 2, 0.9782, -2.930)]
    [InlineData("mat-file", 2, 0.9782, -2.930)]
    [InlineData("raw-doubled-quote", 2, 0.9782, -2.930)]
    [InlineData("raw-v29", 2, 0.9782, -2.930)]
    [InlineData("raw-v36", 2, 0.9782, -2.930)]
    [InlineData("rawx", 2, 0.9782, -2.930)]
    [InlineData("switch-table-ignored", 3, 0.9782, -2.930)]
    [InlineData("dc-line-left-out", 2, 0.9794, -1.170)]
    [InlineData("statcom-left-out", 2, 1.0000, -2.866)]
    [InlineData("remote-regulation-flat", 2, 1.0300, -2.226)]
    [InlineData("shift-150-collapsed-root", 2, 0.9938, -151.139)]
    public void The_power_flow_and_the_simulated_truth_are_the_closed_form(string name, int bus, double magnitude, double angle)
    {
        Assert.Equal("", Tool.Run("powerflow", Fault(name), "--out", Out).Expect(0).Error);
        AssertVoltage(Result("buses.csv")[bus - 1], magnitude, angle);
        Simulate(Fault(name));
        AssertVoltage(ReadTable(PathOf("scan.truth.csv"))[bus - 1], magnitude, angle);
    }

    [Fact]
    public void A_reactive_limit_is_warned_of_or_enforced()
    {
        string network = Fault("q-limit-solved-case");
        Outcome free = Tool.Run("powerflow", network, "--json").Expect(0, "limit is passed at bus 2", "against 5.", "--q-limits");
        Assert.Equal(1, free.Json.GetProperty("buses_past_q_limit").GetInt32());
        Assert.Equal("", Tool.Run("powerflow", network, "--q-limits", "--out", Out).Expect(0).Says("At a reactive limit: bus 2.").Error);
        AssertVoltage(Result("buses.csv")[1], 0.9839, -2.330);
    }

    [Theory]
    [InlineData]
    [InlineData("--scans", "3")]
    [InlineData("--plan", "control-room", "--scans", "3")]
    public void Every_kind_of_simulation_enforces_limits_on_request(params string[] options)
    {
        string network = Fault("q-limit-solved-case");
        double[] Held() =>
            [.. ReadTable(PathOf("scan.truth.csv")).Where(row => row["bus"] == "2").Select(row => Math.Round(row.Number("vm"), 2))];

        Tool.Run(["simulate", network, "--out", PathOf("scan.csv"), .. options]).Expect(0, "limit is passed at bus 2");
        Assert.Equal([1.05], Held().Distinct());
        Simulate(network, [.. options, "--q-limits"]);
        Assert.Equal([0.98], Held().Distinct());
    }

    [Fact]
    public void A_reference_whose_generator_is_off_gives_nothing()
    {
        Tool.Run("powerflow", Fault("reference-generator-off"), "--out", Out).Expect(0, "at reference bus 1", "taken up at bus 3");
        Assert.Equal([0, -50, 50], Result("buses.csv").Select(row => Math.Round(row.Number("p"), 5) + 0));
        Assert.Equal(0.9782, Result("buses.csv")[1].Number("vm"), 1e-4);
    }

    [Fact]
    public void A_converter_of_a_DC_grid_is_warned_of_and_is_no_zero_injection()
    {
        string network = Fault("acdc-tables-no-warning"), scan = Path.Combine(Path.GetDirectoryName(network), "scan.csv");
        Tool.Run("powerflow", network).Expect(0, "(convdc) at bus 2 is not modelled");
        Outcome outcome = Tool.Run("estimate", network, scan, "--zero-injection", "--out", Out, "--json").Expect(0, "is not modelled");
        Assert.Equal(0, outcome.Json.GetProperty("bad_count").GetInt32());
        AssertVoltage(Result("buses.csv")[1], 0.9992, -2.294);
    }

    [Fact]
    public void A_collapsed_state_is_neither_solved_nor_simulated()
    {
        string network = Write("net.m", """
            mpc.baseMVA = 100;
            mpc.bus = [1 3 0 0 0 0 1 1 0 110; 2 1 0 0 0 0 1 1 0 110];
            mpc.gen = [1 0 0 999 -999 1 100 1];
            mpc.branch = [1 2 0 0.1 0 0 0 0 0 0 1; 1 2 0 0.1 0 0 0 0 1 175 1];
            """);
        Tool.Run("powerflow", network).Expect(1, "collapsed", "bus 2");
        Tool.Run("simulate", network, "--out", PathOf("scan.csv")).Expect(1, "collapsed");
        Assert.False(File.Exists(PathOf("scan.truth.csv")));
    }

    private static string Fault(string name) =>
        Directory.GetFiles(TestFiles.Repository($"tests/GridKernel.Cli.Tests/Faults/{name}"), "net.*").Single();

    private static void AssertVoltage(Row bus, double magnitude, double angle)
    {
        Assert.Equal(magnitude, bus.Number("vm"), 1e-4);
        Assert.Equal(angle, bus.Number("va"), 1e-3);
    }
}
