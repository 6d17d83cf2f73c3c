using System.Numerics;
using GridKernel.Kernels;

namespace GridKernel.Linear;

/// <summary>
/// The DC model: a closed branch carries (θ_from − θ_to − shift)/(x·ratio), and a bus's shunt draws its conductance.
/// A node's angle is the real part of its state, and only the real rows are used.
/// </summary>
internal sealed class DcModel : LinearModel
{
    // By terminal of a power, its value where all angles are equal.
    private readonly double[] offsets;

    // By branch end.
    private readonly double[] susceptances;
    private readonly Complex[] scratch;
    private readonly double[] values;
    private readonly int[] angleChannels;
    private readonly double referenceAngle;

    public DcModel(MeasurementModel model)
        : base(model, Enumerable.Range(0, model.Compiled.Meters.Length)
            .Where(meter => model.Compiled.Slots.Type(meter) is MeterType.ActivePower or MeterType.VoltageAngle)
            .Select(meter => new Channel(model.Compiled.Slots.Terminal[meter], meter)))
    {
        model.Observability.KnowsMagnitudes = true;
        (offsets, susceptances) = (new double[Grid.FirstVoltage], new double[Grid.EndNode.Length]);
        (scratch, values) = (new Complex[Math.Max(Grid.LongestRow, 2)], new double[2 * Math.Max(Grid.LongestRow, 2)]);
        angleChannels =
            [.. Enumerable.Range(0, Rows.Channels.Length).Where(channel => Rows.Channels[channel].Terminal >= Grid.FirstVoltage)];
        referenceAngle = StoredAngle(Math.Max(Array.IndexOf(model.Compiled.IsReference, true), 0));
    }

    public override void Start(double[] state)
    {
        Array.Clear(state);
        for (int bus = 0; bus < Model.Observability.IsAngleFixed.Length; bus++)
        {
            state[2 * Model.Compiled.Ordering.NodeOfBus[bus]] = Model.Observability.IsAngleFixed[bus] ? StoredAngle(bus) : 0;
        }
    }

    public override void Publish(double[] state)
    {
        Span<double> polar = Model.State.Polar.Span;
        for (int at = 0; at < state.Length; at += 2)
        {
            (polar[at], polar[at + 1]) = (1, state[at]);
        }
    }

    public override Complex Power(int terminal, double[] state) =>
        new(SlotRow(2 * terminal, state).Dot(state) + offsets[terminal], double.NaN);

    public override double Quantity(int meter, double[] state) => Model.Compiled.Slots.Type(meter) switch
    {
        MeterType.ActivePower => Power(Model.Compiled.Slots.Terminal[meter], state).Real,
        MeterType.VoltageAngle => state[2 * Grid.NodeOf(Model.Compiled.Slots.Terminal[meter])],
        _ => double.NaN,
    };

    public override SparseRow SlotRow(int slot, double[] state)
    {
        int terminal = slot >> 1, count = Grid.Nodes(terminal).Length;
        if ((slot & 1) != (terminal < Grid.FirstVoltage ? 0 : 1))
        {
            return default;
        }

        WriteCoefficients(terminal, scratch.AsSpan(0, count));
        for (int k = 0; k < count; k++)
        {
            values[2 * k] = scratch[k].Real;
        }

        return new SparseRow(Grid.Nodes(terminal), values.AsSpan(0, 2 * count), Grid.Positions(terminal));
    }

    protected override bool IsUnknown(int bus, int part) => part == 0 && !Model.Observability.IsAngleFixed[bus];

