using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>
/// Streams a series: a measurement file with a time column. Opening it makes one pass to find the meters; <see cref="Read"/> then
/// gives scan after scan. Memory does not grow with the number of scans.
/// </summary>
public sealed class SeriesReader : IDisposable
{
    private readonly TextSource source;
    private readonly Network network;
    private readonly SeriesSurvey survey;
    private readonly ScanTable table;
    private readonly ScanRowParser row;
    private readonly ScanTimes times;
    private readonly StatusRows statuses;
    private long rowsLeft;
    private bool isOnRow;
    private bool isDisposed;

    private SeriesReader(TextSource source, Network network, ScanFileOptions options, CancellationToken cancellationToken)
    {
        (this.source, this.network) = (source, network);
        try
        {
            survey = new SeriesSurvey(source, network, options, cancellationToken);
            table = new ScanTable(source, new DiagnosticLog(source.Name));
        }
        catch
        {
            source.Dispose();
            throw;
        }

        row = new ScanRowParser(table, network, options);
        times = new ScanTimes(table, row.Numbers, options.DateOrder);
        statuses = new StatusRows(network);
        (Meters, Lines) = survey.Meters.List.Freeze();
        rowsLeft = survey.RowCount;
    }

    /// <summary>
    /// Every meter of the series, in order of appearance. Its sigma is 0 if it is exact in any scan, and otherwise its first.
    /// </summary>
    public ImmutableArray<Meter> Meters { get; }

    /// <summary>By meter, its id, or else the number of its first line. This is the user's text: escape it for where it is shown.</summary>
    public IReadOnlyList<string> Ids => survey.Meters.List;

    /// <summary>By meter, the first line that it is on.</summary>
    public ImmutableArray<int> Lines { get; }

    /// <summary>The number of scans that <see cref="Read"/> gives before the file ends or a fault is met: at least one.</summary>
    public int ScanCount => survey.ScanCount;

    /// <summary>Hints, such as readings that look like another unit or sign convention.</summary>
    public ImmutableArray<FileDiagnostic> Warnings => survey.Warnings;

    /// <summary>The time of the scan last read: as in the file if that is ISO 8601 or a plain number, and otherwise in that form.</summary>
    public string Time { get; private set; } = "";

    /// <summary>
    /// In the scan last read, the tap of every branch that has a ratio or shift row anywhere in the series. Pass each to
    /// <see cref="Estimator.SetTap"/> after every <see cref="Read"/>, which overwrites them.
    /// </summary>
    public ReadOnlySpan<TapSetting> Taps => survey.Settings.Taps;

    /// <summary>As <see cref="Taps"/>, for the buses with a shunt row and <see cref="Estimator.SetShunt"/>.</summary>
    public ReadOnlySpan<ShuntSetting> Shunts => survey.Settings.Shunts;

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
        if (rowsLeft == 0)
        {
            return survey.Faults.IsEmpty ? false : throw new InputFileException(survey.Faults);
        }

        readings.Fill(double.NaN);
        for (int i = 0; i < sigmas.Length; i++)
        {
            sigmas[i] = Meters[i].Sigma;
        }

        ReadRows(readings, sigmas);
        for (int i = 0; i < branchStates.Length; i++)
        {
            branchStates[i] = network.Branches[i].State;
        }

        foreach (int branch in statuses.Branches)
        {
            branchStates[branch] = statuses.StateOf(branch);
        }

        return true;
    }

    /// <summary>Closes the file.</summary>
    public void Dispose()
    {
        isDisposed = true;
        table.Dispose();
        source.Dispose();
    }

    private void ReadRows(Span<double> readings, Span<double> sigmas)
    {
        survey.Meters.StartScan();
        statuses.Clear();
        survey.Settings.Clear();
        for (ScanTime? first = null; rowsLeft > 0; rowsLeft--, isOnRow = false)
        {
            isOnRow = isOnRow || row.MoveNext();
            ScanTime time = (isOnRow ? times.Read() : null) ?? throw Changed();
            if (time.CompareTo(first ??= time) != 0)
            {
                return;
            }

            Time = first.Text;
            if (!row.TryParse())
            {
                throw Changed();
            }

            if (row.Meter.Type == MeterVocabulary.Status)
            {
                statuses.Add(row.Meter, row.Value, table);
                continue;
            }

            if (MeterVocabulary.IsSetting(row.Meter.Type))
            {
                survey.Settings.Add(row.Meter, row.Value, table);
                continue;
            }

            int meter = survey.Meters.Find(row.Meter, row.Id, out _);
            if (meter < 0 || (row.Meter.Sigma == 0 && Meters[meter].Sigma != 0))
            {
                throw Changed();
            }

            (readings[meter], sigmas[meter]) = (row.Value, row.HasSigma ? row.Meter.Sigma : sigmas[meter]);
        }
    }

    private InputFileException Changed() => table.Log.Fatal(table.Line, 0, "the file changed while it was being read");
}
