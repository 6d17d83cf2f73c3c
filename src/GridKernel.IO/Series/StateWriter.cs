namespace GridKernel.IO;

/// <summary>
/// Writes known states, such as the truth behind simulated scans, with the columns <c>bus,vm,va</c> or, for a series,
/// <c>time,bus,vm,va</c>.
/// The file takes its path at <see cref="Commit"/>; until then, what was there stays.
/// </summary>
public sealed class StateWriter : IDisposable
{
    private readonly bool isSeries;
    private readonly AtomicFile file;
    private readonly TableWriter table;

    /// <summary>Starts the file.</summary>
    /// <param name="path">The file. Its folder is made if need be.</param>
    /// <param name="network">The network that the states belong to.</param>
    /// <param name="isSeries">Whether the file has a time column.</param>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public StateWriter(string path, Network network, bool isSeries = false)
    {
        ArgumentNullException.ThrowIfNull(network);
        (Network, this.isSeries) = (network, isSeries);
        file = new AtomicFile(path);
        table = new TableWriter(file.Stream);
        table.Literal(isSeries ? "time,bus,vm,va\n" : "bus,vm,va\n");
    }

    /// <summary>Switching gives a node-breaker network other buses from scan to scan.</summary>
    internal Network Network { get; set; }

    /// <summary>Adds a state. NaN gives an empty cell.</summary>
    /// <param name="magnitudes">By bus, the voltage magnitude in p.u.</param>
    /// <param name="angles">By bus, the voltage angle in degrees.</param>
    /// <param name="time">In a series, ISO 8601 or a number; otherwise null.</param>
    /// <exception cref="ArgumentException">A length is wrong, or the time does not fit the file.</exception>
    public void Write(ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, string? time = null)
    {
        ObjectDisposedException.ThrowIf(!file.Stream.CanWrite, this);
        ArgumentOutOfRangeException.ThrowIfNotEqual(magnitudes.Length, Network.Buses.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(angles.Length, Network.Buses.Length);
        if (isSeries)
        {
            CsvText.CheckTime(time);
        }
        else if (time is not null)
        {
            throw new ArgumentException("Only a series has times.", nameof(time));
        }

        for (int i = 0; i < magnitudes.Length; i++)
        {
            if (isSeries)
            {
                table.Empty();
                table.Literal(time);
            }

            table.Integer(Network.Buses[i].Number);
            table.Number(magnitudes[i]);
            table.Number(angles[i]);
            table.EndRow();
        }
    }

    /// <summary>Puts the states so far in place, in one step, and ends the file.</summary>
    public void Commit()
    {
        table.Flush();
        file.Commit();
    }

    /// <summary>Discards the file unless it was committed.</summary>
    public void Dispose() => file.Dispose();
}
