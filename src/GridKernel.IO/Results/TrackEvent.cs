namespace GridKernel.IO;

/// <summary>Something that stood out in a tracked scan.</summary>
/// <param name="Kind">What it is, which gives the other values their meaning.</param>
/// <param name="Subject">The index of the meter, or of the abnormal bus.</param>
/// <param name="Value">What was found; NaN if there is no number to it.</param>
/// <param name="Limit">What that was judged against.</param>
public readonly record struct TrackEvent(TrackEventKind Kind, int Subject, double Value, double Limit)
{
    /// <summary>For a suspect meter, its <see cref="MeterEstimate.Group"/>.</summary>
    public int? Group { get; init; }
}

/// <summary>The kinds of <see cref="TrackEvent"/>.</summary>
public enum TrackEventKind
{
    /// <summary>A bad meter, with its normalized residual and the threshold.</summary>
    Bad,

    /// <summary>A suspect meter, with its normalized residual and the threshold.</summary>
    Suspect,

    /// <summary>A spike or a gap, with the reading minus the pre-filter's prediction, and the largest such distance it accepts.</summary>
    Replaced,

    /// <summary>A bus whose estimated magnitude is off the power flow's, with the difference and the band's edge, in p.u.</summary>
    AbnormalMagnitude,

    /// <summary>A bus whose estimated angle is off the power flow's, with the difference and the band's edge, in degrees.</summary>
    AbnormalAngle,
}
