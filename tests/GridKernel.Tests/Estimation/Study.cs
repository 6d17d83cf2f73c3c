namespace GridKernel.Tests.Estimation;

/// <summary>A network, its meters and a true state. Readings come from the simulator, which shares no code with the kernels.</summary>
internal sealed record Study(Network Network, Meter[] Meters, double[] Magnitudes, double[] Angles)
{
    public static readonly EstimatorOptions Plain = new() { BadData = BadDataMode.Off };

    public static readonly MeterType[] Power = [MeterType.ActivePower, MeterType.ReactivePower];

    /// <summary>The network at its power flow.</summary>
    public static Study Solved(Network network, MeterPlan plan = MeterPlan.Full, int seed = 1)
    {
        PowerFlowResult flow = PowerFlow.Solve(network);
        Assert.True(flow.Converged);
        return new(network, Simulator.PlaceMeters(network, plan, seed), [.. flow.Magnitudes], [.. flow.Angles]);
    }

    /// <summary>A connected network with every feature of the model, at a state that is near to flat.</summary>
    public static Study Drawn(int busCount, Random random, MeterPlan plan = MeterPlan.Full)
    {
        double Between(double low, double high) => low + ((high - low) * random.NextDouble());
        double Sometimes(double value, double otherwise = 0) => random.Next(4) == 0 ? value : otherwise;
        int[] numbers = [.. Enumerable.Range(-5, 20 * busCount).Select(number => 7 * number)];
        random.Shuffle(numbers);
        (int reference, double turn) = (random.Next(busCount), Sometimes(Between(-180, 180)));
        double[] angles = [.. numbers[..busCount].Select(_ => turn + Between(-4, 4))];
        Bus[] buses = [.. Enumerable.Range(0, busCount).Select(i => new Bus(numbers[i])
        {
            Type = i == reference ? BusType.Reference : BusType.Load,
            Angle = i == reference ? angles[i] : Between(-180, 180),
            Magnitude = Between(0, 3),
            ShuntConductance = Sometimes(Between(0, 5)),
            ShuntSusceptance = Sometimes(Between(-20, 20)),
        })];
        Branch Join(int a, int b) =>
            new(numbers[a], numbers[b], Between(-0.002, 0.03), Between(0.05, 0.3) * (random.Next(15) == 0 ? -0.3 : 1))
            {
                Charging = Between(0, 0.1),
                Ratio = Sometimes(Between(0.92, 1.08), 1),
                Shift = Sometimes(Between(-6, 6)),
                FromShunt = new(Sometimes(0.002), Sometimes(-0.01)),
                ToShunt = new(0, Sometimes(0.02)),
            };
        List<Branch> branches = [];
        for (int bus = 1; bus < busCount; bus++)
        {
            branches.Add(random.Next(2) == 0 ? Join(bus, random.Next(bus)) : Join(random.Next(bus), bus));
            if (random.Next(3) > 0)
            {
                branches.Add(Join(bus, random.Next(bus)) with { State = (BranchState)Math.Max(random.Next(-6, 4), 0) });
            }
        }

        var network = new Network(100, buses, branches);
        return new(network, Simulator.PlaceMeters(network, plan, random.Next()), [.. angles.Select(_ => Between(0.96, 1.04))], angles);
    }

    /// <summary>Meters with the usual sigmas, on a base of 100 MVA.</summary>
    public static IEnumerable<Meter> At(int bus, int? branch, params MeterType[] types) =>
        types.Select(type => new Meter(type, bus, Simulator.TypicalSigma(type, 100), branch));

    public IEnumerable<Meter> AtBuses(params MeterType[] types) => Network.Buses.SelectMany(bus => At(bus.Number, null, types));

    public IEnumerable<Meter> AtFromEnds(params MeterType[] types) =>
        Network.Branches.SelectMany((branch, i) => At(branch.FromBus, i, types));

    public IEnumerable<Meter> AtToEnds(params MeterType[] types) => Network.Branches.SelectMany((branch, i) => At(branch.ToBus, i, types));

    public Study With(IEnumerable<Meter> more) => this with { Meters = [.. Meters, .. more] };

    public Study WithBranches(IEnumerable<Branch> branches) =>
        this with { Network = new Network(Network.BaseMva, Network.Buses, branches, Network.Generators) };

    public double[] Exact() => Simulator.Read(Network, Meters, Magnitudes, Angles);

    public double[] Noisy(Random random)
    {
        double[] readings = Exact();
        Simulator.AddNoise(Meters, readings, random);
        return readings;
    }

    public Estimator Estimator(EstimatorOptions options = null) => EstimationModel.Compile(Network, Meters).CreateEstimator(options);

    public Answer Estimate(double[] readings, EstimatorOptions options = null) => Answer.Of(Estimator(options), readings);

    /// <summary>Asserts that noisy readings give a whole state whose errors fit its sigmas, with 1e-7 p.u. of room for rounding.</summary>
    public Answer AssertFits(Random random)
    {
        Answer answer = Estimate(Noisy(random), Plain);
        answer.AssertObjectiveFits();
        answer.AssertConstraintsHold();
        for (int bus = 0; bus < Angles.Length; bus++)
        {
            BusValues sigmas = answer.Estimator.GetBusSigmas(bus);
            Assert.Equal(Magnitudes[bus], answer.Magnitudes[bus], (5.5 * sigmas.Magnitude) + 1e-7);
            Assert.Equal(
                0, Math.IEEERemainder(answer.Angles[bus] - Angles[bus], 360), (5.5 * sigmas.Angle) + double.RadiansToDegrees(1e-7));
        }

        return answer;
    }

    /// <summary>Asserts that exact readings give back the true state, and raise no alarm.</summary>
    public Answer AssertRecovered(EstimatorOptions options = null, double tolerance = 1e-7)
    {
        Answer answer = Estimate(Exact(), options);
        answer.AssertState(Magnitudes, Angles, tolerance);
        Assert.Equal((0, 0), (answer.Result.BadCount, answer.Result.SuspectCount));
        return answer;
    }
}
