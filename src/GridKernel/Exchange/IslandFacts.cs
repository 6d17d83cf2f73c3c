namespace GridKernel.Exchange;

/// <summary>What is known of an electrical island, or of an area's part of one.</summary>
/// <param name="Claim">Its strongest <see cref="Islands.Claim"/>; 0 if it has no source.</param>
/// <param name="Reference">The number of the bus that has that claim; the lowest among equals.</param>
/// <param name="HasVoltmeter">1 or 0.</param>
/// <param name="Anchor">What makes its angles absolute: nothing (0), <see cref="ByCurrent"/> or <see cref="ByVoltage"/>.</param>
internal readonly record struct IslandFacts(double Claim, double Reference, double HasVoltmeter, double Anchor)
{
    public const double ByCurrent = 1, ByVoltage = 2;

    public static IslandFacts None => new(-1, 0, 0, 0);

    public IslandFacts Join(IslandFacts other) => new(
        Math.Max(Claim, other.Claim),
        Claim == other.Claim ? Math.Min(Reference, other.Reference) : Claim > other.Claim ? Reference : other.Reference,
        Math.Max(HasVoltmeter, other.HasVoltmeter),
        Math.Max(Anchor, other.Anchor));
}

/// <summary>What an area reports of one node of its boundary.</summary>
/// <param name="First">The first node of its boundary that is in the same island.</param>
/// <param name="Ties">The closed tie lines there, negative at a far end. Over all areas they sum to 0.</param>
/// <param name="Facts">Of its island.</param>
internal readonly record struct SurveyEntry(double First, double Ties, IslandFacts Facts);
