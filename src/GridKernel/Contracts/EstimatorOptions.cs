using static System.FormattableString;

namespace GridKernel;

/// <summary>How an <see cref="Estimator"/> works. The defaults suit a control room.</summary>
public sealed record EstimatorOptions
{
    /// <summary>What is done about readings that fail the residual test.</summary>
    public BadDataMode BadData { get; init; } = BadDataMode.Remove;

    /// <summary>What is done about a network model that the readings contradict; null to do as <see cref="BadData"/> does.</summary>
    public ModelErrorMode? ModelErrors { get; init; }

    /// <summary>Values to estimate in every scan, such as taps without telemetry. None may be a status.</summary>
    public IReadOnlyList<NetworkParameter> EstimatedParameters { get; init; } = [];

    /// <summary>Values that are beyond doubt, and are never blamed.</summary>
    public IReadOnlyList<NetworkParameter> TrustedParameters { get; init; } = [];

    /// <summary>What is minimized. Bad-data analysis and uncertainties always come from weighted least squares.</summary>
    public EstimationMethod Method { get; init; }

    /// <summary>Which Cholesky factorization solves the normal equations.</summary>
    public LinearSolver Solver { get; init; }

    /// <summary>Iteration ends when no angle (in radians) and no magnitude (relative to itself) changes by this much.</summary>
    public double Tolerance { get; init; } = 1e-8;

    /// <summary>The most iterations of one attempt to converge. Those that reuse a factor count too.</summary>
    public int MaxIterations { get; init; } = 100;

    /// <summary>
    /// The most factorizations of one call, which bounds its time. When they run out, the result has the best state found, in doubt,
    /// or no estimate. Null gives 60, in proportion to <see cref="MaxIterations"/> where that is raised, and adds
    /// <see cref="MaxIterations"/> for a method other than least squares, and for each round of <see cref="EstimationMethod.TwoNode"/>.
    /// </summary>
    public int? MaxFactorizations { get; init; }

    /// <summary>The share of clean scans that may raise an alarm. It sets the threshold and the chi-square limit.</summary>
    public double FalseAlarmRate { get; init; } = 0.01;

    /// <summary>A limit on normalized residuals, in place of the one from <see cref="FalseAlarmRate"/>. The textbook's is 3.</summary>
    public double? Threshold { get; init; }

    /// <summary>The residual, in sigmas, at which <see cref="EstimationMethod.Huber"/> turns from squares to absolute values.</summary>
    public double HuberLimit { get; init; } = 1.5;

    /// <summary>The settings of <see cref="EstimationMethod.TwoNode"/>.</summary>
    public TwoNodeOptions TwoNode { get; init; } = new();

    /// <summary>
    /// By bus, the number of its area, as from <see cref="AreaPartition"/>; null to solve in one piece. Each area then factors its own
    /// interior, and a coordinator the boundary. The results are the same.
    /// </summary>
    public IReadOnlyList<int>? Areas { get; init; }

    /// <summary>
    /// The most threads, the caller's included, that one estimate of a large grid runs on. The results do not depend on it.
    /// </summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    internal ModelErrorMode ModelMode => ModelErrors ?? (IsLinear ? ModelErrorMode.Off : (ModelErrorMode)BadData);

    /// <summary>Whether the method's model is linear, so that it needs no iteration.</summary>
    internal bool IsLinear => Method is EstimationMethod.Dc or EstimationMethod.Linear;

    /// <summary>Whether residuals are tested at all.</summary>
    internal bool Searches => BadData != BadDataMode.Off || ModelMode != ModelErrorMode.Off || EstimatedParameters.Count > 0;

    /// <summary>The factorizations that least squares and bad-data analysis get by default. Hard scans need up to about 40.</summary>
    internal int LeastSquaresBudget => (int)Math.Max(60, 0.6 * MaxIterations);

    /// <summary>The factorizations that any other method adds by default. Each of its iterations can take one.</summary>
    internal long MethodBudget => Method switch
    {
        EstimationMethod.WeightedLeastSquares or EstimationMethod.Dc or EstimationMethod.Linear => 0,
        EstimationMethod.TwoNode => (long)MaxIterations * (1 + TwoNode.Rounds),
        _ => MaxIterations,
    };

