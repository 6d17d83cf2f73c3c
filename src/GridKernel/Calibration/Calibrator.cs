using System.Numerics.Tensors;
using static System.FormattableString;

namespace GridKernel;

/// <summary>
/// Estimates, from a whole series, the values of the network and the biases of meters that are too slightly wrong for one scan to show.
/// Its memory does not grow with the series, which it needs to see several times. One thread at a time may use it.
/// </summary>
/// <remarks>
/// While <see cref="NeedsPass"/>, give it the same scans with <see cref="Add"/>, and call <see cref="EndPass"/>. Before each scan, tell
/// the estimator of that scan's switch states, taps and sigmas, as in tracking.
/// </remarks>
public sealed class Calibrator
{
    /// <summary>Most series settle in three or four.</summary>
    private const int MostPasses = 15;

    /// <summary>A scan's cost grows with the square of the candidates. A pass takes so many of each sort, beside the findings.</summary>
    private const int FurtherCandidates = 256;

    /// <summary>The screen is approximate, and one error can mask another, so candidates start this far below the threshold.</summary>
    private const double ScreeningMargin = 1;

    /// <summary>Corrections that would change J by less are within a sigma, where the linear model is as good as another pass.</summary>
    private const double Settled = 1;

    /// <summary>What single scans still find after so many corrections by their mean is not constant.</summary>
    private const int MostGrossCorrections = 2;

    private readonly Estimator estimator;
    private readonly ScanColumns columns;
    private readonly double[] corrections, corrected, magnitudes, angles;
    private readonly byte[] grossCorrections;
    private (NetworkParameter Parameter, double Given)[] changed = [];
    private List<Cause> causes = [];
    private PassSums sums;
    private GrossErrors gross;
    private CalibrationResult? result;
    private int passCount, skippedCount;

    /// <summary>Prepares the first pass.</summary>
    /// <param name="estimator">
    /// Estimates the scans, and keeps its given values. Its options say which values are trusted or free in every scan, and its
    /// false-alarm rate is also the share of series in which a right model and right meters may be blamed.
    /// </param>
    /// <exception cref="ArgumentException">The estimator is not of least squares, or leaves the errors that it finds in.</exception>
    public Calibrator(Estimator estimator)
    {
        ArgumentNullException.ThrowIfNull(estimator);
        if (estimator.Options is not
            { Method: EstimationMethod.WeightedLeastSquares, BadData: BadDataMode.Remove, ModelMode: not ModelErrorMode.Detect })
        {
            throw new ArgumentException("Calibration needs least squares that removes the errors which it finds.", nameof(estimator));
        }

        (this.estimator, int busCount) = (estimator, estimator.Model.Network.Buses.Length);
        columns = new ScanColumns(estimator.Iterative, new ModelPrices(estimator.Driver.Model, estimator.Options.TrustedParameters));
        (corrections, grossCorrections) = (new double[columns.Count], new byte[columns.Count]);
        (corrected, magnitudes, angles) = (new double[columns.MeterCount], new double[busCount], new double[busCount]);
        (sums, gross) = (new PassSums(columns, [], corrections), new GrossErrors(estimator.Iterative, columns));
    }

    /// <summary>False once the findings have settled, no scan has an estimate, or 15 passes have been made.</summary>
    public bool NeedsPass => result is null;

    /// <summary>The findings.</summary>
    /// <exception cref="InvalidOperationException">Another pass is needed.</exception>
    public CalibrationResult Result => result ?? throw new InvalidOperationException("The calibration needs another pass.");

    /// <summary>Estimates the next scan with the corrections so far, and adds its evidence. Returns how the estimate went.</summary>
    /// <param name="readings">By meter, as for <see cref="Estimator.Estimate"/>.</param>
    /// <param name="cancellationToken">Ends the estimate within an iteration. The scan is then not added, and may be given again.</param>
    /// <exception cref="ArgumentException">The span has the wrong length.</exception>
    /// <exception cref="InvalidOperationException">The calibration has ended.</exception>
    /// <exception cref="OperationCanceledException">The token was signalled.</exception>
    public EstimationResult Add(ReadOnlySpan<double> readings, CancellationToken cancellationToken = default)
    {
        CheckOpen();
        if (readings.Length != corrected.Length)
        {
            throw new ArgumentException(
                Invariant($"The span has {readings.Length} elements where {corrected.Length} are needed."), nameof(readings));
        }

        TensorPrimitives.Subtract(readings, corrections.AsSpan(0, corrected.Length), corrected);
        BranchParameters parameters = estimator.Driver.Model.Parameters;
        foreach (ref (NetworkParameter Parameter, double Given) entry in changed.AsSpan())
        {
            entry.Given = parameters.Given(entry.Parameter);
            parameters.Give(entry.Parameter.Kind, entry.Parameter.Index, entry.Given + corrections[columns.IndexOf(entry.Parameter)]);
        }

        try
        {
            return Estimate(cancellationToken);
        }
        finally
        {
            foreach ((NetworkParameter parameter, double given) in changed)
            {
                parameters.Give(parameter.Kind, parameter.Index, given);
            }

            // Like any change, this ends the estimator's results, which are not those of its given values.
            estimator.SetSigmas(estimator.Driver.Model.Weights.Sigmas);
        }
    }

