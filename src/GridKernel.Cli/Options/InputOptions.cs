using System.CommandLine;

namespace GridKernel.Cli;

/// <summary>The network and measurement files of a command, and the options that say how to read them.</summary>
internal sealed class InputOptions
{
    private readonly Argument<string> network = NetworkArgument(), measurements;
    private readonly Option<int?> decimalMark =
        Make.Words("--decimal", "The decimal mark, where the file leaves it open.", "point", "comma");
    private readonly Option<int?> dateOrder =
        Make.Words("--date-order", "Day, month or year first, where the file leaves it open.", "dmy", "mdy", "ymd");
    private readonly Option<bool> zeroInjection =
        Make.Flag("--zero-injection", "Hold P and Q at exactly 0 at buses with no load and no generator.");

    private readonly NetworkOptions networkOptions;
    private readonly HistorianOptions historian;

    public InputOptions(Command command, string name, string description, bool isNeeded = true)
    {
        measurements = Make.File(name, description);
        measurements.Arity = isNeeded ? ArgumentArity.ExactlyOne : ArgumentArity.ZeroOrOne;
        command.Add(network);
        command.Add(measurements);
        command.Add(zeroInjection);
        command.Add(decimalMark);
        command.Add(dateOrder);
        historian = new HistorianOptions(command);
        networkOptions = new NetworkOptions(command);
    }

    public static Argument<string> NetworkArgument() =>
        Make.File("NETWORK", "A MATPOWER case, a PSS/E RAW file, a CGMES zip or folder, or power-grid-model's or pandapower's JSON.");

    public Inputs Read(ParseResult parsed) => new(
        parsed.GetRequiredValue(network),
        parsed.GetValue(measurements) ?? (historian.Read(parsed).MeterList is null
            ? parsed.GetRequiredValue(network)
            : throw new UsageException("--meters names a meter list, but the SCAN file with its readings is not given.")),
        historian.Read(parsed) with
        {
            DecimalMark = parsed.Choice(decimalMark, DecimalMark.Point, DecimalMark.Comma) ?? DecimalMark.Detect,
            DateOrder = parsed.Choice(dateOrder, DateOrder.DayMonthYear, DateOrder.MonthDayYear, DateOrder.YearMonthDay)
                ?? DateOrder.Detect,
        },
        parsed.GetValue(zeroInjection),
        networkOptions.Read(parsed) with { ZeroInjections = parsed.GetValue(zeroInjection) })
    {
        HasMeasurements = parsed.GetValue(measurements) is not null,
    };
}
