namespace GridKernel.IO;

/// <summary>Settles what a measurement file leaves ambiguous. Most files need none of it.</summary>
public sealed record ScanFileOptions
{
    /// <summary>The decimal mark, for a file whose numbers all look like <c>1,234</c>.</summary>
    public DecimalMark DecimalMark { get; init; }

    /// <summary>The order of day and month, for a series whose dates all look like <c>03/04/2026</c>.</summary>
    public DateOrder DateOrder { get; init; }

    /// <summary>
    /// The file that the network was read from, whose ids the <c>node</c>, <c>terminal</c> and <c>equipment</c> columns give.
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

/// <summary>How to read a date that does not start with its year.</summary>
public enum DateOrder
{
    /// <summary>Found from the file. It is an error if the file does not show it.</summary>
    Detect,

    /// <summary><c>03/04/2026</c> is in April.</summary>
    DayMonthYear,

    /// <summary><c>03/04/2026</c> is in March.</summary>
    MonthDayYear,
}
