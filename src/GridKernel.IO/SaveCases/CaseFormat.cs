using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// The fields of a save case, in the units of the public types; indexes count from 0. Files of every earlier version must stay readable,
/// so a name and the value of an absent field never change, whatever the library's defaults do. A new field raises the version.
/// </summary>
internal static class CaseFormat
{
    private const string Name = "gridkernel-save-case";
    private const int Version = 1;

    public static CaseContent Map(Fields f, CaseContent all)
    {
        if (f.Text("format", Name, "") != Name)
        {
            throw new InvalidDataException("this is no save case");
        }

        if (f.Integer("version", Version) is not (>= 1 and <= Version) and int version)
        {
            throw new InvalidDataException(
                Invariant($"this save case is of version {version}, and this GridKernel reads up to version {Version}"));
        }

        return new CaseContent(
            f.Child("outcome", all.Outcome, all.Outcome, Map) ?? throw f.Fault("outcome", "it is missing"),
            f.Child("options", all.Options, all.Options, Map) ?? throw f.Fault("options", "it is missing"),
            f.Number("base_mva", all.BaseMva),
            f.List("buses", all.Buses, new Bus(0), Map),
            f.List("branches", all.Branches, new Branch(0, 0, 0, 0), Map),
            f.List("generators", all.Generators, new Generator(0), Map),
            f.List("branch_changes", all.BranchChanges, default, Map),
            f.List("shunt_changes", all.ShuntChanges, default, Map),
            f.List("meters", all.Meters, new MeterRow("", default, 0, 0), Map));
    }

    private static CaseOutcome Map(Fields f, CaseOutcome outcome) => new(
        f.Word("status", outcome.Status),
        f.Number("objective", outcome.Objective, double.NaN),
        f.Integer("bad_count", outcome.Bad),
        f.Integer("suspect_count", outcome.Suspect),
        f.Integer("model_error_count", outcome.ModelErrors),
        f.Flag("doubtful", outcome.IsDoubtful));

    // The threads are left out: they do not change a result, and belong to the machine.
    private static EstimatorOptions Map(Fields f, EstimatorOptions options) => new()
    {
        BadData = f.Word("bad_data", options.BadData),
        ModelErrors = f.OptionalWord("model_errors", options.ModelErrors),
        Method = f.Word("method", options.Method),
        Solver = f.Word("solver", options.Solver),
        Tolerance = f.Number("tolerance", options.Tolerance),
        MaxIterations = f.Integer("max_iterations", options.MaxIterations),
        MaxFactorizations = f.Optional("max_factorizations", options.MaxFactorizations),
        FalseAlarmRate = f.Number("false_alarm_rate", options.FalseAlarmRate),
        Threshold = f.Optional("threshold", options.Threshold),
        HuberLimit = f.Number("huber_limit", options.HuberLimit),
        TwoNode = new TwoNodeOptions
        {
            Rounds = f.Integer("two_node_rounds", options.TwoNode.Rounds),
            Rho = f.Number("two_node_rho", options.TwoNode.Rho),
            Shift = f.Number("two_node_shift", options.TwoNode.Shift),
        },
        EstimatedParameters = f.List("estimated", options.EstimatedParameters, default, Map),
        TrustedParameters = f.List("trusted", options.TrustedParameters, default, Map),
        Areas = f.List("areas", options.Areas ?? [], 0, (g, area) => g.Integer("area", area)) is { Count: > 0 } areas ? areas : null,
    };

    private static NetworkParameter Map(Fields f, NetworkParameter parameter) =>
        new(f.Word("kind", parameter.Kind), f.Integer("index", parameter.Index));

    private static Bus Map(Fields f, Bus bus) => new(f.Integer("number", bus.Number))
    {
        Name = f.Text("name", bus.Name, ""),
        Type = f.Word<BusType>("type", bus.Type, BusType.Load),
        Area = f.Integer("area", bus.Area, 1),
        BaseKilovolts = f.Number("base_kv", bus.BaseKilovolts, 0),
        ActiveLoad = f.Number("p_load", bus.ActiveLoad, 0),
        ReactiveLoad = f.Number("q_load", bus.ReactiveLoad, 0),
        ConstantCurrentLoad = Map(f, "p_current_load", "q_current_load", bus.ConstantCurrentLoad),
        ConstantImpedanceLoad = Map(f, "p_impedance_load", "q_impedance_load", bus.ConstantImpedanceLoad),
        ShuntConductance = f.Number("g_shunt", bus.ShuntConductance, 0),
        ShuntSusceptance = f.Number("b_shunt", bus.ShuntSusceptance, 0),
        Magnitude = f.Number("vm", bus.Magnitude, 1),
        Angle = f.Number("va", bus.Angle, 0),
        MinimumMagnitude = f.Number("vm_min", bus.MinimumMagnitude, 0.9),
        MaximumMagnitude = f.Number("vm_max", bus.MaximumMagnitude, 1.1),
        Position = f.Child("position", bus.Position, new MapPoint(0, 0), Map),
        HasUnmodelledDevice = f.Flag("unmodelled_device", bus.HasUnmodelledDevice),
        IsStarPoint = f.Flag("star_point", bus.IsStarPoint),
        Converters = [.. f.List("converters", bus.Converters, new PowerConverter(), Map)],
    };

