namespace GridKernel.Cli.Tests;

public sealed class ReplayTests : Workspace
{
    private static string Grid => TestFiles.Repository("samples/grid.m");

    [Fact]
    public void A_save_case_gives_the_same_tables_and_a_changed_one_says_so()
    {
        string scan = Write("scan.csv", File.ReadAllText(TestFiles.Repository("samples/scan.csv")) + "C,shunt,12,,1.5,\n");
        (string saved, string first) = (PathOf("case.json"), PathOf("first"));
        Tool.Run("estimate", Grid, scan, "--zero-injection", "--threshold", "5", "--save-case", saved, "--out", first).Expect(0);

        Assert.Empty(Tool.Run("replay", saved, "--out", Out, "--report", PathOf("report.html")).Expect(0).Says("Q25-26").Error);

        Assert.All(["buses.csv", "branches.csv", "measurements.csv"], (string table) =>
            Assert.Equal(File.ReadAllText(Path.Combine(first, table)), File.ReadAllText(Path.Combine(Out, table))));
        File.WriteAllText(saved, File.ReadAllText(saved).Replace("\"threshold\":5", "\"threshold\":500", StringComparison.Ordinal));
        Tool.Run("replay", saved).Expect(0, "When it was saved, this scan ended as Complete");
    }

    [Fact]
    public void A_scan_without_an_estimate_is_saved_and_fails_again()
    {
        string scan = Write("scan.csv", "type,bus,value,sigma\np,2,10,1\n"), saved = PathOf("case.json");
        Outcome first = Tool.Run("estimate", Grid, scan, "--save-case", saved, "--json").Expect(1);

        Assert.Equal(first.Output, Tool.Run("replay", saved, "--json").Expect(1).Output);
        Tool.Run("estimate", Grid, scan, "--save-case", scan).Expect(2, "would overwrite");
        Tool.Run("estimate", saved).Expect(2, "gridkernel replay");
        Tool.Run("replay", Grid).Expect(2, "line 1", "no whole save case");
    }
}
