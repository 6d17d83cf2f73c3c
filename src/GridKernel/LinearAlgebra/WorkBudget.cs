namespace GridKernel.LinearAlgebra;

/// <summary>The work of one call, and its bound. Every factorization of a gain matrix is paid for here.</summary>
internal sealed class WorkBudget(int limit)
{
    private CancellationToken cancellation;

    public int Limit => limit;

    public int Factorizations { get; private set; }

    public int Iterations { get; private set; }

    /// <summary>The factorizations that are held back for later stages.</summary>
    public int Reserve { get; set; }

    /// <summary>The factorizations that the present stage may still use.</summary>
    public int Left => limit - Reserve - Factorizations;

    /// <summary>Whether a factorization has been refused.</summary>
    public bool IsExhausted { get; set; }

    public bool IsCanceled => cancellation.IsCancellationRequested;

    public void Begin(CancellationToken token) =>
        (cancellation, Factorizations, Iterations, Reserve, IsExhausted) = (token, 0, 0, 0, false);

    public void CountIteration() => Iterations++;

    public bool TrySpend()
    {
        bool hasRoom = Left > 0;
        (Factorizations, IsExhausted) = (Factorizations + (hasRoom ? 1 : 0), IsExhausted || !hasRoom);
        return hasRoom;
    }

    /// <summary>Lifts the bound once the call has ended, for the standard deviations that are asked for afterwards.</summary>
    public void End() => (cancellation, Factorizations, Reserve) = (default, 0, limit - int.MaxValue);
}
