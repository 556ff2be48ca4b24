using System.Text;

namespace MultiStage.Formats;

/// <summary>Writes files that are complete or untouched: as a draft beside the target, then renamed over it.</summary>
internal static class OutputFile
{
    /// <summary>Large enough that a long file takes few system calls.</summary>
    private const int BufferCharacters = 1 << 16;

    private static readonly UTF8Encoding Utf8WithoutMark = new(encoderShouldEmitUTF8Identifier: false);

    /// <summary>The one of these endings that the path has, in any letter case.</summary>
    public static string Ending(string path, params string[] known)
    {
        string? ending = Array.Find(known, each => path.EndsWith(each, StringComparison.OrdinalIgnoreCase));
        if (ending is null)
        {
            string choices = string.Join(" or ", known);
            throw new ArgumentException($"{path}: the ending picks the format, and must be {choices}.");
        }

        return ending;
    }

    /// <summary>Refuses a path that cannot be written, so that no long solve is wasted on it.</summary>
    public static void CheckWritable(string path)
    {
        if (Directory.Exists(path))
        {
            throw new IOException($"{path}: this is a folder, not a file.");
        }

        if (!Directory.Exists(Path.GetDirectoryName(Path.GetFullPath(path))))
        {
            throw new IOException($"{path}: its folder does not exist.");
        }
    }

    /// <summary>Writes UTF-8 text with line feeds, on every platform.</summary>
    public static void WriteText(string path, Action<TextWriter> write) => WriteText([(path, write)]);

    /// <summary>Writes several text files, and replaces none until all are written.</summary>
    public static void WriteText(IEnumerable<(string Path, Action<TextWriter> Write)> files) =>
        Write([.. files.Select(file => (file.Path, AsBytes(file.Write)))]);

    /// <summary>Writes several files, and replaces none until all are written.</summary>
    public static void Write(params (string Path, Action<Stream> Write)[] files)
    {
        List<Draft> drafts = [];
        string? lastStarted = null;
        try
        {
            foreach (var (path, write) in files)
            {
                CheckWritable(path);
                lastStarted = path;
                using var stream = Start(FinalTarget(path), drafts);
                write(stream);
            }

            foreach (var draft in drafts)
            {
                lastStarted = draft.Target;
                File.Move(draft.Path, draft.Target, overwrite: true);
            }
        }
        catch (Exception problem)
            when (problem is IOException or UnauthorizedAccessException && lastStarted is not null)
        {
            throw new IOException($"{lastStarted}: could not be written. {problem.Message}", problem);
        }
        finally
        {
            foreach (var leftOver in drafts.Where(draft => File.Exists(draft.Path)))
            {
                File.Delete(leftOver.Path);
            }
        }
    }

    private static Action<Stream> AsBytes(Action<TextWriter> write) =>
        stream =>
        {
            using var writer = new StreamWriter(stream, Utf8WithoutMark, BufferCharacters, leaveOpen: true);
            writer.NewLine = "\n";
            write(writer);
        };

    // Renaming over a symbolic link would replace the link, and not the file that it points to.
    private static string FinalTarget(string path)
    {
        var file = new FileInfo(path);
        return file.LinkTarget is null
            ? Path.GetFullPath(path)
            : file.ResolveLinkTarget(returnFinalTarget: true)!.FullName;
    }

    /// <summary>Opens the stream to write a target by, and notes the draft if there is one.</summary>
    private static FileStream Start(string target, List<Draft> drafts)
    {
        // Renaming over a device would replace the device, so it is written directly.
        string folder = Path.GetDirectoryName(target)!;
        if (folder == "/dev")
        {
            return new FileStream(target, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
        }

        // A rename is atomic only within one file system, so the draft lies in the target's folder.
        var draft = new Draft(Path.Combine(folder, $".{Path.GetRandomFileName()}.part"), target);
        drafts.Add(draft);
        return new FileStream(draft.Path, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite);
    }

    private sealed record Draft(string Path, string Target);
}
