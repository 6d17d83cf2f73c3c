using System.Collections.Immutable;
using System.Text.Json;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// All that reproduces one scan, in one JSON file: the network, the meters, their sigmas and readings, the switch states, taps,
/// impedances and shunts, and the options. <c>gridkernel replay</c> estimates it again.
/// </summary>
public sealed class SaveCase
{
    private readonly CaseContent content;
    private readonly EstimationModel model;

    private SaveCase(CaseContent content)
    {
        this.content = content;
        var network = new Network(content.BaseMva, content.Buses, content.Branches, content.Generators);
        model = EstimationModel.Compile(network, content.Meters.Select(row => row.Meter));
        (Ids, Readings) = ([.. content.Meters.Select(row => row.Id)], [.. content.Meters.Select(row => row.Reading)]);
    }

    /// <summary>By meter, its id. This is the user's text: escape it for where it is shown.</summary>
    public ImmutableArray<string> Ids { get; }

    /// <summary>By meter, its reading; NaN if it was missing.</summary>
    public ImmutableArray<double> Readings { get; }

    /// <summary>Writes the scan that an estimator has just been given, whether or not it has an estimate.</summary>
    /// <param name="path">The file. It is replaced in one step.</param>
    /// <param name="estimator">The estimator, with its settings as they were for the scan.</param>
    /// <param name="result">What it returned.</param>
    /// <param name="readings">What it was given: from a tracker, <see cref="TrackedScan.FilteredReadings"/>.</param>
    /// <param name="ids">By meter, its id; null to number them from 1.</param>
    /// <exception cref="ArgumentException">A length is wrong.</exception>
    /// <exception cref="IOException">The file cannot be written.</exception>
    public static void Write(
        string path, Estimator estimator, in EstimationResult result, ReadOnlySpan<double> readings, IReadOnlyList<string>? ids = null)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        (Network network, ImmutableArray<Meter> meters) = (estimator.Model.Network, estimator.Model.Meters);
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, meters.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(ids?.Count ?? meters.Length, meters.Length, nameof(ids));
        var rows = new MeterRow[meters.Length];
        for (int meter = 0; meter < rows.Length; meter++)
        {
            double reading = double.IsFinite(readings[meter]) ? readings[meter] : double.NaN;
            rows[meter] = new MeterRow(ids?[meter] ?? Invariant($"{meter + 1}"), meters[meter], estimator.GetSigma(meter), reading);
        }

        // The network stays as it was compiled, since the ordering, and so the rounding, depends on that.
        var content = new CaseContent(
            CaseOutcome.Of(result), estimator.Options, network.BaseMva, network.Buses, network.Branches, network.Generators,
            [.. BranchChanges(estimator)], [.. ShuntChanges(estimator)], rows);
        using var file = new AtomicFile(path);
        FieldWriter.Write(file.Stream, fields => CaseFormat.Map(fields, content));
        file.Commit();
    }

    /// <summary>Reads a save case, and compiles its model.</summary>
    /// <param name="path">The file.</param>
    /// <exception cref="InputFileException">The file is no whole save case, or is of a later version.</exception>
    public static SaveCase Read(string path)
    {
        using var source = TextSource.Open(path);
        try
        {
            using JsonDocument document = JsonDocument.Parse(FieldReader.Utf8Of(source), new() { AllowDuplicateProperties = false });
            CaseContent content = CaseContent.Blank;
            FieldReader.Read(document.RootElement, fields => content = CaseFormat.Map(fields, content));
            var read = new SaveCase(content);

            // Only an estimator can tell whether the options and the settings fit the network.
            _ = read.CreateEstimator();
            return read;
        }
        catch (JsonException error)
        {
            (int line, int column) = ((int)(error.LineNumber + 1 ?? 0), (int)(error.BytePositionInLine + 1 ?? 0));
            throw new InputFileException(
                [new FileDiagnostic(path, line, column, "this is no whole save case: its JSON is cut short or damaged")], error);
        }
        catch (Exception error) when (error is InvalidDataException or ArgumentException)
        {
            throw new InputFileException([new FileDiagnostic(path, 0, 0, error.Message)], error);
        }
    }

    /// <summary>Makes an estimator with the saved options and settings, to be given <see cref="Readings"/>.</summary>
    public Estimator CreateEstimator()
    {
        Estimator estimator = model.CreateEstimator(content.Options);
        estimator.SetSigmas([.. content.Meters.Select(row => row.Sigma)]);
        foreach (BranchRow change in content.BranchChanges)
        {
            estimator.SetBranchState(change.Branch, change.State);
            estimator.SetTap(change.Branch, change.Ratio, change.Shift);
            estimator.SetImpedance(change.Branch, change.Resistance, change.Reactance, change.Charging);
        }

        foreach (ShuntSetting shunt in content.ShuntChanges)
        {
            estimator.SetShunt(shunt.Bus, shunt.Susceptance);
        }

        return estimator;
    }

    /// <summary>
    /// Says how a replay differs from the saved estimate; null if it does not. A scan that was tracked may differ from a cold one.
    /// </summary>
    /// <param name="result">What the replay returned.</param>
    public string? Compare(in EstimationResult result) => CaseOutcome.Of(result) is var replayed && content.Outcome.Agrees(replayed)
        ? null
        : $"When it was saved, this scan ended as {content.Outcome}; now it ends as {replayed}.";

    private static IEnumerable<BranchRow> BranchChanges(Estimator estimator)
    {
        foreach ((int index, Branch branch) in estimator.Model.Network.Branches.Index())
        {
            ((double ratio, double shift), (double r, double x, double b)) = (estimator.GetTap(index), estimator.GetImpedance(index));
            var row = new BranchRow(index, estimator.GetBranchState(index), ratio, shift, r, x, b);
            if (row != new BranchRow(index, branch.State, branch.Ratio, branch.Shift, branch.Resistance, branch.Reactance, branch.Charging))
            {
                yield return row;
            }
        }
    }

    private static IEnumerable<ShuntSetting> ShuntChanges(Estimator estimator) => estimator.Model.Network.Buses.Index()
        .Where(bus => estimator.GetShunt(bus.Index) != bus.Item.ShuntSusceptance)
        .Select(bus => new ShuntSetting(bus.Index, estimator.GetShunt(bus.Index)));
}
