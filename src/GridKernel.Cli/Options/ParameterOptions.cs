using System.CommandLine;
using System.Globalization;

namespace GridKernel.Cli;

/// <summary>The options that say which values of the network are always estimated, and which are beyond doubt.</summary>
internal sealed class ParameterOptions
{
    private static readonly ParameterKind[] Kinds = Enum.GetValues<ParameterKind>();

    private readonly Option<ParameterChoice[]> estimate =
        Repeatable("--estimate", "Estimate a value in every scan, such as ratio:8 (a branch) or shunt:5 (a bus). Repeatable.", Unestimable);

    private readonly Option<ParameterChoice[]> trust =
        Repeatable("--trust", "Never blame a value, such as reactance:12 or status:all. Repeatable.", _ => null);

    public ParameterOptions(Command command)
    {
        command.Add(estimate);
        command.Add(trust);
    }

    public ParameterChoices Read(ParseResult parsed) => new(parsed.GetValue(estimate) ?? [], parsed.GetValue(trust) ?? []);

    private static string? Unestimable(ParameterChoice choice) => choice switch
    {
        { Kind: ParameterKind.Status } => "a status is tested, not estimated",
        { Subject: null, Kind: not (ParameterKind.Ratio or ParameterKind.Shift or ParameterKind.Shunt) } =>
            "one scan cannot determine them all, so name the branches",
        _ => null,
    };

    private static Option<ParameterChoice[]> Repeatable(string name, string help, Func<ParameterChoice, string?> refuse) => new(name)
    {
        Description = help,
        HelpName = "KIND:SUBJECT",
        Arity = ArgumentArity.OneOrMore,
        CustomParser = argument =>
        {
            List<ParameterChoice> choices = [];
            foreach (string text in argument.Tokens.Select(token => token.Value))
            {
                int first = choices.Count;
                if ((Parse(text, choices) ?? choices.Skip(first).Select(refuse).FirstOrDefault(cause => cause is not null)) is { } fault)
                {
                    argument.AddError($"{name} cannot take '{text}': {fault}.");
                }
            }

            return [.. choices];
        },
    };

    /// <summary>Adds what a text such as <c>ratio:8,9</c> names, or returns its fault.</summary>
    private static string? Parse(string text, List<ParameterChoice> choices)
    {
        if (text.ToLowerInvariant().Split(':', StringSplitOptions.TrimEntries) is not [string word, string subjects])
        {
            return "write KIND:SUBJECT, such as ratio:8";
        }

        string[] words = Array.ConvertAll(Kinds, ModelErrorRow.NameOf);
        int kind = Array.IndexOf(words, word);
        if (kind < 0)
        {
            return $"the kind must be {Wording.List(words, "or")}";
        }

        foreach (string subject in subjects.Split(',', StringSplitOptions.TrimEntries))
        {
            if (!int.TryParse(subject, CultureInfo.InvariantCulture, out int number) && subject != "all")
            {
                return $"the subject must be {(Kinds[kind] == ParameterKind.Shunt ? "a bus's number" : "a branch's position")}, or all";
            }

            choices.Add(new ParameterChoice(Kinds[kind], subject == "all" ? null : number));
        }

        return null;
    }
}

/// <summary>A kind of value, and its subject as in <c>model_errors.csv</c>; null for all.</summary>
internal sealed record ParameterChoice(ParameterKind Kind, int? Subject)
{
    public override string ToString() => $"{ModelErrorRow.NameOf(Kind)}:{(object?)Subject ?? "all"}";
}

/// <summary>What <c>--estimate</c> and <c>--trust</c> name, before the network is known.</summary>
internal sealed record ParameterChoices(ParameterChoice[] Estimated, ParameterChoice[] Trusted)
{
    /// <summary>A value that one option names by its subject is an exception to the other's <c>all</c>.</summary>
    public EstimatorOptions AddTo(EstimatorOptions options, Network network)
    {
        if (Estimated.Intersect(Trusted).FirstOrDefault() is { } both)
        {
            throw new UsageException($"{both} is given to both --estimate and --trust.");
        }

        NetworkParameter[] trusted = Named("--trust", Trusted, network);
        NetworkParameter[] estimated =
        [
            .. Named("--estimate", Estimated, network)
                .Union(Estimated.Where(choice => choice.Subject is null).SelectMany(choice => Adjustable(choice, network)).Except(trusted)),
        ];
        IEnumerable<NetworkParameter> rest =
            Trusted.Where(choice => choice.Subject is null).SelectMany(choice => All(choice.Kind, network));
        return options with { EstimatedParameters = estimated, TrustedParameters = [.. trusted.Union(rest).Except(estimated)] };
    }

    private static IEnumerable<NetworkParameter> All(ParameterKind kind, Network network) =>
        Enumerable.Range(0, kind == ParameterKind.Shunt ? network.Buses.Length : network.Branches.Length)
            .Select(index => new NetworkParameter(kind, index));

    private static NetworkParameter[] Adjustable(ParameterChoice choice, Network network)
    {
        (string equipment, Func<int, bool> isOne) = choice.Kind switch
        {
            ParameterKind.Ratio => ("transformer", index => network.IsTransformer(index)),
            ParameterKind.Shift => ("branch with a shift", index => network.Branches[index].Shift != 0),
            _ => ("bus with a shunt", (Func<int, bool>)(index => network.Buses[index].ShuntSusceptance != 0)),
        };
        NetworkParameter[] found = [.. All(choice.Kind, network).Where(parameter => isOne(parameter.Index))];
        return found.Length > 0 ? found : throw new UsageException($"--estimate {choice}: the network has no {equipment}.");
    }

    private static NetworkParameter[] Named(string option, ParameterChoice[] choices, Network network) =>
    [
        .. choices.Where(choice => choice.Subject is not null).Select(choice => new NetworkParameter(choice.Kind, choice switch
        {
            { Kind: ParameterKind.Shunt, Subject: int bus } => network.IndexOf(bus) is >= 0 and var index
                ? index
                : throw new UsageException($"{option} {choice}: bus {bus} is not in the network."),
            { Subject: >= 1 and int position } when position <= network.Branches.Length => position - 1,
            _ => throw new UsageException(
                $"{option} {choice}: branch {choice.Subject} is not in the network, "
                    + $"whose branches count from 1 to {network.Branches.Length}."),
        })),
    ];
}
