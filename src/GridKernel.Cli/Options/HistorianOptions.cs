using System.CommandLine;

namespace GridKernel.Cli;

/// <summary>The options that say how to read a historian's export.</summary>
internal sealed class HistorianOptions
{
    private readonly Option<string?> meters = Make.Path("--meters", "FILE", "The meter list, for readings that carry only a tag.");
    private readonly Option<double?> window = Seconds("--window", "Gather the readings within this time of a scan's first into that scan.");
    private readonly Option<double?> maxAge =
        Seconds("--max-age", "For reports on change: hold a reading this long, and a status until its next report.");

    private readonly Option<TimeZoneInfo?> zone = Make.Checked(
        "--time-zone",
        "ZONE",
        "The zone of times that name none, for a series across a change of the clocks.",
        "the name of a zone that this system knows, such as Europe/Berlin or UTC",
        text => (TimeZoneInfo.TryFindSystemTimeZoneById(text, out TimeZoneInfo? found), found));

    private readonly Option<int?> quality = Make.Words(
        "--quality", "What quality codes mean, where the file leaves it open.", "opc-da", "opc-ua", "iec61850", "one-good", "ignore");

    public HistorianOptions(Command command)
    {
        foreach (Option option in (Option[])[meters, window, maxAge, zone, quality])
        {
            command.Add(option);
        }
    }

    public ScanFileOptions Read(ParseResult parsed) => new()
    {
        MeterList = parsed.GetValue(meters) is { } path ? MeterListSource.FromFile(path) : null,
        Window = SpanOf(parsed.GetValue(window)),
        MaxAge = SpanOf(parsed.GetValue(maxAge)),
        TimeZone = parsed.GetValue(zone),
        QualityCodes = parsed.Choice(
            quality, QualityCodes.OpcDa, QualityCodes.OpcUa, QualityCodes.Iec61850, QualityCodes.OneIsGood, QualityCodes.Ignore)
            ?? QualityCodes.Detect,
    };

    private static Option<double?> Seconds(string name, string description)
    {
        Option<double?> option = Make.Number(name, description, "of seconds from 0.000001 to 1e9", value => value is >= 1e-6 and <= 1e9);
        option.HelpName = "SECONDS";
        return option;
    }

    private static TimeSpan? SpanOf(double? seconds) =>
        seconds is double given ? TimeSpan.FromTicks((long)Math.Round(given * TimeSpan.TicksPerSecond)) : null;
}
