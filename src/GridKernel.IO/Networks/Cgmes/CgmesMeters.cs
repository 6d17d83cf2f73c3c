using System.Collections.Immutable;

namespace GridKernel.IO;

/// <summary>Turns Analog and Discrete objects into meters, and their latest valid values into readings.</summary>
internal sealed class CgmesMeters(NodeBreakerModel model)
{
    private readonly List<(CimObject Item, string Cause)> leftOut = [];
    private readonly List<(string Id, NodeMeter Meter, double Reading)> meters = [];
    private readonly List<PositionReading> positions = [];

    public static void AddTo(NodeBreakerModel model, CimGraph graph)
    {
        graph.Attach("AnalogValue", Cim.Analog);
        graph.Attach("DiscreteValue", Cim.Discrete);
        graph.Attach("MeasurementValueQuality", Cim.MeasurementValue);
        graph.Attach("ValueToAlias", Cim.ValueAliasSet);
        var found = new CgmesMeters(model);
        foreach (CimObject item in graph.Of("Analog").Concat(graph.Of("Discrete")))
        {
            if (found.Add(item) is { } cause)
            {
                found.leftOut.Add((item, cause));
            }
        }

        foreach (IGrouping<string, CimObject> kind in found.leftOut.GroupBy(entry => entry.Cause, entry => entry.Item))
        {
            CimGraph.Warn(kind, $"{kind.Key}, so it is left out");
        }

        model.Meters = [.. found.meters.Select(entry => entry.Meter)];
        model.MeterIds = [.. found.meters.Select(entry => entry.Id)];
        model.Readings = [.. found.meters.Select(entry => entry.Reading)];
        model.Positions = [.. found.positions];
    }

    private static MeterType? TypeOf(string name) => name.Replace("ThreePhase", "", StringComparison.Ordinal) switch
    {
        "ActivePower" => MeterType.ActivePower,
        "ReactivePower" => MeterType.ReactivePower,
        "Voltage" or "VoltageMagnitude" or "LineToLineVoltage" or "PhaseVoltage" or "LineToNeutralVoltage" => MeterType.VoltageMagnitude,
        "Angle" or "VoltageAngle" => MeterType.VoltageAngle,
        "Current" or "LineCurrent" or "CurrentMagnitude" => MeterType.CurrentMagnitude,
        "CurrentAngle" => MeterType.CurrentAngle,
        "PowerFactor" => MeterType.PowerFactor,
        _ => null,
    };

    /// <summary>Times in ISO 8601 with one offset sort as text.</summary>
    private static double? ValueOf(CimObject item) => item.Parts
        .Where(value => value.Has(Cim.Value) && value.Part("MeasurementValueQuality")?.Text(Cim.Validity) is null or "GOOD")
        .MaxBy(value => value.Text(Cim.TimeStamp) ?? "", StringComparer.Ordinal)?.Number(Cim.Value);

    /// <summary>By the name that the value has in the meter's set of aliases; without one, 1 is closed and 0 is open.</summary>
    private static int? SwitchState(CimObject item, double? value) =>
        item.Optional(Cim.ValueAliasSet)?.Parts.Find(alias => alias.Number(Cim.Value) == value)?.Name.ToUpperInvariant() switch
        {
            "OPEN" or "OPENED" or "OFF" => 0,
            "CLOSED" or "CLOSE" or "ON" => 1,
            "INTERMEDIATE" or "INVALID" or "BAD" or "FAULTY" or "UNKNOWN" or "TRANSIT" => null,
            _ => value is 0 or 1 ? (int)value : null,
        };

    /// <summary>What a value is multiplied by to have its type's unit; NaN if the meter's unit does not fit the type.</summary>
    private static double Scale(CimObject item, MeterType type, double kilovolts)
    {
        double multiplier = item.Text(Cim.UnitMultiplier) switch
        {
            null or "none" => 1,
            "m" => 1e-3,
            "k" => 1e3,
            "M" => 1e6,
            "G" => 1e9,
            _ => double.NaN,
        };
        double sign = item.Flag(Cim.PositiveFlowIn) == false ? -1 : 1;
        return multiplier * (type, item.Text(Cim.UnitSymbol)) switch
        {
            (MeterType.ActivePower, "W") or (MeterType.ReactivePower, "VAr") => sign / 1e6,
            (MeterType.VoltageMagnitude, "V") => 1 / (1e3 * kilovolts),
            (MeterType.CurrentMagnitude, "A") => Math.Sqrt(3) * kilovolts / (1e3 * CgmesReader.BaseMva),
            (MeterType.VoltageAngle or MeterType.CurrentAngle, "deg") or (MeterType.PowerFactor, null or "none" or "cosPhi") => 1,
            (MeterType.VoltageAngle or MeterType.CurrentAngle, "rad") => 180 / Math.PI,
            _ => double.NaN,
        };
    }

