using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class PlaceCommand : Command
{
    private const int BusesInLine = 15;

    private readonly Option<bool> zeroInjection =
        Make.Flag("--zero-injection", "Count on the current being 0 at buses with no load and no generator.");

    private readonly Option<string?> existing =
        Make.Path("--existing", "SCAN", "Count on the meters that have a reading in this file, and take its switch states.");

    private readonly Option<bool> json = Make.Flag("--json", "Print the result as a JSON object, and nothing else.");

    public PlaceCommand(Terminal terminal)
        : base("place", "Find the fewest phasor measurement units that observe a network.")
    {
        Argument<string> network = InputOptions.NetworkArgument();
        Add(network);
        Add(zeroInjection);
        Add(existing);
        Add(json);
        var reading = new NetworkOptions(this);
        SetAction(parsed =>
        {
            (string path, string? scan) = (parsed.GetRequiredValue(network), parsed.GetValue(existing));
            var inputs = new Inputs(path, scan ?? path, new ScanFileOptions(), parsed.GetValue(zeroInjection), reading.Read(parsed));
            (Network switched, Meter[] meters) = scan is null ? ReadNetwork(inputs, terminal) : ReadScan(inputs, terminal);
            Print(Inputs.Checked(path, () => PhasorPlacement.Find(switched, meters)), parsed.GetValue(json), terminal);
        });
    }

    private static (Network, Meter[]) ReadNetwork(Inputs inputs, Terminal terminal)
    {
        Network network = inputs.ReadNetwork(terminal).Network;
        return (network, inputs.AddsZeroInjections ? Meter.ZeroInjections(network) : []);
    }

    private static (Network, Meter[]) ReadScan(Inputs inputs, Terminal terminal)
    {
        (MeterCatalog meters, double[] readings, ScanFile scan) = inputs.ReadScan(terminal);
        Meter[] present = [.. meters.Meters.Where((_, meter) => double.IsFinite(readings[meter]))];
        if (present.Length < readings.Length)
        {
            terminal.Warn($"{Wording.Count(readings.Length - present.Length, "meter has", "meters have")} no reading, and cannot count.");
        }

        return (BenchCommand.Switched(meters.Network, scan), present);
    }

    private static void Print(PhasorPlacement placement, bool isJson, Terminal terminal)
    {
        int count = placement.Buses.Length;
        if (isJson)
        {
            terminal.Output.WriteLine(
                new Summary { ["buses"] = placement.Buses.Cast<object>().ToArray(), ["lower_bound"] = placement.LowerBound });
            return;
        }

        terminal.Print(count == 0 ? "No phasor unit is needed."
            : $"{Wording.Count(count, "phasor unit observes", "phasor units observe")} the network. " + (count == placement.LowerBound
                ? "That is the minimum. Buses:"
                : $"The minimum is not proved, but is at least {placement.LowerBound:N0}. Buses:"));
        foreach (int[] line in placement.Buses.Chunk(BusesInLine))
        {
            terminal.Print($"  {string.Join(' ', line)}");
        }
    }
}
