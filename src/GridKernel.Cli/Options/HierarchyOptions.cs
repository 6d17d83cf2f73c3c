using System.CommandLine;
using System.Globalization;

namespace GridKernel.Cli;

/// <summary>The options of estimation by areas, and of the two-node method.</summary>
internal sealed class HierarchyOptions
{
    private static readonly TwoNodeOptions Defaults = new();

    private readonly Option<AreaChoice?> areas = Make.Checked<AreaChoice?>(
        "--areas",
        "case|N",
        "Solve by areas: those of the network file, or N of about equal size. The result is the same.",
        "case, or a whole number of 1 or more",
        text => text.Equals("case", StringComparison.OrdinalIgnoreCase)
            ? (true, new AreaChoice(null))
            : (int.TryParse(text, CultureInfo.InvariantCulture, out int count) && count >= 1, new AreaChoice(count)));

    private readonly Option<int?> rounds =
        Make.Integer("--rounds", $"two-node: how often local results are fed back. Default: {Defaults.Rounds}.", 0, 1000);

    private readonly Option<double?> rho = Make.Number(
        "--rho",
        $"two-node: the relative sigma of a local result. Default: {Defaults.Rho}.",
        "from 1e-6 to 1",
        value => value is >= 1e-6 and <= 1);

    private readonly Option<double?> shift = Make.Number(
        "--shift",
        $"two-node: the degrees that all angles are turned by. Default: {Defaults.Shift}.",
        "from 1 to 179",
        value => value is >= 1 and <= 179);

    public HierarchyOptions(Command command)
    {
        foreach (Option option in (Option[])[areas, rounds, rho, shift])
        {
            command.Add(option);
        }
    }

    public Estimation Read(ParseResult parsed, EstimatorOptions options)
    {
        if (options.Method != EstimationMethod.TwoNode
            && (parsed.GetValue(rounds) ?? parsed.GetValue(rho) ?? parsed.GetValue(shift)) is not null)
        {
            throw new UsageException("--rounds, --rho and --shift need --method two-node.");
        }

        if (options.Solver == LinearSolver.CSparse && parsed.GetValue(areas) is not null)
        {
            throw new UsageException("--areas needs --solver block.");
        }

        var twoNode = new TwoNodeOptions
        {
            Rounds = parsed.GetValue(rounds) ?? Defaults.Rounds,
            Rho = parsed.GetValue(rho) ?? Defaults.Rho,
            Shift = parsed.GetValue(shift) ?? Defaults.Shift,
        };
        return new Estimation(options with { TwoNode = twoNode }, parsed.GetValue(areas));
    }
}

/// <summary>A number of areas; null for those of the network file.</summary>
internal sealed record AreaChoice(int? Count);

/// <summary>The estimator's options as the command line gives them. Areas and parameters have to wait for the network.</summary>
internal sealed record Estimation(EstimatorOptions Options, AreaChoice? Areas)
{
    public ParameterChoices Parameters { get; init; } = new([], []);

    public EstimatorOptions For(Network network, Terminal terminal)
    {
        EstimatorOptions options = Parameters.AddTo(Options, network);
        if (Areas is null)
        {
            return options;
        }

        int[] areas = Areas.Count is int count ? AreaPartition.Balanced(network, count) : AreaPartition.FromNetwork(network);
        if (Areas.Count is null && Array.TrueForAll(areas, area => area == areas[0]))
        {
            terminal.Warn("The network file puts every bus in one area. To divide it, give --areas a number.");
        }

        return options with { Areas = areas };
    }
}
