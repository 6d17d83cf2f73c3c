namespace GridKernel.Reports;

/// <summary>Turns the monitor's checks into events, and keeps the differences of the scan that stood out most.</summary>
internal sealed class MonitorFindings(Network network, PowerFlowMonitor monitor)
{
    private double worstExcursion = -1;

    /// <summary>Null until a scan has been judged.</summary>
    public string? WorstTime { get; private set; }

    public StateDifference[] WorstMagnitudes { get; } = new StateDifference[network.Buses.Length];

    public StateDifference[] WorstAngles { get; } = new StateDifference[network.Buses.Length];

    /// <summary>A difference's distance from the middle of its band, where 1 is the edge; 0 if there is no band.</summary>
    public static double Excursion(StateDifference difference) => difference.Upper > difference.Lower && double.IsFinite(difference.Value)
        ? Math.Abs((2 * difference.Value) - difference.Lower - difference.Upper) / (difference.Upper - difference.Lower)
        : 0;

    public void Add(Scan scan, MonitorResult? result)
    {
        (scan.Monitor, scan.Excursion) = (result, double.NaN);
        if (result?.Verdict is not (MonitorVerdict.Normal or MonitorVerdict.Abnormal))
        {
            return;
        }

        scan.Excursion = 0;
        for (int bus = 0; bus < WorstAngles.Length; bus++)
        {
            Note(scan, TrackEventKind.AbnormalMagnitude, bus, monitor.GetMagnitudeDifference(bus));
            Note(scan, TrackEventKind.AbnormalAngle, bus, monitor.GetAngleDifference(bus));
        }

        if (scan.Excursion > worstExcursion)
        {
            (worstExcursion, WorstTime) = (scan.Excursion, scan.Time);
            for (int bus = 0; bus < WorstAngles.Length; bus++)
            {
                (WorstMagnitudes[bus], WorstAngles[bus]) = (monitor.GetMagnitudeDifference(bus), monitor.GetAngleDifference(bus));
            }
        }
    }

    private static void Note(Scan scan, TrackEventKind kind, int bus, StateDifference difference)
    {
        scan.Excursion = Math.Max(scan.Excursion, Excursion(difference));
        if (difference.IsAbnormal)
        {
            bool isAbove = 2 * difference.Value > difference.Lower + difference.Upper;
            scan.Events.Add(new TrackEvent(kind, bus, difference.Value, isAbove ? difference.Upper : difference.Lower));
        }
    }
}
