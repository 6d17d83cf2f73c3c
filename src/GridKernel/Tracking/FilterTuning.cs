using System.Numerics;
using Lanes = System.Numerics.Vector<float>;

namespace GridKernel.Tracking;

/// <summary>Learns each filter's coefficients and process noise from a batch of scans, and judges the variance of its output.</summary>
internal sealed class FilterTuning(int order)
{
    /// <summary>The scans from one tuning to the next. In between, the filters settle and their variances hardly move.</summary>
    public const int BatchLength = 32;

    /// <summary>Beyond this, a filter passes its readings through anyway, and single precision gives out.</summary>
    public const float MostProcessNoise = 1e5f;

    // A quieter model would smooth more, but its error would be mostly lag, which one meter's innovations are too noisy to show.
    // With this much, the meter's noise, whose share is known exactly, leaves about 0.13 σ².
    private readonly float leastProcessNoise = order == 1 ? 0.07f : 3e-4f;

    // What is assumed until the readings say otherwise: at order 1 the value stays as it is, and at higher orders its change does.
    private readonly float assumedChangeWeight = order == 1 ? 0 : 1;

    public void Initialize(ref FilterLanes lanes) =>
        (lanes.ChangeWeight, lanes.ProcessNoise) = (new Lanes(assumedChangeWeight), new Lanes(leastProcessNoise));

    /// <summary>The noise that gets through, plus the lag that the process noise above its floor stands for.</summary>
    public Lanes Variance(in FilterLanes lanes) =>
        lanes.Covariance.M00 - ((lanes.Covariance.M00 - lanes.Noise.M00) * leastProcessNoise / lanes.ProcessNoise);

    /// <summary>Ends a batch. Returns the variance to expect in the next.</summary>
    public Lanes Retune(ref FilterLanes lanes, ref ThirdOrderLanes third)
    {
        Lanes before = lanes.ProcessNoise;
        MatchProcessNoise(ref lanes);
        Fit(ref lanes, ref third);
        DropTraces(ref lanes, ref third);

        // The variance follows about the fourth root of the process noise.
        Lanes growth = Vector.SquareRoot(Vector.SquareRoot(Vector.Max(Lanes.One, lanes.ProcessNoise / before)));
        return growth * Variance(in lanes);
    }

    /// <summary>On a stuck meter, sums and states decay toward the subnormal numbers, which some processors handle very slowly.</summary>
    private static void DropTraces(ref FilterLanes lanes, ref ThirdOrderLanes third)
    {
        Drop(ref lanes.Offset, ref lanes.Change, ref lanes.Bias);
        Drop(ref lanes.Information.M00, ref lanes.Information.M01, ref lanes.Information.M11);
        Drop(ref lanes.OffsetMoment, ref lanes.ChangeMoment, ref third.Moment);
        Drop(ref third.Information.M02, ref third.Information.M12, ref third.Information.M22);
        third.Change = Trim(third.Change);

        static void Drop(ref Lanes x, ref Lanes y, ref Lanes z) => (x, y, z) = (Trim(x), Trim(y), Trim(z));

        static Lanes Trim(Lanes value) =>
            Vector.ConditionalSelect(Vector.GreaterThan(Vector.Abs(value), new Lanes(1e-9f)), value, Lanes.Zero);
    }

    /// <summary>
    /// The right process noise leaves innovations that are white, and as large as predicted. Their correlation is the keener test
    /// near the floor. Above it their size takes over: when that is right, so is the filter's variance, whatever the signal.
    /// </summary>
    private void MatchProcessNoise(ref FilterLanes lanes)
    {
        Lanes correlation = (lanes.Correlation * (5f / BatchLength)) - new Lanes(0.05f);
        Lanes size = Vector.Log(Vector.Max(lanes.Energy / BatchLength, new Lanes(0.1f)));
        Lanes nearFloor = new Lanes(leastProcessNoise) / lanes.ProcessNoise;
        Lanes bySize = size * (Lanes.One + (Lanes.One / (lanes.ProcessNoise + Lanes.One)));

        // A correlation far beyond chance counts in full anywhere.
        Lanes lagging = Vector.Max(Lanes.Zero, correlation - Lanes.One);
        Lanes exponent = Vector.Lerp(bySize + lagging, correlation, nearFloor);
        Lanes ratio = Vector.Exp(Vector.MinNumber(exponent, new Lanes(4)));
        lanes.ProcessNoise = Vector.Clamp(lanes.ProcessNoise * ratio, new Lanes(leastProcessNoise), new Lanes(MostProcessNoise));
        (lanes.Correlation, lanes.Energy) = (Lanes.Zero, Lanes.Zero);
    }

    /// <summary>Solves the least-squares problem, held toward the assumed coefficients.</summary>
    private void Fit(ref FilterLanes lanes, ref ThirdOrderLanes third)
    {
        // The regressors are the filter's own output, and a smoothing filter magnifies a change of its coefficients about 1/√Q times.
        // A ridge of that size keeps the loop stable. It fades for a signal that stands clear of its noise.
        Lanes ridge = (Lanes.One / (Vector.SquareRoot(lanes.ProcessNoise) + lanes.ProcessNoise)) + new Lanes(1e-4f);
        Lanes changeRidge = ridge * (lanes.Information.M11 + new Lanes(8));
        Lanes m00 = lanes.Information.M00 + (ridge * (lanes.Information.M00 + new Lanes(2000)));
        Lanes m01 = lanes.Information.M01, m11 = lanes.Information.M11 + changeRidge;
        Lanes right0 = lanes.OffsetMoment, right1 = lanes.ChangeMoment + (changeRidge * assumedChangeWeight);
        if (order == 1)
        {
            lanes.OffsetWeight = right0 / m00;
            return;
        }

        // Eliminate the third unknown, then the second. At order 2 the third's column is zero.
        ColumnLanes column = third.Information;
        Lanes m22 = column.M22 + (ridge * (column.M22 + new Lanes(8))), share0 = column.M02 / m22, share1 = column.M12 / m22;
        (m00, m01, m11) = (m00 - (share0 * column.M02), m01 - (share0 * column.M12), m11 - (share1 * column.M12));
        (right0, right1) = (right0 - (share0 * third.Moment), right1 - (share1 * third.Moment));
        Lanes share = m01 / m11;
        lanes.OffsetWeight = (right0 - (share * right1)) / (m00 - (share * m01));
        lanes.ChangeWeight = (right1 / m11) - (share * lanes.OffsetWeight);
        third.Weight = (third.Moment / m22) - (share0 * lanes.OffsetWeight) - (share1 * lanes.ChangeWeight);
    }
}
