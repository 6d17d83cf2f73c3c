using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>What a unit of a PSS/E case regulates: the setpoint for its own bus, another bus's voltage if any, and its share.</summary>
internal readonly record struct Regulation(double Setpoint, RemoteRegulation? Remote, double Share)
{
    /// <summary>Reads the regulated bus and RMPCT from their columns of the current record.</summary>
    public static Regulation Read(
        RawRecords records, NetworkBuilder builder, DiagnosticLog log, int bus, double setpoint, int busColumn, int shareColumn)
    {
        int regulated = records.Bus(busColumn, "the regulated bus", 0);
        double share = records.Lenient(shareColumn, "RMPCT", 100) / 100 is > 0 and double given ? given : 1;
        if (regulated == 0 || regulated == bus)
        {
            return new(setpoint, null, share);
        }

        // The setpoint is then the voltage of another bus, which says little of this one's.
        double own = builder.IndexOf(bus) is >= 0 and int index ? builder.Buses[index].Magnitude : 1;
        if (builder.IndexOf(regulated) >= 0 && setpoint > 0)
        {
            return new(own, new RemoteRegulation(regulated, setpoint), share);
        }

        string cause = setpoint > 0 ? Invariant($"the regulated bus {regulated} is not among the buses") : "the setpoint is not positive";
        log.Warn(records.Line, busColumn, $"{cause}, so the unit holds its own bus's stored voltage");
        return new(own, null, share);
    }
}
