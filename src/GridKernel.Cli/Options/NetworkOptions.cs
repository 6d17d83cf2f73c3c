using System.CommandLine;

namespace GridKernel.Cli;

/// <summary>The options that settle what a network file leaves open.</summary>
internal sealed class NetworkOptions
{
    private readonly Option<int?> phaseClock = Make.Words(
        "--phase-clock", "CGMES: whether vector groups shift the angles. Default: as the angles in SV show.", "apply", "ignore");

    public NetworkOptions(Command command) => command.Add(phaseClock);

    public NetworkFileOptions Read(ParseResult parsed) => new()
    {
        PhaseClock = parsed.Choice(phaseClock, PhaseClock.Apply, PhaseClock.Ignore) ?? PhaseClock.Detect,
    };
}
