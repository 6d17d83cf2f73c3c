using System.Buffers.Binary;
using System.Text;

namespace GridKernel.IO;

/// <summary>A data element of a MAT-file of level 5. Whatever does not fit the format throws <see cref="InvalidDataException"/>.</summary>
internal readonly record struct MatElement(int Type, ReadOnlyMemory<byte> Data, bool IsBigEndian)
{
    public const int MatrixType = 14, CompressedType = 15;

    private const int CellClass = 1, StructureClass = 2, CharacterClass = 4, DoubleClass = 6, LastNumberClass = 15, ComplexFlag = 0x800;
    private const int Utf8Type = 16;

    /// <summary>The name of the array that this element is.</summary>
    public string Name => Parts().ElementAtOrDefault(2).Letters();

    private int Width => Type switch
    {
        1 or 2 or Utf8Type => 1,
        3 or 4 or 17 => 2,
        5 or 6 or 7 or 18 => 4,
        9 or 12 or 13 => 8,
        _ => throw new InvalidDataException("a part of an array is missing, or has an unknown type"),
    };

    private int Count => Data.Length / Width;

    public static uint Word(ReadOnlySpan<byte> bytes, bool isBigEndian) =>
        isBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    /// <summary>The fields of the array, if it is one structure; otherwise none.</summary>
    public IEnumerable<(string Name, MatElement Array)> Fields()
    {
        if (Shape() is not (StructureClass, 1, 1))
        {
            yield break;
        }

        (MatElement size, MatElement names) = (Parts().ElementAtOrDefault(3), Parts().ElementAtOrDefault(4));
        (int length, int offset) = ((int)Math.Clamp(size.Number(0), 0, int.MaxValue), 0);
        foreach (MatElement field in Parts().Skip(5))
        {
            if (length == 0 || names.Data.Length - offset < length)
            {
                throw new InvalidDataException("a structure has more fields than names");
            }

            yield return ((names with { Data = names.Data.Slice(offset, length) }).Letters(), field);
            offset += length;
        }

        if (offset < names.Data.Length)
        {
            throw new InvalidDataException("a structure has more names than fields");
        }
    }

    /// <summary>
    /// The array's numbers or text. For a matrix, the rows are taken to stand on the lines after <paramref name="line"/>.
    /// </summary>
    public MatlabValue Value(int line)
    {
        (int kind, int rows, int columns) = Shape();
        MatElement data = Parts().ElementAtOrDefault(3);
        if (kind is >= DoubleClass and <= LastNumberClass && rows * (long)columns == 0)
        {
            return new MatlabMatrix(0, 0, []);
        }

        if (kind is >= DoubleClass and <= LastNumberClass)
        {
            double[] numbers = data.Count == rows * (long)columns && data.Count <= Limits.MatrixNumbers
                ? new double[data.Count]
                : throw new InvalidDataException("an array does not have as many numbers as its size says, or has more than the limit");
            for (int i = 0; i < numbers.Length; i++)
            {
                numbers[(i % rows * columns) + (i / rows)] = data.Number(i);
            }

            return new MatlabMatrix(rows, columns, numbers) { RowLines = [.. Enumerable.Range(line + 1, rows)] };
        }

        if (kind == CharacterClass)
        {
            return new MatlabText(Rows());
        }

        // A cell is not followed further down, so no file can nest the reader deeply.
        return kind == CellClass && Parts().Skip(3).All(cell => cell.Shape() is (CharacterClass, <= 1, _) or (_, 0, _))
            ? new MatlabText([.. Parts().Skip(3).Select(cell => cell.Shape() is (CharacterClass, 1, _) ? string.Concat(cell.Rows()) : "")])
            : new MatlabUnknown(line, 0, "it is not a full, real matrix");
    }

    /// <summary>The class, and the size. The class is 0 for a complex array, and for one of more than two dimensions.</summary>
    private (int Class, int Rows, int Columns) Shape()
    {
        if (Type != MatrixType || Data.IsEmpty)
        {
            return Type == MatrixType ? (DoubleClass, 0, 0) : throw new InvalidDataException("an array is expected");
        }

        (int flags, MatElement size) = ((int)Parts().First().Number(0), Parts().ElementAtOrDefault(1));
        if ((flags & 0xFF) > LastNumberClass)
        {
            // Objects and function handles have a layout of their own.
            return (0, 1, 1);
        }

        (double rows, double columns) = (size.Number(0), size.Number(1));
        return Numbers.IsWhole(rows) && Numbers.IsWhole(columns) && Math.Min(rows, columns) >= 0
            ? (size.Count > 2 || (flags & ComplexFlag) != 0 ? 0 : flags & 0xFF, (int)rows, (int)columns)
            : throw new InvalidDataException("an array has an impossible size");
    }

    /// <summary>The rows of a character array, which is stored by columns.</summary>
    private List<string> Rows()
    {
        ((_, int rows, int columns), MatElement data) = (Shape(), Parts().ElementAtOrDefault(3));
        if (rows == 0 || columns == 0)
        {
            return [""];
        }

        string text = data.Width == 1
            ? Encoding.UTF8.GetString(data.Data.Span)
            : string.Concat(Enumerable.Range(0, data.Count).Select(i => (char)data.Number(i)));
        return rows == 1 ? [text]
            : text.Length == rows * (long)columns
                ? [.. Enumerable.Range(0, rows).Select(Row)]
                : [];

        string Row(int row) => string.Concat(Enumerable.Range(0, columns).Select(column => text[(column * rows) + row]));
    }

    private string Letters() => Encoding.Latin1.GetString(Data.Span).Split('\0')[0];

    private double Number(int index)
    {
        int width = Width;
        if (index >= Data.Length / width)
        {
            throw new InvalidDataException("a part of an array is too short");
        }

        ReadOnlySpan<byte> bytes = Data.Span.Slice(index * width, width);
        ulong bits = 0;
        for (int i = 0; i < width; i++)
        {
            bits = (bits << 8) | bytes[IsBigEndian ? i : width - 1 - i];
        }

        return Type switch
        {
            1 => (sbyte)bits,
            3 => (short)bits,
            5 => (int)bits,
            7 => BitConverter.UInt32BitsToSingle((uint)bits),
            9 => BitConverter.UInt64BitsToDouble(bits),
            12 => (long)bits,
            _ => (double)bits,
        };
    }

    private IEnumerable<MatElement> Parts()
    {
        for (ReadOnlyMemory<byte> rest = Data; !rest.IsEmpty;)
        {
            if (rest.Length < 8)
            {
                throw new InvalidDataException("an array ends inside a tag");
            }

            // Up to four bytes share their tag's first word with the type. Longer data is padded to a multiple of eight.
            uint first = Word(rest.Span, IsBigEndian);
            (int start, long length) = first >> 16 == 0 ? (8, Word(rest.Span[4..], IsBigEndian)) : (4, first >> 16);
            if (length > (start == 4 ? 4 : rest.Length - start))
            {
                throw new InvalidDataException("a part of an array is longer than the array");
            }

            yield return new MatElement((int)(first & 0xFFFF), rest.Slice(start, (int)length), IsBigEndian);
            rest = rest[(int)Math.Min(rest.Length, (start + length + 7) / 8 * 8)..];
        }
    }
}
