using System.Globalization;

namespace GridKernel.Cli.Tests.Report;

[CollectionDefinition]
public sealed class SharedBrowser : ICollectionFixture<Browser>;

/// <summary>Runs the tool with a report, and opens that in the browser.</summary>
[Collection(typeof(SharedBrowser))]
public abstract class ReportWorkspace(Browser browser) : Workspace
{
    // How the charts spell the colours of Chart.cs.
    protected const string Blue = "rgb(33,102,172)", Band = "rgb(197,220,241)", Red = "rgb(198,40,40)";

    protected static string SampleGrid => TestFiles.Repository("samples/grid.m");

    protected string ReportPath => PathOf("report.html");

    protected Browser Browser => browser;

    protected static double Number(string text) =>
        double.Parse(text.Split(' ')[0], NumberStyles.Any, CultureInfo.InvariantCulture);

    /// <summary>A copy of a sample, to edit.</summary>
    protected string Sample(string name) => Write(name, File.ReadAllText(TestFiles.Repository($"samples/{name}")));

    private protected Task<Tab> Show(int status, params string[] arguments)
    {
        Tool.Run([.. arguments, "--out", Out, "--report", ReportPath]).Expect(status);
        return browser.Open(ReportPath);
    }

    /// <summary>Turns a height on the screen into a value, as a reader does: by the labels of the chart's left axis.</summary>
    private protected static async Task<Func<double, double>> Scale(Tab tab, string chart)
    {
        string labels = $"{chart} text[text-anchor=end]";
        (double[] values, Box[] places) = (Array.ConvertAll(await tab.Texts(labels), Number), await tab.Boxes(labels));
        Assert.True(values.Length >= 2, $"{chart} has no scale.");
        return y => values[0] + ((values[^1] - values[0]) * (y - places[0].Y) / (places[^1].Y - places[0].Y));
    }
}
