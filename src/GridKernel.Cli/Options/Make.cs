using System.CommandLine;
using System.Globalization;

namespace GridKernel.Cli;

/// <summary>Makes options that are checked as they are parsed, before any file is read, and that say what they accept.</summary>
internal static class Make
{
    public static Argument<string> File(string name, string description) => new(name) { Description = description };

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Path(string name, string valueName, string description) =>
        Checked<string?>(
            name, valueName, description, "a path", text => (text.Length > 0 && !text.StartsWith("--", StringComparison.Ordinal), text));

    public static Option<int?> Integer(string name, string description, int least, int most = int.MaxValue) => Checked<int?>(
        name,
        "N",
        description,
        most == int.MaxValue ? $"a whole number of {least} or more" : $"a whole number from {least} to {most}",
        text => (int.TryParse(text, CultureInfo.InvariantCulture, out int value) && value >= least && value <= most, value));

    public static Option<double?> Number(string name, string description, string range, Func<double, bool> isInRange) => Checked<double?>(
        name,
        "X",
        description,
        $"a number {range}",
        text => (
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
                && isInRange(value),
            value));

    /// <summary>An option whose value is one of some words. Read it with <see cref="Choice"/>.</summary>
    public static Option<int?> Words(string name, string description, params string[] words) => Checked<int?>(
        name,
        string.Join('|', words),
        description,
        Wording.List(words, "or"),
        text => Array.IndexOf(words, text.ToLowerInvariant()) is var index ? (index >= 0, index) : default);

    /// <summary>The value at the position of the word that was given; null if none was.</summary>
    public static T? Choice<T>(this ParseResult parsed, Option<int?> words, params ReadOnlySpan<T> values)
        where T : struct => parsed.GetValue(words) is int index ? values[index] : null;

    public static Option<T> Checked<T>(string name, string valueName, string description, string expected, Func<string, (bool, T)> parse) =>
        new(name)
        {
            Description = description,
            HelpName = valueName,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = argument =>
            {
                (bool isValid, T value) = parse(argument.Tokens[0].Value);
                if (!isValid)
                {
                    argument.AddError($"{name} takes {expected}, not '{argument.Tokens[0].Value}'.");
                }

                return value;
            },
        };
}
