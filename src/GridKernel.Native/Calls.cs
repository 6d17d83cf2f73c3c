using System.Runtime.InteropServices;
using System.Text;

namespace GridKernel.Native;

/// <summary>The values of <c>gk_status</c>.</summary>
internal enum Status
{
    Ok,
    NoEstimate,
    BadArgument,
    BadFile,
    BadState,
    OutOfMemory,
    Internal,
}

/// <summary>Keeps exceptions from crossing into C, and keeps the text that C may point at.</summary>
internal static unsafe class Calls
{
    [ThreadStatic]
    private static byte[]? lastError;

    [ThreadStatic]
    private static byte[]? lastText;

    /// <summary>Runs a call. Its arguments come as a tuple, since a closure would be allocated on every scan.</summary>
    public static Status Guard<T>(T arguments, Action<T> call)
    {
        try
        {
            call(arguments);
            return Status.Ok;
        }
        catch (Exception error)
        {
            return Fail(error);
        }
    }

    public static Status Fail(Exception error)
    {
        Status status = error switch
        {
            InputFileException or IOException or UnauthorizedAccessException => Status.BadFile,
            ArgumentException => Status.BadArgument,
            InvalidOperationException => Status.BadState,
            OutOfMemoryException => Status.OutOfMemory,
            _ => Status.Internal,
        };
        try
        {
            return Fail(status, status == Status.Internal ? $"GridKernel has a fault; please report it. {error}" : error.Message);
        }
        catch (OutOfMemoryException)
        {
            lastError = null;
            return Status.OutOfMemory;
        }
    }

    public static Status Fail(Status status, string message)
    {
        Keep(message, ref lastError);
        return status;
    }

    /// <summary>Points the caller's <c>const char **</c> at a text.</summary>
    public static void Give(string text, nint target)
    {
        ref nint pointer = ref Pointers.One<nint>(target, nameof(text));
        pointer = Keep(text, ref lastText);
    }

    // Neither moves: the buffer is pinned, and a literal is static data.
    [UnmanagedCallersOnly(EntryPoint = "gk_last_error")]
    public static byte* LastError()
    {
        fixed (byte* text = lastError is null ? "\0"u8 : lastError)
        {
            return text;
        }
    }

    private static nint Keep(string text, ref byte[]? buffer)
    {
        int length = Encoding.UTF8.GetByteCount(text) + 1;
        buffer = buffer?.Length >= length ? buffer : GC.AllocateArray<byte>(length, pinned: true);
        buffer[Encoding.UTF8.GetBytes(text, buffer)] = 0;
        return Marshal.UnsafeAddrOfPinnedArrayElement(buffer, 0);
    }
}
