namespace GridKernel.IO;

/// <summary>
/// Writes <c>states.csv</c>, <c>scans.csv</c> and <c>events.csv</c>, scan by scan.
/// They take their places at <see cref="Commit"/>; until then, what was there stays.
/// </summary>
public sealed class TrackWriter : IDisposable
{
    private readonly Network network;
    private readonly IReadOnlyList<string> ids;
    private readonly string statesPath;
    private readonly StateWriter states;
    private readonly AtomicFile scanFile, eventFile;
    private readonly TableWriter scanTable, eventTable;
    private bool hasState;

    /// <summary>Starts the files.</summary>
    /// <param name="folder">The folder. It is made if need be.</param>
    /// <param name="network">The network.</param>
    /// <param name="ids">By meter, its id.</param>
    /// <exception cref="IOException">A file cannot be written.</exception>
    public TrackWriter(string folder, Network network, IReadOnlyList<string> ids)
    {
        ArgumentException.ThrowIfNullOrEmpty(folder);
        ArgumentNullException.ThrowIfNull(ids);
        (this.network, this.ids, statesPath) = (network, ids, Path.Combine(folder, "states.csv"));
        states = new StateWriter(statesPath, network, isSeries: true);
        try
        {
            scanFile = new AtomicFile(Path.Combine(folder, "scans.csv"));
            eventFile = new AtomicFile(Path.Combine(folder, "events.csv"));
        }
        catch (IOException)
        {
            states.Dispose();
            scanFile?.Dispose();
            throw;
        }

        (scanTable, eventTable) = (new TableWriter(scanFile.Stream), new TableWriter(eventFile.Stream));
        scanTable.Literal("time,converged,iterations,objective,bad_count,monitor,suspect_count,unobservable_count,degrees_of_freedom,"
            + "chi_square_limit,model_error_count\n");
        eventTable.Literal("time,kind,subject,value,limit,quantity,sigma,statistic,status,group,state\n");
    }

    internal StateWriter States => states;

    /// <summary>Adds a scan without model errors. One without an estimate gets no rows in <c>states.csv</c>.</summary>
    /// <param name="time">ISO 8601 or a number.</param>
    /// <param name="result">What the estimate returned.</param>
    /// <param name="magnitudes">By bus, the estimated voltage magnitude in p.u.</param>
    /// <param name="angles">By bus, the estimated voltage angle in degrees.</param>
    /// <param name="monitor">The monitor's verdict; null without a monitor.</param>
    /// <param name="events">The scan's events.</param>
    /// <exception cref="ArgumentException">The time, a length or an event is invalid. Nothing of the scan is written.</exception>
    public void Write(
        string time, in EstimationResult result, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, MonitorVerdict? monitor,
        ReadOnlySpan<TrackEvent> events) => Write(time, result, magnitudes, angles, monitor, events, []);

    /// <summary>Adds a scan. One without an estimate gets no rows in <c>states.csv</c>.</summary>
    /// <param name="time">ISO 8601 or a number.</param>
    /// <param name="result">What the estimate returned.</param>
    /// <param name="magnitudes">By bus, the estimated voltage magnitude in p.u.</param>
    /// <param name="angles">By bus, the estimated voltage angle in degrees.</param>
    /// <param name="monitor">The monitor's verdict; null without a monitor.</param>
    /// <param name="events">The scan's events.</param>
    /// <param name="modelErrors">From <see cref="Estimator.GetModelErrors"/> and <see cref="Estimator.GetEstimatedParameters"/>.</param>
    /// <exception cref="ArgumentException">The time, a length or an event is invalid. Nothing of the scan is written.</exception>
    public void Write(
        string time, in EstimationResult result, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles, MonitorVerdict? monitor,
        ReadOnlySpan<TrackEvent> events, ReadOnlySpan<ModelError> modelErrors)
    {
        ObjectDisposedException.ThrowIf(!scanFile.Stream.CanWrite, this);
        CsvText.CheckTime(time);
        foreach (TrackEvent item in events)
        {
            if (!Enum.IsDefined(item.Kind) || (uint)item.Subject >= (uint)(IsOfBus(item) ? network.Buses.Length : ids.Count))
            {
                throw new ArgumentException("An event's kind or subject is out of range.", nameof(events));
            }
        }

        foreach (ModelError error in modelErrors)
        {
            _ = ModelErrorRow.SubjectOf(network, error.Parameter);
        }

        if (result.HasEstimate)
        {
            states.Write(magnitudes, angles, time);
            hasState = true;
        }

        WriteScan(time, result, monitor);
        foreach (TrackEvent item in events)
        {
            WriteEvent(time, item);
        }

        foreach (ModelError error in modelErrors)
        {
            WriteModelError(time, ModelErrorRow.Of(network, error));
        }
    }

