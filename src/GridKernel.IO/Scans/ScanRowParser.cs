using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Checks a row of a measurement file or a meter list against the network, and converts it to the default units.</summary>
internal sealed class ScanRowParser
{
    // A transducer's error does not vanish with its reading, so a percentage is taken of no less than this, in per unit or radians.
    private const double SmallestReading = 0.1;

    private readonly ScanTable table;
    private readonly Network network;
    private readonly PlaceLocator locator;
    private readonly ValueCells values;
    private readonly QualityCells quality;
    private readonly Occurrences typicalSigmas = new();
    private readonly SortedSet<MeterType> typicalTypes = [];
    private int bus;
    private int branch;

    public ScanRowParser(ScanTable table, Network network, ScanFileOptions options)
    {
        (this.table, this.network) = (table, network);
        ScanColumn[] withNumbers = [ScanColumn.Value, ScanColumn.Sigma, ScanColumn.Scale, ScanColumn.SigmaFloor];
        Numbers = new CellNumbers(table, options.DecimalMark, Array.ConvertAll(withNumbers, column => table.Header[column]));
        locator = new PlaceLocator(table, Numbers, network, options);
        values = new ValueCells(table, Numbers, network, options.Places);
        quality = new QualityCells(table, QualityColumn.In(table.Header), options.QualityCodes);
    }

    public CellNumbers Numbers { get; }

    /// <summary>The row's meter. A status or a setting has one of the types of <see cref="MeterVocabulary"/>.</summary>
    public Meter Meter { get; private set; }

    /// <summary>The reading; NaN if it is missing.</summary>
    public double Value { get; private set; }

    /// <summary>False if the reading is missing, and the row has no fixed sigma.</summary>
    public bool HasSigma { get; private set; }

    public ReadOnlySpan<char> Id => table.Text(table.Header[ScanColumn.Id]);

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

    /// <summary>Reads the current row of a measurement file. Notes its faults and returns false if it has any.</summary>
    public bool TryParse()
    {
        int position = table.Header[ScanColumn.Value];
        if (!table.HasRightWidth(position) || ReadType() is not { } type)
        {
            return false;
        }

        if (!TryDescribe(type, out MeterPoint point, out bool isSigmaGiven))
        {
            // Only so that all of the row's faults are reported at once.
            _ = type == MeterVocabulary.Status || values.TryReadNumber(position, out _);
            return false;
        }

        if (!values.TryRead(point, position, point.Quality, out double value, out double sigma))
        {
            return false;
        }

        bool isMissing = double.IsNaN(value);
        if (!isSigmaGiven && !isMissing)
        {
            CountTypicalSigma(type);
        }

        HasSigma = !isMissing || (isSigmaGiven && point.SigmaShare == 0);
        (Meter, Value) = (point.Meter with { Sigma = isMissing && !isSigmaGiven ? 1 : sigma }, value);
        return true;
    }

    /// <summary>The same for a row of a meter list.</summary>
    public bool TryParseListed(out MeterPoint point)
    {
        (point, double scale) = (default, 1);
        if (!table.HasRightWidth(table.Header[ScanColumn.Type]) || ReadType() is not { } type
            || !(TryDescribe(type, out point, out bool isSigmaGiven)
                & (MeterVocabulary.IsMissing(table[ScanColumn.Scale]) || Numbers.TryRead(ScanColumn.Scale, "scale", out scale))))
        {
            return false;
        }

        if (!isSigmaGiven)
        {
            CountTypicalSigma(type);
        }

        point = point with { Scale = point.Scale * scale };
        return type == MeterVocabulary.Status
            ? scale == 1 || table.Reject(ScanColumn.Scale, "a status takes no scale: its readings must be 1 (closed) or 0 (open)")
            : scale != 0 || table.Reject(ScanColumn.Scale, "a scale of 0 would make every reading 0");
    }

    /// <summary>Gives the warnings on all rows so far.</summary>
    public void Warn(bool isMeterList = false)
    {
        IEnumerable<string> taken =
            typicalTypes.Select(type =>
                Invariant($"{Simulator.TypicalSigma(type, network.BaseMva):G3} for {MeterVocabulary.NameOf(type)}"));
        typicalSigmas.Warn("row has", "rows have",
            $"no sigma, so a typical one is taken: {string.Join(", ", taken)}, in the default units");
        table.Header.WarnOfUnread(
            table.Log, isMeterList ? "in a meter list" : "outside a meter list", isMeterList ? ScanColumn.Value : ScanColumn.Scale);
        values.Warn();
    }

    private MeterType? ReadType()
    {
        MeterType? type = MeterVocabulary.TypeOf(table[ScanColumn.Type]);
        if (type is null)
        {
            table.Reject(
                ScanColumn.Type,
                $"type {table.Quote(ScanColumn.Type)} is not one of vm, va, p, q, im, ia, pf, phi, status, ratio, shift, tap and shunt");
        }

        return type;
    }

