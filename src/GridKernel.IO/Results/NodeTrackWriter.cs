namespace GridKernel.IO;

/// <summary>
/// A <see cref="TrackWriter"/> for a node-breaker network. <c>states.csv</c> has each scan's own buses, and <c>topology.csv</c> gives the
/// bus of every node in the first estimate, and again whenever it changes.
/// </summary>
public sealed class NodeTrackWriter : IDisposable
{
    private readonly NodeBreakerModel model;
    private readonly NodeBreakerResults results;
    private readonly TrackWriter writer;
    private readonly AtomicFile file;
    private readonly TableWriter table;
    private readonly bool[] closed;
    private NodeBreakerResults? buses;
    private double[] busMagnitudes = [], busAngles = [];

    /// <summary>Starts the files.</summary>
    /// <param name="folder">The folder. It is made if need be.</param>
    /// <param name="model">The network file's model.</param>
    /// <param name="estimator">The estimator of its network, whose last estimate each <see cref="Write"/> adds.</param>
    /// <param name="ids">By meter, its id.</param>
    /// <exception cref="ArgumentException">The estimator is that of another network.</exception>
    /// <exception cref="IOException">A file cannot be written.</exception>
    public NodeTrackWriter(string folder, NodeBreakerModel model, NodeBreakerEstimator estimator, IReadOnlyList<string> ids)
    {
        ArgumentNullException.ThrowIfNull(model);
        NodeBreakerModel.CheckSame(model.Network, estimator);
        (this.model, results) = (model, new NodeBreakerResults(estimator, BusTopology.Of(estimator.Network)));
        (closed, writer) = (new bool[model.Network.Switches.Length], new TrackWriter(folder, results.Network, ids));
        try
        {
            file = new AtomicFile(Path.Combine(folder, "topology.csv"));
        }
        catch (IOException)
        {
            writer.Dispose();
            throw;
        }

        table = new TableWriter(file.Stream);
        table.Literal("time,node,bus\n");
    }

    /// <summary>Adds the scan that the estimator has just estimated. One without an estimate gets no rows in <c>states.csv</c>.</summary>
    /// <param name="time">ISO 8601 or a number.</param>
    /// <param name="result">What the estimate returned.</param>
    /// <param name="magnitudes">By node, the estimated voltage magnitude in p.u.</param>
    /// <param name="angles">By node, the estimated voltage angle in degrees.</param>
    /// <param name="events">The scan's events.</param>
    /// <exception cref="ArgumentException">The time, a length or an event is invalid.</exception>
    public void Write(
        string time, in EstimationResult result, ReadOnlySpan<double> magnitudes, ReadOnlySpan<double> angles,
        ReadOnlySpan<TrackEvent> events)
    {
        if (!result.HasEstimate)
        {
            writer.Write(time, result, [], [], null, events);
            return;
        }

        NodeBreakerResults now = IsSwitched() ? new(results.Estimator, results.Estimator.GetTopology()) : buses!;
        Array.Resize(ref busMagnitudes, now.Network.Buses.Length);
        Array.Resize(ref busAngles, busMagnitudes.Length);
        now.CopyToBuses(magnitudes, busMagnitudes);
        now.CopyToBuses(angles, busAngles);
        writer.States.Network = now.Network;
        writer.Write(time, result, busMagnitudes, busAngles, null, events);
        NodeTables.ModelErrors(now).ForEach(row => writer.WriteModelError(time, row));
        if (now != buses)
        {
            WriteTopology(time, now);
        }
    }

    /// <inheritdoc cref="TrackWriter.Commit"/>
    public void Commit()
    {
        table.Flush();
        writer.Commit();
        file.Commit();
    }

    /// <inheritdoc cref="TrackWriter.Dispose"/>
    public void Dispose()
    {
        writer.Dispose();
        file.Dispose();
    }

    private static int? BusOf(NodeBreakerResults? buses, int node) => buses?.Network.Buses[buses.Topology.BusOfNode(node)].Number;

    private bool IsSwitched()
    {
        bool isSwitched = buses is null;
        for (int i = 0; i < closed.Length && !isSwitched; i++)
        {
            isSwitched = closed[i] != results.IsClosed(i);
        }

        return isSwitched;
    }

    private void WriteTopology(string time, NodeBreakerResults now)
    {
        foreach (NamedNode node in model.NamedNodes.Where(node => BusOf(now, node.Node) != BusOf(buses, node.Node)))
        {
            ResultRows.Word(table, time);
            table.Text(node.Id);
            table.Integer(BusOf(now, node.Node).GetValueOrDefault());
            table.EndRow();
        }

        buses = now;
        for (int i = 0; i < closed.Length; i++)
        {
            closed[i] = now.IsClosed(i);
        }
    }
}
