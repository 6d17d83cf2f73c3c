using System.IO.Compression;
using System.Security;

namespace GridKernel.Testing;

/// <summary>Writes small workbooks, with the cell types that a spreadsheet would choose.</summary>
internal static class Xlsx
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    private const string Package = "http://schemas.openxmlformats.org/package/2006/relationships";

    /// <summary>
    /// A cell is a number, a truth value, a <see cref="DateTime"/>, a <see cref="TimeOnly"/>, a decimal to be shown in per cent, text,
    /// an error such as <c>#VALUE!</c>, or null.
    /// </summary>
    public static MemoryStream Of(params (string Name, IEnumerable<object[]> Rows)[] sheets)
    {
        var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create, leaveOpen: true))
        {
            void Add(string path, string xml)
            {
                using var writer = new StreamWriter(zip.CreateEntry(path).Open());
                writer.Write(xml);
            }

            string Each(Func<int, string> part) => string.Concat(Enumerable.Range(1, sheets.Length).Select(part));
            static string Link(string id, string type, string target) =>
                $"<Relationship Id='{id}' Type='{Office}/{type}' Target='{target}'/>";
            Add("_rels/.rels", $"<Relationships xmlns='{Package}'>{Link("w", "officeDocument", "xl/workbook.xml")}</Relationships>");
            Add("xl/workbook.xml", $"<workbook xmlns='{Main}' xmlns:r='{Office}'><sheets>"
                + Each(i => $"<sheet name='{sheets[i - 1].Name}' sheetId='{i}' r:id='r{i}'/>") + "</sheets></workbook>");
            Add("xl/_rels/workbook.xml.rels", $"<Relationships xmlns='{Package}'>{Link("s", "styles", "styles.xml")}"
                + Each(i => Link($"r{i}", "worksheet", $"worksheets/sheet{i}.xml")) + "</Relationships>");

            // The built-in formats of a date with its time, a clock time, and per cent.
            Add("xl/styles.xml", $"<styleSheet xmlns='{Main}'><cellXfs><xf numFmtId='0'/><xf numFmtId='22'/><xf numFmtId='21'/>"
                + "<xf numFmtId='10'/></cellXfs></styleSheet>");
            foreach ((int index, (_, IEnumerable<object[]> rows)) in sheets.Index())
            {
                string cells = string.Concat(rows.Select((row, i) => $"<row r='{i + 1}'>{string.Concat(row.Select(Cell))}</row>"));
                Add($"xl/worksheets/sheet{index + 1}.xml", $"<worksheet xmlns='{Main}'><sheetData>{cells}</sheetData></worksheet>");
            }
        }

        bytes.Position = 0;
        return bytes;
    }

    private static string Cell(object value) => FormattableString.Invariant(value switch
    {
        null => $"<c/>",
        DateTime time => $"<c s='1'><v>{time.ToOADate()}</v></c>",
        TimeOnly time => $"<c s='2'><v>{time.ToTimeSpan().TotalDays}</v></c>",
        decimal share => $"<c s='3'><v>{share}</v></c>",
        bool truth => $"<c t='b'><v>{(truth ? 1 : 0)}</v></c>",
        string error when error.StartsWith('#') => $"<c t='e'><v>{error}</v></c>",
        string text => $"<c t='inlineStr'><is><t>{SecurityElement.Escape(text)}</t></is></c>",
        _ => (FormattableString)$"<c><v>{value}</v></c>",
    });
}
