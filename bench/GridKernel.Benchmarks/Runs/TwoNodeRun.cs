using System.ComponentModel;
using System.Numerics;
using GridKernel.IO;

namespace GridKernel.Benchmarks;

/// <summary>A seeded Monte Carlo study of the two-node method on its authors' five-bus system, and its error on larger scans.</summary>
[Description("[scans]  the error of two-node estimation on samples/five_bus.m, and on any scans named")]
internal static class TwoNodeRun
{
    private const int Trials = 1000;
    private const double FlowNoise = 0.02, BusNoise = 0.01;

    private static readonly int[] Rounds = [0, 1, 2, 3, 5, 10];
    private static readonly double[] Shifts = [8.6, 30, 57.3, 65, 70, 75, 90, 120], Rhos = [0.005, 0.01, 0.02, 0.05];
    private static readonly TwoNodeOptions Defaults = new();

    private static readonly MeterType[] BusTypes =
        [MeterType.ActivePower, MeterType.ReactivePower, MeterType.CurrentMagnitude, MeterType.VoltageMagnitude, MeterType.PowerFactor];

    public static void Run(string[] scans)
    {
        Network network = NetworkFile.Read(Path.Combine("samples", "five_bus.m")).Network;
        int[] all = [0, 1, 2, 3, 4, 5, 6];
        Plan[] plans =
        [
            new("all 14 ends", network, all, all),
            new("7 from ends", network, all, []),
            new("5 from ends, one loop", network, [0, 1, 2, 3, 4], []),
            new("4 from ends, a tree", network, [0, 2, 3, 4], []),
            new("2 from ends", network, [0, 5], []),
            new("7 from ends, no bus meter but V₁", network, all, [], meter => meter is { Bus: 1, Type: MeterType.VoltageMagnitude }),
            new("all 14 ends, with 0.1% noise", network, all, all, flowNoise: 0.001),
        ];
        PrintRounds(plans);
        PrintSettings(plans[..4], [.. scans.Select(Workload.Load)]);
    }

    private static void PrintRounds(Plan[] plans)
    {
        var magnitudes = new Table(
            "RMS error of V₅ in p.u.", ["flows metered", "flows alone", .. Rounds[1..].Select(round => $"round {round}"), "joint WLS"]);
        var angles = new Table("RMS error of θ₅ in degrees", "flows metered", "flows alone", "two-node", "joint WLS");
        foreach (Plan plan in plans)
        {
            Errors[] errors = [.. Rounds.Select(round => plan.Error(Defaults with { Rounds = round })), plan.Error(null)];
            magnitudes.Add([plan.Name, .. errors.Select(error => error.Magnitude)]);
            angles.Add(plan.Name, errors[0].Angle, plan.Error(Defaults).Angle, errors[^1].Angle);
        }

        magnitudes.Print(
            $"{Trials} trials. Flows have {100 * FlowNoise}% noise, and the buses' P, Q, |I|, |V| and power factor {100 * BusNoise}%.");
        angles.Print();
    }

    private static void PrintSettings(Plan[] plans, Workload[] scans)
    {
        (string Name, TwoNodeOptions? Options)[] variants =
        [
            ("flows alone", Defaults with { Rounds = 0 }),
            ("defaults", Defaults),
            .. from shift in Shifts where shift != Defaults.Shift select ($"shift {shift}°", Defaults with { Shift = shift }),
            .. from rho in Rhos where rho != Defaults.Rho select ($"ρ {rho}", Defaults with { Rho = rho }),
            .. from rounds in Rounds[3..] where rounds != Defaults.Rounds select ($"{rounds} rounds", Defaults with { Rounds = rounds }),
            ("joint WLS", null),
        ];
        var table = new Table("Settings", ["setting", .. plans.Select(plan => plan.Name), .. scans.Select(scan => scan.Name)]);
        foreach ((string name, TwoNodeOptions? options) in variants)
        {
            table.Add([name, .. plans.Select(plan => plan.Error(options).Magnitude), .. scans.Select(scan => Error(scan, options))]);
        }

        table.Print("RMS error in p.u.: of V₅, and for a named scan of all complex voltages, against the case's power flow.");
    }

    private static EstimatorOptions Options(TwoNodeOptions? twoNode) =>
        twoNode is null ? Session.Plain : Session.Plain with { Method = EstimationMethod.TwoNode, TwoNode = twoNode };

    private static string Error(Workload workload, TwoNodeOptions? twoNode)
    {
        PowerFlowResult flow = PowerFlow.Solve(workload.Network);
        var session = new Session(workload, Options(twoNode));
        if (!session.Estimator.Estimate(workload.Readings, session.Magnitudes, session.Angles).HasEstimate)
        {
            return "fails";
        }

        IEnumerable<Complex> truth =
            flow.Magnitudes.Zip(flow.Angles, (size, angle) => Complex.FromPolarCoordinates(size, double.DegreesToRadians(angle)));
        return $"{Math.Sqrt(session.State.Zip(truth, (estimate, voltage) => Math.Pow((estimate - voltage).Magnitude, 2)).Average()):F5}";
    }

    private readonly record struct Errors(string Magnitude, string Angle);

    /// <summary>A set of meters, each with a sigma in proportion to its true reading.</summary>
    private sealed class Plan
    {
        private readonly PowerFlowResult flow;
        private readonly Workload exact;

        public Plan(
            string name, Network network, int[] fromEnds, int[] toEnds,
            Func<Meter, bool>? keepsBusMeter = null, double flowNoise = FlowNoise)
        {
            IEnumerable<Meter> Flows(int bus, int branch) => BusTypes[..2].Select(type => new Meter(type, bus, flowNoise, branch));
            Meter[] meters =
            [
                .. fromEnds.SelectMany(branch => Flows(network.Branches[branch].FromBus, branch)),
                .. toEnds.SelectMany(branch => Flows(network.Branches[branch].ToBus, branch)),
                .. network.Buses.SelectMany(bus => BusTypes.Select(type => new Meter(type, bus.Number, BusNoise)))
                    .Where(keepsBusMeter ?? (_ => true)),
            ];
            flow = PowerFlow.Solve(network);
            double[] readings = Workload.TrueReadings(network, meters, flow);
            meters = [.. meters.Zip(readings, (meter, value) => meter with { Sigma = meter.Sigma * Math.Abs(value) })];
            exact = new Workload(name, network, meters, readings);
        }

        public string Name => exact.Name;

        /// <summary>The RMS errors at the last bus, and the trials that gave no estimate. Every setting meets the same noise.</summary>
        public Errors Error(TwoNodeOptions? twoNode)
        {
            (var session, var random) = (new Session(exact, Options(twoNode)), new Random(1974));
            (double magnitude, double angle, int count) = (0, 0, 0);
            for (int trial = 0; trial < Trials; trial++)
            {
                double[] readings = [.. exact.Readings];
                Simulator.AddNoise(exact.Meters, readings, random);
                if (session.Estimator.Estimate(readings, session.Magnitudes, session.Angles).HasEstimate)
                {
                    magnitude += Math.Pow(session.Magnitudes[^1] - flow.Magnitudes[^1], 2);
                    angle += Math.Pow(session.Angles[^1] - flow.Angles[^1], 2);
                    count++;
                }
            }

            string failures = count == Trials ? "" : $" ({Trials - count} fail)";
            return new Errors($"{Math.Sqrt(magnitude / count):F4}{failures}", $"{Math.Sqrt(angle / count):F3}{failures}");
        }
    }
}
