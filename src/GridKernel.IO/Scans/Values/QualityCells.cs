namespace GridKernel.IO;

/// <summary>Reads a table's columns of quality.</summary>
internal sealed class QualityCells
{
    private readonly ScanTable table;
    private QualityCodes codes;
    private bool hasSearched;
    private bool isUniform;

    public QualityCells(ScanTable table, QualityColumn[] candidates, QualityCodes codes)
    {
        (this.table, this.codes) = (table, codes);
        if (codes == QualityCodes.Ignore)
        {
            Columns = [];
            return;
        }

        // In a result file, the status is the estimator's verdict.
        QualityColumn[] unsure = Array.FindAll(candidates, column => column.Heading == QualityHeading.PerhapsCode);
        bool areCodes = unsure.Length == 0
            || (!table.Header.Keys.Contains("normalizedresidual") && (codes != QualityCodes.Detect || HoldCodes(unsure)));
        Columns = areCodes ? candidates : Array.FindAll(candidates, column => column.Heading != QualityHeading.PerhapsCode);
        if (!areCodes)
        {
            table.Log.Warn(table.Header.Line, unsure[0].Position + 1,
                $"column {DiagnosticLog.Quote(table.Header.Cells[unsure[0].Position])} "
                + "is not read, so every row counts: if it holds quality codes, name it quality");
        }
    }

    /// <summary>The columns that are read.</summary>
    public QualityColumn[] Columns { get; }

    /// <summary>The worst quality that these columns give in the current row. Notes a fault at an unknown code.</summary>
    public bool TryRead(ReadOnlySpan<QualityColumn> columns, out Quality worst)
    {
        worst = Quality.Good;
        foreach (QualityColumn column in columns)
        {
            ReadOnlySpan<char> cell = table.Cell(column.Position);
            if ((cell.IsEmpty || cell is "Good" ? Quality.Good : Read(cell, column)) is not { } quality)
            {
                return table.PlaceOf(column.Position).Reject($"quality {table.Quote(column.Position)} is not a known code, "
                    + "such as Good, Uncertain, Bad or OPC's 192; to use every reading, give --quality ignore");
            }

            worst = quality > worst ? quality : worst;
        }

        return true;
    }

    private bool HoldCodes(QualityColumn[] columns) => table.Search(row => Array.Exists(columns, column =>
        HistorianWords.QualityOf(row.Cell(column.Position)) is not null
        || (QualityNumbers.TryParse(row.Cell(column.Position), out uint code) && code is 192 or >= 0x40000000)) ? 1 : 0) != 0;

    private Quality? Read(ReadOnlySpan<char> cell, QualityColumn column)
    {
        if (!QualityNumbers.TryParse(cell, out uint code))
        {
            return HistorianWords.QualityOf(cell) ?? (MeterVocabulary.IsMissing(cell) ? Quality.Good : null);
        }

        return column.Heading switch
        {
            >= QualityHeading.TrueIsGood when code > 1 => null,
            QualityHeading.TrueIsGood => code == 1 ? Quality.Good : Quality.Bad,
            QualityHeading.TrueIsUncertain => code == 1 ? Quality.Uncertain : Quality.Good,
            QualityHeading.TrueIsBad => code == 1 ? Quality.Bad : Quality.Good,
            _ => ReadCode(code, column.Position),
        };
    }

    private Quality? ReadCode(uint code, int position)
    {
        if (codes == QualityCodes.Detect && !hasSearched)
        {
            hasSearched = true;
            codes = QualityNumbers.Find(table, Array.FindAll(Columns, column => column.Heading < QualityHeading.TrueIsGood), out isUniform);
            if (codes == QualityCodes.Detect && isUniform)
            {
                table.Log.Warn(table.Line, position + 1, $"every quality is {table.Quote(position)}, which is taken to mean good");
            }
        }

        return codes != QualityCodes.Detect ? QualityNumbers.QualityOf(code, codes)
            : isUniform ? Quality.Good
            : code > 3 ? null
            : throw table.Log.Fatal(table.Line, position + 1, $"quality {table.Quote(position)} is ambiguous: 0 is good in OPC UA and "
                + "IEC 61850, but bad in OPC DA; settle it with --quality opc-da, opc-ua, iec61850, one-good or ignore");
    }
}
