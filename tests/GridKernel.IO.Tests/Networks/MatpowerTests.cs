using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class MatpowerTests
{
    private const int AfterCase = 21;

    [Fact]
    public void Each_column_reaches_its_property()
    {
        Assert.Equal(
            new Bus(12)
            {
                Name = "C€",
                Area = 2,
                BaseKilovolts = 110,
                ActiveLoad = 60,
                ReactiveLoad = 20,
                ShuntConductance = 1,
                Angle = -7,
            },
            Grid.Buses[2]);
        Assert.Equal(("Zoë's 100%", 5, BusType.Reference), (Grid.Buses[1].Name, Grid.Buses[1].ShuntSusceptance, Grid.Buses[0].Type));
        Assert.Equal(
            new Generator(1) { ActivePower = 130, VoltageSetpoint = 1.02, MinReactivePower = -99, MaxReactivePower = 99 },
                Grid.Generators[0]);
        Assert.Equal(new Branch(1, 2, 0.01, 0.05) { Charging = 0.02, Rating = 150, Circuit = "1" }, Grid.Branches[0]);
        Assert.Equal(new Branch(2, 12, 0.002, 0.08) { Ratio = 0.98, Shift = 3, Circuit = "1" }, Grid.Branches[1]);
        Assert.Equal(("2", BranchState.Open), (Grid.Branches[2].Circuit, Grid.Branches[4].State));
    }

    [Theory]
    [MemberData(nameof(Encodings), MemberType = typeof(Inputs))]
    public void Any_encoding_gives_the_same_network(string encoding) =>
        AssertSame(Grid, NetworkFile.Read(new MemoryStream(Encode(Case, encoding))).Network);

    [Theory]
    [InlineData("\n", "\r\n")]
    [InlineData("\n", "\r")]
    [InlineData("\n", " % it's [a] comment\n\n")]
    [InlineData("0.9;\n", "0.9\n")]
    [InlineData("0.9;\n", "0.9; ")]
    [InlineData("mpc", "grid")]
    [InlineData("function mpc = four_bus", "% A script")]
    [InlineData("four_bus", "4-bus copy(1) % renamed")]
    [InlineData("1 2 0.01 0.05", "1, 2,1e-2 ... more\n +5D-2")]
    [InlineData("2 1 40 10", "2 1 50 - 10 100/sqrt(100)")]
    [InlineData("1 -4 230", "(1) -2^2 230.")]
    [InlineData("function mpc = four_bus", "clear all; close all, clc % it's fresh\nformat long g\nwarning off")]
    [InlineData("function mpc = four_bus", "clearvars -except a")]
    [InlineData("mpc.version = '2';", "mpc = struct();")]
    [InlineData("mpc.version = '2';", "mpc = struct; x = 1; clear x y")]
    [InlineData("mpc.version = '2';", "mpc = [];")]
    [InlineData("mpc.version = '2';\nmpc.baseMVA = 100;", "mpc = struct('version', '2', 'baseMVA', 100);")]
    [InlineData("mpc.gen = [", "mpc.gen(1, :) = [")]
    [InlineData("mpc.gen = [", "mpc.gen = []; mpc.gen(end + 1, :) = [")]
    [InlineData("    1 1234 0.05 0.2 0 0 0 0 0 0 0;\n];", "];\nmpc.branch(end+1, :) = [1 1234 0.05 0.2 0 0 0 0 0 0 0];")]
    [InlineData("'D'};", "'D'};\nmpc.branch(6:7, :) = mpc.branch(1:2, :); mpc.branch([6 7], :) = [];")]
    [InlineData("'D'};", "'D'};\nmpc.gen(:, 21) = 0; mpc.gen(:, 20) = [];")]
    [InlineData("'D'};", "'D'};\nmpc.gen(find(mpc.gen(:, 1) == 9), :) = [];")]
    [InlineData("'D'};", "'D'};\nf = @(x, y) x.^2 + g(y); mpc.labels = cellfun(@num2str, {1, 2}); s(2).name = t(1).a{2}; runpf(mpc);")]
    [InlineData("0.1 0 0", "0.1 0 Inf")]
    [InlineData("mpc.gen = [", "%{\nmpc.bus = 1;\n%}\nmpc.gen = [")]
    [InlineData("'D'};", "'D'};\nmpc.gencost = polyfit(x, y);\nmpc.if.map = {1 'a'; [1 2] {}};\ndisp('done')\nend")]
    [InlineData("'D'};", "'D'};\nreturn\nmpc.baseMVA = 1;")]
    [InlineData("'D'};", "'D'};\ncopy = mpc.bus; copy(:, 3) = 0;")]
    [InlineData("'D'};", "'D'};\nif 0\n for i = 1:2, mpc.bus(end, 3) = f(i); end\nend")]
    public void Other_ways_to_write_the_case_give_the_same_network(string old, string replacement) =>
        AssertSame(Grid, ReadNetwork(Case.With(old, replacement)).Network);

    [Fact]
    public void Version_1_returns_separate_tables() =>
        AssertSame(Grid, ReadNetwork(Case.With("function mpc", "function [baseMVA, bus, gen, branch]").With("mpc.", "")).Network);

    [Theory]
    [InlineData("mpc.bus(:, [3 4]) = mpc.bus(:, [3, 4]) / 1e3;", 0.04)]
    [InlineData("[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, ...\n PD, QD] = idx_bus; mpc.bus(:, PD) = mpc.bus(:, QD) * sin(acos(0.6));", 8)]
    [InlineData("define_constants; mpc.bus(mpc.bus(:, BUS_I) == 2, PD) = BR_STATUS;", 11)]
    [InlineData("[a, b, c, d, e, f, g, h, i, j, k, PF] = idx_brch; mpc.bus(2, 3) = PF;", 14)]
    [InlineData("mpc.bus(2:end, 3) = [1 2 3]';", 1)]
    [InlineData("mpc.bus(end - 2, 3) = mpc.baseMVA / 2^-1^2 + 2 * 3;", 406)]
    [InlineData("mpc.bus(:, 3) = mpc.bus(:, 3) .* mpc.bus(:, 4) - ones(size(mpc.bus, 1), 1);", 399)]
    [InlineData("n = 2; if n < 2, x = 1; elseif n == 2 && ~0, x = 2; else, x = 3; end; mpc.bus(2, 3) = x;", 2)]
    [InlineData("k = find(ismember(mpc.bus(:, 1), [2 12])); mpc.bus(k, 3) = sum(mpc.bus(k, 3));", 100)]
    [InlineData("mpc.bus(2, 3) = numel([1 2]) + length(mpc.bus) + isempty([]);", 16)]
    [InlineData("x = [1 2]; y = x; x(3) = 4; y(3) = 8; x(2, :) = y; mpc.bus(2, 3) = x(1, 3) + x(2, 3);", 12)]
    [InlineData("old = mpc.bus; mpc.bus(2, 3) = 1; mpc.bus(2, 3) = old(2, 3) + 1;", 41)]
    public void Statements_after_the_tables_are_evaluated(string statements, double load) =>
        Assert.Equal(load, ReadNetwork(Case + statements).Network.Buses[1].ActiveLoad, 12);

    [Theory]
    [InlineData("mpc = scale_load(2, mpc);", 7, "scale_load")]
    [InlineData("mpc.bus(:, 3) = rand(4, 1);", 17, "rand")]
    [InlineData("k = sort(1);\n\nmpc.gen(k, 2) = 0;", 5, "statement on line 23")]
    [InlineData("mpc.branch(2, 3) = [];", 22, "whole rows")]
    [InlineData("mpc.bus(9, 3) = 1;", 18, "index 9")]
    [InlineData("mpc.bus = mpc.bus * mpc.bus;", 28, "not supported")]
    [InlineData("for i = 1:4, mpc.bus(i, 3) = 0; end", 1, "'for'")]
    [InlineData("if unknown, mpc.baseMVA = 1; end", 4, "unknown")]
    [InlineData("system('ls');", 1, "'system'")]
    [InlineData("f = @eval;", 6, "nothing in a case is run")]
    [InlineData("clear m*", 1, "pattern")]
    [InlineData("mpc = struct();", 1, "whole case is replaced")]
    [InlineData("mpc.('baseMVA') = 1;", 4, "computed name")]
    [InlineData("load other_case", 1, "'load'")]
    [InlineData("x = evalc('mpc.baseMVA = 1');", 5, "nothing in a case is run")]
    [InlineData("[x, mpc.bus] = deal(1, 2);", 16, "several values")]
    public void A_statement_that_could_change_the_network_is_refused_by_line(string statements, int column, string cause) =>
        AssertFault(() => ReadNetwork(Case + statements), AfterCase, column, cause);

    [Theory]
    [InlineData("2 1 40 10", "1 1 40 10", 6, 1, "bus 1 is listed twice")]
    [InlineData("2 1 40 10", "2 5 40 10", 6, 2, "BUS_TYPE")]
    [InlineData("2 1 40 10", "2 1 NaN 10", 6, 3, "PD must be a finite number")]
    [InlineData("2 1 40 10", "2 1 4O 10", 6, 9, "'4O' is not a number")]
    [InlineData("2 1 40 10", "2 1 40", 6, 13, "12 numbers")]
    [InlineData("2 1 40 10", "2 1 40,5 10", 6, 14, "14 numbers")]
    [InlineData("1 130", "7 130", 11, 1, "bus 7")]
    [InlineData("1 2 0.01", "1 1 0.01", 14, 2, "both ends")]
    [InlineData("1 2 0.01", "1 2.5 0.01", 14, 2, "whole number")]
    [InlineData("0.98", "-0.98", 15, 9, "TAP")]
    [InlineData("= 100", "= 0", 3, 1, "baseMVA")]
    [InlineData("0.9;\n];", "0.9;\n", 10, 9, "closes the list from line 4")]
    [InlineData("mpc.gen =", "mpc.generators =", 20, 1, "without mpc.gen")]
    public void A_fault_names_its_place_and_cause(string old, string replacement, int line, int column, string cause) =>
        AssertFault(() => ReadNetwork(Case.With(old, replacement)), line, column, cause);

    [Fact]
    public void A_case_cut_anywhere_in_its_tables_is_refused()
    {
        for (int length = 0; length <= Case.LastIndexOf(']'); length++)
        {
            Assert.Throws<InputFileException>(() => ReadNetwork(Case[..length]));
        }
    }

    [Fact]
    public void A_branch_at_an_isolated_bus_is_open() =>
        Assert.Equal(BranchState.Open, ReadNetwork(Case.With("1234 1 30", "1234 4 30")).Network.Branches[3].State);

    [Fact]
    public void A_DC_line_in_service_is_named_and_its_buses_are_no_zero_injections()
    {
        NetworkFile file = ReadNetwork(Case.With("2 1 40 10", "2 1 0 0") + "mpc.dcline = [\n2 12 1 5\n1 1234 0 5\n];");
        Assert.Equal([false, true, true, false], file.Network.Buses.Select(bus => bus.HasUnmodelledDevice));
        Assert.Empty(Meter.ZeroInjections(file.Network));
        Assert.StartsWith(
            "network, line 22: the DC line (dcline) at buses 2, 12", Assert.Single(file.Warnings).ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void What_is_no_network_file_is_said_to_be_so()
    {
        AssertFault(() => ReadNetwork(Scan), 1, 1, "or a PSS/E RAW file is expected");
        AssertFault(() => ReadNetwork("\n"), 1, 1, "empty");
        AssertFault(() => ReadNetwork("PK\u0003\u0004"), 0, 0, "the zip archive cannot be read");
        AssertFault(() => NetworkFile.Read("no such case.m"), 0, 0, "no such file");
        AssertFault(() => NetworkFile.Read(AppContext.BaseDirectory), 0, 0, "folder");
    }
}
