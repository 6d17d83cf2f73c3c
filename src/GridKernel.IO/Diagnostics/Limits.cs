namespace GridKernel.IO;

/// <summary>What the readers refuse to go past. docs/files.md and docs/cgmes.md state the same numbers.</summary>
internal static class Limits
{
    /// <summary>Characters in a line, or in a CSV row whose quoted cells span lines.</summary>
    public const int LineLength = 1_000_000;

    /// <summary>The same for readings by tag, whose header may name every tag. It is half of what Sep can hold.</summary>
    public const int WideLineLength = 8_000_000;

    /// <summary>Rows times columns of a workbook's sheet.</summary>
    public const int SheetCells = 500_000_000;

    /// <summary>Levels of brackets, signs and <c>if</c> blocks in a MATPOWER case, and of values in JSON.</summary>
    public const int Nesting = 64;

    /// <summary>Buses, branches or generators, each; and so the rows of a matrix, or the lines of a RAW section.</summary>
    public const int Elements = 10_000_000;

    /// <summary>Terminals of DC lines and FACTS devices at one bus.</summary>
    public const int Converters = 1000;

    /// <summary>Bytes of a MAT-file, unpacked.</summary>
    public const int MatFileBytes = 1_000_000_000;

    /// <summary>Numbers written in one matrix.</summary>
    public const int MatrixNumbers = 250_000_000;

    /// <summary>Numbers that a case's statements may compute, before <see cref="ComputedPerWritten"/> adds to them.</summary>
    public const int ComputedNumbers = 1_000_000;

    /// <summary>Ties the work and memory of a case's statements to the size of the file.</summary>
    public const int ComputedPerWritten = 16;

    /// <summary>Meters in a file, and rows in one scan.</summary>
    public const int Meters = 50_000_000;

    /// <summary>From this many rows on, a table or a scan is long enough to count the rest before it is read.</summary>
    public const int LongTable = 1 << 14;

    /// <summary>Characters in all the ids of a file.</summary>
    public const int IdCharacters = 1_000_000_000;

    /// <summary>Lines, blank ones aside, that are searched for a CSV header.</summary>
    public const int TitleLines = 100;

    /// <summary>Levels of archives and folders in a CGMES model.</summary>
    public const int ArchiveNesting = 8;

    /// <summary>Files and folders in a CGMES model.</summary>
    public const int ArchiveEntries = 10_000;

    /// <summary>Bytes of a CGMES model's files, unpacked.</summary>
    public const long ModelBytes = 4_000_000_000;

    /// <summary>Bytes that an archive may unpack to, before <see cref="UnpackedPerPacked"/> adds to them.</summary>
    public const long FreeUnpackedBytes = 10_000_000;

    /// <summary>CIM/XML packs by 5 to 50 times; a run of one byte packs by 1,000.</summary>
    public const int UnpackedPerPacked = 200;

    /// <summary>Objects in a CGMES model.</summary>
    public const int CimObjects = 20_000_000;

    /// <summary>Bytes of a JSON network, which is held in memory as text.</summary>
    public const int JsonBytes = 500_000_000;

    /// <summary>Names and values in a JSON text, or in a string of it that holds a table.</summary>
    public const int JsonValues = 50_000_000;

    /// <summary>A JSON transformer whose positions go further from 0 than a signed byte has only its present one.</summary>
    public const int TapPositions = 128;

    public const int Faults = 20;

    public const int Warnings = 50;
}
