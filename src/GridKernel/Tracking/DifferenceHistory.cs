namespace GridKernel.Tracking;

/// <summary>The running mean, variance and mean size of each state's difference, and the rules that judge a new one by them.</summary>
internal sealed class DifferenceHistory(int stateCount, MonitorOptions options)
{
    private const double MeanMultiple = 10, SigmaMultiple = 3;

    // More degrees of freedom narrow the band by less than 1%.
    private const int MostFreedom = 1000;

    // Without noise, differences are the solvers' tolerances, and no cause for alarm. In p.u. or radians.
    private const double NarrowestBand = 1e-5;

    private readonly (double Mean, double Variance, double Size)[] moments = new (double, double, double)[stateCount];
    private int count;

    // The sum of the squares of the scans' weights, which sum to 1. Its inverse is the history's effective length.
    private double squaredWeights;
    private (int Freedom, int Tests, double Limit) student;

    /// <summary>By state, the difference to judge; NaN where there is none.</summary>
    public double[] Differences { get; } = new double[stateCount];

    /// <summary>By state, the band that the last difference was judged by; NaN if it was not judged.</summary>
    public (double Centre, double HalfWidth)[] Bands { get; } = new (double, double)[stateCount];

    public void Restart() => count = 0;

    public void ClearScan()
    {
        Array.Fill(Differences, double.NaN);
        Array.Fill(Bands, (double.NaN, double.NaN));
    }

    /// <summary>The distance from the band's centre, in half-widths.</summary>
    public double Excursion(int state) => Math.Abs(Differences[state] - Bands[state].Centre) / Bands[state].HalfWidth;

    public bool IsAbnormal(int state)
    {
        double distance = Math.Abs(Differences[state] - Bands[state].Centre);
        return options.Rule == MonitorRule.Mean ? distance >= Bands[state].HalfWidth : distance > Bands[state].HalfWidth;
    }

    /// <summary>Judges <see cref="Differences"/>, of which <paramref name="tests"/> can vary, and may keep them if normal.</summary>
    public MonitorVerdict Judge(int tests, bool keeps = true)
    {
        if (count < options.LearningScans)
        {
            if (keeps)
            {
                Add();
            }

            return MonitorVerdict.Learning;
        }

        // The divisor is Bessel's correction for weighted scans.
        double multiple = options.Rule == MonitorRule.Calibrated ? CalibratedMultiple(tests) : SigmaMultiple;
        multiple /= Math.Sqrt(1 - squaredWeights);
        bool abnormal = false;
        for (int state = 0; state < moments.Length; state++)
        {
            (double mean, double variance, double size) = moments[state];
            (double centre, double halfWidth) =
                options.Rule == MonitorRule.Mean ? (0, MeanMultiple * size) : (mean, multiple * Math.Sqrt(variance));
            Bands[state] = (centre, Math.Max(halfWidth, NarrowestBand));
            abnormal |= IsAbnormal(state);
        }

        if (keeps && !abnormal)
        {
            Add();
        }

        return abnormal ? MonitorVerdict.Abnormal : MonitorVerdict.Normal;
    }

    /// <summary>The prediction interval for one more Gaussian value, with the false-alarm rate shared among the states.</summary>
    private double CalibratedMultiple(int tests)
    {
        int freedom = Math.Min((int)Math.Round(1 / squaredWeights) - 1, MostFreedom);
        if ((freedom, tests) != (student.Freedom, student.Tests))
        {
            student = (freedom, tests, StudentDistribution.TwoSidedLimit(options.FalseAlarmRate / Math.Max(1, tests), freedom));
        }

        return student.Limit * Math.Sqrt(1 + squaredWeights);
    }

    private void Add()
    {
        if (count == 0)
        {
            Array.Clear(moments);
        }

        count += count < options.HistoryLength ? 1 : 0;
        double weight = 1.0 / count, kept = 1 - weight;
        squaredWeights = (kept * kept * squaredWeights) + (weight * weight);
        for (int state = 0; state < moments.Length; state++)
        {
            (double mean, double variance, double size) = moments[state];
            double deviation = Differences[state] - mean;
            moments[state] = (
                mean + (weight * deviation),
                kept * (variance + (weight * deviation * deviation)),
                (kept * size) + (weight * Math.Abs(Differences[state])));
        }
    }
}
