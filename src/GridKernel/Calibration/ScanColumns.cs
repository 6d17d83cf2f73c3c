using System.Numerics.Tensors;
using System.Runtime.InteropServices;

namespace GridKernel.Calibration;

/// <summary>
/// The columns of all hypotheses at one scan's estimate, and their products with the residuals and with W*. Hypotheses are numbered:
/// first each meter's bias, then the values of each branch, then each bus's shunt. A size is in the unit of its reading or its value.
/// </summary>
internal sealed class ScanColumns
{
    private const int KindsOfBranch = ParameterKind.Shunt - ParameterKind.Ratio;

    private readonly EstimationDriver driver;
    private readonly MeasurementModel model;
    private readonly ParameterColumns columns;
    private readonly List<ColumnEntry> entries = [];
    private readonly int firstShunt;
    private readonly int[] starts;

    // By meter. W* is the diagonal less scale·h·G⁻¹·hᵀ·scale, for the meters' test rows h.
    private readonly double[] scales, diagonal, residuals, projected;
    private readonly double[] bySlot, coefficients;
    private readonly int[] meters, positions;
    private double[] covariances = [];

    public ScanColumns(EstimationDriver driver, ModelPrices prices)
    {
        (this.driver, model, Prices, MeterCount) = (driver, driver.Model, prices, driver.Model.Compiled.Meters.Length);
        (columns, Network network) = (new ParameterColumns(model), model.Compiled.Network);
        firstShunt = MeterCount + (KindsOfBranch * network.Branches.Length);
        (starts, bySlot) = (new int[firstShunt + network.Buses.Length + 1], new double[model.Compiled.Slots.MeterOfSlot.Length]);
        (scales, diagonal, residuals) = (new double[MeterCount], new double[MeterCount], new double[MeterCount]);
        (projected, coefficients, meters) = (new double[MeterCount], new double[MeterCount], new int[MeterCount]);
        positions = new int[MeterCount];
    }

    public ModelPrices Prices { get; }

    public int MeterCount { get; }

    public int Count => starts.Length - 1;

    /// <summary>The values that this scan's estimate has freed for itself.</summary>
    public List<int> Free { get; } = [];

    private ReadOnlySpan<ColumnEntry> this[int hypothesis] =>
        CollectionsMarshal.AsSpan(entries)[starts[hypothesis]..starts[hypothesis + 1]];

    /// <summary>Null for a bias.</summary>
    public NetworkParameter? ParameterOf(int hypothesis) => hypothesis < MeterCount ? null
        : hypothesis >= firstShunt ? new NetworkParameter(ParameterKind.Shunt, hypothesis - firstShunt)
        : new NetworkParameter(
            ParameterKind.Ratio + ((hypothesis - MeterCount) % KindsOfBranch), (hypothesis - MeterCount) / KindsOfBranch);

    public double Given(NetworkParameter parameter) => model.Parameters.Given(parameter);

    public int IndexOf(NetworkParameter parameter) => parameter.Kind == ParameterKind.Shunt
        ? firstShunt + parameter.Index
        : MeterCount + (KindsOfBranch * parameter.Index) + (parameter.Kind - ParameterKind.Ratio);

    /// <summary>Takes the estimate that the driver has just made, on a factor of its own.</summary>
    public void Load(ResidualAnalysis analysis)
    {
        Free.Clear();
        foreach (ModelFinding finding in driver.BadData?.Models is { } models ? models.Findings.All : [])
        {
            if (finding.IsFree)
            {
                Free.Add(IndexOf(finding.Parameter));
            }
        }

        entries.Clear();
        for (int hypothesis = 0; hypothesis < Count; starts[++hypothesis] = entries.Count)
        {
            if (ParameterOf(hypothesis) is not { } parameter)
            {
                LoadMeter(hypothesis, analysis);
            }
            else if (double.IsFinite(Prices.Of(parameter, 0)) || Free.Contains(hypothesis))
            {
                foreach (ColumnEntry entry in columns.Of(parameter))
                {
                    entries.AddRange(scales[entry.Meter] != 0 && double.IsFinite(entry.Value) ? [entry] : (ReadOnlySpan<ColumnEntry>)[]);
                }
            }
        }
    }

    /// <summary>aᵀ·r.</summary>
    public double Score(int hypothesis) => Dot(hypothesis, residuals);

    /// <summary>aᵀ·a, against which an information is large or small.</summary>
    public double Length(int hypothesis)
    {
        double sum = 0;
        foreach ((int meter, double value) in this[hypothesis])
        {
            sum += value * value * Math.Abs(diagonal[meter]);
        }

        return sum;
    }

    /// <summary>Solves for W*·a, for <see cref="Cross"/>.</summary>
    public void Project(int hypothesis)
    {
        ReadOnlySpan<ColumnEntry> column = this[hypothesis];
        if (column.IsEmpty)
        {
            Array.Clear(projected);
            return;
        }

        Gather(column);
        driver.Gain.Solver.SolveRows(meters.AsSpan(0, column.Length), coefficients.AsSpan(0, column.Length));
        driver.Gain.Solver.CovarianceColumn(bySlot);
        int[] slots = model.Compiled.Slots.Slot;
        for (int meter = 0; meter < MeterCount; meter++)
        {
            projected[meter] = scales[meter] == 0 ? 0 : -scales[meter] * bySlot[slots[meter]];
        }

        AddDiagonal(column);
    }

