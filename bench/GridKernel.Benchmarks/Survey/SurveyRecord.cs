#nullable enable

namespace GridKernel.Survey;

/// <summary>What one cold estimate with the default options made of a trial, judged against the truth.</summary>
internal sealed record SurveyRecord(EstimationResult Result)
{
    /// <summary>The error, in stated sigmas, beyond which a state is wrong. Noise gets there twice in a billion values.</summary>
    public const double WrongSigmas = 6;

    /// <summary>In p.u. and radians. Exact meters leave sigmas that are smaller than the rounding.</summary>
    private const double Rounding = 1e-7;

    /// <summary>The least that blaming a meter or a breaker adds to the cost of an explanation, in J.</summary>
    private const double LeastPrice = 20;

    /// <summary>A difference in J of less than three sigmas, squared, is no evidence.</summary>
    private const double Evidence = 9;

    public bool IsDoubtful => Result.IsDoubtful;

    /// <summary>The planted errors that are in use, and neither bad nor suspect.</summary>
    public int Missed { get; private init; }

    /// <summary>The planted errors that are called bad.</summary>
    public int Named { get; private init; }

    public ModelError[] ModelErrors { get; private init; } = [];

    public int GoodCalledBad { get; private init; }

    /// <summary>The largest error of a magnitude or an angle, in its stated sigmas. NaN without an estimate, or without sigmas.</summary>
    public double WorstSigmas { get; private init; } = double.NaN;

    /// <summary>Whether the state is wrong through a fault that no test could see: it fits the scan as well as the truth.</summary>
    public bool IsUnseen { get; private init; }

    public bool IsWrongWithoutDoubt => WorstSigmas > WrongSigmas && !IsDoubtful;

    public static SurveyRecord Of(SurveyTrial trial) => Of(trial, out _);

    public static SurveyRecord Of(SurveyTrial trial, out Estimator estimator, EstimatorOptions? options = null)
    {
        estimator = EstimationModel.Compile(trial.Given, trial.Truth.Meters).CreateEstimator(options);
        (double[] magnitudes, double[] angles) = (new double[trial.Given.Buses.Length], new double[trial.Given.Buses.Length]);
        EstimationResult result = estimator.Estimate(trial.Readings, magnitudes, angles);
        if (!result.HasEstimate)
        {
            return new(result);
        }

        MeterStatus[] statuses = [.. Enumerable.Range(0, trial.Readings.Length).Select(estimator.GetMeter).Select(meter => meter.Status)];
        double worst = WorstError(trial.Truth, estimator, magnitudes, angles);
        ModelError[] modelErrors = estimator.GetModelErrors().ToArray();
        int identified = modelErrors.Count(error => error.Status == ModelErrorStatus.Identified);
        int named = trial.Errors.Count(error => statuses[error.Meter] == MeterStatus.Bad);
        return new(result)
        {
            Named = named,
            ModelErrors = modelErrors,
            Missed = trial.Errors.Count(error => statuses[error.Meter] is MeterStatus.Used or MeterStatus.Critical),
            GoodCalledBad = statuses.Count(MeterStatus.Bad) - named,
            WorstSigmas = worst,
            IsUnseen = worst > WrongSigmas && trial.FaultCount > 0 && FitsAsWellAsTruth(trial, result, identified),
        };
    }

    private static double WorstError(MeteredGrid truth, Estimator estimator, double[] magnitudes, double[] angles)
    {
        // Where an island is cut off from the network's reference, another bus is held at its stored angle.
        BusObservability[] buses = [.. Enumerable.Range(0, angles.Length).Select(estimator.GetObservability)];
        Dictionary<int, double> turns = [];
        foreach (int bus in Enumerable.Range(0, angles.Length).Where(bus => buses[bus].IsReference))
        {
            turns[buses[bus].Island ?? -1] = angles[bus] - truth.Angles[bus];
        }

        // An unknown value has an error of NaN, and so scores 0.
        static double Score(double error, double sigma) => Math.Abs(error) > Rounding ? (Math.Abs(error) - Rounding) / sigma : 0;
        try
        {
            return Enumerable.Range(0, angles.Length).Select(bus =>
            {
                BusValues sigmas = estimator.GetBusSigmas(bus);
                double error = Math.IEEERemainder(angles[bus] - truth.Angles[bus] - turns.GetValueOrDefault(buses[bus].Island ?? -1), 360);
                return Math.Max(
                    Score(magnitudes[bus] - truth.Magnitudes[bus], sigmas.Magnitude),
                    Score(double.DegreesToRadians(error), double.DegreesToRadians(sigmas.Angle)));
            }).Aggregate(Math.Max);
        }
        catch (InvalidOperationException)
        {
            // The gain matrix is singular at the estimate.
            return double.NaN;
        }
    }

    // The true explanation is fitted without the bad-data search, so that the search is not its own judge.
    private static bool FitsAsWellAsTruth(SurveyTrial trial, EstimationResult result, int modelErrors)
    {
        MeteredGrid truth = trial.Truth;

        // A bad meter stays in, with its true error for a sigma. To leave it out could take other meters and their misfit with it.
        (double[] readings, Meter[] meters) = ([.. trial.Readings], [.. truth.Meters]);
        foreach ((int meter, double sigmas) in trial.Errors)
        {
            readings[meter] -= sigmas * meters[meter].Sigma;
            meters[meter] = meters[meter] with { Sigma = Math.Abs(sigmas) * meters[meter].Sigma };
        }

        EstimationResult right = EstimationModel.Compile(truth.Network, meters)
            .CreateEstimator(new EstimatorOptions { BadData = BadDataMode.Off })
            .Estimate(readings, truth.Magnitudes.ToArray(), truth.Angles.ToArray(), StartFrom.Given);
        double price = double.MaxNumber(result.Threshold * result.Threshold, LeastPrice);
        return result.Objective + (price * (result.BadCount + modelErrors)) <= right.Objective + (price * trial.FaultCount) + Evidence;
    }
}
