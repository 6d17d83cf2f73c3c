using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Exchange;

/// <summary>
/// An area's share of the linear equations of a first state. As in <see cref="ColdStart"/>, a branch's tap and measured flow say what
/// ln(V_far/V_near) should be. Here each end speaks for itself, since the ends of a tie line have different owners.
/// </summary>
internal sealed class AreaStart(AreaEquations area, AreaSurvey survey)
{
    private readonly MeasurementModel model = area.Model;
    private readonly GridLayout grid = area.Compiled.Grid;
    private readonly NodeOrdering ordering = area.Compiled.Ordering;
    private readonly ShiftUnwrapper unwrapper = new(area.Compiled.Grid.NodeCount);

    /// <summary>Adds what the coordinator needs to find the geometric mean of all squared admittances.</summary>
    public void ReportAdmittances(ref ReportHead head)
    {
        for (int end = 0; end < grid.EndNode.Length; end += 2)
        {
            if (SquaredAdmittance(end) is > 0 and double square)
            {
                head.AdmittanceExponents += Math.ILogB(square);
                head.ClosedBranches++;
            }
        }
    }

    /// <summary>Puts the equations into the area's factor and vector.</summary>
    /// <param name="typical">That geometric mean.</param>
    public void Assemble(double typical)
    {
        area.Factor.Values.Clear();
        Array.Clear(area.Vector);
        unwrapper.Reset();
        for (int end = 0; end < grid.EndNode.Length; end++)
        {
            int bus = ordering.BusOfNode[grid.EndNode[end]];
            if (area.IsOwn[bus] && survey.IsLive(bus) && SquaredAdmittance(end) is > 0 and double square)
            {
                AddEnd(end, square / typical);
            }
        }

        foreach (int node in ordering.MultiplierNodes)
        {
            AddBlock(node, node, PivotJudge.Multiplier, PivotJudge.Multiplier);
        }

        for (int bus = 0; bus < area.IsOwn.Length; bus++)
        {
            if (area.IsOwn[bus])
            {
                int node = ordering.NodeOfBus[bus];
                double? reading = Voltage(node);
                double weight = reading is null ? StartWeights.NominalVoltage : StartWeights.OfVoltmeter(typical);
                double pin = survey.IsReference(bus) || !survey.IsLive(bus) ? PivotJudge.Pin : 0;
                AddBlock(node, node, weight, pin);
                area.Vector[2 * node] += weight * Math.Log(reading ?? 1);
                area.Vector[(2 * node) + 1] += pin * double.DegreesToRadians(area.Compiled.Network.Buses[bus].Angle);
            }
        }
    }

    /// <summary>Sets the state from the solution in the area's vector.</summary>
    public void Adopt()
    {
        Span<double> polar = model.State.Polar.Span;
        polar.Fill(1);
        foreach (int node in ordering.NodeOfBus)
        {
            (polar[2 * node], polar[(2 * node) + 1]) = (Math.Exp(Math.Clamp(area.Vector[2 * node], -1, 1)), area.Vector[(2 * node) + 1]);
        }

        model.State.Refresh();
    }

    private double SquaredAdmittance(int end) =>
        BranchAdmittance.SquaredMagnitude(model.State.Admittances.Far(end)) is var square && double.IsFinite(square) ? square : 0;

    private double? Reading(int slot) => model.Weights.BySlot[slot] > 0 ? model.Readings.BySlot[slot] : null;

    private double? Voltage(int node) => Reading(2 * (grid.FirstVoltage + node)) is > 0.5 and < 1.5 and double reading ? reading : null;

    private void AddEnd(int end, double weight)
    {
        (int near, int far, int slot) = (grid.EndNode[end], grid.EndNode[end ^ 1], 2 * (grid.FirstEnd + end));
        (Complex own, Complex across) = (model.State.Admittances.Own(end), model.State.Admittances.Far(end));
        (double? active, double? reactive, Complex target) = (Reading(slot), Reading(slot + 1), Complex.Zero);
        if (own.Magnitude / across.Magnitude is > 0.1 and < 10)
        {
            // V_far/V_near is the unloaded ratio times 1 − ε, for ε = conj(S)/(|V_near|²·Y_near).
            Complex unloaded = Complex.Log(-own / across);
            Complex drop = new Complex(active ?? 0, -(reactive ?? 0)) / (Math.Pow(Voltage(near) ?? 1, 2) * own);
            target = new Complex(unloaded.Real, unwrapper.Add(near, far, unloaded.Imaginary));
            target += BranchAdmittance.SquaredMagnitude(drop) < 0.6 ? Complex.Log(1 - drop) : 0;
        }

        double magnitudeWeight = StartWeights.OfBranch(weight, reactive is not null);
        double angleWeight = StartWeights.OfBranch(weight, active is not null);
        AddBlock(near, near, magnitudeWeight, angleWeight);
        AddBlock(far, far, magnitudeWeight, angleWeight);
        AddBlock(Math.Max(near, far), Math.Min(near, far), -magnitudeWeight, -angleWeight);
        area.Vector[2 * far] += magnitudeWeight * target.Real;
        area.Vector[2 * near] -= magnitudeWeight * target.Real;
        area.Vector[(2 * far) + 1] += angleWeight * target.Imaginary;
        area.Vector[(2 * near) + 1] -= angleWeight * target.Imaginary;
    }

    private void AddBlock(int row, int column, double first, double second)
    {
        int at = 4 * grid.Pattern.Position(row, column);
        area.Factor.Values[at] += first;
        area.Factor.Values[at + 3] += second;
    }
}
