using static GridKernel.IO.Tests.Inputs;

namespace GridKernel.IO.Tests;

public class QualityTests
{
    [Theory]
    [InlineData("Quality", "Good|Uncertain|Bad|", "GUBG")]
    [InlineData("Flag", "GOOD|questionable|invalid|OK", "GUBG")]
    [InlineData("Qual", "Good_LocalOverride|UncertainLastUsableValue|Bad: Comm Failure|I/O Timeout", "GUBB")]
    [InlineData("State", "Good|Bad", "GB")]
    [InlineData("Status", "0|192", "BG")]
    [InlineData("QualityCode", "0|24|64|85|192|216|0xC0|192.0|1216", "BBUUGGGGG")]
    [InlineData("StatusCode", "0|0x40900000|2150694912|-2147483648|0x00960000", "GUBBG")]
    [InlineData("Validity", "good|invalid|questionable", "GBU")]
    [InlineData("Validity", "0|0|1|3", "GGBU")]
    [InlineData("Validity", "0000000000000|0000000000010|0100000000000|1100000000000", "GGBU")]
    [InlineData("Questionable", "FALSE|TRUE|0|1", "GUGU")]
    [InlineData("Quality", "No errors|No Fault|error-free|fehlerfrei|kein Fehler|not failed|No Data|Not connected", "GGGGGGBB")]
    [InlineData("Enabled", "Y|n", "GB")]
    [InlineData("IsGood", "true|false", "GB")]
    [InlineData("in_service", "1|0", "GB")]
    [InlineData("Good,Questionable", "True,False|True,True|False,True", "GUB")]
    public void Bad_is_missing_and_uncertain_has_a_wider_sigma(string heading, string codes, string expected) =>
        Assert.Equal(expected, Verdicts(Read(heading, codes)));

    [Theory]
    [InlineData(QualityCodes.Iec61850, "GB")]
    [InlineData(QualityCodes.OneIsGood, "BG")]
    [InlineData(QualityCodes.OpcDa, "BB")]
    [InlineData(QualityCodes.Ignore, "GG")]
    public void Codes_that_the_standards_disagree_on_need_the_option(QualityCodes codes, string expected)
    {
        AssertFault(() => Read("quality", "0|1"), 2, 5, "--quality");
        Assert.Equal(expected, Verdicts(Read("quality", "0|1", codes)));
    }

    [Theory]
    [InlineData("Flag", "Good|Purple", "'Purple' is not a known code")]
    [InlineData("State", "Good|Badger", "'Badger' is not a known code")]
    [InlineData("Quality", "192|128", "'128' is not a known code")]
    [InlineData("Quality", "192|999", "'999' is not a known code")]
    [InlineData("Quality", "Good|42", "'42' is not a known code")]
    [InlineData("Valid", "1|2", "'2' is not a known code")]
    [InlineData("Flag", "|1", "ambiguous")]
    public void An_unknown_code_is_an_error(string heading, string codes, string cause) =>
        AssertFault(() => Read(heading, codes), 3, 5, cause);

    [Theory]
    [InlineData("quality", "Good|Bad|Bad", "line 3, column 3: 2 readings are marked bad")]
    [InlineData("quality", "Good|Uncertain", "line 3, column 3: 1 reading is marked uncertain")]
    [InlineData("quality", "0|0", "every quality is '0'")]
    [InlineData("State", "TX|NM", "column 'State' is not read")]
    [InlineData("normalized_residual,status", "1,used|9,bad", "column 'status' is not read")]
    public void What_was_done_with_a_column_is_said(string heading, string codes, string warning) =>
        Assert.Contains(warning, Assert.Single(Read(heading, codes).Warnings).ToString(), StringComparison.Ordinal);

    [Fact]
    public void An_uncertain_reading_is_never_exact_and_a_bad_status_sets_nothing()
    {
        ScanFile scan = ReadScan("type,bus,branch,value,sigma,quality\np,2,,0,0,Uncertain\nstatus,1,1,0,,Bad\np,12,,garbage,1,Bad");
        Assert.Equal(10, scan.Meters[0].Sigma);
        Assert.Empty(scan.BranchChanges);
    }

    [Theory]
    [InlineData("I/O Timeout")]
    [InlineData("Bad")]
    [InlineData("No Data")]
    [InlineData("Comm Fail")]
    [InlineData("Pt Created")]
    [InlineData("Intf Shut")]
    [InlineData("[-11059] No Good Data For Calculation")]
    [InlineData("-")]
    [InlineData("???")]
    [InlineData("#VALUE!")]
    [InlineData("#DIV/0!")]
    public void A_historians_word_is_a_missing_reading_that_is_counted(string word)
    {
        ScanFile scan = ReadScan($"type,bus,branch,value,sigma\nvm,1,,1,1\nvm,2,,{word},1\nstatus,1,1,{word},");
        Assert.Equal([1, double.NaN], scan.Readings.ToArray());
        Assert.Equal(
            $"scan, line 3, column 4: 2 readings are missing, with text in place of a number: '{word}'",
            Assert.Single(scan.Warnings).ToString());
    }

    [Theory]
    [InlineData("1O.5")]
    [InlineData("l")]
    [InlineData("5-")]
    [InlineData("--5")]
    [InlineData("#5")]
    [InlineData("12 bad")]
    [InlineData("50 MW")]
    public void A_mistyped_number_is_still_an_error(string text) =>
        AssertFault(() => ReadScan($"type,bus,value,sigma\nvm,1,{text},1"), 2, 3, "not a number");

    private static ScanFile Read(string heading, string codes, QualityCodes option = QualityCodes.Detect) => ReadScan(
        $"type,bus,value,sigma,{heading}\n" + string.Concat(codes.Split('|').Select(code => $"vm,1,1,0.5,{code}\n")),
        new() { QualityCodes = option });

    private static string Verdicts(ScanFile scan) => string.Concat(scan.Meters.Zip(
        scan.Readings, (meter, reading) =>
            (reading, meter.Sigma) switch { (double.NaN, _) => 'B', (1, 5) => 'U', (1, 0.5) => 'G', _ => '?' }));
}
