namespace GridKernel.Reports;

/// <summary>The report of one scan.</summary>
internal static class ScanPage
{
    public static string Render(ReportOptions options, ScanFindings findings)
    {
        var page = new Page(options, findings.Verdict);
        page.AddFigure("Buses estimated", findings.EstimatedCount);
        page.AddFigure("Unobservable", findings.Unobservable.Count, "unobservable");
        page.AddFigure("Meters", findings.Meters.CountInFile);

        // A count of 0 would claim a test that was not made.
        bool isTested = findings.Result.HasEstimate && findings.Estimator.Options.BadData != BadDataMode.Off;
        if (isTested)
        {
            page.AddFigure("Bad meters", findings.Result.BadCount, "bad");
            page.AddFigure("Suspect meters", findings.Result.SuspectCount, "suspect");
            page.AddFigure("Critical meters", findings.CriticalCount);
        }

        if (findings.Result.HasEstimate && findings.Estimator.Options.ModelChecks() != ModelErrorMode.Off)
        {
            page.AddFigure("Model errors", findings.ModelFindings.Count, "model");
        }

        var grid = new GridSection(new GridMap(findings));
        page.AddModelErrors("model_errors.csv", findings.ModelFindings.ConvertAll(grid.DrawingOf));
        page.AddSection("grid", "Grid", grid.Render());
        if (findings.Result.HasEstimate)
        {
            page.AddSection("voltages", "Voltages", VoltageProfile.Render(findings));
            page.AddSection("residuals", "Residuals", ResidualHistogram.Render(findings));
        }

        if (isTested)
        {
            List<string?> drawings = findings.Accused.ConvertAll(accusation => grid.DrawingOf(findings.Meters.Meters[accusation.Meter]));
            page.AddFindings(findings.Table, "measurements.csv", drawings);
        }

        return page.Render();
    }
}
