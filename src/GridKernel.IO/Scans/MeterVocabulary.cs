namespace GridKernel.IO;

/// <summary>The words for types and units in measurement files.</summary>
internal static class MeterVocabulary
{
    /// <summary>The type of a <c>status</c> row, which is no meter.</summary>
    public const MeterType Status = (MeterType)(-1);

    /// <summary>The types of the rows that set a value of the network. They are no meters either.</summary>
    public const MeterType Ratio = (MeterType)(-2), Shift = (MeterType)(-3), Shunt = (MeterType)(-4);

    /// <summary>A tap changer's position. It is kept as the shift of its branch in a <see cref="PlaceNetwork"/>.</summary>
    public const MeterType TapPosition = (MeterType)(-5);

    private const int LongestWord = 24;

    public static bool IsSetting(MeterType type) => type is Ratio or Shift or Shunt or TapPosition;

    public static string NameOf(MeterType type) => type switch
    {
        MeterType.VoltageMagnitude => "vm",
        MeterType.VoltageAngle => "va",
        MeterType.ActivePower => "p",
        MeterType.ReactivePower => "q",
        MeterType.CurrentMagnitude => "im",
        MeterType.CurrentAngle => "ia",
        MeterType.PowerFactor => "pf",
        MeterType.PowerFactorAngle => "phi",
        Status => "status",
        Ratio => "ratio",
        Shift => "shift",
        Shunt => "shunt",
        TapPosition => "tap",
        _ => throw new ArgumentOutOfRangeException(nameof(type), type, "The meter type is unknown."),
    };

    public static MeterType? TypeOf(ReadOnlySpan<char> word) => Key(word, stackalloc char[LongestWord]) switch
    {
        "p" or "mw" or "activepower" or "realpower" => MeterType.ActivePower,
        "q" or "mvar" or "reactivepower" => MeterType.ReactivePower,
        "vm" or "v" or "u" or "|v|" or "vmag" or "voltage" or "voltagemagnitude" => MeterType.VoltageMagnitude,
        "va" or "vang" or "theta" or "angle" or "voltageangle" => MeterType.VoltageAngle,
        "im" or "i" or "|i|" or "imag" or "current" or "currentmagnitude" => MeterType.CurrentMagnitude,
        "ia" or "iang" or "currentangle" => MeterType.CurrentAngle,
        "pf" or "powerfactor" or "cosphi" => MeterType.PowerFactor,
        "phi" or "pfangle" or "powerfactorangle" => MeterType.PowerFactorAngle,
        "status" or "switch" or "breaker" => Status,
        "ratio" or "tapratio" or "turnsratio" => Ratio,
        "shift" or "phaseshift" => Shift,
        "shunt" => Shunt,
        "tap" or "tappos" or "tapposition" => TapPosition,
        _ => null,
    };

    /// <summary>
    /// How many of this unit make one of the default unit. NaN if the type has no such unit;
    /// not positive or not finite if it needs a base voltage that is unknown.
    /// </summary>
    public static double UnitsPerDefault(MeterType type, ReadOnlySpan<char> unit, double baseMva, double baseKilovolts)
    {
        ReadOnlySpan<char> key = Key(unit, stackalloc char[LongestWord]);
        bool isPerUnit = key is "pu" or "perunit";
        double baseKiloamperes = baseMva / (Math.Sqrt(3) * baseKilovolts);
        return key.IsEmpty ? 1 : type switch
        {
            MeterType.VoltageMagnitude => isPerUnit ? 1 : key switch { "kv" => baseKilovolts, "v" => 1e3 * baseKilovolts, _ => double.NaN },
            MeterType.CurrentMagnitude =>
                isPerUnit ? 1 : key switch { "ka" => baseKiloamperes, "a" => 1e3 * baseKiloamperes, _ => double.NaN },
            MeterType.ActivePower => isPerUnit ? 1 / baseMva : key switch { "mw" => 1, "kw" => 1e3, "w" => 1e6, _ => double.NaN },
            MeterType.ReactivePower or Shunt =>
                isPerUnit ? 1 / baseMva : key switch { "mvar" => 1, "kvar" => 1e3, "var" => 1e6, _ => double.NaN },
            MeterType.VoltageAngle or MeterType.CurrentAngle or MeterType.PowerFactorAngle or Shift => key switch
            {
                "deg" or "degree" or "degrees" or "°" => 1,
                "rad" or "radian" or "radians" => Math.PI / 180,
                _ => double.NaN,
            },
            TapPosition => key is "step" or "steps" or "1" ? 1 : double.NaN,
            _ => isPerUnit || key is "1" ? 1 : double.NaN,
        };
    }

    public static string UnitsOf(MeterType type) => type switch
    {
        MeterType.VoltageMagnitude => "pu, kV or V",
        MeterType.CurrentMagnitude => "pu, kA or A",
        MeterType.ActivePower => "MW, kW, W or pu",
        MeterType.ReactivePower or Shunt => "MVAr, kvar, var or pu",
        MeterType.VoltageAngle or MeterType.CurrentAngle or MeterType.PowerFactorAngle or Shift => "deg or rad",
        Ratio => "pu",
        _ => "no unit",
    };

    public static bool IsMissing(ReadOnlySpan<char> cell) => cell.IsEmpty || (!char.IsAsciiDigit(cell[^1])
        && Key(cell, stackalloc char[LongestWord]) is "nan" or "na" or "n/a" or "#n/a" or "null" or "none");

    /// <summary>1 or 0 as a spreadsheet or a SCADA export spells them; null for anything else.</summary>
    public static bool? FlagOf(ReadOnlySpan<char> word) => Key(word, stackalloc char[LongestWord]) switch
    {
        _ when Numbers.TryParse(word.Contains(',') ? word.ToString().Replace(',', '.') : word, out double number) =>
            number == 1 ? true : number == 0 ? false : null,
        "true" or "yes" or "y" or "closed" or "on" => true,
        "false" or "no" or "n" or "open" or "off" => false,
        _ => null,
    };

    /// <summary>The word in lower case, without spaces, dots, dashes and underscores.</summary>
    private static ReadOnlySpan<char> Key(ReadOnlySpan<char> word, Span<char> key)
    {
        int length = 0;
        foreach (char c in word)
        {
            if (length < key.Length && c is not (' ' or '.' or '-' or '_'))
            {
                key[length++] = char.IsAsciiLetterUpper(c) ? (char)(c | 0x20) : c;
            }
        }

        return key[..length];
    }
}
