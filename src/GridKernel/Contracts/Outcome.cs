namespace GridKernel.Contracts;

/// <summary>How a stage of an estimate ended.</summary>
/// <param name="Status"><see cref="EstimationStatus.Complete"/> if it converged, whatever is observable.</param>
/// <param name="Bus">The index of the bus where a failure shows, or −1.</param>
/// <param name="Meter">The meter most involved in a failure, or −1.</param>
internal readonly record struct Outcome(EstimationStatus Status, int Bus = -1, int Meter = -1)
{
    public static Outcome Converged => new(EstimationStatus.Complete);

    public static Outcome Canceled => new(EstimationStatus.Canceled);

    public bool HasConverged => Status == EstimationStatus.Complete;

    /// <summary>Whether another start, or other meters, might do better.</summary>
    public bool IsWorthRetrying => Status is EstimationStatus.NotConverged or EstimationStatus.Singular;
}
