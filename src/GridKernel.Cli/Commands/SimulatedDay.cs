using System.Text;

namespace GridKernel.Cli;

/// <summary>Writes the files of <c>simulate --plan control-room</c>.</summary>
internal static class SimulatedDay
{
    public const int UsualScans = 100;

    public static void Write(ControlRoomDay day, int count, string path, string truthPath, string errorsPath, Terminal terminal)
    {
        string[] ids = [.. new SimulatedIds(day.Network, day.Meters)];
        (var errors, long errorCount) = (new StringBuilder("time,id,error_in_sigmas\n"), 0);
        using var interruption = new Interruption();
        using var series = new SeriesWriter(path, day.Meters.AsSpan(), ids);
        using var truth = new StateWriter(truthPath, day.Network, isSeries: true);
        using (var progress = new ProgressBar(terminal, count))
        {
            foreach ((int index, SimulatedScan scan) in day.Scans(count).Index())
            {
                interruption.Token.ThrowIfCancellationRequested();
                string time = SimulateCommand.TimeOf(index);
                series.Write(time, SimulatedMeters.Round(day.Meters.AsSpan(), [.. scan.Readings]), day.Network, scan.BranchStates.AsSpan());
                truth.Write(scan.Magnitudes.AsSpan(), scan.Angles.AsSpan(), time);
                errors.AppendJoin("", scan.Errors.Select(error => $"{time},{ids[error.Meter]},{error.Sigmas:F3}\n"));
                errorCount += scan.Errors.Length;
                progress.Advance();
            }
        }

        series.Commit();
        truth.Commit();
        ResultFiles.WriteText(errorsPath, errors.ToString());
        string size = $"{Wording.Count(count, "scan")} of {Wording.Count(ids.Length, "meter")}";
        terminal.Print($"Wrote {path}: {size}. The true state is in {truthPath}.");
        terminal.Print($"{errorsPath} lists each scan's gross errors, {errorCount:N0} in all.");
    }
}
