namespace GridKernel.IO;

/// <summary>Feeds a <see cref="Tracker"/> from a series.</summary>
public static class SeriesTracking
{
    /// <summary>Reads the next scan: its readings, sigmas, switch states, taps and shunts. Returns false at the end of the file.</summary>
    /// <param name="series">The series, whose meters the tracker's model was compiled with.</param>
    /// <param name="scan">Receives the scan.</param>
    /// <exception cref="InputFileException">The file has a fault, and every whole scan before it has been read.</exception>
    /// <exception cref="ArgumentException">The scan has another number of meters or branches.</exception>
    public static bool Read(this SeriesReader series, TrackedScan scan)
    {
        ArgumentNullException.ThrowIfNull(series);
        ArgumentNullException.ThrowIfNull(scan);
        if (!series.Read(scan.Readings, scan.Sigmas, scan.BranchStates))
        {
            return false;
        }

        foreach (TapSetting tap in series.Taps)
        {
            scan.SetTap(tap.Branch, tap.Ratio, tap.Shift);
        }

        foreach (ShuntSetting shunt in series.Shunts)
        {
            scan.SetShunt(shunt.Bus, shunt.Susceptance);
        }

        return true;
    }
}
