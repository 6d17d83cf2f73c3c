using System.Collections.Immutable;
using System.Runtime.InteropServices;

namespace GridKernel.IO;

/// <summary>A branch that a scan's status rows put in another state than the network has it in.</summary>
/// <param name="Branch">Its index in <see cref="Network.Branches"/>.</param>
/// <param name="State">Its state in the scan.</param>
public readonly record struct BranchChange(int Branch, BranchState State);

/// <summary>
/// One scan as read from a measurement file, in the default units. Its lists are in the file's order, without status,
/// ratio, shift and shunt rows.
/// </summary>
public sealed class ScanFile
{
    private ScanFile(GatheredScans scans, Network network)
    {
        double[] readings = new double[scans.Meters.Count], sigmas = new double[scans.Meters.Count];
        scans.Read(readings, sigmas);
        for (int i = 0; i < sigmas.Length; i++)
        {
            scans.Meters.Meters[i] = scans.Meters.Meters[i] with { Sigma = sigmas[i] };
        }

        (Meters, Lines) = scans.Meters.Freeze();
        (Readings, Ids, Warnings) = (ImmutableCollectionsMarshal.AsImmutableArray(readings), scans.Meters, scans.Warnings);
        (BranchChanges, Taps, Shunts) = Changes(scans.Rows, network);
    }

    private ScanFile(TableSource source, Network network, ScanFileOptions options)
    {
        var log = new DiagnosticLog(source.Name);
        using var table = new ScanTable(source, log);
        var row = new ScanRowParser(table, network, options);
        var meters = new MeterList();
        double[] readings = new double[64];
        var rows = new NetworkRows(network);
        string? time = null;
        while (row.MoveNext())
        {
            if (!row.TryParse())
            {
                continue;
            }

            ScanTimes.CheckOnlyTime(table, ref time);
            if (NetworkRows.Takes(row.Meter.Type))
            {
                rows.Add(row.Meter, row.Value, table.PlaceOf(ScanColumn.Value));
            }
            else
            {
                if (meters.Count == Limits.LongTable)
                {
                    SizeCheck.CheckScan(table);

                    // Counting the file's lines is cheaper than growing the arrays and cutting them to size.
                    int capacity = Limits.LongTable + Math.Max(1, source.Text.EstimateLines(Limits.Meters) - table.Line + 1);
                    meters.Reserve(capacity);
                    Array.Resize(ref readings, capacity);
                }
                else if (meters.Count == readings.Length)
                {
                    Array.Resize(ref readings, 2 * meters.Count);
                }

                readings[meters.Count] = row.Value;
                meters.Add(row.Meter, row.Id, table.Line, log);
            }
        }

        log.ThrowIfFaulty();
        if (meters.Count == 0)
        {
            throw log.Fatal(table.Header.Line, 1, "no measurement follows the header");
        }

        (Meters, Lines) = meters.Freeze();
        Array.Resize(ref readings, meters.Count);
        Readings = ImmutableCollectionsMarshal.AsImmutableArray(readings);
        Ids = meters;
        (BranchChanges, Taps, Shunts) = Changes(rows, network);
        row.Warn();
        meters.WarnOfIds(table);
        ReadingHints.Give(network, meters, Readings.AsSpan(), table, ScanColumn.Value);
        Warnings = log.Warnings;
    }

    /// <summary>The meters.</summary>
    public ImmutableArray<Meter> Meters { get; }

    /// <summary>By meter, its reading; NaN if that is missing.</summary>
    public ImmutableArray<double> Readings { get; }

    /// <summary>By meter, its id, or else the number of its line. This is the user's text: escape it for where it is shown.</summary>
    public IReadOnlyList<string> Ids { get; }

    /// <summary>By meter, its line in the file, or in the meter list if there is one.</summary>
    public ImmutableArray<int> Lines { get; }

    /// <summary>What the status rows change, in the order of the branches. Pass each to <see cref="Estimator.SetBranchState"/>.</summary>
    public ImmutableArray<BranchChange> BranchChanges { get; }

    /// <summary>The branches with a ratio or shift row. Pass each to <see cref="Estimator.SetTap"/>.</summary>
    public ImmutableArray<TapSetting> Taps { get; }

    /// <summary>The buses with a shunt row. Pass each to <see cref="Estimator.SetShunt"/>.</summary>
    public ImmutableArray<ShuntSetting> Shunts { get; }

    /// <summary>Hints, such as readings that look like another unit or sign convention.</summary>
    public ImmutableArray<FileDiagnostic> Warnings { get; }

    /// <inheritdoc cref="Read(string, Network, ScanFileOptions?)"/>
    public static ScanFile Read(string path, Network network) => Read(path, network, null);

    /// <summary>Reads a scan from a file.</summary>
    /// <param name="path">The file.</param>
    /// <param name="network">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous.</param>
    /// <exception cref="InputFileException">The file cannot be opened, is invalid, or does not fit the network.</exception>
    public static ScanFile Read(string path, Network network, ScanFileOptions? options)
    {
        ArgumentNullException.ThrowIfNull(network);
        return Read(TextSource.Open(path), network, options ?? new());
    }

    /// <summary>Reads a scan from a stream, and leaves the stream open.</summary>
    /// <param name="stream">The file's bytes.</param>
    /// <param name="network">The network that the meters are on.</param>
    /// <param name="options">Settles what the file leaves ambiguous.</param>
    /// <param name="name">What messages call the file.</param>
    /// <exception cref="InputFileException">The file is invalid, or does not fit the network.</exception>
    public static ScanFile Read(Stream stream, Network network, ScanFileOptions? options = null, string name = "scan")
    {
        ArgumentNullException.ThrowIfNull(network);
        return Read(TextSource.From(stream, name), network, options ?? new());
    }

    /// <summary>Writes a scan, which replaces the file in one step.</summary>
    /// <param name="path">The file. Its folder is made if need be.</param>
    /// <param name="meters">The meters.</param>
    /// <param name="readings">By meter, its reading; NaN if that is missing.</param>
    /// <param name="ids">By meter, its id; null for m1, m2 and so on.</param>
    /// <exception cref="ArgumentException">A meter is invalid, a reading is infinite, or a length is wrong.</exception>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void Write(string path, ReadOnlySpan<Meter> meters, ReadOnlySpan<double> readings, IReadOnlyList<string>? ids = null)
    {
        ScanRowWriter.Check(meters, ids);
        using var file = new AtomicFile(path);
        var rows = new ScanRowWriter(file.Stream, meters, hasTime: false);
        rows.Write(null, meters, readings, ids);
        rows.Flush();
        file.Commit();
    }

    private static ScanFile Read(TextSource file, Network network, ScanFileOptions options)
    {
        if (options is { MeterList: null, Window: null })
        {
            using var source = TableSource.Of(file, TableLayout.Measurements, CancellationToken.None);
            return new ScanFile(source, network, options);
        }

        using var scans = GatheredScans.Read(file, network, options, isOneScan: true, CancellationToken.None);
        return new ScanFile(scans, network);
    }

    private static (ImmutableArray<BranchChange>, ImmutableArray<TapSetting>, ImmutableArray<ShuntSetting>) Changes(
        NetworkRows rows, Network network)
    {
        IEnumerable<BranchChange> changes = rows.Statuses.Branches.Order()
            .Select(branch => new BranchChange(branch, rows.Statuses.StateOf(branch)))
            .Where(change => change.State != network.Branches[change.Branch].State);
        return ([.. changes], [.. rows.Settings.Taps], [.. rows.Settings.Shunts]);
    }
}
