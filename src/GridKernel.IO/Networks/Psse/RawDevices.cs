namespace GridKernel.IO;

/// <summary>Reads the records of devices that the model leaves out, far enough to name them and mark their buses.</summary>
internal sealed class RawDevices(RawRecords records, NetworkBuilder builder)
{
    private const int MostParts = 1000;

    /// <summary>A two-terminal or VSC line: one line of its own, and one for each converter.</summary>
    public void DirectCurrentLine(string kind)
    {
        (string device, int line) = (Name(kind), records.Line);
        bool isInService = records.Whole(2, "MDC", kind.StartsWith("VSC", StringComparison.Ordinal) ? 1 : 0, 0, 2) != 0;
        LeaveOut(isInService, device, line, Converters(2, device));
    }

    public void MultiTerminalLine()
    {
        (string device, int line) = (Name("multi-terminal DC line"), records.Line);
        int converters = records.Whole(2, "NCONV", double.NaN, 0, MostParts);
        int otherLines = records.Whole(3, "NDCBS", double.NaN, 0, MostParts) + records.Whole(4, "NDCLN", double.NaN, 0, MostParts);
        LeaveOut(records.Whole(5, "MDC", 0) != 0, device, line, Converters(converters, device));
        Skip(otherLines, device);
    }

    public void Facts()
    {
        int bus = records.Bus(2, "I"), terminal = records.Bus(3, "J", 0);
        LeaveOut(records.Whole(4, "MODE", 1) != 0, Name("FACTS device"), records.Line, terminal == 0 ? [bus] : [bus, terminal]);
    }

    /// <summary>A generic network element: its buses, a line with its status, and its own data at ten items a line.</summary>
    public void GenericElement()
    {
        (string device, int line) = (Name("GNE device"), records.Line);
        int[] buses = new int[records.Whole(3, "NTERM", 1, 1, 100)];
        for (int i = 0; i < buses.Length; i++)
        {
            buses[i] = records.Bus(4 + i, "BUS");
        }

        int dataLines = 0;
        for (int i = 0; i < 3; i++)
        {
            dataLines += (records.Whole(4 + buses.Length + i, "the number of data items", 0, 0, MostParts) + 9) / 10;
        }

        records.Continue(device);
        LeaveOut(records.IsInService(1, "STATUS"), device, line, buses);
        Skip(dataLines, device);
    }

    public void InductionMachine() => LeaveOut(
        records.IsInService(3, "STAT"),
        $"induction machine {DiagnosticLog.Quote(records.Text(2, "1"))}",
        records.Line,
        [records.Bus(1, "I")]);

    private string Name(string kind) => $"{kind} {DiagnosticLog.Quote(records.Text(1))}";

    private int[] Converters(int count, string device)
    {
        int[] buses = new int[count];
        for (int i = 0; i < count; i++)
        {
            records.Continue(device);
            buses[i] = records.Bus(1, "the converter's bus");
        }

        return buses;
    }

    private void Skip(int lines, string device)
    {
        for (int i = 0; i < lines; i++)
        {
            records.Continue(device);
        }
    }

    private void LeaveOut(bool isInService, string device, int line, int[] buses)
    {
        if (isInService)
        {
            builder.LeaveOut(device, line, buses);
        }
    }
}