    private void CountTypicalSigma(MeterType type)
    {
        typicalSigmas.Add(table.PlaceOf(ScanColumn.Sigma));
        typicalTypes.Add(type);
    }

    /// <summary>Reads all of the row but its value.</summary>
    private bool TryDescribe(MeterType type, out MeterPoint point, out bool isSigmaGiven)
    {
        (point, double units, double sigma, double share, bool isPseudo) = (default, 1, 0, 0, false);
        bool isMeter = !NetworkRows.Takes(type);
        isSigmaGiven = !isMeter || !MeterVocabulary.IsMissing(table[ScanColumn.Sigma]);
        bool isPlaced = TryLocate(type)
            && (type == MeterVocabulary.Status || table[ScanColumn.Unit].IsEmpty || TryReadUnit(type, out units));
        if (!(isPlaced & (!isMeter || (TryReadSigma(type, isPlaced ? units : 1, out sigma, out share) & TryReadPseudo(out isPseudo)))
            & quality.TryRead(quality.Columns, out Quality worst)))
        {
            return false;
        }

        var meter = new Meter(type, bus, sigma, branch < 0 ? null : branch) { IsPseudo = isPseudo };
        point = new MeterPoint(meter) { Units = units, SigmaShare = share, Quality = worst };
        return true;
    }

    private bool TryLocate(MeterType type) => locator.TryLocate(type, out bus, out branch)
        && (!NetworkRows.Takes(type) || (type == MeterVocabulary.Shunt) != (branch >= 0) || table.Reject(ScanColumn.Type, branch >= 0
            ? "a shunt row is at a bus, and takes no branch or to_bus"
            : $"a {MeterVocabulary.NameOf(type)} row needs a branch, or a to_bus"
                + (type == MeterVocabulary.Status ? ", or equipment" : "")));

    private bool TryReadPseudo(out bool isPseudo)
    {
        bool? flag = table[ScanColumn.Pseudo].IsEmpty ? false : MeterVocabulary.FlagOf(table[ScanColumn.Pseudo]);
        isPseudo = flag == true;
        return flag is not null || table.Reject(ScanColumn.Pseudo, $"pseudo must be 1, 0 or empty, not {table.Quote(ScanColumn.Pseudo)}");
    }

    /// <summary>Gives a fixed sigma, or a share of the reading and its floor, in the default unit.</summary>
    private bool TryReadSigma(MeterType type, double units, out double sigma, out double share)
    {
        (sigma, share) = (0, 0);
        if (MeterVocabulary.IsMissing(table[ScanColumn.Sigma]))
        {
            sigma = Simulator.TypicalSigma(type, network.BaseMva);
            return true;
        }

        bool isShare = table[ScanColumn.Sigma] is [.., '%'];
        if (!(isShare ? Numbers.TryReadPercentage(ScanColumn.Sigma, "sigma", out share)
            : Numbers.TryRead(ScanColumn.Sigma, "sigma", out sigma)))
        {
            return false;
        }

        if (sigma < 0 || share < 0)
        {
            return table.Reject(
                ScanColumn.Sigma, $"sigma {table.Quote(ScanColumn.Sigma)} is negative: it must be positive, or 0 for an exact value");
        }

        if (isShare && MeterVocabulary.IsMissing(table[ScanColumn.SigmaFloor]))
        {
            double perUnit = type switch
            {
                MeterType.ActivePower or MeterType.ReactivePower => network.BaseMva,
                MeterType.VoltageAngle or MeterType.CurrentAngle or MeterType.PowerFactorAngle => double.RadiansToDegrees(1),
                _ => 1,
            };
            sigma = share * SmallestReading * perUnit;
        }
        else if (isShare && !(Numbers.TryRead(ScanColumn.SigmaFloor, "sigma_floor", out sigma)
            && (sigma > 0 || table.Reject(ScanColumn.SigmaFloor, "sigma_floor must be above 0, or a reading of 0 would be exact"))))
        {
            return false;
        }
        else
        {
            sigma = Math.Abs(sigma) / units;
        }

        return double.IsFinite(sigma) || table.Reject(ScanColumn.Sigma, "the sigma is too large");
    }

    private bool TryReadUnit(MeterType type, out double units)
    {
        double kilovolts = network.Buses[network.IndexOf(bus)].BaseKilovolts;
        units = MeterVocabulary.UnitsPerDefault(type, table[ScanColumn.Unit], network.BaseMva, kilovolts);
        return units switch
        {
            double.NaN => table.Reject(ScanColumn.Unit,
                $"unit {table.Quote(ScanColumn.Unit)} does not fit type {MeterVocabulary.NameOf(type)}, "
                + $"which takes {MeterVocabulary.UnitsOf(type)}"),
            <= 0 or double.PositiveInfinity => table.Reject(ScanColumn.Unit,
                $"unit {table.Quote(ScanColumn.Unit)} needs the base voltage of "
                + $"{(PlaceNetwork.IsAdded(bus) ? "its node" : Invariant($"bus {bus}"))}, which the network does not give"),
            _ => true,
        };
    }
}
