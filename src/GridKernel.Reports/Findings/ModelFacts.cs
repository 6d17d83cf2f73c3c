using System.Text.Json;

namespace GridKernel.Reports;

/// <summary>What findings ask of a network and of the options about the model.</summary>
internal static class ModelFacts
{
    /// <summary>The mode in force, which follows that of bad data unless it is given.</summary>
    public static ModelErrorMode ModelChecks(this EstimatorOptions options) => options.ModelErrors ?? options.BadData switch
    {
        _ when options.Method is EstimationMethod.Dc or EstimationMethod.Linear => ModelErrorMode.Off,
        BadDataMode.Off => ModelErrorMode.Off,
        BadDataMode.Detect => ModelErrorMode.Detect,
        _ => ModelErrorMode.Correct,
    };

    /// <summary>Whether a method's J is the least sum of squares, to which the chi-square test applies.</summary>
    public static bool IsLeastSquares(this EstimationMethod method) =>
        method is EstimationMethod.WeightedLeastSquares or EstimationMethod.Dc or EstimationMethod.Linear;

    /// <summary>A method's word on the command line and in the summary.</summary>
    public static string Word(this EstimationMethod method) => method switch
    {
        EstimationMethod.WeightedLeastSquares => "wls",
        EstimationMethod.LeastAbsoluteValue => "lav",
        _ => JsonNamingPolicy.KebabCaseLower.ConvertName(method.ToString()),
    };

    /// <summary>What findings are ranked by. The statistic has the sign of the correction.</summary>
    public static double Evidence(this ModelError error) => Math.Abs(error.Statistic);

    public static bool IsTransformer(this Network network, int index) => network.Branches[index] is var branch
        && (branch is not { Ratio: 1, Shift: 0 }
            || network.Buses[network.IndexOf(branch.FromBus)].BaseKilovolts != network.Buses[network.IndexOf(branch.ToBus)].BaseKilovolts);

    /// <summary>Gives the estimator a scan's ratio, shift and shunt readings.</summary>
    public static void Set(this Estimator estimator, IEnumerable<TapSetting> taps, IEnumerable<ShuntSetting> shunts)
    {
        foreach (TapSetting tap in taps)
        {
            estimator.SetTap(tap.Branch, tap.Ratio, tap.Shift);
        }

        foreach (ShuntSetting shunt in shunts)
        {
            estimator.SetShunt(shunt.Bus, shunt.Susceptance);
        }
    }
}
