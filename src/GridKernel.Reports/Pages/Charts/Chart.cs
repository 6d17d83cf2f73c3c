using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace GridKernel.Reports;

/// <summary>A chart in the report's style. All have the same margins, so that those above one another line up.</summary>
internal sealed class Chart
{
    // As in report.css.
    public static readonly OxyColor Blue = OxyColor.Parse("#2166ac"), Band = OxyColor.Parse("#c5dcf1"), Bad = OxyColor.Parse("#c62828"),
        Suspect = OxyColor.Parse("#b45f06"), Blind = OxyColor.Parse("#7b4fb5"), Model = OxyColor.Parse("#b0187a");

    private const int Width = 990, LeftMargin = 110;
    private static readonly OxyColor Muted = OxyColor.Parse("#5b6b7b"), Rule = OxyColor.Parse("#e9edf2"), Wire = OxyColor.Parse("#9fadbc");

    private readonly PlotModel model = new()
    {
        PlotMargins = new OxyThickness(LeftMargin, 6, 30, 44),
        Padding = new OxyThickness(0, 4, 0, 0),
        PlotAreaBorderThickness = new OxyThickness(0, 0, 0, 1),
        PlotAreaBorderColor = Wire,
        TextColor = Muted,
        DefaultFont = "Arial",
    };

    public Chart(Axis across, Axis up)
    {
        (across.Position, across.TicklineColor, across.MinorTickSize, across.MajorTickSize) = (AxisPosition.Bottom, Wire, 0, 4);
        (up.Position, up.TickStyle) = (AxisPosition.Left, TickStyle.None);
        (up.MajorGridlineStyle, up.MajorGridlineColor) = (LineStyle.Solid, Rule);
        (up.IntervalLength, up.AxisTitleDistance, across.AxisTitleDistance) = (40, 30, 8);
        model.Axes.Add(across);
        model.Axes.Add(up);
    }

    /// <summary>An axis for items 0, 1, 2 and so on, with as many of their labels as fit.</summary>
    public static LinearAxis Items(string title, IReadOnlyList<string> labels)
    {
        double fitting = (Width - LeftMargin) / (14 + (8.0 * labels.Max(label => label.Length)));
        int least = (int)Math.Ceiling(labels.Count / fitting), step = least <= 2 ? least : least <= 5 ? 5 : (least + 9) / 10 * 10;
        return new LinearAxis
        {
            Title = title,
            Minimum = -0.6,
            Maximum = labels.Count - 0.4,
            MajorStep = step,
            MinorStep = step,
            LabelFormatter = item => labels.ElementAtOrDefault((int)Math.Round(item)) ?? "",
        };
    }

    /// <summary>An axis that holds all the finite values, with some room.</summary>
    public static LinearAxis Values(string title, IEnumerable<double> values, bool fromZero = false)
    {
        double[] finite = [.. values.Where(double.IsFinite).DefaultIfEmpty()];
        (double low, double high) = (fromZero ? 0 : finite.Min(), finite.Max());
        double room = 0.07 * (high - low > 1e-9 * Math.Max(Math.Abs(high), 1e-3) ? high - low : Math.Max(Math.Abs(high), 1));
        return new LinearAxis { Title = title, Minimum = fromZero ? 0 : low - room, Maximum = high + room, StringFormat = "G6" };
    }

    /// <summary>A line, broken where a value is not finite.</summary>
    public void AddLine(IEnumerable<(double X, double Y)> points, OxyColor color, LineStyle style = LineStyle.Solid)
    {
        var line = new LineSeries { Color = color, LineStyle = style, StrokeThickness = 1.6 };
        line.Points.AddRange(points.Select(point => double.IsFinite(point.Y) ? new DataPoint(point.X, point.Y) : DataPoint.Undefined));
        model.Series.Add(line);
    }

    public void AddDots(IEnumerable<(double X, double Y)> points, OxyColor color, double radius, MarkerType shape = MarkerType.Circle)
    {
        var dots = new ScatterSeries { MarkerType = shape, MarkerFill = color, MarkerSize = radius, MarkerStrokeThickness = 0 };
        dots.Points.AddRange(points.Where(point => double.IsFinite(point.Y)).Select(point => new ScatterPoint(point.X, point.Y)));
        model.Series.Add(dots);
    }

    public void AddBars(IEnumerable<(double X, double Low, double High)> bars, double width, OxyColor color)
    {
        var series = new RectangleBarSeries { FillColor = color, StrokeThickness = 0 };
        foreach ((double x, double low, double high) in bars.Where(bar => double.IsFinite(bar.Low + bar.High)))
        {
            series.Items.Add(new RectangleBarItem(x - (width / 2), low, x + (width / 2), high));
        }

        model.Series.Add(series);
    }

    /// <param name="id">Unique in the page.</param>
    /// <param name="description">For those who cannot see the chart.</param>
    /// <param name="height">In the units of its width of 990.</param>
    public Html Render(string id, string description, int height = 280)
    {
        string svg = new SvgExporter { Width = Width, Height = height, IsDocument = false }.ExportToString(model);

        // OxyPlot draws its own failures as text, and numbers the clipping paths of every chart from 1.
        if (model.GetLastPlotException() is { } error)
        {
            throw new InvalidOperationException($"The chart '{id}' cannot be drawn. {error.Message}", error);
        }

        string content = svg[(svg.IndexOf('>', svg.IndexOf("<svg", StringComparison.Ordinal)) + 1)..]
            .Replace("id=\"clipPath", $"id=\"{id}-clip", StringComparison.Ordinal)
            .Replace("url(#clipPath", $"url(#{id}-clip", StringComparison.Ordinal);
        return $"""
            <div class="scroll">
            <svg id="{id}" viewBox="0 0 {Width} {height}" role="img" aria-label="{description}">{Html.Trusted(content)}</div>
            """;
    }
}
