using System.Diagnostics;
using System.Reflection;
using System.Runtime.Loader;

namespace MultiStage.Bench;

/// <summary>A fresh copy of one build's libraries in this process, which the runtime compiles anew.</summary>
internal sealed class LoadedBuild(string folder) : AssemblyLoadContext
{
    /// <summary>A process can hold only one copy of OR-Tools' native code, so all builds share this one's.</summary>
    private const string SharedPrefix = "Google.";

    /// <summary>
    /// The jobs that a method of <see cref="ReleaseJobs"/> makes, bound to the libraries in a folder.
    /// </summary>
    public static OrderedDictionary<string, Func<double>> Jobs(string folder, string method)
    {
        if (!File.Exists(Path.Combine(folder, "MultiStage.dll")))
        {
            throw new InvalidOperationException($"{folder} holds no MultiStage.dll. Name the folder of a built tool.");
        }

        if (OrToolsVersion(folder) != OrToolsVersion(AppContext.BaseDirectory))
        {
            throw new InvalidOperationException($"{folder} has another OR-Tools, which one process cannot compare.");
        }

        var bench = new LoadedBuild(folder).LoadFromAssemblyPath(typeof(ReleaseJobs).Assembly.Location);
        var create = bench.GetType(typeof(ReleaseJobs).FullName!)!.GetMethod(method)!;
        return (OrderedDictionary<string, Func<double>>)create.Invoke(null, [Quick.IsOn])!;
    }

    protected override Assembly? Load(AssemblyName assemblyName)
    {
        string name = assemblyName.Name!;
        string path = Path.Combine(folder, name + ".dll");
        bool isShared = name.StartsWith(SharedPrefix, StringComparison.Ordinal);

        // A library of ours that the folder lacks must fail to load, or this build would be timed in its place.
        bool isOurs = name.StartsWith(nameof(MultiStage), StringComparison.Ordinal);
        if (isOurs || (!isShared && File.Exists(path)))
        {
            return LoadFromAssemblyPath(path);
        }

        return null;
    }

    private static string? OrToolsVersion(string folder) =>
        FileVersionInfo.GetVersionInfo(Path.Combine(folder, "Google.OrTools.dll")).FileVersion;
}
