namespace GridKernel.IO;

/// <summary>A scan's time.</summary>
/// <param name="Text">As in the file if that is ISO 8601 or a plain number; otherwise in that form.</param>
/// <param name="Kind">What sort of time it is, as a phrase. Only times of one sort can be put in order.</param>
/// <param name="Key">In the order of the times: the ticks of a date, in UTC if it has a zone, or the bits of a number.</param>
internal sealed record ScanTime(string Text, string Kind, long Key)
{
    public const string Number = "a number", Clock = "a clock time", Local = "a date without a time zone",
        Zoned = "a date with a time zone";

    /// <summary>The time of a file that has none.</summary>
    public static ScanTime None { get; } = new("", Number, 0);

    // The bits of a positive double grow with it.
    public static ScanTime OfNumber(string text, double number) =>
        new(text, Number, Math.Sign(number) * BitConverter.DoubleToInt64Bits(Math.Abs(number)));

    /// <summary>The ticks from one key to another. Numbers count as seconds, to the microsecond, so that 0.3 - 0.2 is 0.1.</summary>
    public static double TicksBetween(long earlier, long later, string kind) =>
        kind == Number ? TimeSpan.TicksPerMicrosecond * Math.Round(1e6 * (NumberOf(later) - NumberOf(earlier))) : later - earlier;

    /// <summary>What a number may be other than seconds: a day from 1982 to 2064, or too large for Unix time.</summary>
    public string? OtherUnit => Kind != Number ? null : NumberOf(Key) switch
    {
        > 30_000 and < 60_000 => "a spreadsheet's count of days",
        > 1e11 => "a count of milliseconds or less",
        _ => null,
    };

    /// <summary>The cause to give where this time follows one of another kind.</summary>
    public string Mismatch(ScanTime before) =>
        $"time {DiagnosticLog.Quote(Text)} is {Kind}, but {DiagnosticLog.Quote(before.Text)} before it is {before.Kind}";

    private static double NumberOf(long key) => Math.Sign(key) * BitConverter.Int64BitsToDouble(Math.Abs(key));
}
