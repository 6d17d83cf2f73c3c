using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Warns of readings that look like another unit, sign convention or place, mostly by the network's stored case.</summary>
internal sealed class ReadingHints(Network network)
{
    private const string UseUnit = "name their unit in a unit column";

    private readonly Tally voltages = new(), currents = new(), powerFactors = new(), radians = new();
    private readonly Tally tooLarge = new(), perUnit = new(), reversedActive = new(), reversedReactive = new(), misplaced = new();

    public static void Give(Network network, MeterList meters, ReadOnlySpan<double> readings, ScanTable table, ScanColumn column)
    {
        var hints = new ReadingHints(network);
        Complex[] injections = StoredInjections(network);
        for (int i = 0; i < readings.Length; i++)
        {
            if (!double.IsNaN(readings[i]) && readings[i] != 0)
            {
                hints.Weigh(meters.Meters[i], readings[i], meters.Lines[i], injections);
            }
        }

        if (table.Header[ScanColumn.Branch] < 0 && table.Header[ScanColumn.ToBus] < 0)
        {
            hints.WeighPlaces(meters, readings);
        }

        hints.Report(table, column);
    }

    /// <summary>An archive may stamp each reading with its own time, report only changes, or number its rows in the id column.</summary>
    public static void WarnOfThinScans(ScanTable table, long rows, int scans, int meters)
    {
        if (3 * rows < (long)scans * meters)
        {
            string share = Invariant($"on average a scan has {(double)rows / scans:0.#} of the {meters} meters");
            table.Log.Warn(table.Header.Line, 0, $"{share}, and the others are missing from it: give --window if each reading has its own "
                + "time, and --max-age if only changes are reported; a meter needs the same id in every scan");
        }
    }

    /// <summary>
    /// By bus, generation minus load. It is 0 where the stored case says little: at a reference bus, and Q at a generator.
    /// </summary>
    private static Complex[] StoredInjections(Network network)
    {
        var injections = new Complex[network.Buses.Length];
        foreach (Generator generator in network.Generators)
        {
            injections[network.IndexOf(generator.Bus)] += generator.InService
                ? new Complex(generator.ActivePower, generator.ReactivePower)
                : 0;
        }

        for (int i = 0; i < injections.Length; i++)
        {
            Bus bus = network.Buses[i];
            injections[i] = bus.Type == BusType.Reference || bus.HasUnmodelledDevice ? 0 : new Complex(
                injections[i].Real - bus.ActiveLoad, bus.Type == BusType.Load ? injections[i].Imaginary - bus.ReactiveLoad : 0);
        }

        return injections;
    }

    private static bool IsNear(double ratio, double target) => ratio > target / 2 && ratio < target * 2;

    private void Weigh(Meter meter, double reading, int line, Complex[] injections)
    {
        switch (meter.Type)
        {
            case MeterType.VoltageMagnitude:
                voltages.Add(reading > 3, line, reading);
                break;
            case MeterType.CurrentMagnitude:
                currents.Add(reading > 30, line, reading);
                break;
            case MeterType.PowerFactor:
                powerFactors.Add(reading > 2, line, reading);
                break;
            case MeterType.VoltageAngle when network.Buses[network.IndexOf(meter.Bus)].Angle is var stored && Math.Abs(stored) > 1:
                radians.Add(IsNear(reading / stored, Math.PI / 180), line, reading);
                break;
            case MeterType.ActivePower or MeterType.ReactivePower when meter.Branch is int index:
                // No branch carries more than about V²/|z|, and real flows stay far below that.
                Branch branch = network.Branches[index];
                tooLarge.Add(
                    Math.Abs(reading) * (Math.Abs(branch.Resistance) + Math.Abs(branch.Reactance)) > network.BaseMva, line, reading);
                break;
            case MeterType.ActivePower or MeterType.ReactivePower:
                Complex injection = injections[network.IndexOf(meter.Bus)];
                double expected = meter.Type == MeterType.ActivePower ? injection.Real : injection.Imaginary;
                if (expected != 0 && Math.Abs(reading) > 3 * meter.Sigma)
                {
                    double ratio = Math.Abs(reading / expected);
                    tooLarge.Add(ratio > 200, line, reading);
                    perUnit.Add(network.BaseMva >= 10 && IsNear(ratio, 1 / network.BaseMva), line, reading);
                    if (expected < 0)
                    {
                        (meter.Type == MeterType.ActivePower ? reversedActive : reversedReactive).Add(reading > 0, line, reading);
                    }
                }

                break;
        }
    }

    /// <summary>Under a branch column of an unknown name, flows pass for injections, and those at one bus disagree.</summary>
    private void WeighPlaces(MeterList meters, ReadOnlySpan<double> readings)
    {
        var firstAt = new Dictionary<(int Bus, MeterType Type), int>();
        for (int i = 0; i < readings.Length; i++)
        {
            if (meters.Meters[i] is { Type: MeterType.ActivePower or MeterType.ReactivePower, Branch: null } meter
                && !double.IsNaN(readings[i]))
            {
                int first = firstAt.TryAdd((meter.Bus, meter.Type), i) ? i : firstAt[(meter.Bus, meter.Type)];
                bool differs = Math.Abs(readings[i] - readings[first]) > 3 * (meter.Sigma + meters.Meters[first].Sigma);
                misplaced.Add(differs, meters.Lines[i], readings[i]);
            }
        }
    }

    private void Report(ScanTable table, ScanColumn column)
    {
        Warn(voltages, 1, 0, "voltages", $"look like kV, V or per cent, but p.u. is expected: {UseUnit}");
        Warn(powerFactors, 1, 0, "power factors", "look like per cent, but a number from 0 to 1 is expected");
        Warn(currents, 1, 0.5, "currents", $"look like amperes, but p.u. is expected: {UseUnit}");
        Warn(radians, 2, 0.75, "voltage angles", $"look like radians, but degrees are expected: {UseUnit}");
        Warn(tooLarge, 2, 0.25, "powers", $"look like kW and kvar, or W and var, but MW and MVAr are expected: {UseUnit}");
        Warn(perUnit, 2, 0.75, "bus powers", $"look like per unit (pu), but MW and MVAr are expected: {UseUnit}");
        Warn(misplaced, 2, 0.2, "bus powers", "differ from an earlier one at the same bus: a flow needs a column named branch or to_bus");
        const string Reversed = "are positive, as in the load-positive sign convention: "
            + "at a bus, power is generation minus load, so a load is negative";
        if (!Warn(reversedActive, 2, 0.7, "active powers at load buses", Reversed))
        {
            Warn(reversedReactive, 2, 0.7, "reactive powers at load buses", Reversed);
        }

        bool Warn(Tally tally, int fewest, double share, string readings, string hint)
        {
            bool isShown = tally.Suspicious >= fewest && tally.Suspicious >= share * tally.Count;
            if (isShown)
            {
                table.Log.Warn(tally.FirstLine, table.Header[column] + 1,
                    Invariant($"{tally.Suspicious} of {tally.Count} {readings}, such as {tally.FirstReading:G6} here, {hint}"));
            }

            return isShown;
        }
    }

    private sealed class Tally
    {
        public int Count { get; private set; }

        public int Suspicious { get; private set; }

        public int FirstLine { get; private set; }

        public double FirstReading { get; private set; }

        public void Add(bool isSuspicious, int line, double reading)
        {
            Count++;
            if (isSuspicious && Suspicious++ == 0)
            {
                (FirstLine, FirstReading) = (line, reading);
            }
        }
    }
}
