using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Lanes = System.Numerics.Vector<float>;

namespace GridKernel.Tracking;

/// <summary>One autoregressive Kalman filter for each meter, a vector of meters at a time. What is rare is left to the caller.</summary>
internal sealed class FilterBank
{
    // The innovations' recent mean looks back about four scans: as far as a lagging filter's errors stay alike.
    private const float BiasRate = 0.25f;

    private readonly FilterLanes[] blocks;
    private readonly ThirdOrderLanes[] thirds;
    private readonly FilterTuning tuning;
    private readonly float forgetting, gate;

    public FilterBank(int meterCount, PrefilterOptions options)
    {
        blocks = new FilterLanes[(meterCount + Lanes.Count - 1) / Lanes.Count];
        thirds = new ThirdOrderLanes[options.Order == 3 ? blocks.Length : 0];
        tuning = new FilterTuning(options.Order);
        (forgetting, gate) = ((float)Math.Min(options.Forgetting, 1 - 1e-5), (float)(options.SpikeThreshold * options.SpikeThreshold));
        int padded = blocks.Length * Lanes.Count;
        (Levels, Variances, Exceptions) = (new double[padded], new float[padded], new int[padded]);
        Array.Fill(Levels, double.NaN);
        foreach (ref FilterLanes lanes in blocks.AsSpan())
        {
            tuning.Initialize(ref lanes);
        }
    }

    /// <summary>By meter, the filtered value in the meter's unit; NaN while its filter is idle.</summary>
    public double[] Levels { get; }

    /// <summary>By meter, the variance over σ² to be expected until the next batch, as of the last <see cref="Review"/>.</summary>
    public float[] Variances { get; }

    /// <summary>The meters whose reading the last <see cref="Step"/> did not take in: missing, out of bounds, or the first.</summary>
    public int[] Exceptions { get; }

    /// <summary>The variance over σ² of a meter's filtered value now.</summary>
    public float Variance(int meter) => tuning.Variance(in blocks[meter / Lanes.Count])[meter % Lanes.Count];

    /// <summary>For a meter whose reading was not taken in, the bound on its innovation, in its sigmas.</summary>
    public double Bound(int meter) => Math.Sqrt(gate * (1 + blocks[meter / Lanes.Count].Covariance.M00[meter % Lanes.Count]));

    /// <summary>A meter's coefficients on its last three values.</summary>
    public (double First, double Second, double Third) Coefficients(int meter)
    {
        (int block, int lane) = Math.DivRem(meter, Lanes.Count);
        double a = blocks[block].OffsetWeight[lane], b = blocks[block].ChangeWeight[lane];
        double c = thirds.Length > 0 ? thirds[block].Weight[lane] : 0;
        return (1 + a + b, c - b, -c);
    }

    /// <summary>Sets a meter's sigma; 0 keeps its filter idle.</summary>
    public void SetSigma(int meter, double sigma) =>
        Lane(ref blocks[meter / Lanes.Count].Scale, meter) = sigma > 0 ? (float)(1 / sigma) : 0;

    /// <summary>Makes room for a signal that has proved rougher than its model.</summary>
    public void Loosen(int meter)
    {
        ref float noise = ref Lane(ref blocks[meter / Lanes.Count].ProcessNoise, meter);
        noise = Math.Min(8 * noise, FilterTuning.MostProcessNoise);
    }

    /// <summary>Starts one filter again from a reading, or idles it at NaN. It keeps what it has learnt.</summary>
    public void Restart(int meter, double reading)
    {
        Levels[meter] = reading;
        Restart(meter / Lanes.Count, Vector.Equals(Vector<int>.Indices, new Vector<int>(meter % Lanes.Count)));
    }

    /// <summary>Starts all filters again from <see cref="Levels"/>.</summary>
    public void RestartAll()
    {
        for (int block = 0; block < blocks.Length; block++)
        {
            Restart(block, Vector<int>.AllBitsSet);
        }
    }

