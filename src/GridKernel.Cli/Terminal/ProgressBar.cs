using System.Diagnostics;

namespace GridKernel.Cli;

/// <summary>One line on a terminal that is redrawn as scans are done, and wiped at the end. Elsewhere it writes nothing.</summary>
internal sealed class ProgressBar(Terminal terminal, int total) : IDisposable
{
    private const int Width = 24;
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private TimeSpan nextDrawing;
    private int done, drawnLength;

    public void Advance()
    {
        done++;
        if (!terminal.IsInteractive || clock.Elapsed < nextDrawing)
        {
            return;
        }

        nextDrawing = clock.Elapsed + Pause;
        string bar = new string('#', (int)((long)Width * done / total)).PadRight(Width, '-');
        string left = done > 1 ? $", {clock.Elapsed.TotalSeconds * (total - done) / done:N0} s left" : "";
        string line = $"[{bar}] {done:N0} of {total:N0} scans{left}".PadRight(drawnLength);
        terminal.Error.Write("\r" + line);
        drawnLength = line.Length;
    }

    public void Dispose()
    {
        if (drawnLength > 0)
        {
            terminal.Error.Write($"\r{new string(' ', drawnLength)}\r");
        }
    }
}
