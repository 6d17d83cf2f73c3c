using System.Globalization;
using System.Numerics;
using GridKernel.IO;

namespace GridKernel.Benchmarks;

/// <summary>A network, its meters and one scan: public data from the folder that GRIDKERNEL_DATA names, or a generated grid.</summary>
internal sealed record Workload(string Name, Network Network, Meter[] Meters, double[] Readings)
{
    /// <summary>The scan that runs take when they are given none.</summary>
    public const string Standard = "case9241pegase.full";

    /// <summary>By bus, the least-squares optimum from the scan's .state.csv; null if there is none.</summary>
    public Complex[]? Optimum { get; init; }

    public string Case => Name.Split('.')[0];

    public string Kind => Name.Split('.')[^1];

    private static string Folder => Environment.GetEnvironmentVariable("GRIDKERNEL_DATA") is { Length: > 0 } folder
        ? folder
        : throw new BenchmarkException("Set GRIDKERNEL_DATA to a folder with cases/ and scans/, or give the bus count of a grid to generate.");

    /// <summary>A grid on which a hundred calls of anything are quick, for <see cref="Race.Rehearse"/>.</summary>
    public static Workload Small() => Generate(200);

    /// <summary>The names of all public scans of one kind.</summary>
    public static IEnumerable<string> Names(string kind) =>
        new DirectoryInfo(Path.Combine(Folder, "scans")).EnumerateFiles($"*.{kind}.csv")
            .OrderBy(file => file.Length).Select(file => Path.GetFileNameWithoutExtension(file.Name));

    /// <param name="name">CASE.KIND; CASE, for its full scan; or a bus count.</param>
    public static Workload Load(string name)
    {
        if (name.All(char.IsAsciiDigit))
        {
            return Generate(Count(name, least: 10));
        }

        name = name.Contains('.', StringComparison.Ordinal) ? name : $"{name}.full";
        Network network = NetworkFile.Read(Path.Combine(Folder, "cases", $"{name.Split('.')[0]}.m")).Network;
        ScanFile scan = ScanFile.Read(Path.Combine(Folder, "scans", $"{name}.csv"), network);
        string state = Path.Combine(Folder, "scans", $"{name}.state.csv");
        return new Workload(name, network, [.. scan.Meters], [.. scan.Readings])
        {
            Optimum = File.Exists(state) ? ReadState(state, network) : null,
        };
    }

    /// <summary>A generated grid with a full scan.</summary>
    public static Workload Generate(int busCount)
    {
        Network network = GridGenerator.Generate(busCount);
        Meter[] meters = Simulator.PlaceMeters(network);
        double[] readings = TrueReadings(network, meters, PowerFlow.Solve(network));
        Simulator.AddNoise(meters, readings, new Random(1));
        return new Workload($"generated{busCount}.full", network, meters, readings);
    }

    public static double[] TrueReadings(Network network, Meter[] meters, PowerFlowResult flow) => flow.Converged
        ? Simulator.Read(network, meters, flow.Magnitudes.AsSpan(), flow.Angles.AsSpan())
        : throw new BenchmarkException($"The power flow does not converge, worst at bus {flow.WorstBus}.");

    /// <summary>Reads a count from the command line.</summary>
    public static int Count(string text, int least) =>
        int.TryParse(text, NumberStyles.AllowThousands, CultureInfo.InvariantCulture, out int count) && count >= least
            ? count
            : throw new BenchmarkException($"'{text}' is not a whole number of at least {least:N0}.");

    public EstimationModel Compile() => EstimationModel.Compile(Network, Meters);

    /// <summary>The case's public .bad scan if it has one, and otherwise this scan with ten gross errors.</summary>
    public Workload WithBadData()
    {
        if (Optimum is not null && Kind == "full" && File.Exists(Path.Combine(Folder, "scans", $"{Case}.bad.csv")))
        {
            return Load($"{Case}.bad");
        }

        double[] readings = [.. Readings];
        Simulator.PlantErrors(Meters, readings, 10, new Random(1));
        return new Workload($"{Name} with 10 gross errors", Network, Meters, readings);
    }

    private static Complex[] ReadState(string path, Network network)
    {
        var state = new Complex[network.Buses.Length];
        foreach (string line in File.ReadLines(path).Skip(1))
        {
            double[] cells = [.. line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
            state[network.IndexOf((int)cells[0])] = Complex.FromPolarCoordinates(cells[1], double.DegreesToRadians(cells[2]));
        }

        return state;
    }
}
