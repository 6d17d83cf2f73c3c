using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Reads what stands before the buses of a PSS/E case.</summary>
internal static class RawHeading
{
    /// <summary>Reads a RAW file's heading, and leaves the records before the first bus.</summary>
    public static (int Version, double BaseMva) Read(RawText records, DiagnosticLog log)
    {
        records.Next("case identification");
        (int line, int version) = (records.Line, records.Whole(3, "REV", VersionIn(records.Comment)));
        double baseMva = BaseMva(records, log);
        records.SkipTitle();
        records.SkipTitle();

        // From version 34, lines of solver settings may come next. Each starts with a keyword, and a 0 ends them.
        bool hasRecord = records.Next(version >= 34 ? "system-wide" : "bus");
        while (version >= 34 && hasRecord && records.Item(1) is [char first, ..] && char.IsAsciiLetter(first))
        {
            hasRecord = records.Next("system-wide");
        }

        if (version < 34 || hasRecord)
        {
            records.Hold();
        }

        // Only a bus record of version 29 or 30 has eleven items.
        version = version == 0 && records.Count == 11 ? 30 : version;
        if (version is < 29 or > 36)
        {
            throw log.Fatal(line, 3, version == 0
                ? "the version of the RAW format is not given: write it as the third item (REV) of this line"
                : Invariant($"version {version} of the RAW format is not supported: save the case as a version from 29 to 36"));
        }

        return (version, baseMva);
    }

    /// <summary>Checks the case identification, which is the current record, and gives its power base.</summary>
    public static double BaseMva(RawRecords records, DiagnosticLog log)
    {
        if (records.Whole(1, "IC", 0, 0, 1) == 1)
        {
            log.Warn(records.Line, 1, "IC is 1, which marks changes to another case; the file is read as a whole case");
        }

        double baseMva = records.Number(2, "SBASE", 100);
        if (baseMva <= 0)
        {
            log.Fault(records.Line, 2, Invariant($"SBASE must be positive, not {baseMva}"));
        }

        log.ThrowIfFaulty();
        return baseMva;
    }

    /// <summary>Before version 31 the version stands only in the comment: PSS/E-30.3, PSS(tm)E-30. Returns 0 if it does not.</summary>
    private static int VersionIn(ReadOnlySpan<char> comment) =>
        comment.IndexOf("E-", StringComparison.Ordinal) is > 0 and int dash && comment[dash - 1] is '/' or ')' or 'S' or '®'
        && comment[(dash + 2)..] is [>= '1' and <= '9' and char tens, >= '0' and <= '9' and char units, ..]
            ? (10 * (tens - '0')) + (units - '0')
            : 0;
}
