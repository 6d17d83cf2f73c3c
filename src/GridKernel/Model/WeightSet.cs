using System.Runtime.CompilerServices;
using GridKernel.Kernels;

namespace GridKernel.Model;

/// <summary>
/// The meters' sigmas, and the only writer of the weights that follow from them. Changes take effect in <see cref="Apply"/>.
/// </summary>
internal sealed class WeightSet
{
    /// <summary>
    /// Flow meters with this share of the typical sigma can fix a branch's losses, which a flow in either direction fits.
    /// </summary>
    public const double Precise = 0.02;

    /// <summary>With this share, the valleys of J are so narrow that the last scan's state may be in the wrong one.</summary>
    public const double Stiff = 3e-3;

    /// <summary>From this sigma on, in per unit, a reading says nothing that an unmetered quantity would not.</summary>
    private const double Uninformative = 1e6;

    /// <summary>A reading is computed to a few ulps of the admittances that it sums. A smaller sigma would weigh rounding.</summary>
    private const double Resolution = 1e-15;

    /// <summary>Above this, in per unit, a sigma is clear of the resolution even of a bus coupler's flow.</summary>
    private const double ClearOfRounding = 1e-6;

    /// <summary>To update a factor for more meters than this costs about as much as a new one.</summary>
    private const int RememberedChanges = 24;

    private readonly CompiledModel compiled;
    private readonly MeterLayout layout;
    private readonly AlignedBuffer weights;
    private readonly double[] sigmas, full, inflations, noises;
    private readonly bool[] isUsed, isAdmissible;
    private readonly TypicalSigmas typical = new();
    private readonly int[] preciseFlows;
    private readonly (int Meter, double Increase)[] changes = new (int, double)[RememberedChanges];
    private int preciseFlowCount;
    private double floor;
    private bool areSigmasNew = true, isScaled;

    public WeightSet(CompiledModel compiled, AlignedBuffer weights)
    {
        (this.compiled, layout, this.weights, int count) = (compiled, compiled.Slots, weights, compiled.Meters.Length);
        (sigmas, full, inflations) = (new double[count], GC.AllocateUninitializedArray<double>(count), new double[count]);
        (isUsed, isAdmissible, preciseFlows) = (new bool[count], new bool[count], GC.AllocateUninitializedArray<int>(count));
        typical.CopyFrom(compiled.Typical);
        noises = new double[compiled.Ordering.Multiplier.Length];
        for (int meter = 0; meter < count; meter++)
        {
            sigmas[meter] = compiled.Meters[meter].Sigma;
            Admit(meter);
        }
    }

    /// <summary>By meter, in the unit of its readings.</summary>
    public ReadOnlySpan<double> Sigmas => sigmas;

    public ReadOnlySpan<double> BySlot => weights.Span;

    /// <summary>By meter, whether it is neither removed nor so imprecise as to say nothing.</summary>
    public ReadOnlySpan<bool> IsAdmissible => isAdmissible;

    /// <summary>Rises whenever a weight changes.</summary>
    public long Version { get; private set; }

    /// <summary>Rises with <see cref="Version"/>, unless only a plain meter in a slot of the grid has changed.</summary>
    public long ConstraintVersion { get; private set; }

    /// <summary>Rises whenever <see cref="IsAdmissible"/> changes.</summary>
    public long AdmissionVersion { get; private set; }

    /// <summary>The meters that have a weight.</summary>
    public int UsedCount { get; private set; }

    /// <summary>While above 0, no meter is exact, and none counts as more precise than this many typical sigmas of its type.</summary>
    public double Floor
    {
        get => floor;
        set => (areSigmasNew, floor) = (areSigmasNew || value != floor, value);
    }

    /// <summary>Whether a flow meter in use is exact or <see cref="Precise"/>.</summary>
    public bool HasPreciseFlows => HasFlowsWithin(Precise);

