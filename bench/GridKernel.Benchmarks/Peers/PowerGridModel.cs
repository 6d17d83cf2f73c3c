using System.Numerics;
using System.Runtime.InteropServices;
using static GridKernel.Benchmarks.PowerGridModelLibrary;

namespace GridKernel.Benchmarks;

/// <summary>One scan in power-grid-model's state estimator. It is asked for the nodes' results alone.</summary>
internal sealed unsafe class PowerGridModel : IDisposable
{
    // The case is in per unit, so one rated voltage serves every node.
    private const double Volts = 1e5;
    private const int StateEstimation = 1, NewtonRaphson = 1, IterativeLinear = 2;
    private const int FromTerminal = 0, ToTerminal = 1, NodeTerminal = 9;

    private readonly nint handle = PGM_create_handle();
    private readonly Dictionary<string, nint> names = [];
    private readonly List<nint> buffers = [];
    private readonly Network network;
    private readonly nint input, output, options, nodes;
    private readonly int reference;
    private nint model;
    private int nextId;

    /// <param name="workload">A scan that passes <see cref="CanTake"/>.</param>
    /// <param name="isLinear">Whether to use its iterative linear method, which approximates the optimum, rather than Newton's.</param>
    public PowerGridModel(Workload workload, bool isLinear)
    {
        network = workload.Network;
        reference = Math.Max(0, Array.FindIndex([.. network.Buses], bus => bus.Type == BusType.Reference));
        input = PGM_create_dataset_const(handle, Name("input"), 0, 1);
        AddNetwork();
        AddSensors(workload.Meters, workload.Readings);

        output = PGM_create_dataset_mutable(handle, Name("sym_output"), 0, 1);
        nodes = CreateBuffer("sym_output", "node", network.Buses.Length);
        PGM_dataset_mutable_add_buffer(handle, output, Name("node"), network.Buses.Length, network.Buses.Length, 0, nodes);

        options = PGM_create_options(handle);
        PGM_set_calculation_type(handle, options, StateEstimation);
        PGM_set_calculation_method(handle, options, isLinear ? IterativeLinear : NewtonRaphson);
        PGM_set_symmetric(handle, options, 1);
        PGM_set_err_tol(handle, options, Session.Plain.Tolerance);
        PGM_set_max_iter(handle, options, Session.Plain.MaxIterations);
    }

    /// <summary>Whether there is one reference bus, and only |V| and pairs of P and Q, each with a sigma and a reading.</summary>
    public static bool CanTake(Workload workload)
    {
        IEnumerable<(int, int?)> Places(MeterType type) =>
            workload.Meters.Where(meter => meter.Type == type).Select(meter => (meter.Bus, meter.Branch));

        return workload.Network.Buses.Count(bus => bus.Type == BusType.Reference) <= 1
            && workload.Readings.All(double.IsFinite)
            && workload.Meters.All(meter => meter is { Sigma: > 0, Type: <= MeterType.ReactivePower and not MeterType.VoltageAngle })
            && Places(MeterType.ActivePower).SequenceEqual(Places(MeterType.ReactivePower));
    }

    public void CreateModel()
    {
        model = PGM_create_model(handle, 50, input);
        Check();
    }

    public void DestroyModel()
    {
        PGM_destroy_model(model);
        model = 0;
    }

    public void Estimate()
    {
        PGM_calculate(handle, model, options, output, 0);
        Check();
    }

    /// <summary>The last estimate, turned so that its reference bus has the same angle as in another state.</summary>
    public Complex[] State(Complex[] alignedWith)
    {
        (double[] magnitudes, double[] angles) = (Column("u_pu"), Column("u_angle"));
        double turn = alignedWith[reference].Phase - angles[reference];
        return [.. magnitudes.Zip(angles, (magnitude, angle) => Complex.FromPolarCoordinates(magnitude, angle + turn))];
    }

    public void Dispose()
    {
        DestroyModel();
        PGM_destroy_options(options);
        PGM_destroy_dataset_const(input);
        PGM_destroy_dataset_mutable(output);
        buffers.ForEach(PGM_destroy_buffer);
        PGM_destroy_handle(handle);
        names.Values.ToList().ForEach(Marshal.FreeCoTaskMem);
    }

