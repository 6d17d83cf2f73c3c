namespace GridKernel.Calibration;

/// <summary>Tallies what single scans find in a pass. They take such errors out of the residuals, so the sums miss them.</summary>
internal sealed class GrossErrors(EstimationDriver driver, ScanColumns columns)
{
    /// <summary>What is found in this share of the scans is no spike.</summary>
    private const double Persistent = 0.25;

    private readonly Dictionary<int, (int Count, double Sum)> sizes = [];
    private readonly Dictionary<int, (int Count, int Identified, ModelError Last)> statuses = [];
    private int scanCount;

    /// <summary>Those found often, with their mean sizes over all scans. Where scans differ on the cause, the means add up to it.</summary>
    public IEnumerable<(int Hypothesis, double Size)> Frequent =>
        from entry in sizes
        where IsFrequent(entry.Value.Count)
        orderby entry.Key
        select (entry.Key, entry.Value.Sum / scanCount);

    /// <summary>The switch states that are wrong in most scans.</summary>
    public IEnumerable<ModelError> Statuses =>
        from entry in statuses
        where 2 * entry.Value.Count > scanCount
        orderby entry.Key
        select 2 * entry.Value.Identified > scanCount ? entry.Value.Last with { Status = ModelErrorStatus.Identified, Group = null }
            : entry.Value.Last with { Status = ModelErrorStatus.Suspect, Group = entry.Value.Last.Group ?? -1 - entry.Key };

    /// <summary>The values that are found often, and the switch states that are, but not in most scans.</summary>
    public IEnumerable<NetworkParameter> ErraticParameters => Frequent
        .Select(error => columns.ParameterOf(error.Hypothesis)).OfType<NetworkParameter>()
        .Concat(from entry in statuses
                where IsFrequent(entry.Value.Count) && 2 * entry.Value.Count <= scanCount
                orderby entry.Key
                select entry.Value.Last.Parameter);

    /// <summary>Adds the estimate that the driver has just made.</summary>
    public void Add()
    {
        (MeasurementModel model, BadDataAnalysis badData) = (driver.Model, driver.BadData!);
        scanCount++;
        foreach (Finding finding in badData.Findings.All)
        {
            // The residuals of suspects share their error between them.
            int meter = model.Compiled.Slots.MeterOfSlot[finding.Hypothesis];
            Add(meter, model.Functions.Residual(meter) / model.Compiled.Slots.Unit(meter));
        }

        foreach (ModelError error in badData.Models is { } models ? models.Findings.Errors : [])
        {
            if (error.Parameter.Kind == ParameterKind.Status)
            {
                (int count, int identified, _) = statuses.GetValueOrDefault(error.Parameter.Index);
                statuses[error.Parameter.Index] = (count + 1, identified + (error.Group is null ? 1 : 0), error);
            }
            else
            {
                Add(columns.IndexOf(error.Parameter), model.Parameters[error.Parameter] - error.Given);
            }
        }
    }

    private bool IsFrequent(int count) => count >= Math.Min(scanCount, Math.Max(2, Persistent * scanCount));

    private void Add(int hypothesis, double size)
    {
        (int count, double sum) = sizes.GetValueOrDefault(hypothesis);
        sizes[hypothesis] = (count + 1, sum + (double.IsFinite(size) ? size : 0));
    }
}
