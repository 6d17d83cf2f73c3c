using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>Streams a series of scans of a node-breaker network, as a <see cref="SeriesReader"/> does those of a bus-branch one.</summary>
public sealed class NodeSeriesReader : IDisposable
{
    private readonly PlaceNetwork places;
    private readonly SeriesReader series;
    private readonly BranchState[] states;
    private readonly int[] placeless;
    private readonly string name;
    private (BranchState[] States, TapSetting[] Taps, ShuntSetting[] Shunts) last = ([], [], []);

    private NodeSeriesReader(PlaceNetwork places, SeriesReader series, string name, MeterListSource? list)
    {
        (this.places, this.series, this.name, states) = (places, series, name, new BranchState[places.Network.Branches.Length]);
        (Meters, placeless) = places.Decode(series.Meters);
        Warnings = [.. series.Warnings, .. PlaceNetwork.WarnOf(placeless, series.Lines, list?.Name ?? name)];
        Settings = new EquipmentSettings(places.Model.Network);
    }

    /// <inheritdoc cref="SeriesReader.Meters"/>
    public ImmutableArray<NodeMeter> Meters { get; }

    /// <inheritdoc cref="SeriesReader.Ids"/>
    public IReadOnlyList<string> Ids => series.Ids;

    /// <inheritdoc cref="SeriesReader.Lines"/>
    public ImmutableArray<int> Lines => series.Lines;

    /// <summary>The number of scans that <see cref="Read"/> gives before the file ends or a fault is met: at least one.</summary>
    public int ScanCount => series.ScanCount;

    /// <inheritdoc cref="SeriesReader.Warnings"/>
    public ImmutableArray<FileDiagnostic> Warnings { get; }

    /// <inheritdoc cref="SeriesReader.Time"/>
    public string Time => series.Time;

    /// <summary>
    /// What the status, tap, ratio, shift and shunt rows of the scan last read say. Each <see cref="Read"/> overwrites it.
    /// </summary>
    public EquipmentSettings Settings { get; }

    /// <summary>Whether the scan last read is the first, or has other <see cref="Settings"/> than the one before.</summary>
    public bool HasSettingsChanged { get; private set; }

    /// <inheritdoc cref="Open(string, NodeBreakerModel, ScanFileOptions?, CancellationToken)"/>
    public static NodeSeriesReader Open(string path, NodeBreakerModel model) => Open(path, model, null, CancellationToken.None);

    /// <summary>Opens a series in a file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="model">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous; null for the defaults.</param>
    /// <param name="cancellationToken">Stops the first pass.</param>
    /// <exception cref="InputFileException">The file cannot be opened, or has no whole scan before its first fault.</exception>
    public static NodeSeriesReader Open(
        string path, NodeBreakerModel model, ScanFileOptions? options, CancellationToken cancellationToken)
    {
        var places = new PlaceNetwork(model);
        return new NodeSeriesReader(
            places, SeriesReader.Open(path, places.Network, places.AddTo(options), cancellationToken), path, options?.MeterList);
    }

    /// <summary>Opens a series in a stream, which stays the caller's to close. One that cannot seek is first copied to its end.</summary>
    /// <param name="stream">The file's bytes.</param>
    /// <param name="model">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous; null for the defaults.</param>
    /// <param name="name">What messages call the file.</param>
    /// <param name="cancellationToken">Stops the first pass.</param>
    /// <exception cref="InputFileException">The file has no whole scan before its first fault.</exception>
    public static NodeSeriesReader Open(
        Stream stream, NodeBreakerModel model, ScanFileOptions? options = null, string name = "series",
        CancellationToken cancellationToken = default)
    {
        var places = new PlaceNetwork(model);
        return new NodeSeriesReader(
            places, SeriesReader.Open(stream, places.Network, places.AddTo(options), name, cancellationToken), name, options?.MeterList);
    }

    /// <summary>Reads the next scan. Returns false, and leaves the spans alone, at the end of the file.</summary>
    /// <param name="readings">Receives, by meter, its reading; NaN if that is missing from this scan.</param>
    /// <param name="sigmas">Receives, by meter, its sigma in this scan; that of <see cref="Meters"/> if the scan gives none.</param>
    /// <exception cref="InputFileException">The file has a fault, and every whole scan before it has been read.</exception>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    public bool Read(Span<double> readings, Span<double> sigmas)
    {
        if (!series.Read(readings, sigmas, states))
        {
            return false;
        }

        foreach (int meter in placeless)
        {
            readings[meter] = double.NaN;
        }

        HasSettingsChanged =
            !states.AsSpan().SequenceEqual(last.States) || !series.Taps.SequenceEqual(last.Taps)
                || !series.Shunts.SequenceEqual(last.Shunts);
        if (HasSettingsChanged)
        {
            places.Decode(states, series.Taps, series.Shunts, Settings, name);
            last = ([.. states], [.. series.Taps], [.. series.Shunts]);
        }

        return true;
    }

    /// <summary>Closes the file.</summary>
    public void Dispose() => series.Dispose();
}