    private void AddNetwork()
    {
        (var buses, var branches, double ohms) = (network.Buses, network.Branches, Volts * Volts / (network.BaseMva * 1e6));
        Add("node", buses.Length, ("u_rated", _ => Volts));
        Add("generic_branch", branches.Length,
            ("from_node", i => network.IndexOf(branches[i].FromBus)),
            ("to_node", i => network.IndexOf(branches[i].ToBus)),
            ("from_status", i => branches[i].State is BranchState.Closed or BranchState.OpenAtTo ? 1 : 0),
            ("to_status", i => branches[i].State is BranchState.Closed or BranchState.OpenAtFrom ? 1 : 0),
            ("r1", i => branches[i].Resistance * ohms),
            ("x1", i => branches[i].Reactance * ohms),
            ("g1", _ => 0),
            ("b1", i => branches[i].Charging / ohms),
            ("k", i => branches[i].Ratio),
            ("theta", i => double.DegreesToRadians(branches[i].Shift)));
        Add("source", 1, ("node", _ => reference), ("status", _ => 1), ("u_ref", _ => 1));

        // Without an appliance, a node would be taken to have an exact injection of zero.
        Add("sym_load", buses.Length, ("node", i => i), ("status", _ => 1), ("type", _ => 0));
        Add("shunt", buses.Length,
            ("node", i => i),
            ("status", _ => 1),
            ("g1", i => buses[i].ShuntConductance / network.BaseMva / ohms),
            ("b1", i => buses[i].ShuntSusceptance / network.BaseMva / ohms),
            ("g0", _ => 0),
            ("b0", _ => 0));
    }

    private void AddSensors(Meter[] meters, double[] readings)
    {
        int[] OfType(MeterType type) => [.. Enumerable.Range(0, meters.Length).Where(meter => meters[meter].Type == type)];
        int Terminal(Meter meter) =>
            meter.Branch is not int branch ? NodeTerminal : network.Branches[branch].FromBus == meter.Bus ? FromTerminal : ToTerminal;

        (int[] v, int[] p, int[] q) = (OfType(MeterType.VoltageMagnitude), OfType(MeterType.ActivePower), OfType(MeterType.ReactivePower));
        Add("sym_voltage_sensor", v.Length,
            ("measured_object", i => network.IndexOf(meters[v[i]].Bus)),
            ("u_sigma", i => meters[v[i]].Sigma * Volts),
            ("u_measured", i => readings[v[i]] * Volts));
        Add("sym_power_sensor", p.Length,
            ("measured_object", i => (network.Buses.Length + meters[p[i]].Branch) ?? network.IndexOf(meters[p[i]].Bus)),
            ("measured_terminal_type", i => Terminal(meters[p[i]])),
            ("p_measured", i => readings[p[i]] * 1e6),
            ("q_measured", i => readings[q[i]] * 1e6),
            ("p_sigma", i => meters[p[i]].Sigma * 1e6),
            ("q_sigma", i => meters[q[i]].Sigma * 1e6));
    }

    private void Add(string component, int count, params (string Name, Func<int, double> Value)[] columns)
    {
        nint buffer = CreateBuffer("input", component, count);
        foreach ((string name, Func<int, double> value) in columns.Append(("id", i => nextId + i)))
        {
            nint attribute = Attribute("input", component, name);
            IEnumerable<double> values = Enumerable.Range(0, count).Select(value);
            Array typed = PGM_meta_attribute_ctype(handle, attribute) switch
            {
                0 => values.Select(number => (int)number).ToArray(),
                1 => values.Select(number => (sbyte)number).ToArray(),
                _ => values.ToArray(),
            };
            fixed (byte* first = &MemoryMarshal.GetArrayDataReference(typed))
            {
                PGM_buffer_set_value(handle, attribute, buffer, first, 0, count, -1);
            }
        }

        PGM_dataset_const_add_buffer(handle, input, Name(component), count, count, 0, buffer);
        Check();
        nextId += count;
    }

    private nint CreateBuffer(string dataset, string component, int count)
    {
        nint meta = PGM_meta_get_component_by_name(handle, Name(dataset), Name(component));
        Check();
        buffers.Add(PGM_create_buffer(handle, meta, count));
        PGM_buffer_set_nan(handle, meta, buffers[^1], 0, count);
        return buffers[^1];
    }

    private double[] Column(string name)
    {
        double[] values = new double[network.Buses.Length];
        fixed (double* first = values)
        {
            PGM_buffer_get_value(handle, Attribute("sym_output", "node", name), nodes, first, 0, values.Length, -1);
        }

        return values;
    }

    private nint Attribute(string dataset, string component, string name)
    {
        nint attribute = PGM_meta_get_attribute_by_name(handle, Name(dataset), Name(component), Name(name));
        Check();
        return attribute;
    }

    // A dataset may keep the pointers to the names that it is given.
    private nint Name(string text) => names.TryGetValue(text, out nint name) ? name : names[text] = Marshal.StringToCoTaskMemUTF8(text);

    private void Check()
    {
        if (PGM_error_code(handle) != 0)
        {
            throw new BenchmarkException((Marshal.PtrToStringUTF8(PGM_error_message(handle)) ?? "").Trim().Split('\n')[0]);
        }
    }
}
