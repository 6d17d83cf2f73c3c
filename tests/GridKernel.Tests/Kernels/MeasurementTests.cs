using GridKernel.Kernels;
using GridKernel.Tests.Estimation;
using MathNet.Numerics.LinearAlgebra;

namespace GridKernel.Tests.Kernels;

[Trait("Category", "Kernel")]
public class MeasurementTests
{
    [Fact]
    public void Values_equal_the_simulators_and_rows_equal_its_finite_differences() => Property.ForSizes(2, 12, (size, random) =>
    {
        (Study study, MeasurementModel model) = Setup(size, random, Enum.GetValues<MeterType>());
        (double[] exact, Matrix<double> jacobian) = (study.Exact(), FiniteDifferences(study, model.Compiled));
        foreach (int meter in Enumerable.Range(0, exact.Length).Where(meter => !double.IsNaN(exact[meter])))
        {
            Linearization quantity = model.Functions.Quantity(meter);
            double[] row = new double[jacobian.ColumnCount];
            model.State.Row(model.Compiled.Slots.Terminal[meter], quantity).AddTo(row, 1);

            Assert.Equal(0, Math.IEEERemainder(quantity.Value - (exact[meter] * model.Compiled.Slots.Unit(meter)), Math.Tau), 1e-10);
            AssertNear(jacobian.Row(meter), row, 1e-5);
        }
    }, runs: 30);

    [Fact]
    public void Components_of_a_local_current_have_the_rows_of_finite_differences() => Property.ForSizes(2, 10, (size, random) =>
    {
        (Study study, MeasurementModel model) = Setup(size, random, [MeterType.CurrentMagnitude, MeterType.PowerFactorAngle]);
        (double[] exact, Matrix<double> jacobian) = (study.Exact(), FiniteDifferences(study, model.Compiled));
        for (int ammeter = 0; ammeter < exact.Length; ammeter++)
        {
            if (study.Meters[ammeter].Type == MeterType.CurrentMagnitude && exact[ammeter] > 0.01)
            {
                // The component is |I|·cos(φ − direction).
                int angle = Array.FindIndex(study.Meters, meter => meter.Type == MeterType.PowerFactorAngle
                    && (meter.Bus, meter.Branch) == (study.Meters[ammeter].Bus, study.Meters[ammeter].Branch));
                (int terminal, double direction) = (model.Compiled.Slots.Terminal[angle], Math.Tau * random.NextDouble());
                (double sine, double cosine) = Math.SinCos(double.DegreesToRadians(exact[angle]) - direction);
                var along = Linearization.LocalCurrentAlong(
                    System.Numerics.Complex.FromPolarCoordinates(1, direction),
                    model.State.Power(terminal),
                    study.Magnitudes[study.Network.IndexOf(study.Meters[angle].Bus)]);
                double[] row = new double[2 * size];
                SparseRow sparse = model.State.Row(terminal, along);
                for (int k = 0; k < sparse.Values.Length; k++)
                {
                    row[(2 * sparse.Nodes[k / 2]) + (k % 2)] = sparse.Values[k];
                }

                Assert.Equal(exact[ammeter] * cosine, along.Value, 1e-10);
                AssertNear((cosine * jacobian.Row(ammeter)) - (exact[ammeter] * sine * jacobian.Row(angle)), row, 1e-5);
            }
        }
    }, runs: 15);

    [Fact]
    public void Gradient_gain_and_variances_equal_products_of_the_dense_jacobian() => Property.ForSizes(1, 14, (size, random) =>
    {
        (Study study, MeasurementModel model) = Setup(size, random, [MeterType.VoltageMagnitude, MeterType.VoltageAngle, .. Study.Power]);
        (MeterLayout layout, GridLayout grid) = (model.Compiled.Slots, model.Compiled.Grid);
        (double[] exact, Matrix<double> jacobian) = (study.Exact(), FiniteDifferences(study, model.Compiled));
        int[] slotted = [.. Enumerable.Range(0, exact.Length).Except(layout.General)];
        (Vector<double> weights, Vector<double> residuals) =
            (Vector<double>.Build.Dense(exact.Length), Vector<double>.Build.Dense(exact.Length));
        var slots = new SlotMeasurements(model.State, 0);
        foreach (int meter in slotted)
        {
            (weights[meter], residuals[meter]) = (random.Next(4), random.NextDouble() - 0.5);
            double turns = layout.Type(meter) == MeterType.VoltageAngle ? random.Next(-2, 3) * Math.Tau : 0;
            slots.Weights[layout.Slot[meter]] = weights[meter];
            slots.Targets[layout.Slot[meter]] = (exact[meter] * layout.Unit(meter)) + residuals[meter] + turns;
        }

        double[] gradient = new double[2 * size], values = new double[grid.SlotCount], gain = new double[4 * grid.Pattern.BlockCount];
        model.State.Evaluate(values);
        AssertNear(slotted.Select(meter => exact[meter] * layout.Unit(meter)), slotted.Select(meter => values[layout.Slot[meter]]), 1e-12);
        Assert.Equal(residuals.PointwiseMultiply(weights) * residuals, slots.Gradient(gradient), 1e-10);
        AssertNear(residuals.PointwiseMultiply(weights) * jacobian, gradient, 1e-6);

        var products = new JacobianProducts(model.State);
        (int Index, int Row, int Column)[] entries = [.. RandomSystem.Entries(grid.Pattern)];
        Matrix<double> dense = jacobian.Transpose() * Matrix<double>.Build.DiagonalOfDiagonalVector(weights) * jacobian;
        products.AssembleGain(slots.Weights.Span, gain);
        entries = [.. entries.Where(entry => entry.Row >= entry.Column)];
        AssertNear(entries.Select(entry => dense[entry.Row, entry.Column]), entries.Select(entry => gain[entry.Index]), 1e-6);

        Matrix<double> covariance = Matrix<double>.Build.RandomPositiveDefinite(2 * size, random.Next());
        products.Variances([.. RandomSystem.Entries(grid.Pattern).Select(entry => covariance[entry.Row, entry.Column])], values);
        AssertNear(
            slotted.Select(meter => jacobian.Row(meter) * covariance * jacobian.Row(meter)),
            slotted.Select(meter => values[layout.Slot[meter]]),
            1e-6);
    }, runs: 30);

