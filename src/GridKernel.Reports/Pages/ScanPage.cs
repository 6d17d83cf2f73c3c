namespace GridKernel.Reports;

/// <summary>The report of one scan.</summary>
internal static class ScanPage
{
    public static string Render(ReportOptions options, ScanFindings findings)
    {
        var page = new Page(options, findings.Verdict);
        page.AddFigure("Buses estimated", findings.EstimatedCount);
        page.AddFigure("Unobservable", findings.Unobservable.Count, "unobservable");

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
            page.AddFigure("Model errors", findings.Verdict.ModelErrors.Count, "model");
        }

        page.AddDoubts(findings.Doubts);
        var list = new FindingsSection();
        list.AddModelErrors(findings.ModelFindings, findings.SwitchFindings, findings.Network);
        list.AddTable("meters", "Meters", findings.Table, "measurements.csv");
        list.AddGrid(findings.Limits.ToTable(isSeries: false), BlindParts.ToTable(findings.Network, findings.Grid.Statuses));
        list.AddEstimated(findings.Verdict.Estimated);
        if (findings.Result.HasEstimate)
        {
            page.AddFigure("Voltages out of limits", findings.Limits.BusCount, "high");
            page.AddFigure("Overloaded branches", findings.Limits.BranchCount, "overloaded");
        }

        list.AddTo(page, isTested ? "No meter is accused, and no limit is passed." : null);
        var grid = new GridContent(findings.Meters, findings.Grid, findings.Grid.Statuses, ScanMarks.Of(findings))
        {
            Reading = meter => (findings.Readings[meter], findings.Result.HasEstimate ? findings.Estimator.GetMeter(meter).Estimate : null),
        };
        page.AddSection("grid", "Grid", GridSection.Render(grid));
        if (findings.Result.HasEstimate)
        {
            page.AddSection("voltages", "Voltages", VoltageProfile.Render(findings));
            page.AddSection("residuals", "Residuals", ResidualHistogram.Render(findings));
        }

        return page.Render();
    }
}
