using System.Runtime.InteropServices;

namespace GridKernel.Native;

/// <summary>Turns the caller's pointers into checked spans, references and strings.</summary>
internal static unsafe class Pointers
{
    /// <summary>An array whose length the caller chooses. An empty one may be null.</summary>
    public static Span<T> Many<T>(nint pointer, nuint length, string name)
        where T : unmanaged =>
        length > (nuint)Array.MaxLength ? throw new ArgumentException($"{name}: a length of {length} is too large.")
        : pointer == 0 && length > 0 ? throw Null(name)
        : new Span<T>((void*)pointer, (int)length);

    /// <summary>An array that must have one element for each bus, branch or meter.</summary>
    public static Span<T> Exactly<T>(nint pointer, nuint length, int expected, string name)
        where T : unmanaged => length == (nuint)expected
        ? Many<T>(pointer, length, name)
        : throw new ArgumentException($"{name}: the length is {length} where {expected} is needed.");

    public static ref T One<T>(nint pointer, string name)
        where T : unmanaged => ref Many<T>(pointer, 1, name)[0];

    public static string Text(nint pointer, string name) => Marshal.PtrToStringUTF8(pointer) ?? throw Null(name);

    public static ArgumentException Null(string name) => new($"{name}: the pointer is null.");
}
