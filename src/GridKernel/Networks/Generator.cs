namespace GridKernel;

/// <summary>A generator. To the estimator it only shows that its island is energized and that its bus is no zero injection.</summary>
/// <param name="Bus">The number of its bus.</param>
public sealed record Generator(int Bus)
{
    /// <summary>The active output in MW.</summary>
    public double ActivePower { get; init; }

    /// <summary>The reactive output in MVAr, which a power flow uses where the bus's voltage is not controlled.</summary>
    public double ReactivePower { get; init; }

    /// <summary>The voltage magnitude that it holds, in p.u.</summary>
    public double VoltageSetpoint { get; init; } = 1;

    /// <summary>Whether it is connected.</summary>
    public bool InService { get; init; } = true;
}
