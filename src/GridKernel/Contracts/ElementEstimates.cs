namespace GridKernel;

/// <summary>A bus's voltage and injection, or their standard deviations. An unknown value is NaN.</summary>
/// <param name="Magnitude">The voltage magnitude in p.u.</param>
/// <param name="Angle">The voltage angle in degrees.</param>
/// <param name="ActivePower">Generation minus load, in MW.</param>
/// <param name="ReactivePower">Generation minus load, in MVAr.</param>
public readonly record struct BusValues(double Magnitude, double Angle, double ActivePower, double ReactivePower);

/// <summary>The power into a branch at each end, or its standard deviations. An unknown value is NaN.</summary>
/// <param name="ActiveFrom">In MW.</param>
/// <param name="ReactiveFrom">In MVAr.</param>
/// <param name="ActiveTo">In MW.</param>
/// <param name="ReactiveTo">In MVAr.</param>
public readonly record struct BranchValues(double ActiveFrom, double ReactiveFrom, double ActiveTo, double ReactiveTo);

/// <summary>What the meters of a scan determine about a bus.</summary>
public readonly record struct BusObservability
{
    /// <summary>Whether its voltage is estimated.</summary>
    public BusStatus Status { get; internal init; }

    /// <summary>
    /// Its observable island, counted from 0; null if it is in none. An unobservable bus that is in one has a known magnitude and known
    /// flows within the island, but no angle.
    /// </summary>
    public int? Island { get; internal init; }

    /// <summary>Whether the angles of its island are relative to this bus, which is held at its angle in the network.</summary>
    public bool IsReference { get; internal init; }
}

/// <summary>What an estimate says about a meter, in the unit of its readings. An unknown or untested value is NaN.</summary>
public readonly record struct MeterEstimate
{
    /// <summary>The verdict.</summary>
    public MeterStatus Status { get; internal init; }

    /// <summary>What it should read, at the estimated state.</summary>
    public double Estimate { get; internal init; }

    /// <summary>Its reading minus <see cref="Estimate"/>.</summary>
    public double Residual { get; internal init; }

    /// <summary>The residual in its own standard deviations. For a bad or suspect meter, as it is with that meter in full use.</summary>
    public double NormalizedResidual { get; internal init; }

    /// <summary>Its diagonal entry of W*: the share of its error that shows in its residual, from 0 to 1.</summary>
    public double Sensitivity { get; internal init; }

    /// <summary>The error of a bad meter; of a suspect one, the error that it has if it is the culprit.</summary>
    public double ErrorEstimate { get; internal init; }

    /// <summary>The standard deviation of <see cref="ErrorEstimate"/>.</summary>
    public double ErrorSigma { get; internal init; }

    /// <summary>
    /// For a suspect, a number from 1 up that it shares with the meters, and the <see cref="ModelError.Group"/>, that the readings cannot
    /// tell it from; else null. A meter that is wrong but indispensable is a group of its own.
    /// </summary>
    public int? Group { get; internal init; }

    /// <summary>The smallest error in it that is reliably identified, 6σ/√W*ᵢᵢ; infinite for a critical meter.</summary>
    public double SmallestIdentifiableError { get; internal init; }
}

/// <summary>The verdict on a meter in one scan.</summary>
public enum MeterStatus
{
    /// <summary>It is used, and nothing speaks against it.</summary>
    Used,

    /// <summary>It is used, but no error in it could ever show.</summary>
    Critical,

    /// <summary>It has a gross error.</summary>
    Bad,

    /// <summary>
    /// It is one of a group that holds an error which cannot be located, or it is wrong but indispensable. With
    /// <see cref="BadDataMode.Remove"/> it is used with a sigma as large as that error, so that stated uncertainties cover the doubt.
    /// </summary>
    Suspect,

    /// <summary>It has no reading.</summary>
    Missing,

    /// <summary>
    /// It is on dead, open or unobservable equipment, is an unneeded pseudo-measurement, or reads the angle of a vanishing current.
    /// </summary>
    Ignored,
}
