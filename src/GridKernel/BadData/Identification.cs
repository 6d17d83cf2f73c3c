using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// One round of identification: from the normalized residuals to an estimable set of bad meters, and the state without them.
/// </summary>
internal sealed class Identification(Problem problem, Gain gain, ResidualAnalysis analysis, Findings findings, SuspectSet suspects)
{
    /// <summary>Errors this many times smaller than the largest may be its nonlinear smear. They wait for the next round.</summary>
    private const double Range = 100;

    private readonly MeterLayout layout = problem.Model.Slots;
    private readonly double[] peaks = new double[problem.State.Layout.NodeCount];
    private readonly int[] candidates = new int[problem.State.Layout.NodeCount];
    private readonly double[] ranks = new double[problem.State.Layout.NodeCount];
    private readonly double[] correction = new double[2 * problem.State.Layout.NodeCount];
    private readonly Finding[] chosen = new Finding[SuspectSet.CapacityFor(problem.Model)];

    /// <summary>The largest normalized residual of the last round.</summary>
    public double Largest { get; private set; }

    /// <summary>The change of state that leaving the chosen meters out will bring, to first order: −G⁻¹·H*ₛᵀ·b.</summary>
    public ReadOnlySpan<double> Correction => correction;

    /// <summary>The meters to leave out. They last until the next call.</summary>
    public ReadOnlySpan<Finding> Choose(double threshold)
    {
        ReadOnlySpan<int> meters = FindCandidates(threshold);
        if (meters.IsEmpty)
        {
            return [];
        }

        suspects.Resize(meters.Length);
        analysis.SensitivityBlock(meters, suspects.Sensitivities);
        for (int i = 0; i < meters.Length; i++)
        {
            suspects.Residuals[i] = analysis.Residual(meters[i]) * analysis.RootWeight(meters[i]);
        }

        suspects.FindBlocks();
        for (int i = 0; i < meters.Length; i++)
        {
            // A residual that the suspects so far mostly explain is their smear.
            double needed = i == 0 ? 0 : Math.Max(threshold, 0.7 * Math.Abs(analysis.Normalized(meters[i])));
            if (suspects.BlockHasRoom(i) && suspects.Try(i) is { IsEstimable: true } trial && Math.Abs(trial.Significance) > needed)
            {
                suspects.Add(trial);
            }
        }

        suspects.ClearInnocent(threshold);
        Array.Clear(correction);
        for (int i = 0; i < suspects.Count; i++)
        {
            int meter = meters[suspects.Members[i]];
            chosen[i] = new Finding(meter, false, suspects.Errors[i], suspects.Variances[i]);
            problem.Functions.Row(meter, out _).AddTo(correction, -suspects.Errors[i] * analysis.RootWeight(meter));
        }

        gain.Solver.Solve(correction);
        foreach (int node in problem.Model.Ordering.MultiplierNodes)
        {
            correction[2 * node] = correction[(2 * node) + 1] = 0;
        }

        return chosen.AsSpan(0, suspects.Count);
    }

    // The alarms that are the largest at their buses, in descending order. The rest are most likely their smear.
    private ReadOnlySpan<int> FindCandidates(double threshold)
    {
        Array.Clear(peaks);
        Largest = 0;
        for (int slot = analysis.NextAlarm(0, threshold); slot >= 0; slot = analysis.NextAlarm(slot + 1, threshold))
        {
            (int meter, int near, int far) = Place(slot);
            double size = findings.Contains(meter) ? 0 : Math.Abs(analysis.Normalized(meter));
            (peaks[near], peaks[far], Largest) = (Math.Max(peaks[near], size), Math.Max(peaks[far], size), Math.Max(Largest, size));
        }

        int count = 0;
        double limit = Math.Max(threshold, Largest / Range);
        for (int slot = Largest == 0 ? -1 : analysis.NextAlarm(0, limit); slot >= 0; slot = analysis.NextAlarm(slot + 1, limit))
        {
            (int meter, int near, int far) = Place(slot);
            double size = Math.Abs(analysis.Normalized(meter));
            if (size == peaks[near] && size == peaks[far] && !findings.Contains(meter))
            {
                (candidates[count], ranks[count++]) = (meter, -size);
                peaks[near] = peaks[far] = 0;
            }
        }

        ranks.AsSpan(0, count).Sort(candidates.AsSpan(0, count));
        return candidates.AsSpan(0, Math.Min(count, Math.Min(chosen.Length, gain.Solver.CovarianceCapacity)));
    }

    private (int Meter, int Near, int Far) Place(int slot)
    {
        GridLayout grid = problem.State.Layout;
        int meter = layout.MeterOfSlot[slot], terminal = layout.Terminal[meter];
        return (meter, grid.NodeOf(terminal), grid.NodeOf(terminal >= grid.FirstEnd && terminal < grid.FirstVoltage
            ? terminal ^ 1 : terminal));
    }
}
