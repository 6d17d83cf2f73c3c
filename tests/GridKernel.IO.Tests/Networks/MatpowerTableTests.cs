using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

/// <summary>The tables beyond buses, generators and branches.</summary>
public class MatpowerTableTests
{
    public const string Tables = """
        mpc.dcline = [2 12 1 50 0 -3 4 1.01 0 0 99 -10 20 -Inf Inf 1 0.02; 1 2 0 5 0 0 0 1 1 0 9 0 0 0 0 0 0];
        mpc.switch = {1 2 0 0 1 500 1; 1 12 0 0 0 Inf 1; 2 12 0 0 1 0 0};
        mpc.storage = [1234 5 -1 0 0 0 0 0 0 0 0 0 0 0 0 0 1; 1 5 -1 0 0 0 0 0 0 0 0 0 0 0 0 0 0];

        """;

    [Fact]
    public void DC_lines_storage_and_switches_are_modelled()
    {
        NetworkFile file = ReadNetwork(Case + Tables);
        PowerConverter[] expected =
        [
            new() { ActivePower = -50, ReactivePower = -3, VoltageSetpoint = 1.01, MinReactivePower = -10, MaxReactivePower = 20 },
            new() { ActivePower = 48, ReactivePower = 4 },
            new() { ActivePower = -5, ReactivePower = 1 },
        ];
        Assert.Equal(expected, file.Network.Buses.SelectMany(bus => bus.Converters));
        Assert.Equal(new Branch(1, 2, 0, 0) { Circuit = "2", Rating = 500 }, file.Network.Branches[5]);
        Assert.Equal([BranchState.Open, BranchState.Open], file.Network.Branches[6..].Select(branch => branch.State));
        Assert.Empty(file.Warnings);
    }

    [Theory]
    [InlineData("mpc.dcconv = {1 12 1 1};", "converter (dcconv) at bus 12")]
    [InlineData("mpc.buslink = [1 2 1 1];", "three-phase network (buslink) at bus 2")]
    [InlineData("mpc.svc = [2 1.0 50];", "'mpc.svc' is not read")]
    [InlineData("mpc.switch = [1 2];", "'mpc.switch' is not read")]
    [InlineData("mpc.storage = make_storage();", "'mpc.storage' is not read")]
    [InlineData("mpc.branch(:, 26) = 1;", "columns past 21 are not read")]
    [InlineData("mpc.gen(1, 4) = -100;", "swapped")]
    public void What_is_not_modelled_is_warned_of(string statement, string warning) =>
        Assert.Contains(warning, Assert.Single(ReadNetwork(Case + statement).Warnings).Cause, StringComparison.Ordinal);

    [Theory]
    [InlineData("Inf -Inf")]
    [InlineData("9999 -9999")]
    [InlineData("NaN NaN")]
    public void The_customary_ways_to_give_no_limit_give_none(string limits) =>
        Assert.Equal(new Generator(1) { ActivePower = 130, VoltageSetpoint = 1.02 },
            ReadNetwork(Case.With("99 -99", limits)).Network.Generators[0]);

    [Fact]
    public void A_written_load_is_that_at_the_stored_voltage()
    {
        var bus = new Bus(1) { Magnitude = 0.5, ActiveLoad = 70, ConstantCurrentLoad = 20, ConstantImpedanceLoad = 40 };
        using var folder = new ScratchFolder();
        NetworkFile.WriteMatpower(folder["grid.m"], new Network(100, [bus], []));
        Assert.Equal(10 + 10 + 10, NetworkFile.Read(folder["grid.m"]).Network.Buses[0].ActiveLoad);
    }

    [Fact]
    public void A_reference_with_no_row_in_gen_is_no_slack() =>
        Assert.Equal([2], PowerFlow.Solve(ReadNetwork(Case.With("1 130", "2 130").With("2 1 40", "2 2 40")).Network).SlackBuses.ToArray());

    [Fact]
    public void Thousands_of_rows_may_be_appended_and_each_keeps_its_line()
    {
        string text = Case + string.Concat(Enumerable.Repeat("mpc.branch(end + 1, :) = [1 2 0 0.1 0 0 0 0 0 0 1];\n", 3000));
        Assert.Equal(3005, ReadNetwork(text).Network.Branches.Length);
        AssertFault(() => ReadNetwork(text + "mpc.branch(end + 1, :) = [1 7 0 0.1 0 0 0 0 0 0 1];"), 3021, 2, "bus 7");
    }
}
