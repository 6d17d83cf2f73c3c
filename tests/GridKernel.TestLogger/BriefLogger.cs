using System.Collections.Concurrent;
using Microsoft.VisualStudio.TestPlatform.ObjectModel;
using Microsoft.VisualStudio.TestPlatform.ObjectModel.Client;

namespace GridKernel.TestLogger;

/// <summary>Prints each failure in full, and skipped tests as one line for each reason.</summary>
[FriendlyName("brief")]
[ExtensionUri("logger://GridKernel/Brief")]
public sealed class BriefLogger : ITestLogger
{
    private readonly ConcurrentDictionary<string, int> skips = [];

    public void Initialize(TestLoggerEvents events, string testRunDirectory)
    {
        events.TestResult += (_, test) => Note(test.Result);
        events.TestRunComplete += (_, _) =>
        {
            foreach ((string reason, int count) in skips)
            {
                Console.WriteLine($"Skipped {count}: {reason}");
            }
        };
    }

    private void Note(TestResult result)
    {
        if (result.Outcome == TestOutcome.Failed)
        {
            Console.WriteLine($"  Failed {result.DisplayName}\n{result.ErrorMessage}\n{result.ErrorStackTrace}");
        }
        else if (result.Outcome == TestOutcome.Skipped)
        {
            string reason = result.ErrorMessage ?? string.Concat(result.Messages.Select(message => message.Text));
            skips.AddOrUpdate(reason.Trim(), 1, (_, count) => count + 1);
        }
    }
}
