using System.Text;

namespace GridKernel.IO.Tests;

/// <summary>Small inputs, and ways to read them from memory.</summary>
internal static class Inputs
{
    /// <summary>Four buses. Branches 2 and 3 are parallel, branch 5 is out of service, and bus 1234 has no base voltage.</summary>
    public const string Case = """
        function mpc = four_bus
        mpc.version = '2';
        mpc.baseMVA = 100;
        mpc.bus = [
            1 3 0 0 0 0 1 1.02 0 230 1 1.1 0.9;
            2 1 40 10 0 5 1 1 -4 230 1 1.1 0.9;
            12 1 60 20 1 0 2 1 -7 110 1 1.1 0.9;
            1234 1 30 8 0 0 2 1 -9 0 1 1.1 0.9;
        ];
        mpc.gen = [
            1 130 0 99 -99 1.02 100 1 200 0;
        ];
        mpc.branch = [
            1 2 0.01 0.05 0.02 150 0 0 0 0 1;
            2 12 0.002 0.08 0 0 0 0 0.98 3 1;
            12 2 0.002 0.08 0 0 0 0 0 0 1;
            12 1234 0.03 0.1 0 0 0 0 0 0 1;
            1 1234 0.05 0.2 0 0 0 0 0 0 0;
        ];
        mpc.bus_name = {'Århus'; 'Zoë''s 100%'; 'C€'; 'D'};

        """;

    public const string Scan = """
        id,type,bus,branch,value,sigma
        Vä,vm,1,,1.025,0.004
        P12,p,12,,-60.25,1
        P1-2,p,1,1,1131.5,1.5
        Q12-2,q,12,3,-9.125,0.5
        I2,im,2,2,0.46,0.01
        Z,q,1234,,,0

        """;

    public static Network Grid { get; } = ReadNetwork(Case).Network;

    public static MemoryStream Bytes(string text) => new(Encoding.UTF8.GetBytes(text));

    public static NetworkFile ReadNetwork(string text) => NetworkFile.Read(Bytes(text));

    public static ScanFile ReadScan(string text, ScanFileOptions options = null) => ScanFile.Read(Bytes(text), Grid, options);

    public static string With(this string text, string old, string replacement)
    {
        Assert.Contains(old, text, StringComparison.Ordinal);
        return text.Replace(old, replacement, StringComparison.Ordinal);
    }

    public static byte[] Encode(string text, string encoding)
    {
        Encoding chosen = encoding.Split(' ')[0] is "windows-1252" ? CodePagesEncodingProvider.Instance.GetEncoding(1252)
            : Encoding.GetEncoding(encoding.Split(' ')[0]);
        return [.. encoding.EndsWith(" marked", StringComparison.Ordinal) ? chosen.GetPreamble() : [], .. chosen.GetBytes(text)];
    }

    public static TheoryData<string> Encodings =>
        ["utf-8 marked", "utf-16 marked", "utf-16BE marked", "utf-16", "utf-16BE", "utf-32 marked", "windows-1252"];

    public static void AssertFault(Action read, int line, int column, string cause)
    {
        FileDiagnostic fault = Assert.Throws<InputFileException>(read).Faults[0];
        Assert.Contains(cause, fault.Cause, StringComparison.Ordinal);
        Assert.Equal((line, column), (fault.Line, fault.Column));
    }

    public static void AssertSame(Network expected, Network actual)
    {
        Assert.Equal(expected.BaseMva, actual.BaseMva);
        Assert.Equal(expected.Buses.ToArray(), actual.Buses.ToArray());
        Assert.Equal(expected.Branches.ToArray(), actual.Branches.ToArray());
        Assert.Equal(expected.Generators.ToArray(), actual.Generators.ToArray());
    }
}

/// <summary>A folder that is deleted with its files.</summary>
internal sealed class ScratchFolder : IDisposable
{
    private readonly DirectoryInfo folder = Directory.CreateTempSubdirectory("gridkernel");

    public string this[string name] => Path.Combine(folder.FullName, name);

    public string[] Names => [.. folder.GetFiles().Select(file => file.Name).Order()];

    public void Dispose() => folder.Delete(recursive: true);
}
