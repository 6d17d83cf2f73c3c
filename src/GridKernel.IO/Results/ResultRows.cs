namespace GridKernel.IO;

/// <summary>The columns of the result tables: each header, with the row that goes under it.</summary>
internal static class ResultRows
{
    public const string BusHeader = "bus,vm,va,p,q";
    public const string EstimatedBusHeader = BusHeader + ",vm_sigma,va_sigma,island,status,p_sigma,q_sigma";
    public const string BranchHeader = "branch,from_bus,to_bus,p_from,q_from,p_to,q_to,loading";
    public const string EstimatedBranchHeader = BranchHeader + ",p_from_sigma,q_from_sigma,p_to_sigma,q_to_sigma";
    public const string ModelErrorHeader = "kind,subject,given,estimate,sigma,statistic,status,group,state";

    /// <summary>The columns that the table of every release starts with, by which an earlier run's is known.</summary>
    public const string MeasurementHeader = "id,type,bus,branch,value,sigma,estimate,residual,normalized_residual,sensitivity,status,"
        + "error_estimate,error_sigma,smallest_identifiable_error";

    public static BusValues UnknownBus => new(double.NaN, double.NaN, double.NaN, double.NaN);

    public static BranchValues UnknownBranch => new(double.NaN, double.NaN, double.NaN, double.NaN);

    public static string NameOf(BusStatus status) => status switch
    {
        BusStatus.Estimated => "estimated",
        BusStatus.Unobservable => "unobservable",
        _ => "dead",
    };

    public static void Bus(TableWriter table, Bus bus, in BusValues values)
    {
        table.Integer(bus.Number);
        table.Number(values.Magnitude);
        table.Number(values.Angle);
        table.Number(values.ActivePower);
        table.Number(values.ReactivePower);
    }

    public static void EstimatedBus(TableWriter table, Bus bus, in BusValues values, in BusValues sigmas, BusObservability observability)
    {
        Bus(table, bus, values);
        table.Number(sigmas.Magnitude);
        table.Number(sigmas.Angle);
        Position(table, observability.Island);
        Word(table, NameOf(observability.Status));
        table.Number(sigmas.ActivePower);
        table.Number(sigmas.ReactivePower);
    }

    public static void Branch(TableWriter table, int index, Branch branch, in BranchValues flows)
    {
        Position(table, index);
        table.Integer(branch.FromBus);
        table.Integer(branch.ToBus);
        Flows(table, flows);

        // The DC method has no reactive power.
        double largest = double.IsNaN(flows.ReactiveFrom) && double.IsNaN(flows.ReactiveTo) ? Math.Abs(flows.ActiveFrom)
            : Math.Max(double.Hypot(flows.ActiveFrom, flows.ReactiveFrom), double.Hypot(flows.ActiveTo, flows.ReactiveTo));
        table.Number(branch.Rating > 0 ? largest / branch.Rating : double.NaN);
    }

    public static void EstimatedBranch(TableWriter table, int index, Branch branch, in BranchValues flows, in BranchValues sigmas)
    {
        Branch(table, index, branch, flows);
        Flows(table, sigmas);
    }

    public static void Measurement(TableWriter table, string id, Meter meter, double reading, in MeterEstimate estimate)
    {
        table.Text(id);
        Word(table, MeterVocabulary.NameOf(meter.Type));
        table.Integer(meter.Bus);
        Position(table, meter.Branch);
        table.Number(reading);
        table.Number(meter.Sigma);
        table.Number(estimate.Estimate);
        table.Number(estimate.Residual);
        table.Number(estimate.NormalizedResidual);
        table.Number(estimate.Sensitivity);
        Word(table, estimate.Status switch
        {
            MeterStatus.Used => "used",
            MeterStatus.Critical => "critical",
            MeterStatus.Bad => "bad",
            MeterStatus.Suspect => "suspect",
            MeterStatus.Missing => "missing",
            _ => "ignored",
        });
        table.Number(estimate.ErrorEstimate);
        table.Number(estimate.ErrorSigma);
        table.Number(estimate.SmallestIdentifiableError);
        table.Number(estimate.Group ?? double.NaN);
    }

    public static void ModelError(TableWriter table, ModelErrorRow row)
    {
        table.Text(row.Kind);
        table.Text(row.Subject);
        table.Number(row.Given);
        table.Number(row.Estimate);
        table.Number(row.Sigma);
        table.Number(row.Statistic);
        Finding(table, row.Status, row.Group, row.State);
    }

    /// <summary>The cells <c>status,group,state</c> of a model error.</summary>
    public static void Finding(TableWriter table, ModelErrorStatus? status, int? group, BranchState? state)
    {
        Word(table, status switch
        {
            null => "",
            ModelErrorStatus.Identified => "identified",
            ModelErrorStatus.Suspect => "suspect",
            _ => "estimated",
        });
        table.Number(group ?? double.NaN);
        Word(table, state switch
        {
            null => "",
            BranchState.Closed => "closed",
            BranchState.OpenAtFrom => "open_at_from",
            BranchState.OpenAtTo => "open_at_to",
            _ => "open",
        });
    }

    /// <summary>Writes a cell of our own text, which needs no quotes and no guard.</summary>
    public static void Word(TableWriter table, string word)
    {
        table.Empty();
        table.Literal(word);
    }

    // Files count from 1.
    private static void Position(TableWriter table, int? index) => table.Number(index + 1.0 ?? double.NaN);

    private static void Flows(TableWriter table, in BranchValues flows)
    {
        table.Number(flows.ActiveFrom);
        table.Number(flows.ReactiveFrom);
        table.Number(flows.ActiveTo);
        table.Number(flows.ReactiveTo);
    }
}
