using PuppeteerSharp;

namespace GridKernel.Cli.Tests.Report;

/// <summary>One headless Chromium for all the report's tests, started when the first needs it.</summary>
public sealed class Browser : IAsyncDisposable
{
    private const string Variable = "GRIDKERNEL_BROWSER";
    private static readonly int Patience = (int)Tool.TimeCap.TotalMilliseconds;

    private IBrowser browser;

    /// <summary>Opens a report. Skips the test where there is no browser.</summary>
    internal async Task<Tab> Open(string path, int width = 1100, bool runsScripts = true)
    {
        browser ??= await Launch();
        IPage page = await browser.NewPageAsync();
        var tab = new Tab(page, new Uri(path).AbsoluteUri);
        await page.SetViewportAsync(new ViewPortOptions { Width = width, Height = 800 });
        await page.SetJavaScriptEnabledAsync(runsScripts);
        await page.GoToAsync(new Uri(path).AbsoluteUri, Patience);
        return tab;
    }

    public ValueTask DisposeAsync() => browser?.DisposeAsync() ?? ValueTask.CompletedTask;

    private static Task<IBrowser> Launch()
    {
        string[] folders = (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator);
        string[] names = ["chromium", "chromium-browser", "google-chrome", "chrome.exe"];
        string program = Environment.GetEnvironmentVariable(Variable)
            ?? names.SelectMany(name => folders.Select(folder => Path.Combine(folder, name))).FirstOrDefault(File.Exists);
        Assert.SkipWhen(program is null, $"Put Chromium on the PATH, or set {Variable} to its program.");
        string[] quiet =
        [
            "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
            "--disable-sync",
        ];
        return Puppeteer.LaunchAsync(new LaunchOptions
        {
            ExecutablePath = program,
            Timeout = Patience,

            // As root, Chromium does not start with its sandbox.
            Args = Environment.IsPrivilegedProcess ? [.. quiet, "--no-sandbox"] : quiet,
        });
    }
}
