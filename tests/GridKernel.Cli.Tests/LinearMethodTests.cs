using System.Text.Json;
using GridKernel.IO;

namespace GridKernel.Cli.Tests;

public sealed class LinearMethodTests : Workspace
{
    // The flows of the spur case when buses 2 to 5 are at -0.02, -0.03, -0.048 and -0.066 rad, and an ammeter.
    private const string DcScan = """
        id,type,bus,branch,value,sigma
        P12,p,1,1,40,1
        P23,p,2,2,12.5,1
        P13,p,1,3,50,1
        P1,p,1,,90,1
        P2,p,2,,-27.5,1
        P34,p,3,4,30,1
        P45,p,4,5,30,1
        I,im,1,1,0.4,0.01

        """;

    private string Spur => Write("spur.m", SpurCase);

    [Fact]
    public void The_dc_method_gives_angles_and_active_flows()
    {
        string scan = Write("scan.csv", DcScan);
        Edit(scan, "P13", "P13,p,1,3,95,1");
        Tool.Run("estimate", Spur, scan, "--method", "dc", "--out", Out, "--report", PathOf("report.html"))
            .Expect(0).Says("1 bad meter was found", "chi-square test passes", "only angles");
        Assert.Equal(
            [0, -0.02, -0.03, -0.048, -0.066], Result("buses.csv").Select(row => Math.Round(double.DegreesToRadians(row.Number("va")), 9)));
        Assert.All(
            Result("buses.csv"), row => Assert.Equal(("1", "", "", "estimated"), (row["vm"], row["vm_sigma"], row["q"], row["status"])));
        Assert.Equal(40 / 150.0, Result("branches.csv")[0].Number("loading"), 1e-9);
        Assert.Equal(["used", "used", "bad", "used", "used", "critical", "critical", "ignored"],
            Result("measurements.csv").Select(row => row["status"]));
        Assert.DoesNotContain("NaN", File.ReadAllText(PathOf("report.html")).Split("<script")[0], StringComparison.Ordinal);

        Edit(scan, "P45", "P45,p,4,5,,1");
        Tool.Run("estimate", Spur, scan, "--method", "dc").Expect(3, "Unobservable: bus 5");
        Tool.Run("estimate", Spur, scan, "--method", "dc", "--zero-injection").Expect(0);
    }

    [Fact]
    public void The_linear_method_agrees_with_least_squares_and_tracks_on_one_factor()
    {
        Network network = NetworkFile.Read(Generate(60)).Network;
        (Meter[] meters, PowerFlowResult flow) = ([.. PhasorPlacement.Find(network).Meters], PowerFlow.Solve(network));
        List<string> series = [];
        for (int frame = 0; frame < 10; frame++)
        {
            double[] readings =
                Simulator.Read(network, meters, flow.Magnitudes.AsSpan(), [.. flow.Angles.Select(angle => angle + (50 * frame))]);
            Simulator.AddNoise(meters, readings, new Random(frame));
            ScanFile.Write(PathOf("scan.csv"), meters, readings);
            series.AddRange(
                File.ReadLines(PathOf("scan.csv")).Select((line, i) => $"{(i == 0 ? "time" : frame)},{line}").Skip(Math.Min(frame, 1)));
        }

        Tool.Run("estimate", PathOf("grid.m"), PathOf("scan.csv"), "--out", Out).Expect(0);
        List<Row> optimum = Result("buses.csv");
        Outcome run = Tool.Run("estimate", PathOf("grid.m"), PathOf("scan.csv"), "--out", Out, "--method", "linear", "--json").Expect(0);
        Assert.Equal(("linear", 1), (run.Json.GetProperty("method").GetString(), run.Json.GetProperty("iterations").GetInt32()));
        Assert.All(optimum.Zip(Result("buses.csv")), pair =>
        {
            Assert.Equal(pair.First.Number("vm"), pair.Second.Number("vm"), pair.First.Number("vm_sigma"));
            Assert.Equal(pair.First.Number("va"), pair.Second.Number("va"), pair.First.Number("va_sigma"));
        });

        File.WriteAllLines(PathOf("series.csv"), series);
        run = Tool.Run("track", PathOf("grid.m"), PathOf("series.csv"), "--out", Out, "--method", "linear", "--json").Expect(0);
        Assert.Equal((1, 600), (run.Json.GetProperty("factorizations").GetInt32(), Result("states.csv").Count));
    }

    [Fact]
    public void What_a_method_cannot_do_is_explained()
    {
        string scan = Write("scan.csv", DcScan);
        Tool.Run("estimate", Spur, scan, "--method", "linear").Expect(1, "uses only phasors");
        Tool.Run("estimate", Spur, scan, "--method", "dc", "--model-errors", "detect").Expect(2, "take the network as true");
        Tool.Run("track", Spur, Simulate(Spur, "--scans", "3"), "--method", "dc", "--monitor").Expect(2, "monitor");
        Tool.Run("track", Spur, PathOf("scan.csv"), "--method", "dc", "--prefilter", "--report", PathOf("report.html")).Expect(0);
    }

    [Fact]
    public void Place_counts_zero_injections_existing_meters_and_switch_states()
    {
        (string Buses, int Bound) Place(params string[] options)
        {
            JsonElement json = Tool.Run(["place", Spur, "--json", .. options]).Expect(0).Json;
            return (string.Join(' ', json.GetProperty("buses").EnumerateArray()), json.GetProperty("lower_bound").GetInt32());
        }

        Assert.Equal(2, Place().Bound);
        Assert.Equal(("3", 1), Place("--zero-injection"));
        Assert.Equal(("", 0), Place("--existing", Simulate(Spur)));
        Assert.Equal(("3", 1), Place("--existing", Write("flow.csv", "type,bus,branch,value,sigma\np,4,5,30,1\nq,4,5,8,1\n")));
        Assert.Equal(1, Place("--existing", Write("open.csv", "type,bus,branch,value,sigma\nstatus,3,4,0,\np,1,1,30,1\n")).Bound);
        Tool.Run("place", Spur, "--existing", Write("gap.csv", "type,bus,branch,value,sigma\np,4,5,30,1\nq,4,5,,1\n"))
            .Expect(0, "1 meter has no reading").Says("2 phasor units observe the network. That is the minimum.");
        Tool.Run("place", Spur, "--existing", PathOf("none.csv")).Expect(2, "none.csv");
    }
}
