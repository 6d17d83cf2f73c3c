using System.Collections.Concurrent;
using PuppeteerSharp;

namespace GridKernel.Cli.Tests.Report;

/// <summary>An open report. Closing it asserts what holds for every report: no error, no request, nothing wider than the window.</summary>
internal sealed class Tab : IAsyncDisposable
{
    private readonly ConcurrentQueue<string> incidents = [];

    public Tab(IPage page, string address)
    {
        Page = page;
        page.PageError += (_, error) => incidents.Enqueue(error.Message);
        page.Console += (_, entry) => incidents.Enqueue(entry.Message.Text);
        page.Request += (_, sent) =>
        {
            if (sent.Request.Url != address)
            {
                incidents.Enqueue($"A request for {sent.Request.Url}");
            }
        };
    }

    public IPage Page { get; }

    /// <summary>A script expression of <c>e</c>, for each element that matches.</summary>
    public Task<T[]> Each<T>(string selector, string expression) =>
        Page.EvaluateFunctionAsync<T[]>($"selector => Array.from(document.querySelectorAll(selector), e => {expression})", selector);

    public Task<string[]> Texts(string selector) => Each<string>(selector, "e.textContent.trim()");

    public async Task<string> Text(string selector) => Assert.Single(await Texts(selector));

    public Task<string[]> Column(int number) => Texts($":is(#meters, #repairs) td:nth-child({number})");

    /// <summary>Waits until the grid is drawn anew, which pointer and keys ask for at the next frame.</summary>
    public Task Settle() => Page.EvaluateExpressionAsync("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))");

    public async Task Click(string selector)
    {
        await Page.ClickAsync(selector);
        await Settle();
    }

    /// <summary>Types a text into the search box, in place of what was there.</summary>
    public async Task Type(string text)
    {
        await Page.FocusAsync("#find");
        await Page.EvaluateExpressionAsync("document.activeElement.select()");
        await Page.Keyboard.SendCharacterAsync(text);
    }

    public async Task Find(string text)
    {
        await Type(text);
        await Page.Keyboard.PressAsync("Enter");
    }

    /// <summary>By number, where the buses are that are drawn one by one.</summary>
    public async Task<Dictionary<int, Box>> Buses() =>
        (await Each<int>(".grid .bus title", "parseInt(e.textContent.slice(4))")).Zip(await Boxes(".grid .bus :is(rect, circle)"))
            .ToDictionary();

    /// <summary>Where the elements are on the screen.</summary>
    public Task<Box[]> Boxes(string selector) => Each<Box>(selector, "e.getBoundingClientRect().toJSON()");

    public async ValueTask DisposeAsync()
    {
        int overhang = await Page.EvaluateExpressionAsync<int>("document.documentElement.scrollWidth - innerWidth");
        string[] drawings = await Each<string>("svg", "e.outerHTML");
        await Page.DisposeAsync();
        Assert.Empty(incidents);
        Assert.True(overhang <= 0, $"The page is {overhang} pixels wider than the window.");
        Assert.All(drawings, drawing => Assert.DoesNotMatch("NaN|Infinity", drawing));
    }
}

internal sealed record Box(double Left, double Top, double Right, double Bottom)
{
    public double X => (Left + Right) / 2;

    public double Y => (Top + Bottom) / 2;

    public double Height => Bottom - Top;

    public double DistanceTo(Box other) => double.Hypot(X - other.X, Y - other.Y);

    public bool Overlaps(Box other) => Left < other.Right && other.Left < Right && Top < other.Bottom && other.Top < Bottom;
}
