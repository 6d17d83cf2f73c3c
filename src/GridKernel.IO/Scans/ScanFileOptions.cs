namespace GridKernel.IO;

/// <summary>Says how to read a historian's export, and settles what a file leaves ambiguous. Most files need none of it.</summary>
public sealed record ScanFileOptions
{
    /// <summary>The decimal mark, for a file whose numbers all look like <c>1,234</c>.</summary>
    public DecimalMark DecimalMark { get; init; }

    /// <summary>The order of day and month, for a series whose dates all look like <c>03/04/2026</c>.</summary>
    public DateOrder DateOrder { get; init; }

    /// <summary>
    /// The meters of a file whose readings carry only a tag: in rows of <c>time,id,value</c>, or in a column for each tag.
    /// </summary>
    public MeterListSource? MeterList { get; init; }

    /// <summary>
    /// For readings with times of their own: a scan takes all that come within this time of its first, and a meter's last one counts.
    /// Null makes a scan of each time. Times that are numbers count as seconds.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">It is not above 0.</exception>
    public TimeSpan? Window { get; init => field = Positive(value); }

    /// <summary>
    /// For readings that are reported only on change: one counts in the scans that begin up to this long after it, and a status or
    /// setting until its next report. Null has each count in its own scan only.
    /// </summary>
    /// <exception cref="ArgumentOutOfRangeException">It is not above 0.</exception>
    public TimeSpan? MaxAge { get; init => field = Positive(value); }

    /// <summary>The zone of dates that name none. They get its offset, and keep their order across a change of the clocks.</summary>
    public TimeZoneInfo? TimeZone { get; init; }

    /// <summary>The standard of quality codes that are numbers, for a file that has only codes such as 0 and 1.</summary>
    public QualityCodes QualityCodes { get; init; }

    private static TimeSpan? Positive(TimeSpan? value) =>
        value <= TimeSpan.Zero ? throw new ArgumentOutOfRangeException(nameof(value), value, "The time must be above 0.") : value;

    /// <summary>
    /// The file that the network was read from, whose ids the <c>node</c>, <c>terminal</c> and <c>equipment</c> columns give.
    /// A RAW file whose substations split a bus is found from its <see cref="NetworkFile.Network"/> without this.
    /// </summary>
    public NetworkFile? NetworkFile { get; init; }

    /// <summary>Where the network that the reader is given stands for a node-breaker one.</summary>
    internal PlaceNetwork? Places { get; init; }
}

/// <summary>What separates a number's whole part from its fraction.</summary>
public enum DecimalMark
{
    /// <summary>Found from the file. It is an error if the file does not show it.</summary>
    Detect,

    /// <summary>A point: <c>1,234</c> is over a thousand.</summary>
    Point,

    /// <summary>A comma: <c>1.234</c> is over a thousand.</summary>
    Comma,
}

/// <summary>How to read a date that does not start with a year of four digits.</summary>
public enum DateOrder
{
    /// <summary>Found from the file. It is an error if the file does not show it.</summary>
    Detect,

    /// <summary><c>03/04/2026</c> is in April.</summary>
    DayMonthYear,

    /// <summary><c>03/04/2026</c> is in March.</summary>
    MonthDayYear,

    /// <summary><c>26/03/04</c> is in March 2026.</summary>
    YearMonthDay,
}

/// <summary>What the numbers in a column of quality mean. Words such as Good and Bad need no standard.</summary>
public enum QualityCodes
{
    /// <summary>Found from the file. It is an error if the file does not show it.</summary>
    Detect,

    /// <summary>OPC DA: 192 is good, 64 uncertain and 0 bad, each with its substatuses.</summary>
    OpcDa,

    /// <summary>OPC UA: 0 is good, 0x40000000 uncertain and 0x80000000 bad, each with its subcodes.</summary>
    OpcUa,

    /// <summary>The validity of IEC 61850: 0 is good, 1 invalid and 3 questionable.</summary>
    Iec61850,

    /// <summary>1 or true is good, and 0 or false bad.</summary>
    OneIsGood,

    /// <summary>Columns of quality are not read, words included, so that every reading counts.</summary>
    Ignore,
}