    /// <summary>Fills <see cref="Variances"/>. At the end of a batch, it first refits coefficients and process noise.</summary>
    public void Review(bool endsBatch)
    {
        Span<Lanes> variances = MemoryMarshal.Cast<float, Lanes>(Variances.AsSpan());
        ThirdOrderLanes none = default;
        for (int block = 0; block < blocks.Length; block++)
        {
            ref ThirdOrderLanes third = ref thirds.Length > 0 ? ref thirds[block] : ref none;
            variances[block] = endsBatch ? tuning.Retune(ref blocks[block], ref third) : tuning.Variance(in blocks[block]);
        }
    }

    /// <summary>Advances every filter by one scan. A reading that is not taken in leaves the prediction in <see cref="Levels"/>.</summary>
    /// <param name="readings">By meter.</param>
    /// <param name="age">The scans since all filters were restarted, over which the running means are taken.</param>
    /// <returns>The number of exceptions; the number of readings taken in, and the sum of their squared normalized innovations.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (int Exceptions, int Taken, double Energy) Step(ReadOnlySpan<double> readings, long age)
    {
        ReadOnlySpan<Vector<double>> whole = MemoryMarshal.Cast<double, Vector<double>>(readings[..^(readings.Length % Lanes.Count)]);
        Span<Vector<double>> levels = MemoryMarshal.Cast<double, Vector<double>>(Levels.AsSpan()), rest = [default, default];
        readings[^(readings.Length % Lanes.Count)..].CopyTo(MemoryMarshal.Cast<Vector<double>, double>(rest));
        var centring = new Lanes(Math.Min(forgetting, 1 - (1f / (age + 1))));
        (int exceptions, Vector<int> taken, Lanes energy) = (0, default, default);
        for (int block = 0; block < blocks.Length; block++)
        {
            ref FilterLanes lanes = ref blocks[block];
            ReadOnlySpan<Vector<double>> reading = 2 * block < whole.Length ? whole.Slice(2 * block, 2) : rest;
            Span<Vector<double>> level = levels.Slice(2 * block, 2);
            Lanes last = Vector.Narrow(level[0], level[1]), now = Vector.Narrow(reading[0], reading[1]);
            Vector<int> filtered = Vector.GreaterThan(lanes.Scale, Lanes.Zero), running = Vector.Equals(last, last);
            Lanes observed = Vector.Narrow(reading[0] - level[0], reading[1] - level[1]) * lanes.Scale;

            Lanes move = Update(ref lanes, block, observed, running, out Vector<int> accepted, ref energy);
            lanes.Offset = (lanes.Offset + move) * centring;
            Vector.Widen(move / lanes.Scale, out Vector<double> lower, out Vector<double> upper);
            level[0] += lower;
            level[1] += upper;

            taken -= accepted;
            Vector<int> exceptional = Vector.AndNot(filtered & (running | Vector.Equals(now, now)), accepted);
            if (exceptional != Vector<int>.Zero)
            {
                exceptions = Note(block, exceptional, exceptions);
            }
        }

        return (exceptions, Vector.Sum(taken), Vector.Sum(energy));
    }

    private static ref float Lane(ref Lanes lanes, int meter) =>
        ref MemoryMarshal.Cast<Lanes, float>(new Span<Lanes>(ref lanes))[meter % Lanes.Count];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Where(Vector<int> mask, Lanes value) => value & Vector.AsVectorSingle(mask);

