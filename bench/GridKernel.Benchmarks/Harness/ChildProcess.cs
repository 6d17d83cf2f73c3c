using System.ComponentModel;
using System.Diagnostics;

namespace GridKernel.Benchmarks;

/// <summary>A program that has run to its end with exit status 0.</summary>
/// <param name="Output">Its standard output.</param>
/// <param name="Milliseconds">From its start to its exit.</param>
/// <param name="PeakBytes">The high-water mark of its resident memory, as last seen, at most 10 ms before its exit.</param>
internal sealed record ChildProcess(string Output, double Milliseconds, long PeakBytes)
{
    public static string SelfPath => Beside("GridKernel.Benchmarks");

    /// <summary>Runs this program afresh.</summary>
    public static ChildProcess Self(params string[] arguments) => Run(SelfPath, arguments);

    /// <summary>Runs the tool that was built with this program, or the one that GRIDKERNEL_TOOL names.</summary>
    public static ChildProcess Tool(params string[] arguments) =>
        Run(Environment.GetEnvironmentVariable("GRIDKERNEL_TOOL") is { Length: > 0 } tool ? tool : Beside("GridKernel.Cli"), arguments);

    private static string Beside(string name) => Path.Combine(AppContext.BaseDirectory, OperatingSystem.IsWindows() ? $"{name}.exe" : name);

    public static ChildProcess Run(string program, string[] arguments)
    {
        using var process = new Process();
        process.StartInfo = new(program, arguments) { RedirectStandardOutput = true, RedirectStandardError = true };
        (long began, long peak) = (Stopwatch.GetTimestamp(), 0);
        try
        {
            process.Start();
        }
        catch (Win32Exception error)
        {
            throw new BenchmarkException(error.Message);
        }

        (Task<string> output, Task<string> errors) = (process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        while (!process.WaitForExit(10))
        {
            peak = Math.Max(peak, PeakOf(process));
        }

        double time = Stopwatch.GetElapsedTime(began).TotalMilliseconds;
        return process.ExitCode == 0 ? new(output.Result, time, peak) : throw new BenchmarkException(
            $"{Path.GetFileName(program)} {string.Join(' ', arguments)} ended with status {process.ExitCode}:\n{errors.Result.Trim()}");
    }

    private static long PeakOf(Process process)
    {
        try
        {
            process.Refresh();
            return process.PeakWorkingSet64;
        }
        catch (Exception error) when (error is InvalidOperationException or Win32Exception)
        {
            // It has ended just now.
            return 0;
        }
    }
}