    /// <summary>Ends a pass over the series: selects and sizes the causes, and decides whether another pass is needed.</summary>
    /// <exception cref="InvalidOperationException">The calibration has ended.</exception>
    public void EndPass()
    {
        CheckOpen();
        double threshold = ChiSquare.NormalLimit(estimator.Options.FalseAlarmRate, sums.TestCount);
        bool isLast = ++passCount == MostPasses || sums.ScanCount == 0;
        bool isSettled = (isLast || !CorrectGrossErrors()) && Select(threshold);

        // What could be a cause, or take the place of one: the likeliest first.
        double limit = Math.Pow(Math.Max(threshold - ScreeningMargin, 0), 2) * Math.Max(sums.VarianceFactor, 1);
        int[] all = [.. Enumerable.Range(0, columns.Count)];
        int[] alarms = [.. all.Where(hypothesis => sums.Fall(hypothesis) > limit).OrderByDescending(sums.Fall)];
        int[] correlated = [.. sums.Correlations.OrderByDescending(entry => entry.Value).Select(entry => entry.Key)];
        int[] kept = [.. all.Where(hypothesis => corrections[hypothesis] != 0).Union(causes.Select(cause => cause.Hypothesis))];
        int[] next = [.. kept.Union(alarms.Except(kept).Take(FurtherCandidates)).Union(correlated.Except(kept).Take(FurtherCandidates))];
        isSettled &= !next.Except(sums.Candidates).Any();
        if (isSettled || isLast)
        {
            result = Report.Of(estimator.Model.Network, columns, causes, gross, (sums, passCount, skippedCount, isSettled));
            return;
        }

        changed = [.. kept.Where(hypothesis => hypothesis >= columns.MeterCount && corrections[hypothesis] != 0)
            .Select(hypothesis => (columns.ParameterOf(hypothesis)!.Value, 0.0))];
        next = [.. next.Union(sums.Candidates.Take(Math.Max(kept.Length + FurtherCandidates - next.Length, 0)))];
        (sums, gross, skippedCount) = (new PassSums(columns, next, corrections), new GrossErrors(estimator.Iterative, columns), 0);
    }

    private EstimationResult Estimate(CancellationToken cancellation)
    {
        StartFrom start = sums.ScanCount == 0 ? StartFrom.Cold : StartFrom.Previous;
        EstimationResult estimate = estimator.Estimate(corrected, magnitudes, angles, start, cancellation);
        cancellation.ThrowIfCancellationRequested();
        EstimationDriver driver = estimator.Iterative;
        driver.Gain.TakesNearFactor = false;
        if (!estimate.HasEstimate || estimate.IsBudgetExhausted || driver.BadData!.IsUnfinished
            || !(driver.Analysis.IsFresh || driver.Analysis.Refresh().HasConverged))
        {
            skippedCount++;
            return estimate;
        }

        columns.Load(driver.Analysis);
        sums.Add(estimate);
        gross.Add();
        return estimate;
    }

    // These only start the next pass near the truth. Whether they are the causes is for the selection after it.
    private bool CorrectGrossErrors()
    {
        (int Hypothesis, double Size)[] found =
            [.. gross.Frequent.Where(error => grossCorrections[error.Hypothesis] < MostGrossCorrections)];
        foreach ((int hypothesis, double size) in found)
        {
            corrections[hypothesis] += size;
            grossCorrections[hypothesis]++;
        }

        return found.Length > 0;
    }

    // Returns whether the corrections were already those of the best explanation.
    private bool Select(double threshold)
    {
        var fit = new StepwiseFit(columns, sums, corrections, threshold);
        (causes, double[] before) = (fit.Causes(), [.. corrections]);
        Array.Clear(corrections);
        foreach ((int hypothesis, double size, _, _, _) in causes.Where(cause => cause.IsSelected))
        {
            corrections[hypothesis] = columns.ParameterOf(hypothesis) is { } parameter && columns.Given(parameter) is var given
                ? ParameterEstimation.Changed(parameter, given + before[hypothesis], size - before[hypothesis]) - given
                : size;
        }

        return fit.Distance < Settled;
    }

    private void CheckOpen()
    {
        if (!NeedsPass)
        {
            throw new InvalidOperationException("The calibration has ended.");
        }
    }
}
