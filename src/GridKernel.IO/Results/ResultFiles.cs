using System.Numerics;
using System.Text;

namespace GridKernel.IO;

/// <summary>
/// Writes the tables of an estimate or a power flow into a folder. None takes its place before all are written.
/// Tables of an earlier run that this one does not replace, as after a failure, are renamed to <c>NAME.previous</c>.
/// </summary>
public static class ResultFiles
{
    private const string Buses = "buses.csv", Branches = "branches.csv", Measurements = "measurements.csv";
    private const string ModelErrors = "model_errors.csv";

    /// <summary>
    /// Writes <c>buses.csv</c>, <c>branches.csv</c>, <c>measurements.csv</c> and <c>model_errors.csv</c>; or none, if the estimate failed.
    /// </summary>
    /// <param name="folder">The folder. It is made if need be.</param>
    /// <param name="estimator">The estimator, unchanged since the estimate. If it tests nothing, no sigmas are written.</param>
    /// <param name="result">What the estimate returned.</param>
    /// <param name="readings">By meter, the reading that was estimated from.</param>
    /// <param name="ids">By meter, its id.</param>
    /// <param name="sigmas">By meter, the sigma to write; or empty, for those that the estimate used.</param>
    /// <exception cref="ArgumentException">A length is wrong.</exception>
    /// <exception cref="IOException">A file cannot be written.</exception>
    public static void WriteEstimate(
        string folder, Estimator estimator, in EstimationResult result, ReadOnlyMemory<double> readings, IReadOnlyList<string> ids,
        ReadOnlyMemory<double> sigmas = default)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        WriteTables(folder, estimator, null, result, readings, ids, sigmas);
    }

    /// <summary>
    /// Writes the same tables for a node-breaker network, by the scan's own buses, and
    /// <c>nodes.csv</c> and <c>devices.csv</c>; or none, if the estimate failed.
    /// </summary>
    /// <param name="folder">The folder. It is made if need be.</param>
    /// <param name="model">The network file's model.</param>
    /// <param name="estimator">The estimator of its network, unchanged since the estimate.</param>
    /// <param name="result">What the estimate returned.</param>
    /// <param name="readings">By meter, the reading that was estimated from.</param>
    /// <param name="ids">By meter, its id.</param>
    /// <exception cref="ArgumentException">A length is wrong, or the estimator is that of another network.</exception>
    /// <exception cref="IOException">A file cannot be written.</exception>
    public static void WriteNodeEstimate(
        string folder, NodeBreakerModel model, NodeBreakerEstimator estimator, in EstimationResult result, ReadOnlyMemory<double> readings,
        IReadOnlyList<string> ids)
    {
        ArgumentNullException.ThrowIfNull(model);
        NodeBreakerModel.CheckSame(model.Network, estimator);
        var results = new NodeBreakerResults(estimator, result.HasEstimate ? estimator.GetTopology() : BusTopology.Of(estimator.Network));
        WriteTables(folder, results, new NodeTables(model, results), result, readings, ids, default);
    }

    /// <summary>Writes <c>model_errors.csv</c> alone. With no rows, it has only its header.</summary>
    /// <param name="folder">The folder. It is made if need be.</param>
    /// <param name="rows">The rows, in order.</param>
    /// <exception cref="ArgumentException">A row is null, or lacks its kind or subject.</exception>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void WriteModelErrors(string folder, IEnumerable<ModelErrorRow> rows)
    {
        ArgumentException.ThrowIfNullOrEmpty(folder);
        ArgumentNullException.ThrowIfNull(rows);
        ModelErrorRow[] all = [.. rows];
        if (Array.Exists(all, row => row is not { Kind.Length: > 0, Subject: not null }))
        {
            throw new ArgumentException("A row is null, or lacks its kind or subject.", nameof(rows));
        }

        using var file = new AtomicFile(Path.Combine(folder, ModelErrors));
        WriteModelErrors(file, all);
        file.Commit();
    }

    /// <summary>Writes <c>buses.csv</c> and <c>branches.csv</c>; or neither, if the power flow did not converge.</summary>
    /// <param name="folder">The folder. It is made if need be.</param>
    /// <param name="network">The network that was solved.</param>
    /// <param name="result">Its power flow.</param>
    /// <exception cref="ArgumentException">The result is that of another network.</exception>
    /// <exception cref="IOException">A file cannot be written.</exception>
    public static void WritePowerFlow(string folder, Network network, PowerFlowResult result) => WriteFlow(folder, network, null, result);

    /// <summary>As <see cref="WritePowerFlow"/>, and also writes <c>nodes.csv</c>, and the ids of the branches.</summary>
    /// <param name="folder">The folder. It is made if need be.</param>
    /// <param name="model">The model whose file's network was solved.</param>
    /// <param name="result">Its power flow.</param>
    /// <exception cref="ArgumentException">The result is that of another network.</exception>
    /// <exception cref="IOException">A file cannot be written.</exception>
    public static void WriteNodePowerFlow(string folder, NodeBreakerModel model, PowerFlowResult result)
    {
        ArgumentNullException.ThrowIfNull(model);
        WriteFlow(folder, model.Topology.Network, model, result);
    }

    /// <summary>Writes text as UTF-8, such as a summary or a report. It replaces the file in one step.</summary>
    /// <param name="path">The file. Its folder is made if need be.</param>
    /// <param name="text">The content.</param>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void WriteText(string path, string text)
    {
        ArgumentNullException.ThrowIfNull(text);
        using var file = new AtomicFile(path);
        file.Stream.Write(Encoding.UTF8.GetBytes(text));
        file.Commit();
    }

    private static void WriteFlow(string folder, Network network, NodeBreakerModel? model, PowerFlowResult result)
    {
        ArgumentException.ThrowIfNullOrEmpty(folder);
        ArgumentNullException.ThrowIfNull(network);
        ArgumentNullException.ThrowIfNull(result);
        ArgumentOutOfRangeException.ThrowIfNotEqual(result.Magnitudes.Length, network.Buses.Length, nameof(result));
        ArgumentOutOfRangeException.ThrowIfNotEqual(result.FromFlows.Length, network.Branches.Length, nameof(result));
        if (!result.Converged)
        {
            SetAsideAll(folder);
            return;
        }

        using var buses = new AtomicFile(Path.Combine(folder, Buses));
        using var branches = new AtomicFile(Path.Combine(folder, Branches));
        using AtomicFile? nodes = model is null ? null : new(Path.Combine(folder, NodeTables.Nodes));
        ResultTable.Write(
            buses, ResultRows.BusHeader, network.Buses.Length, At, (table, bus, row) => ResultRows.Bus(table, network.Buses[bus], row));
        ResultTable.Write(
            branches,
            ResultRows.BranchHeader + (model is null ? "" : NodeTables.BranchColumns),
            network.Branches.Length,
            branch => Flows(result.FromFlows[branch], result.ToFlows[branch]),
            (table, branch, flows) =>
            {
                ResultRows.Branch(table, branch, network.Branches[branch], flows);
                if (model is not null)
                {
                    table.Text(model.Network.Branches.ElementAtOrDefault(branch)?.Id ?? "");
                    table.Text(model.Network.Branches.ElementAtOrDefault(branch)?.Name ?? "");
                }
            });
        if (model is not null)
        {
            NodeTables.WriteNodes(
                nodes!, model, model.Topology, bus => (At(bus), result.Magnitudes[bus] > 0 ? BusStatus.Estimated : BusStatus.Dead));
        }

        buses.Commit();
        branches.Commit();
        nodes?.Commit();
        NodeTables.SetAside(folder, keepsNodes: model is not null);
        ResultTable.SetAside(Path.Combine(folder, Measurements), ResultRows.MeasurementHeader);
        ResultTable.SetAside(Path.Combine(folder, ModelErrors), ResultRows.ModelErrorHeader);

        BusValues At(int bus) =>
            new(result.Magnitudes[bus], result.Angles[bus], result.Injections[bus].Real, result.Injections[bus].Imaginary);
    }

    private static void WriteTables(
        string folder, BusResults estimator, NodeTables? nodes, in EstimationResult result, ReadOnlyMemory<double> readings,
        IReadOnlyList<string> ids, ReadOnlyMemory<double> sigmas)
    {
        ArgumentException.ThrowIfNullOrEmpty(folder);
        ArgumentNullException.ThrowIfNull(ids);
        (Network network, var meters) = (estimator.Network, estimator.Meters);
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, meters.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(ids.Count, meters.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(sigmas.IsEmpty ? meters.Length : sigmas.Length, meters.Length, nameof(sigmas));
        if (!result.HasEstimate)
        {
            SetAsideAll(folder);
            return;
        }

        bool hasSigmas = estimator.Options is not
        { BadData: BadDataMode.Off, ModelErrors: null or ModelErrorMode.Off, EstimatedParameters.Count: 0 };
        using var buses = new AtomicFile(Path.Combine(folder, Buses));
        using var branches = new AtomicFile(Path.Combine(folder, Branches));
        using var measurements = new AtomicFile(Path.Combine(folder, Measurements));
        using var modelErrors = new AtomicFile(Path.Combine(folder, ModelErrors));
        ResultTable.Write(
            buses,
            ResultRows.EstimatedBusHeader,
            network.Buses.Length,
            bus =>
                (estimator.GetBus(bus), hasSigmas ? estimator.GetBusSigmas(bus) : ResultRows.UnknownBus, estimator.GetObservability(bus)),
            (table, bus, row) => ResultRows.EstimatedBus(table, network.Buses[bus], row.Item1, row.Item2, row.Item3));
        ResultTable.Write(
            branches,
            ResultRows.EstimatedBranchHeader + (nodes is null ? "" : NodeTables.BranchColumns),
            network.Branches.Length,
            branch => (estimator.GetBranch(branch), hasSigmas ? estimator.GetBranchSigmas(branch) : ResultRows.UnknownBranch),
            (table, branch, row) =>
            {
                ResultRows.EstimatedBranch(table, branch, network.Branches[branch], row.Item1, row.Item2);
                nodes?.Branch(table, branch);
            });
        ResultTable.Write(
            measurements,
            ResultRows.MeasurementHeader + ",group" + (nodes is null ? "" : NodeTables.MeasurementColumns),
            meters.Length,
            meter => (Id: ids[meter], Sigma: estimator.GetSigma(meter), Estimate: estimator.GetMeter(meter)),
            (table, meter, row) =>
            {
                Meter own = meters[meter] with { Sigma = sigmas.IsEmpty ? row.Sigma : sigmas.Span[meter] };
                ResultRows.Measurement(table, row.Id, own, readings.Span[meter], row.Estimate);
                nodes?.Measurement(table, meter);
            });
        if (nodes is null)
        {
            ModelError[] errors = [.. estimator.GetModelErrors(), .. estimator.GetEstimatedParameters()];
            WriteModelErrors(modelErrors, Array.ConvertAll(errors, error => ModelErrorRow.Of(network, error)));
            NodeTables.SetAside(folder);
        }
        else
        {
            nodes.Write(folder, modelErrors);
        }

        buses.Commit();
        branches.Commit();
        measurements.Commit();
        modelErrors.Commit();
    }

    private static void WriteModelErrors(AtomicFile file, ModelErrorRow[] rows) => ResultTable.Write(
        file, ResultRows.ModelErrorHeader, rows.Length, index => rows[index], (table, _, row) => ResultRows.ModelError(table, row));

    private static BranchValues Flows(Complex from, Complex to) => new(from.Real, from.Imaginary, to.Real, to.Imaginary);

    private static void SetAsideAll(string folder)
    {
        NodeTables.SetAside(folder);
        ResultTable.SetAside(Path.Combine(folder, Buses), ResultRows.BusHeader);
        ResultTable.SetAside(Path.Combine(folder, Branches), ResultRows.BranchHeader);
        ResultTable.SetAside(Path.Combine(folder, Measurements), ResultRows.MeasurementHeader);
        ResultTable.SetAside(Path.Combine(folder, ModelErrors), ResultRows.ModelErrorHeader);
    }
}
