using System.ComponentModel;
using GridKernel.Survey;
using static GridKernel.Benchmarks.Table;

namespace GridKernel.Benchmarks;

[Description("[seeds] [buses or case]  how often a wrong switch is found in generated substations, and a right one blamed")]
internal static class SwitchesRun
{
    public static void Run(string[] arguments)
    {
        int seeds = arguments.Length > 0 ? Workload.Count(arguments[0], 1) : 300;
        string name = arguments.ElementAtOrDefault(1) ?? "60";
        Network? given = name.All(char.IsAsciiDigit) ? null : Workload.LoadCase(name);
        var table = new Table($"One wrong switch in {(given is null ? $"{name} substations" : name)}, {seeds} seeds", "fault",
            $"raise J by {SwitchTrial.Visible}", "named", "in the group", "found", "right switch named");
        foreach ((string label, Arrangement arrangement, SwitchFault fault) in (ReadOnlySpan<(string, Arrangement, SwitchFault)>)
        [
            ("double busbar", Arrangement.DoubleBusbar, SwitchFault.State),
            ("breaker-and-a-half", Arrangement.BreakerAndAHalf, SwitchFault.State),
            ("ring", Arrangement.Ring, SwitchFault.State),
            ("feeder on the wrong busbar", Arrangement.DoubleBusbar, SwitchFault.Busbar),
        ])
        {
            (int visible, int named, int grouped, int blamed) = (0, 0, 0, 0);
            for (int seed = 0; seed < seeds; seed++)
            {
                var trial = SwitchTrial.Draw(given ?? GridGenerator.Generate(Workload.Count(name, 10), seed), arrangement, fault, seed);
                if (trial.Rise() >= SwitchTrial.Visible)
                {
                    (NodeBreakerEstimator estimator, EstimationResult result) = trial.Estimate();
                    SwitchError[] errors = result.HasEstimate ? [.. estimator.GetSwitchErrors()] : [];
                    bool isNamed = trial.IsFound([.. errors.Where(error => error.Status == ModelErrorStatus.Identified)]);
                    (visible, named) = (visible + 1, named + (isNamed ? 1 : 0));
                    grouped += !isNamed && trial.IsFound(errors) ? 1 : 0;
                    blamed += trial.BlamesRightSwitch(errors) ? 1 : 0;
                }
            }

            table.Add(label, $"{visible}", $"{named}", $"{grouped}", AtLeast((double)(named + grouped) / visible, 0.95, Percent),
                $"{blamed}");
        }

        table.Print("Counts of trials. Each breaker has a disconnector in series, and so can only be in a group.");
    }
}
