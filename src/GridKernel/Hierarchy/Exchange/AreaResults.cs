using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel;

/// <summary>
/// Tests an area's residuals against the covariance of the whole, and gives its part of the estimate in the caller's units.
/// </summary>
internal sealed class AreaResults(AreaEquations area, AreaSurvey survey)
{
    /// <summary>An exact meter may miss by this much, in per unit or radians.</summary>
    private const double ConstraintTolerance = 1e-7;

    /// <summary>An error is reliably identified from this many standard deviations of its estimate.</summary>
    private const double Reliable = 6;

    private readonly Problem problem = area.Problem;
    private readonly EstimationModel model = area.Model;
    private readonly GridLayout grid = area.Model.Grid;
    private readonly double[] sensitivities = new double[area.Model.MeterBus.Length];
    private readonly double[] normalized = new double[area.Model.MeterBus.Length];
    private double threshold;

    /// <summary>The area's meter with the largest normalized residual.</summary>
    public int WorstMeter { get; private set; }

    public void Test(in ReplyHead reply, ReadOnlySpan<double> body, ref ReportHead head)
    {
        area.Invert(body);
        threshold = reply.Threshold;
        for (int bus = 0; bus < area.IsOwn.Length; bus++)
        {
            head.DegreesOfFreedom -= !area.IsOwn[bus] || !survey.IsLive(bus) ? 0 : problem.Observability.IsAngleFixed[bus] ? 1 : 2;
        }

        for (int meter = 0; meter < normalized.Length; meter++)
        {
            (sensitivities[meter], normalized[meter]) = (0, double.NaN);
            if (problem.Functions.ActiveWeight(meter) is not (> 0 and double weight))
            {
                continue;
            }

            double residual = problem.Functions.Residual(meter);
            if (problem.Scan.IsExact(meter))
            {
                int unknown = model.Ordering.Multiplier[meter], shared = unknown - (2 * area.FirstShared);
                bool repeatsOthers = shared < 0 ? area.Factor.IsDropped(unknown) : body[area.Boundary.MatrixLength + shared] > 0;
                head.DegreesOfFreedom += repeatsOthers ? 0 : 1;
                if (repeatsOthers && Math.Abs(residual) > Math.Max(ConstraintTolerance, 10 * reply.Tolerance))
                {
                    (head.Failure, head.Bus) = ((int)EstimationStatus.ContradictoryConstraints, model.MeterArray[meter].Bus);
                }

                continue;
            }

            double sensitivity = 1 - (weight * area.Variance(meter));
            (head.Trace, head.DegreesOfFreedom) = (head.Trace + sensitivity, head.DegreesOfFreedom + 1);
            if (sensitivity > reply.SensitivityFloor)
            {
                (sensitivities[meter], normalized[meter]) = (sensitivity, residual * Math.Sqrt(weight / sensitivity));
                double size = Math.Abs(normalized[meter]);
                head.Alarms += size > threshold ? 1 : 0;
                (WorstMeter, head.LargestResidual) = size > head.LargestResidual ? (meter, size) : (WorstMeter, head.LargestResidual);
            }
        }
    }

    public BusValues Bus(int bus, bool sigmas)
    {
        int node = model.Ordering.NodeOfBus[bus];
        Complex voltage = Values(grid.FirstVoltage + node, sigmas);
        Complex power = area.IsOwn[bus] ? Values(node, sigmas) * model.Network.BaseMva : Complex.NaN;

        // What is left of a held angle's variance is the inverse of its pin.
        double angle = sigmas && voltage.Imaginary < 1e-40 ? 0 : double.RadiansToDegrees(voltage.Imaginary);
        return new BusValues(voltage.Real, angle, power.Real, power.Imaginary);
    }

    public BranchValues Branch(int branch, bool sigmas)
    {
        int terminal = grid.FromTerminal(branch);
        Complex from = Values(terminal, sigmas) * model.Network.BaseMva, to = Values(terminal ^ 1, sigmas) * model.Network.BaseMva;
        return new BranchValues(from.Real, from.Imaginary, to.Real, to.Imaginary);
    }

    public MeterEstimate Meter(int meter)
    {
        (double unit, double sigma, double sensitivity) = (model.Slots.Unit(meter), problem.Scan.Sigmas[meter], sensitivities[meter]);
        (bool isPresent, bool isUsed) = (problem.Scan.IsPresent[meter], problem.Functions.ActiveWeight(meter) > 0);
        double estimate = survey.IsLive(model.MeterBus[meter]) && survey.IsConnected(meter)
            ? problem.Functions.Quantity(meter).Value / unit
            : double.NaN;
        double residual = isPresent ? problem.Functions.Difference(meter, estimate * unit) / unit : double.NaN;
        (bool isTested, bool isAlarm) = (isUsed && sigma > 0, Math.Abs(normalized[meter]) > threshold);
        double errorSigma = isTested ? sigma / Math.Sqrt(sensitivity) : double.NaN;
        return new MeterEstimate
        {
            Status = !isPresent ? MeterStatus.Missing
                : !isUsed ? MeterStatus.Ignored
                : isAlarm ? MeterStatus.Suspect
                : isTested && sensitivity == 0 ? MeterStatus.Critical
                : MeterStatus.Used,

            // An angle is given in the same turn as its reading.
            Estimate = isPresent ? problem.Scan.Readings[meter] - residual : estimate,
            Residual = residual,
            NormalizedResidual = normalized[meter],
            Sensitivity = isTested ? sensitivity : double.NaN,
            ErrorEstimate = isAlarm ? normalized[meter] * errorSigma : double.NaN,
            ErrorSigma = isAlarm ? errorSigma : double.NaN,
            SmallestIdentifiableError = Reliable * errorSigma,
        };
    }

    private Complex Values(int terminal, bool sigmas)
    {
        (int node, int end) = (grid.NodeOf(terminal), terminal - grid.FirstEnd);
        bool isOpenEnd = end >= 0 && terminal < grid.FirstVoltage
            && problem.State.Admittances.Own(end) == Complex.Zero && problem.State.Admittances.Far(end) == Complex.Zero;
        return isOpenEnd ? Complex.Zero
            : !survey.IsLive(model.Ordering.BusOfNode[node]) ? Complex.NaN
            : sigmas ? new Complex(Sigma(2 * terminal), Sigma((2 * terminal) + 1))
            : terminal < grid.FirstVoltage ? problem.State.Power(terminal)
            : new Complex(problem.State.Polar[2 * node], problem.State.Polar[(2 * node) + 1]);
    }

    private double Sigma(int slot) => Math.Sqrt(Math.Max(area.SlotVariances[slot], 0));
}
