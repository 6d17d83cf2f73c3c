using System.CommandLine;

namespace GridKernel.Cli;

internal sealed class GenerateCommand : Command
{
    // With more, the branches would be past what the readers take.
    private const int MostBuses = 5_000_000;

    public GenerateCommand(Terminal terminal)
        : base("generate", "Write a synthetic meshed network that has a power-flow solution.")
    {
        Option<int?> buses = Make.Integer("--buses", "The number of buses.", 2, MostBuses);
        Option<string?> output = Make.Path("--out", "FILE.m", "The MATPOWER case to write.");
        Option<int?> seed = Make.Integer("--seed", "Chooses among the networks of that size. Default: 1.", 0);
        buses.Required = output.Required = true;
        Add(buses);
        Add(output);
        Add(seed);
        SetAction(parsed =>
        {
            string path = parsed.GetRequiredValue(output)!;
            Network network = GridGenerator.Generate(parsed.GetRequiredValue(buses)!.Value, parsed.GetValue(seed) ?? 1);
            using var interruption = new Interruption();
            NetworkFile.WriteMatpower(path, network);
            terminal.Print($"Wrote {path}: {network.Buses.Length:N0} buses, {Wording.Count(network.Branches.Length, "branch", "branches")} "
                + $"and {Wording.Count(network.Generators.Length, "generator")}.");
        });
    }
}
