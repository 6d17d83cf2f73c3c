using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Checks a row of a measurement file against the network, and converts it to the default units.</summary>
internal sealed class ScanRowParser
{
    private readonly ScanTable table;
    private readonly Network network;
    private readonly PlaceLocator locator;
    private int bus;
    private int branch;

    public ScanRowParser(ScanTable table, Network network, ScanFileOptions options)
    {
        (this.table, this.network, Numbers) = (table, network, new CellNumbers(table, options.DecimalMark));
        locator = new PlaceLocator(table, Numbers, network, options);
    }

    public CellNumbers Numbers { get; }

    /// <summary>The row's meter. A status or a setting has one of the types of <see cref="MeterVocabulary"/>.</summary>
    public Meter Meter { get; private set; }

    /// <summary>The reading; NaN if it is missing.</summary>
    public double Value { get; private set; }

    /// <summary>False if the reading is missing and its sigma too, in which case the meter's sigma is 1.</summary>
    public bool HasSigma { get; private set; }

    /// <summary>The id, without the apostrophe that keeps a spreadsheet from taking it for a formula.</summary>
    public ReadOnlySpan<char> Id
    {
        get
        {
            ReadOnlySpan<char> id = table[ScanColumn.Id];
            id = id is ['\'', .. var rest] && CsvText.NeedsGuard(rest) ? rest : id;
            return id.Contains(CsvFeed.MaskedQuote) ? id.ToString().Replace(CsvFeed.MaskedQuote, '"') : id;
        }
    }