    /// <summary>bᵀ·W*·a, for the a of the last <see cref="Project"/>.</summary>
    public double Cross(int hypothesis) => Dot(hypothesis, projected);

    /// <summary>Writes Aᵀ·W*·A for some hypotheses, row-major.</summary>
    public void GetBlock(ReadOnlySpan<int> hypotheses, Span<double> matrix)
    {
        // Neighbours share their meters, whose block of covariances costs far less than a solve for each column.
        int count = 0;
        foreach (int hypothesis in hypotheses)
        {
            foreach ((int meter, _) in this[hypothesis])
            {
                if (positions[meter] >= count || meters[positions[meter]] != meter)
                {
                    (meters[count], positions[meter]) = (meter, count++);
                }
            }
        }

        bool isLoaded = count <= driver.Gain.Solver.CovarianceCapacity;
        LoadCovariances(isLoaded ? count : 0);
        for (int i = 0; i < hypotheses.Length; i++)
        {
            if (isLoaded)
            {
                ProjectOnLoaded(this[hypotheses[i]], count);
            }
            else
            {
                Project(hypotheses[i]);
            }

            for (int j = 0; j <= i; j++)
            {
                matrix[(i * hypotheses.Length) + j] = matrix[(j * hypotheses.Length) + i] = Cross(hypotheses[j]);
            }
        }
    }

    /// <summary>Writes aᵀ·W*·a for every hypothesis. That costs as much as many estimates.</summary>
    public void GetInformations(Span<double> informations)
    {
        for (int hypothesis = 0, loaded = 0; hypothesis < Count; hypothesis++)
        {
            // The values of a branch share one block.
            ReadOnlySpan<ColumnEntry> column = this[hypothesis];
            (int size, double sum) = (column.Length, 0);
            if (size > 0 && (Gather(column) || size != loaded))
            {
                LoadCovariances(loaded = size);
            }

            for (int i = 0; i < size; i++)
            {
                sum += column[i].Value * column[i].Value * diagonal[meters[i]];
                for (int j = 0; j < size; j++)
                {
                    sum -= coefficients[i] * covariances[(i * size) + j] * coefficients[j];
                }
            }

            informations[hypothesis] = Math.Max(sum, 0);
        }
    }

    // A meter counts with the weight that the estimate gave it: none if it is bad, and little if it is suspect.
    private void LoadMeter(int meter, ResidualAnalysis analysis)
    {
        (double weight, double full) = (model.Functions.ActiveWeight(meter), model.Weights.Full(meter));
        double ofMultiplier = 1 / (1 - model.Weights.Noise(meter));
        (scales[meter], diagonal[meter]) = weight == 0 ? (0, 0)
            : !model.Weights.IsConstraint(meter) ? (weight / Math.Sqrt(full), weight / full)
            : driver.Gain.Solver.IsDropped(model.Compiled.Ordering.Multiplier[meter]) ? (0, 0)
            : (ofMultiplier, -ofMultiplier);
        residuals[meter] = scales[meter] == 0 ? 0 : scales[meter] * analysis.Residual(meter);
        if (scales[meter] != 0 && !model.Weights.IsExact(meter))
        {
            entries.Add(new ColumnEntry(meter, Math.Sqrt(full) * model.Compiled.Slots.Unit(meter)));
        }
    }

    private void LoadCovariances(int count)
    {
        covariances = covariances.Length < count * count ? new double[count * count] : covariances;
        driver.Gain.Solver.Covariances(meters.AsSpan(0, count), covariances.AsSpan(0, count * count));
    }

    private void ProjectOnLoaded(ReadOnlySpan<ColumnEntry> column, int count)
    {
        Span<double> product = coefficients.AsSpan(0, count);
        product.Clear();
        foreach ((int meter, double value) in column)
        {
            TensorPrimitives.MultiplyAdd(covariances.AsSpan(positions[meter] * count, count), value * scales[meter], product, product);
        }

        for (int i = 0; i < count; i++)
        {
            projected[meters[i]] = -scales[meters[i]] * product[i];
        }

        AddDiagonal(column);
    }

    private void AddDiagonal(ReadOnlySpan<ColumnEntry> column)
    {
        foreach ((int meter, double value) in column)
        {
            projected[meter] += diagonal[meter] * value;
        }
    }

    // Returns whether the meters differ from the last column's.
    private bool Gather(ReadOnlySpan<ColumnEntry> column)
    {
        bool differs = false;
        for (int i = 0; i < column.Length; i++)
        {
            differs |= meters[i] != column[i].Meter;
            (meters[i], coefficients[i]) = (column[i].Meter, column[i].Value * scales[column[i].Meter]);
        }

        return differs;
    }

    private double Dot(int hypothesis, double[] byMeter)
    {
        double sum = 0;
        foreach ((int meter, double value) in this[hypothesis])
        {
            sum += value * byMeter[meter];
        }

        return sum;
    }
}