    /// <summary>Whether one would be, if all meters were in use.</summary>
    public bool MayHavePreciseFlows
    {
        get
        {
            if (areSigmasNew)
            {
                isScaled = true;
                ComputeFullWeights();
            }

            return preciseFlowCount > 0;
        }
    }

    /// <summary>Whether one is exact or <see cref="Stiff"/>.</summary>
    public bool HasStiffFlows => HasFlowsWithin(Stiff);

    /// <summary>The weight in use: 0 for a meter that is left out.</summary>
    public double this[int meter] => weights[layout.Slot[meter]];

    /// <summary>
    /// 1/σ². A meter that is exact, or nearly so, gets a typical weight instead, and its multiplier enforces the rest. The root of this
    /// is the unit of a meter's errors.
    /// </summary>
    public double Full(int meter) => full[meter];

    /// <inheritdoc cref="TypicalSigmas.this"/>
    public double Typical(MeterType type) => typical[type];

    public bool IsExact(int meter) => sigmas[meter] == 0 && floor == 0;

    /// <summary>A meter's variance times its <see cref="Full"/> weight: 1, unless it has a multiplier.</summary>
    public double Noise(int meter) => noises.Length == 0 ? 1 : noises[meter];

    /// <summary>Whether a meter counts by its multiplier.</summary>
    public bool IsConstraint(int meter) => Noise(meter) < 1 && inflations[meter] == 0;

    /// <summary>What is added to a meter's <see cref="Noise"/>; infinite for a removed meter.</summary>
    public double Inflation(int meter) => inflations[meter];

    /// <summary>The change that ended a <see cref="Version"/>. Its meter is −1 if it was more than one weight, or is forgotten.</summary>
    public (int Meter, double Increase) ChangeAfter(long version) =>
        Version - version > changes.Length ? (-1, 0) : changes[version % changes.Length];

    public void SetSigma(int meter, double sigma)
    {
        if (sigma != sigmas[meter])
        {
            typical.Count(compiled.Meters[meter], sigmas[meter] * layout.Unit(meter), -1);
            typical.Count(compiled.Meters[meter], sigma * layout.Unit(meter), 1);
            (sigmas[meter], areSigmasNew) = (sigma, true);
            Admit(meter);
        }
    }

    /// <summary>Sets <see cref="Inflation"/>.</summary>
    public void Inflate(int meter, double inflation)
    {
        if (IsConstraint(meter) != (Noise(meter) < 1 && inflation == 0))
        {
            NoteOtherChange();
        }

        inflations[meter] = inflation;
        Admit(meter);
        Write(meter, 1);
    }

    /// <summary>Multiplies a meter's weight, as a robust loss does, until the next <see cref="Apply"/>.</summary>
    public void Scale(int meter, double factor)
    {
        isScaled = true;
        Write(meter, factor);
    }

    /// <summary>The smallest sigma of a meter in use, in typical sigmas of its type. Constraints at buses do not count.</summary>
    public double SmallestRelativeSigma()
    {
        double smallest = 1;
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            smallest = isUsed[meter] && (Noise(meter) == 1 || compiled.Meters[meter].Branch is not null)
                ? Math.Min(smallest, RelativeSigma(meter))
                : smallest;
        }

