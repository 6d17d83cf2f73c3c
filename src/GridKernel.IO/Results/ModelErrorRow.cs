using System.Globalization;

namespace GridKernel.IO;

/// <summary>A row of <c>model_errors.csv</c>, in the units of a MATPOWER case. An unknown number is NaN.</summary>
/// <param name="Kind">A word of <see cref="NameOf"/>, or <c>bias</c> for a meter.</param>
/// <param name="Subject">A branch's position from 1, a shunt's bus number, or a switch's or a meter's id.</param>
/// <param name="Given">What the estimator was told.</param>
/// <param name="Estimate">What the readings say.</param>
/// <param name="Sigma">The standard deviation of the estimate.</param>
/// <param name="Statistic">The evidence against the given value, in standard deviations, as <see cref="ModelError.Statistic"/>.</param>
/// <param name="Status">How sure the finding is.</param>
public sealed record ModelErrorRow(
    string Kind, string Subject, double Given, double Estimate, double Sigma, double Statistic, ModelErrorStatus Status)
{
    /// <summary>As <see cref="ModelError.Group"/>.</summary>
    public int? Group { get; init; }

    /// <summary>As <see cref="ModelError.State"/>.</summary>
    public BranchState? State { get; init; }

    /// <summary>In a node-breaker network, the name of the switch or the branch. It may be empty.</summary>
    internal string Name { get; init; } = "";

    /// <summary>The tap position that comes nearest to an estimated ratio or shift.</summary>
    internal int? Position { get; init; }

    /// <summary>The row of an estimator's finding.</summary>
    /// <param name="network">The network that was estimated.</param>
    /// <param name="error">The finding.</param>
    /// <exception cref="ArgumentException">The network has no such parameter.</exception>
    public static ModelErrorRow Of(Network network, in ModelError error)
    {
        string subject = SubjectOf(network, error.Parameter).ToString(CultureInfo.InvariantCulture);
        return new(NameOf(error.Parameter.Kind), subject, error.Given, error.Estimate, error.Sigma, error.Statistic, error.Status)
        {
            Group = error.Group,
            State = error.State,
        };
    }

    internal static ModelErrorRow OfSwitch(NodeBreakerNetwork network, SwitchError error) => new(
        NameOf(ParameterKind.Status), network.Switches[error.Switch].Id, error.IsClosed ? 0 : 1, error.IsClosed ? 1 : 0, double.NaN,
        error.Statistic, error.Status)
    {
        Group = error.Group,
        State = error.IsClosed ? BranchState.Closed : BranchState.Open,
        Name = network.Switches[error.Switch].Name,
    };

    /// <summary>The word for a kind in files, such as <c>ratio</c>.</summary>
    /// <param name="kind">The kind.</param>
    /// <exception cref="ArgumentException">The kind is unknown.</exception>
    public static string NameOf(ParameterKind kind) => kind switch
    {
        ParameterKind.Status => "status",
        ParameterKind.Ratio => "ratio",
        ParameterKind.Shift => "shift",
        ParameterKind.Reactance => "reactance",
        ParameterKind.Resistance => "resistance",
        ParameterKind.Charging => "charging",
        ParameterKind.Shunt => "shunt",
        _ => throw new ArgumentOutOfRangeException(nameof(kind), kind, "The kind of parameter is unknown."),
    };

    /// <summary>What files call a parameter's place: its branch's position from 1, or a shunt's bus number.</summary>
    /// <param name="network">The network.</param>
    /// <param name="parameter">The parameter.</param>
    /// <exception cref="ArgumentException">The network has no such parameter.</exception>
    public static int SubjectOf(Network network, NetworkParameter parameter)
    {
        ArgumentNullException.ThrowIfNull(network);
        bool isShunt = parameter.Kind == ParameterKind.Shunt;
        int count = isShunt ? network.Buses.Length : network.Branches.Length;
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)parameter.Index, (uint)count, nameof(parameter));
        return isShunt ? network.Buses[parameter.Index].Number : parameter.Index + 1;
    }
}
