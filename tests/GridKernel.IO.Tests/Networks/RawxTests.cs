using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class RawxTests
{
    /// <summary>The case of <see cref="RawDeviceTests"/> with all its devices. Tables and fields are in an order of their own.</summary>
    public const string Devices = """
        {"network": {
        "bus": {"fields": ["baskv", "ibus", "name", "ide", "va"],
          "data": [[230, 1, "A", 3], [230, 2, "B ", 1, -10], [230, 3, "C", null]]},
        "caseid": {"fields": ["rev", "sbase"], "data": [35, 100]},
        "generator": {"fields": ["ibus"], "data": [[1]]},
        "acline": {"fields": ["ibus", "jbus", "ckt", "xpu"], "data": [[1, 2, "1", 0.1], [2, 3, 1, 0.1]]},
        "twotermdc": {"fields": ["name", "mdc", "rdc", "setvl", "vschd", "delti", "ipr", "nbr", "anmxr", "anmnr", "xcr", "ebasr", "trr",
          "ipi", "nbi", "anmxi", "anmni", "xci", "ebasi", "tri"],
          "data": [["DC", 1, 10, 200, 400, 0.1, 1, 2, 20, 15, 8, 230, 0.7, 2, 2, 20, 20, 8, 230, 0.7]]},
        "vscdc": {"fields": ["name", "rdc", "ibus1", "type1", "dcset1", "acset1", "aloss1", "bloss1", "maxq1", "minq1", "vsreg1",
          "ibus2", "type2", "mode2", "dcset2", "acset2", "aloss2", "bloss2", "minloss2"],
          "data": [["VSC", 5, 1, 1, 200, 1.02, 100, 2, 50, -40, 3, 2, 2, 2, 99, -0.8, 200, 1, 800]]},
        "ntermdc": {"fields": ["name", "nconv", "ndcbs", "ndcln", "mdc", "vconv"], "data": [["MT", 3, 4, 3, 1, 2]]},
        "ntermdcconv": {"fields": ["name", "ib", "nbrdg", "angmx", "angmn", "ebas", "setvl"],
          "data": [["MT", 1, 2, 15, 15, 230, 204], ["MT", 2, 2, 20, 20, 230, 400], ["MT", 3, 2, 20, 20, 230, -40]]},
        "ntermdcbus": {"fields": ["name", "idc", "ib"], "data": [["MT", 1, 1], ["MT", 2, 2], ["MT", 3, 3], ["MT", 4, 0]]},
        "ntermdclink": {"fields": ["name", "idc", "jdc", "rdc"], "data": [["MT", 1, 4, 8], ["MT", 2, 4, 10], ["MT", 3, 4, 40]]},
        "indmach": {"fields": ["ibus", "dc", "bc", "mbase", "ratekv", "pcode", "pset", "ra", "xa", "xm", "r1", "x1", "r2", "x2", "x3"],
          "data": [[3, 0, 2, 10, 220, 2, 8, 0.02, 0.08, 3.5, 0.012, 0.1, 0.07, 0.05, 0.03]]},
        "facts": {"fields": ["name", "ibus", "jbus", "pdes", "qdes", "vset", "shmx"], "data": [["UPFC", 1, 2, 30, 10, 1.01, 50]]}
        }}
        """;

    public const string Stations = """
        {"network": {
        "caseid": {"fields": ["sbase"], "data": [100]},
        "bus": {"fields": ["ibus", "baskv", "ide"], "data": [[1, 230, 3], [2, 110], [3, 20]]},
        "load": {"fields": ["ibus", "loadid", "pl"], "data": [[2, "1", 5]]},
        "swshunt": {"fields": ["ibus", "binit"], "data": [[3, 7]]},
        "transformer": {"fields": ["ibus", "jbus", "kbus", "x1_2", "x2_3", "x3_1", "windv1", "tab1"],
          "data": [[1, 2, 0, 0.1, null, null, 1.05, 7], [1, 2, 3, 0.3, 0.5, 0.4]]},
        "impcor": {"fields": ["itable", "tap", "refact"], "data": [[7, 0.9, 1], [8, 1, 1], [7, 1.1, 3]]},
        "gne": {"fields": ["name", "nterm", "bus1", "stat"], "data": [["G", 1, 3, 1]]},
        "sub": {"fields": ["isub"], "data": [[1]]},
        "subnode": {"fields": ["isub", "inode", "ibus"], "data": [[1, 1, 2], [1, 2, 2]]},
        "subswd": {"fields": ["isub", "inode", "jnode", "stat"], "data": [[1, 1, 2, 1]]},
        "subterm": {"fields": ["isub", "inode", "type", "eqid", "ibus", "jbus", "kbus"],
          "data": [[1, 1, "L", "1", 2], [1, 2, "2", "1", 2, 1], [1, 2, "3", "1", 2, 1, 3]]}
        }}
        """;

    public static string DevicesAsRaw =>
        RawDeviceTests.Case(RawDeviceTests.TwoTerminal, RawDeviceTests.VoltageSource, RawDeviceTests.MultiTerminal, RawDeviceTests.Facts)
            .With("Q\n", "0\n0\n3,'M',1,1,0,,,,,2,10,220,2,8,,,,,,0.02,0.08,3.5,0.012,0.1,0.07,0.05,0.03\n0\nQ\n");

    [Fact]
    public void Fields_are_found_by_name()
    {
        NetworkFile file = ReadNetwork(Devices);
        AssertSame(ReadNetwork(DevicesAsRaw).Network, file.Network);
        Assert.Empty(file.Warnings);
    }

    [Fact]
    public void Transformers_correction_tables_and_substations_are_read()
    {
        NetworkFile file = ReadNetwork(Stations);
        Assert.Equal([0.25, 0.1, 0.2, 0.3], file.Network.Branches.Select(branch => Math.Round(branch.Reactance, 12)));
        Assert.Equal((5, 7), (file.Network.Buses[1].ActiveLoad, file.Network.Buses[2].ShuntSusceptance));
        Assert.NotNull(file.NodeBreaker);
        Assert.StartsWith("network, line 9: GNE device 'G' at bus 3", Assert.Single(file.Warnings).ToString(), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("IEEE_14_bus_nodeBreaker_rev35")]
    [InlineData("full_export")]
    public void A_public_file_gives_the_network_of_its_RAW_twin(string name)
    {
        string path = TestFiles.Public($"cases/psse/{name}.raw");
        (NetworkFile raw, NetworkFile rawx) = (NetworkFile.Read(path), NetworkFile.Read(path + "x"));
        AssertSame(raw.Network, rawx.Network);
        Assert.Equal(raw.NodeBreaker.Network.Switches.ToArray(), rawx.NodeBreaker.Network.Switches.ToArray());
        Assert.Equal(raw.NodeBreaker.Network.Devices.ToArray(), rawx.NodeBreaker.Network.Devices.ToArray());
    }

    [Theory]
    [InlineData("\"facts\"", "\"statcoms\"", "the table 'statcoms' is not read")]
    [InlineData("\"caseid\"", "\"general\"", "SBASE is taken as 100")]
    [InlineData("[[1]]", "[[1, 2]]", "this row has 2 values")]
    public void What_is_passed_over_is_warned_of(string old, string replacement, string warning) =>
        Assert.Contains(warning, Assert.Single(ReadNetwork(Devices.With(old, replacement)).Warnings).Cause, StringComparison.Ordinal);

    [Theory]
    [InlineData("[230, 1, ", "[\"x\", 1, ", 3, 13, "BASKV must be a number")]
    [InlineData("[230, 1, ", "[230, 0, ", 3, 18, "bus number")]
    [InlineData("\"1\", 0.1]", "\"1\"]", 6, 63, "X is missing")]
    [InlineData("[[1]]", "[[9]]", 5, 1, "bus 9")]
    [InlineData("[\"ibus\"], \"data\"", "[\"ibus\"], \"rows\"", 5, 14, "'data' is missing")]
    [InlineData("[\"MT\", 4, 0]", "[\"X\", 4, 0]", 16, 100, "no row with the name 'X'")]
    [InlineData("\"MT\", 3, 4, 3", "\"MT\", 2, 4, 3", 13, 85, "nconv must be 3")]
    public void A_fault_names_its_place_and_cause(string old, string replacement, int line, int column, string cause) =>
        AssertFault(() => ReadNetwork(Devices.With(old, replacement)), line, column, cause);

    [Fact]
    public void A_file_cut_anywhere_is_refused() =>
        Assert.All(Enumerable.Range(0, Stations.Length),
            length => Assert.Throws<InputFileException>(() => ReadNetwork(Stations[..length])));
}
