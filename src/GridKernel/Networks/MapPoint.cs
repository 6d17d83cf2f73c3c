namespace GridKernel;

/// <summary>Where something is drawn. An estimate does not depend on it.</summary>
/// <param name="X">To the right, or east.</param>
/// <param name="Y">Up, or north, in the same unit.</param>
public sealed record MapPoint(double X, double Y)
{
    /// <summary>Whether <see cref="X"/> is a longitude and <see cref="Y"/> a latitude, in degrees.</summary>
    public bool IsGeographic { get; init; }
}
