using System.Text.RegularExpressions;
using static GridKernel.IO.Tests.Inputs;
using static GridKernel.IO.Tests.Networks.JsonCases;

namespace GridKernel.IO.Tests.Networks;

public partial class JsonFuzzTests
{
    // Most random edits break the syntax, so these put a valid value in a value's place, to reach the readers behind it.
    private static readonly string[] Values =
    [
        "0", "-1", "1", "2", "3", "4", "9", "12", "0.5", "1e99", "1e308", "1e-99", "1e-320", "1e999", "2147483647", "-2147483648", "4e9",
        "NaN", "-Infinity", "null", "true", "false", "[]", "{}", "[1,2,3]", "[null,1,-1]", "\"\"", "\"inf\"", "\"b\"", "\"t3\"", "\"bus\"",
        "\"node\"", "\"line\"", "\"switch\"", "\"xward\"", "\"id\"", "\"Ideal\"", "\"\\u001b\"",
    ];

    [Theory]
    [InlineData("power-grid-model")]
    [InlineData("pandapower")]
    public void A_mutated_file_ends_in_a_model_that_an_estimator_takes_or_in_a_placed_error(string tool)
    {
        string seed = tool == "pandapower" ? Pandapower : Pgm;
        int runs = int.TryParse(Environment.GetEnvironmentVariable("GRIDKERNEL_MUTATIONS"), out int asked) ? asked : 2000, results = 0;
        (var random, Match[] words) = (new Random(0), Word().Matches(seed).ToArray());
        for (int run = 0; run < runs; run++)
        {
            string text = seed;
            foreach (Match word in random.GetItems(words, 1 + (run % 2)).Distinct().OrderByDescending(word => word.Index))
            {
                string value = random.Next(8) == 0 ? $"{(char)random.Next(128)}" : Values[random.Next(Values.Length)];
                value = tool == "pandapower" && !word.Value.StartsWith('"') ? Regex.Replace(value, """["\\]""", @"\$0") : value;
                text = text.Remove(word.Index, word.Length).Insert(word.Index, value);
            }

            Exception error = Record.Exception(() =>
                ReadNetwork(text).NodeBreaker is var model ? new NodeBreakerEstimator(model.Network, model.Meters) : null);
            results += error is null ? 1 : 0;
            if (error is not null && !IsPlaced(error, text))
            {
                Assert.Fail($"{error}\n{text}");
            }
        }

        Assert.InRange(results, runs / 10, runs * 0.9);
    }

    [Theory]
    [InlineData("power-grid-model")]
    [InlineData("pandapower")]
    public void A_file_that_is_cut_short_anywhere_is_refused_near_its_end(string tool)
    {
        string whole = tool == "pandapower" ? Pandapower : Pgm;
        for (int length = 1; length < whole.Length; length += 3)
        {
            string text = whole[..length];
            InputFileException error = Assert.Throws<InputFileException>(() => ReadNetwork(text));

            Assert.True(IsPlaced(error, text), error.Message);
            Assert.Equal(text.Count('\n') + 1, error.Faults[0].Line);
        }
    }

    [Fact]
    public void Deep_nesting_is_refused() =>
        AssertFault(() => ReadNetwork("{\"data\":" + new string('[', 1_000_000)), 1, 73, "nested deeper than the limit of 64");

    private static bool IsPlaced(Exception error, string text) => error is InputFileException { Faults: [var fault] }
        && text.Split('\n').ElementAtOrDefault(fault.Line - 1)?.Length + 1 >= fault.Column && fault.Column > 0
        && !fault.Cause.Any(char.IsControl);

    // Values, and the names of all but numbers.
    [GeneratedRegex("""\\"\w+\\"|"\w+"(?!: [\d-])|-?\d[\d.e-]*|true|false|null""")]
    private static partial Regex Word();
}
