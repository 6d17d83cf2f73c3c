namespace GridKernel.Reports;

/// <summary>Estimate minus power flow, bus by bus with its band, in the scan that stood out most.</summary>
internal static class MonitorDifferences
{
    private const int MostBuses = 150;

    public static Html Render(Network network, MonitorFindings monitor)
    {
        string cut = network.Buses.Length > MostBuses
            ? $" Each chart has the {MostBuses} buses that are farthest from the middle of their bands."
            : "";
        Chart magnitudes = Draw(network, monitor.WorstMagnitudes, "|V| in p.u.");
        Chart angles = Draw(network, monitor.WorstAngles, "angle in degrees");
        return $"""
            <h3>The scan that stood out most, at time {monitor.WorstTime}</h3>
            {Page.Note($"Estimate minus power flow, bus by bus.{cut}")}
            {Page.Key(("dot", "normal"), ("dot bad", "abnormal"), ("band", "band"))}
            {magnitudes.Render("magnitude-differences", "Differences in voltage magnitude", 230)}
            {angles.Render("angle-differences", "Differences in voltage angle", 230)}
            """;
    }

    private static Chart Draw(Network network, StateDifference[] differences, string title)
    {
        int[] buses = [.. Enumerable.Range(0, differences.Length)
            .OrderByDescending(bus => MonitorFindings.Excursion(differences[bus])).Take(MostBuses).Order()];
        (double X, StateDifference Item)[] shown = [.. buses.Select((bus, x) => ((double)x, differences[bus]))];
        var chart = new Chart(
            Chart.Items("bus", Array.ConvertAll(buses, bus => $"{network.Buses[bus].Number}")),
            Chart.Values(title, shown.SelectMany(entry => (double[])[entry.Item.Lower, entry.Item.Value, entry.Item.Upper])));
        chart.AddBars(
            shown.Select(entry => (entry.X, entry.Item.Lower, entry.Item.Upper)), Math.Min(0.7, buses.Length / 55.0), Chart.Band);
        foreach (bool isAbnormal in (bool[])[false, true])
        {
            chart.AddDots(
                shown.Where(entry => entry.Item.IsAbnormal == isAbnormal).Select(entry => (entry.X, entry.Item.Value)),
                isAbnormal ? Chart.Bad : Chart.Blue,
                buses.Length > 60 ? 2.2 : 3.2);
        }

        return chart;
    }
}
