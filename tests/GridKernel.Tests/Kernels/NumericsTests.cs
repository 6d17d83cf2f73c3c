using System.Numerics;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using GridKernel.Kernels;

namespace GridKernel.Tests.Kernels;

[Trait("Category", "Kernel")]
public class NumericsTests
{
    [Fact]
    public void The_runtime_obeys_the_variable_that_narrows_its_vectors()
    {
        static bool IsOff(string feature) => Environment.GetEnvironmentVariable($"DOTNET_Enable{feature}") == "0";
        bool hasNone = IsOff("HWIntrinsic"), hasNoAvx = hasNone || IsOff("AVX"), hasNoAvx512 = hasNoAvx || IsOff("AVX512");

        Assert.Equal(!hasNone, Vector128.IsHardwareAccelerated);
        Assert.False(hasNoAvx && (Avx.IsSupported || Avx2.IsSupported || Fma.IsSupported || Vector256.IsHardwareAccelerated));
        Assert.False(hasNoAvx512 && (Avx512DQ.IsSupported || Vector512.IsHardwareAccelerated));
    }

    [Theory]
    [InlineData(1e-9)]
    [InlineData(7)]
    [InlineData(1e6)]
    public void Sine_and_cosine_equal_the_runtimes(double range)
    {
        var random = new Random(1);
        for (int i = -2000; i < 2000; i++)
        {
            var angles = Vector256.Create(range * random.NextDouble(), i * Math.PI / 4, -range * random.NextDouble(), range * i / 2000);
            (Vector256<double> sine, Vector256<double> cosine) = Trigonometry.SinCos(angles);
            for (int lane = 0; lane < 4; lane++)
            {
                Assert.Equal(Math.Sin(angles[lane]), sine[lane], 4e-16);
                Assert.Equal(Math.Cos(angles[lane]), cosine[lane], 4e-16);
            }
        }
    }

    [Fact]
    public void Complex_products_equal_the_runtimes_at_every_width()
    {
        // Small whole numbers, so that every result is exact.
        Complex[] a = [new(1, 2), new(-3, 5), new(7, -11), new(-13, -17)], b = [new(19, -23), new(29, 31), new(-37, 41), new(43, 0)];

        Assert.Equal(a.Zip(b, Complex.Multiply), Apply<Vector128<double>>(Block.Product));
        Check<TwoComplex>();
        if (FourComplex.IsSupported)
        {
            Check<FourComplex>();
        }

        void Check<T>()
            where T : unmanaged, IComplexVector<T>
        {
            Assert.Equal(a.Zip(b, Complex.Multiply), Apply<T>(T.Product));
            Assert.Equal(a.Zip(b, (x, y) => x * Complex.Conjugate(y)), Apply<T>(T.ConjugateProduct));
            Assert.Equal([a[1], a[0], a[3], a[2]], Apply<T>((x, _) => T.SwapNeighbours(x)));
        }

        Complex[] Apply<T>(Func<T, T, T> operation)
            where T : unmanaged
        {
            T[] results = [.. MemoryMarshal.Cast<Complex, T>(a).ToArray().Zip(MemoryMarshal.Cast<Complex, T>(b).ToArray(), operation)];
            return MemoryMarshal.Cast<T, Complex>(results).ToArray();
        }
    }

    [Fact]
    public void Double_double_arithmetic_keeps_thirty_digits()
    {
        double small = Math.Pow(2, -45);
        DoubleDouble third = ((DoubleDouble)3).Reciprocal();

        Assert.Equal(new DoubleDouble(1, -small * small), ((DoubleDouble)1 + small) * ((DoubleDouble)1 - small));
        Assert.Equal(1e-25, ((DoubleDouble)1 + 1e-25 - 1).High);
        Assert.Equal(1 / 3.0, third.High);
        Assert.Equal(Math.Pow(2, -54) / 3, third.Low, 1e-31);
    }
}
