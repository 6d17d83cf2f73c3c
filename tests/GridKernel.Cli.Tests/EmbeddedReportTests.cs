using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using GridKernel.IO;

namespace GridKernel.Cli.Tests;

/// <summary>An embedder gets from the public API what the tool writes.</summary>
public sealed partial class EmbeddedReportTests : Workspace
{
    private static readonly string GridPath = TestFiles.Repository("samples/grid.m");
    private static readonly Network Grid = NetworkFile.Read(GridPath).Network;

    private readonly double[] magnitudes = new double[Grid.Buses.Length], angles = new double[Grid.Buses.Length];

    [Fact]
    public void A_scan_has_the_report_and_the_summary_of_the_tool_in_any_culture()
    {
        string path = TestFiles.Repository("samples/scan.csv");
        Tool.Run("estimate", GridPath, path, "--out", Out, "--report", PathOf("tool.html")).Expect(0);
        var scan = ScanFile.Read(path, Grid);
        Estimator estimator = EstimationModel.Compile(Grid, scan.Meters).CreateEstimator();
        EstimationResult result = estimator.Estimate(scan.Readings.AsSpan(), magnitudes, angles);
        var options = new ReportOptions { Title = "scan.csv on grid.m", MeterIds = scan.Ids };

        var commas = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (commas.NumberFormat.NumberDecimalSeparator, CultureInfo.CurrentCulture) = (",", commas);
        string html = ScanReport.ToHtml(estimator, result, scan.Readings.AsSpan(), options);
        Assert.Equal(WithoutLines(File.ReadAllText(PathOf("tool.html"))), WithoutLines(html));
        Assert.Equal(ToolSummary(), ScanReport.ToSummaryJson(estimator, result, scan.Readings.AsSpan(), options));
        Assert.Same(commas, CultureInfo.CurrentCulture);
    }

    [Fact]
    public void A_series_has_the_report_and_the_summary_of_the_tool()
    {
        string path = TestFiles.Repository("samples/series.csv");
        Tool.Run("track", GridPath, path, "--prefilter", "--monitor", "--out", Out, "--report", PathOf("tool.html")).Expect(0);
        using var series = SeriesReader.Open(path, Grid);
        Estimator estimator = EstimationModel.Compile(Grid, series.Meters).CreateEstimator();
        (var filter, var monitor) = (new AdaptivePrefilter(Grid, series.Meters), new PowerFlowMonitor(Grid, series.Meters));
        var report = new SeriesReport(estimator, new() { Title = "series.csv on grid.m", MeterIds = series.Ids }, filter, monitor);
        double[] raw = new double[series.Meters.Length], sigmas = [.. raw], filtered = [.. raw];
        BranchState[] states = [.. Grid.Branches.Select(branch => branch.State)];
        while (series.Read(raw, sigmas, states))
        {
            foreach ((int branch, BranchState state) in states.Index().Where(now => now.Item != estimator.GetBranchState(now.Index)))
            {
                estimator.SetBranchState(branch, state);
                monitor.SetBranchState(branch, state);
                filter.Restart();
            }

            filter.Filter(raw, sigmas, filtered, sigmas);
            estimator.SetSigmas(sigmas);
            EstimationResult result = estimator.Estimate(filtered, magnitudes, angles, StartFrom.Previous);
            report.Add(series.Time, result, raw, monitor.Check(raw, magnitudes, angles));
        }

        Assert.Equal(WithoutLines(File.ReadAllText(PathOf("tool.html"))), WithoutLines(report.ToHtml()));
        Assert.Equal(WithoutLines(ToolSummary()), report.ToSummaryJson());
    }

    [Fact]
    public void A_series_of_unknown_length_is_thinned_as_it_grows()
    {
        (Estimator estimator, double[] readings) = Exact();
        var report = new SeriesReport(estimator);
        Assert.Contains("No scan has an estimate.", report.ToHtml());
        for (int scan = 0; scan < 3000; scan++)
        {
            double[] given = [readings[0] + (scan == 1 ? 0.5 : 0), .. readings[1..]];
            report.Add($"{scan}", estimator.Estimate(given, magnitudes, angles, StartFrom.Previous), given);
        }

        Assert.Equal(1, JsonElement.Parse(report.ToSummaryJson()).GetProperty("bad_count").GetInt32());
        Assert.All(["worst of 8 scans", ">bad meter</text>", "#1"], text => Assert.Contains(text, report.ToHtml()));
    }

    [Fact]
    public void A_switch_that_the_caller_has_set_is_the_given_one()
    {
        (Estimator estimator, double[] readings) = Exact();
        estimator.SetBranchState(31, BranchState.Open);
        EstimationResult result = estimator.Estimate(readings, magnitudes, angles);
        Assert.Contains("is given as open, but is closed", ScanReport.ToSummaryJson(estimator, result, readings));
    }

    [Fact]
    public void Misuse_throws()
    {
        (Estimator estimator, double[] readings) = Exact();
        EstimationResult result = estimator.Estimate(readings, magnitudes, angles);
        Assert.Throws<ArgumentException>(() => ScanReport.ToHtml(estimator, result, readings.AsSpan(1)));
        Assert.Throws<ArgumentException>(() => ScanReport.ToHtml(estimator, result, readings, new() { MeterIds = ["one"] }));
        Assert.Throws<ArgumentException>(() => new SeriesReport(estimator).Add("0", result, readings, default(MonitorResult)));
        estimator.SetSigma(0, 1);
        Assert.Throws<InvalidOperationException>(() => ScanReport.ToHtml(estimator, result, readings));
    }

    private static (Estimator Estimator, double[] Readings) Exact()
    {
        (Meter[] meters, PowerFlowResult flow) = (Simulator.PlaceMeters(Grid), PowerFlow.Solve(Grid));
        double[] readings = Simulator.Read(Grid, meters, [.. flow.Magnitudes], [.. flow.Angles]);
        return (EstimationModel.Compile(Grid, meters).CreateEstimator(), readings);
    }

    // Only the tool knows a meter's line in its file.
    private static string WithoutLines(string text) => Lines().Replace(text, "");

    [GeneratedRegex("""line \d+; |<td class="number"( data-order="\d+")?>\d*</td>""")]
    private static partial Regex Lines();

    private string ToolSummary() => File.ReadAllText(Path.Combine(Out, "summary.json"));
}