    /// <summary>The Kalman step and the least-squares sums. Returns how far the filtered value moves.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Lanes Update(ref FilterLanes lanes, int block, Lanes observed, Vector<int> running, out Vector<int> accepted, ref Lanes energy)
    {
        Lanes a = lanes.OffsetWeight, b = lanes.ChangeWeight, predicted = (a * lanes.Offset) + (b * lanes.Change);
        SymmetricLanes covariance, noise;
        if (thirds.Length == 0)
        {
            covariance = lanes.Covariance.Predict(a, b, lanes.ProcessNoise);
            noise = lanes.Noise.Predict(a, b, Lanes.Zero);
        }
        else
        {
            ref ThirdOrderLanes third = ref thirds[block];
            predicted += third.Weight * third.Change;
            covariance = lanes.Covariance.Predict(a, b, third.Weight, lanes.ProcessNoise, ref third.Covariance);
            noise = lanes.Noise.Predict(a, b, third.Weight, Lanes.Zero, ref third.Noise);
        }

        Lanes precision = Lanes.One / (covariance.M00 + Lanes.One), innovation = observed - predicted;
        Lanes surprise = innovation * innovation * precision;

        // Rounding can spoil a covariance after a long gap. Refusing the reading then leads to a restart.
        accepted = Vector.LessThanOrEqual(surprise, new Lanes(gate)) & Vector.GreaterThan(covariance.M00, Lanes.Zero);
        innovation = Where(accepted, innovation);
        surprise = Where(accepted, surprise);
        energy += surprise;
        lanes.Energy += surprise;
        lanes.Correlation += innovation * lanes.Bias * precision;
        lanes.Bias += (innovation - lanes.Bias) * BiasRate;

        Lanes offset = Where(accepted, lanes.Offset), change = Where(accepted, lanes.Change), target = Where(accepted, observed);
        var kept = new Lanes(forgetting);
        lanes.Information.M00 = (kept * lanes.Information.M00) + (offset * offset);
        lanes.Information.M01 = (kept * lanes.Information.M01) + (offset * change);
        lanes.Information.M11 = (kept * lanes.Information.M11) + (change * change);
        lanes.OffsetMoment = (kept * lanes.OffsetMoment) + (offset * target);
        lanes.ChangeMoment = (kept * lanes.ChangeMoment) + (change * target);

        // An idle filter's covariance is updated as if it had a reading, or it would overflow.
        precision = Where(accepted | ~running, precision);
        Lanes gain0 = covariance.M00 * precision, gain1 = covariance.M01 * precision;
        if (thirds.Length > 0)
        {
            ref ThirdOrderLanes third = ref thirds[block];
            Lanes older = Where(accepted, third.Change), gain2 = third.Covariance.M02 * precision;
            third.Information.M02 = (kept * third.Information.M02) + (offset * older);
            third.Information.M12 = (kept * third.Information.M12) + (change * older);
            third.Information.M22 = (kept * third.Information.M22) + (older * older);
            third.Moment = (kept * third.Moment) + (older * target);
            third.Change = lanes.Change + (gain2 * innovation);
            covariance.Correct(gain0, gain1, gain2, ref third.Covariance);
            noise.Correct(gain0, gain1, gain2, ref third.Noise);
        }

        lanes.Covariance = covariance.Correct(gain0, gain1);
        lanes.Noise = noise.Correct(gain0, gain1);
        lanes.Change = predicted + (gain1 * innovation);
        return predicted + (gain0 * innovation);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private int Note(int block, Vector<int> exceptional, int count)
    {
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            if (exceptional[lane] != 0)
            {
                Exceptions[count++] = (block * Lanes.Count) + lane;
            }
        }

        return count;
    }

    private void Restart(int block, Vector<int> mask)
    {
        ref FilterLanes lanes = ref blocks[block];
        Lanes unknown = lanes.ProcessNoise + Lanes.One;
        (lanes.Offset, lanes.Change, lanes.Bias) = (Where(~mask, lanes.Offset), Where(~mask, lanes.Change), Where(~mask, lanes.Bias));
        Reset(ref lanes.Covariance, unknown);
        Reset(ref lanes.Noise, Lanes.Zero);
        if (thirds.Length > 0)
        {
            thirds[block].Change = Where(~mask, thirds[block].Change);
            ResetColumn(ref thirds[block].Covariance, unknown);
            ResetColumn(ref thirds[block].Noise, Lanes.Zero);
        }

        void Reset(ref SymmetricLanes matrix, Lanes change) => (matrix.M00, matrix.M01, matrix.M11) =
            (Set(matrix.M00, Lanes.One), Set(matrix.M01, Lanes.Zero), Set(matrix.M11, change));

        void ResetColumn(ref ColumnLanes column, Lanes change) => (column.M02, column.M12, column.M22) =
            (Set(column.M02, Lanes.Zero), Set(column.M12, Lanes.Zero), Set(column.M22, change));

        Lanes Set(Lanes old, Lanes value) => Vector.ConditionalSelect(mask, value, old);
    }
}
