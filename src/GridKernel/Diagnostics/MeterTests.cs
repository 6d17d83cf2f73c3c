namespace GridKernel.Diagnostics;

/// <summary>
/// The sensitivities and normalized residuals on which a scan's verdicts rest. They outlast a later analysis of the same scan, which
/// may be on fresher variances or at a robust method's state.
/// </summary>
internal sealed class MeterTests(ResidualAnalysis analysis, int meterCount)
{
    private readonly (double, double)[] kept = GC.AllocateUninitializedArray<(double, double)>(meterCount);
    private bool isKept;

    /// <summary>False if the budget ran out before the first test.</summary>
    public bool AreKnown { get; set; }

    public (double Sensitivity, double Normalized) Of(int meter) =>
        !AreKnown ? (double.NaN, double.NaN) : isKept ? kept[meter] : (analysis.Diagonal(meter), analysis.Normalized(meter));

    /// <summary>Copies them, before the analysis is overwritten.</summary>
    public void Keep()
    {
        for (int meter = 0; meter < kept.Length; meter++)
        {
            kept[meter] = Of(meter);
        }

        isKept = true;
    }

    /// <summary>Follows the analysis again, for a new scan.</summary>
    public void Release() => (isKept, AreKnown) = (false, false);
}
