using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Diagnostics;

// A status has no size. The linear model tests it by a free flow through its branch, and other evidence must agree.
internal sealed partial class ModelScreen
{
    // An idle branch that is a bus's only feed leaves no residual but the voltmeter's. If that reads as dead, the branch is tried.
    // If it reads as live, an open branch would take a second fault, and so cannot tie with the voltmeter alone.
    private void ConsiderStatuses(int? meter, int? openBranch)
    {
        bool isVoltmeter = centre != 0 && model.Compiled.Slots.Type(meter!.Value) == MeterType.VoltageMagnitude;
        bool readsDead = isVoltmeter && Plausibility.ReadsDead(model, meter!.Value);
        foreach (int branch in place.Branches)
        {
            bool isFeed = isVoltmeter && IsOnlyFeed(branch);
            if (!isFeed || readsDead || Meters.Count > 1)
            {
                ConsiderStatus(branch, isForced: branch == openBranch || (isFeed && readsDead));
            }
        }
    }

    private void ConsiderStatus(int branch, bool isForced)
    {
        var parameter = new NetworkParameter(ParameterKind.Status, branch);
        (bool isClosed, bool? carriesPower) = (model.Parameters.States[branch] == BranchState.Closed, CarriesPower(branch));
        if (!double.IsFinite(prices.Of(parameter, threshold)) || (carriesPower == true && isClosed))
        {
            return;
        }

        var given = (BranchState)model.Parameters.Given(parameter);
        var finding =
            new ModelFinding(parameter, (int)(!isClosed ? BranchState.Closed : given == BranchState.Closed ? BranchState.Open : given));
        ModelCandidate? priced = Price(parameter, NonlinearityOfStatus, out _) is { } own ? own with { Finding = finding } : null;

        // A gross error leaves the linear model far out, so a status is tried wherever other evidence points at its branch.
        if (isForced || (isClosed ? StandsForMany(branch) : carriesPower == true && priced is not null))
        {
            double fall = FitFreeEnds(branch);
            Offer(new ModelCandidate(finding, double.NegativeInfinity, 0,
                Meters.FitNeeded(threshold, ref fall) & ~(isForced ? centre : 0)));
        }
        else if (priced is { } candidate && IsInReach(candidate) && (!isClosed || CancelsFlow(parameter, candidate.Kept)))
        {
            Offer(candidate);
        }
    }

    // The fall in J from a free power at each end of a branch, with no fit before it.
    private double FitFreeEnds(int branch)
    {
        tests.Restart();
        return Fit(new NetworkParameter(ParameterKind.Status, branch)).Fall + tests.Fit(columns.OfLoss(branch, 1)).Fall
            + tests.Fit(columns.OfLoss(branch, Complex.ImaginaryOne)).Fall;
    }

    private bool IsOnlyFeed(int branch)
    {
        foreach (int other in model.Observability.BranchesOf(Bus))
        {
            if (model.Parameters.States[other] == BranchState.Closed != (other == branch))
            {
                return false;
            }
        }

        return model.Observability.BranchesOf(Bus).Contains(branch);
    }

    // Whether the branch's ends, each with a free power, would explain what takes many meters.
    private bool StandsForMany(int branch)
    {
        if (Meters.Count < Many || -Meters.Cost < Gross)
        {
            return false;
        }

        double fall = FitFreeEnds(branch), total = 0;
        return fall > (1 - Nonlinearity) * -Meters.Cost
            && BitOperations.PopCount(Meters.FitNeeded(threshold, ref total)) <= Meters.Count - Many;
    }

    // By its own meters of active power; null if it has none. An open line may still draw its charging current.
    private bool? CarriesPower(int branch)
    {
        (bool? carries, int terminal) = (null, model.State.Layout.FromTerminal(branch));
        for (int end = 0; end < 2; end++)
        {
            foreach ((int meter, _) in columns.MetersAt(terminal ^ end))
            {
                bool isLive = Math.Abs(model.Readings.Values[meter]) > OpenEquipment.LiveSigmas * model.Weights.Sigmas[meter];
                carries = model.Compiled.Slots.Type(meter) == MeterType.ActivePower ? isLive && carries != false : carries;
            }
        }

        return carries;
    }

    // Whether the through flow that fits is about the one that leaves the branch with none.
    private bool CancelsFlow(NetworkParameter status, uint kept)
    {
        Meters.Restart(kept);
        tests.Fit(columns.OfThroughFlow(status.Index, Complex.ImaginaryOne));
        (_, double active, double activeVariance) = tests.Fit(columns.OfThroughFlow(status.Index, 1));
        Meters.Restart(kept);
        (_, double reactive, double reactiveVariance) = Fit(status);
        tests.Correct(columns.OfThroughFlow(status.Index, new Complex(active, reactive)), 1);
        tests.SolveForState(step);
        (GridState state, int terminal) = (model.State, model.State.Layout.FromTerminal(status.Index));
        Complex through = new(active, reactive), left = through + ((state.Power(terminal) - state.Power(terminal ^ 1)) / 2)
            + new Complex(state.SlotRow(2 * terminal).Dot(step), state.SlotRow((2 * terminal) + 1).Dot(step));
        return activeVariance == 0 || reactiveVariance == 0
            || left.Magnitude < (through.Magnitude / 2) + (NoiseSigmas * Math.Sqrt(activeVariance + reactiveVariance));
    }
}
