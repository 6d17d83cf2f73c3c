using OxyPlot;
using OxyPlot.Axes;

namespace GridKernel.Reports;

/// <summary>The charts of a series over time. Scans are evenly spaced, whatever their times.</summary>
internal sealed class Timeline(SeriesFindings findings)
{
    private const int DateLength = 10;
    private static readonly TrackEventKind[] Abnormal = [TrackEventKind.AbnormalMagnitude, TrackEventKind.AbnormalAngle];

    private readonly List<Period> periods = findings.Periods;

    private string Grain =>
        findings.ScansPerPeriod > 1 ? $" Each point stands for the worst of {findings.ScansPerPeriod:N0} scans." : "";

    public Html Objective()
    {
        bool hasLimit = findings.Options.Estimator.Method.IsLeastSquares();
        Chart chart = Trace("J", period => period.Objective, period => hasLimit ? period.Limit : double.NaN);
        string note = "J is the sum of the squared residuals, in sigmas, of the meters used. "
            + (hasLimit ? "Above its limit, the readings fit poorly." : "Its chi-square limit holds for least squares only.");
        return $"""
            {Page.Note(note + Grain)}{(hasLimit ? Page.Key(("line", "J"), ("limit", "chi-square limit")) : Html.Empty)}
            {chart.Render("objective", "J over time")}
            """;
    }

    public Html Alarms()
    {
        List<(string Name, OxyColor Color, Func<Period, bool> Holds)> rows =
        [
            ("model error", Chart.Model, period => period.HasModelError),
            ("bad meter", Chart.Bad, period => period.Kinds.Contains(TrackEventKind.Bad)),
            ("suspect meter", Chart.Suspect, period => period.Kinds.Contains(TrackEventKind.Suspect)),
            ("replaced", Chart.Blue, period => period.Kinds.Contains(TrackEventKind.Replaced)),
            ("abnormal bus", Chart.Bad, period => period.Kinds.Overlaps(Abnormal)),
            ("unobservable", Chart.Blind, period => period.HasBlindSpot),
            ("no estimate", Chart.Bad, period => period.HasFailure),
        ];
        rows.RemoveAll(row => !periods.Any(row.Holds));
        if (rows.Count == 0)
        {
            return Page.Note("No scan raised an alarm.");
        }

        var up = new LinearAxis { Minimum = -0.6, Maximum = rows.Count - 0.4, MajorStep = 1, MinorStep = 1 };
        (up.StartPosition, up.EndPosition) = (1, 0);
        up.LabelFormatter = row => rows.ElementAtOrDefault((int)Math.Round(row)).Name ?? "";
        var chart = new Chart(Times(), up);
        foreach ((int y, (_, OxyColor color, Func<Period, bool> holds)) in rows.Index())
        {
            IEnumerable<int> times = Enumerable.Range(0, periods.Count).Where(x => holds(periods[x]));
            chart.AddBars(times.Select(x => ((double)x, y - 0.3, y + 0.3)), Math.Max(0.8, periods.Count / 350.0), color);
        }

        return chart.Render("alarm-rows", "Alarms over time", 60 + (28 * rows.Count));
    }

    public Html Excursions()
    {
        Chart chart = Trace("share of the band", period => period.Excursion, period => 1);
        string note = "The largest difference between estimate and power flow in each scan, measured from the middle of its band.";
        return $"""
            {Page.Note(note + Grain)}{Page.Key(("line", "largest difference"), ("limit", "edge of the band"))}
            {chart.Render("excursions", "The monitor's largest difference over time", 230)}
            """;
    }

    private Chart Trace(string title, Func<Period, double> value, Func<Period, double> limit)
    {
        double[] values = [.. periods.Select(value)], limits = [.. periods.Select(limit)];
        double[] positive = [.. values.Concat(limits).Where(number => number > 0 && double.IsFinite(number)).DefaultIfEmpty(1)];
        Axis up = Chart.Values(title, positive, fromZero: true);

        // One wild scan must not flatten the others.
        if (positive.Max() > 20 * limits.Where(number => number > 0).DefaultIfEmpty(positive.Min()).Max())
        {
            double floor = Math.Max(positive.Min(), 0.01);
            up = new LogarithmicAxis { Title = title, Minimum = floor / 2, Maximum = 2 * positive.Max(), StringFormat = "G6" };
            (values, limits) = (Array.ConvertAll(values, y => Math.Max(y, floor)), Array.ConvertAll(limits, y => Math.Max(y, floor)));
        }

        (double X, double Y)[] points = [.. values.Select((y, x) => ((double)x, y))];
        bool IsLone(int x) => (x == 0 || double.IsNaN(values[x - 1])) && (x == values.Length - 1 || double.IsNaN(values[x + 1]));
        var chart = new Chart(Times(), up);
        chart.AddLine(limits.SelectMany((y, x) => ((double, double)[])[(x - 0.5, y), (x + 0.5, y)]), Chart.Bad, LineStyle.Dash);
        chart.AddLine(points, Chart.Blue);
        chart.AddDots(points.Where((_, x) => IsLone(x)), Chart.Blue, 2.5);
        chart.AddDots(points.Where((point, x) => point.Y > limits[x]), Chart.Bad, 3);
        return chart;
    }

    // A date that all scans share goes into the title.
    private LinearAxis Times()
    {
        string[] times = [.. periods.Select(period => Wording.Printable(period.Time))];
        bool isOneDay = times.All(
            time => time.Length > DateLength + 1 && time[DateLength] is 'T' or ' ' && time[..DateLength] == times[0][..DateLength]);
        return isOneDay
            ? Chart.Items($"time on {times[0][..DateLength]}", Array.ConvertAll(times, time => time[(DateLength + 1)..]))
            : Chart.Items("time", times);
    }
}