    /// <summary>Moves to the next row that is not a comment or the header again, as in files that were joined.</summary>
    public bool MoveNext()
    {
        while (table.MoveNext())
        {
            ReadOnlySpan<char> busCell = table[ScanColumn.Bus];
            bool isSkipped = busCell is not [>= '0' and <= '9', ..] && MeterVocabulary.TypeOf(table[ScanColumn.Type]) is null
                && (table.Cell(0) is ['#', ..] || table.Header.IsNameOf(ScanColumn.Bus, busCell));
            if (!isSkipped)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Reads the current row. Notes its faults and returns false if it has any.</summary>
    public bool TryParse()
    {
        if (!HasRightWidth())
        {
            return false;
        }

        if (MeterVocabulary.TypeOf(table[ScanColumn.Type]) is not { } type)
        {
            return table.Reject(
                ScanColumn.Type,
                $"type {table.Quote(ScanColumn.Type)} is not one of vm, va, p, q, im, ia, pf, status, ratio, shift, tap and shunt");
        }

        if (type < 0)
        {
            return type == MeterVocabulary.Status ? TryParseStatus() : TryParseSetting(type);
        }

        double value = double.NaN, sigma = 1;
        bool isMissing = MeterVocabulary.IsMissing(table[ScanColumn.Value]);
        HasSigma = !MeterVocabulary.IsMissing(table[ScanColumn.Sigma]);
        bool isValid = locator.TryLocate(type, out bus, out branch)
            & (isMissing || Numbers.TryRead(ScanColumn.Value, "value", out value))
            & (HasSigma ? Numbers.TryRead(ScanColumn.Sigma, "sigma", out sigma)
                : isMissing || table.Reject(ScanColumn.Sigma, "sigma is missing: give the reading's standard deviation"));
        if (sigma < 0)
        {
            return table.Reject(
                ScanColumn.Sigma, $"sigma {table.Quote(ScanColumn.Sigma)} is negative: it must be positive, or 0 for an exact value");
        }

        if ((table[ScanColumn.Pseudo].IsEmpty ? false : MeterVocabulary.FlagOf(table[ScanColumn.Pseudo])) is not { } isPseudo)
        {
            return table.Reject(ScanColumn.Pseudo, $"pseudo must be 1, 0 or empty, not {table.Quote(ScanColumn.Pseudo)}");
        }

        if (!isValid || (!table[ScanColumn.Unit].IsEmpty && !TryConvert(type, ref value, ref sigma)))
        {
            return false;
        }

        Meter = new Meter(type, bus, HasSigma ? Math.Abs(sigma) : 1, branch < 0 ? null : branch) { IsPseudo = isPseudo };
        Value = value;
        return true;
    }

    private bool HasRightWidth()
    {
        ScanHeader header = table.Header;
        int filled = table.Width;
        while (filled > header.Width && table.Cell(filled - 1).IsEmpty)
        {
            filled--;
        }

        // Some exports drop a row's empty cells at its end; a row that stops before its value is cut short.
        if (filled <= header.Width && filled > header[ScanColumn.Value])
        {
            return true;
        }

        string hint = filled < header.Width ? "it is cut short, or has another separator"
            : header.Separator == ','
                ? "a decimal comma, or text with a comma, must stand in quotes"
                : "text with the separator must stand in quotes";
        table.Log.Fault(table.Line, Math.Min(filled, header.Width) + 1,
            Invariant($"the row has {filled} cells, but the header has {header.Width}: {hint}"));
        return false;
    }

    private bool TryParseStatus()
    {
        if (!locator.TryLocate(MeterVocabulary.Status, out bus, out branch))
        {
            return false;
        }

        bool? isClosed = MeterVocabulary.FlagOf(table[ScanColumn.Value]);
        if (isClosed is null && !MeterVocabulary.IsMissing(table[ScanColumn.Value]))
        {
            return table.Reject(ScanColumn.Value, $"a status must be 1 (closed) or 0 (open), not {table.Quote(ScanColumn.Value)}");
        }

        Meter = new Meter(MeterVocabulary.Status, bus, 0, branch);
        Value = isClosed is null ? double.NaN : isClosed.Value ? 1 : 0;
        return branch >= 0 || table.Reject(ScanColumn.Type, "a status row needs a branch, or a to_bus, or equipment");
    }

    private bool TryParseSetting(MeterType type)
    {
        double value = double.NaN, sigma = 0;
        bool isValid = locator.TryLocate(type, out bus, out branch)
            & (MeterVocabulary.IsMissing(table[ScanColumn.Value]) || Numbers.TryRead(ScanColumn.Value, "value", out value));
        if (!isValid || (!table[ScanColumn.Unit].IsEmpty && !TryConvert(type, ref value, ref sigma)))
        {
            return false;
        }

        if ((type == MeterVocabulary.Shunt) == (branch >= 0))
        {
            return table.Reject(ScanColumn.Type, branch >= 0
                ? "a shunt row is at a bus, and takes no branch or to_bus"
                : $"a {MeterVocabulary.NameOf(type)} row needs a branch, or a to_bus");
        }

        if (type == MeterVocabulary.TapPosition && locator.RefusePosition(branch, value) is { } cause)
        {
            return table.Reject(ScanColumn.Value, cause);
        }

        // No tap changer halves or doubles a ratio: this is per cent, a position, or a ratio of kilovolts.
        if (type == MeterVocabulary.Ratio && network.Branches[branch].Ratio is var stored && (value / stored) is < 0.5 or > 2)
        {
            return table.Reject(ScanColumn.Value, Invariant(
                $"a ratio is in p.u., and {table.Quote(ScanColumn.Value)} is not within a factor of 2 of the network's {stored:G6}"));
        }

        (Meter, Value) = (new Meter(type, bus, 0, branch < 0 ? null : branch), value);
        return true;
    }

    private bool TryConvert(MeterType type, ref double value, ref double sigma)
    {
        double kilovolts = network.Buses[network.IndexOf(bus)].BaseKilovolts;
        double units = MeterVocabulary.UnitsPerDefault(type, table[ScanColumn.Unit], network.BaseMva, kilovolts);
        (value, sigma) = (value / units, sigma / units);
        return units switch
        {
            double.NaN => table.Reject(ScanColumn.Unit,
                $"unit {table.Quote(ScanColumn.Unit)} does not fit type {MeterVocabulary.NameOf(type)}, "
                + $"which takes {MeterVocabulary.UnitsOf(type)}"),
            <= 0 or double.PositiveInfinity => table.Reject(ScanColumn.Unit,
                $"unit {table.Quote(ScanColumn.Unit)} needs the base voltage of "
                + $"{(PlaceNetwork.IsAdded(bus) ? "its node" : Invariant($"bus {bus}"))}, which the network does not give"),
            _ => !(double.IsInfinity(value) || double.IsInfinity(sigma))
                || table.Reject(ScanColumn.Value, "the value or its sigma is too large"),
        };
    }
}
