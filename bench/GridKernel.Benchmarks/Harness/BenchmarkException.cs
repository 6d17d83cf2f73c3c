namespace GridKernel.Benchmarks;

/// <summary>Ends a run with a message and exit status 1: its input is missing, or an answer is wrong, and so not worth timing.</summary>
internal sealed class BenchmarkException(string message) : Exception(message);
