#nullable enable
using static GridKernel.Survey.MeteredGrid;

namespace GridKernel.Survey;

/// <summary>One seeded scan, with the truth behind it.</summary>
/// <param name="Truth">The grid that the readings came from.</param>
/// <param name="Readings">By meter.</param>
/// <param name="Errors">The gross errors in the readings.</param>
internal sealed record SurveyTrial(MeteredGrid Truth, double[] Readings, PlantedError[] Errors)
{
    private static readonly (string Name, Recipe Draw)[] Recipes =
    [
        ("clean", (_, random, _) => Noisy(Grid(random.Next(8, 80), random), random)),
        ("one-error", (_, random, _) => Noisy(Grid(random.Next(8, 80), random), random, errors: 1)),
        ("many-errors", (_, random, _) => ManyErrors(Grid(random.Next(20, 120), random), random)),
        ("sigma-spread", (_, random, _) => Noisy(Grid(random.Next(8, 80), random).WithSigmas(-6, 2, random), random)),
        ("sigma-spread-mild", (_, random, _) => Noisy(Grid(random.Next(8, 80), random).WithSigmas(-2, 2, random), random)),
        ("exact-10", (_, random, _) => Noisy(Grid(random.Next(8, 80), random).WithExact(0.1, random), random)),
        ("exact-40", (_, random, _) => Noisy(Grid(random.Next(8, 80), random).WithExact(0.4, random), random)),
        ("zero-injections", (_, random, _) =>
            Noisy(Stubs(random.Next(8, 60), random).Thinned(0.4, random).WithZeroInjections(), random, errors: 1)),
        ("couplers", (seed, random, _) =>
            Noisy(Couplers(random.Next(8, 50), [0, 1e-7, 1e-6, 1e-5, 1e-4], random), random, errors: seed % 2)),
        ("ammeters", (seed, random, _) => Noisy(Stubs(random.Next(8, 60), random).WithAmmeters(seed % 2 == 0 ? 1 : 0.1, random), random)),
        ("ammeter-feeder", (_, random, _) => Noisy(AmmeterFeeder(random.Next(4, 21), random), random)),
        ("phasors", (_, random, _) =>
            Noisy(Grid(random.Next(8, 80), random).WithPhasorsAlone(0.1, random).Turned(30 * random.Next(-6, 7)), random)),
        ("mixed", (_, random, _) =>
            Noisy(Grid(random.Next(8, 80), random).WithSome(0.05, random, Enum.GetValues<MeterType>()), random, errors: 1)),
        ("forecasts", (_, random, _) => Noisy(Feeder(random.Next(10, 120), random), random)),
        ("huge-error", (seed, random, _) => HugeError(Grid(random.Next(20, 120), random), seed, random)),
        ("harsh-118", (seed, random, cases) => Harsh(cases("case118"), seed, random)),
        ("harsh-300", (seed, random, cases) => Harsh(cases("case300"), seed, random)),
        ("wrongly-open-118", (seed, random, cases) => WrongBreaker(cases("case118"), BranchState.Open, seed, random)),
        ("wrongly-closed-118", (seed, random, cases) => WrongBreaker(cases("case118"), BranchState.Closed, seed, random)),
        ("wrongly-open-300", (seed, random, cases) => WrongBreaker(cases("case300"), BranchState.Open, seed, random)),
        ("wrongly-closed-300", (seed, random, cases) => WrongBreaker(cases("case300"), BranchState.Closed, seed, random)),
    ];

    private delegate SurveyTrial? Recipe(int seed, Random random, Func<string, Network> cases);

    public static IReadOnlyList<string> Kinds { get; } = [.. Recipes.Select(recipe => recipe.Name)];

    /// <summary>The network that the estimator is given.</summary>
    public Network Given { get; init; } = Truth.Network;

    /// <summary>The values that are wrong in <see cref="Given"/>.</summary>
    public int WrongCount { get; init; }

    /// <summary>The gross errors, and the wrong values.</summary>
    public int FaultCount => Errors.Length + WrongCount;

