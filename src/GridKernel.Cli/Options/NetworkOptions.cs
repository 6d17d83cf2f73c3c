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

    public NetworkOptions(Command command)
    {
        command.Add(phaseClock);
        command.Add(frequency);
    }

    public NetworkFileOptions Read(ParseResult parsed) => new()
    {
        PhaseClock = parsed.Choice(phaseClock, PhaseClock.Apply, PhaseClock.Ignore) ?? PhaseClock.Detect,
        Frequency = parsed.GetValue(frequency) ?? Defaults.Frequency,
    };
}
