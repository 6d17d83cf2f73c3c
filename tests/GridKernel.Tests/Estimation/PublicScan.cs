using System.Collections.Concurrent;
using System.Globalization;
using GridKernel.IO;

namespace GridKernel.Tests.Estimation;

/// <summary>A scan of a public case, with the optimum that an independent estimator found.</summary>
internal sealed record PublicScan(Study Study, double[] Readings)
{
    private static readonly ConcurrentDictionary<string, Network> Networks = new();

    public static Network Case(string name) =>
        Networks.GetOrAdd(TestFiles.Public($"cases/{name}.m"), path => NetworkFile.Read(path).Network);

    public static PublicScan Read(string name, string plan)
    {
        Network network = Case(name);
        var scan = ScanFile.Read(TestFiles.Public($"scans/{name}.{plan}.csv"), network);
        (double[] magnitudes, double[] angles) = (new double[network.Buses.Length], new double[network.Buses.Length]);
        foreach (string line in File.ReadLines(TestFiles.Public($"scans/{name}.{plan}.state.csv")).Skip(1))
        {
            double[] cells = [.. line.Split(',').Select(cell => double.Parse(cell, CultureInfo.InvariantCulture))];
            int bus = network.IndexOf((int)cells[0]);
            (magnitudes[bus], angles[bus]) = (cells[1], cells[2]);
        }

        // Of the stored voltages, only the reference angle is left to start from.
        IEnumerable<Bus> blank =
            network.Buses.Select(bus => bus with { Magnitude = 0, Angle = bus.Type == BusType.Reference ? bus.Angle : 123 });
        network = new Network(
            network.BaseMva, blank, network.Branches, network.Generators.Select(unit => unit with { VoltageSetpoint = 7 }));
        return new(new Study(network, [.. scan.Meters], magnitudes, angles), [.. scan.Readings]);
    }
}
