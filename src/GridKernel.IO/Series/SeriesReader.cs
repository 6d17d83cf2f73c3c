using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>
/// Streams a series: a measurement file with a time column, or readings by tag. Opening it makes one pass to find the meters;
/// <see cref="Read"/> then gives scan after scan, in time order. Memory does not grow with the number of scans.
/// </summary>
/// <remarks>
/// Rows that name tags or are out of order, and any under a window, an age or a zone, are kept in a temporary file if they are many.
/// A fault anywhere among those is thrown on opening.
/// </remarks>
public sealed class SeriesReader : IDisposable
{
    private readonly Network network;
    private readonly IScanSequence scans;
    private bool isDisposed;

    private SeriesReader(TextSource file, Network network, ScanFileOptions options, CancellationToken cancellationToken)
    {
        this.network = network;
        scans = options is { MeterList: null, Window: null, MaxAge: null, TimeZone: null }
            ? OrderedScans.Open(file, network, options, cancellationToken)
            : GatheredScans.Read(file, network, options, isOneScan: false, cancellationToken);
        (Meters, Lines) = scans.Meters.Freeze();
    }

    /// <summary>
    /// Every meter of the series, in order of appearance, or in that of the meter list.
    /// Its sigma is 0 if it is exact in any scan, and otherwise its first.
    /// </summary>
    public ImmutableArray<Meter> Meters { get; }

    /// <summary>By meter, its id, or else the number of its first line. This is the user's text: escape it for where it is shown.</summary>
    public IReadOnlyList<string> Ids => scans.Meters;

    /// <summary>By meter, the first line that it is on, or its line in the meter list if there is one.</summary>
    public ImmutableArray<int> Lines { get; }

    /// <summary>The number of scans that <see cref="Read"/> gives before the file ends or a fault is met: at least one.</summary>
    public int ScanCount => scans.ScanCount;

    /// <summary>Hints, such as readings that look like another unit or sign convention.</summary>
    public ImmutableArray<FileDiagnostic> Warnings => scans.Warnings;

    /// <summary>The time of the scan last read: as in the file if that is ISO 8601 or a plain number, and otherwise in that form.</summary>
    public string Time { get; private set; } = "";

    /// <summary>
    /// In the scan last read, the tap of every branch that has a ratio or shift row anywhere in the series. Pass each to
    /// <see cref="Estimator.SetTap"/> after every <see cref="Read"/>, which overwrites them.
    /// </summary>
    public ReadOnlySpan<TapSetting> Taps => scans.Rows.Settings.Taps;

    /// <summary>As <see cref="Taps"/>, for the buses with a shunt row and <see cref="Estimator.SetShunt"/>.</summary>
    public ReadOnlySpan<ShuntSetting> Shunts => scans.Rows.Settings.Shunts;

    /// <inheritdoc cref="Open(string, Network, ScanFileOptions?, CancellationToken)"/>
    public static SeriesReader Open(string path, Network network) => Open(path, network, null, CancellationToken.None);

    /// <inheritdoc cref="Open(string, Network, ScanFileOptions?, CancellationToken)"/>
    public static SeriesReader Open(string path, Network network, ScanFileOptions? options) =>
        Open(path, network, options, CancellationToken.None);

    /// <summary>Opens a series in a file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="network">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous.</param>
    /// <param name="cancellationToken">Stops the first pass.</param>
    /// <exception cref="InputFileException">The file cannot be opened, or has no whole scan before its first fault.</exception>
    public static SeriesReader Open(string path, Network network, ScanFileOptions? options, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(network);
        return new SeriesReader(TextSource.Open(path), network, options ?? new(), cancellationToken);
    }

    /// <summary>Opens a series in a stream, which stays the caller's to close. One that cannot seek is first copied to its end.</summary>
    /// <param name="stream">The file's bytes.</param>
    /// <param name="network">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous.</param>
    /// <param name="name">What messages call the file.</param>
    /// <param name="cancellationToken">Stops the first pass.</param>
    /// <exception cref="InputFileException">The file has no whole scan before its first fault.</exception>
    public static SeriesReader Open(
        Stream stream, Network network, ScanFileOptions? options = null, string name = "series",
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(network);
        return new SeriesReader(TextSource.From(stream, name), network, options ?? new(), cancellationToken);
    }

    /// <summary>Reads the next scan. Returns false, and leaves the spans alone, at the end of the file.</summary>
    /// <param name="readings">Receives, by meter, its reading; NaN if that is missing from this scan.</param>
    /// <param name="sigmas">Receives, by meter, its sigma in this scan; that of <see cref="Meters"/> if the scan gives none.</param>
    /// <param name="branchStates">Receives, by branch, its state in this scan; that of the network if it has no status row.</param>
    /// <exception cref="InputFileException">The file has a fault, and every whole scan before it has been read.</exception>
    /// <exception cref="ArgumentException">A span has the wrong length.</exception>
    public bool Read(Span<double> readings, Span<double> sigmas, Span<BranchState> branchStates)
    {
        ObjectDisposedException.ThrowIf(isDisposed, this);
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, Meters.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(sigmas.Length, Meters.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(branchStates.Length, network.Branches.Length);
        if (scans.Read(readings, sigmas) is not { } time)
        {
            return false;
        }

        Time = time;
        for (int i = 0; i < branchStates.Length; i++)
        {
            branchStates[i] = network.Branches[i].State;
        }

        foreach (int branch in scans.Rows.Statuses.Branches)
        {
            branchStates[branch] = scans.Rows.Statuses.StateOf(branch);
        }

        return true;
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        isDisposed = true;
        scans.Dispose();
    }
}
