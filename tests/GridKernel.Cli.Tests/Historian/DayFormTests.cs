using System.Globalization;

namespace GridKernel.Cli.Tests.Historian;

/// <summary>One control-room day, with its dropouts, exact meters and switching, as five systems would export it.</summary>
public sealed class DayFormTests : Workspace
{
    private static string Grid => TestFiles.Repository("samples/grid.m");

    [Fact]
    public void Five_forms_of_a_day_give_the_same_states()
    {
        string clean = Simulate(Grid, "--plan", "control-room");
        List<Row> rows = ReadTable(clean);
        Row[] meters = [.. rows.DistinctBy(Tag)];
        DateTime[] times = [.. rows.Select(TimeOf).Distinct()];
        Dictionary<(DateTime, string), string> given = rows.ToDictionary(row => (TimeOf(row), Tag(row)), row => row["value"]);
        Assert.Contains("", given.Values);
        Assert.Contains(meters, meter => meter["type"] == "status");

        // A breaker reports in every scan, where the clean file has a row only while it is open.
        string Value(DateTime time, Row meter) => given.GetValueOrDefault((time, Tag(meter)), "1");
        string list = Lines("meters.csv", "id,type,bus,branch,sigma",
            meters.Select(meter => $"{Tag(meter)},{meter["type"]},{meter["bus"]},{meter["branch"]},{meter["sigma"]}"));
        string german = Lines("german.csv", $"Zeit;{string.Join(';', meters.Select(Tag))}", times.Select(time =>
            $"{Format(time, "dd.MM.yyyy HH:mm:ss")};{string.Join(';', meters.Select(meter => Value(time, meter).Replace('.', ',')))}"));
        string byTag = Lines("by-tag.csv", "Tag,Timestamp,Value,Quality",
            from meter in meters.OrderBy(Tag, StringComparer.Ordinal)
            from time in times
            let reading = Value(time, meter) is "" ? "9999,24" : $"{Value(time, meter)},192"
            select $"{Tag(meter)},{Format(time, "dd-MMM-yy HH:mm:ss")},{reading}");
        var random = new Random(0);
        string stamped = Lines("stamped.csv", "time,id,value", (
            from time in times
            from meter in meters
            where Value(time, meter) != ""
            let stamp = time.AddMilliseconds(random.Next(-2000, 2000))
            select $"{Format(stamp, "yyyy-MM-ddTHH:mm:ss.fffZ")},{Tag(meter)},{Value(time, meter)}")
                .Order());
        object Cell(string value) => value == "" ? "I/O Timeout" : double.Parse(value, CultureInfo.InvariantCulture);
        IEnumerable<object[]> sheet = times.Select(time => (object[])[time, .. meters.Select(meter => Cell(Value(time, meter)))]);
        File.WriteAllBytes(PathOf("day.xlsx"), Xlsx.Of(("Day", sheet.Prepend(["Time", .. meters.Select(Tag)]))).ToArray());

        string[] expected = States(clean);
        Assert.Equal(30 * 100, expected.Length);
        Assert.Equal(expected, States(german, "--meters", list));
        Assert.Equal(expected, States(byTag, "--meters", list));
        Assert.Equal(expected, States(stamped, "--meters", list, "--window", "10"));
        Assert.Equal(expected, States(PathOf("day.xlsx"), "--meters", list));
    }

    private static string Tag(Row row) => row["type"] == "status" ? $"CB{row["branch"]}" : row["id"];

    private static DateTime TimeOf(Row row) => DateTime.Parse(row["time"].TrimEnd('Z'), CultureInfo.InvariantCulture);

    private static string Format(DateTime time, string format) => time.ToString(format, CultureInfo.InvariantCulture);

    private string Lines(string name, string header, IEnumerable<string> rows) => Write(name, string.Join('\n', rows.Prepend(header)));

    /// <summary>The states to their last digit. Dropouts may leave a bus of some scan unobservable.</summary>
    private string[] States(params string[] arguments)
    {
        Assert.Contains(Tool.Run(["track", Grid, .. arguments, "--out", Out]).Status, (int[])[0, 3]);
        return [.. Result("states.csv").Select(row => $"{row["bus"]} {row["vm"]} {row["va"]}")];
    }
}
