namespace GridKernel;

/// <summary>
/// How often errors of each size occur in this scan. Where they are common, two that mimic one are to be expected, so a further meter
/// in an explanation costs less than the threshold asks. Prices are in units of J: −2·ln of a likelihood.
/// </summary>
internal sealed class ErrorCensus
{
    /// <summary>Errors are common from this share of the meters on, if there are enough of them to show their sizes.</summary>
    private const double Common = 0.005;

    private const int Enough = 20;

    /// <summary>Sizes are counted from 1 sigma up, in bins of a quarter octave.</summary>
    private const int BinsPerOctave = 4, BinCount = 16 * BinsPerOctave;

    /// <summary>At a lower price, noise would put most verdicts in doubt.</summary>
    private const double Cheapest = 12;

    /// <summary>The sensitivity that the second of two conforming errors typically has.</summary>
    private const double TypicalSensitivity = 0.25;

    // By bin: errors per meter, and per sigma of size with either sign.
    private readonly double[] densities = new double[BinCount];

    /// <summary>The least that a further meter costs. It is infinite unless errors are common.</summary>
    public double LeastPrice { get; private set; } = double.PositiveInfinity;

    public void Take(ReadOnlySpan<Finding> findings, int meterCount)
    {
        Span<double> counts = stackalloc double[BinCount];
        int total = 0;
        foreach (Finding finding in findings)
        {
            // A group of suspects holds fewer errors than meters.
            counts[BinOf(finding.Error)] += finding.IsSuspect ? 0 : 1;
            total += finding.IsSuspect ? 0 : 1;
        }

        LeastPrice = double.PositiveInfinity;
        for (int bin = 0; bin < BinCount && total >= Math.Max(Enough, Common * meterCount); bin++)
        {
            // Sizes are known to a few sigmas only, and one that has not been seen is still possible.
            double count = (counts[Math.Max(bin - 1, 0)] + (2 * counts[bin]) + counts[Math.Min(bin + 1, BinCount - 1)] + 1) / 4;
            densities[bin] = count / (meterCount * 2 * (Edge(bin + 1) - Edge(bin)));
            LeastPrice = Math.Min(LeastPrice, Math.Max(Cheapest, Price(Edge(bin + 0.5)) + Math.Log(TypicalSensitivity)));
        }
    }

    /// <summary>The price of an error of so many sigmas. That of a set is the sum of these, plus ln det W*ₛₛ.</summary>
    public double Price(double error) => -2 * Math.Log(densities[BinOf(error)] * Math.Sqrt(Math.Tau));

    private static int BinOf(double error) => (int)Math.Clamp(BinsPerOctave * Math.Log2(Math.Abs(error)), 0, BinCount - 1);

    private static double Edge(double bin) => Math.Pow(2, bin / BinsPerOctave);
}
