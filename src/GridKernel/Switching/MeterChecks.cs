namespace GridKernel.Switching;

/// <summary>After an estimate, judges the meters that the bus-branch model does not hold as they are, and reports on every meter.</summary>
internal sealed class MeterChecks(
    Wiring wiring, Scan scan, BusModel model, DeviceSums sums, SwitchFlows flows, LoopMeters loops, NodeReadout readout)
{
    // At 2·root for P and 2·root + 1 for Q, the last run that has tested the switches there.
    private readonly int[] tested = new int[model.Layout.LoopSlots.Count > 0 ? 2 * wiring.Top.Length : 0];
    private int run;

    private double Threshold => scan.JudgesMeters ? scan.Threshold : double.PositiveInfinity;

    /// <summary>The findings of the model, by slot.</summary>
    public ReadOnlySpan<Finding> Findings => model.Core.Driver.Findings is { } all ? all.All : [];

    /// <summary>The meter of the model that a finding is on.</summary>
    public int SlotOf(in Finding finding) => model.Layout.Model.Compiled.Slots.MeterOfSlot[finding.Hypothesis];

    public void Run()
    {
        run++;
        JudgeSums();
        for (int meter = Next(0); meter >= 0; meter = Next(meter + 1))
        {
            MeterRole role = wiring.Placements[meter].Role;
            if (!scan.IsUsable(meter) || role is MeterRole.Part or MeterRole.Bus)
            {
                continue;
            }

            if (role is MeterRole.None or MeterRole.Open || readout.IsDead(wiring.NodeOfMeter[meter]))
            {
                if (SigmasFromDead(meter) > OpenEquipment.LiveSigmas)
                {
                    scan.Live.Add(meter);
                }
            }
            else if (role == MeterRole.Local)
            {
                JudgeSwitches(meter);
            }
            else
            {
                JudgeAlone(meter, role);
            }
        }
    }

    /// <summary>How far from zero a meter on open or dead equipment reads, in its sigmas; 0 for other meters.</summary>
    public double SigmasFromDead(int meter)
    {
        (NodeMeter own, double reading, Placement placement) = (wiring.Meters[meter], scan.Readings[meter], wiring.Placements[meter]);
        int node = wiring.NodeOfMeter[meter];
        bool readsZero = !own.IsPseudo && scan.IsUsable(meter) && reading != 0 && own.Type switch
        {
            // A generator that is cut off may be running.
            MeterType.VoltageMagnitude =>
                reading > Plausibility.LowestNormal && readout.IsDead(node) && !wiring.SectionOf(node).Traits.HasSource,
            MeterType.ActivePower or MeterType.ReactivePower or MeterType.CurrentMagnitude => placement.Role == MeterRole.Open
                || readout.IsDead(node)
                || (placement.Role == MeterRole.End
                    && Wiring.IsOpenAt(model.Core.Driver.Model.Parameters.States[placement.Index >> 1], placement.Index)),
            _ => false,
        };
        return readsZero ? Math.Abs(reading) / wiring.Sigmas[meter] : 0;
    }

    public MeterEstimate Describe(int meter)
    {
        if (model.IsDirect[meter])
        {
            (int slot, MeterEstimate own) = (model.Layout.SlotOf[meter], model.Core.GetMeter(model.Layout.SlotOf[meter]));
            own = own with
            {
                Estimate = model.ToSource(slot, own.Estimate),
                Residual = own.Residual * model.SignOf(slot),
                NormalizedResidual = own.NormalizedResidual * model.SignOf(slot),
                ErrorEstimate = own.ErrorEstimate * model.SignOf(slot),
            };
            return scan.BlameOf(meter) is { } blame ? With(own, blame, wiring.Sigmas[meter]) : own;
        }

        (double estimate, double sigma, MeterRole role) = (readout.Quantity(meter), wiring.Sigmas[meter], wiring.Placements[meter].Role);
        bool isIgnored = !scan.IsUsable(meter) || role is MeterRole.None or MeterRole.Open
            || readout.Observability(wiring.NodeOfMeter[meter]).Island is null;
        var result = new MeterEstimate
        {
            Status = !double.IsFinite(scan.Readings[meter]) ? MeterStatus.Missing : isIgnored ? MeterStatus.Ignored : MeterStatus.Used,
            Estimate = estimate,
            Residual = double.IsFinite(scan.Readings[meter]) ? scan.Readings[meter] - estimate : double.NaN,
            NormalizedResidual = double.NaN,
            Sensitivity = double.NaN,
            ErrorEstimate = double.NaN,
            ErrorSigma = double.NaN,
            SmallestIdentifiableError = double.NaN,
        };
        return scan.BlameOf(meter) is { } found ? With(result, found, sigma)
            : isIgnored || !scan.JudgesMeters || sigma == 0 ? result
            : With(result, role switch
            {
                MeterRole.Local => TestSwitch(meter),
                MeterRole.Shunt or MeterRole.Empty => TestAlone(meter, role, isExact: true),
                _ => sums.VerdictOf(model, meter),
            }, sigma);
    }

    private static MeterEstimate With(MeterEstimate estimate, Verdict verdict, double sigma)
    {
        double spread = sigma / Math.Sqrt(verdict.Sensitivity);
        return estimate with
        {
            Status = verdict.Status,
            NormalizedResidual = verdict.Normalized,
            Sensitivity = verdict.Sensitivity,
            ErrorEstimate = verdict.IsBlamed ? verdict.Normalized * spread : double.NaN,
            ErrorSigma = verdict.IsBlamed ? spread : double.NaN,
            SmallestIdentifiableError = ResidualAnalysis.Reliable * spread,
        };
    }

    private int Next(int meter) => model.IsDirect.AsSpan(meter).IndexOf(false) is >= 0 and int skipped ? meter + skipped : -1;

    private void JudgeSums()
    {
        if (!scan.JudgesMeters || model.Layout.Sums.Count == 0 || scan.Blamed.Count + Findings.Length == 0)
        {
            return;
        }

        foreach (int sum in model.Layout.Sums)
        {
            bool isBlamed = model.Core.Driver.Findings!.Contains(model.Layout.Model.Compiled.Slots.Slot[model.Layout.SumSlot[sum]]);
            for (int meter = model.FirstPart[sum]; meter >= 0; meter = model.NextPart[meter])
            {
                isBlamed |= scan.BlameOf(meter) is not null;
            }

            if (isBlamed)
            {
                sums.Judge(model, sum);
            }
        }
    }

    private void JudgeSwitches(int meter)
    {
        ref int last = ref tested[(2 * wiring.Forest.Root[wiring.NodeOfMeter[meter]]) + wiring.PartOf(meter)];
        if (last != run)
        {
            (last, LocalFit fit, bool isBlamed) = (run, flows.Fit, FitSwitches(meter, blamedOnly: true));
            scan.Misfit += fit.Objective - fit.DegreesOfFreedom;
            scan.Errors += fit.Errors;
            for (int row = 0; row < fit.Count; row++)
            {
                // The estimate has used the others, and found no fault with them.
                if (fit.VerdictOf(row) is { IsBlamed: true } verdict)
                {
                    bool isOwn = wiring.Placements[fit.MeterOf(row)].Role == MeterRole.Local;
                    scan.Record(fit.MeterOf(row), isOwn ? verdict : verdict with { Status = MeterStatus.Suspect });
                }
            }

            if (isBlamed && fit.Errors == 0)
            {
                loops.Suspect(model, wiring.NodeOfMeter[meter], wiring.PartOf(meter));
            }
        }
    }

    // The network's word on a flow repeats that of the station's own meters, so it accuses only where the network has done so first.
    private bool FitSwitches(int meter, bool blamedOnly)
    {
        flows.Gather(wiring.NodeOfMeter[meter]);
        flows.AddMeters(model, wiring.NodeOfMeter[meter], wiring.PartOf(meter), MeterChoice.LocalAndUnblamed);
        bool isBlamed = loops.AddNetwork(model, wiring.NodeOfMeter[meter], wiring.PartOf(meter), blamedOnly);
        flows.Fit.Test(Threshold);
        return isBlamed;
    }

    private Verdict TestSwitch(int meter)
    {
        FitSwitches(meter, blamedOnly: false);
        Verdict verdict = flows.Fit.VerdictOfMeter(meter);
        return verdict with { Status = verdict.Sensitivity == 0 ? MeterStatus.Critical : MeterStatus.Used };
    }

    private void JudgeAlone(int meter, MeterRole role)
    {
        if (!Wiring.IsPower(wiring.Meters[meter].Type) || (wiring.Meters[meter].IsPseudo && role == MeterRole.Empty))
        {
            return;
        }

        Verdict verdict = TestAlone(meter, role, isExact: false);
        verdict = Math.Abs(verdict.Normalized) > Threshold ? TestAlone(meter, role, isExact: true) : verdict;
        double square = double.IsNaN(verdict.Normalized) ? 0 : verdict.Normalized * verdict.Normalized;
        bool isBad = square > Threshold * Threshold;
        bool counts = role == MeterRole.Empty && wiring.Sigmas[meter] > 0 && !(isBad && scan.RemovesMeters);
        scan.Record(meter, isBad ? verdict with { Status = MeterStatus.Bad } : verdict);
        scan.Errors += isBad ? 1 : 0;
        scan.Objective += counts ? square : 0;
        scan.DegreesOfFreedom += counts ? 1 : 0;
        scan.Misfit += counts || isBad ? 0 : square;
    }

    // The sigma of the estimate takes the inverse of the gain, and can only lower the statistic.
    private Verdict TestAlone(int meter, MeterRole role, bool isExact)
    {
        (double sigma, double estimate, double spread) = (wiring.Sigmas[meter], 0, 0);
        if (role == MeterRole.Shunt)
        {
            (Placement placement, int node) = (wiring.Placements[meter], wiring.NodeOfMeter[meter]);
            estimate = placement.Sign * readout.Power(new(PlaceKind.Device, placement.Index - wiring.Map.EndCount), wiring.PartOf(meter));
            spread = isExact
                ? double.MaxNumber(Math.Abs(2 * estimate) * readout.Sigmas(node).Magnitude / readout.Voltage(node).Magnitude, 0) : 0;
        }

        double variance = (sigma * sigma) + (spread * spread);
        return new Verdict(MeterStatus.Used, (scan.Readings[meter] - estimate) / Math.Sqrt(variance), spread == 0 ? 1
            : sigma * sigma / variance);
    }
}
