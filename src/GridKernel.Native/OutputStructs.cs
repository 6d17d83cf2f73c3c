namespace GridKernel.Native;

// Each struct here has the fields of its namesake in gridkernel.h, in their order. BusValues and BranchValues have them as they are.

/// <summary><c>gk_result</c>.</summary>
internal readonly record struct CResult(
    EstimationStatus Outcome, int IsDoubtful, int Iterations, int Factorizations, int DegreesOfFreedom, int BadCount, int SuspectCount,
    int ModelErrorCount, int IslandCount, int UnobservableCount, double Objective, double ChiSquareLimit)
{
    public static CResult Of(in EstimationResult result) => new(
        result.Status, result.IsDoubtful ? 1 : 0, result.Iterations, result.Factorizations, result.DegreesOfFreedom, result.BadCount,
        result.SuspectCount, result.ModelErrorCount, result.IslandCount, result.UnobservableCount, result.Objective, result.ChiSquareLimit);
}

/// <summary><c>gk_meter_values</c>.</summary>
internal readonly record struct CMeterValues(
    MeterStatus Status, int Group, double Estimate, double Residual, double NormalizedResidual, double Sensitivity, double ErrorEstimate,
    double ErrorSigma)
{
    public static CMeterValues Of(in MeterEstimate meter) => new(
        meter.Status, meter.Group ?? 0, meter.Estimate, meter.Residual, meter.NormalizedResidual, meter.Sensitivity, meter.ErrorEstimate,
        meter.ErrorSigma);
}

/// <summary><c>gk_model_error</c>.</summary>
internal readonly record struct CModelError(
    ParameterKind Kind, int Index, int Group, int State, double Given, double Estimate, double Sigma, double Statistic)
{
    public static CModelError Of(in ModelError error) => new(
        error.Parameter.Kind, error.Parameter.Index, error.Group ?? 0, (int?)error.State ?? -1, error.Given, error.Estimate, error.Sigma,
        error.Statistic);
}
