using GridKernel.Kernels;

namespace GridKernel;

/// <summary>Knows a reading that no working network could give, whatever the other meters say.</summary>
internal sealed class Plausibility(Problem problem)
{
    private const double LowestVoltage = 0.2, HighestVoltage = 2;

    private readonly int[] voltmeters = [.. Enumerable.Range(0, problem.Model.MeterArray.Length)
        .Where(meter => problem.Model.MeterArray[meter].Type == MeterType.VoltageMagnitude)];

    public bool IsImplausible(int meter) => IsImplausible(meter, problem.Scan.Target(meter));

    /// <summary>Whether the true value would be plausible if a reading had this error, in sigmas.</summary>
    public bool CanErrBy(int meter, double error) =>
        !IsImplausible(meter, problem.Scan.Target(meter) - (error / Math.Sqrt(problem.Scan.FullWeight(meter))));

    /// <summary>
    /// Whether a voltage in use is implausible. Least squares may follow it to a collapsed state that fits nearly as well.
    /// </summary>
    public bool DoubtsAnyVoltage()
    {
        foreach (int meter in voltmeters)
        {
            if (problem.Scan.Target(meter) is < LowestVoltage or > HighestVoltage && problem.Scan.Weight(meter) > 0 && IsImplausible(meter))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Whether the state has a voltage so high that it is more likely the work of a gross error than true.</summary>
    public bool DoubtsState()
    {
        ReadOnlySpan<double> polar = problem.State.Polar.Span;
        for (int i = 0; i < polar.Length; i += 2)
        {
            if (polar[i] > 1.4)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// One of the voltmeters that read normally and stand accused for a state far from normal, if they are several and outnumber those
    /// that confirm it. Powers that are all in the wrong unit agree on such a state.
    /// </summary>
    public int? FindOutvotedVoltmeter(Findings findings)
    {
        static bool IsNormal(double magnitude) => magnitude is > 0.5 and < 1.5;
        (int outvoted, int confirming, int first) = (0, 0, 0);
        foreach (int meter in voltmeters)
        {
            if ((findings.Contains(meter) || problem.Scan.Weight(meter) > 0) && !IsNormal(problem.Functions.Quantity(meter).Value))
            {
                bool isOutvoted = findings.Contains(meter) && IsNormal(problem.Scan.Target(meter));
                first = isOutvoted && outvoted++ == 0 ? meter : first;
                confirming += IsNormal(problem.Scan.Target(meter)) ? 0 : 1;
            }
        }

        return outvoted > Math.Max(confirming, 2) ? first : null;
    }

    private bool IsImplausible(int meter, double reading)
    {
        double slack = 6 / Math.Sqrt(problem.Scan.FullWeight(meter));
        return problem.Model.Slots.Type(meter) switch
        {
            MeterType.VoltageAngle or MeterType.CurrentAngle => false,
            MeterType.VoltageMagnitude => reading < LowestVoltage - slack || reading > HighestVoltage + slack,
            MeterType.PowerFactor => Math.Abs(reading - 0.5) > 0.5 + slack,
            _ => Math.Abs(reading) > Capability(problem.Model.Slots.Terminal[meter]) + slack,
        };
    }

    // The power that would flow with every voltage 20% high and at its worst angle.
    private double Capability(int terminal)
    {
        GridLayout grid = problem.State.Layout;
        Admittances admittances = problem.State.Admittances;
        if (terminal >= grid.FirstEnd)
        {
            return 1.5 * (admittances.Own(terminal - grid.FirstEnd).Magnitude + admittances.Far(terminal - grid.FirstEnd).Magnitude);
        }

        double sum = 0;
        for (int entry = grid.Neighbourhoods.Start[terminal]; entry < grid.Neighbourhoods.Start[terminal + 1]; entry++)
        {
            sum += admittances.Buses[entry].Magnitude;
        }

        return 1.5 * sum;
    }
}
