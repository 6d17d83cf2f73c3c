namespace GridKernel.Diagnostics;

/// <summary>Keeps the last limit of the chi-square test at one false-alarm rate, since the degrees of freedom seldom change.</summary>
internal sealed class ChiSquareCache(double falseAlarmRate)
{
    private (int Degrees, double Limit) last;

    public double Limit(int degrees)
    {
        last = degrees == last.Degrees ? last : (degrees, ChiSquare.Limit(falseAlarmRate, degrees));
        return last.Limit;
    }
}
