using FsCheck;
using FsCheck.Fluent;

namespace GridKernel.Testing;

/// <summary>Runs FsCheck properties from a fixed seed, so that a failure repeats.</summary>
internal static class Property
{
    public static void ForAll<T>(Arbitrary<T> values, Action<T> assertion, int runs = 60) =>
        Prop.ForAll(values, assertion).Check(Config.QuickThrowOnFailure.WithMaxTest(runs).WithQuietOnSuccess(true).WithReplay(2026, 1221));

    /// <summary>Draws a size and a seed for the assertion to build its case from. A failure shrinks to the smallest size.</summary>
    public static void ForSizes(int smallest, int largest, Action<int, Random> assertion, int runs = 60)
    {
        var cases = Gen.Choose(smallest, largest).Zip(Gen.Choose(0, int.MaxValue - 1));
        ForAll(
            Arb.From(cases, drawn => Enumerable.Range(smallest, drawn.Item1 - smallest).Select(size => (size, drawn.Item2))),
            drawn => assertion(drawn.Item1, new Random(drawn.Item2)),
            runs);
    }
}
