using System.Globalization;
using System.Numerics;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// Reads the substation section of a RAW file, and notes what that needs of earlier records, which buses hold only as sums.
/// </summary>
internal sealed class RawSubstations(RawRecords records, NetworkBuilder builder, DiagnosticLog log)
{
    public SubstationBuilder Stations { get; } = new(builder, log);

    /// <summary>Reads a record of any earlier section by its own reader.</summary>
    public void Observe(string section, int version, Action? readRecord)
    {
        char type = section switch { "load" => 'L', "fixed shunt" => 'F', "generator" => 'M', "switched shunt" => 'S', _ => '\0' };
        int index = version >= 34 && type != '\0' && Numbers.TryParseFortran(records.Item(1), out double number)
            ? builder.IndexOf((int)Math.Abs(number))
            : -1;
        Bus? before = index < 0 ? null : builder.Buses[index];
        readRecord?.Invoke();
        if (before is null || log.HasFaults)
        {
            return;
        }

        Bus after = builder.Buses[index];
        bool isInService = type == 'M' || records.IsInService(type != 'S' ? 3 : version == 34 ? 4 : 5, "the status");
        Complex power = type switch
        {
            'L' when isInService => new Complex(after.ActiveLoad - before.ActiveLoad, after.ReactiveLoad - before.ReactiveLoad),
            'L' => new(records.Number(6, "PL", 0), records.Number(7, "QL", 0)),
            'F' => new(records.Number(4, "GL", 0), records.Number(5, "BL", 0)),
            'S' => new(0, records.Number(version == 34 ? 10 : 12, "BINIT", 0)),
            _ => 0,
        };

        // Version 34 has one switched shunt to a bus, with no id.
        Stations.AddDevice(type, before.Number, type == 'S' && version == 34 ? "1" : records.Text(2, "1"), isInService, power);
    }

    /// <summary>Reads a substation, from its first record on.</summary>
    public void ReadSubstation()
    {
        int station = records.Whole(1, "IS", double.NaN, 1);
        Stations.AddSubstation(records.Line, station, records.Text(2), records.Number(3, "LATI", 0), records.Number(4, "LONG", 0));
        while (records.Next("substation node"))
        {
            (int node, int bus) = (records.Whole(1, "NI", double.NaN, 1), records.Bus(3, "I"));
            Stations.AddNode(
                records.Line, station, node, records.Text(2), bus, records.IsInService(4, "STATUS"),
                records.Number(5, "VM", 1), records.Number(6, "VA", 0));
        }

        while (records.Next("substation switching device"))
        {
            // Status 2 is stuck closed.
            Stations.AddSwitch(
                records.Line, station, records.Whole(1, "NI"), records.Whole(2, "NJ"), records.Text(3, "1"), records.Text(4),
                records.Whole(6, "STATUS", 1, 0, 2) != 0);
        }

        while (records.Next("substation terminal"))
        {
            char type = records.Text(3) is [char letter] ? char.ToUpper(letter, CultureInfo.InvariantCulture) : '\0';
            int others = type switch { 'B' or '2' => 1, '3' => 2, _ => 0 };
            (int second, int third) = (others > 0 ? records.Bus(4, "J") : 0, others > 1 ? records.Bus(5, "K") : 0);
            Stations.AddTerminal(
                records.Line, station, records.Whole(2, "NI", 0, 0), type, records.Bus(1, "I"), second, third,
                    records.Text(4 + others, "1"));
        }

        if (records.IsFinished)
        {
            throw log.Fatal(
                records.Line, 1, Invariant($"the data ends inside substation {station}: each of its three lists must end with a 0"));
        }
    }
}
