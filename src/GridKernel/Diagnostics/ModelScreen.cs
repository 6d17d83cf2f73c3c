using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

/// <summary>A model error that might explain a neighbourhood's residuals in the place of its bad meters.</summary>
/// <param name="Finding">What would be wrong.</param>
/// <param name="Cost">Its J with its price, and with the bad meters that it needs beside it.</param>
/// <param name="Slack">By how much that may be too high, as long as it is the linear model's.</param>
/// <param name="Kept">The members of the <see cref="MeterExplanation"/> that it needs beside it.</param>
internal record struct ModelCandidate(ModelFinding Finding, double Cost, double Slack, uint Kept)
{
    /// <summary>Whether it is past the reach of the linear model, which then gives only a bound on its cost, and no state.</summary>
    public bool IsFar { get => field || Finding.Parameter.Kind == ParameterKind.Status; init; }
}

/// <summary>
/// Ranks the explanations of a neighbourhood's residuals on the linear model: bad meters alone, and each value of the model. The fall in
/// J by a value is the square of its normalized Lagrange multiplier. Costs are counted from the J that has all its meters in use.
/// </summary>
internal sealed partial class ModelScreen(
    MeasurementModel model, LocalTests tests, ParameterColumns columns, ModelPrices prices, ModelFindings findings)
{
    /// <summary>A loop of lines in series gives a tie of about this many, and each costs a few factorizations.</summary>
    public const int MostCandidates = 12;

    /// <summary>
    /// The share of its fall that the linear model may miss for a value. For a status it lacks the losses and the charging too.
    /// </summary>
    private const double Nonlinearity = 0.03, NonlinearityOfStatus = 0.15;

    /// <summary>Where a value stands for one meter, the errors are small, and it misses no more than this share.</summary>
    private const double NonlinearityForOne = 5e-3;

    /// <summary>An error is gross from this J on, at which a line's losses alone are many sigmas, if it takes so many meters.</summary>
    public const double Gross = 1e4, Many = 3;

    /// <summary>A value that needs more bad meters beside it explains only the smear of a gross error elsewhere.</summary>
    private const int MostKept = LocalTests.MostFits / 2;

    /// <summary>An admittance that changes by this share turns the column of its resistance or its reactance by up to 30°.</summary>
    private const double FarShare = 0.5;

    /// <summary>Over so many degrees, the cosine of a shift falls by as much as a step of a tap changer.</summary>
    private const double FarShift = 10;

    /// <summary>Fewer of its sigmas than this do not put a size past a limit.</summary>
    private const double NoiseSigmas = 4;

    private readonly Neighbourhood place = new(model, tests, columns);
    private readonly ModelCandidate[] candidates = new ModelCandidate[MostCandidates + 1];
    private readonly double[] step = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private int count;
    private double threshold, lowest, margin;
    private uint centre;

    /// <summary>Those that the linear model does not rule out, the cheapest first.</summary>
    public Span<ModelCandidate> Candidates => candidates.AsSpan(0, count);

    /// <summary>The index of the bus at the centre.</summary>
    public int Bus { get; private set; }

    /// <summary>The values whose trials have failed in this scan, on the model as it stands.</summary>
    public List<NetworkParameter> Refuted { get; } = new(LocalTests.LargestBlock);

    public MeterExplanation Meters { get; } = new(model, tests);

    /// <summary>Screens the surroundings of a meter, or else of an open branch.</summary>
    /// <param name="meter">If it is a bad one, a candidate must take its place. Null for the branch.</param>
    /// <param name="branch">The open branch, which is a candidate whatever the linear model says.</param>
    /// <param name="isWide">As for <see cref="Neighbourhood.Gather"/>.</param>
    /// <param name="limit">The threshold.</param>
    /// <param name="mustLead">Whether to keep only those that might beat the meters, and none that could but tie.</param>
    public void Run(int? meter, int? branch, bool isWide, double limit, bool mustLead = false)
    {
        Bus = meter is null ? model.Compiled.Network.FromIndex[branch ?? 0] : model.Compiled.MeterBus[meter.Value];
        Meter? placed = meter is null ? null : model.Compiled.Meters[meter.Value];
        place.Gather(Bus, placed is null ? branch : placed.Value.Type <= MeterType.VoltageAngle ? null : placed.Value.Branch, isWide);

        // Once the search has ended, it is rare for a further meter to join the bad ones, so most of a wide block is never read.
        if (!isWide || mustLead || findings.HasFree || !TryExplain(limit, isSparse: true))
        {
            TryExplain(limit, isSparse: false);
        }

        (threshold, count, lowest, centre) = (limit, 0, double.PositiveInfinity, Meters.SetOf(meter ?? -1));
        margin = mustLead ? -ModelPrices.Decisive - SubsetSelection.Penalty(limit) : ModelPrices.Decisive;
        foreach (int other in place.Branches)
        {
            ParameterKind? far = ConsiderFarShift(other) ?? ConsiderFarImpedance(other);
            for (ParameterKind kind = ParameterKind.Ratio; kind < ParameterKind.Shunt; kind++)
            {
                if (kind != far)
                {
                    Consider(new NetworkParameter(kind, other));
                }
            }
        }

        foreach (int other in place.Buses)
        {
            Consider(new NetworkParameter(ParameterKind.Shunt, other));
        }

        ConsiderStatuses(meter, branch);
        int kept = 0;
        foreach (ModelCandidate candidate in Candidates)
        {
            candidates[kept] = candidate;
            kept += IsInReach(candidate) ? 1 : 0;
        }

        count = kept;
    }

    public bool Covers(NetworkParameter parameter) =>
        (parameter.Kind == ParameterKind.Shunt ? place.Buses : place.Branches).Contains(parameter.Index);

    /// <summary>Whether a candidate needs no trial: it stands for one meter at most, and does not lead.</summary>
    public bool IsLinear(ModelCandidate candidate) => !candidate.IsFar && candidate.Cost > Meters.Cost - ModelPrices.Decisive
        && BitOperations.PopCount(Meters.All & ~candidate.Kept) <= 1;

    /// <summary>The step to the optimum of a candidate that is not far, to first order. It lasts until the next call.</summary>
    public ReadOnlySpan<double> StepTo(ModelCandidate candidate)
    {
        NetworkParameter parameter = candidate.Finding.Parameter;
        Meters.Restart(candidate.Kept);
        Fit(parameter);
        tests.Correct(columns.Of(parameter), candidate.Finding.Value - model.Parameters[parameter]);
        tests.SolveForState(step);
        return step;
    }

    /// <summary>The price of the bad meters that are kept beside a value, and of believing the others.</summary>
    public double PriceOfMeters(uint kept)
    {
        double price = ModelPrices.OfMeters(BitOperations.PopCount(kept), threshold, kept == Meters.All);
        foreach (int meter in Meters.Members)
        {
            price += (Meters.SetOf(meter) & kept) == 0 ? prices.OfBelieving(meter) : 0;
        }

        return price;
    }

    private bool TryExplain(double limit, bool isSparse)
    {
        tests.Load(isSparse);

        // The values that are free here take their part of any residual first.
        foreach (ModelFinding finding in findings.All)
        {
            _ = finding.IsFree && Covers(finding.Parameter) ? tests.Fit(columns.Of(finding.Parameter)) : default;
        }

        tests.Settle();
        Meters.Find(limit);
        return !tests.LacksRow;
    }

    // One that needs bad meters beside it waits until the search has found the best explanation by meters alone.
    private bool IsInReach(ModelCandidate candidate) =>
        candidate.Cost - candidate.Slack < Math.Min(Meters.Cost + margin, lowest + ModelPrices.Decisive)
        && !(margin < 0 && candidate.Kept != 0 && (-Meters.Cost < Gross || BitOperations.PopCount(candidate.Kept) > MostKept));

    private (double Fall, double Size, double Variance) Fit(NetworkParameter parameter)
    {
        if (parameter.Kind != ParameterKind.Status)
        {
            return tests.Fit(columns.Of(parameter));
        }

        // A line that is given as open would bring its charging too, which is most of what a lightly loaded one does.
        bool bringsCharging = model.Parameters.States[parameter.Index] != BranchState.Closed
            && model.Parameters[parameter with { Kind = ParameterKind.Charging }] != 0;
        double charging = bringsCharging ? tests.Fit(columns.OfLoss(parameter.Index, Complex.ImaginaryOne)).Fall : 0;
        double active = tests.Fit(columns.OfThroughFlow(parameter.Index, 1)).Fall;
        (double reactive, double size, double variance) = tests.Fit(columns.OfThroughFlow(parameter.Index, Complex.ImaginaryOne));
        return (charging + active + reactive, size, variance);
    }

    // The value with the meters that it leaves needed; null if it is not significant beside those, or has not displaced the centre.
    private ModelCandidate? Price(NetworkParameter parameter, double nonlinearity, out double size)
    {
        tests.Restart();
        (double total, size, double variance) = Fit(parameter);
        if (total < threshold * threshold && Meters.Count < 2)
        {
            return null;
        }

        (double fall, uint kept) = (total, Meters.FitNeeded(threshold, ref total));
        if ((kept & centre) != 0)
        {
            return null;
        }

        if (kept != 0)
        {
            Meters.Restart(kept);
            (fall, size, variance) = Fit(parameter);
        }

        var finding = new ModelFinding(parameter, ParameterEstimation.Changed(parameter, model.Parameters[parameter], size))
        {
            Sigma = Math.Sqrt(variance),
            Statistic = Math.CopySign(Math.Sqrt(fall), size),
        };
        double cost = prices.Of(finding, threshold) + PriceOfMeters(kept) - total;
        return fall < threshold * threshold
            ? null
            : new ModelCandidate(finding, cost, Math.Min(nonlinearity * fall, MostSlack(kept)), kept);
    }

    // The meters that are kept beside a value take up the linear model's error, at no more than their price.
    private double MostSlack(uint kept) =>
        kept == 0 ? double.MaxValue : (BitOperations.PopCount(kept) + 1) * SubsetSelection.Penalty(threshold);

    private void Consider(NetworkParameter parameter)
    {
        if (!IsFree(parameter) && double.IsFinite(prices.Of(parameter, threshold))
            && !(Meters.Count < 2 && tests.FallsShort(columns.Of(parameter), threshold * threshold))
            && Price(parameter, Nonlinearity, out double size) is { } candidate)
        {
            // A reactance that has shrunk a good deal seems to the linear model to have changed its sign.
            double value = model.Parameters[parameter];
            double slack = (NoiseSigmas * candidate.Finding.Sigma) + (parameter.Kind == ParameterKind.Reactance ? Math.Abs(value) : 0);
            candidate.Slack = IsLinear(candidate) ? Shortfall(candidate) : candidate.Slack;
            Offer(prices.IsPossible(parameter, value + size, slack) ? candidate : null);
        }
    }

    // The part of its shortfall against the meters' fall in J that the linear model may be to blame for.
    private double Shortfall(ModelCandidate candidate)
    {
        double fall = prices.Of(candidate.Finding, threshold) + PriceOfMeters(candidate.Kept) - candidate.Cost;
        double shortfall = ModelPrices.OfMeters(Meters.Count, threshold, areAlone: true) - Meters.Cost - fall;
        return Math.Clamp(shortfall, 0, Math.Min(NonlinearityForOne * Math.Pow(candidate.Finding.Statistic, 2), ModelPrices.Decisive / 2));
    }

    // Flows are linear in a branch's admittance. So where it takes several meters, a fit of both its parts tells how far the impedance is.
    private ParameterKind? ConsiderFarImpedance(int branch)
    {
        NetworkParameter resistance = new(ParameterKind.Resistance, branch), reactance = new(ParameterKind.Reactance, branch);
        if (Meters.Count < 2 || model.Parameters.States[branch] != BranchState.Closed)
        {
            return null;
        }

        tests.Restart();
        double total = Fit(resistance).Fall + Fit(reactance).Fall;
        uint kept = Meters.FitNeeded(threshold, ref total);
        if ((kept & centre) != 0 || BitOperations.PopCount(kept) > Meters.Count - 2)
        {
            return null;
        }

        double SizeAfter(NetworkParameter first, NetworkParameter second)
        {
            Meters.Restart(kept);
            Fit(first);
            return Fit(second).Size;
        }

        Complex now = new(model.Parameters[resistance], model.Parameters[reactance]);
        Complex share = new Complex(SizeAfter(reactance, resistance), SizeAfter(resistance, reactance)) / now,
            change = now * share / (1 - share);
        (NetworkParameter parameter, double own, double other) = Math.Abs(change.Real) > Math.Abs(change.Imaginary)
            ? (resistance, change.Real, change.Imaginary)
            : (reactance, change.Imaginary, change.Real);
        if (!(share.Magnitude > FarShare) || Math.Abs(other) > FarShare * Math.Abs(own) || IsFree(parameter))
        {
            return null;
        }

        // The trial will tell how near to zero it is.
        double value = model.Parameters[parameter];
        var finding = new ModelFinding(parameter, value * Math.Max(1 + (own / value), 1 / ModelPrices.LargestFactor));
        double cost = prices.Of(finding, threshold) + PriceOfMeters(kept) - total;
        Offer(new ModelCandidate(finding, cost, Math.Min(NonlinearityOfStatus * total, MostSlack(kept)), kept) { IsFar = true });
        return parameter.Kind;
    }

    // A wrong vector group distorts the state all round its loops, so the meters that the linear model keeps beside it mean nothing.
    private ParameterKind? ConsiderFarShift(int branch)
    {
        var shift = new NetworkParameter(ParameterKind.Shift, branch);
        if (Meters.Count < Many || -Meters.Cost < Gross || IsFree(shift) || !double.IsFinite(prices.Of(shift, threshold)))
        {
            return null;
        }

        tests.Restart();
        (double fall, double size, _) = Fit(shift);
        if (fall < (1 - NonlinearityOfStatus) * -Meters.Cost || Math.Abs(size) < FarShift)
        {
            return null;
        }

        var finding = new ModelFinding(shift, model.Parameters[shift] + size);
        Offer(new ModelCandidate(finding, double.NegativeInfinity, 0, 0) { IsFar = true });
        return shift.Kind;
    }

    private bool IsFree(NetworkParameter parameter) => findings.IndexOf(parameter) is >= 0 and int index && findings.All[index].IsApplied;

    // Against a gross error, the linear model ranks no better than to a few meters, and a status is the likeliest cause.
    private double Edge(ModelCandidate candidate) => !candidate.IsFar ? 0
        : Math.Min(candidate.Slack, BitOperations.PopCount(candidate.Kept) * SubsetSelection.Penalty(threshold));

    // A cost that is only a bound cannot rule out another.
    private void Offer(ModelCandidate? offered)
    {
        if (offered is not { } candidate || !IsInReach(candidate) || Refuted.Contains(candidate.Finding.Parameter))
        {
            return;
        }

        lowest = candidate.IsFar ? lowest : Math.Min(lowest, candidate.Cost);
        int at = count;
        for (; at > 0 && candidates[at - 1].Cost - Edge(candidates[at - 1]) > candidate.Cost - Edge(candidate); at--)
        {
            candidates[at] = candidates[at - 1];
        }

        (candidates[at], count) = (candidate, Math.Min(count + 1, MostCandidates));
    }
}
