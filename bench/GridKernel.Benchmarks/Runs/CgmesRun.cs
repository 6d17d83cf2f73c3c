using System.ComponentModel;
using System.IO.Compression;
using System.Text.RegularExpressions;
using System.Xml;
using GridKernel.IO;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[copies]  reading CGMES models, against a bare XmlReader pass")]
internal static partial class CgmesRun
{
    private const int StandardCopies = 15;

    public static void Run(string[] arguments)
    {
        int copies = Workload.OnlyCount(arguments, StandardCopies, least: 1);
        Machine.Print();
        var table = new Table("Reading CGMES", "model", "XML MiB", "nodes", "XmlReader ms", "read ms", "time", "allocated / XML");
        foreach ((string name, int count) in (ReadOnlySpan<(string, int)>)
            [("smallgrid-2415-nb", 1), ("simbench-hvmv-2415-nb", 1), ("espheim-30-nb", 1), ("espheim-30-nb", copies)])
        {
            using var scratch = new ScratchFolder();
            ZipFile.ExtractToDirectory(Path.Combine(Workload.Folder, "cases", "cgmes", $"{name}.zip"), scratch[""]);
            Multiply(scratch[""], count);
            string[] files = Directory.GetFiles(scratch[""]);
            (long bytes, int nodes) = (files.Sum(file => new FileInfo(file).Length), 0);
            var bare = new Contender(() => Array.ForEach(files, Pass), GC.Collect);
            var read = new Contender(() => nodes = NetworkFile.Read(scratch[""]).NodeBreaker!.Network.Nodes.Length, GC.Collect);
            read.Call(record: true);
            double memory = (double)read.AllocatedBytes / bytes;
            Race.Run([bare, read], rounds: count == 1 ? 11 : 3);
            table.Add(
                count == 1 ? name : $"{name} × {count}", Mebibytes(bytes), $"{nodes:N0}", Time(bare), Time(read),
                AtMost(read.Median / bare.Median, 3, Times), AtMost(memory, 3, Times));
        }

        table.Print("Unpacked files, to a network with its buses. The bare pass visits every node, and reads no value. "
            + "All bytes allocated are counted, which bounds the memory held.");
    }

    private static void Pass(string path)
    {
        using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read, 1 << 16);
        using var reader = XmlReader.Create(stream, new XmlReaderSettings { IgnoreWhitespace = true });
        while (reader.Read())
        {
        }
    }

    /// <summary>Adds copies of the model under other ids, as further areas.</summary>
    private static void Multiply(string folder, int count)
    {
        foreach (string path in Directory.GetFiles(folder))
        {
            string text = File.ReadAllText(path);
            for (int copy = 1; copy < count; copy++)
            {
                File.WriteAllText($"{path}.{copy}.xml", IdStart().Replace(text, $"$&{copy}-"));
            }
        }
    }

    [GeneratedRegex("\"#?_|urn:uuid:")]
    private static partial Regex IdStart();
}
