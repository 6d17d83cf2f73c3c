using GridKernel.Survey;

namespace GridKernel.Benchmarks;

/// <summary>Gives a day's estimator one wrong value after another, each for one scan, at random places.</summary>
internal sealed class ModelFaults
{
    /// <summary>Each fault falls between the day's switchings, with a scan to recover after it.</summary>
    private const int First = 2, Period = 5;

    /// <summary>Two steps of a tap changer, and a reactance that is half as large again.</summary>
    private const double RatioError = 0.025, ReactanceFactor = 1.5;

    private static readonly ParameterKind[] Kinds = [ParameterKind.Status, ParameterKind.Ratio, ParameterKind.Reactance];

    private readonly Day day;
    private readonly Dictionary<int, NetworkParameter> faults = [];

    public ModelFaults(Day day, int seed)
    {
        (this.day, Random random, PowerFlowResult flow) = (day, new Random(seed), PowerFlow.Solve(day.Network));
        for (int scan = First; scan < day.Scans.Length; scan += Period)
        {
            faults[scan] = ModelTrial.Choose(day.Network, flow, Kinds[faults.Count % Kinds.Length], random);
        }
    }

    public IEnumerable<IGrouping<ParameterKind, int>> FirstScans => faults.Keys.GroupBy(scan => faults[scan].Kind);

    public void Apply(Estimator estimator, int scan)
    {
        bool isWrong = faults.TryGetValue(scan, out NetworkParameter fault);
        if (!isWrong && !faults.TryGetValue(scan - 1, out fault))
        {
            return;
        }

        Branch branch = day.Network.Branches[fault.Index];
        switch (fault.Kind)
        {
            case ParameterKind.Status:
                estimator.SetBranchState(fault.Index, isWrong ? BranchState.Open : day.Scans[scan].BranchStates[fault.Index]);
                break;
            case ParameterKind.Ratio:
                estimator.SetTap(fault.Index, branch.Ratio + (isWrong ? RatioError : 0), branch.Shift);
                break;
            default:
                estimator.SetImpedance(fault.Index, branch.Resistance, branch.Reactance * (isWrong ? ReactanceFactor : 1), branch.Charging);
                break;
        }
    }
}
