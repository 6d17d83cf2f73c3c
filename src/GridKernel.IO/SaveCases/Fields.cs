using System.Text.Json;

namespace GridKernel.IO;

/// <summary>
/// One JSON object, being written or being read, so that one description of a format serves both. Each method takes the value to write,
/// and returns that or the value read. A field that equals its <c>absent</c> value is left out; one without such a value is required.
/// </summary>
internal abstract class Fields
{
    public abstract double Number(string name, double value, double? absent = null);

    public abstract int Integer(string name, int value, int? absent = null);

    public abstract string Text(string name, string value, string? absent = null);

    public abstract bool Flag(string name, bool value);

    /// <summary>The failure to throw for a value that the format does not allow.</summary>
    public abstract InvalidDataException Fault(string name, string cause);

    /// <summary>Null is left out. The blank stands for the value to write while one is read.</summary>
    public T? Child<T>(string name, T? value, T blank, Func<Fields, T, T> map)
        where T : class
    {
        T? result = null;
        VisitObject(name, value is not null, fields => result = map(fields, value ?? blank));
        return result;
    }

    /// <summary>An empty list is left out.</summary>
    public List<T> List<T>(string name, IReadOnlyList<T> values, T blank, Func<Fields, T, T> map)
    {
        List<T> result = [];
        VisitList(name, values.Count, fields => result.Add(map(fields, result.Count < values.Count ? values[result.Count] : blank)));
        return result;
    }

    public double? Optional(string name, double? value) =>
        Number(name, value ?? double.NaN, double.NaN) is var number && double.IsNaN(number) ? null : number;

    /// <summary>For an integer that cannot be negative.</summary>
    public int? Optional(string name, int? value) => Integer(name, value ?? -1, -1) is not -1 and int number ? number : null;

    /// <summary>A member of a public enum, by its name, which is promised as the enum is.</summary>
    public T? OptionalWord<T>(string name, T? value)
        where T : struct, Enum
    {
        string word = Text(name, value is { } given ? Words<T>.Names[Array.IndexOf(Words<T>.Values, given)] : "", "");
        return word.Length == 0 ? null
            : Array.IndexOf(Words<T>.Names, word) is >= 0 and int index ? Words<T>.Values[index]
            : throw Fault(name, $"{DiagnosticLog.Quote(word)} is none of {string.Join(", ", Words<T>.Names)}");
    }

    public T Word<T>(string name, T value, T? absent = null)
        where T : struct, Enum =>
        OptionalWord<T>(name, value.Equals(absent) ? null : value) ?? absent ?? throw Fault(name, "it is missing");

    protected abstract void VisitObject(string name, bool hasValue, Action<Fields> visit);

    protected abstract void VisitList(string name, int count, Action<Fields> visit);

    private static class Words<T>
        where T : struct, Enum
    {
        public static readonly T[] Values = Enum.GetValues<T>();
        public static readonly string[] Names = Array.ConvertAll(Enum.GetNames<T>(), JsonNamingPolicy.SnakeCaseLower.ConvertName);
    }
}
