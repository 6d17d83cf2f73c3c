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

    /// <summary>The meters that are known to have a gross error, in order.</summary>
    public int[] Errors { get; init; } = [];

    public string Case => Name.Split('.')[0];

    public string Kind => Name.Split('.')[^1];

    private (string Network, string Scan)? Files { get; init; }

    public static string Folder => Environment.GetEnvironmentVariable("GRIDKERNEL_DATA") is { Length: > 0 } folder
        ? folder
        : throw new BenchmarkException("Set GRIDKERNEL_DATA to a folder with cases/ and scans/, or give a bus count to generate a grid.");

    /// <summary>A grid on which a hundred calls of anything are quick, for <see cref="Race.Rehearse"/>.</summary>
    public static Workload Small() => Generate(200);

    /// <summary>A public network, without a scan.</summary>
    public static Network LoadCase(string name) => NetworkFile.Read(Path.Combine(Folder, "cases", $"{name}.m")).Network;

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
        return Read(name, Path.Combine(Folder, "cases", $"{name.Split('.')[0]}.m"), Path.Combine(Folder, "scans", $"{name}.csv"));
    }

    /// <summary>The scans on a command line, or else the run's usual ones. Each is read when its turn comes.</summary>
    public static IEnumerable<Workload> LoadAll(string[] chosen, params string[] usual) =>
        (chosen.Length > 0 ? chosen : usual).Select(Load);

    /// <summary>Reads a scan, with the .state.csv and the .errors.csv that may be beside it.</summary>
    public static Workload Read(string name, string networkPath, string scanPath)
    {
        Network network = NetworkFile.Read(networkPath).Network;
        ScanFile scan = ScanFile.Read(scanPath, network);
        (string state, string errors) = (Path.ChangeExtension(scanPath, ".state.csv"), Path.ChangeExtension(scanPath, ".errors.csv"));
        HashSet<string> wrong = File.Exists(errors) ? [.. ResultCheck.Columns(errors, "id").Select(row => row[0])] : [];
        return new Workload(name, network, [.. scan.Meters], [.. scan.Readings])
        {
            Files = (networkPath, scanPath),
            Optimum = File.Exists(state) ? ReadState(state, network) : null,
            Errors = wrong.Count == 0 ? [] : [.. Enumerable.Range(0, scan.Ids.Count).Where(meter => wrong.Contains(scan.Ids[meter]))],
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

    /// <summary>Reads a command line that holds one count, or nothing.</summary>
    public static int OnlyCount(string[] arguments, int standard, int least) => arguments switch
    {
        [] => standard,
        [string text] => Count(text, least),
        _ => throw new BenchmarkException("This run takes one number."),
    };

    /// <summary>Reads the first three columns of a state file, which are bus, magnitude and angle.</summary>
    public static Complex[] ReadState(string path, Network network)
    {
        var state = new Complex[network.Buses.Length];
        foreach (string line in File.ReadLines(path).Skip(1))
        {
            double[] cells = [.. line.Split(',').Take(3).Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
            state[network.IndexOf((int)cells[0])] = Complex.FromPolarCoordinates(cells[1], double.DegreesToRadians(cells[2]));
        }

        return state;
    }

    /// <summary>What the meters would read at the scan's estimate. Noise added to these, unlike to the scan, gives a clean scan.</summary>
    public double[] ExactReadings()
    {
        var session = new Session(this, Session.Defaults);
        session.Cold();
        return Simulator.Read(Network, Meters, session.Magnitudes, session.Angles);
    }

    /// <summary>The files that it was read from, or else new ones.</summary>
    public (string Network, string Scan) OnDisk(ScratchFolder scratch)
    {
        if (Files is { } files)
        {
            return files;
        }

        NetworkFile.WriteMatpower(scratch["grid.m"], Network);
        ScanFile.Write(scratch["scan.csv"], Meters, Readings);
        return (scratch["grid.m"], scratch["scan.csv"]);
    }

    public EstimationModel Compile() => EstimationModel.Compile(Network, Meters);

    /// <summary>The case's public .bad scan if it has one, or else this scan with gross errors in 1% of its meters, ten at most.</summary>
    public Workload WithBadData()
    {
        if (Errors.Length > 0)
        {
            return this;
        }

        if (Optimum is not null && Kind == "full" && File.Exists(Path.Combine(Folder, "scans", $"{Case}.bad.csv")))
        {
            return Load($"{Case}.bad");
        }

        double[] readings = [.. Readings];
        int count = Math.Clamp(Meters.Length / 100, 1, 10);
        int[] errors = [.. Simulator.PlantErrors(Meters, readings, count, new Random(1)).Select(error => error.Meter)];
        return new Workload($"{Name} with {count} planted", Network, Meters, readings) { Errors = errors };
    }
}