    /// <summary>
    /// Puts the scans so far in place, and ends the files. If no scan had an estimate there is no <c>states.csv</c>,
    /// and that of an earlier run is renamed to <c>states.csv.previous</c>.
    /// </summary>
    public void Commit()
    {
        scanTable.Flush();
        eventTable.Flush();
        if (hasState)
        {
            states.Commit();
        }
        else
        {
            ResultTable.SetAside(statesPath, "time,bus,vm,va");
        }

        scanFile.Commit();
        eventFile.Commit();
    }

    /// <summary>Discards the files unless they were committed.</summary>
    public void Dispose()
    {
        states.Dispose();
        scanFile.Dispose();
        eventFile.Dispose();
    }

    internal void WriteModelError(string time, ModelErrorRow error)
    {
        ResultRows.Word(eventTable, time);
        ResultRows.Word(eventTable, error.Kind);
        eventTable.Text(error.Subject);
        eventTable.Number(error.Estimate);
        eventTable.Number(error.Given);
        ResultRows.Word(eventTable, "estimate");
        eventTable.Number(error.Sigma);
        eventTable.Number(error.Statistic);
        ResultRows.Finding(eventTable, error.Status, error.Group, error.State);
        eventTable.EndRow();
    }

    private static bool IsOfBus(TrackEvent item) => item.Kind is TrackEventKind.AbnormalMagnitude or TrackEventKind.AbnormalAngle;

    private void WriteScan(string time, in EstimationResult result, MonitorVerdict? monitor)
    {
        ResultRows.Word(scanTable, time);
        ResultRows.Word(scanTable, result.HasEstimate ? "true" : "false");
        scanTable.Integer(result.Iterations);
        scanTable.Number(result.Objective);
        scanTable.Integer(result.BadCount);
        ResultRows.Word(scanTable, monitor switch
        {
            null => "",
            MonitorVerdict.Learning => "learning",
            MonitorVerdict.Normal => "normal",
            MonitorVerdict.Abnormal => "abnormal",
            _ => "unavailable",
        });
        scanTable.Integer(result.SuspectCount);
        scanTable.Integer(result.UnobservableCount);
        scanTable.Number(result.HasEstimate ? result.DegreesOfFreedom : double.NaN);
        scanTable.Number(result.ChiSquareLimit);
        scanTable.Integer(result.ModelErrorCount);
        scanTable.EndRow();
    }

    private void WriteEvent(string time, TrackEvent item)
    {
        (string kind, string quantity) = item.Kind switch
        {
            TrackEventKind.Bad => ("bad", "normalized_residual"),
            TrackEventKind.Suspect => ("suspect", "normalized_residual"),
            TrackEventKind.Replaced => ("replaced", double.IsNaN(item.Value) ? "gap" : "spike"),
            TrackEventKind.AbnormalMagnitude => ("abnormal", "vm"),
            _ => ("abnormal", "va"),
        };
        ResultRows.Word(eventTable, time);
        ResultRows.Word(eventTable, kind);
        if (IsOfBus(item))
        {
            eventTable.Integer(network.Buses[item.Subject].Number);
        }
        else
        {
            eventTable.Text(ids[item.Subject]);
        }

        eventTable.Number(item.Value);
        eventTable.Number(item.Limit);
        ResultRows.Word(eventTable, quantity);
        eventTable.Empty();
        eventTable.Empty();
        ResultRows.Finding(eventTable, null, item.Group, null);
        eventTable.EndRow();
    }
}
