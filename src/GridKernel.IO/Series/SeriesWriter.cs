namespace GridKernel.IO;

/// <summary>Writes a series scan by scan. The file takes its path at <see cref="Commit"/>; until then, what was there stays.</summary>
public sealed class SeriesWriter : IDisposable
{
    private readonly Meter[] meters;
    private readonly IReadOnlyList<string>? ids;
    private readonly AtomicFile file;
    private readonly ScanRowWriter rows;

    /// <summary>Starts a series.</summary>
    /// <param name="path">The file. Its folder is made if need be.</param>
    /// <param name="meters">The meters of every scan.</param>
    /// <param name="ids">By meter, its id; null for m1, m2 and so on.</param>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public SeriesWriter(string path, ReadOnlySpan<Meter> meters, IReadOnlyList<string>? ids = null)
    {
        ScanRowWriter.Check(meters, ids);
        (this.meters, this.ids) = (meters.ToArray(), ids);
        file = new AtomicFile(path);
        rows = new ScanRowWriter(file.Stream, meters, hasTime: true);
    }

    /// <summary>Adds a scan.</summary>
    /// <param name="time">ISO 8601 or a number, later than that of the scan before.</param>
    /// <param name="readings">By meter, its reading; NaN if that is missing.</param>
    /// <exception cref="ArgumentException">The time is not in such a form, a reading is infinite, or the length is wrong.</exception>
    public void Write(string time, ReadOnlySpan<double> readings) => WriteRows(time, readings, default);

    /// <summary>Adds a scan with sigmas of its own.</summary>
    /// <param name="time">ISO 8601 or a number, later than that of the scan before.</param>
    /// <param name="readings">By meter, its reading; NaN if that is missing.</param>
    /// <param name="sigmas">By meter, its sigma in this scan. A reading whose sigma is infinite is written as missing.</param>
    /// <exception cref="ArgumentException">The time, a reading, a sigma or a length is invalid.</exception>
    public void Write(string time, ReadOnlySpan<double> readings, ReadOnlySpan<double> sigmas)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(sigmas.Length, meters.Length);
        foreach (double sigma in sigmas)
        {
            if (!(sigma >= 0))
            {
                throw new ArgumentOutOfRangeException(nameof(sigmas), sigma, "A sigma must be 0 or positive.");
            }
        }

        WriteRows(time, readings, sigmas);
    }

    /// <summary>Adds a scan, with status rows for the branches that are not as the network has them.</summary>
    /// <param name="time">ISO 8601 or a number, later than that of the scan before.</param>
    /// <param name="readings">By meter, its reading; NaN if that is missing.</param>
    /// <param name="network">The network that the series will be read with.</param>
    /// <param name="branchStates">By branch, its state in this scan.</param>
    /// <exception cref="ArgumentException">The time, a reading, a state or a length is invalid.</exception>
    public void Write(string time, ReadOnlySpan<double> readings, Network network, ReadOnlySpan<BranchState> branchStates)
    {
        CheckStates(network, branchStates);
        Write(time, readings);
        WriteStatuses(time, network, branchStates);
    }

    /// <summary>Adds a scan as <see cref="SeriesReader.Read"/> gives it: with sigmas of its own, and with status rows.</summary>
    /// <param name="time">ISO 8601 or a number, later than that of the scan before.</param>
    /// <param name="readings">By meter, its reading; NaN if that is missing.</param>
    /// <param name="sigmas">By meter, its sigma in this scan. A reading whose sigma is infinite is written as missing.</param>
    /// <param name="network">The network that the series will be read with.</param>
    /// <param name="branchStates">By branch, its state in this scan.</param>
    /// <exception cref="ArgumentException">The time, a reading, a sigma, a state or a length is invalid.</exception>
    public void Write(
        string time, ReadOnlySpan<double> readings, ReadOnlySpan<double> sigmas, Network network, ReadOnlySpan<BranchState> branchStates)
    {
        CheckStates(network, branchStates);
        Write(time, readings, sigmas);
        WriteStatuses(time, network, branchStates);
    }

    /// <summary>Puts the scans so far in place, in one step, and ends the series.</summary>
    public void Commit()
    {
        rows.Flush();
        file.Commit();
    }

    /// <summary>Discards the series unless it was committed.</summary>
    public void Dispose() => file.Dispose();

    private static void CheckStates(Network network, ReadOnlySpan<BranchState> branchStates)
    {
        ArgumentNullException.ThrowIfNull(network);
        ArgumentOutOfRangeException.ThrowIfNotEqual(branchStates.Length, network.Branches.Length);
        foreach (BranchState state in branchStates)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)state, (uint)BranchState.OpenAtTo, nameof(branchStates));
        }
    }

    private void WriteRows(string time, ReadOnlySpan<double> readings, ReadOnlySpan<double> sigmas)
    {
        CsvText.CheckTime(time);
        ObjectDisposedException.ThrowIf(!file.Stream.CanWrite, this);
        rows.Write(time, meters, readings, ids, sigmas);
    }

    private void WriteStatuses(string time, Network network, ReadOnlySpan<BranchState> branchStates)
    {
        for (int branch = 0; branch < branchStates.Length; branch++)
        {
            if (branchStates[branch] != network.Branches[branch].State)
            {
                rows.WriteStatus(time, branch, network.Branches[branch], branchStates[branch]);
            }
        }
    }
}
