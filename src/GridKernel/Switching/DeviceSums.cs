namespace GridKernel.Switching;

/// <summary>
/// Where a bus has several devices, the network sees only the sum of their powers. So their meters enter the estimate as the best linear
/// estimate of that sum, with its variance, which loses nothing. Afterwards the network's word on the sum judges each of them.
/// Sums are indexed as <see cref="BusLayout.SumSlot"/>.
/// </summary>
internal sealed class DeviceSums(Wiring wiring, Scan scan)
{
    private readonly LocalFit fit = new(wiring.Room);
    private readonly List<int> devices = new(wiring.Room.Unknowns);

    // By meter, its share in its sum; NaN while it has no reading.
    private readonly double[] gains = new double[wiring.Meters.Length];

    /// <summary>Gives the model the readings and the sigmas of the sums.</summary>
    public void Load(BusModel model)
    {
        foreach (int sum in model.Layout.Sums)
        {
            (double total, bool isCurrent) = (0, model.IsSumCurrent[sum]);
            for (int meter = model.FirstPart[sum]; meter >= 0; meter = model.NextPart[meter])
            {
                isCurrent &= scan.IsUsable(meter) != double.IsNaN(gains[meter]);
                total += double.IsNaN(gains[meter]) ? 0 : gains[meter] * scan.Readings[meter];
            }

            model.Readings[model.Layout.SumSlot[sum]] = model.FirstPart[sum] < 0 ? double.NaN : isCurrent ? total : Fit(model, sum);
        }
    }

    /// <summary>After an estimate, judges the meters of a sum that is blamed, or that has lost one.</summary>
    public void Judge(BusModel model, int sum)
    {
        MeterStatus status = Test(model, sum, scan.Threshold);
        bool isLocated = fit.Errors > 0;
        for (int row = 0; row < fit.Count; row++)
        {
            // The blame for a sum must not be lost, nor be surer than it is in the network.
            Verdict verdict = fit.VerdictOf(row);
            bool isSuspect =
                isLocated ? status == MeterStatus.Suspect && verdict.IsBlamed : status is MeterStatus.Bad or MeterStatus.Suspect;
            if (fit.MeterOf(row) >= 0)
            {
                scan.Record(fit.MeterOf(row), isSuspect ? verdict with { Status = MeterStatus.Suspect } : verdict);
            }
        }
    }

    /// <summary>The test of a meter that has a reading, and is not blamed.</summary>
    public Verdict VerdictOf(BusModel model, int meter)
    {
        Test(model, model.SumOf(meter), double.PositiveInfinity);
        return fit.VerdictOfMeter(meter);
    }

    /// <summary>The P or Q that the devices of a bus inject, as far as a place covers them; NaN if that is not determined.</summary>
    public double Injection(BusModel model, int bus, int part, MeterPlace place)
    {
        Begin(model, (2 * bus) + part, skipsRemoved: true);
        (int covered, double total) = (Cover(place), Total(model, bus, part));
        if (covered == 0 || (covered == devices.Count && double.IsFinite(total)))
        {
            return covered == 0 ? 0 : total;
        }

        if (double.IsFinite(total))
        {
            fit.Next.Fill(1);
            fit.Add(-1, total, 0);
        }

        fit.Solve();
        Cover(place);
        return fit.Value();
    }

    // Beside a coupler that has no reading, the model may know only the injections of both sides together.
    private double Total(BusModel model, int bus, int part)
    {
        bool isOpen = wiring.Sections[model.TopOfBus[bus]].Couplers > 0
            && Of(model.Core.GetBusSigmas(bus), part) > BusLayout.AnyFlow * wiring.Network.BaseMva / 10;
        return isOpen ? double.NaN : Of(model.Core.GetBus(bus), part);
    }

    private static double Of(BusValues values, int part) => part == 0 ? values.ActivePower : values.ReactivePower;

    private double Fit(BusModel model, int sum)
    {
        Begin(model, sum, skipsRemoved: false);
        fit.Test(scan.JudgesMeters ? scan.Threshold : double.PositiveInfinity);
        for (int row = 0; row < fit.Count; row++)
        {
            scan.Record(fit.MeterOf(row), fit.VerdictOf(row));
        }

        if (fit.Errors > 0 && !scan.RemovesMeters)
        {
            Begin(model, sum, skipsRemoved: false);
            fit.Solve();
        }

        scan.Objective += fit.Objective;
        scan.DegreesOfFreedom += fit.DegreesOfFreedom;
        scan.Errors += fit.Errors;
        for (int meter = model.FirstPart[sum]; meter >= 0; meter = model.NextPart[meter])
        {
            gains[meter] = double.NaN;
        }

        fit.Next.Fill(1);
        double total = fit.Value();
        if (double.IsFinite(total))
        {
            model.Core.SetSigma(model.Layout.SumSlot[sum], Math.Sqrt(fit.Variance()));
        }

        for (int row = 0; row < fit.Count; row++)
        {
            gains[fit.MeterOf(row)] = fit.Gain(row);
        }

        // Meters that check one another must be tested in every scan.
        model.IsSumCurrent[sum] = double.IsFinite(total) && fit.DegreesOfFreedom + fit.Errors == 0;
        return total;
    }

    // Tests the meters against one another, and against what the rest of the network says of their sum.
    private MeterStatus Test(BusModel model, int sum, double threshold)
    {
        int slot = model.Layout.SumSlot[sum];
        MeterStatus status = model.Core.GetMeter(slot).Status;
        (double others, double spread, _) = status is MeterStatus.Missing or MeterStatus.Ignored
            ? (Total(model, sum >> 1, sum & 1), Of(model.Core.GetBusSigmas(sum >> 1), sum & 1), false)
            : model.WithoutMeter(slot);
        Begin(model, sum, skipsRemoved: double.IsInfinity(threshold));
        if (double.IsFinite(others + spread))
        {
            fit.Next.Fill(1);
            fit.Add(-1, others, spread);
        }

        fit.Test(threshold);
        return status;
    }

    // The unknowns are the devices' injections.
    private void Begin(BusModel model, int sum, bool skipsRemoved)
    {
        int top = model.TopOfBus[sum >> 1], station = wiring.Map.StationOf[top];
        devices.Clear();
        foreach (int terminal in wiring.Map.Terminals[station])
        {
            if (wiring.Injects(terminal) && wiring.Top[wiring.Map.NodeOfTerminal[terminal]] == top)
            {
                devices.Add(terminal);
            }
        }

        fit.Begin(devices.Count, wiring.MetersOf[station].Length + 1);
        for (int meter = model.FirstPart[sum]; meter >= 0; meter = model.NextPart[meter])
        {
            if (scan.IsUsable(meter) && !(skipsRemoved && scan.IsRemoved(meter)))
            {
                Cover(wiring.Meters[meter].Place, wiring.Placements[meter].Sign);
                fit.Add(meter, scan.Readings[meter], wiring.Sigmas[meter]);
            }
        }
    }

    private int Cover(MeterPlace place, int sign = 1)
    {
        int count = 0;
        for (int k = 0; k < devices.Count; k++)
        {
            bool covers = wiring.Covers(place, devices[k]);
            (fit.Next[k], count) = (covers ? sign : 0, count + (covers ? 1 : 0));
        }

        return count;
    }
}