        return smallest;
    }

    /// <summary>Brings the weights up to date, for these meters in use.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Apply(ReadOnlySpan<bool> used)
    {
        bool writesAll = areSigmasNew || isScaled;
        if (areSigmasNew)
        {
            ComputeFullWeights();
        }

        for (int meter = 0; meter < used.Length; meter++)
        {
            meter += writesAll ? 0 : used[meter..].CommonPrefixLength(isUsed.AsSpan(meter));
            if (meter < used.Length)
            {
                UsedCount += (used[meter] ? 1 : 0) - (isUsed[meter] ? 1 : 0);
                isUsed[meter] = used[meter];
                Write(meter, 1);
            }
        }

        isScaled = false;
    }

    /// <summary>Takes the weights of a larger model, in which this one's meters have these indexes.</summary>
    public void CopyFrom(WeightSet whole, int[] meters)
    {
        floor = whole.floor;
        NoteOtherChange();
        typical.CopyFrom(whole.typical);
        for (int meter = 0; meter < meters.Length; meter++)
        {
            int other = meters[meter];
            (sigmas[meter], full[meter], weights[layout.Slot[meter]]) = (whole.sigmas[other], whole.full[other], whole[other]);
            inflations[meter] = whole.inflations[other];
        }

        Array.Fill(noises, 1);
        foreach (int meter in layout.Constraints)
        {
            noises[meter] = whole.Noise(meters[meter]);
        }
    }

    private void NoteOtherChange() => (changes[Version++ % changes.Length], ConstraintVersion) = ((-1, 0), ConstraintVersion + 1);

    private double RelativeSigma(int meter) => sigmas[meter] * layout.Unit(meter) / typical[layout.Type(meter)];

    private bool HasFlowsWithin(double share)
    {
        foreach (int meter in preciseFlows.AsSpan(0, preciseFlowCount))
        {
            if (isUsed[meter] && RelativeSigma(meter) < share)
            {
                return true;
            }
        }

        return false;
    }

    private void Admit(int meter)
    {
        bool admits = inflations[meter] < double.PositiveInfinity && sigmas[meter] * layout.Unit(meter) < Uninformative;
        AdmissionVersion += admits == isAdmissible[meter] ? 0 : 1;
        isAdmissible[meter] = admits;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Write(int meter, double factor)
    {
        double weight =
            !isUsed[meter] ? 0 : inflations[meter] == 0 ? factor * full[meter] : factor * full[meter] / (Noise(meter) + inflations[meter]);
        ref double current = ref weights[layout.Slot[meter]];
        if (weight != current)
        {
            changes[Version++ % changes.Length] = (Noise(meter) < 1 ? -1 : meter, weight - current);
            ConstraintVersion += Noise(meter) < 1 || layout.Slot[meter] >= compiled.Grid.SlotCount ? 1 : 0;
            current = weight;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ComputeFullWeights()
    {
        // A meter that turns exact may keep its weight, yet its multiplier joins the matrix.
        (preciseFlowCount, areSigmasNew) = (0, false);
        NoteOtherChange();
        typical.Update();
        for (int meter = 0; meter < sigmas.Length; meter++)
        {
            double usual = typical[layout.Type(meter)], sigma = sigmas[meter] * layout.Unit(meter);
            if (sigma < Precise * usual && compiled.Meters[meter] is { Branch: not null, Type: > MeterType.VoltageAngle })
            {
                preciseFlows[preciseFlowCount++] = meter;
            }

            // Voltmeters keep their say under a high floor, since nothing else holds the level of the voltages.
            double least = usual * (layout.Type(meter) <= MeterType.VoltageAngle ? Math.Min(floor, 1) : floor);
            sigma = IsExact(meter) ? usual : sigma < least ? least : sigma;
            sigma = sigma < ClearOfRounding ? Math.Max(sigma, Resolution * AdmittanceSum(compiled.MeterBus[meter])) : sigma;
            full[meter] = 1 / (sigma * sigma);
        }

        // Beside precise flows, a multiplier's pivot could vanish although its meter is not exact. Extended precision takes those scans.
        Array.Fill(noises, 1);
        foreach (int meter in layout.Constraints)
        {
            double usual = 1 / Math.Pow(typical[layout.Type(meter)], 2);
            if (IsExact(meter) || (preciseFlowCount == 0 && floor == 0 && full[meter] > 4 * usual))
            {
                (noises[meter], full[meter]) = (IsExact(meter) ? 0 : usual / full[meter], usual);
            }
        }
    }

    // Over all branches at a bus, however they are switched. Voltages are rounded too, hence the 1.
    private double AdmittanceSum(int bus) => 1 + layout.AdmittanceSums[bus];
}