    private static Complex Map(Fields f, string real, string imaginary, Complex value) =>
        new(f.Number(real, value.Real, 0), f.Number(imaginary, value.Imaginary, 0));

    private static MapPoint Map(Fields f, MapPoint point) =>
        new(f.Number("x", point.X), f.Number("y", point.Y)) { IsGeographic = f.Flag("geographic", point.IsGeographic) };

    private static PowerConverter Map(Fields f, PowerConverter converter) => new()
    {
        ActivePower = f.Number("p", converter.ActivePower, 0),
        ReactivePower = f.Number("q", converter.ReactivePower, 0),
        VoltageSetpoint = f.Optional("vm", converter.VoltageSetpoint),
        MinReactivePower = f.Number("q_min", converter.MinReactivePower, double.NegativeInfinity),
        MaxReactivePower = f.Number("q_max", converter.MaxReactivePower, double.PositiveInfinity),
        ReactiveShare = f.Number("q_share", converter.ReactiveShare, 1),
        Remote = f.Child("remote", converter.Remote, new RemoteRegulation(0, 0), Map),
    };

    private static RemoteRegulation Map(Fields f, RemoteRegulation remote) =>
        new(f.Integer("bus", remote.Bus), f.Number("vm", remote.VoltageSetpoint));

    private static Branch Map(Fields f, Branch branch) => new(
        f.Integer("from_bus", branch.FromBus),
        f.Integer("to_bus", branch.ToBus),
        f.Number("r", branch.Resistance),
        f.Number("x", branch.Reactance))
    {
        Charging = f.Number("b", branch.Charging, 0),
        Ratio = f.Number("ratio", branch.Ratio, 1),
        Shift = f.Number("shift", branch.Shift, 0),
        FromShunt = Map(f, "g_from", "b_from", branch.FromShunt),
        ToShunt = Map(f, "g_to", "b_to", branch.ToShunt),
        Rating = f.Number("rating", branch.Rating, 0),
        Circuit = f.Text("circuit", branch.Circuit, ""),
        State = f.Word<BranchState>("state", branch.State, BranchState.Closed),
    };

    private static Generator Map(Fields f, Generator generator) => new(f.Integer("bus", generator.Bus))
    {
        ActivePower = f.Number("p", generator.ActivePower, 0),
        ReactivePower = f.Number("q", generator.ReactivePower, 0),
        VoltageSetpoint = f.Number("vm", generator.VoltageSetpoint, 1),
        InService = !f.Flag("out_of_service", !generator.InService),
        MinReactivePower = f.Number("q_min", generator.MinReactivePower, double.NegativeInfinity),
        MaxReactivePower = f.Number("q_max", generator.MaxReactivePower, double.PositiveInfinity),
        ReactiveShare = f.Number("q_share", generator.ReactiveShare, 1),
        Remote = f.Child("remote", generator.Remote, new RemoteRegulation(0, 0), Map),
        InternalSource = f.Child("internal_source", generator.InternalSource, new InternalSource(0, 0), Map),
    };

    private static InternalSource Map(Fields f, InternalSource source) =>
        new(f.Number("r", source.Resistance), f.Number("x", source.Reactance)) { Angle = f.Optional("va", source.Angle) };

    private static BranchRow Map(Fields f, BranchRow row) => new(
        f.Integer("branch_index", row.Branch),
        f.Word("state", row.State),
        f.Number("ratio", row.Ratio),
        f.Number("shift", row.Shift),
        f.Number("r", row.Resistance),
        f.Number("x", row.Reactance),
        f.Number("b", row.Charging));

    private static ShuntSetting Map(Fields f, ShuntSetting shunt) =>
        new(f.Integer("bus_index", shunt.Bus), f.Number("b_shunt", shunt.Susceptance));

    private static MeterRow Map(Fields f, MeterRow row)
    {
        string id = f.Text("id", row.Id);
        (MeterType type, int bus, double sigma, int? branch) = row.Meter;
        var meter = new Meter(f.Word("type", type), f.Integer("bus", bus), f.Number("sigma", sigma), f.Optional("branch_index", branch))
        {
            IsPseudo = f.Flag("pseudo", row.Meter.IsPseudo),
        };
        return new MeterRow(id, meter, f.Number("scan_sigma", row.Sigma, meter.Sigma), f.Number("reading", row.Reading, double.NaN));
    }
}
