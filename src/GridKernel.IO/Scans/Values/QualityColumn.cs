namespace GridKernel.IO;

/// <summary>How far a reading is to be trusted, from best to worst.</summary>
internal enum Quality
{
    Good,
    Uncertain,
    Bad,
}

/// <summary>What a column's name says of its cells.</summary>
internal enum QualityHeading
{
    /// <summary>They are codes.</summary>
    Code,

    /// <summary>They are codes, and the name is that of IEC 61850.</summary>
    Validity,

    /// <summary>They may be codes, or something else: a state may be Texas.</summary>
    PerhapsCode,

    TrueIsGood,
    TrueIsUncertain,
    TrueIsBad,
}

/// <summary>A column that tells the quality of readings.</summary>
internal readonly record struct QualityColumn(int Position, QualityHeading Heading)
{
    /// <summary>What a name, without its case and punctuation, stands for; null if not for quality.</summary>
    public static QualityHeading? HeadingOf(string key) => key switch
    {
        "quality" or "qual" or "qualitycode" or "qualityflag" or "qualityflags" or "qualitystatus" or "dataquality" or "opcquality"
            or "qualität" or "qualitaet" or "flag" or "flags" or "statuscode" => QualityHeading.Code,
        "validity" => QualityHeading.Validity,
        "status" or "state" or "qc" => QualityHeading.PerhapsCode,
        "good" or "isgood" or "valid" or "isvalid" or "inservice" or "enabled" => QualityHeading.TrueIsGood,
        "questionable" or "isquestionable" or "uncertain" or "suspect" => QualityHeading.TrueIsUncertain,
        "bad" or "isbad" or "invalid" => QualityHeading.TrueIsBad,
        _ => null,
    };

    /// <summary>The header's columns of quality.</summary>
    public static QualityColumn[] In(ScanHeader header) =>
    [
        .. header.Keys
            .Select((key, position) => HeadingOf(key) is { } heading ? new QualityColumn(position, heading) : (QualityColumn?)null)
            .OfType<QualityColumn>(),
    ];
}
