using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Exchange;

/// <summary>
/// Tests an area's residuals against the covariance of the whole, and gives its part of the estimate in the caller's units.
/// </summary>
internal sealed class AreaResults(AreaEquations area, AreaSurvey survey)
{
    private readonly MeasurementModel model = area.Model;
    private readonly CompiledModel compiled = area.Compiled;
    private readonly GridLayout grid = area.Compiled.Grid;
    private readonly double[] sensitivities = new double[area.Compiled.MeterBus.Length];
    private readonly double[] normalized = new double[area.Compiled.MeterBus.Length];
    private double threshold;

    /// <summary>The area's meter with the largest normalized residual.</summary>
    public int WorstMeter { get; private set; }

    public AreaRemovals Removals { get; } = new(area);

    public void Remove(in ReplyHead reply) => Removals.Apply(reply, reply.HasWorstMeter > 0 ? WorstMeter : -1, normalized, sensitivities);

    public void Test(in ReplyHead reply, ReadOnlySpan<double> body, ref ReportHead head)
    {
        area.Invert(body);
        threshold = reply.Threshold;
        for (int bus = 0; bus < area.IsOwn.Length; bus++)
        {
            head.DegreesOfFreedom -= !area.IsOwn[bus] || !survey.IsLive(bus) ? 0 : model.Observability.IsAngleFixed[bus] ? 1 : 2;
        }

        for (int meter = 0; meter < normalized.Length; meter++)
        {
            (sensitivities[meter], normalized[meter]) = (0, double.NaN);
            if (model.Functions.ActiveWeight(meter) is not (> 0 and double weight))
            {
                continue;
            }

            double residual = model.Functions.Residual(meter);
            if (model.Weights.IsExact(meter))
            {
                int unknown = compiled.Ordering.Multiplier[meter], shared = unknown - (2 * area.FirstShared);
                bool repeatsOthers = shared < 0 ? area.Factor.IsDropped(unknown) : body[area.Boundary.MatrixLength + shared] > 0;
                head.DegreesOfFreedom += repeatsOthers ? 0 : 1;
                if (repeatsOthers && Math.Abs(residual) > Math.Max(GainMatrix.ConstraintTolerance, 10 * reply.Tolerance))
                {
                    (head.Failure, head.Bus) = ((int)EstimationStatus.ContradictoryConstraints, compiled.Meters[meter].Bus);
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

        head.WorstBus = head.LargestResidual > 0 ? compiled.Meters[WorstMeter].Bus : 0;
        Removals.Review(normalized, threshold, ref head);
    }

    public BusValues Bus(int bus, bool sigmas)
    {
        int node = compiled.Ordering.NodeOfBus[bus];
        Complex voltage = Values(grid.FirstVoltage + node, sigmas);
        Complex power = area.IsOwn[bus] ? Values(node, sigmas) * compiled.Network.BaseMva : Complex.NaN;

        // What is left of a held angle's variance is the inverse of its pin.
        double angle = sigmas && voltage.Imaginary < 1e-40 ? 0 : double.RadiansToDegrees(voltage.Imaginary);
        return new BusValues(voltage.Real, angle, power.Real, power.Imaginary);
    }

    public BranchValues Branch(int branch, bool sigmas)
    {
        int terminal = grid.FromTerminal(branch);
        Complex from = Values(terminal, sigmas) * compiled.Network.BaseMva, to = Values(terminal ^ 1, sigmas) * compiled.Network.BaseMva;
        return new BranchValues(from.Real, from.Imaginary, to.Real, to.Imaginary);
    }

    public MeterEstimate Meter(int meter)
    {
        (double unit, double sigma, double sensitivity) = (compiled.Slots.Unit(meter), model.Weights.Sigmas[meter], sensitivities[meter]);
        (bool isPresent, bool isUsed) = (model.Readings.IsPresent[meter], model.Functions.ActiveWeight(meter) > 0);
        double estimate = survey.IsLive(compiled.MeterBus[meter]) && survey.IsConnected(meter)
            ? model.Functions.Quantity(meter).Value / unit
            : double.NaN;
        double residual = isPresent ? model.Functions.Difference(meter, estimate * unit) / unit : double.NaN;
        (bool isTested, bool isAlarm) = (isUsed && sigma > 0, Math.Abs(normalized[meter]) > threshold);
        double errorSigma = isTested ? sigma / Math.Sqrt(sensitivity) : double.NaN;
        var result = new MeterEstimate
        {
            Status = !isPresent ? MeterStatus.Missing
                : !isUsed ? MeterStatus.Ignored
                : isAlarm ? MeterStatus.Suspect
                : isTested && sensitivity == 0 ? MeterStatus.Critical
                : MeterStatus.Used,

            // An angle is given in the same turn as its reading.
            Estimate = isPresent ? model.Readings.Values[meter] - residual : estimate,
            Residual = residual,
            NormalizedResidual = normalized[meter],
            Sensitivity = isTested ? sensitivity : double.NaN,
            ErrorEstimate = isAlarm ? normalized[meter] * errorSigma : double.NaN,
            ErrorSigma = isAlarm ? errorSigma : double.NaN,
            SmallestIdentifiableError = ResidualAnalysis.Reliable * errorSigma,
        };
        return Removals.Describe(meter, result);
    }

    private Complex Values(int terminal, bool sigmas)
    {
        (int node, int end) = (grid.NodeOf(terminal), terminal - grid.FirstEnd);
        bool isOpenEnd = end >= 0 && terminal < grid.FirstVoltage
            && model.State.Admittances.Own(end) == Complex.Zero && model.State.Admittances.Far(end) == Complex.Zero;
        return isOpenEnd ? Complex.Zero
            : !survey.IsLive(compiled.Ordering.BusOfNode[node]) ? Complex.NaN
            : sigmas ? new Complex(Sigma(2 * terminal), Sigma((2 * terminal) + 1))
            : terminal < grid.FirstVoltage ? model.State.Power(terminal)
            : new Complex(model.State.Polar[2 * node], model.State.Polar[(2 * node) + 1]);
    }

    private double Sigma(int slot) => Math.Sqrt(Math.Max(area.SlotVariances[slot], 0));
}
