namespace GridKernel.Tracking;

/// <summary>Student's t distribution with a whole number of degrees of freedom.</summary>
internal static class StudentDistribution
{
    /// <summary>The t for which |T| &gt; t has the given probability.</summary>
    public static double TwoSidedLimit(double probability, int freedom)
    {
        (double low, double high) = (0, Math.PI / 2);
        for (int halving = 0; halving < 44; halving++)
        {
            double middle = (low + high) / 2;
            (low, high) = 1 - Within(middle, freedom) > probability ? (middle, high) : (low, middle);
        }

        return Math.Sqrt(freedom) * Math.Tan(high);
    }

    /// <summary>The probability that |T| &lt; √ν tan θ. It is the integral of cos^(ν−1) from 0 to θ, reduced by parts.</summary>
    private static double Within(double angle, int freedom)
    {
        (double sine, double cosine) = Math.SinCos(angle);
        bool odd = freedom % 2 == 1;
        double sum = 0, term = odd ? cosine : 1;
        for (int power = odd ? 1 : 0; power <= freedom - 2; power += 2)
        {
            sum += term;
            term *= cosine * cosine * (power + 1) / (power + 2);
        }

        return odd ? (angle + (sine * sum)) * 2 / Math.PI : sine * sum;
    }
}
