using System.Globalization;

namespace GridKernel.IO;

/// <summary>Quality as a number. The standards disagree, even on 0, so the one in use is found from all of a file's codes.</summary>
internal static class QualityNumbers
{
    /// <summary>Reads a code: decimal, with or without a sign; hexadecimal; the 13 bits of IEC 61850; or true or false.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out uint code)
    {
        if (text is ['0', 'x' or 'X', ..])
        {
            return uint.TryParse(text[2..], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out code);
        }

        if (text.Length == 13 && !text.ContainsAnyExcept('0', '1'))
        {
            code = (uint)((2 * (text[0] - '0')) + (text[1] - '0'));
            return true;
        }

        if (Numbers.TryParsePlain(text, text.Contains(',') ? ',' : '.', out double number))
        {
            code = unchecked((uint)(long)number);
            return number == Math.Floor(number) && number is >= int.MinValue and <= uint.MaxValue;
        }

        bool? flag = text.IsEmpty ? null : MeterVocabulary.FlagOf(text);
        code = flag == true ? 1u : 0;
        return flag is not null;
    }

    /// <summary>The quality of a code; null if the standard has no such code.</summary>
    public static Quality? QualityOf(uint code, QualityCodes codes) => codes switch
    {
        // The low byte is quality, substatus and two limit bits; the high byte is the vendor's.
        QualityCodes.OpcDa when code <= ushort.MaxValue => (code & 0xFC) switch
        {
            192 or 216 => Quality.Good,
            64 or 68 or 80 or 84 or 88 => Quality.Uncertain,
            <= 32 => Quality.Bad,
            _ => null,
        },

        // The top two bits are the severity. The low ten count only beside bit 10.
        QualityCodes.OpcUa when (code & 0x3FF) == 0 || (code & 0x400) != 0 =>
            (code >> 30) switch { 0 => Quality.Good, 1 => Quality.Uncertain, 2 => Quality.Bad, _ => null },
        QualityCodes.Iec61850 => code switch { 0 => Quality.Good, 1 => Quality.Bad, 3 => Quality.Uncertain, _ => null },
        QualityCodes.OneIsGood => code switch { 1 => Quality.Good, 0 => Quality.Bad, _ => null },
        _ => null,
    };

    /// <summary>The standard that only this code's could be; <see cref="QualityCodes.Detect"/> if it could be any.</summary>
    public static QualityCodes Shown(uint code) =>
        code > ushort.MaxValue && QualityOf(code, QualityCodes.OpcUa) is not null ? QualityCodes.OpcUa
        : QualityOf(code, QualityCodes.OpcDa) is Quality.Good or Quality.Uncertain ? QualityCodes.OpcDa
        : QualityCodes.Detect;

    /// <summary>Searches a file for its standard. <paramref name="isUniform"/> tells whether all cells are 0, or all are 1.</summary>
    public static QualityCodes Find(ScanTable table, QualityColumn[] columns, out bool isUniform)
    {
        long zeros = 0, ones = 0, threes = 0, otherCodes = 0, otherCells = 0;
        var shown = (QualityCodes)table.Search(row =>
        {
            foreach (QualityColumn column in columns)
            {
                ReadOnlySpan<char> cell = row.Cell(column.Position);
                if (!TryParse(cell, out uint code))
                {
                    otherCells++;
                }
                else if (Shown(code) != QualityCodes.Detect)
                {
                    return (int)Shown(code);
                }
                else
                {
                    _ = code switch { 0 => zeros++, 1 => ones++, 3 => threes++, _ => otherCodes++ };
                }
            }

            return 0;
        });

        // A column named validity may also hold 1 for valid; in either case, most readings are good.
        bool isValidity = otherCodes == 0 && zeros > ones && Array.TrueForAll(columns, column => column.Heading == QualityHeading.Validity);
        isUniform = shown == QualityCodes.Detect && threes + otherCodes + otherCells == 0 && (zeros == 0 || ones == 0);
        return shown == QualityCodes.Detect && isValidity ? QualityCodes.Iec61850 : shown;
    }
}
