using System.Globalization;
using System.Text;

namespace GridKernel.Reports;

/// <summary>Counts, lists, places and readings as people write them.</summary>
internal static class Wording
{
    private const int MostListed = 12;

    public static string Count(long count, string one, string? many = null) => $"{count:N0} {(count == 1 ? one : many ?? one + "s")}";

    /// <summary>Spells out the characters that have no shape of their own, such as escape codes and changes of direction.</summary>
    public static string Printable(string text)
    {
        var printable = new StringBuilder(text.Length);
        foreach (char c in text)
        {
            bool isHidden = char.GetUnicodeCategory(c) is UnicodeCategory.Control or UnicodeCategory.Format
                or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator;
            _ = isHidden ? printable.Append(CultureInfo.InvariantCulture, $"\\u{(int)c:x4}") : printable.Append(c);
        }

        return printable.ToString();
    }

    /// <summary>Such as "1, 2 and 3"; a long list is cut short.</summary>
    public static string List<T>(IReadOnlyList<T> items, string conjunction = "and", string separator = ", ") => items.Count switch
    {
        1 => $"{items[0]}",
        <= MostListed => $"{string.Join(separator, items.SkipLast(1))} {conjunction} {items[^1]}",
        _ => $"{string.Join(separator, items.Take(MostListed))} and {items.Count - MostListed:N0} more",
    };

    /// <summary>Such as "P at bus 3, branch 9 to bus 7".</summary>
    public static string Place(Network network, Meter meter) => meter.Branch is int branch
        ? $"{Names(meter.Type).Symbol} at bus {meter.Bus}, branch {branch + 1} to bus {FarBus(network.Branches[branch], meter.Bus)}"
        : $"{Names(meter.Type).Symbol} at bus {meter.Bus}";

    public static int FarBus(Branch branch, int bus) => branch.FromBus == bus ? branch.ToBus : branch.FromBus;

    /// <summary>A meter type's word in files, its symbol for people, and its unit.</summary>
    public static (string Word, string Symbol, string Unit) Names(MeterType type) => type switch
    {
        MeterType.VoltageMagnitude => ("vm", "|V|", "p.u."),
        MeterType.VoltageAngle => ("va", "V angle", "deg"),
        MeterType.ActivePower => ("p", "P", "MW"),
        MeterType.ReactivePower => ("q", "Q", "MVAr"),
        MeterType.CurrentMagnitude => ("im", "|I|", "p.u."),
        MeterType.CurrentAngle => ("ia", "I angle", "deg"),
        MeterType.PowerFactorAngle => ("phi", "power-factor angle", "deg"),
        _ => ("pf", "power factor", ""),
    };

    /// <summary>A value to the second digit of its meter's sigma, and never "-0.0".</summary>
    public static string Value(double value, double sigma)
    {
        int decimals = sigma > 0 ? (int)Math.Clamp(1 - Math.Floor(Math.Log10(sigma)), 0, 10) : 4;
        value = Math.Round(value, decimals) == 0 ? 0 : value;
        return !double.IsFinite(value) ? "?"
            : value.ToString(Math.Abs(value) < 1e9 ? $"F{decimals}" : "0.###e0", CultureInfo.InvariantCulture);
    }

    /// <summary>Such as "36.8 MVAr too high".</summary>
    public static string Offset(Meter meter, double error) => double.IsFinite(error)
        ? $"{$"{Value(Math.Abs(error), meter.Sigma)} {Names(meter.Type).Unit}".TrimEnd()} too {(error > 0 ? "high" : "low")}"
        : "wrongly";

    /// <summary>Why an estimate failed, with the meter most involved.</summary>
    public static string Failure(in EstimationResult result, MeterCatalog meters) =>
        result.Meter is int meter ? $"{result} The meter most involved is {meters.Describe(meter)}." : result.ToString();
}
