using OxyPlot;
using OxyPlot.Axes;

namespace GridKernel.Reports;

/// <summary>The normalized residuals against the normal curve, which they follow if sigmas and model are right.</summary>
internal static class ResidualHistogram
{
    public static Html Render(ScanFindings findings)
    {
        double[] residuals = [.. Enumerable.Range(0, findings.Meters.Count).Select(findings.Estimator.GetMeter)
            .Where(meter => meter.Status == MeterStatus.Used).Select(meter => meter.NormalizedResidual).Where(double.IsFinite)];
        if (residuals.Length == 0)
        {
            return Page.Note(findings.Estimator.Options.BadData == BadDataMode.Off
                ? "With --bad-data off, residuals are not normalized."
                : "No meter in good standing has a normalized residual: there are too few to check each other.");
        }

        double threshold = findings.Result.Threshold, edge = Math.Clamp(Math.Ceiling(threshold) + 1, 5, 10);
        double width = residuals.Length < 1000 ? 0.5 : 0.2;
        (double X, double Low, double High)[] bars = [.. residuals
            .CountBy(residual => Math.Floor(Math.Clamp(residual, (width / 2) - edge, edge - (width / 2)) / width))
            .Select(bin => ((bin.Key + 0.5) * width, 0.0, (double)bin.Value))];
        (double X, double Y)[] curve = [.. Enumerable.Range(-100, 201).Select(step => step * edge / 100)
            .Select(x => (x, residuals.Length * width * Math.Exp(-x * x / 2) / Math.Sqrt(Math.Tau)))];

        LinearAxis up = Chart.Values("meters", bars.Select(bar => bar.High).Append(curve[100].Y), fromZero: true);
        up.MinimumMajorStep = 1;
        var across = new LinearAxis { Title = "normalized residual", Minimum = -edge - 0.2, Maximum = edge + 0.2, MajorStep = 1 };
        var chart = new Chart(across, up);
        chart.AddBars(bars, 0.92 * width, Chart.Band);
        chart.AddLine(curve, Chart.Blue);
        chart.AddLine([(-threshold, 0), (-threshold, up.Maximum)], Chart.Bad, LineStyle.Dash);
        chart.AddLine([(threshold, 0), (threshold, up.Maximum)], Chart.Bad, LineStyle.Dash);
        List<(string, string)> key = [("band", "meters in use"), ("line", "normal curve"), ("limit", $"threshold, ±{threshold:0.##}")];
        foreach (IGrouping<bool, Accusation> group in findings.Accused.GroupBy(accusation => accusation.IsBad))
        {
            IEnumerable<double> places = group.Select(accusation => accusation.Estimate.NormalizedResidual)
                .Select(residual => Math.Round(Math.Clamp(residual, -edge, edge), 1)).Where(double.IsFinite).Distinct();
            double height = up.Maximum * (group.Key ? 0.05 : 0.13);
            chart.AddDots(places.Select(x => (x, height)), group.Key ? Chart.Bad : Chart.Suspect, 5, MarkerType.Diamond);
            key.Add(group.Key ? ("meter bad", $"{group.Count():N0} bad") : ("meter solid suspect", $"{group.Count():N0} suspect"));
        }

        double spread = Math.Sqrt(residuals.Average(residual => residual * residual));
        string note = $"The RMS of {Wording.Count(residuals.Length, "normalized residual")} is {spread:G3}. It is near 1 when the sigmas "
            + $"and the network data are right. What lies beyond ±{edge} is shown at the edge.";
        return $"""{Page.Note(note)}{Page.Key([.. key])}{chart.Render("histogram", "Normalized residuals against the normal curve")}""";
    }
}
