namespace GridKernel.Benchmarks;

/// <summary>Lets a long run go on after one of its parts has failed, and fails it at the end.</summary>
internal sealed class Failures
{
    private readonly List<string> names = [];

    public void Each(IEnumerable<string> parts, Action<string> run)
    {
        foreach (string part in parts)
        {
            try
            {
                run(part);
            }
            catch (BenchmarkException error)
            {
                Console.Error.WriteLine($"error: {error.Message}");
                names.Add(part);
            }
        }
    }

    public void ThrowIfAny()
    {
        if (names.Count > 0)
        {
            throw new BenchmarkException($"These failed, and have no figures: {string.Join(", ", names)}.");
        }
    }
}