    [Fact]
    public void The_product_with_a_step_equals_that_of_the_dense_jacobian() => Property.ForSizes(1, 14, (size, random) =>
    {
        (Study study, MeasurementModel model) = Setup(size, random, [MeterType.VoltageMagnitude, MeterType.VoltageAngle, .. Study.Power]);
        MeterLayout layout = model.Compiled.Slots;
        int[] slotted = [.. Enumerable.Range(0, study.Meters.Length).Except(layout.General)];
        double[] step = [.. Enumerable.Range(0, 2 * size).Select(_ => random.NextDouble() - 0.5)];
        Vector<double> expected = FiniteDifferences(study, model.Compiled) * Vector<double>.Build.Dense(step);
        (var product, double[] changes) = (new StepProduct(model.State), new double[model.Compiled.Grid.SlotCount]);

        Assert.Equal(0, Allocation.Of(() => product.Apply(step, changes)));
        AssertNear(slotted.Select(meter => expected[meter]), slotted.Select(meter => changes[layout.Slot[meter]]), 1e-6);
        Assert.Throws<ArgumentException>(() => product.Apply(step.AsSpan(1), changes));
        Assert.Throws<ArgumentException>(() => product.Apply(step, changes.AsSpan(1)));
    }, runs: 30);

    private static (Study Study, MeasurementModel Model) Setup(int size, Random random, MeterType[] types)
    {
        var study = Study.Drawn(size, random);
        study = study with { Meters = [.. study.AtBuses(types), .. study.AtFromEnds(types), .. study.AtToEnds(types)] };
        var model = new MeasurementModel(new CompiledModel(study.Network, study.Meters, []));
        for (int bus = 0; bus < size; bus++)
        {
            int node = model.Compiled.Ordering.NodeOfBus[bus];
            (model.State.Polar[2 * node], model.State.Polar[(2 * node) + 1]) =
                (study.Magnitudes[bus], double.DegreesToRadians(study.Angles[bus]));
        }

        model.State.Refresh();
        return (study, model);
    }

    // In the kernels' terms: per unit and radians, by each node's relative magnitude and angle.
    private static Matrix<double> FiniteDifferences(Study study, CompiledModel compiled)
    {
        const double Step = 1e-7;
        double[] Moved(int unknown, double step)
        {
            (double[] magnitudes, double[] angles, int bus) =
                ([.. study.Magnitudes], [.. study.Angles], compiled.Ordering.BusOfNode[unknown / 2]);
            magnitudes[bus] *= unknown % 2 == 0 ? 1 + step : 1;
            angles[bus] += unknown % 2 == 1 ? double.RadiansToDegrees(step) : 0;
            return Simulator.Read(study.Network, study.Meters, magnitudes, angles);
        }

        return Matrix<double>.Build.DenseOfColumns(Enumerable.Range(0, 2 * study.Angles.Length).Select(unknown =>
            Moved(unknown, Step).Zip(Moved(unknown, -Step), Enumerable.Range(0, compiled.Meters.Length).Select(compiled.Slots.Unit))
                .Select(at => Math.IEEERemainder((at.First - at.Second) * at.Third, Math.Tau) / (2 * Step))));
    }

    private static void AssertNear(IEnumerable<double> expected, IEnumerable<double> actual, double share)
    {
        double tolerance = share * (1 + expected.Max(Math.Abs));
        Assert.Equal(expected, actual, (first, second) => Math.Abs(first - second) <= tolerance);
    }
}
