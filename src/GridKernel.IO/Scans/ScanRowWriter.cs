using static System.FormattableString;

namespace GridKernel.IO;

/// <summary>Writes the header and the rows of a measurement file.</summary>
internal sealed class ScanRowWriter
{
    private readonly TableWriter table;
    private readonly bool hasPseudo;

    public ScanRowWriter(Stream stream, ReadOnlySpan<Meter> meters, bool hasTime)
    {
        foreach (Meter meter in meters)
        {
            hasPseudo |= meter.IsPseudo;
        }

        table = new TableWriter(stream);
        table.Literal($"{(hasTime ? "time," : "")}id,type,bus,branch,value,sigma{(hasPseudo ? ",pseudo" : "")}\n");
    }

    public static void Check(ReadOnlySpan<Meter> meters, IReadOnlyList<string>? ids)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(ids?.Count ?? meters.Length, meters.Length, nameof(ids));
        for (int i = 0; i < meters.Length; i++)
        {
            if (meters[i] is not { Type: >= 0 and <= MeterType.PowerFactorAngle, Sigma: >= 0 and <= double.MaxValue, Branch: not < 0 })
            {
                throw new ArgumentException(Invariant($"The meter at index {i} has an invalid type, sigma or branch."), nameof(meters));
            }
        }
    }

    /// <summary>Writes a scan's rows. Without <paramref name="sigmas"/>, each has its meter's.</summary>
    public void Write(
        string? time, ReadOnlySpan<Meter> meters, ReadOnlySpan<double> readings, IReadOnlyList<string>? ids,
        ReadOnlySpan<double> sigmas = default)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(readings.Length, meters.Length);
        if (readings.IndexOfAny(double.PositiveInfinity, double.NegativeInfinity) is >= 0 and int infinite)
        {
            throw new ArgumentException(Invariant($"The reading at index {infinite} is infinite."), nameof(readings));
        }

        for (int i = 0; i < meters.Length; i++)
        {
            if (time is not null)
            {
                table.Empty();
                table.Literal(time);
            }

            if (ids is null)
            {
                table.Integer(i + 1, prefix: "m");
            }
            else
            {
                table.Text(ids[i]);
            }

            // A file cannot say that a sigma is infinite, but a missing reading has the same effect.
            double sigma = sigmas.IsEmpty ? meters[i].Sigma : sigmas[i];
            WriteMeter(meters[i] with { Sigma = sigma }, double.IsFinite(sigma) ? readings[i] : double.NaN);
        }
    }

    /// <summary>One row speaks for both ends, so only a branch that is open at one end needs two.</summary>
    public void WriteStatus(string time, int index, Branch branch, BranchState state)
    {
        WriteEnd(time, index, branch.FromBus, isClosed: state is BranchState.Closed or BranchState.OpenAtTo);
        if (state is BranchState.OpenAtFrom or BranchState.OpenAtTo)
        {
            WriteEnd(time, index, branch.ToBus, isClosed: state == BranchState.OpenAtFrom);
        }
    }

    public void Flush() => table.Flush();

    private void WriteEnd(string time, int branch, int bus, bool isClosed)
    {
        table.Empty();
        table.Literal(time);
        table.Empty();
        table.Text("status");
        table.Integer(bus);
        table.Integer(branch + 1L);
        table.Integer(isClosed ? 1 : 0);
        table.Empty();
        if (hasPseudo)
        {
            table.Empty();
        }

        table.EndRow();
    }

    private void WriteMeter(Meter meter, double reading)
    {
        table.Text(MeterVocabulary.NameOf(meter.Type));
        table.Integer(meter.Bus);
        if (meter.Branch is int branch)
        {
            table.Integer(branch + 1L);
        }
        else
        {
            table.Empty();
        }

        table.Number(reading);
        table.Number(meter.Sigma);
        if (hasPseudo)
        {
            table.Integer(meter.IsPseudo ? 1 : 0);
        }

        table.EndRow();
    }
}
