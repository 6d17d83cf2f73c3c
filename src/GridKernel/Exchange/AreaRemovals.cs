namespace GridKernel.Exchange;

/// <summary>
/// An area's side of the largest-normalized-residual method: the meters that this scan has left out or widened. The areas cannot afford
/// the covariance between two residuals, so a tie shows by trial: leaving out one meter silences another that was about as loud.
/// </summary>
internal sealed class AreaRemovals(AreaEquations area)
{
    /// <summary>A meter accounts for an alarm if it explains over this share of the alarm's square.</summary>
    private const double ExplainedShare = 0.5;

    private readonly MeasurementModel model = area.Model;
    private readonly Entry[] entries = new Entry[area.Compiled.MeterBus.Length];
    private int lastRemoved = -1;

    private enum Standing : byte
    {
        InUse,

        /// <summary>Its residual was about as large as that of the meter last left out.</summary>
        Rival,
        Tied,
        Removed,

        /// <summary>It is left out, but agrees with the estimate.</summary>
        Cleared,
        Widened,
    }

    /// <summary>How often this scan has been estimated already. All areas count alike.</summary>
    public int Repeats { get; private set; }

    public void Reset()
    {
        for (int meter = 0; meter < entries.Length && Repeats > 0; meter++)
        {
            if (model.Weights.Inflation(meter) != 0)
            {
                model.Weights.Inflate(meter, 0);
            }

            entries[meter] = default;
        }

        (Repeats, lastRemoved) = (0, -1);
    }

    /// <summary>At a new estimate, sizes the errors of the meters left out, and sees which rivals have fallen silent.</summary>
    public void Review(ReadOnlySpan<double> normalized, double threshold, ref ReportHead head)
    {
        for (int meter = 0; meter < entries.Length && Repeats > 0; meter++)
        {
            ref Entry entry = ref entries[meter];
            if (entry.Standing == Standing.Rival)
            {
                // A meter that has become critical has no normalized residual, and ties.
                bool isLoud = normalized[meter] * normalized[meter] > ExplainedShare * entry.Statistic * entry.Statistic;
                entry.Standing = isLoud ? Standing.InUse : Standing.Tied;
            }
            else if (entry.Standing == Standing.Removed)
            {
                entry.Error = model.Functions.Residual(meter);
                entry.ErrorSigma = Math.Sqrt((Sigma(meter) * Sigma(meter)) + Math.Max(area.Variance(meter), 0));
                entry.Standing = Math.Abs(entry.Statistic) < threshold ? Standing.Cleared : Standing.Removed;
            }

            head.Ties += entry.Standing == Standing.Tied ? 1 : 0;
            head.Cleared += entry.Standing == Standing.Cleared ? 1 : 0;
            head.Removed += entry.Standing == Standing.Removed ? 1 : 0;
            head.Widened += entry.Standing == Standing.Widened && !(Math.Abs(normalized[meter]) > threshold) ? 1 : 0;
        }
    }

    /// <summary>Acts on the coordinator's word: settles what <see cref="Review"/> found, or else leaves the worst meter out.</summary>
    /// <param name="reply">The word.</param>
    /// <param name="worst">That meter; −1 if it is not this area's.</param>
    /// <param name="normalized">By meter, its normalized residual.</param>
    /// <param name="sensitivities">By meter, its diagonal entry of W*.</param>
    public void Apply(in ReplyHead reply, int worst, ReadOnlySpan<double> normalized, ReadOnlySpan<double> sensitivities)
    {
        Repeats++;
        double square = reply.LargestResidual * reply.LargestResidual;
        double rivalry = square > 0 ? Math.Max(square - SubsetSelection.Decisive, ExplainedShare * square) : double.PositiveInfinity;
        for (int meter = 0; meter < entries.Length; meter++)
        {
            ref Entry entry = ref entries[meter];

            // A meter that is cleared a second time would go in and out for ever.
            if (entry.Standing == Standing.Tied || (meter == lastRemoved && reply.Ties > 0)
                || entry is { Standing: Standing.Cleared, WasCleared: true })
            {
                entry.Standing = Standing.Widened;
                model.Weights.Inflate(meter, entry.Error * entry.Error * model.Weights.Full(meter));
            }
            else if (entry.Standing == Standing.Cleared)
            {
                (entry.Standing, entry.WasCleared) = (Standing.InUse, true);
                model.Weights.Inflate(meter, 0);
            }
            else if (meter == worst || (entry.Standing == Standing.InUse && normalized[meter] * normalized[meter] > rivalry))
            {
                (entry.Standing, entry.Group) = (meter == worst ? Standing.Removed : Standing.Rival, Repeats);
                entry.ErrorSigma = Sigma(meter) / Math.Sqrt(sensitivities[meter]);
                entry.Error = normalized[meter] * entry.ErrorSigma;
            }
        }

        if ((lastRemoved = worst) >= 0)
        {
            model.Weights.Inflate(worst, double.PositiveInfinity);
        }
    }

    /// <summary>Gives a meter that is left out or widened its verdict, with its statistics as they are in full use.</summary>
    public MeterEstimate Describe(int meter, MeterEstimate plain)
    {
        (Entry entry, double unit) = (entries[meter], area.Compiled.Slots.Unit(meter));
        return entry.Standing is not (Standing.Removed or Standing.Widened) ? plain : plain with
        {
            Status = entry.Standing == Standing.Removed ? MeterStatus.Bad : MeterStatus.Suspect,
            Group = entry.Standing == Standing.Removed ? null : entry.Group,
            NormalizedResidual = entry.Statistic,
            Sensitivity = Math.Pow(Sigma(meter) / entry.ErrorSigma, 2),
            ErrorEstimate = entry.Error / unit,
            ErrorSigma = entry.ErrorSigma / unit,
            SmallestIdentifiableError = ResidualAnalysis.Reliable * entry.ErrorSigma / unit,
        };
    }

    private double Sigma(int meter) => model.Weights.Sigmas[meter] * area.Compiled.Slots.Unit(meter);

    /// <summary>A meter's standing, and its error in per unit if it is the culprit.</summary>
    private record struct Entry(Standing Standing, bool WasCleared, int Group, double Error, double ErrorSigma)
    {
        public readonly double Statistic => Error / ErrorSigma;
    }
}
