using System.Numerics.Tensors;

namespace GridKernel.Diagnostics;

/// <summary>
/// Estimates values of the model beside the state, by Newton's method on J as it is at the state's optimum. The gain matrix needs no new
/// unknown for that: the reduced Hessian is Aᵀ·W*·A, for the values' columns A.
/// </summary>
internal sealed class ParameterEstimation(MeasurementModel model, LocalTests tests, ParameterColumns columns, ModelPrices prices)
{
    /// <summary>So many are solved for together. Their meters fit in one block.</summary>
    private const int Batch = 32;

    /// <summary>A step of this share of a value's sigma changes J by 1e-4, and is not worth a factorization.</summary>
    private const double Settled = 0.01;

    /// <summary>Flows go with the inverse of a reactance or a ratio, so no step takes either below this share of itself.</summary>
    private const double LeastShare = 0.4;

    private readonly SuspectSet system = new(Batch);
    private readonly int[] members = new int[Batch];
    private readonly double[] step = GC.AllocateUninitializedArray<double>(2 * model.State.Layout.NodeCount);
    private readonly double[] state = GC.AllocateUninitializedArray<double>(model.State.Polar.Length);
    private readonly double[] centre = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private readonly double[] moved = GC.AllocateUninitializedArray<double>(model.State.Layout.SlotCount);
    private int size;

    /// <summary>What the last <see cref="Step"/> was to take off J.</summary>
    public double Fall { get; private set; }

    /// <summary>A value after a change that the linear model has given.</summary>
    public static double Changed(NetworkParameter parameter, double value, double change) =>
        parameter.Kind is ParameterKind.Reactance or ParameterKind.Ratio && change / value < LeastShare - 1
            ? LeastShare * value
            : value + change;

    /// <summary>
    /// At an optimum and on its factor, sizes the free values, and moves them and the state. Returns whether they have moved.
    /// </summary>
    /// <param name="findings">Those that are free are estimated.</param>
    /// <param name="negligibleFall">Nothing is moved for less.</param>
    public bool Step(Span<ModelFinding> findings, double negligibleFall = Settled * Settled)
    {
        // Later batches see the moves of the earlier ones in the next step.
        (Fall, int first) = (0, 0);
        Array.Clear(moved, 0, findings.IsEmpty ? 0 : step.Length);
        while (Load(findings, ref first))
        {
            for (int i = 0; i < size; i++)
            {
                SuspectSet.Trial trial = system.Try(i);
                Fall += trial.Significance * trial.Significance;
                system.Add(trial.IsIndependent ? trial : trial with { Alpha = system.Sensitivities[(i * size) + i] });
            }

            for (int i = 0; i < size; i++)
            {
                ref ModelFinding finding = ref findings[members[i]];
                (double value, finding.Sigma) = (model.Parameters[finding.Parameter], Math.Sqrt(system.Variances[i]));
                finding.Value = Changed(finding.Parameter, value, system.Errors[i]);
                finding.Statistic = (finding.Value - model.Parameters.Given(finding.Parameter)) / finding.Sigma;
                tests.Correct(columns.Of(finding.Parameter), finding.Value - value);
            }

            tests.SolveForState(step);
            TensorPrimitives.Add<double>(step, moved.AsSpan(0, step.Length), moved);
        }

        bool moves = Fall > negligibleFall;
        foreach (ref ModelFinding finding in findings)
        {
            if (finding.IsFree)
            {
                model.Parameters[finding.Parameter] = finding.Value = moves ? finding.Value : model.Parameters[finding.Parameter];
            }
        }

        if (moves)
        {
            model.State.Advance(moved.AsSpan(0, step.Length), GaussNewton.StepLength(moved.AsSpan(0, step.Length)));
        }

        return moves;
    }

    /// <summary>By slot of the grid, writes what the uncertainty of the free values adds to the variance of its estimate.</summary>
    public void GetVariances(Span<ModelFinding> findings, Span<double> variances)
    {
        variances.Clear();
        model.State.Polar.Span.CopyTo(state);
        model.State.Evaluate(centre);
        Span<double> changes = stackalloc double[Batch];
        for (int first = 0; Load(findings, ref first);)
        {
            // Each value, with what it does to those before it, is one independent direction. A short way along it is linear.
            for (int i = 0; i < size && system.Try(i) is { IsIndependent: true } trial; i++)
            {
                changes[i] = Settled / Math.Sqrt(trial.Alpha);
                TensorPrimitives.Multiply(system.Regression, -changes[i], changes);
                AddVariances(findings, changes[..(i + 1)], variances);
                system.Add(trial);
            }
        }
    }

    private void AddVariances(Span<ModelFinding> findings, ReadOnlySpan<double> changes, Span<double> variances)
    {
        for (int i = 0; i < changes.Length; i++)
        {
            tests.Correct(columns.Of(findings[members[i]].Parameter), changes[i]);
        }

        tests.SolveForState(step);
        for (int i = 0; i < changes.Length; i++)
        {
            model.Parameters.Probe(findings[members[i]].Parameter, findings[members[i]].Value + changes[i]);
        }

        model.State.Advance(step, 1);
        model.State.Evaluate(moved);
        for (int i = 0; i < changes.Length; i++)
        {
            model.Parameters.Probe(findings[members[i]].Parameter, findings[members[i]].Value);
        }

        model.MoveTo(state);
        for (int slot = 0; slot < variances.Length; slot++)
        {
            variances[slot] += Math.Pow((moved[slot] - centre[slot]) / Settled, 2);
        }
    }

    // Sets up the normal equations of the next batch, if there is one.
    private bool Load(ReadOnlySpan<ModelFinding> findings, ref int first)
    {
        tests.Clear();
        for (size = 0; first < findings.Length && size < Batch; first++)
        {
            if (findings[first].IsFree
                && (findings[first].IsRequested || model.Parameters[findings[first].Parameter] == findings[first].Value))
            {
                if (!tests.TryAdd(columns.Of(findings[first].Parameter), reinstates: false) && size > 0)
                {
                    break;
                }

                members[size++] = first;
            }
        }

        tests.Load();
        system.Resize(size);
        for (int i = 0; i < size; i++)
        {
            NetworkParameter parameter = findings[members[i]].Parameter;
            double prior = Math.Pow(prices.Range(parameter), -2), offset = model.Parameters.Given(parameter) - model.Parameters[parameter];
            system.Residuals[i] = tests.Score(columns.Of(parameter)) + (prior * offset);
            ReadOnlySpan<double> projected = tests.Project(columns.Of(parameter));
            for (int j = 0; j < size; j++)
            {
                double information = tests.Dot(columns.Of(findings[members[j]].Parameter), projected);
                system.Sensitivities[(i * size) + j] = i == j ? Math.Max(information, 0) + prior : information;
            }
        }

        return size > 0;
    }
}
