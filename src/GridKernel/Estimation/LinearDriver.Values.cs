using System.Numerics;

namespace GridKernel.Estimation;

// The values of the last estimate. Flows and variances are computed when they are first asked for.
internal sealed partial class LinearDriver
{
    private bool isRefreshed;

    public override void SensitivityColumn(int meter, Span<double> column)
    {
        SolveFor(meter);
        for (int other = 0; other < column.Length; other++)
        {
            column[other] = Sensitivity(other, meter);
        }
    }

    public override void SensitivityBlock(ReadOnlySpan<int> meters, Span<double> block)
    {
        for (int i = 0; i < meters.Length; i++)
        {
            SolveFor(meters[i]);
            for (int j = 0; j < meters.Length; j++)
            {
                block[(i * meters.Length) + j] = Sensitivity(meters[j], meters[i]);
            }
        }
    }

    public override Complex Power(int terminal) => linear.Power(terminal, Refresh());

    public override double Quantity(int meter) => linear.Quantity(meter, Refresh());

    public override double Sigma(int slot)
    {
        Refresh();
        return Math.Sqrt(Math.Max(fit.Variance(slot), 0));
    }

    public override (double Sensitivity, double Normalized, double Sigma) Test(int meter) =>
        linear.RowOf(meter) is >= 0 and int row
            ? (fit.Sensitivities[row], fit.Normalized(row), linear.MeterSigma(row) / Model.Compiled.Slots.Unit(meter))
            : (double.NaN, double.NaN, double.NaN);

    // Returns the state.
    private double[] Refresh()
    {
        if (!isRefreshed)
        {
            Model.State.Refresh();
            Model.Readings.Convert();
            isRefreshed = true;
        }

        return fit.State;
    }

    private void SolveFor(int meter)
    {
        if (linear.RowOf(meter) is >= 0 and int row)
        {
            fit.Gain.SolveRows([row], [1]);
        }
    }

    private double Sensitivity(int meter, int solved)
    {
        double product = fit.RootWeight(linear.RowOf(meter)) * fit.RootWeight(linear.RowOf(solved));
        return product == 0 ? 0 : (meter == solved ? 1 : 0) - (product * fit.Gain.Covariance(linear.RowOf(meter)));
    }
}
