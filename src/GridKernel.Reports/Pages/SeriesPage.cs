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

        AddFindings(page, findings, verdict, isTested);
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

        return page.Render();
    }

    private static void AddFindings(Page page, SeriesFindings findings, Verdict verdict, bool isTested)
    {
        (SeriesGrid grid, RepairList repairs) = (findings.Grid, findings.Repairs);
        (PlacedDoubt[] doubts, BusStatus[] statuses) = (grid.Doubts, grid.Statuses);
        if (findings.EstimatedCount > 0)
        {
            page.AddFigure("Voltages out of limits", grid.Limits.BusCount, "high");
            page.AddFigure("Overloaded branches", grid.Limits.BranchCount, "overloaded");
        }

        page.AddDoubts(doubts);
        var list = new FindingsSection();
        string note = $"One row for each cause, ranked by how long and how far it was wrong. {repairs.Gap}";
        list.AddTable("repairs", "What to repair", repairs.Table, "events.csv", note);
        list.AddGrid(grid.Limits.ToTable(isSeries: true), BlindParts.ToTable(findings.Meters.Network, statuses, grid.UnobservableScans));
        list.AddEstimated(verdict.Estimated);
        list.AddTo(page, isTested ? $"Nothing needs repair, and no limit was passed. {repairs.Gap}" : null);
        IEnumerable<Mark> marks = doubts.Select(ScanMarks.Of).Concat(repairs.Marks).Concat(grid.Limits.Marks);
        page.AddSection("grid", "Grid", GridSection.Render(new GridContent(findings.Meters, grid.Fullest, statuses, marks)
        {
            Note = findings.EstimatedCount > 0 ? $"The marks are of all scans; voltages and flows are of time {grid.Fullest.Time}." : "",
        }));
    }
}