    /// <summary>Adds a meter, or returns why it cannot be used.</summary>
    private string? Add(CimObject item)
    {
        (string name, double? value) = (item.Text(Cim.MeasurementType) ?? "", ValueOf(item));
        (CimObject? terminal, CimObject? resource) = (item.Reference(Cim.Terminal), item.Reference(Cim.PowerSystemResource));
        if (name is "SwitchPosition" or "TapPosition")
        {
            return name == "TapPosition" ? AddTap(item, resource, terminal, value) : AddSwitch(item, resource, terminal, value);
        }

        if (TypeOf(name) is not { } type)
        {
            return $"its measurementType {DiagnosticLog.Quote(name)} is not one that an estimate uses";
        }

        bool isVoltage = type is MeterType.VoltageMagnitude or MeterType.VoltageAngle;
        MeterPlace? found = terminal is not null ? model.FindTerminal(terminal.Id)
            : resource is not null && model.FindEquipment(resource.Id) is [MeterPlace only] ? only : null;
        if (found is not { } place || (place.Kind == PlaceKind.Node && !isVoltage))
        {
            return found is null ? "it names no terminal" : "a busbar has no flow of its own";
        }

        double scale = Scale(item, type, model.Network.Nodes[model.Network.NodeOf(place)].BaseKilovolts);
        if (!double.IsFinite(scale) || scale == 0)
        {
            return "its unit does not fit its measurementType, or its node has no base voltage";
        }

        // Exports use PhaseVoltage for both kinds of voltage. A live node's is nearer to 1 or to 1/√3 of its base.
        double reading = value * scale ?? double.NaN;
        reading *= name == "LineToNeutralVoltage" || (name == "PhaseVoltage" && reading < 0.76) ? Math.Sqrt(3) : 1;
        reading = type is MeterType.CurrentMagnitude or MeterType.PowerFactor ? Math.Abs(reading) : reading;
        meters.Add((item.Id, new NodeMeter(type, place, TypicalSigma(type, reading)), reading));
        return double.IsInfinity(reading) ? "its value is too large" : null;
    }

    /// <summary>CGMES has no standard deviations: sensorAccuracy is a share of a range that it does not give.</summary>
    private static double TypicalSigma(MeterType type, double reading) => type switch
    {
        MeterType.VoltageMagnitude => 0.005,
        MeterType.ActivePower or MeterType.ReactivePower => double.MaxNumber(1, 0.01 * Math.Abs(reading)),
        MeterType.CurrentMagnitude => double.MaxNumber(0.01, 0.01 * reading),
        MeterType.PowerFactor => 0.01,
        _ => 0.1,
    };

    private string? AddSwitch(CimObject item, CimObject? resource, CimObject? terminal, double? value)
    {
        MeterPlace? place = (resource is null ? null : model.Network.FindEquipment(resource.Id))
            ?? (terminal is null ? null : model.FindTerminal(terminal.Id));
        if (place is not { Kind: PlaceKind.SwitchFrom or PlaceKind.SwitchTo, Index: int index })
        {
            return "it names no switch";
        }

        positions.Add(new PositionReading(item.Id, PositionKind.Switch, index, SwitchState(item, value)));
        return null;
    }

    private string? AddTap(CimObject item, CimObject? resource, CimObject? terminal, double? value)
    {
        ImmutableArray<int> changers = model.FindTapChangers(resource?.Id ?? "") is { IsEmpty: false } named ? named
            : terminal?.Optional(Cim.ConductingEquipment) is { } transformer ? model.FindTapChangers(transformer.Id) : [];
        if (changers is not [int index])
        {
            return "it names no single tap changer";
        }

        TapChanger changer = model.Network.TapChangers[index];
        if (value is double position && (position % 1 != 0 || position < changer.LowestPosition || position > changer.HighestPosition))
        {
            return "its value is not one of the tap changer's steps";
        }

        positions.Add(new PositionReading(item.Id, PositionKind.TapChanger, index, (int?)value));
        return null;
    }
}