    /// <summary>The trial of a seed. Null if a wrong-breaker kind has none: no seed is left out for the way that it is estimated.</summary>
    /// <param name="kind">One of <see cref="Kinds"/>.</param>
    /// <param name="seed">From 0.</param>
    /// <param name="cases">Gives a public case by its name, such as case118. Only the kinds named after a case call it.</param>
    public static SurveyTrial? Draw(string kind, int seed, Func<string, Network> cases) =>
        Array.Find(Recipes, recipe => recipe.Name == kind).Draw is { } draw
            ? draw(seed, new Random(seed), cases)
            : throw new ArgumentException($"There is no kind of scan named '{kind}'.", nameof(kind));

    public static SurveyTrial Noisy(MeteredGrid grid, Random random, int errors = 0)
    {
        double[] readings = grid.Noisy(random);
        return new(grid, readings, Simulator.PlantErrors(grid.Meters, readings, errors, random));
    }

    private static SurveyTrial ManyErrors(MeteredGrid grid, Random random) => Noisy(grid, random, errors: grid.Meters.Length / 20);

    private static SurveyTrial HugeError(MeteredGrid grid, int seed, Random random)
    {
        (Meter[] meters, double[] readings) = (grid.Meters, grid.Noisy(random));
        int Any(Func<int, bool> fits) => random.GetItems([.. Enumerable.Range(0, meters.Length).Where(fits)], 1)[0];

        // A reading near 0 is hardly changed by a factor or a sign.
        bool IsLargePower(int i) => meters[i].Type != MeterType.VoltageMagnitude && Math.Abs(readings[i]) > 10 * meters[i].Sigma;
        int meter = (seed % 4) switch
        {
            0 or 1 => Any(IsLargePower),
            2 => Any(i => meters[i].Type == MeterType.VoltageMagnitude),
            _ => Any(_ => true),
        };
        double error = (seed % 4) switch
        {
            0 => 999 * readings[meter],
            1 => -2 * readings[meter],
            2 => -readings[meter],
            _ => ((2 * random.Next(2)) - 1) * Math.Pow(10, 2 + (2 * random.NextDouble())) * meters[meter].Sigma,
        };
        readings[meter] += error;
        return new(grid, readings, [new(meter, error / meters[meter].Sigma)]);
    }

    // 15% of the readings are missing, and 2% of the rest are off by 40 sigmas.
    private static SurveyTrial Harsh(Network network, int seed, Random random)
    {
        MeteredGrid grid = Solved(network, MeterPlan.Scada, seed);
        double[] readings = grid.Noisy(random);
        List<PlantedError> errors = [];
        for (int meter = 0; meter < readings.Length; meter++)
        {
            if (random.NextDouble() < 0.15)
            {
                readings[meter] = double.NaN;
            }
            else if (random.Next(50) == 0)
            {
                errors.Add(new(meter, 40));
                readings[meter] += 40 * grid.Meters[meter].Sigma;
            }
        }

        return new(grid, readings, [.. errors]);
    }

    // The seeds run through the branches twice: with every meter, and then with a SCADA plan.
    private static SurveyTrial? WrongBreaker(Network closed, BranchState given, int seed, Random random)
    {
        (int pass, int branch) = Math.DivRem(seed, closed.Branches.Length);
        if (pass > 1)
        {
            return null;
        }

        IEnumerable<Branch> branches = closed.Branches.SetItem(branch, closed.Branches[branch] with { State = BranchState.Open });
        var open = new Network(closed.BaseMva, closed.Buses, branches, closed.Generators);
        (Network truth, Network model) = given == BranchState.Open ? (closed, open) : (open, closed);
        if (!IsConnected(truth) || PowerFlow.Solve(truth) is not { Converged: true } flow)
        {
            return null;
        }

        // The meters are placed with the branch closed, so that it has its own.
        Meter[] meters = Simulator.PlaceMeters(closed, pass == 0 ? MeterPlan.Full : MeterPlan.Scada, seed);
        return Noisy(new(truth, meters, [.. flow.Magnitudes], [.. flow.Angles]), random) with { Given = model, WrongCount = 1 };
    }

    public static bool IsConnected(Network network)
    {
        HashSet<int> reached = [network.Buses[0].Number];
        for (int before = 0; before < reached.Count;)
        {
            before = reached.Count;
            foreach (Branch branch in network.Branches.Where(branch => branch.State == BranchState.Closed))
            {
                if (reached.Contains(branch.FromBus) != reached.Contains(branch.ToBus))
                {
                    reached.UnionWith([branch.FromBus, branch.ToBus]);
                }
            }
        }

        return reached.Count == network.Buses.Length;
    }
}
