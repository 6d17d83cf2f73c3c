using GridKernel.IO;

namespace GridKernel.Tests.PowerFlows;

public class PublicCaseTests
{
    [Fact]
    public void Every_public_case_converges()
    {
        string[] paths = Directory.GetFiles(TestFiles.Public("cases"), "*.m");

        Assert.NotEmpty(paths);
        Assert.All(paths, path => Assert.True(PowerFlow.Solve(NetworkFile.Read(path).Network).Converged));
    }

    [Fact]
    public void The_33_bus_feeder_has_its_published_lowest_voltage() =>
        Assert.Equal(0.9131, PowerFlow.Solve(NetworkFile.Read(TestFiles.Public("cases/case33bw.m")).Network).Magnitudes.Min(), 5e-5);

    // Those scans are an independent power flow plus noise, so any fault in ours, or in a meter's formula, raises the mean square.
    [Theory]
    [InlineData("case300", "full")]
    [InlineData("case1354pegase", "mixed")]
    [InlineData("case_ACTIVSg2000", "scada")]
    [InlineData("case6515rte", "full")]
    public void Exact_readings_of_the_power_flow_differ_from_the_public_scans_by_noise_alone(string name, string plan)
    {
        Network network = NetworkFile.Read(TestFiles.Public($"cases/{name}.m")).Network;
        ScanFile scan = ScanFile.Read(TestFiles.Public($"scans/{name}.{plan}.csv"), network);
        PowerFlowResult flow = PowerFlow.Solve(network);

        double[] exact = Simulator.Read(network, [.. scan.Meters], flow.Magnitudes.AsSpan(), flow.Angles.AsSpan());

        double[] errors = [.. exact.Select((value, meter) => (scan.Readings[meter] - value) / scan.Meters[meter].Sigma)];
        Assert.Equal(1, errors.Average(error => error * error), 4 * Math.Sqrt(2.0 / errors.Length));
        Assert.InRange(errors.Max(Math.Abs), 2, 5.5);
    }
}