    protected override void Read(bool isTracked, bool mayKeep, bool hasOtherSigmas)
    {
        if (!mayKeep)
        {
            LoadBranches();
        }

        bool areNew = !mayKeep;
        for (int channel = 0; channel < Rows.Channels.Length; channel++)
        {
            (int terminal, int meter, _) = Rows.Channels[channel];
            if (!mayKeep)
            {
                WriteCoefficients(terminal, Rows.Coefficients(channel));
            }

            if (!mayKeep || hasOtherSigmas)
            {
                double sigma = Resolved(channel, SigmaOf(meter));
                (areNew, Sigmas[2 * channel]) = (areNew || sigma != Sigmas[2 * channel], sigma);
            }

            double reading = Math.Clamp(Model.Readings.Values[meter] * Model.Compiled.Slots.Unit(meter), -LargestReading, LargestReading);
            Rows.Targets[2 * channel] = !IsPresent(channel) ? 0 : reading - (terminal < Grid.FirstVoltage ? offsets[terminal] : 0);
        }

        UnwrapAngles();
        if (areNew)
        {
            NoteNewRows();
        }
    }

    private double StoredAngle(int bus) => double.DegreesToRadians(Model.Compiled.Network.Buses[bus].Angle);

    // Readings may be in any turn, and the model needs them all in one: that which has their mean nearest to the stored reference.
    private void UnwrapAngles()
    {
        Complex sum = 0;
        foreach (int channel in angleChannels)
        {
            sum += IsPresent(channel) ? Complex.FromPolarCoordinates(1, Rows.Targets[2 * channel]) : 0;
        }

        double mean = referenceAngle + Trigonometry.Wrap(sum.Phase - referenceAngle);
        foreach (int channel in angleChannels)
        {
            Rows.Targets[2 * channel] = mean + Trigonometry.Wrap(Rows.Targets[2 * channel] - mean);
        }
    }

    private void LoadBranches()
    {
        (Network network, BranchParameters parameters) = (Model.Compiled.Network, Model.Parameters);
        for (int bus = 0; bus < network.Buses.Length; bus++)
        {
            offsets[Model.Compiled.Ordering.NodeOfBus[bus]] = parameters.Conductances[bus] / network.BaseMva;
        }

        for (int branch = 0; branch < network.Branches.Length; branch++)
        {
            double reactance = parameters[new NetworkParameter(ParameterKind.Reactance, branch)];
            reactance = Math.Abs(reactance) < BranchAdmittance.SmallestImpedance ? BranchAdmittance.SmallestImpedance : reactance;
            double susceptance = parameters.States[branch] != BranchState.Closed ? 0
                : 1 / (reactance * parameters[new NetworkParameter(ParameterKind.Ratio, branch)]);
            double shifted = susceptance * double.DegreesToRadians(parameters[new NetworkParameter(ParameterKind.Shift, branch)]);
            int from = Grid.FromTerminal(branch);
            susceptances[from - Grid.FirstEnd] = susceptances[(from ^ 1) - Grid.FirstEnd] = susceptance;
            (offsets[from], offsets[from ^ 1]) = (-shifted, shifted);
            offsets[Grid.NodeOf(from)] -= shifted;
            offsets[Grid.NodeOf(from ^ 1)] += shifted;
        }
    }

    private void WriteCoefficients(int terminal, Span<Complex> coefficients)
    {
        coefficients.Clear();
        if (terminal >= Grid.FirstVoltage)
        {
            coefficients[0] = 1;
        }
        else if (terminal >= Grid.FirstEnd)
        {
            int end = terminal - Grid.FirstEnd;
            (coefficients[end & 1], coefficients[~end & 1]) = (susceptances[end], -susceptances[end]);
        }
        else
        {
            int first = Grid.Neighbourhoods.Start[terminal];
            foreach (int branch in Model.Observability.BranchesOf(Model.Compiled.Ordering.BusOfNode[terminal]))
            {
                int end = Grid.FromTerminal(branch) - Grid.FirstEnd;
                end ^= Grid.EndNode[end] == terminal ? 0 : 1;
                coefficients[Grid.OwnEntry[terminal] - first] += susceptances[end];
                coefficients[Grid.FarEntry[end] - first] -= susceptances[end];
            }
        }
    }
}
