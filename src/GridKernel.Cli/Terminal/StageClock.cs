using System.Diagnostics;

namespace GridKernel.Cli;

/// <summary>Prints how long each stage of a run took, and the most memory that the process has held.</summary>
internal sealed class StageClock
{
    private readonly TextWriter writer;
    private readonly Stopwatch clock;
    private readonly TimeSpan startUp;
    private TimeSpan lastLap;

    public StageClock(TextWriter writer)
    {
        using var process = Process.GetCurrentProcess();
        (this.writer, startUp, clock) = (writer, DateTime.UtcNow - process.StartTime.ToUniversalTime(), Stopwatch.StartNew());
        Print("start-up", startUp);
    }

    public void Lap(string stage)
    {
        TimeSpan now = clock.Elapsed;
        Print(stage, now - lastLap);
        lastLap = now;
    }

    public void Stop()
    {
        Print("in all", startUp + clock.Elapsed);
        using var process = Process.GetCurrentProcess();
        writer.WriteLine($"timing: {"peak memory",-14}{process.PeakWorkingSet64 >> 20,10:N0} MiB");
    }

    private void Print(string stage, TimeSpan time) => writer.WriteLine($"timing: {stage,-14}{time.TotalMilliseconds,10:N0} ms");
}
