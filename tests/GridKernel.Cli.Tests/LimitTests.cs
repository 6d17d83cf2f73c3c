using System.Diagnostics;

namespace GridKernel.Cli.Tests;

/// <summary>Each refusal comes from a process of its own, whose heap is capped.</summary>
public sealed class LimitTests : Workspace
{
    private const string Scan = "type,bus,value,sigma\nvm,1,1,0.01\np,1,0,1\n";

    [Theory]
    [InlineData("estimate", Scan)]
    [InlineData("bench", Scan)]
    [InlineData("track", "time,type,bus,value,sigma\n0,vm,1,1,0.01\n0,p,1,0,1\n")]
    public async Task A_hub_of_50000_neighbours_is_refused(string command, string scan) =>
        (await Capped(command, Hub(), Write("scan.csv", scan))).Expect(2, "grid.m", "Bus 1 has 50000 neighbours; the limit is");

    [Fact]
    public async Task The_power_flow_of_that_hub_needs_no_refusal() =>
        (await Capped("powerflow", Hub())).Expect(0).Says("Solved 50,001 buses");

    [Theory]
    [InlineData("estimate")]
    [InlineData("powerflow")]
    public async Task A_mesh_whose_factor_would_be_dense_is_refused(string command)
    {
        const int Buses = 60_000;
        var random = new Random(1);
        string mesh = Case(Buses, Enumerable.Range(2, Buses - 1)
            .SelectMany(bus => new[] { (bus - 1, bus), (random.Next(1, bus), bus), (random.Next(1, bus), bus) }));
        (await Capped(command == "powerflow" ? [command, mesh] : [command, mesh, Write("scan.csv", Scan)])).Expect(2, "grid.m", "limit");
    }

    [Theory]
    [InlineData("mpc.bus = [", "1 ", "longer than the limit")]
    [InlineData("mpc.baseMVA = ", "( ...\n", "nested deeper")]
    [InlineData("x = 1;\n", "x = [x x];\n", "compute more than the limit")]
    [InlineData("mpc.bus = zeros(2e9, 13);", "\n", "compute more than the limit")]
    public async Task A_case_past_a_limit_is_refused(string start, string piece, string cause) =>
        (await Capped("powerflow", Write("grid.m", start + string.Concat(Enumerable.Repeat(piece, 1_000_000)))))
            .Expect(2, "grid.m, line ", cause);

    [Fact]
    public async Task A_row_past_the_limit_is_refused() =>
        (await Capped("estimate", FiveBus, Write("scan.csv", Scan + new string(',', 3_000_000))))
            .Expect(2, "scan.csv, line 4", "longer than the limit");

    [Theory]
    [InlineData("mpc.bus = [\n", "1 1 0 0\n", "line 10000002: the matrix has more than the limit of 10000000 rows")]
    [InlineData("mpc.branch = [", "1;1;1;1;1\n", "line 2000001: the matrix has more than the limit of 10000000 rows")]
    [InlineData("0, 100, 33\n\n\n1\n0 /\n0\n0\n", "1\n", "line 10000008: the section has more than the limit of 10000000 lines")]
    public async Task A_network_with_too_many_elements_is_refused_before_it_is_stored(string start, string row, string fault)
    {
        string network = Repeat("grid", start, row, (10_000_000 / row.Split(';').Length) + 1);
        using Process process = Tool.Start(["powerflow", network], HeapCap(32));
        (await process.Finish()).Expect(2, fault);
    }

    [Theory]
    [InlineData("estimate")]
    [InlineData("track")]
    public async Task A_scan_with_too_many_meters_is_refused_before_it_is_stored(string command)
    {
        // Rows are counted without being parsed, so the later ones can be short.
        string start = "time,type,bus,value,sigma\n" + string.Concat(Enumerable.Repeat("0,p,1,0,1\n", 20_000));
        using Process process = Tool.Start([command, FiveBus, Repeat("scan.csv", start, "0\n", 50_000_000)], HeapCap(32));
        (await process.Finish()).Expect(2, "scan.csv, line 50000002: the scan has more than the limit of 50000000 rows");
    }

    [Fact]
    public async Task Too_little_memory_is_a_message_and_leaves_no_file()
    {
        using Process process = Tool.Start(["generate", "--buses", "5000000", "--out", Path.Combine(Out, "grid.m")], HeapCap(16));
        (await process.Finish()).Expect(1, "not enough memory");
        Assert.Empty(OutNames);
    }

    private static async Task<Outcome> Capped(params string[] arguments)
    {
        using Process process = Tool.Start(arguments, HeapCap(256));
        return await process.Finish();
    }

    private static (string, string) HeapCap(int mebibytes) => ("DOTNET_GCHeapHardLimit", $"0x{mebibytes << 20:X}");

    private string Repeat(string name, string start, string row, int count)
    {
        const int RowsInBlock = 10_000;
        string block = string.Concat(Enumerable.Repeat(row, RowsInBlock));
        using StreamWriter file = File.AppendText(Write(name, start));
        for (; count > 0; count -= RowsInBlock)
        {
            file.Write(block.AsSpan(0, row.Length * Math.Min(count, RowsInBlock)));
        }

        return PathOf(name);
    }

    private string Hub() => Case(50_001, Enumerable.Range(2, 50_000).Select(bus => (1, bus)));

    private string Case(int buses, IEnumerable<(int From, int To)> branches) => Write(
        "grid.m",
        "mpc.baseMVA = 100;\nmpc.gen = [1 0 0 9 -9 1 100 1 9 0];\nmpc.bus = [\n"
            + string.Concat(Enumerable.Range(1, buses).Select(bus => $"{bus} {(bus == 1 ? 3 : 1)} 0.01 0 0 0 1 1 0 110 1 1.1 0.9\n"))
            + "];\nmpc.branch = [\n" + string.Concat(branches.Select(ends => $"{ends.From} {ends.To} 0.01 0.1 0 0 0 0 0 0 1\n")) + "];\n");
}
