namespace GridKernel.Placement;

/// <summary>
/// Counts a search's work in visits to the entries of its matrices. Unlike the clock, that ends every run at the same place.
/// </summary>
internal sealed class SearchWork(CancellationToken cancellation)
{
    public long Done { get; private set; }

    public void Add(long visits)
    {
        Done += visits;
        cancellation.ThrowIfCancellationRequested();
    }
}
