namespace GridKernel.Cli;

/// <summary>Reads the scans of a series in order, and adds the zero injections.</summary>
internal sealed class ScanSource(SeriesReader series, MeterCatalog meters, ZeroInjections zeros, CancellationToken cancellation)
{
    /// <summary>The bad row that ended the series early, if one did.</summary>
    public InputFileException? Fault { get; private set; }

    public Scan CreateScan() => new(meters, isFiltered: false);

    /// <summary>Fills in the next scan. Returns false at the end, at a fault, and after Ctrl+C.</summary>
    public bool Read(Scan scan)
    {
        int inFile = meters.CountInFile;
        try
        {
            if (cancellation.IsCancellationRequested
                || !series.Read(scan.RawReadings.AsSpan(0, inFile), scan.Sigmas.AsSpan(0, inFile), scan.BranchStates))
            {
                return false;
            }
        }
        catch (InputFileException fault)
        {
            Fault = fault;
            return false;
        }

        scan.Time = series.Time;
        scan.Events.Clear();
        scan.Taps.Clear();
        scan.Taps.AddRange(series.Taps);
        scan.Shunts.Clear();
        scan.Shunts.AddRange(series.Shunts);
        zeros.Fill(scan.RawReadings, scan.Sigmas, scan.RawReadings.AsSpan(inFile));
        return true;
    }
}
