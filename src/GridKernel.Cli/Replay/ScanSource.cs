namespace GridKernel.Cli;

/// <summary>The first stage of a replay: reads scans in order, adds the zero injections, and pre-filters them.</summary>
internal sealed class ScanSource(
    SeriesReader series, MeterCatalog meters, ZeroInjections zeros, PrefilterOptions? options, CancellationToken cancellation)
{
    private readonly AdaptivePrefilter? filter = options is null ? null : new(meters.Network, meters.Meters, options);
    private readonly BranchState[] lastStates = new BranchState[meters.Network.Branches.Length];
    private TapSetting[] lastTaps = [.. series.Taps];
    private ShuntSetting[] lastShunts = [.. series.Shunts];

    /// <summary>The bad row that ended the series early, if one did.</summary>
    public InputFileException? Fault { get; private set; }

    public Scan CreateScan() => new(meters, filter is not null);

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
        if (filter is not null)
        {
            Filter(filter, scan);
        }

        return true;
    }

    private void Filter(AdaptivePrefilter filter, Scan scan)
    {
        // The readings step with the network, and smoothed ones would contradict it.
        if (!scan.BranchStates.AsSpan().SequenceEqual(lastStates) || !series.Taps.SequenceEqual(lastTaps)
            || !series.Shunts.SequenceEqual(lastShunts))
        {
            scan.BranchStates.CopyTo(lastStates, 0);
            (lastTaps, lastShunts) = ([.. series.Taps], [.. series.Shunts]);
            filter.Restart();
        }

        filter.Filter(scan.RawReadings, scan.Sigmas, scan.Readings, scan.Sigmas);
        scan.AddReplaced(filter.Replaced);
    }
}
