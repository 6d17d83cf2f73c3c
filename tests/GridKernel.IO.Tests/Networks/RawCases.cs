namespace GridKernel.IO.Tests;

/// <summary>Writes one small network in any version of the RAW format.</summary>
internal static class RawCases
{
    public const string Transformer = "2,3,0,'T1',1,1,1,0,0,2,'',1\n0.002,0.08,100\n1.05,0,0,80\n1,0";

    public static string Build(int version, string transformer = Transformer, string tables = "", string devices = "")
    {
        string ratings = version >= 34 ? "'a, b / c',150,0,0,0,0,0,0,0,0,0,0,0" : "150,0,0";
        string switched = version switch
        {
            29 => "3,1,1.05,0.95,0,'',7,1,7",
            <= 31 => "3,1,1.05,0.95,0,100,'',7,1,7",
            <= 34 => "3,1,0,1,1.05,0.95,0,100,'',7,1,7\n2,1,0,0,1.05,0.95,0,100,'',99",
            _ => "3,'1',1,0,1,1.05,0.95,0,0,100,'',7,1,1,7\n2,'1',1,0,0,1.05,0.95,0,0,100,'',99",
        };
        string regulated = version >= 35 ? "0,0" : "0";
        string[] sections =
        [
            version >= 34 ? "GENERAL, THRSHZ=0.0001\nRATING, 1, \"RATE1\", \"SET 1\"" : null,
            version <= 30
                ? "1,'Århus',230,3,0,0,1,1,1.02,0,1\n2,'O'Hare',230,1,1,5,2,1,0.99,-4,1\n3,\"C\",110\n4,'D',20"
                : "1,'Århus',230,3,1,1,1,1.02,0\n2,'O'Hare',230,1,2,1,1,0.99,-4\n3,\"C\",110\n4,'D',20",
            "2,'1',1,,,40,10\n2,'2',1,1,1,2,1 / a comment\n3,'1',0,1,1,99,99",
            version > 30 ? "2,'1',1,1,5\n2,'2',0,9,9" : null,
            version >= 36 ? "" : null,
            $"1,'1',130,12,99,-99,1.03,{regulated},100,0,1,0,0,1,1\n2,'1',5,0,99,-99,1,{regulated},100,0,1,0,0,1,0",
            version >= 36 ? "'SET',1,2" : null,
            $"1,-2,'A ',1E-2,0.05,0.02,{ratings},0.001,0.002,0.003,0.004,1\n1 2 'B' 0 0.1 0 {ratings} 0 0 0 0 0",
            version >= 34 ? "" : null,
            transformer,
            "1,1,0,10,'AREA'",
            "",
            "",
            version <= 30 ? switched : null,
            tables,
            "", "", "1,'ZONE'", "", "1,'OWNER'",
            "",
            version > 30 ? switched : null,
            version > 31 ? devices : null,
            version > 32 ? "" : null,
        ];
        string heading = version <= 30 ? $"0, 100.0 / PSS/E-{version}.3" : $"0, 100.0, {version}, 0, 0, 50";
        return $"{heading}\n0 is a title, it's not data\n\n"
            + string.Concat(sections.Where(section => section is not null)
                .Select(section => section == "" ? "0\n" : $"{section}\n0 / END\n")) + "Q\n";
    }
}
