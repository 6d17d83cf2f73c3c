using System.Text;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class RobustnessTests
{
    // Far above what any of these takes: it is here to turn a hang into a failure.
    private static readonly TimeSpan TimeCap = TimeSpan.FromSeconds(120);

    private const long MemoryCap = 64 << 20;

    private const string Statements = """
        define_constants; [a, b] = idx_bus; k = mpc.bus(:, 1) > 2;
        if a == 1 && b, mpc.bus(k, [PD QD]) = mpc.bus(3:end, 3:4) ./ ones(2, 2) * sin(acos(0.8))^2; else, x = [k' 1; -k' 2]; end
        mpc.dcline = [1 2 1];
        """;

    private const string Edits = """
        clear a; s = struct('a', 1); f = @(x) x(1).b{2}; mpc.branch(end + 1, :) = mpc.branch(1, :); mpc.gen(:, 12) = 1;
        mpc.branch(find(ismember(mpc.branch(:, 1), [12 3])), :) = []; v(1) = sum(1:3); v(2) = numel(v); v(2, :) = v;
        """;

    private const string Series = """
        date;time;id;type;bus;to_bus;circuit;value;sigma;unit
        12/03/2026;23:59;"a";vm;1;;;234,500;0,5;kV
        12/03/2026;23:59;;p;2;12;2;1.030,5;1;kW
        13/03/2026;00:00;a;vm;1;;;;;
        13/03/2026;00:00;s;status;1;2;;0;;
        """;

    private static readonly string[] Pieces =
    [
        "0", "-1", "1", "2", "4", "1e308", "1e-320", "1e999", "2147483648", "NaN", "Inf", "1,234", "1.000", "",
        "\n", "\r", " ", "\t", ",", ";", "'", "\"", "[", "]", "(", ")", "{", "}", ":", "=", "/", "%", "...", ".", "-",
        "end", "[]", "Q", "\0", "\u001b", "é", "sep=", "T", "Z",
    ];

    public static TheoryData<string> Readers => ["MATPOWER", "RAW", "RAWX", "scan", "series", "tags", "meter list"];

    [Theory]
    [MemberData(nameof(Readers))]
    public Task A_mutated_file_ends_in_a_result_or_a_located_error(string reader) => Task.Run(() =>
    {
        const string Transformers =
            "2,3,4,'W',2,3,2,100,0.004\n9,0.3,50,9,0.5,50,9,0.4,50\n230,220,0,,,,,,,,,,,7\n110,0,0\n20,0,30\n" + RawCases.Transformer;
        string[] seeds = reader switch
        {
            "MATPOWER" => [Case, Case + Statements, Case + MatpowerTableTests.Tables, Case + Edits],
            "RAW" => [RawCases.Build(30), RawCases.Build(33, Transformers, "7,0.9,1,1.1,2", "'G','M',1,3,1\n1\n5"),
                RawCases.Build(35, tables: "7,1,1,0"), RawSubstationTests.Case(35), RawCases.Build(29), RawCases.Build(36),
                RawxTests.DevicesAsRaw],
            "RAWX" => [RawxTests.Devices, RawxTests.Stations],
            "scan" => [Scan, Series.With("13/03/2026;00:00", "12/03/2026;23:59")],
            "tags" => [TagTests.Long, TagTests.Wide, TagTests.Long.With("Good", "192").With("2026-03-14T13", "25.10.26 02")],
            "meter list" => [TagTests.List],
            _ => [Series, Series.With("2026;", "2026 ").With("date;", ""), Series.With(":", "").With("date", "note")],
        };
        int runs = int.TryParse(Environment.GetEnvironmentVariable("GRIDKERNEL_MUTATIONS"), out int asked) ? asked : 3000, results = 0;
        var random = new Random(2026);
        for (int run = 0; run < runs; run++)
        {
            string text = Mutate(seeds[run % seeds.Length], random);
            Exception error = Record.Exception(() => Read(reader, Bytes(text)));
            results += error is null ? 1 : 0;
            Assert.True(error is null || (error is InputFileException located && located.Faults.All(IsLocated)), $"{error}\n{text}");
        }

        Assert.InRange(results, runs / 50, runs * 0.9);

        static bool IsLocated(FileDiagnostic fault) => fault.Line > 0 && !fault.Cause.Any(char.IsControl);
    }).WaitAsync(TimeCap);

    [Theory]
    [InlineData("MATPOWER", "mpc.bus = [", "1 ", "longer than the limit")]
    [InlineData("RAW", "0, 100, 33\n\n\n1,'", "x", "longer than the limit")]
    [InlineData("JSON", "{\"data\": [", "1,", "longer than the limit")]
    [InlineData("scan", "type,bus,value,sigma\n", ",", "longer than the limit")]
    [InlineData("scan", "type,bus,value,sigma\np,\"", "1\n", "not closed within the limit")]
    [InlineData("scan", "", "no header\n", "no header names")]
    [InlineData("series", "time,type,bus,value,sigma\n", "1,p,99,1,1\n", "reading stopped")]
    [InlineData("MATPOWER", "x = ", "( ...\n", "nested deeper")]
    [InlineData("MATPOWER", "x = ", "[\n", "nested deeper")]
    [InlineData("MATPOWER", "x = ", "- ...\n", "nested deeper")]
    [InlineData("MATPOWER", "x = ", "f( ...\n", "nested deeper")]
    [InlineData("MATPOWER", "x = 1\n", "if 1\n", "nested deeper")]
    [InlineData("MATPOWER", "x = 1\n", "x = [x x]\n", "compute more than the limit")]
    [InlineData("MATPOWER", "x = 1:2e9\n", "\n", "compute more than the limit")]
    [InlineData("MATPOWER", "mpc.bus = zeros(2e9, 2e9)\n", "\n", "compute more than the limit")]
    [InlineData("MATPOWER", "i = ones(1, 1e5); x = i(i, i)\n", "\n", "compute more than the limit")]
    [InlineData("RAW", "0, 100, 33\n\n\n1\n0\n0\n0\n0\n0\n0\n0\n0\n0\n0\n'A',2000000000,1,1\n", "1\n", "NCONV")]
    public Task A_file_past_a_limit_is_refused_in_little_memory(string reader, string start, string piece, string cause) => Task.Run(() =>
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        var error = Assert.Throws<InputFileException>(() => Read(reader, new RepeatingStream(start, piece)));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, MemoryCap);
        Assert.Contains(cause, error.Message, StringComparison.Ordinal);
    }).WaitAsync(TimeCap);

    [Fact]
    public Task Meters_at_a_hub_of_50000_neighbours_are_found_by_to_bus() => Task.Run(() =>
    {
        int[] neighbours = [.. Enumerable.Range(2, 50_000)];
        var hub = new Network(100, neighbours.Prepend(1).Select(bus => new Bus(bus)), neighbours.Select(bus => new Branch(1, bus, 0, 0.1)));
        MemoryStream bytes = Bytes("type,bus,to_bus,value,sigma\n" + string.Concat(neighbours.Select(bus => $"p,1,{bus},1,1\n")));
        long before = GC.GetAllocatedBytesForCurrentThread();
        ScanFile scan = ScanFile.Read(bytes, hub);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, MemoryCap);
        Assert.True(scan.Meters.Select(meter => meter.Branch.Value + 2).SequenceEqual(neighbours));
    }).WaitAsync(TimeCap);

    private static void Read(string reader, Stream stream)
    {
        if (reader is "series" or "tags" or "meter list")
        {
            ScanFileOptions options = reader == "series" ? null : new()
            {
                MeterList = MeterListSource.FromStream(reader == "tags" ? Bytes(TagTests.List) : stream),
                Window = TimeSpan.FromSeconds(5),
                MaxAge = TimeSpan.FromSeconds(90),
                TimeZone = TimeTests.Berlin,
            };
            using var series = SeriesReader.Open(reader == "meter list" ? Bytes(TagTests.Wide) : stream, Grid, options);
            int scans = SeriesReaderTests.Scans(series).Count();
            Assert.Equal(series.ScanCount, scans);
        }
        else
        {
            _ = reader == "scan" ? ScanFile.Read(stream, Grid) : (object)NetworkFile.Read(stream);
        }
    }

    private static string Mutate(string text, Random random)
    {
        for (int edits = random.Next(1, 4); edits > 0 && text.Length > 0; edits--)
        {
            int start = random.Next(text.Length), end = Math.Min(text.Length, start + random.Next(random.Next(4) == 0 ? 40 : 3));
            int wordEnd = text.IndexOfAny([',', ';', ' ', '\n'], start) is >= 0 and int found ? found : text.Length;
            text = random.Next(10) switch
            {
                0 => text[..start] + text[end..],
                1 => text.Insert(random.Next(text.Length), text[start..end]),
                2 => text[..start] + (char)random.Next(256) + text[end..],
                3 or 4 => text.Insert(start, Pieces[random.Next(Pieces.Length)]),
                _ => text[..start].TrimEnd("0123456789.".ToCharArray()) + Pieces[random.Next(Pieces.Length)] + text[wordEnd..],
            };
        }

        return text;
    }

    /// <summary>A terabyte of text: a start, and then one piece again and again.</summary>
    private sealed class RepeatingStream(string start, string repeated) : Stream
    {
        private readonly byte[] head = Encoding.UTF8.GetBytes(start), tail = Encoding.UTF8.GetBytes(repeated);

        public override bool CanRead => true;

        public override bool CanSeek => true;

        public override bool CanWrite => false;

        public override long Length => 1L << 40;

        public override long Position { get; set; }

        public override int Read(byte[] buffer, int offset, int count)
        {
            for (int i = 0; i < count; i++, Position++)
            {
                buffer[offset + i] = Position < head.Length ? head[Position] : tail[(Position - head.Length) % tail.Length];
            }

            return count;
        }

        public override void Flush() => throw new NotSupportedException();

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
