namespace GridKernel.IO;

/// <summary>What an expression in a MATPOWER case evaluates to.</summary>
internal abstract class MatlabValue;

/// <summary>A real matrix, stored by rows. A scalar is a matrix of one number.</summary>
internal sealed class MatlabMatrix(int rows, int columns, double[] numbers) : MatlabValue
{
    public MatlabMatrix(double scalar)
        : this(1, 1, [scalar])
    {
    }

    public int Rows { get; } = rows;

    public int Columns { get; } = columns;

    public int Count => Rows * Columns;

    /// <summary>The numbers. The array may be longer than <see cref="Count"/>.</summary>
    public double[] Numbers { get; } = numbers;

    /// <summary>For a matrix that is written out in the file, the line of each row.</summary>
    public List<int>? RowLines { get; init; }

    /// <summary>Whether it came from a comparison, so that as an index it is a mask.</summary>
    public bool IsLogical { get; init; }

    /// <summary>The first variable that held it.</summary>
    public string? Owner { get; set; }

    /// <summary>Whether a second variable may hold it, so that an assignment to a part of it must copy it first.</summary>
    public bool IsShared { get; set; }

    public double this[int row, int column] => Numbers[(row * Columns) + column];
}

/// <summary>A string, or a cell array of strings.</summary>
internal sealed class MatlabText(List<string> items) : MatlabValue
{
    public List<string> Items { get; } = items;
}

/// <summary>What <c>struct(name, value, ...)</c> makes.</summary>
internal sealed class MatlabStructure(List<(string Name, MatlabValue Value)> fields) : MatlabValue
{
    public List<(string Name, MatlabValue Value)> Fields { get; } = fields;
}

/// <summary>The result of something outside the subset. It spreads through expressions, and is a fault if it reaches the network.</summary>
internal sealed class MatlabUnknown(int line, int column, string cause) : MatlabValue
{
    public int Line { get; } = line;

    public int Column { get; } = column;

    public string Cause { get; } = cause;

    /// <summary>For a cell array of numbers alone, those. PowerModels' tables may be written so.</summary>
    public MatlabMatrix? Cells { get; init; }
}
