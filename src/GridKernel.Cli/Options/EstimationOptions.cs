using System.CommandLine;

namespace GridKernel.Cli;

/// <summary>The options of the estimator, which <c>estimate</c> and <c>track</c> share.</summary>
internal sealed class EstimationOptions
{
    private static readonly EstimatorOptions Defaults = new();
    private static readonly string[] MethodNames = ["wls", "huber", "lav", "two-node", "dc", "linear"];
    private static readonly EstimationMethod[] Methods =
    [
        EstimationMethod.WeightedLeastSquares, EstimationMethod.Huber, EstimationMethod.LeastAbsoluteValue, EstimationMethod.TwoNode,
        EstimationMethod.Dc, EstimationMethod.Linear,
    ];

    private readonly Option<int?> badData =
        Make.Words("--bad-data", "Test nothing, name bad meters, or also leave them out. Default: remove.", "off", "detect", "remove");

    private readonly Option<int?> modelErrors = Make.Words(
        "--model-errors",
        "Take the network as true, name wrong switch states, taps, impedances and shunts, or also correct them. Default: as --bad-data.",
        "off",
        "detect",
        "correct");

    private readonly Option<double?> threshold = Make.Number(
        "--threshold", "The limit on normalized residuals. Default: from the false-alarm rate.", "above 0", value => value > 0);

    private readonly Option<double?> falseAlarmRate = Make.Number(
        "--false-alarm-rate",
        $"The share of clean scans that may raise an alarm. Default: {Defaults.FalseAlarmRate}.",
        "from 1e-6 to 0.5",
        value => value is >= 1e-6 and <= 0.5);

    private readonly Option<int?> method =
        Make.Words("--method", "The estimator. Default: wls. dc uses P and angles; linear, phasors.", MethodNames);
    private readonly Option<int?> solver = Make.Words("--solver", "The Cholesky factorization. Default: block.", "block", "csparse");
    private readonly Option<double?> tolerance = Make.Number(
        "--tolerance",
        $"Stop when no state changes by this much. Default: {Defaults.Tolerance:0e0}.",
        "above 0 and below 1",
        value => value is > 0 and < 1);

    private readonly Option<int?> maxIterations =
        Make.Integer("--max-iterations", $"The most iterations of one attempt. Default: {Defaults.MaxIterations}.", 1);

    private readonly Option<int?> maxFactorizations = Make.Integer(
        "--max-factorizations", "The most factorizations of one scan, which bounds its time. Default: 60 for wls.", 1);

    private readonly HierarchyOptions hierarchy;
    private readonly ParameterOptions parameters;

    public EstimationOptions(Command command)
    {
        Option[] options = [badData, modelErrors, threshold, falseAlarmRate, method, solver, tolerance, maxIterations, maxFactorizations];
        foreach (Option option in options)
        {
            command.Add(option);
        }

        parameters = new ParameterOptions(command);
        hierarchy = new HierarchyOptions(command);
    }

    public Estimation Read(ParseResult parsed) => hierarchy.Read(parsed, ReadOwn(parsed)) with { Parameters = parameters.Read(parsed) };

    private EstimatorOptions ReadOwn(ParseResult parsed) => new()
    {
        BadData = parsed.Choice(badData, BadDataMode.Off, BadDataMode.Detect, BadDataMode.Remove) ?? Defaults.BadData,
        ModelErrors = parsed.Choice(modelErrors, ModelErrorMode.Off, ModelErrorMode.Detect, ModelErrorMode.Correct),
        Threshold = parsed.GetValue(threshold),
        FalseAlarmRate = parsed.GetValue(falseAlarmRate) ?? Defaults.FalseAlarmRate,
        Method = parsed.Choice<EstimationMethod>(method, Methods) ?? Defaults.Method,
        Solver = parsed.Choice(solver, LinearSolver.Block, LinearSolver.CSparse) ?? Defaults.Solver,
        Tolerance = parsed.GetValue(tolerance) ?? Defaults.Tolerance,
        MaxIterations = parsed.GetValue(maxIterations) ?? Defaults.MaxIterations,
        MaxFactorizations = parsed.GetValue(maxFactorizations),
    };
}
