using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>
/// One scan of a node-breaker network, in the default units. Its rows may name nodes, terminals and equipment, or the file's buses.
/// </summary>
public sealed class NodeScanFile
{
    private NodeScanFile(NodeBreakerModel model) =>
        (Meters, Readings, Ids, Lines, Warnings, Settings) = (model.Meters, model.Readings, model.MeterIds, [], [], new(model.Network));

    private NodeScanFile(PlaceNetwork places, ScanFile file, string name, MeterListSource? list)
    {
        (Meters, int[] placeless) = places.Decode(file.Meters);
        double[] readings = [.. file.Readings];
        Array.ForEach(placeless, meter => readings[meter] = double.NaN);
        (Readings, Ids, Lines, Settings) = ([.. readings], file.Ids, file.Lines, new(places.Model.Network));
        Warnings = [.. file.Warnings, .. PlaceNetwork.WarnOf(placeless, file.Lines, list?.Name ?? name)];
        BranchState[] states = [.. places.Network.Branches.Select(branch => branch.State)];
        foreach (BranchChange change in file.BranchChanges)
        {
            states[change.Branch] = change.State;
        }

        places.Decode(states, file.Taps.AsSpan(), file.Shunts.AsSpan(), Settings, name);
    }

    /// <inheritdoc cref="ScanFile.Meters"/>
    public ImmutableArray<NodeMeter> Meters { get; }

    /// <inheritdoc cref="ScanFile.Readings"/>
    public ImmutableArray<double> Readings { get; }

    /// <inheritdoc cref="ScanFile.Ids"/>
    public IReadOnlyList<string> Ids { get; }

    /// <summary>By meter, its line in the file. Empty for the readings of a network file.</summary>
    public ImmutableArray<int> Lines { get; }

    /// <summary>What the status, tap, ratio, shift and shunt rows say.</summary>
    public EquipmentSettings Settings { get; }

    /// <inheritdoc cref="ScanFile.Warnings"/>
    public ImmutableArray<FileDiagnostic> Warnings { get; }

    /// <summary>
    /// The readings that a network file holds itself, with its readings of switches and taps; null if it has no analog one.
    /// </summary>
    /// <param name="model">The network file's model.</param>
    public static NodeScanFile? Of(NodeBreakerModel model)
    {
        ArgumentNullException.ThrowIfNull(model);
        if (!model.Readings.Any(double.IsFinite))
        {
            return null;
        }

        // Where two meters of one switch or tap changer disagree, neither is better than the network's own state.
        var scan = new NodeScanFile(model);
        foreach (var readings in model.Positions.Where(item => item.Value is not null)
            .GroupBy(item => (item.Kind, item.Index), item => item.Value))
        {
            int? value = readings.Distinct().Count() == 1 ? readings.First() : null;
            if (value is not null && readings.Key.Kind == PositionKind.Switch)
            {
                scan.Settings.Closed[readings.Key.Index] = value != 0;
            }
            else if (value is not null)
            {
                scan.Settings.TapPositions[readings.Key.Index] = value.Value;
            }
        }

        return scan;
    }

    /// <inheritdoc cref="Read(string, NodeBreakerModel, ScanFileOptions?)"/>
    public static NodeScanFile Read(string path, NodeBreakerModel model) => Read(path, model, null);

    /// <summary>Reads a scan from a file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="model">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous; null for the defaults.</param>
    /// <exception cref="InputFileException">The file cannot be opened, is invalid, or does not fit the network.</exception>
    public static NodeScanFile Read(string path, NodeBreakerModel model, ScanFileOptions? options)
    {
        var places = new PlaceNetwork(model);
        return new NodeScanFile(places, ScanFile.Read(path, places.Network, places.AddTo(options)), path, options?.MeterList);
    }

    /// <summary>Reads a scan from a stream, and leaves the stream open.</summary>
    /// <param name="stream">The file's bytes.</param>
    /// <param name="model">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous; null for the defaults.</param>
    /// <param name="name">What messages call the file.</param>
    /// <exception cref="InputFileException">The file is invalid, or does not fit the network.</exception>
    public static NodeScanFile Read(Stream stream, NodeBreakerModel model, ScanFileOptions? options = null, string name = "scan")
    {
        var places = new PlaceNetwork(model);
        return new NodeScanFile(places, ScanFile.Read(stream, places.Network, places.AddTo(options), name), name, options?.MeterList);
    }
}
