using System.Text.Json;

namespace MultiStage.Tests;

/// <summary>One run of plan that must succeed, with what it printed and the plans that it wrote.</summary>
internal sealed record Planned(JsonElement Json, JsonElement[] Items)
{
    public const string Model = """{ "periods": 4, "costs": { "holding": 1, "backorder": 9 } }""";

    public string Warnings => string.Join('\n', Json.At("warnings").EnumerateArray());

    public string[] Names => [.. Items.Select(item => item.Word("item"))];

    public double[] Forecasts => [.. Items.Select(item => item.Number("forecast.0"))];

    public double[] Levels => [.. Items.Select(item => item.Number("policy.0.orderUpTo"))];

    public static Planned From(string sales, params string[] options) => WithModel(Model, sales, options);

    public static Planned WithModel(string model, string sales, params string[] options)
    {
        using var scratch = new Scratch();
        string output = scratch.PathOf("plan.json");
        var json = Tool.Ok(["plan", sales, "--model", scratch.Write("m.json", model), "--output", output, .. options]);
        return new Planned(json, [.. JsonElement.Parse(File.ReadAllText(output)).At("items").EnumerateArray()]);
    }

    public static void Refuses(string words, string sales, params string[] options)
    {
        using var scratch = new Scratch();
        Tool.Refuses(words, ["plan", sales, "--model", scratch.Write("m.json", Model), .. options]);
    }
}
