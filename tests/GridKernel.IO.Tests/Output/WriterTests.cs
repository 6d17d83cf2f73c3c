using System.Globalization;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public sealed class WriterTests : IDisposable
{
    private readonly ScratchFolder folder = new();

    public void Dispose() => folder.Dispose();

    [Fact]
    public void A_network_reads_back_the_same()
    {
        NetworkFile.WriteMatpower(folder["4 bus.m"], Grid);
        AssertSame(Grid, NetworkFile.Read(folder["4 bus.m"]).Network);
        Assert.Equal("function mpc = case_4_bus", File.ReadLines(folder["4 bus.m"]).First());

        Network generated = GridGenerator.Generate(700);
        NetworkFile.WriteMatpower(folder["grid.m"], generated);
        Network read = NetworkFile.Read(folder["grid.m"]).Network;
        Assert.Equal(generated.Buses.ToArray(), read.Buses.ToArray());
        Assert.Equal(generated.Branches.Select(branch => branch with { Circuit = "" }),
            read.Branches.Select(branch => branch with { Circuit = "" }));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Every_branch_state_of_a_series_reads_back_the_same(bool isPseudo)
    {
        BranchState[][] scans = [.. Enum.GetValues<BranchState>().Select(state => Grid.Branches.Select(_ => state).ToArray())];
        using (var writer = new SeriesWriter(folder["day.csv"], [new(MeterType.VoltageMagnitude, 1, 0.01) { IsPseudo = isPseudo }]))
        {
            Assert.ThrowsAny<ArgumentException>(() => writer.Write("0", [1], Grid, [BranchState.Open]));
            Assert.ThrowsAny<ArgumentException>(() => writer.Write("0", [1], Grid, [.. Grid.Branches.Select(_ => (BranchState)9)]));
            foreach ((int time, BranchState[] states) in scans.Index())
            {
                writer.Write($"{time}", [1], Grid, states);
            }

            writer.Commit();
        }

        using var reader = SeriesReader.Open(folder["day.csv"], Grid);
        var read = new BranchState[Grid.Branches.Length];
        foreach (BranchState[] states in scans)
        {
            Assert.True(reader.Read(new double[1], new double[1], read));
            Assert.Equal(states, read);
        }
    }

    [Fact]
    public void What_a_case_cannot_hold_is_refused_and_the_old_file_stays()
    {
        File.WriteAllText(folder["grid.m"], "old");
        Branch line = Grid.Branches[0];
        Network[] networks =
        [
            new(100, Grid.Buses, [line with { State = BranchState.OpenAtTo }]),
            new(100, Grid.Buses, [line with { FromShunt = 0.1 }]),
            new(100, [new(1), new(2) { Type = BusType.Isolated }], [line]),
            new(100, [new(1) { HasUnmodelledDevice = true }], []),
            new(100, [new(1) { Name = "a\nb" }], []),
            new(100, [new(0)], []),
        ];
        Assert.All(networks, network => Assert.Throws<ArgumentException>(() => NetworkFile.WriteMatpower(folder["grid.m"], network)));
        Assert.Equal("old", File.ReadAllText(folder["grid.m"]));
    }

    [Fact]
    public void Numbers_are_written_as_the_runtime_writes_them()
    {
        // Any digits, few digits, and the neighbours of powers of two and of ten.
        var random = new Random(2026);
        double[] values = [.. Enumerable.Range(0, 300_000).Select(i => (i % 3) switch
        {
            0 => Draw(),
            1 => Math.Round(Draw(), random.Next(10)) + 0.0,
            _ => BitConverter.Int64BitsToDouble(random.Next(-300, 300)
                + BitConverter.DoubleToInt64Bits(i % 2 == 0 ? Math.Pow(2, random.Next(-15, 49)) : Math.Pow(10, random.Next(-5, 16)))),
        })];
        ScanFile.Write(folder["scan.csv"], [.. values.Select(_ => new Meter(MeterType.ActivePower, 1, 1))], values);
        Assert.Equal(
            values.Select(value => value.ToString(CultureInfo.InvariantCulture)),
            File.ReadLines(folder["scan.csv"]).Skip(1).Select(line => line.Split(',')[4]));

        double Draw() => (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-4, 16));
    }

    [Fact]
    public void Any_reading_reads_back_to_the_bit() => Property.ForSizes(1, 3000, (count, random) =>
    {
        Meter[] meters = [.. Enumerable.Range(0, count).Select(i =>
            new Meter((MeterType)random.Next(7), 2, Math.Round(random.NextDouble(), random.Next(16)), i % 2 == 0 ? null : 1)
            {
                IsPseudo = i == 9,
            })];
        double[] readings = [.. meters.Select((_, i) => i % 2 == 0
            ? Math.Round((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(12)), random.Next(16))
            : BitConverter.Int64BitsToDouble(random.NextInt64(long.MinValue, long.MaxValue)))];
        ScanFile.Write(folder["scan.csv"], meters, readings);
        ScanFile scan = ScanFile.Read(folder["scan.csv"], Grid);
        Assert.True(meters.SequenceEqual(scan.Meters));
        Assert.True(readings.SequenceEqual(scan.Readings));
        Assert.Equal($"m{count}", scan.Ids[^1]);
    }, runs: 10);

    [Theory]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("+a", "'+a")]
    [InlineData("-a", "'-a")]
    [InlineData("@SUM(A1)", "'@SUM(A1)")]
    [InlineData("'=1", "''=1")]
    [InlineData("=A(\"x\",1)", "\"'=A(\"\"x\"\",1)\"")]
    [InlineData("a;=1", "\"a;=1\"")]
    [InlineData("two\nlines", "\"two\nlines\"")]
    [InlineData("<script>😀", "<script>😀")]
    public void An_id_stays_text_and_reads_back(string id, string cell)
    {
        ScanFile.Write(folder["scan.csv"], [new Meter(MeterType.ActivePower, 2, 1)], [-3], [id]);
        Assert.Equal($"id,type,bus,branch,value,sigma\n{cell},p,2,,-3,1\n", File.ReadAllText(folder["scan.csv"]));
        Assert.Equal([id], ScanFile.Read(folder["scan.csv"], Grid).Ids);
    }

    [Fact]
    public void A_series_keeps_each_scans_sigmas_beside_its_statuses()
    {
        BranchState[] states = [BranchState.Open, BranchState.Closed, BranchState.Closed, BranchState.Closed, BranchState.Closed];
        using (var writer = new SeriesWriter(
            folder["day.csv"], [new(MeterType.VoltageMagnitude, 1, 0.01), new(MeterType.ActivePower, 2, 1)]))
        {
            writer.Write("1", [1.01, -40]);
            Assert.ThrowsAny<ArgumentException>(() => writer.Write("2", [1, 1], [1, double.NaN]));
            Assert.ThrowsAny<ArgumentException>(() => writer.Write("2", [1, 1], [], Grid, states));
            writer.Write("2", [1.02, -41], [0.03, 0], Grid, states);
            writer.Write("3", [1.03, -42], [double.PositiveInfinity, 2.5]);
            writer.Commit();
        }

        using var reader = SeriesReader.Open(folder["day.csv"], Grid);
        Assert.Equal(
            ["1: 1.01 -40 / 0.01 1 / Closed Open", "2: 1.02 -41 / 0.03 0 / Open Closed", "3: NaN -42 / 0.01 2.5 / Closed Open"],
            SeriesReaderTests.Scans(reader));
    }

    [Fact]
    public void A_series_replaces_the_old_file_only_when_committed()
    {
        File.WriteAllText(folder["series.csv"], "old");
        foreach (bool commits in (bool[])[false, true])
        {
            using var writer = new SeriesWriter(folder["series.csv"], [new Meter(MeterType.ActivePower, 2, 1, 0)]);
            writer.Write("1", [2.5]);
            Assert.Throws<ArgumentException>(() => writer.Write("=1", [0]));
            Assert.Throws<ArgumentException>(() => writer.Write("2", [double.PositiveInfinity]));
            writer.Write("2", [double.NaN]);
            Assert.Equal("old", File.ReadAllText(folder["series.csv"]));
            if (commits)
            {
                writer.Commit();
            }
        }

        Assert.Equal(["series.csv"], folder.Names);
        Assert.Equal("time,id,type,bus,branch,value,sigma\n1,m1,p,2,1,2.5,1\n2,m1,p,2,1,,1\n", File.ReadAllText(folder["series.csv"]));
    }

    [Theory]
    [InlineData(null, "bus,vm,va\n7,1.5,\n")]
    [InlineData("-3", "time,bus,vm,va\n-3,7,1.5,\n")]
    public void States_are_written_with_or_without_times(string time, string expected)
    {
        using var writer = new StateWriter(folder["state.csv"], new Network(1, [new(7)], []), isSeries: time is not null);
        writer.Write([1.5], [double.NaN], time);
        writer.Commit();
        Assert.Equal(expected, File.ReadAllText(folder["state.csv"]));
    }

    [Fact]
    public void A_path_that_cannot_be_written_is_named()
    {
        File.WriteAllText(folder["file"], "");
        foreach (string path in (string[])[folder[""], folder["file/grid.m"]])
        {
            Assert.StartsWith(
                path, Assert.Throws<IOException>(() => NetworkFile.WriteMatpower(path, Grid)).Message, StringComparison.Ordinal);
        }
    }
}
