using System.Runtime.CompilerServices;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads the cell of a reading, by its meter and its quality, and counts the readings that are left out or distrusted.</summary>
internal sealed class ValueCells(ScanTable table, CellNumbers numbers, Network network, PlaceNetwork? places)
{
    // At a hundredth of its weight, an uncertain reading outvotes no good one, yet still observes what nothing else does.
    private const double UncertainFactor = 10;

    private readonly Occurrences words = new(), bad = new(), uncertain = new();

    /// <summary>Gives the reading, NaN if it is missing, and its sigma, in the default unit. Notes a fault if it cannot.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool TryRead(in MeterPoint point, int position, Quality quality, out double value, out double sigma)
    {
        if (quality == Quality.Good && point.Quality == Quality.Good && point.Meter.Type >= 0
            && numbers.TryReadPlain(table.Cell(position), out value))
        {
            value = value * point.Scale / point.Units;
            sigma = point.SigmaOf(value);
            if (double.IsFinite(value + sigma))
            {
                return true;
            }
        }

        return TryReadAny(point, position, quality > point.Quality ? quality : point.Quality, out value, out sigma);
    }

    /// <summary>Reads a number as it stands; NaN for an empty cell or a historian's word.</summary>
    public bool TryReadNumber(int position, out double value)
    {
        value = double.NaN;
        return IsMissing(position) || numbers.TryRead(position, "value", out value);
    }

    public void Warn()
    {
        words.Warn("reading is", "readings are", $"missing, with text in place of a number: {words.Names}");
        bad.Warn("reading is", "readings are", "marked bad, and so left out");
        uncertain.Warn("reading is", "readings are", Invariant($"marked uncertain, and so taken with {UncertainFactor} times the sigma"));
    }

    private bool TryReadAny(in MeterPoint point, int position, Quality quality, out double value, out double sigma)
    {
        (value, sigma) = (double.NaN, point.Meter.Sigma);
        if (quality == Quality.Bad)
        {
            bad.Add(table.PlaceOf(position));
            return true;
        }

        if (point.Meter.Type == MeterVocabulary.Status)
        {
            return TryReadStatus(position, ref value);
        }

        if (!TryReadNumber(position, out value) || double.IsNaN(value))
        {
            return double.IsNaN(value);
        }

        value = value * point.Scale / point.Units;
        sigma = point.SigmaOf(value);
        if (quality == Quality.Uncertain && point.Meter.Type >= 0)
        {
            sigma = UncertainFactor * (sigma > 0 ? sigma : Simulator.TypicalSigma(point.Meter.Type, network.BaseMva));
            uncertain.Add(table.PlaceOf(position));
        }

        return double.IsFinite(value) && double.IsFinite(sigma)
            ? point.Meter.Type >= 0 || IsPossibleSetting(point.Meter, value, position)
            : table.PlaceOf(position).Reject("the value or its sigma is too large");
    }

    private bool TryReadStatus(int position, ref double value)
    {
        bool? isClosed = MeterVocabulary.FlagOf(table.Cell(position));
        value = isClosed is null ? double.NaN : isClosed.Value ? 1 : 0;
        return isClosed is not null || IsMissing(position)
            || table.PlaceOf(position).Reject($"a status must be 1 (closed) or 0 (open), not {table.Quote(position)}");
    }

    private bool IsPossibleSetting(Meter setting, double value, int position)
    {
        if (setting is { Type: MeterVocabulary.TapPosition, Branch: int changer } && places?.RefusePosition(changer, value) is { } cause)
        {
            return table.PlaceOf(position).Reject(cause);
        }

        // No tap changer halves or doubles a ratio: this is per cent, a position, or a ratio of kilovolts.
        if (setting is { Type: MeterVocabulary.Ratio, Branch: int branch } && network.Branches[branch].Ratio is var stored
            && (value / stored) is < 0.5 or > 2)
        {
            return table.PlaceOf(position).Reject(
                Invariant($"a ratio is in p.u., and {table.Quote(position)} is not within a factor of 2 of the network's {stored:G6}"));
        }

        return true;
    }

    private bool IsMissing(int position)
    {
        ReadOnlySpan<char> cell = table.Cell(position);
        if (MeterVocabulary.IsMissing(cell))
        {
            return true;
        }

        bool isWord = !char.IsAsciiDigit(cell[^1]) && HistorianWords.MeansNoValue(cell);
        if (isWord)
        {
            words.Add(table.PlaceOf(position), cell);
        }

        return isWord;
    }
}