    /// <param name="network">The network that <see cref="Areas"/> must fit, if there is one.</param>
    internal void Validate(Network? network = null)
    {
        string? fault = this switch
        {
            _ when !Enum.IsDefined(BadData) || !Enum.IsDefined(Method) || !Enum.IsDefined(Solver) || !Enum.IsDefined(ModelMode) =>
                "A mode, method or solver is unknown.",
            { Tolerance: not (> 0 and < 1) } => Invariant($"The tolerance must be above 0 and below 1, not {Tolerance}."),
            { MaxIterations: < 1 } => Invariant($"At least 1 iteration must be allowed, not {MaxIterations}."),
            { MaxFactorizations: < 1 } => Invariant($"At least 1 factorization must be allowed, not {MaxFactorizations}."),
            { FalseAlarmRate: not (>= 1e-12 and <= 0.5) } =>
                Invariant($"The false-alarm rate must be from 1e-12 to 0.5, not {FalseAlarmRate}."),
            { Threshold: not (null or (> 0 and < double.PositiveInfinity)) } =>
                Invariant($"The threshold must be positive, not {Threshold}."),
            { HuberLimit: not (> 0 and < double.PositiveInfinity) } => Invariant($"Huber's limit must be positive, not {HuberLimit}."),
            { Threads: < 1 } => Invariant($"At least 1 thread is needed, not {Threads}."),
            { Areas: not null, Solver: LinearSolver.CSparse } => "Areas need the block solver: CSparse gives no Schur complement.",
            { Areas: not null } when network is not null && Areas.Count != network.Buses.Length =>
                Invariant($"There are areas for {Areas.Count} buses, but the network has {network.Buses.Length}."),
            { TwoNode: null } => "The two-node options are null.",
            { EstimatedParameters: null } or { TrustedParameters: null } => "A list of parameters is null.",
            { IsLinear: true } and ({ ModelMode: not ModelErrorMode.Off } or { EstimatedParameters.Count: > 0 }) =>
                "The DC and the linear method take the network as true: they neither test nor estimate its values.",
            { IsLinear: true } and ({ Areas: not null } or { Solver: not LinearSolver.Block }) =>
                "The DC and the linear method are solved in one piece, by the block solver.",
            _ => TwoNode.Fault ?? ParameterFault(network),
        };
        if (fault is not null)
        {
            throw new ArgumentException(fault);
        }
    }

    private string? ParameterFault(Network? network)
    {
        HashSet<NetworkParameter> trusted = [.. TrustedParameters];
        foreach ((ParameterKind kind, int index) in EstimatedParameters.Concat(TrustedParameters))
        {
            int count = network is null ? int.MaxValue : kind == ParameterKind.Shunt ? network.Buses.Length : network.Branches.Length;
            if (!Enum.IsDefined(kind) || (uint)index >= (uint)count)
            {
                return Invariant($"The network has no parameter of the kind {kind} at index {index}.");
            }
        }

        return EstimatedParameters.Where(parameter => parameter.Kind == ParameterKind.Status || trusted.Contains(parameter))
            .Select(parameter =>
                Invariant($"The {parameter.Kind} at index {parameter.Index} cannot be estimated: it is a status, or trusted."))
            .FirstOrDefault();
    }
}

/// <summary>What is done about readings that fail the residual test.</summary>
public enum BadDataMode
{
    /// <summary>Nothing is tested.</summary>
    Off,

    /// <summary>Bad meters are named and their errors sized, but the estimate still uses them.</summary>
    Detect,

    /// <summary>Bad meters are named, sized, and left out of the estimate.</summary>
    Remove,
}

/// <summary>What an estimate minimizes.</summary>
public enum EstimationMethod
{
    /// <summary>The sum of squared residuals, each in its meter's sigmas.</summary>
    WeightedLeastSquares,

    /// <summary>Squares of small residuals, and absolute values of large ones.</summary>
    Huber,

    /// <summary>The sum of absolute residuals, each in its meter's sigmas.</summary>
    LeastAbsoluteValue,

    /// <summary>
    /// Two-node hierarchical estimation: a centre fits the line flows, and a local estimator at each bus fits that bus's meters.
    /// It does not reach the joint optimum, and states no uncertainties.
    /// </summary>
    TwoNode,

    /// <summary>
    /// Least squares on the DC model, in one solve: angles from meters of active power and of voltage angles. Losses are left out,
    /// magnitudes are 1 p.u., and reactive powers are unknown. The network model is not tested.
    /// </summary>
    Dc,

    /// <summary>
    /// Least squares on phasors and exact zero injections alone, in one solve. <see cref="StartFrom.Previous"/> keeps the factor, with
    /// weights that leave the phasors room to move, so its tests and uncertainties err on the safe side. The network model is not tested.
    /// </summary>
    Linear,
}

/// <summary>The factorization that solves the normal equations.</summary>
public enum LinearSolver
{
    /// <summary>GridKernel's vectorized block LDLᵀ, which allocates nothing.</summary>
    Block,

    /// <summary>CSparse's Cholesky, as a cross-check. It is much slower, and allocates.</summary>
    CSparse,
}

/// <summary>Where an estimate starts from. The optimum is the same, unless a gross error has two explanations.</summary>
public enum StartFrom
{
    /// <summary>From the readings alone, using nothing of an earlier estimate.</summary>
    Cold,

    /// <summary>From the magnitudes and angles passed in. Where they are unusable, or lead nowhere, from cold.</summary>
    Given,

    /// <summary>
    /// Tracking: from this estimator's last state, reusing its factor and its residual statistics while they serve.
    /// After a failure, or where that state is far off, from cold.
    /// </summary>
    Previous,
}
