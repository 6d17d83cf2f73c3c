using OxyPlot.Axes;

namespace GridKernel.Cli;

/// <summary>The estimated voltage magnitudes, each with two standard deviations either side.</summary>
internal static class VoltageProfile
{
    private const int MostSingly = 150, MostBars = 400;

    public static Html Render(ScanFindings findings)
    {
        Voltage[] all = [.. findings.Network.Buses.Select((bus, index) => new Voltage(
            bus.Number, findings.Estimator.GetBus(index).Magnitude, 2 * findings.Estimator.GetBusSigmas(index).Magnitude))];
        Voltage[] known = [.. all.Where(voltage => double.IsFinite(voltage.Magnitude)).OrderBy(voltage => voltage.Magnitude)];
        Voltage widest = known.MaxBy(voltage => voltage.Margin);
        string note = $"From {known[0].Magnitude:F4} p.u. at bus {known[0].Bus} to {known[^1].Magnitude:F4} p.u. at bus {known[^1].Bus}. "
            + $"The least certain is bus {widest.Bus}, at ±{widest.Margin:G2} p.u.";
        LinearAxis up = Chart.Values("|V| in p.u.", known.SelectMany(voltage => (double[])[voltage.Low, voltage.Magnitude, voltage.High]));
        Chart chart = all.Length <= MostSingly ? ByBus(all, up) : Sorted(known, up);
        return $"""
            {Page.Note(note)}{Page.Key((all.Length <= MostSingly ? "dot" : "line", "estimate"), ("band", "±2 standard deviations"))}
            {chart.Render("profile", "Voltage magnitudes with their uncertainty")}
            """;
    }

    private static Chart ByBus(Voltage[] voltages, LinearAxis up)
    {
        var chart = new Chart(Chart.Items("bus", Array.ConvertAll(voltages, voltage => $"{voltage.Bus}")), up);
        chart.AddBars(voltages.Select((voltage, x) => ((double)x, voltage.Low, voltage.High)), Math.Min(0.7, voltages.Length / 55.0), Chart.Band);
        chart.AddDots(voltages.Select((voltage, x) => ((double)x, voltage.Magnitude)), Chart.Blue, voltages.Length > 60 ? 2.2 : 3.2);
        return chart;
    }

    // Each bar spans the intervals of a run of buses, so that none is hidden and the file's size is bounded.
    private static Chart Sorted(Voltage[] voltages, LinearAxis up)
    {
        var across = new LinearAxis { Title = "buses, from the lowest voltage to the highest", StringFormat = "#,0.#", IntervalLength = 90 };
        (across.Minimum, across.Maximum) = (-0.005 * voltages.Length, 1.005 * voltages.Length);
        var chart = new Chart(across, up);
        int length = ((voltages.Length - 1) / MostBars) + 1;
        (int Index, Voltage[] Item)[] runs = [.. voltages.Chunk(length).Index()];
        chart.AddBars(
            runs.Select(run => ((run.Index + 0.5) * length, run.Item.Min(voltage => voltage.Low), run.Item.Max(voltage => voltage.High))),
            1.3 * length,
            Chart.Band);
        chart.AddLine([.. runs.Select(run => (run.Index * length, run.Item[0].Magnitude)), (voltages.Length, voltages[^1].Magnitude)], Chart.Blue);
        return chart;
    }

    private readonly record struct Voltage(int Bus, double Magnitude, double Margin)
    {
        public double Low => Magnitude - Margin;

        public double High => Magnitude + Margin;
    }
}
