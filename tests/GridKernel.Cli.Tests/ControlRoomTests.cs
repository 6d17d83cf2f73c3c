using System.Text.Json;

namespace GridKernel.Cli.Tests;

public sealed class ControlRoomTests : Workspace
{
    private static string Grid => TestFiles.Repository("samples/grid.m");

    [Fact]
    public void A_day_is_written_with_its_switching_and_tracked()
    {
        string day = Simulate(Grid, "--plan", "control-room");
        List<Row> statuses = [.. ReadTable(day).Where(row => row["type"] == "status")], truth = ReadTable(PathOf("scan.truth.csv"));
        Assert.Equal(50, statuses.Count);
        Assert.Equal(("2026-01-01T00:09:00Z", "0"), (statuses[0]["time"], statuses[0]["value"]));

        // Dropouts may leave a bus of some scan unobservable.
        Assert.Contains(Tool.Run("track", Grid, day, "--out", Out).Status, (int[])[0, 3]);
        Assert.Equal(truth.Select(row => (row["time"], row["bus"])), Result("states.csv").Select(row => (row["time"], row["bus"])));
        Assert.InRange(truth.Zip(Result("states.csv")).Count(pair => Math.Abs(pair.First.Number("vm") - pair.Second.Number("vm")) < 0.01),
            0.95 * truth.Count, truth.Count);
        HashSet<(string, string)> accused = [.. Result("events.csv").Select(row => (row["time"], row["subject"]))];
        List<Row> errors = ReadTable(PathOf("scan.errors.csv"));
        Assert.InRange(errors.Count(row => accused.Contains((row["time"], row["id"]))), 0.6 * errors.Count, errors.Count);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(5)]
    public void Bad_is_the_number_of_meters_that_are_wrong_all_day(int count)
    {
        Simulate(Grid, "--plan", "control-room", "--scans", "30", "--bad", $"{count}");
        Assert.Equal(count, ReadTable(PathOf("scan.errors.csv")).CountBy(row => row["id"]).Count(meter => meter.Value > 10));
    }

    [Fact]
    public void More_faults_than_meters_are_refused() =>
        Tool.Run("simulate", FiveBus, "--plan", "control-room", "--bad", "999", "--out", PathOf("day.csv")).Expect(2, "999 faulty meters");

    [Fact]
    public void A_network_without_a_power_flow_has_no_day()
    {
        string scan = Simulate(Write("spur.m", SpurCase));
        string network = Write("overloaded.m", SpurCase.Replace("5 1 30 8", "5 1 3000 800", StringComparison.Ordinal));
        Tool.Run("simulate", network, "--plan", "control-room", "--out", Path.Combine(Out, "day.csv")).Expect(1, "does not converge");
        Assert.Empty(OutNames);

        JsonElement figures = Tool.Run("bench", network, scan, "--json").Expect(0, "No day is timed").Json;
        Assert.Equal(JsonValueKind.Number, figures.GetProperty("estimate_ms").ValueKind);
        Assert.Equal(JsonValueKind.Null, figures.GetProperty("day_median_ms").ValueKind);
    }
}
