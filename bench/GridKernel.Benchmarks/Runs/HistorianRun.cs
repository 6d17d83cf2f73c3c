using System.ComponentModel;
using System.Globalization;
using GridKernel.IO;
using nietras.SeparatedValues;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[scans]  reading a historian's export against a bare pass of Sep, and its memory at ten times the length")]
internal static class HistorianRun
{
    private const int Buses = 300, Longer = 10;
    private const double MostTimesSep = 3;

    // The heap after a full collection varies by a few objects of the runtime's own.
    private const double MostGrowth = 1.01;

    public static void Run(string[] arguments)
    {
        if (arguments is ["--read", string networkPath, string listPath, string exportPath])
        {
            Console.WriteLine(HeapWhileReading(NetworkFile.Read(networkPath).Network, listPath, exportPath));
            return;
        }

        int scans = Workload.OnlyCount(arguments, 1440, 100);
        Machine.Print();
        using var scratch = new ScratchFolder();
        var export = new Export(Workload.Generate(Buses), scratch);
        var times = new Table($"A wide export of {export.Tags.Length:N0} tags and {scans:N0} scans, in ms",
            "numbers", "MiB", "Sep", "`SeriesReader`", "ratio");
        foreach ((string name, string format, bool isGerman) in
            new[] { ("6 digits", "G6", false), ("6 digits, German", "G6", true), ("17 digits", "R", false) })
        {
            (string path, double sum) = export.WriteWide(scans, format, isGerman);
            var sep = new Contender(() => Verify(BarePass(path, isGerman), sum));
            var reader = new Contender(() => Verify(Read(export.Workload.Network, export.ListPath, path, () => { }), sum));
            Race.Run([sep, reader], rounds: 5);
            times.Add(name, Mebibytes(new FileInfo(path).Length), Time(sep), Time(reader),
                AtMost(reader.Median / sep.Median, MostTimesSep, Times));
        }

        times.Print("Sep parses each number and adds it up. `SeriesReader` reads the meter list, opens the export, and gives every scan.");
        var memory = new Table("Memory, in MiB", "export", "scans", "heap", "ten times as long", "ratio", "process", "ten times as long");
        foreach ((string name, int count, Func<int, string> write) in new (string, int, Func<int, string>)[]
        {
            ("wide", scans / 4, count => export.WriteWide(count, "G6", false).Path),
            ("long, sorted by tag", scans / Longer, export.WriteByTag),
        })
        {
            ChildProcess[] runs = Array.ConvertAll(
                [count, Longer * count],
                    length => ChildProcess.Self("historian", "--read", export.NetworkPath, export.ListPath, write(length)));
            long[] heaps = Array.ConvertAll(runs, run => long.Parse(run.Output, CultureInfo.InvariantCulture));
            memory.Add(name, $"{count:N0}", Mebibytes(heaps[0]), Mebibytes(heaps[1]),
                AtMost((double)heaps[1] / heaps[0], MostGrowth, Times),
                Mebibytes(runs[0].PeakBytes), Mebibytes(runs[1].PeakBytes));
        }

        memory.Print("Each in a process of its own. Heap: the most that survives a full collection, sampled while the file is read and "
            + "while its scans are given. Process: its peak resident memory.");
    }

    private static void Verify(double sum, double expected)
    {
        if (sum != expected)
        {
            throw new BenchmarkException($"The readings add up to {sum}, not {expected}.");
        }
    }

    private static double BarePass(string path, bool isGerman)
    {
        using SepReader reader =
            new SepReaderOptions(new Sep(isGerman ? ';' : ',')) { CultureInfo = Export.Culture(isGerman) }.FromFile(path);
        double sum = 0;
        foreach (SepReader.Row row in reader)
        {
            for (int column = 1; column < row.ColCount; column++)
            {
                sum += row[column].Parse<double>();
            }
        }

        return sum;
    }

