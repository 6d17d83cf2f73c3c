namespace GridKernel.Cli;

/// <summary>A command's input files. Reading them passes their warnings on.</summary>
internal sealed record Inputs(
    string NetworkPath, string MeasurementPath, ScanFileOptions Options, bool AddsZeroInjections, NetworkFileOptions NetworkOptions)
{
    private NetworkFile? file;

    /// <summary>The readers' warnings so far, for the report.</summary>
    public List<FileDiagnostic> Warnings { get; } = [];

    /// <summary>If not, <see cref="MeasurementPath"/> is the network's, which must hold the readings.</summary>
    public bool HasMeasurements { get; init; } = true;

    public string[] Paths => Options.MeterList is { } list ? [NetworkPath, MeasurementPath, list.Name] : [NetworkPath, MeasurementPath];

    /// <summary>The files' names and warnings without their folders, which a report that is passed on should not give away.</summary>
    public ReportOptions ForReport => new()
    {
        Title = (HasMeasurements ? $"{Path.GetFileName(MeasurementPath)} on " : "")
            + Path.GetFileName(Path.TrimEndingDirectorySeparator(NetworkPath)),
        Warnings = Warnings.ConvertAll(WithoutFolder),
    };

    public static NetworkFile ReadNetwork(string path, NetworkFileOptions options, Terminal terminal)
    {
        var file = NetworkFile.Read(path, options);
        terminal.Warn(file.Warnings);
        terminal.Clock?.Lap("network file");
        return file;
    }

    public (MeterCatalog Meters, double[] Readings, ScanFile File) ReadScan(Terminal terminal)
    {
        Network network = ReadNetwork(terminal).Network;
        var scan = ScanFile.Read(MeasurementPath, network, Options with { NetworkFile = file });
        Warn(scan.Warnings, terminal);
        var zeros = new ZeroInjections(network, scan.Meters, AddsZeroInjections);
        Meter[] added = zeros.NeededIn(scan.Readings.AsSpan(), out int contrary);
        var meters = new MeterCatalog(network, scan.Meters, scan.Ids, scan.Lines, added);
        if (contrary >= 0)
        {
            string cause = $"the exact meter {meters.Name(contrary)} is not 0, so --zero-injection spares bus {scan.Meters[contrary].Bus}";
            Warn([new FileDiagnostic(Options.MeterList?.Name ?? MeasurementPath, scan.Lines[contrary], 0, cause)], terminal);
        }

        double[] readings = new double[meters.Count];
        scan.Readings.CopyTo(readings);
        terminal.Clock?.Lap("scan file");
        return (meters, readings, scan);
    }

    public NodeScanFile ReadNodeScan(NodeBreakerModel model, Terminal terminal)
    {
        NodeScanFile scan = HasMeasurements
            ? NodeScanFile.Read(MeasurementPath, model, Options)
            : NodeScanFile.Of(model) ?? throw NoReadings();
        Warn(scan.Warnings, terminal);
        terminal.Clock?.Lap("scan file");
        return scan;
    }

    public (MeterCatalog Meters, ZeroInjections Zeros, SeriesReader Reader) OpenSeries(Terminal terminal, CancellationToken cancellation)
    {
        Network network = ReadNetwork(terminal).Network;
        var series = SeriesReader.Open(MeasurementPath, network, Options with { NetworkFile = file }, cancellation);
        Warn(series.Warnings, terminal);

        // A node-breaker network says which buses have no device, and every command must count on that alike.
        var zeros = new ZeroInjections(network, series.Meters, AddsZeroInjections || file!.NodeBreaker is not null);
        terminal.Clock?.Lap("first pass");
        return (new MeterCatalog(network, series.Meters, series.Ids, series.Lines, zeros.Meters), zeros, series);
    }

    public UsageException NoReadings() => new($"The SCAN file is not given, and {NetworkPath} holds no readings.");

    public T Checked<T>(Func<T> step) => Checked(HasMeasurements ? $"{NetworkPath} with {MeasurementPath}" : NetworkPath, step);

    /// <summary>Runs a step that may refuse the inputs as a whole, as past a size limit, and names the files if it does.</summary>
    public static T Checked<T>(string files, Func<T> step)
    {
        try
        {
            return step();
        }
        catch (ArgumentException error)
        {
            throw new UsageException($"{files}: {Cause(error)}");
        }
    }

    /// <summary>The library's reason for a refusal, without the name of its parameter.</summary>
    public static string Cause(ArgumentException error) =>
        error.Message.Replace($" (Parameter '{error.ParamName}')", "", StringComparison.Ordinal);

    /// <summary>Reads the network file at the first call.</summary>
    public NetworkFile ReadNetwork(Terminal terminal)
    {
        if (file is not null)
        {
            return file;
        }

        file = ReadNetwork(NetworkPath, NetworkOptions, terminal);
        Warnings.AddRange(file.Warnings);
        if (AddsZeroInjections && file.NodeBreaker is null && file.Network.Buses.All(bus => bus is { ActiveLoad: 0, ReactiveLoad: 0 }))
        {
            const string Cause = "the network has no load at all, so --zero-injection holds every bus without a generator at 0";
            Warn([new FileDiagnostic(NetworkPath, 0, 0, Cause)], terminal);
        }

        return file;
    }

    public void Warn(IEnumerable<FileDiagnostic> warnings, Terminal terminal)
    {
        terminal.Warn(warnings);
        Warnings.AddRange(warnings);
    }

    private string WithoutFolder(FileDiagnostic warning)
    {
        string text = warning.ToString();
        string? path = Paths.Where(path => text.StartsWith(path, StringComparison.Ordinal)).MaxBy(path => path.Length);
        return path is null ? text : Path.GetFileName(path) + text[path.Length..];
    }
}
