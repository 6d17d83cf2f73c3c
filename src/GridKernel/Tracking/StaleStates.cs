using System.Runtime.InteropServices;

namespace GridKernel.Tracking;

/// <summary>
/// Recognizes the state that a failed estimate has left in its spans: an earlier scan's to the last bit, beside other readings.
/// </summary>
internal sealed class StaleStates(int busCount, int inputCount, int learningScans)
{
    private readonly double[] magnitudes = new double[busCount], angles = new double[busCount];

    // Those that the state first came with.
    private readonly (double, double)[] inputs = new (double, double)[inputCount];

    // Rises with each scan whose new readings bring a new state, and falls with one whose do not, while it is not yet positive.
    // An estimator that fails in less than a quarter of the scans has made it so by the end of the learning.
    private long lead = -learningScans / 2;

    /// <summary>
    /// Takes the next scan. A caller that does not renew its state with most scans, as with a simulation's true state, has no stale one.
    /// </summary>
    public bool IsStale(ReadOnlySpan<(double, double)> newInputs, ReadOnlySpan<double> newMagnitudes, ReadOnlySpan<double> newAngles)
    {
        bool hasNewInputs = !AreSame(newInputs, inputs);
        if (AreSame(newMagnitudes, magnitudes) && AreSame(newAngles, angles))
        {
            lead -= hasNewInputs && lead <= 0 ? 1 : 0;
            return hasNewInputs && lead > 0;
        }

        lead += hasNewInputs ? 1 : 0;
        newInputs.CopyTo(inputs);
        newMagnitudes.CopyTo(magnitudes);
        newAngles.CopyTo(angles);
        return false;
    }

    private static bool AreSame<T>(ReadOnlySpan<T> one, T[] other)
        where T : struct => MemoryMarshal.AsBytes(one).SequenceEqual(MemoryMarshal.AsBytes(other.AsSpan()));
}
