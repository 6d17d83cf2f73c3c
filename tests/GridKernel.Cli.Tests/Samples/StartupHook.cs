using System.Text;

/// <summary>
/// Where DOTNET_STARTUP_HOOKS names this assembly, the runtime calls this before a program's Main. It adds to each line that the program
/// prints the bytes that it has allocated since the line before.
/// </summary>
internal static class StartupHook
{
    public static void Initialize() => Console.SetOut(new CountingWriter(Console.Out));

    private sealed class CountingWriter(TextWriter console) : TextWriter
    {
        private long before;

        public override Encoding Encoding => console.Encoding;

        public override void WriteLine(char[] buffer, int index, int count)
        {
            long bytes = GC.GetAllocatedBytesForCurrentThread() - before;
            console.WriteLine($"{new string(buffer, index, count)} after {bytes} bytes");
            before = GC.GetAllocatedBytesForCurrentThread();
        }
    }
}
