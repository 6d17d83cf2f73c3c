namespace GridKernel.Switching;

/// <summary>The readings of the current scan, and what the tests within stations have found of the meters that the model lacks.</summary>
internal sealed class Scan(Wiring wiring, EstimatorOptions options)
{
    /// <summary>From this sigma on, in p.u., a reading says nothing.</summary>
    private const double Uninformative = 1e6;

    private readonly Verdict[] verdicts = new Verdict[wiring.Meters.Length];

    public double[] Readings { get; } = new double[wiring.Meters.Length];

    /// <summary>The limit on normalized residuals.</summary>
    public double Threshold { get; } =
        options.Threshold ?? ChiSquare.NormalLimit(options.FalseAlarmRate, Math.Max(wiring.Meters.Length, 1));

    public bool JudgesMeters => options.BadData != BadDataMode.Off;

    public bool RemovesMeters => options.BadData == BadDataMode.Remove;

    /// <summary>The meters that are bad or suspect.</summary>
    public List<int> Blamed { get; } = new(wiring.Meters.Length);

    /// <summary>The meters on open or dead equipment that read as live.</summary>
    public List<int> Live { get; } = new(wiring.Meters.Length);

    /// <summary>What the meters add to the model's J.</summary>
    public double Objective { get; set; }

    /// <summary>What they add to its degrees of freedom.</summary>
    public int DegreesOfFreedom { get; set; }

    /// <summary>The J of those that are only tested.</summary>
    public double Misfit { get; set; }

    /// <summary>The gross errors that neither J has. A group of suspects counts once.</summary>
    public int Errors { get; set; }

    public void Begin()
    {
        foreach (int meter in Blamed)
        {
            verdicts[meter] = default;
        }

        Blamed.Clear();
        Live.Clear();
        (Objective, DegreesOfFreedom, Misfit, Errors) = (0, 0, 0, 0);
    }

    public bool IsUsable(int meter) => double.IsFinite(Readings[meter]) && wiring.Sigmas[meter] < Uninformative * wiring.Network.BaseMva
        && (!options.IsLinear || (options.Method == EstimationMethod.Dc
            ? wiring.Meters[meter].Type is MeterType.ActivePower or MeterType.VoltageAngle
            : !Wiring.IsPower(wiring.Meters[meter].Type)));

    /// <summary>Null unless the meter is blamed.</summary>
    public Verdict? BlameOf(int meter) => verdicts[meter].IsBlamed ? verdicts[meter] : null;

    public bool IsRemoved(int meter) => RemovesMeters && verdicts[meter].IsBlamed;

    /// <summary>Enters or withdraws the blame of a meter.</summary>
    public void Record(int meter, Verdict verdict)
    {
        if (verdict.IsBlamed && !verdicts[meter].IsBlamed)
        {
            Blamed.Add(meter);
        }
        else if (!verdict.IsBlamed && verdicts[meter].IsBlamed)
        {
            Blamed.Remove(meter);
        }

        verdicts[meter] = verdict.IsBlamed ? verdict : default;
    }
}
