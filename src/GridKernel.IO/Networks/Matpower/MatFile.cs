using System.IO.Compression;
using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>A MATPOWER case in a MAT-file, as MATLAB's <c>save -v6</c> or <c>-v7</c>, Octave or SciPy write it.</summary>
/// <remarks>
/// The file has no lines. Its tables' rows are numbered through as if it had, and faults are then placed by table and row.
/// </remarks>
internal sealed class MatFile(TextSource source, DiagnosticLog log) : IMatpowerCase
{
    private const int HeaderLength = 128, TagLength = 8;

    private readonly OrderedDictionary<string, (MatlabValue Value, int Line)> fields = [];
    private long room = Math.Min(Limits.MatFileBytes, Limits.FreeUnpackedBytes + (Limits.UnpackedPerPacked * source.Length));

    public int LastLine => 0;

    public IEnumerable<string> FieldNames => fields.Keys;

    public static bool Matches(ReadOnlySpan<byte> start) => start.StartsWith("MATLAB 5"u8) || start.StartsWith("MATLAB 7"u8);

    public static NetworkContent Read(TextSource source, DiagnosticLog log)
    {
        var file = new MatFile(source, log);
        file.ChooseCase(file.ReadVariables());
        var byRow = new DiagnosticLog(source.Name);
        try
        {
            Network network = new MatpowerReader(file, byRow).Convert();
            foreach (FileDiagnostic warning in byRow.Warnings)
            {
                log.Warn(file.Placed(warning));
            }

            return new NetworkContent(network);
        }
        catch (InputFileException error)
        {
            throw new InputFileException([.. error.Faults.Select(file.Placed)]);
        }
    }

    public MatlabValue? Field(string name, out int line)
    {
        (MatlabValue? value, line) = fields.GetValueOrDefault(name);
        return value;
    }

    private FileDiagnostic Placed(FileDiagnostic fault)
    {
        (string? name, (_, int line)) = fields.LastOrDefault(entry => entry.Value.Line <= fault.Line);
        string place = name is null || fault.Line == line ? ""
            : Invariant($"mpc.{name}, row {fault.Line - line}") + (fault.Column > 0 ? Invariant($", column {fault.Column}: ") : ": ");
        return fault with { Line = 0, Column = 0, Cause = place + fault.Cause };
    }

    private List<(long Offset, MatElement Array)> ReadVariables()
    {
        byte[] header = new byte[HeaderLength], tag = new byte[TagLength];
        bool isBigEndian = source.Read(0, header) == HeaderLength ? header is [.., (byte)'M', (byte)'I'] : throw CutShort(0);
        if (header is not ([.., 0, 1, (byte)'I', (byte)'M'] or [.., 1, 0, (byte)'M', (byte)'I']))
        {
            throw Fault(HeaderLength - 4, "this is no MAT-file of level 5 (version 7.3 is HDF5): save the case with '-v7'");
        }

        List<(long, MatElement)> variables = [];
        for (long offset = HeaderLength, length; offset < source.Length; offset += TagLength + length)
        {
            length = source.Read(offset, tag) == TagLength ? MatElement.Word(tag.AsSpan(4), isBigEndian) : throw CutShort(offset);
            byte[] data = length <= source.Length - offset - TagLength ? Allocate(length, offset) : throw CutShort(offset);
            source.Read(offset + TagLength, data);
            var element = new MatElement((int)MatElement.Word(tag, isBigEndian), data, isBigEndian);
            bool isPacked = element.Type == MatElement.CompressedType;
            variables.Add((offset, isPacked ? At(offset, () => Unpack(data, isBigEndian, offset)) : element));
        }

        return variables;
    }

    private MatElement Unpack(byte[] packed, bool isBigEndian, long offset)
    {
        using var stream = new ZLibStream(new MemoryStream(packed), CompressionMode.Decompress);
        byte[] tag = new byte[TagLength];
        stream.ReadExactly(tag);
        byte[] data = Allocate(MatElement.Word(tag.AsSpan(4), isBigEndian), offset);
        stream.ReadExactly(data);

        // The checksum is tested only at the end.
        return stream.ReadByte() < 0
            ? new MatElement((int)MatElement.Word(tag, isBigEndian), data, isBigEndian)
            : throw new InvalidDataException("it unpacks to more than its length");
    }

    /// <summary>
    /// The case is the structure mpc, or the only one that has buses; or else the variables are its tables, as in version 1.
    /// </summary>
    private void ChooseCase(List<(long Offset, MatElement Array)> variables)
    {
        var named = variables.ConvertAll(
            variable => (variable.Offset, Name: At(variable.Offset, () => variable.Array.Name), variable.Array));
        var cases = named.FindAll(variable => At(variable.Offset, variable.Array.Fields().ToList).Exists(member => member.Name == "bus"));
        cases = cases.Exists(variable => variable.Name == "mpc") ? cases.FindAll(variable => variable.Name == "mpc") : cases;
        if (cases.Count > 1)
        {
            string names = $"{DiagnosticLog.Quote(cases[0].Name)} and {DiagnosticLog.Quote(cases[1].Name)}";
            throw Fault(cases[1].Offset, $"{names} are both cases: save one alone, or call it mpc");
        }

        int line = 1;
        foreach ((long offset, string name, MatElement array) in cases is [var only]
            ? only.Array.Fields().Select(member => (only.Offset, member.Name, member.Array))
            : named)
        {
            MatlabValue value = At(offset, () => array.Value(line));
            if (!fields.TryAdd(name, (value, line)))
            {
                throw Fault(offset, $"{DiagnosticLog.Quote(name)} is there twice");
            }

            line += 1 + ((value as MatlabMatrix)?.Rows ?? 0);
        }
    }

    private byte[] Allocate(long length, long offset) => (room -= length + TagLength) >= 0
        ? new byte[length]
        : throw Fault(offset, Invariant($"the file unpacks to more than the limit of {Limits.MatFileBytes} bytes, or of ")
            + Invariant($"{Limits.FreeUnpackedBytes} plus {Limits.UnpackedPerPacked} times its size"));

    private T At<T>(long offset, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception error) when (error is InvalidDataException or IOException)
        {
            throw Fault(offset, $"the variable here is damaged: {(error is IOException ? "it does not unpack whole" : error.Message)}");
        }
    }

    private InputFileException CutShort(long offset) => Fault(offset, "the file ends inside what starts here: it is cut short");

    private InputFileException Fault(long offset, string cause) => log.Fatal(0, 0, Invariant($"byte {offset}: {cause}"));
}