    private static double Read(Network network, string listPath, string path, Action afterScan, Func<string, Stream>? open = null)
    {
        var options = new ScanFileOptions { MeterList = MeterListSource.FromFile(listPath) };
        using Stream? stream = open?.Invoke(path);
        using SeriesReader series =
            stream is null ? SeriesReader.Open(path, network, options) : SeriesReader.Open(stream, network, options);
        (double[] readings, double[] sigmas, double sum) = (new double[series.Meters.Length], new double[series.Meters.Length], 0);
        for (var states = new BranchState[network.Branches.Length]; series.Read(readings, sigmas, states); afterScan())
        {
            foreach (double reading in readings)
            {
                sum += reading;
            }
        }

        return sum;
    }

    private static long HeapWhileReading(Network network, string listPath, string path)
    {
        const int CallsBetweenSamples = 50;
        (long most, int calls) = (0, 0);
        void Sample() => most = ++calls % CallsBetweenSamples == 0 ? Math.Max(most, GC.GetTotalMemory(forceFullCollection: true)) : most;
        Read(network, listPath, path, Sample, name => new WatchedFile(name, Sample));
        return most;
    }

    private sealed class WatchedFile(string path, Action onRead) : FileStream(path, FileMode.Open, FileAccess.Read, FileShare.Read, 0)
    {
        public override int Read(byte[] buffer, int offset, int count)
        {
            onRead();
            return base.Read(buffer, offset, count);
        }
    }

    /// <summary>Writes a workload's meter list, and its readings with noise as a series.</summary>
    private sealed class Export
    {
        private readonly ScratchFolder scratch;

        public Export(Workload workload, ScratchFolder scratch)
        {
            (Workload, this.scratch, NetworkPath, ListPath) = (workload, scratch, scratch["grid.m"], scratch["meters.csv"]);
            Tags = [.. workload.Meters.Select((meter, i) => $"S{meter.Bus}.M{i}")];
            NetworkFile.WriteMatpower(NetworkPath, workload.Network);
            File.WriteAllLines(ListPath, workload.Meters
                .Select((meter, i) => $"{Tags[i]},{TypeOf(meter)},{meter.Bus},{meter.Branch + 1},{meter.Sigma}")
                .Prepend("id,type,bus,branch,sigma"));
        }

        public Workload Workload { get; }

        public string[] Tags { get; }

        public string NetworkPath { get; }

        public string ListPath { get; }

        public static CultureInfo Culture(bool isGerman)
        {
            var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
            (culture.NumberFormat.NumberDecimalSeparator, culture.NumberFormat.NumberGroupSeparator) = isGerman ? (",", ".") : (".", ",");
            return culture;
        }

        /// <summary>Also gives the sum of the numbers as written, in their order.</summary>
        public (string Path, double Sum) WriteWide(int scans, string format, bool isGerman)
        {
            (CultureInfo culture, var random, char separator, double sum) = (Culture(isGerman), new Random(0), isGerman ? ';' : ',', 0);
            using var file = new StreamWriter(scratch["export.csv"]);
            file.WriteLine(string.Join(separator, Tags.Prepend("time")));
            for (int scan = 0; scan < scans; scan++)
            {
                file.Write(TimeOf(scan).ToString(isGerman ? "dd.MM.yyyy HH:mm:ss" : "s", culture));
                for (int meter = 0; meter < Tags.Length; meter++)
                {
                    string number = Reading(meter, random).ToString(format, culture);
                    file.Write($"{separator}{number}");
                    sum += double.Parse(number, culture);
                }

                file.WriteLine();
            }

            return (scratch["export.csv"], sum);
        }

        public string WriteByTag(int scans)
        {
            var random = new Random(0);
            File.WriteAllLines(scratch["export.csv"], (
                from meter in Enumerable.Range(0, Tags.Length)
                from scan in Enumerable.Range(0, scans)
                select $"{TimeOf(scan):s},{Tags[meter]},{Reading(meter, random):G6},192").Prepend("time,id,value,quality"));
            return scratch["export.csv"];
        }

        // The slow case for German dates: all of them are searched for one that shows whether the day comes first.
        private static DateTime TimeOf(int scan) => new DateTime(2026, 3, 4).AddMinutes(scan);

        private static string TypeOf(Meter meter) =>
            meter.Type switch { MeterType.ActivePower => "p", MeterType.ReactivePower => "q", _ => "vm" };

        private double Reading(int meter, Random random) =>
            Workload.Readings[meter] + (Workload.Meters[meter].Sigma * (random.NextDouble() - 0.5));
    }
}
