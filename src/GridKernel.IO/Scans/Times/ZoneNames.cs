namespace GridKernel.IO;

/// <summary>The names of time zones that follow a time.</summary>
internal static class ZoneNames
{
    /// <summary>The time with its zone as an offset; unchanged if it ends in no name that is known.</summary>
    public static string ToOffset(string time)
    {
        // Java adds the zone's id to the offset: 2026-03-04T10:15+01:00[Europe/Berlin].
        if (time is [.., ']'] && time.IndexOf('[', StringComparison.Ordinal) is > 6 and int bracket
            && time.AsSpan(0, bracket) is [.., 'Z'] or [.., '+' or '-', _, _, ':', _, _])
        {
            return time[..bracket];
        }

        int space = time.LastIndexOf(' ');
        if (space < 0 || !time.AsSpan(0, space).Contains(':'))
        {
            return time;
        }

        // CST and IST are left out: each names zones on several continents.
        string name = time[(space + 1)..].Trim('(', ')').ToUpperInvariant();
        string? offset = name switch
        {
            "UTC" or "GMT" or "WET" or "Z" => "Z",
            "CET" or "MEZ" or "WEST" or "BST" => "+01:00",
            "CEST" or "MESZ" or "EET" => "+02:00",
            "EEST" or "MSK" => "+03:00",
            "JST" or "KST" => "+09:00",
            "AEST" => "+10:00",
            "AEDT" => "+11:00",
            "EDT" => "-04:00",
            "EST" or "CDT" => "-05:00",
            "MDT" => "-06:00",
            "MST" or "PDT" => "-07:00",
            "PST" => "-08:00",
            ['U', 'T', 'C', '+' or '-', ..] or ['G', 'M', 'T', '+' or '-', ..] => name[3..],
            _ => null,
        };
        return offset is null ? time : time[..space] + offset;
    }
}
