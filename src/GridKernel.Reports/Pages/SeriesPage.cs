namespace GridKernel.Reports;

/// <summary>The report of a series.</summary>
internal static class SeriesPage
{
    public static string Render(ReportOptions options, SeriesFindings findings, Verdict verdict, MonitorFindings? monitor)
    {
        var page = new Page(options, verdict);
        var timeline = new Timeline(findings);
        bool isTested = findings.EstimatedCount > 0 && findings.Options.Estimator.BadData != BadDataMode.Off;
        page.AddFigure("Scans estimated", findings.EstimatedCount);
        page.AddFigure("With no estimate", findings.Failed.Count, "failure");
        page.AddFigure("Estimated in part", findings.Partial.Count, "unobservable");
        if (isTested)
        {
            page.AddFigure("With a meter accused", findings.AlarmCount, "bad");
        }

        if (findings.EstimatedCount > 0 && findings.Options.Estimator.ModelChecks() != ModelErrorMode.Off)
        {
            page.AddFigure("With a model error", findings.ModelErrors.ScanCount, "model");
        }

        page.AddModelErrors("events.csv", []);
        if (findings.EstimatedCount > 0)
        {
            page.AddSection("fit", "Fit", timeline.Objective());
        }

        page.AddSection("alarms", "Alarms", timeline.Alarms());
        if (monitor?.WorstTime is not null)
        {
            page.AddFigure("Abnormal scans", findings.CountOf(MonitorVerdict.Abnormal), "abnormal");
            page.AddSection("monitor", "Monitor", $"{timeline.Excursions()}{MonitorDifferences.Render(findings.Meters.Network, monitor)}");
        }
        else if (monitor is not null)
        {
            page.AddSection("monitor", "Monitor", Page.Note(
                "The monitor judged no scan. It first learns from scans that have a power flow, "
                + $"and this series gave it only {findings.CountOf(MonitorVerdict.Learning)}."));
        }

        if (isTested || findings.Table.RowCount > 0)
        {
            page.AddFindings(findings.Table, "events.csv", []);
        }

        return page.Render();
    }
}
