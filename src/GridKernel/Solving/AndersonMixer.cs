using System.Numerics.Tensors;

namespace GridKernel;

/// <summary>
/// Anderson acceleration of steps that share one factor. Such steps shrink by a constant ratio along a few slow directions;
/// the differences between the last ones reveal those directions, and a small least-squares fit cancels them.
/// </summary>
internal sealed class AndersonMixer(int length)
{
    // Most estimates never mix, so nothing here is zeroed: untouched memory costs next to nothing.
    // The changes of the plain step, and of the point that it aims at, in the last two iterations.
    private double[] newerChange = GC.AllocateUninitializedArray<double>(length);
    private double[] olderChange = GC.AllocateUninitializedArray<double>(length);
    private double[] newerAim = GC.AllocateUninitializedArray<double>(length);
    private double[] olderAim = GC.AllocateUninitializedArray<double>(length);

    // The last plain step, and what mixing added to it.
    private readonly double[] lastPlain = GC.AllocateUninitializedArray<double>(length);
    private readonly double[] lastCorrection = GC.AllocateUninitializedArray<double>(length);
    private double olderSquare;
    private int count;

    public void Reset() => count = 0;

    /// <summary>Improves a plain step in place. The caller must then take all of it, or reset.</summary>
    public void Mix(Span<double> step)
    {
        if (count++ == 0)
        {
            step.CopyTo(lastPlain);
            Array.Clear(lastCorrection);
            return;
        }

        (newerChange, olderChange, newerAim, olderAim) = (olderChange, newerChange, olderAim, newerAim);
        TensorPrimitives.Subtract<double>(step, lastPlain, newerChange);
        TensorPrimitives.Add<double>(step, lastCorrection, newerAim);
        step.CopyTo(lastPlain);

        double square = TensorPrimitives.Dot<double>(newerChange, newerChange), along = TensorPrimitives.Dot<double>(newerChange, step);
        double newer = square > 0 ? along / square : 0, older = 0;
        if (count > 2)
        {
            double shared = TensorPrimitives.Dot<double>(newerChange, olderChange);
            double alongOlder = TensorPrimitives.Dot<double>(olderChange, step);
            double determinant = (square * olderSquare) - (shared * shared);
            if (determinant > 1e-8 * square * olderSquare)
            {
                newer = ((along * olderSquare) - (alongOlder * shared)) / determinant;
                older = ((alongOlder * square) - (along * shared)) / determinant;
            }
        }

        olderSquare = square;
        TensorPrimitives.Multiply<double>(newerAim, -newer, lastCorrection);
        if (older != 0)
        {
            TensorPrimitives.MultiplyAdd<double>(olderAim, -older, lastCorrection, lastCorrection);
        }

        TensorPrimitives.Add<double>(step, lastCorrection, step);
    }
}
