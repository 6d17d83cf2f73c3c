using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>
/// The records of a PSS/E case, as a RAW file orders their items. Any item may be left to its default. Columns count from 1.
/// </summary>
internal abstract class RawRecords
{
    public abstract int Line { get; }

    public int Count { get; protected set; }

    /// <summary>Whether a <c>Q</c> has ended the data, which leaves all further sections empty.</summary>
    public bool IsFinished { get; protected set; }

    /// <summary>
    /// Whether a flawed item that has a default takes that, with a warning. It is for schedules and limits, which no estimate needs.
    /// </summary>
    public bool IsLenient { get; set; }

    /// <summary>What follows the slash.</summary>
    public virtual ReadOnlySpan<char> Comment => default;

    /// <summary>Moves to the section's next record. Returns false at its end.</summary>
    /// <param name="section">Its name.</param>
    /// <param name="isOptional">Whether the file may end here without a <c>Q</c>.</param>
    public abstract bool Next(string section, bool isOptional = false);

    /// <summary>Moves to the next line of a record that has several. It may be blank.</summary>
    public abstract void Continue(string record);

    /// <summary>Moves to the next line if that holds whole groups of this many items.</summary>
    public virtual bool TryContinue(int groupSize) => false;

    /// <summary>The item as written, with its quotes; empty if it is left out.</summary>
    public abstract ReadOnlySpan<char> Item(int column);

    public abstract string Text(int column, string absent = "");

    /// <summary>A finite number. <paramref name="absent"/> is its default; NaN if it has none.</summary>
    public double Number(int column, string name, double absent = double.NaN)
    {
        ReadOnlySpan<char> item = Item(column);
        double value = absent;
        if ((item.IsEmpty || Numbers.TryParseFortran(item, out value)) && double.IsFinite(value))
        {
            return value;
        }

        Flaw(column, absent,
            item.IsEmpty ? $"{name} is missing, and has no default" : $"{name} must be a number, not {DiagnosticLog.Quote(item)}");
        return double.IsNaN(absent) ? 1 : absent;
    }

    public int Whole(int column, string name, double absent = double.NaN, int lowest = -int.MaxValue, int highest = int.MaxValue)
    {
        double value = Number(column, name, absent);
        if (Numbers.IsWhole(value) && value >= lowest && value <= highest)
        {
            return (int)value;
        }

        string range = lowest == -int.MaxValue ? "" : Invariant($" from {lowest} to {highest}");
        bool takesDefault = Flaw(column, absent, $"{name} must be a whole number{range}, not {DiagnosticLog.Quote(Item(column))}");
        return takesDefault ? (int)absent : Math.Clamp(1, lowest, highest);
    }

    /// <summary>A <see cref="Number"/> that is always read leniently.</summary>
    public double Lenient(int column, string name, double absent)
    {
        (bool before, IsLenient) = (IsLenient, true);
        double value = Number(column, name, absent);
        IsLenient = before;
        return value;
    }

    /// <summary>A bus number. A minus sign only marks the metered end.</summary>
    public int Bus(int column, string name, double absent = double.NaN) => Math.Abs(Whole(column, name, absent));

    public bool IsInService(int column, string name) => Whole(column, name, 1, 0, 1) == 1;

    protected abstract void Fault(int column, string cause);

    protected abstract void Warn(int column, string cause);

    private bool Flaw(int column, double absent, string cause)
    {
        if (IsLenient && !double.IsNaN(absent))
        {
            Warn(column, Invariant($"{cause}, so a power flow takes {absent}"));
            return true;
        }

        Fault(column, cause);
        return false;
    }
}
