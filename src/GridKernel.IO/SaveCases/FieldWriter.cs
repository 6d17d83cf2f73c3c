using System.Globalization;
using System.Text;
using System.Text.Json;

namespace GridKernel.IO;

/// <summary>Writes JSON with a line for each element of a list, so that a case can be searched and compared.</summary>
internal sealed class FieldWriter(StreamWriter text, string fieldBreak) : Fields
{
    private bool isFirst = true;

    public static void Write(Stream stream, Action<Fields> write)
    {
        using var text = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
        text.Write('{');
        write(new FieldWriter(text, "\n"));
        text.Write("\n}\n");
    }

    public override double Number(string name, double value, double? absent = null)
    {
        if (!value.Equals(absent))
        {
            // JSON has no infinite numbers.
            string digits = value.ToString(CultureInfo.InvariantCulture);
            Begin(name).Write(double.IsFinite(value) ? digits : $"\"{digits}\"");
        }

        return value;
    }

    public override int Integer(string name, int value, int? absent = null) => (int)Number(name, value, absent);

    public override string Text(string name, string value, string? absent = null)
    {
        if (value != absent)
        {
            Begin(name).Write($"\"{JsonEncodedText.Encode(Encoding.UTF8.GetBytes(value))}\"");
        }

        return value;
    }

    public override bool Flag(string name, bool value)
    {
        if (value)
        {
            Begin(name).Write("true");
        }

        return value;
    }

    public override InvalidDataException Fault(string name, string cause) => new($"{name}: {cause}");

    protected override void VisitObject(string name, bool hasValue, Action<Fields> visit)
    {
        if (hasValue)
        {
            Begin(name);
            WriteObject(visit);
        }
    }

    protected override void VisitList(string name, int count, Action<Fields> visit)
    {
        for (int index = 0; index < count; index++)
        {
            (index == 0 ? Begin(name) : text).Write(index == 0 ? '[' : ',');
            text.Write(fieldBreak);
            WriteObject(visit);
        }

        text.Write(count > 0 ? "]" : "");
    }

    private StreamWriter Begin(string name)
    {
        text.Write($"{(isFirst ? "" : ",")}{fieldBreak}\"{name}\":");
        isFirst = false;
        return text;
    }

    private void WriteObject(Action<Fields> visit)
    {
        text.Write('{');
        visit(new FieldWriter(text, ""));
        text.Write('}');
    }
}
