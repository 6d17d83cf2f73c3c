using System.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.Observability;

/// <summary>Dense Jacobians and their null spaces. The columns are the buses' angles, then their magnitudes.</summary>
internal static class DenseJacobian
{
    /// <summary>The lossless Jacobian at a flat profile, where a current phasor's two parts have the rows of P and Q.</summary>
    public static double[][] Decoupled(Network network, IEnumerable<Meter> meters) => [.. meters.Select(meter =>
    {
        int size = network.Buses.Length;
        int half = Meter.IsAngle(meter.Type) || meter.Type == MeterType.ActivePower ? 0 : size;
        double[] row = new double[2 * size];
        row[half + meter.Bus] = IsVoltage(meter) ? 1 : 0;
        foreach (Branch branch in Branches(network, meter).Where(branch => branch.State == BranchState.Closed))
        {
            row[half + meter.Bus] += 1 / branch.Reactance;
            row[half + branch.FromBus + branch.ToBus - meter.Bus] -= 1 / branch.Reactance;
        }

        return row;
    })];

    /// <summary>The Jacobian of the AC equations at a random state.</summary>
    public static double[][] Full(Network network, IEnumerable<Meter> meters, Random random)
    {
        int size = network.Buses.Length;
        Complex[] voltage =
            [.. network.Buses.Select(_ => Complex.FromPolarCoordinates(0.9 + (0.2 * random.NextDouble()), random.NextDouble()))];
        return [.. meters.Select(meter =>
        {
            var admittance = new Complex[size];
            foreach (Branch branch in Branches(network, meter))
            {
                var twoPort = BranchAdmittance.Of(branch, branch.State, 1);
                admittance[branch.FromBus] += meter.Bus == branch.FromBus ? twoPort.FromFrom : twoPort.ToFrom;
                admittance[branch.ToBus] += meter.Bus == branch.FromBus ? twoPort.FromTo : twoPort.ToTo;
            }

            Complex current = admittance.Zip(voltage, Complex.Multiply).Aggregate(Complex.Add);
            return Enumerable.Range(0, 2 * size).Select(column =>
            {
                int bus = column % size;
                Complex step = voltage[bus] * (column < size ? Complex.ImaginaryOne : 1 / voltage[bus].Magnitude);
                return Derivative(meter.Type, voltage[meter.Bus], current, bus == meter.Bus ? step : 0, admittance[bus] * step);
            }).ToArray();
        })];
    }

    /// <summary>An orthonormal basis of the null space, given as its row for each of the Jacobian's columns.</summary>
    public static double[][] NullSpace(double[][] rows, int columns)
    {
        var svd = Matrix<double>.Build.Dense(Math.Max(rows.Length, columns), columns, (i, j) => i < rows.Length ? rows[i][j] : 0).Svd();
        Assert.DoesNotContain(svd.S, value => value is > 1e-11 and < 1e-8);
        int[] basis = [.. Enumerable.Range(0, columns).Where(index => svd.S[index] < 1e-8)];
        return [.. Enumerable.Range(0, columns).Select(column => basis.Select(index => svd.VT[index, column]).ToArray())];
    }

    public static int Rank(double[][] rows, int columns) => columns - NullSpace(rows, columns)[0].Length;

    public static bool IsZero(IEnumerable<double> values) => values.All(value => Math.Abs(value) < 1e-8);

    public static bool AreEqual(double[] first, double[] second) => IsZero(first.Zip(second, (one, other) => one - other));

    /// <summary>The buses whose voltages a meter's reading depends on.</summary>
    public static IEnumerable<int> Touched(Network network, Meter meter) => Branches(network, meter)
        .Where(branch => branch.State == BranchState.Closed)
        .Select(branch => branch.FromBus + branch.ToBus - meter.Bus)
        .Append(meter.Bus);

    public static bool IsConnected(Network network, Meter meter) => meter.Branch is not int index || network.Branches[index].State switch
    {
        BranchState.OpenAtFrom => meter.Bus == network.Branches[index].ToBus,
        BranchState.OpenAtTo => meter.Bus == network.Branches[index].FromBus,
        var state => state == BranchState.Closed,
    };

    private static bool IsVoltage(Meter meter) => meter.Type is MeterType.VoltageMagnitude or MeterType.VoltageAngle;

    private static IEnumerable<Branch> Branches(Network network, Meter meter) => network.Branches.Where(
        (branch, index) => !IsVoltage(meter) && (meter.Branch ?? index) == index
            && (branch.FromBus == meter.Bus || branch.ToBus == meter.Bus));

    private static double Derivative(MeterType type, Complex voltage, Complex current, Complex voltageStep, Complex currentStep)
    {
        Complex power = voltage * Complex.Conjugate(current);
        Complex powerStep = (voltageStep * Complex.Conjugate(current)) + (voltage * Complex.Conjugate(currentStep));

        // The rows of magnitudes and of the power factor are scaled, which changes no null space.
        return type switch
        {
            MeterType.VoltageMagnitude => (voltageStep / voltage).Real,
            MeterType.VoltageAngle => (voltageStep / voltage).Imaginary,
            MeterType.ActivePower => powerStep.Real,
            MeterType.ReactivePower => powerStep.Imaginary,
            _ when current == 0 => 0,
            MeterType.CurrentMagnitude => (currentStep / current).Real,
            MeterType.CurrentAngle => (currentStep / current).Imaginary,
            _ => (powerStep / power).Imaginary,
        };
    }
}
