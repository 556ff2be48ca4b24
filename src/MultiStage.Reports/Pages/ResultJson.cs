using System.Text.Json;
using MultiStage.Formats;

namespace MultiStage.Reports;

/// <summary>The JSON members that several results share.</summary>
internal static class ResultJson
{
    public static void Shape(this Utf8JsonWriter json, ScenarioTree tree)
    {
        json.WriteNumber("nodes", tree.NodeCount);
        json.WriteNumber("stages", tree.StageCount);
        json.WriteNumber("scenarios", tree.ScenarioCount);
    }

    /// <summary>A member for each named number.</summary>
    public static void Members(this Utf8JsonWriter json, IEnumerable<KeyValuePair<string, double>> numbers)
    {
        foreach (var (name, value) in numbers)
        {
            json.Number(name, value);
        }
    }

    public static void FirstStage(this Utf8JsonWriter json, IReadOnlyDictionary<string, double> decisions) =>
        json.Object("firstStage", () => json.Members(decisions));

    /// <summary>A mean and its 95% interval, if there is one.</summary>
    public static void Estimate(this Utf8JsonWriter json, string key, Estimate? estimate)
    {
        if (estimate is not { } known)
        {
            return;
        }

        json.WriteStartObject(key);
        json.Number("mean", known.Mean);
        json.Number("halfWidth", known.HalfWidth());
        json.Number("count", known.Count);
        json.WriteEndObject();
    }
}
