using System.Numerics;

namespace GridKernel.Diagnostics;

/// <summary>
/// The best explanation of a neighbourhood's residuals by bad meters alone, and which of those meters a model error would make needless.
/// Sets of them are bit masks. Costs are counted from the J that has all the neighbourhood's meters in use.
/// </summary>
internal sealed class MeterExplanation(MeasurementModel model, LocalTests tests)
{
    private readonly int[] members = new int[LocalTests.MostFits], others = new int[LocalTests.MostFits];

    public int Count { get; private set; }

    public ReadOnlySpan<int> Members => members.AsSpan(0, Count);

    public uint All => (uint)((1L << Count) - 1);

    /// <summary>The members that are left out already, and the first beside them.</summary>
    public uint Strongest { get; private set; }

    /// <summary>Its J with its price.</summary>
    public double Cost { get; private set; }

    /// <summary>What the meters that are now left out take off J.</summary>
    public double Explained { get; private set; }

    /// <summary>Forward selection: from the meters that are left out, and afresh.</summary>
    public void Find(double threshold)
    {
        (Explained, Count, double afresh, int chosen) = (0, 0, 0, 0);
        tests.Restart();
        foreach (int meter in tests.Meters)
        {
            if (model.Weights.Inflation(meter) > 0 && tests.Fit([new ColumnEntry(meter, 1)]).Fall is > 0 and double own)
            {
                (Explained, members[Count++]) = (Explained + own, meter);
            }
        }

        (double fall, int strongest) = (Explained, Count + 1);
        while (tests.FitWorstMeter(tests.Meters, threshold * threshold, ref fall) is >= 0 and int meter)
        {
            members[Count++] = meter;
        }

        tests.Restart();
        while (Count > 1 && tests.FitWorstMeter(tests.Meters, threshold * threshold, ref afresh) is >= 0 and int meter)
        {
            others[chosen++] = meter;
        }

        Cost = ModelPrices.OfMeters(Count, threshold, areAlone: true) - fall;
        double other = ModelPrices.OfMeters(chosen, threshold, areAlone: true) - afresh;
        if (chosen > 0 && other + (SubsetSelection.Nonlinearity * afresh) + ModelPrices.Decisive < Cost)
        {
            (Cost, Count, strongest) = (other, chosen, 1);
            others.CopyTo(members, 0);
        }

        Strongest = (uint)((1L << strongest) - 1) & All;
    }

    /// <summary>After the fits so far, fits the members that are still needed, adds their fall, and returns them.</summary>
    public uint FitNeeded(double threshold, ref double fall)
    {
        uint needed = 0;
        while (tests.FitWorstMeter(Members, threshold * threshold, ref fall) is >= 0 and int meter)
        {
            needed |= 1u << Members.IndexOf(meter);
        }

        return needed;
    }

    /// <summary>Takes back all fits, and fits these members. Returns their fall in J.</summary>
    public double Restart(uint set)
    {
        double fall = 0;
        tests.Restart();
        for (; set != 0; set &= set - 1)
        {
            fall += tests.Fit([new ColumnEntry(members[BitOperations.TrailingZeroCount(set)], 1)]).Fall;
        }

        return fall;
    }

    /// <summary>Writes the meters of a set, and returns their count.</summary>
    public int List(uint set, Span<int> meters)
    {
        int count = 0;
        for (; set != 0; set &= set - 1)
        {
            meters[count++] = members[BitOperations.TrailingZeroCount(set)];
        }

        return count;
    }

    /// <summary>
    /// Whether to compare it only once the meters' search has ended, and its J is known: where one meter explains all, or a current
    /// or a power factor is a member, whose linear model fails at a small error already.
    /// </summary>
    public bool MustBeTriedFirst()
    {
        bool isNonlinear = false;
        foreach (int meter in Members)
        {
            isNonlinear |=
                model.Compiled.Slots.Type(meter) > MeterType.ReactivePower;
        }

        return Count == 1 || (isNonlinear && -Cost < ModelScreen.Gross);
    }

    public uint SetOf(int meter) => Members.IndexOf(meter) is >= 0 and int index ? 1u << index : 0;
}
