using System.CommandLine;

namespace GridKernel.Cli;

/// <summary>The options that settle what a network file leaves open.</summary>
internal sealed class NetworkOptions
{
    private static readonly NetworkFileOptions Defaults = new();

    private readonly Option<int?> phaseClock = Make.Words(
        "--phase-clock", "CGMES: whether vector groups shift the angles. Default: as the angles in SV show.", "apply", "ignore");

    private readonly Option<double?> frequency = Make.Number(
        "--frequency", $"power-grid-model: the frequency in Hz. Default: {Defaults.Frequency}.", "above 0", value => value > 0);

    private readonly Option<int?> substations = Make.Words(
        "--substations", "PSS/E: whether the substations' switches decide the buses. Default: use.", "use", "ignore");

    public NetworkOptions(Command command)
    {
        command.Add(phaseClock);
        command.Add(frequency);
        command.Add(substations);
    }

    public NetworkFileOptions Read(ParseResult parsed) => new()
    {
        PhaseClock = parsed.Choice(phaseClock, PhaseClock.Apply, PhaseClock.Ignore) ?? PhaseClock.Detect,
        Frequency = parsed.GetValue(frequency) ?? Defaults.Frequency,
        IgnoresSubstations = parsed.Choice(substations, false, true) ?? false,
    };
}
