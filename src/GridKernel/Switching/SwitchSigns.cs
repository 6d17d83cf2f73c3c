namespace GridKernel.Switching;

/// <summary>The screen for wrong switches: weighs, without allocating, what an estimate has found at each station.</summary>
internal sealed class SwitchSigns(SwitchedEstimator estimator)
{
    /// <summary>The weight of a bad meter that looks like nothing else, and that of a sign which is worth a trial by itself.</summary>
    private const double Plain = 1, Telling = 2;

    private readonly Wiring wiring = estimator.Wiring;
    private readonly double[] weights = new double[estimator.Wiring.Map.Count];

    /// <summary>The stations that have signs.</summary>
    public List<int> Marked { get; } = new(estimator.Wiring.Map.Count);

    public double this[int station] => weights[station];

    /// <summary>Whether all that a station shows is one plain bad meter, with no sign at a neighbour.</summary>
    public bool IsLoneMeter(int station)
    {
        bool isLone = weights[station] < Telling;
        foreach (int end in wiring.Map.Terminals[station])
        {
            int other = end < wiring.Map.EndCount ? wiring.Map.StationOfTerminal(end ^ 1) : station;
            isLone &= other == station || weights[other] == 0;
        }

        return isLone;
    }

    public void Gather()
    {
        foreach (int station in Marked)
        {
            weights[station] = 0;
        }

        Marked.Clear();
        if (estimator.Result.HasEstimate)
        {
            GatherMeters();
            GatherModel();
            return;
        }

        if (estimator.Result is { Bus: int bus, Status: not EstimationStatus.Unobservable })
        {
            Mark(estimator.Model.NodeOf(bus), Telling, 0);
        }

        // One wrong breaker may have cut off the only source.
        for (int meter = 0; meter < wiring.Meters.Length && estimator.Result.Status != EstimationStatus.Canceled; meter++)
        {
            double sigmas = wiring.Placements[meter].Role == MeterRole.Open ? estimator.Checks.SigmasFromDead(meter) : 0;
            Mark(wiring.NodeOfMeter[meter], sigmas > OpenEquipment.LiveSigmas ? Telling : 0, sigmas);
        }
    }

    private void GatherMeters()
    {
        BusModel model = estimator.Model;
        foreach (Finding finding in estimator.Checks.Findings)
        {
            int slot = estimator.Checks.SlotOf(finding);
            (Meter meter, double error) = (model.Layout.Model.Meters[slot], model.Core.GetMeter(slot).ErrorEstimate);
            int node = model.NodeOf(meter.Bus);
            bool isTelling = meter.Sigma == 0 || ReadsNothing(meter.Type, model.Readings[slot], model.Core.GetSigma(slot))
                || (meter.Type != MeterType.VoltageMagnitude && IsSplit(node))
                || (meter is { Type: MeterType.ReactivePower, Branch: null }
                    && MatchesShunt(node, error, model.Core.GetMeter(slot).ErrorSigma));
            Mark(node, isTelling ? Telling : finding.IsAdopted ? Plain : 0, finding.Significance);
        }

        foreach (int meter in estimator.Scan.Live)
        {
            Mark(wiring.NodeOfMeter[meter], Telling, estimator.Checks.SigmasFromDead(meter));
        }

        foreach (int meter in estimator.Scan.Blamed)
        {
            bool isTelling = ReadsNothing(wiring.Meters[meter].Type, estimator.Scan.Readings[meter], wiring.Sigmas[meter]);
            Mark(wiring.NodeOfMeter[meter], isTelling ? Telling : model.SumOf(meter) >= 0 || model.IsDirect[meter] ? 0 : Plain, 0);
        }
    }

    private void GatherModel()
    {
        BusModel model = estimator.Model;
        foreach (ModelError error in model.Core.GetModelErrors())
        {
            (ParameterKind kind, int index) = error.Parameter;
            if (kind != ParameterKind.Shunt)
            {
                Mark(wiring.Network.BranchEnds[2 * index], Telling, error.Statistic);
                Mark(wiring.Network.BranchEnds[(2 * index) + 1], Telling, error.Statistic);
            }
            else if (error.Status == ModelErrorStatus.Identified
                || MatchesShunt(model.NodeOf(index), error.Estimate - error.Given, error.Sigma))
            {
                Mark(model.NodeOf(index), Telling, error.Statistic);
            }
        }

        foreach (Doubt doubt in model.Core.GetDoubts())
        {
            Mark(model.NodeOf(doubt.Bus), doubt.Reason is DoubtReason.ManyAccused or DoubtReason.SecondSolution ? 0 : Telling, 0);
        }
    }

    // It would be right if a switch were open.
    private bool ReadsNothing(MeterType type, double reading, double sigma) => type switch
    {
        MeterType.VoltageMagnitude or MeterType.ActivePower or MeterType.ReactivePower or MeterType.CurrentMagnitude =>
            Math.Abs(reading) < estimator.Scan.Threshold * sigma,
        _ => false,
    };

    // Power that one meter misses may go through equipment that is given as cut off, or as on another bus.
    private bool IsSplit(int node)
    {
        foreach (int terminal in wiring.Map.Terminals[wiring.Map.StationOf[node]])
        {
            if (wiring.Forest.Root[wiring.Map.NodeOfTerminal[terminal]] != wiring.Forest.Root[node]
                || (terminal < wiring.Map.EndCount && !wiring.SectionOf(wiring.Map.NodeOfTerminal[terminal ^ 1]).IsBus))
            {
                return true;
            }
        }

        return false;
    }

    // The voltage is not allowed for, and at 10% off nominal changes a shunt's power by a fifth.
    private bool MatchesShunt(int node, double error, double sigma)
    {
        foreach (int terminal in wiring.Map.Terminals[wiring.Map.StationOf[node]])
        {
            double size = wiring.Map.IsShunt(terminal) ? Math.Abs(wiring.States.Susceptance[terminal - wiring.Map.EndCount]) : 0;
            if (size > 0 && Math.Abs(Math.Abs(error) - size) < (size / 5) + (estimator.Scan.Threshold * sigma))
            {
                return true;
            }
        }

        return false;
    }

    // A fraction below 1 orders equal signs by their size.
    private void Mark(int node, double weight, double size)
    {
        if (weight > 0 && wiring.Network.Switches.Length > 0)
        {
            int station = wiring.Map.StationOf[node];
            if (weights[station] == 0)
            {
                Marked.Add(station);
            }

            weights[station] += weight + (double.IsNaN(size) ? 0 : Math.Atan(Math.Abs(size) / estimator.Scan.Threshold) / 2);
        }
    }
}
