using System.Runtime.CompilerServices;
using Lanes = System.Numerics.Vector<float>;

namespace GridKernel.Tracking;

/// <summary>
/// The filters of one vector of meters, in units of each meter's sigma. The state is the signal's offset from its running mean and
/// its last change: the model of the last two values, in a basis where single precision is enough.
/// </summary>
internal struct FilterLanes
{
    /// <summary>1/σ; 0 for a meter that is passed through.</summary>
    public Lanes Scale;

    public Lanes Offset, Change;

    /// <summary>The next change is OffsetWeight · Offset + ChangeWeight · Change, plus noise of variance ProcessNoise.</summary>
    public Lanes OffsetWeight, ChangeWeight, ProcessNoise;

    /// <summary>The Kalman filter's P.</summary>
    public SymmetricLanes Covariance;

    /// <summary>The part of P that comes from the meter's noise, and so holds whether or not the signal is as rough as modelled.</summary>
    public SymmetricLanes Noise;

    /// <summary>Recursive least squares in information form: the discounted sums of φφᵀ, and of φ times the observed change.</summary>
    public SymmetricLanes Information;

    public Lanes OffsetMoment, ChangeMoment;

    /// <summary>The recent mean of the innovations, and this batch's sums of their products with it and with themselves.</summary>
    public Lanes Bias, Correlation, Energy;
}

/// <summary>What order 3 adds: the change before the last, and a third column for each matrix.</summary>
internal struct ThirdOrderLanes
{
    public Lanes Change, Weight, Moment;
    public ColumnLanes Covariance, Noise, Information;
}

/// <summary>The last column of a symmetric 3×3 matrix in each lane.</summary>
internal struct ColumnLanes
{
    public Lanes M02, M12, M22;
}

/// <summary>A symmetric 2×2 matrix in each lane.</summary>
internal struct SymmetricLanes
{
    public Lanes M00, M01, M11;

    /// <summary>A M Aᵀ + Q, where the new change is a · offset + b · change + noise, and is added to the offset.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly SymmetricLanes Predict(Lanes a, Lanes b, Lanes noise)
    {
        Lanes withOffset = (M00 * a) + (M01 * b), withChange = (M01 * a) + (M11 * b);
        return Advance(withOffset, (a * withOffset) + (b * withChange) + noise);
    }

    /// <summary>The same at order 3, where c weighs the change before the last.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly SymmetricLanes Predict(Lanes a, Lanes b, Lanes c, Lanes noise, ref ColumnLanes column)
    {
        Lanes withOffset = (M00 * a) + (M01 * b) + (column.M02 * c), withChange = (M01 * a) + (M11 * b) + (column.M12 * c);
        Lanes withOlder = (column.M02 * a) + (column.M12 * b) + (column.M22 * c);
        column = new ColumnLanes { M02 = M01 + withChange, M12 = withChange, M22 = M11 };
        return Advance(withOffset, (a * withOffset) + (b * withChange) + (c * withOlder) + noise);
    }

    /// <summary>Joseph's form of the update by a reading of variance 1, which holds for any gain.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly SymmetricLanes Correct(Lanes gain0, Lanes gain1)
    {
        Lanes kept = Lanes.One - gain0, across = M01 - (gain1 * M00);
        return new SymmetricLanes
        {
            M00 = (kept * kept * M00) + (gain0 * gain0),
            M01 = (kept * across) + (gain0 * gain1),
            M11 = M11 - (gain1 * (M01 + across - gain1)),
        };
    }

    /// <summary>The same update, for the third column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly void Correct(Lanes gain0, Lanes gain1, Lanes gain2, ref ColumnLanes column)
    {
        Lanes across = column.M02 - (gain2 * M00);
        column.M22 -= gain2 * (column.M02 + across - gain2);
        column.M12 -= (gain2 * M01) + (gain1 * (across - gain2));
        column.M02 = ((Lanes.One - gain0) * across) + (gain0 * gain2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly SymmetricLanes Advance(Lanes withOffset, Lanes variance) =>
        new() { M00 = M00 + withOffset + withOffset + variance, M01 = withOffset + variance, M11 = variance };
}
