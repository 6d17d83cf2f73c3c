using System.ComponentModel;
using GridKernel.Survey;
using static GridKernel.ParameterKind;

namespace GridKernel.Benchmarks;

[Description("[seeds] [cases]  how often a wrong model is found, by kind and size of fault, and a right one blamed")]
internal static class ModelErrorsRun
{
    /// <summary>A right model gets so many times the seeds, since its rate is small.</summary>
    private const int RightModelSeeds = 10;

    private static readonly ModelFault[] Faults =
    [
        ModelFault.GivenClosed, ModelFault.GivenOpen, ModelFault.OpenAtOneEnd, new(Ratio, 0.0125), new(Ratio, 0.025), new(Ratio, 0.1),
        new(Shift, 0.5), new(Shift, 2), new(Shift, 30), new(Reactance, 1.1), new(Reactance, 1.5), new(Reactance, 10), new(Resistance, 10),
        new(Charging, 10), new(Shunt, 0),
    ];

    public static void Run(string[] arguments)
    {
        bool hasCount = arguments is [[>= '0' and <= '9', ..], ..];
        int seeds = hasCount ? Workload.Count(arguments[0], 1) : 100;
        foreach (string name in arguments.Skip(hasCount ? 1 : 0).DefaultIfEmpty("case118"))
        {
            Network network = Workload.LoadCase(name);
            WrongModels(name, network, seeds);
            RightModels(name, network, RightModelSeeds * seeds);
        }
    }

    private static void WrongModels(string name, Network network, int seeds)
    {
        var table = new Table($"One wrong value in {name}, {seeds} seeds", "fault", "named", "in a group", "not found", "missized",
            "right value blamed", "good meter bad", "doubtful or no estimate", "wrong, seen", "wrong, unseen");
        foreach (ModelFault fault in Faults)
        {
            int[] counts = new int[9];
            for (int seed = 0; seed < seeds; seed++)
            {
                var trial = ModelTrial.Draw(network, seed, badMeters: 0, fault);
                var record = SurveyRecord.Of(trial.Scan);
                counts[(int)trial.Judge(trial.Wrong[0], record.ModelErrors)]++;
                bool[] signs =
                [
                    trial.BlamesRightValue(record.ModelErrors), record.GoodCalledBad > 0, record.IsDoubtful || !record.Result.HasEstimate,
                    record.IsWrongWithoutDoubt && !record.IsUnseen, record.IsWrongWithoutDoubt && record.IsUnseen,
                ];
                counts = [.. counts[..^signs.Length], .. counts[^signs.Length..].Zip(signs, (count, sign) => count + (sign ? 1 : 0))];
            }

            table.Add([$"{fault}", .. counts.Select(count => $"{count}")]);
        }

        table.Print("Counts of trials. Named: identified, and sized within 4 stated sigmas. Wrong and unseen are as in the survey.");
    }

    private static void RightModels(string name, Network network, int seeds)
    {
        var table = new Table($"The right model of {name}, {seeds} seeds", "bad meters", "scans that identify a model error",
            "errors named", "with the model taken as true");
        foreach (int badMeters in (int[])[0, 1, 5])
        {
            (int blamed, int named, int namedBefore) = (0, 0, 0);
            for (int seed = 0; seed < seeds; seed++)
            {
                var trial = ModelTrial.Draw(network, seed, badMeters);
                var record = SurveyRecord.Of(trial.Scan);
                blamed += trial.BlamesRightValue(record.ModelErrors) ? 1 : 0;
                named += record.Named;
                namedBefore += SurveyRecord.Of(trial.Scan, out _, new EstimatorOptions { ModelErrors = ModelErrorMode.Off }).Named;
            }

            table.Add($"{badMeters}", $"{blamed}", $"{named}", $"{namedBefore}");
        }

        table.Print();
    }
}
