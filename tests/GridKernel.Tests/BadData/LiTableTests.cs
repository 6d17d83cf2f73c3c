namespace GridKernel.Tests.BadData;

/// <summary>The figures that follow from Table 1 of Li's paper. Its points count from 1.</summary>
public class LiTableTests
{
    [Theory]
    [InlineData(new[] { 1 }, new[] { 2.6378 }, true)]
    [InlineData(new[] { 6 }, new[] { 5.9067 }, true)]
    [InlineData(new[] { 1, 3, 6 }, new[] { 2.8688, 1.2032, 6.2586 }, true)]
    [InlineData(new[] { 1, 3, 4, 6, 8 }, new[] { 3.1773, 1.2567, 1.2614, 6.6947, 2.3607 }, true)]
    [InlineData(new[] { 1, 3, 4, 7, 11 }, new[] { 3.1812, 1.2568, 1.2614, 2.4118, 1.0768 }, true)]
    [InlineData(new[] { 1, 2 }, new[] { 11.417, 6.604 }, false)]
    [InlineData(new[] { 5, 6 }, new[] { 5.031, 14.372 }, false)]
    [InlineData(new[] { 5, 7 }, new[] { 5.032, 5.172 }, false)]
    public void Variances_and_estimability_are_the_papers(int[] points, double[] variances, bool isEstimable)
    {
        SuspectSet set = Load();

        Assert.Equal((isEstimable, isEstimable), Add(set, points));
        Assert.All(variances.Index(), variance => Assert.Equal(variance.Item, set.Variances[variance.Index], isEstimable ? 5e-5 : 5e-4));
    }

    [Fact]
    public void Points_6_and_7_cannot_be_told_apart()
    {
        SuspectSet set = Load();

        Assert.Equal((false, false), Add(set, 6, 7));
        Assert.All(set.Variances.ToArray(), variance => Assert.True(variance > 9000));
    }

    [Fact]
    public void There_are_nine_blocks_each_of_trace_about_one()
    {
        SuspectSet set = Load();
        int[] points = [.. Enumerable.Range(1, 16)];

        Assert.Equal(
            "1,2 3 4 5,6,7 8,9 10 11 12,13,14 15,16",
            string.Join(' ', points.GroupBy(point => set.BlockOf(point - 1)).Select(block => string.Join(',', block))));
        Assert.All(points, point => Assert.Equal(1, set.BlockTrace(point - 1), 0.13));
    }

    [Fact]
    public void Errors_are_estimated_together_and_the_innocent_cleared()
    {
        SuspectSet set = Load();
        for (int i = 0; i < 16; i++)
        {
            set.Residuals[i] = (20 * set.Sensitivities[16 * i]) - (30 * set.Sensitivities[(16 * i) + 5]);
        }

        Add(set, 1, 3, 4, 6, 8);
        set.ClearInsignificant(3);

        Assert.Equal([0, 5], set.Members.ToArray());
        Assert.Equal(20, set.Errors[0], 1e-9);
        Assert.Equal(-30, set.Errors[1], 1e-9);
    }

    private static SuspectSet Load()
    {
        var set = new SuspectSet(16);
        set.Resize(16);
        Verdicts.Table("papers/li-table1-sensitivity.csv").SelectMany(row => row.Skip(1)).Select(Verdicts.Number).ToArray()
            .CopyTo(set.Sensitivities);
        set.FindBlocks();
        return set;
    }

    private static (bool PassesAlpha, bool PassesBlockRule) Add(SuspectSet set, params int[] points)
    {
        (bool passesAlpha, bool passesBlockRule) = (true, true);
        foreach (int point in points)
        {
            SuspectSet.Trial trial = set.Try(point - 1);
            (passesAlpha, passesBlockRule) = (passesAlpha && trial.IsEstimable, passesBlockRule && set.BlockHasRoom(point - 1));
            set.Add(trial);
        }

        return (passesAlpha, passesBlockRule);
    }
}
