using System.Globalization;

namespace GridKernel.IO.Tests;

public class PublicFileTests
{
    [Fact]
    public void Every_public_case_is_read_with_its_scans()
    {
        string[] cases = Directory.GetFiles(TestFiles.Public("cases"), "*.m", SearchOption.AllDirectories);
        Assert.NotEmpty(cases);
        Assert.NotEmpty(Directory.GetFiles(TestFiles.Public("scans"), "*.csv"));
        foreach (string path in cases)
        {
            Network network = NetworkFile.Read(path).Network;
            Assert.NotEmpty(network.Branches);
            string name = Path.GetFileNameWithoutExtension(path);
            foreach (string scanPath in Directory.GetFiles(TestFiles.Public("scans"), $"{name}.*.csv"))
            {
                if (Path.GetFileName(scanPath).Count('.') == 2)
                {
                    ScanFile scan = ScanFile.Read(scanPath, network);
                    string[][] rows = [.. File.ReadLines(scanPath).Skip(1).Select(line => line.Split(','))];
                    Assert.True(rows.Select(row => row[0]).SequenceEqual(scan.Ids));
                    Assert.True(rows.Select(row => double.Parse(row[4], CultureInfo.InvariantCulture)).SequenceEqual(scan.Readings));
                    Assert.Empty(scan.Warnings);
                }
            }
        }
    }

    [Fact]
    public void A_case_in_ohms_and_kilowatts_gives_its_published_lowest_voltage()
    {
        Network network = NetworkFile.Read(TestFiles.Public("cases/case33bw.m")).Network;
        Assert.Equal(0.9131, PowerFlow.Solve(network).Magnitudes.Min(), 4);
    }
}
