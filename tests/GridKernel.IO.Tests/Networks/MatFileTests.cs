using System.IO.Compression;
using System.Text;
using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

/// <summary>The files in MatFiles hold <see cref="Case"/>, as SciPy's savemat writes it.</summary>
public class MatFileTests
{
    public static TheoryData<string> Files => ["plain.mat", "compressed.mat", "separate.mat"];

    [Theory]
    [MemberData(nameof(Files))]
    public void A_MAT_file_gives_the_network_of_its_script(string name)
    {
        NetworkFile file = Read(Load(name));
        AssertSame(Grid, file.Network);
        Assert.Empty(file.Warnings);
    }

    [Fact]
    public void Big_endian_bytes_and_numbers_in_narrow_types_are_read()
    {
        // MATLAB stores a matrix of doubles in the narrowest type that holds its values.
        static byte[] Words(params int[] words) => [.. words.SelectMany(word => BitConverter.GetBytes(word).Reverse())];
        static byte[] Part(int type, byte[] data) => [.. Words(type, data.Length), .. data, .. new byte[(8 - (data.Length % 8)) % 8]];
        static byte[] Row(string name, params int[] row) => Part(14,
        [
            .. Part(6, Words(6, 0)), .. Part(5, Words(Math.Sign(row.Length), row.Length)), .. Part(1, Encoding.ASCII.GetBytes(name)),
            .. Part(3, [.. row.SelectMany(number => Words(number)[2..])]),
        ]);
        byte[] bytes =
        [
            .. Encoding.ASCII.GetBytes("MATLAB 5.0".PadRight(124)), 1, 0, .. "MI"u8,
            .. Row("baseMVA", 1000), .. Row("bus", 7, 3, -300, 0, 0, 0, 1, 1, 0, 400), .. Row("gen"), .. Row("branch"),
        ];

        Network network = Read(bytes).Network;

        Assert.Equal(1000, network.BaseMva);
        Assert.Equal(new Bus(7) { Type = BusType.Reference, ActiveLoad = -300, BaseKilovolts = 400 }, Assert.Single(network.Buses));
    }

    [Fact]
    public void A_fault_in_a_table_names_its_row_and_column()
    {
        byte[] bytes = Load("plain.mat");
        BitConverter.GetBytes(-0.98).CopyTo(bytes, bytes.AsSpan().IndexOf(BitConverter.GetBytes(0.98)));
        AssertFault(() => Read(bytes), 0, 0, "mpc.branch, row 2, column 9: TAP must be positive");
    }

    [Fact]
    public void Version_7_3_is_named() =>
        AssertFault(() => Read([.. Encoding.ASCII.GetBytes("MATLAB 7.3".PadRight(124)), 0, 2, .. "IM"u8]),
            0, 0, "save the case with '-v7'");

    [Fact]
    public void A_variable_that_would_unpack_past_the_limit_is_refused_before_it_does()
    {
        var packed = new MemoryStream();
        using (var stream = new ZLibStream(packed, CompressionLevel.Fastest, leaveOpen: true))
        {
            stream.Write([14, 0, 0, 0, .. BitConverter.GetBytes(900_000_000)]);
        }

        byte[] bytes = [.. Load("plain.mat")[..128], 15, 0, 0, 0, .. BitConverter.GetBytes((int)packed.Length), .. packed.ToArray()];
        AssertFault(() => Read(bytes), 0, 0, "byte 128: the file unpacks to more than the limit");
    }

    [Theory]
    [InlineData("plain.mat")]
    [InlineData("compressed.mat")]
    public void A_file_cut_anywhere_is_refused(string name)
    {
        byte[] bytes = Load(name);
        Assert.All(Enumerable.Range(0, bytes.Length), length => Assert.Throws<InputFileException>(() => Read(bytes[..length])));
    }

    [Theory]
    [MemberData(nameof(Files))]
    public void A_mutated_file_ends_in_a_result_or_a_placed_error(string name)
    {
        (byte[] whole, var random, int errors) = (Load(name), new Random(2026), 0);
        for (int run = 0; run < 3000; run++)
        {
            byte[] bytes = [.. whole];
            for (int edits = random.Next(1, 4); edits > 0; edits--)
            {
                bytes[random.Next(124, bytes.Length)] =
                    (byte)(random.Next(3) switch { 0 => random.Next(20), 1 => 255, _ => random.Next(256) });
            }

            Network network = null;
            if (Record.Exception(() => network = Read(bytes).Network) is { } error)
            {
                errors++;
                Assert.True(error is InputFileException, $"{run}: {error}");
                Assert.All(((InputFileException)error).Faults, fault =>
                    Assert.Matches(@"^(byte \d+:|.*mpc\.\w+|baseMVA|the case has no)\P{Cc}*$", fault.Cause));
            }
            else if (name == "compressed.mat")
            {
                // Its checksum must catch any change of the data.
                AssertSame(Grid, network);
            }
        }

        Assert.InRange(errors, 1, 3000);
    }

    private static byte[] Load(string name) =>
        File.ReadAllBytes(TestFiles.Repository($"tests/GridKernel.IO.Tests/Networks/MatFiles/{name}"));

    private static NetworkFile Read(byte[] bytes) => NetworkFile.Read(new MemoryStream(bytes));
}
