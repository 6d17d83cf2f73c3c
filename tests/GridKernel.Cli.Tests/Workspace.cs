using System.Globalization;
using GridKernel.IO;
using Microsoft.VisualBasic.FileIO;

namespace GridKernel.Cli.Tests;

/// <summary>A test's own folder, which is deleted with its files, and the small inputs that tests share.</summary>
public abstract class Workspace : IDisposable
{
    /// <summary>A ring of three buses, with a spur from bus 3 over bus 4, which has no load, to bus 5.</summary>
    protected const string SpurCase = """
        function mpc = spur
        mpc.baseMVA = 100;
        mpc.bus = [
            1 3 0 0 0 0 1 1.02 0 230 1 1.1 0.9;
            2 1 40 10 0 0 1 1 0 230 1 1.1 0.9;
            3 1 60 20 0 0 1 1 0 230 1 1.1 0.9;
            4 1 0 0 0 0 2 1 0 230 1 1.1 0.9;
            5 1 30 8 0 0 2 1 0 230 1 1.1 0.9;
        ];
        mpc.gen = [1 130 0 99 -99 1.02 100 1 200 0];
        mpc.branch = [
            1 2 0.01 0.05 0.02 150 0 0 0 0 1;
            2 3 0.01 0.08 0 0 0 0 0 0 1;
            1 3 0.01 0.06 0 0 0 0 0 0 1;
            3 4 0.02 0.06 0 0 0 0 0 0 1;
            4 5 0.02 0.06 0 0 0 0 0 0 1;
        ];

        """;

    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("gridkernel");

    protected static string FiveBus => TestFiles.Repository("samples/five_bus.m");

    protected string Out => PathOf("out");

    /// <summary>The names of all files in <see cref="Out"/>, hidden ones too.</summary>
    protected string[] OutNames =>
        Directory.Exists(Out) ? [.. Directory.GetFiles(Out).Select(Path.GetFileName).Order(StringComparer.Ordinal)] : [];

    public void Dispose()
    {
        folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Reads a table strictly, and with a parser that is not the product's.</summary>
    private protected static List<Row> ReadTable(string path)
    {
        using var parser = new TextFieldParser(path) { Delimiters = [","], TrimWhiteSpace = false };
        string[] header = parser.ReadFields();
        var rows = new List<Row>();
        while (parser.ReadFields() is { } cells)
        {
            Assert.Equal(header.Length, cells.Length);
            rows.Add(new Row(header, cells));
        }

        return rows;
    }

    private protected static void AssertSameState(IEnumerable<Row> expected, IEnumerable<Row> actual, double tolerance = 1e-6)
    {
        Assert.NotEmpty(expected);
        Assert.Equal(expected.Select(row => row["bus"]), actual.Select(row => row["bus"]));
        foreach ((Row right, Row found) in expected.Zip(actual))
        {
            Assert.Equal(right.Number("vm"), found.Number("vm"), tolerance);
            Assert.Equal(double.DegreesToRadians(right.Number("va")), double.DegreesToRadians(found.Number("va")), tolerance);
        }
    }

    /// <summary>Rewrites the one line that starts so.</summary>
    protected static void Edit(string path, string start, string replacement)
    {
        string[] lines = File.ReadAllLines(path);
        lines[Assert.Single(lines.Index(), line => line.Item.StartsWith(start, StringComparison.Ordinal)).Index] = replacement;
        File.WriteAllLines(path, lines);
    }

    protected string PathOf(string name) => Path.Combine(folder.FullName, name);

    protected string Write(string name, string text)
    {
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    /// <summary>Simulates a scan, or with <c>--scans</c> a series, and returns its path.</summary>
    protected string Simulate(string network, params string[] options)
    {
        Tool.Run(["simulate", network, "--out", PathOf("scan.csv"), .. options]).Expect(0);
        return PathOf("scan.csv");
    }

    protected string Generate(int buses)
    {
        Tool.Run("generate", "--buses", $"{buses}", "--out", PathOf("grid.m")).Expect(0);
        return PathOf("grid.m");
    }

    /// <summary>Writes a copy of a network with other values in one branch.</summary>
    protected string WithBranch(string network, int position, Func<Branch, Branch> change, string name = "changed.m")
    {
        Network read = NetworkFile.Read(network).Network;
        IEnumerable<Branch> branches = read.Branches.SetItem(position - 1, change(read.Branches[position - 1]));
        NetworkFile.WriteMatpower(PathOf(name), new Network(read.BaseMva, read.Buses, branches, read.Generators));
        return PathOf(name);
    }

    /// <summary>Writes a copy of a network with another shunt at one bus.</summary>
    protected string WithShunt(string network, int number, double susceptance, string name = "changed.m")
    {
        Network read = NetworkFile.Read(network).Network;
        IEnumerable<Bus> buses = read.Buses.Select(bus => bus.Number == number ? bus with { ShuntSusceptance = susceptance } : bus);
        NetworkFile.WriteMatpower(PathOf(name), new Network(read.BaseMva, buses, read.Branches, read.Generators));
        return PathOf(name);
    }

    private protected List<Row> Result(string name) => ReadTable(Path.Combine(Out, name));
}

/// <summary>A row of a table, whose cells are found by name.</summary>
internal sealed class Row(string[] header, string[] cells)
{
    public string this[string column] => cells[Array.IndexOf(header, column)];

    /// <summary>NaN for an empty cell.</summary>
    public double Number(string column) => this[column] is "" ? double.NaN : double.Parse(this[column], CultureInfo.InvariantCulture);
}
