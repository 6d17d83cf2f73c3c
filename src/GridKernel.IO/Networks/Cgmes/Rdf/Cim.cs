namespace GridKernel.IO;

/// <summary>
/// The CIM properties that are read, by the part of their name after the class: <c>ACLineSegment.r</c> is <see cref="R"/>.
/// </summary>
internal enum Cim : byte
{
    None,

    // Text.
    Name, MeasurementType, TimeStamp,

    // Values of enumerations.
    Mode, UnitSymbol, UnitMultiplier, TargetValueUnitMultiplier, Validity, LimitType, Kind,

    // References.
    Analog, AngleRefTopologicalNode, BaseVoltage, ConductingEquipment, ConnectivityNode, ConnectivityNodeContainer, Discrete, Location,
    MeasurementValue, NonlinearShuntCompensator, OperationalLimitSet, OperationalLimitType, PhaseTapChangerTable, PowerSystemResource,
    PowerSystemResources, PowerTransformer, RatioTapChangerTable, RegulatingControl, ShuntCompensator, Substation, TapChanger, Terminal,
    TopologicalNode, TransformerEnd, ValueAliasSet, VoltageLevel,

    // Numbers, and flags as 0 or 1.
    ActivePower, Angle, B, Bch, BPerSection, Connected, ControlEnabled, Enabled, EndNumber, G, Gch, GPerSection, HighStep,
    HighVoltageLimit, InService, LowStep, LowVoltageLimit, NeutralStep, NominalVoltage, NormallyInService, NormalOpen, NormalSections,
    NormalStep, NormalValue, Open, P, PhaseAngleClock, PInjection, Position, PositiveFlowIn, Q, QInjection, R, R21, RatedS, RatedU,
    Ratio, ReactivePower, ReferencePriority, RegulationStatus, RegulationTarget, Retained, SectionNumber, Sections, SequenceNumber, Step,
    StepPhaseShiftIncrement, StepVoltageIncrement, TargetValue, V, Value, VoltageStepIncrement, WindingConnectionAngle, X, X21, XMax,
    XMin, XPosition, YPosition,
}
