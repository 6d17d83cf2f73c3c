using GridKernel.Kernels;

namespace GridKernel;

/// <summary>Knows a reading that no working network could give, whatever the other meters say.</summary>
internal sealed class Plausibility(Problem problem)
{
    public bool IsImplausible(int meter)
    {
        double reading = problem.Scan.Target(meter), slack = 6 / Math.Sqrt(problem.Scan.FullWeight(meter));
        return problem.Model.Slots.Type[meter] switch
        {
            MeterType.VoltageAngle or MeterType.CurrentAngle => false,
            MeterType.VoltageMagnitude => reading < 0.2 - slack || reading > 2 + slack,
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
