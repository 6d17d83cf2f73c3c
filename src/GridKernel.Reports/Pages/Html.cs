using System.Globalization;
using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace GridKernel.Reports;

/// <summary>
/// Markup, made from an interpolated string. Only its literal parts count as markup: whatever fills a hole stays text, in an element
/// and in a quoted attribute alike, unless it is <see cref="Html"/> itself.
/// </summary>
[InterpolatedStringHandler]
internal readonly struct Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder markup = new(literalLength + (8 * formattedCount));

    public static Html Empty => new(0, 0);

    public static Html Of(Html html) => html;

    public static Html Each<T>(IEnumerable<T> items, Func<T, Html> render)
    {
        Html all = Empty;
        foreach (T item in items)
        {
            all.Add(render(item));
        }

        return all;
    }

    /// <summary>For markup of our own, and for what an XML writer has escaped already.</summary>
    public static Html Trusted(string markup)
    {
        Html html = Empty;
        html.AppendLiteral(markup);
        return html;
    }

    public void Add(Html html) => markup.Append(html.markup);

    public void AppendLiteral(string literal) => markup.Append(literal);

    public void AppendFormatted(Html html) => Add(html);

    public void AppendFormatted(string? text) => markup.Append(WebUtility.HtmlEncode(Wording.Printable(text ?? "")));

    public void AppendFormatted<T>(T number, string? format = null)
        where T : struct, IFormattable => AppendFormatted(number.ToString(format, CultureInfo.InvariantCulture));

    public override string ToString() => markup.ToString();
}
