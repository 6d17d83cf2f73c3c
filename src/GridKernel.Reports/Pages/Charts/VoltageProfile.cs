using OxyPlot.Axes;

namespace GridKernel.Reports;

/// <summary>The estimated voltage magnitudes, each with two standard deviations either side.</summary>
internal static class VoltageProfile
{
    private const int MostSingly = 150, MostBars = 400;
    private const string Description = "Voltage magnitudes with their uncertainty", Band = "±2 standard deviations";

    public static Html Render(ScanFindings findings)
    {
        Voltage[] all = [.. findings.Network.Buses.Select((bus, index) => new Voltage(
            bus.Number, findings.Estimator.GetBus(index).Magnitude, 2 * findings.Estimator.GetBusSigmas(index).Magnitude))];
        Voltage[] known = [.. all.Where(voltage => double.IsFinite(voltage.Magnitude)).OrderBy(voltage => voltage.Magnitude)];
        Voltage widest = known.MaxBy(voltage => voltage.Margin);
        bool hasBand = double.IsFinite(widest.Margin);
        string note = $"From {known[0].Magnitude:F4} p.u. at bus {known[0].Bus} to {known[^1].Magnitude:F4} p.u. at bus {known[^1].Bus}."
            + (hasBand ? $" The least certain is bus {widest.Bus}, at ±{widest.Margin:G2} p.u." : " This method states no uncertainty.");
        LinearAxis up = Chart.Values("|V| in p.u.", known.SelectMany(voltage => (double[])[voltage.Low, voltage.Magnitude, voltage.High]));
        up.StringFormat = "0.00####";
        Html charts = all.Length <= MostSingly ? ByBus(all, up) : Sorted(known, up, hasBand);
        Html key = hasBand ? Page.Key((all.Length <= MostSingly ? "dot" : "line", "estimate"), ("band", Band)) : Html.Empty;
        return $"{Page.Note(note)}{key}{charts}";
    }

    private static Html ByBus(Voltage[] voltages, LinearAxis up)
    {
        var chart = new Chart(Chart.Items("bus", Array.ConvertAll(voltages, voltage => $"{voltage.Bus}")), up);
        chart.AddBars(
            voltages.Select((voltage, x) => ((double)x, voltage.Low, voltage.High)), Math.Min(0.7, voltages.Length / 55.0), Chart.Band);
        chart.AddDots(voltages.Select((voltage, x) => ((double)x, voltage.Magnitude)), Chart.Blue, voltages.Length > 60 ? 2.2 : 3.2);
        return chart.Render("profile", Description);
    }

    // Each bar spans the intervals of a run of buses, so that none is hidden and the file's size is bounded.
    private static Html Sorted(Voltage[] voltages, LinearAxis up, bool hasBand)
    {
        int length = ((voltages.Length - 1) / MostBars) + 1;
        (double X, Voltage[] Buses)[] runs = [.. voltages.Chunk(length).Select((run, index) => ((index + 0.5) * length, run))];
        var profile = new Chart(Ranks(voltages.Length), up);
        profile.AddBars(
            runs.Select(run => (run.X, run.Buses.Min(bus => bus.Low), run.Buses.Max(bus => bus.High))), 1.3 * length, Chart.Band);
        profile.AddLine(
            [.. runs.Select(run => (run.X - (length / 2.0), run.Buses[0].Magnitude)), (voltages.Length, voltages[^1].Magnitude)],
            Chart.Blue);
        if (!hasBand)
        {
            return profile.Render("profile", Description);
        }

        // Over a large grid's range of voltages, the band is often thinner than the line.
        var margins = new Chart(
            Ranks(voltages.Length),
            Chart.Values("± in p.u.", voltages.Select(voltage => voltage.Margin), fromZero: true));
        margins.AddBars(runs.Select(run => (run.X, 0.0, run.Buses.Max(bus => bus.Margin))), 1.3 * length, Chart.Band);
        string grain = length > 1 ? $" Each bar is the widest of {length:N0} buses." : "";
        return $"""
            {profile.Render("profile", Description)}{Page.Note($"The band alone, on its own scale.{grain}")}
            {margins.Render("margins", $"{Band} of the voltage magnitudes", 170)}
            """;
    }

    private static LinearAxis Ranks(int count) => new()
    {
        Title = "buses, from the lowest voltage to the highest",
        StringFormat = "#,0.#",
        Minimum = -0.005 * count,
        Maximum = 1.005 * count,
        IntervalLength = 90,
    };

    private readonly record struct Voltage(int Bus, double Magnitude, double Margin)
    {
        public double Low => Magnitude - Margin;

        public double High => Magnitude + Margin;
    }
}
