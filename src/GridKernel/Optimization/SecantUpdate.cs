using System.Numerics.Tensors;

namespace GridKernel.Optimization;

/// <summary>
/// Limited-memory BFGS on top of the factor. Steps shrink slowly along a few directions: where the factor is of an earlier state, or
/// where the meters say so little that the curvature which Gauss-Newton drops outweighs what it keeps. The last steps, and what they
/// did to the gradient, give the true curvature along those directions.
/// </summary>
internal sealed class SecantUpdate(int length)
{
    /// <summary>Each pair costs five passes over the state in every step, and more than three seldom save an iteration.</summary>
    private const int Memory = 3;

    /// <summary>Powell's damping: a curvature counts as at least this share of the factor's, so a step grows at most fivefold.</summary>
    private const double LeastCurvature = 0.2;

    // Most estimates never come here, so nothing is zeroed: untouched memory costs next to nothing. One more pair is being collected.
    private readonly Pair[] pairs = [.. Enumerable.Range(0, Memory + 1).Select(_ => new Pair(length))];
    private readonly double[] reduced = GC.AllocateUninitializedArray<double>(length);
    private int count, newest;
    private bool isCollecting;

    public void Reset() => (count, isCollecting) = (0, false);

    /// <summary>Improves a step that the factor gave. The caller must then take all of it, or reset.</summary>
    public void Improve(ReadOnlySpan<double> gradient, Span<double> step)
    {
        if (isCollecting)
        {
            Complete(At(-1), gradient, step);
        }

        Pair next = At(-1);
        gradient.CopyTo(next.GradientFall);
        step.CopyTo(next.StepFall);
        if (count > 0)
        {
            Apply(gradient, step);
            if (!(Dot(gradient, step) > 0))
            {
                next.StepFall.CopyTo(step);
                count = 0;
            }
        }

        step.CopyTo(next.Move);
        isCollecting = true;
    }

    private static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => TensorPrimitives.Dot(a, b);

    private static void Add(ReadOnlySpan<double> source, double scale, Span<double> sum) =>
        TensorPrimitives.MultiplyAdd(source, scale, sum, sum);

    private Pair At(int age) => pairs[(newest - age + pairs.Length) % pairs.Length];

    private void Complete(Pair pair, ReadOnlySpan<double> gradient, ReadOnlySpan<double> step)
    {
        (double before, double after) = (Dot(pair.Move, pair.GradientFall), Dot(pair.Move, gradient));
        if (!(before > 0))
        {
            count = 0;
            return;
        }

        double share = after > (1 - LeastCurvature) * before ? (1 - LeastCurvature) * before / after : 1;
        Add(gradient, -share, pair.GradientFall);
        Add(step, -share, pair.StepFall);
        pair.Curvature = before - (share * after);
        (newest, count) = ((newest + 1) % pairs.Length, Math.Min(count + 1, Memory));
    }

    // The two-loop recursion. The solve in its middle is linear, and so follows from the steps that the factor has given.
    private void Apply(ReadOnlySpan<double> gradient, Span<double> step)
    {
        Span<double> shares = stackalloc double[Memory];
        gradient.CopyTo(reduced);
        for (int age = 0; age < count; age++)
        {
            Pair pair = At(age);
            shares[age] = Dot(pair.Move, reduced) / pair.Curvature;
            Add(pair.GradientFall, -shares[age], reduced);
            Add(pair.StepFall, -shares[age], step);
        }

        for (int age = count - 1; age >= 0; age--)
        {
            Pair pair = At(age);
            Add(pair.Move, shares[age] - (Dot(pair.GradientFall, step) / pair.Curvature), step);
        }
    }

    /// <summary>A step that was taken, and by how much the gradient and the factor's own step fell over it.</summary>
    private sealed class Pair(int length)
    {
        public double[] Move { get; } = GC.AllocateUninitializedArray<double>(length);

        public double[] GradientFall { get; } = GC.AllocateUninitializedArray<double>(length);

        public double[] StepFall { get; } = GC.AllocateUninitializedArray<double>(length);

        public double Curvature { get; set; }
    }
}
