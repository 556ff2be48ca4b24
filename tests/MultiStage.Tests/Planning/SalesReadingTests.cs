using System.Globalization;
using System.IO.Compression;
using System.Text;
using MultiStage.Formats;
using Parquet.Serialization;

namespace MultiStage.Tests;

public sealed class SalesReadingTests : IDisposable
{
    private static readonly DateOnly Monday = new(2025, 1, 6);
    private static readonly string[] Drinks = ["Tea", "Latte", "Mocha"];

    // Columns that real exports have beside the item, the date and the quantity.
    private static readonly (string Header, Func<Random, int, DateOnly, object> Cell)[] Bystanders =
    [
        ("Invoice No", (_, line, _) => 5000 + (line / 2)),
        ("Row ID", (_, line, _) => line),
        ("CustomerKey", (random, _, _) => random.Next(100, 900)),
        ("Unit Price", (random, _, _) => random.Next(100, 900) / 100.0),
        ("Revenue", (random, _, _) => random.Next(100, 900)),
        ("Qty on hand", (random, _, _) => random.Next(50)),
        ("Ship Date", (random, _, day) => $"{day.AddDays(random.Next(1, 9)):O}"),
        ("Weekday", (_, _, day) => day.DayOfWeek),
        ("Year", (_, _, day) => day.Year),
        ("Time", (random, _, _) => $"{random.Next(10, 13)}:{random.Next(10, 29)}:{random.Next(10, 59)}"),
        ("Promo", (random, _, _) => random.Next(2)),
        ("Product Category", (_, _, _) => "Drinks"),
    ];

    private readonly Scratch _scratch = new();
    private readonly List<string> _warnings = [];

    public void Dispose() => _scratch.Dispose();

    [Fact]
    public void Other_columns_and_their_order_change_nothing() => Check.ForSeeds(150, random =>
        {
            string item = random.GetItems(["SKU", "ProductKey", "item_nbr", "Artikelnummer", "PRODUCTCODE"], 1)[0];
            string date = random.GetItems(["Date", "OrderDate", "transaction_date", "Belegdatum"], 1)[0];
            string quantity = random.GetItems(["Qty", "OrderQuantity", "Units Sold", "Menge", "num_sold", "cups"], 1)[
                0
            ];
            int[][] sold =
            [
                .. Enumerable
                    .Range(0, 3)
                    .Select(_ => Enumerable.Range(0, 20).Select(_ => random.Next(1, 40)).ToArray()),
            ];
            (string Header, Func<Random, int, DateOnly, object> Cell)[] columns =
            [
                (item, (_, line, _) => 501 + (line % 3)),
                (date, (_, _, day) => $"{day:O}"),
                (quantity, (_, line, _) => sold[line % 3][line / 3]),
                .. Bystanders.Where(_ => random.Next(3) == 0),
            ];
            random.Shuffle(columns);
            var lines = Enumerable
                .Range(0, 60)
                .Select(line => Line(columns.Select(column => column.Cell(random, line, Monday.AddDays(line / 3)))));

            var sales = Read(Line(columns.Select(column => column.Header)) + string.Concat(lines));
            Assert.Equal(new SalesColumnNames(item, date, quantity, null), sales.Columns);
            Assert.Equal(
                sold.Select(row => row.Select(figure => (double)figure)),
                sales.Items.Select(each => each.History)
            );
        });

    [Fact]
    public void Lines_add_up_to_any_period_at_each_location() => Check.ForSeeds(40, random =>
        {
            var period = (SalesPeriod)random.Next(4);
            DateOnly StartOf(DateOnly day) =>
                period switch
                {
                    SalesPeriod.Day => day,
                    SalesPeriod.Week => day.AddDays(-(((int)day.DayOfWeek + 6) % 7)),
                    SalesPeriod.Month => new DateOnly(day.Year, day.Month, 1),
                    _ => new DateOnly(day.Year, day.Month - ((day.Month - 1) % 3), 1),
                };

            // Both 2024-01-01 and 2024-09-30 are Mondays, so every kind of period is whole to within a day.
            int days = period == SalesPeriod.Week ? 273 : 274;
            var lines = Enumerable
                .Range(0, 3 * days)
                .Select(i =>
                    (
                        Day: new DateOnly(2024, 1, 1).AddDays(i / 3),
                        Item: Drinks[random.Next(3)],
                        Shop: random.Next(1, 3),
                        Sold: random.Next(1, 9)
                    )
                )
                .ToArray();
            random.Shuffle(lines);
            var sales = Read(
                "when,item,shop,qty\n"
                    + string.Concat(
                        lines.Select(line =>
                            Line([$"{line.Day:O} 09:{random.Next(10, 59)}", line.Item, line.Shop, line.Sold])
                        )
                    ),
                new() { Period = period, LocationColumn = "shop" }
            );

            DateOnly[] starts = [.. lines.Select(line => StartOf(line.Day)).Distinct().Order()];
            Assert.Equal(6, sales.Items.Count);
            Assert.All(sales.Items, item =>
            {
                var own = lines
                    .Where(line => line.Item == item.Name && $"{line.Shop}" == item.Location)
                    .ToLookup(line => StartOf(line.Day), line => line.Sold);
                Assert.Equal(
                    starts.Select(start => (double)own[start].Sum()),
                    item.History.Select(sold => double.IsNaN(sold) ? 0 : sold)
                );
            });
            var plan = Planner.Run(
                sales.Items,
                new InventoryModel(3, Law.Constant(0), new() { Holding = 1, Backorder = 9 })
            )[0];
            Assert.Equal(starts[^1], StartOf(plan.Dates.First().AddDays(-1)));
            Assert.All(plan.Dates, day => Assert.Equal(day, StartOf(day)));
        });

    [Theory]
    [InlineData("date,item,Units Ordered,Units Sold", "{d},Tea,{n},7", "QuantityColumn")]
    [InlineData("date,item,amount", "{d},Tea,{n}.25", "CountLines")]
    [InlineData("date,item,sales,bottles", "{d},Tea,{n}.25,{m}", "QuantityColumn")]
    [InlineData("date,item,ref", "{d},Tea,{i}", "CountLines")]
    [InlineData("booked,served,item,qty", "{d},2025-03-{n},Tea,1", "DateColumn")]
    [InlineData("date,colour,shape,qty", "{w},c{n},s{m},1", "ItemColumn")]
    [InlineData("date,sky,cups", "{d},sky {m},{n}", "ItemColumn")]
    [InlineData("date,sales,rain", "{d},{n},{m}", "Layout")]
    public void Two_likely_readings_are_left_to_the_user(string header, string line, string option) =>
        Assert.Contains(
            $"SalesOptions.{option}",
            Assert.Throws<InvalidDataException>(() => Read(Table(header, line))).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("date,sales,price,holiday,weekday", "{d},{n},2.5,0,Monday", "sales")]
    [InlineData("Date,Parts,Product 1,Y", "{d},{n},1,2", "Parts,Product 1,Y")]
    [InlineData("Date,Flour,Milk\n,kg,litres", "{d},{n},1", "Flour,Milk")]
    [InlineData("Date,Flour,Milk\nUnit,sacks,crates", "{d},{n},1", "Flour,Milk")]
    [InlineData("Report\nDate,Article,Sold\nYYYY-MM-DD,-,[pcs]", "{d},Tea,{n}", "Tea")]
    [InlineData("date,item,qty,note", "{d},5\" pipe,{n},\"two\nlines\"", "5\" pipe")]
    [InlineData("Date,Flour,007\n,-,-", "{d},{n},1", "Flour,007")]
    [InlineData("Created at,Fulfilled at,Lineitem name,Lineitem quantity", "{d} 10:00,2025-03-{n},Tea,{n}", "Tea")]
    [InlineData("date,item,Shipped Qty,Order Qty", "{d},Tea,1,{n}", "Tea")]
    [InlineData("date,item,Qty,Units", "{d},Tea,{n}.0,{n}", "Tea")]
    [InlineData("date,item,Pack Qty,Sold", "{d},Tea,12,{n}", "Tea")]
    [InlineData("date,item,demand forecast,sales", "{d},Tea,1,{n}", "Tea")]
    [InlineData("date,item,qty,MarkDown1,MarkDown2,Margin,Markup", "{d},Tea,{n},1,2,3,4", "Tea")]
    [InlineData("date,Marinara Sales,Margherita Sales", "{d},{n},1", "Marinara Sales,Margherita Sales")]
    [InlineData("", "{d},Tea,{n}", "Tea")]
    public void The_items_are_found(string header, string line, string items)
    {
        var sales = Read(Table(header, line));
        Assert.Equal(items.Split(','), sales.Items.Select(item => item.Name));
        Assert.Equal(Enumerable.Range(0, 30).Select(i => (double)Sold(i)), sales.Items[0].History);
        Assert.All(sales.Items, item => Assert.Null(item.Fault));
    }

    [Theory]
    [InlineData("SKU,Jan 24 Qty,Jan 24 Value,Feb 24 Qty,Feb 24 Value,Mar 24 Qty,Mar 24 Value\nA,1,9,2,9,3,9\n")]
    [InlineData("Item,Jan,Feb,Mar,Q1\nA,1,2,3,6\n")]
    [InlineData("Item,Jan 2024,Feb 2024,Mar 2024,Q1 2024\nA,1,2,3,6\n")]
    [InlineData("Item,Year,Jan,Feb,Mar,Apr\nA,2024,1,2,3,\n")]
    [InlineData("Year,Jan,Feb,Mar\n2024,1,2,3\n")]
    [InlineData("Item,Jan,Dec,Nov\nA,3,2,1\n")]
    [InlineData("Item,Week 3,Week 2,Week 1\nA,3,2,1\n")]
    [InlineData("Item,M-3,M-2,M-1\nA,1,2,3\n")]
    [InlineData("Item,2024-01,2024-02,2024-03,2024-04\nA,1,2,3,\nB,5,5,,\n")]
    [InlineData("Date,Category,Name,Qty\n2024-01,Fruit,A,1\n2024-02,Fruit,A,2\n2024-03,Fruit,A,3\n2024-03,Fruit,B,9\n")]
    [InlineData("Year,Month,Week,Item,Qty\n2024,1,1,A,1\n2024,2,1,A,1\n2024,2,2,A,1\n2024,3,1,A,3\n")]
    [InlineData("Date,Item,Qty\n2024年1月,A,１\n2024年2月,A,２\n2024年3月,A,３\n")]
    [InlineData("Date,Item,Qty\n2024-01,A,1\n,B,5\n2024-02,B,5\n,A,2\n2024-03,A,3\n,B,5\n")]
    [InlineData("Item,Date,Num,Qty\nA\n,2024-01,7,1\n,2024-02,8,2\n,2024-03,9,3\nTotal for A,,,6\n")]
    public void A_report_gives_its_periods_in_order(string table) =>
        Assert.Equal([1, 2, 3], Read(table).Items[0].History);

    [Theory]
    [InlineData("SKU,Measure,2024-01,2024-02\nA,Units,1,2\nA,Revenue,50,99\n", "must not be added up")]
    [InlineData("SKU,Jan Sales,Jan Cost,Feb Sales,Feb Cost\nA,1,2,3,4\n", "several columns")]
    [InlineData("Row Labels,Tea,Jam\n2024,3,3\nJan,1,1\nFeb,2,2\n", "share one column")]
    [InlineData("Fiscal Year,Month,Item,Qty\n2024,Nov,A,1\n2024,Dec,A,2\n2024,Jan,A,3\n", "fiscal year")]
    [InlineData("Item,Year,Nov,Dec,Jan\nA,2024,1,2,3\n", "run over New Year")]
    [InlineData("Date,Item,Qty\n2024-01,A,-1\n2024-02,A,-2\n2024-03,A,9\n", "stock ledger")]
    public void A_report_that_would_give_wrong_sales_is_refused(string table, string words) =>
        Assert.Contains(
            words,
            Assert.Throws<InvalidDataException>(() => Read(table)).Message,
            StringComparison.Ordinal
        );

    [Theory]
    [InlineData("Date", "yy-MM-dd", 1, "2025-01-18")]
    [InlineData("Date", "dd-MM-yy", 1, "2025-01-18")]
    [InlineData("Week Ending", "yyyy-MM-dd", 7, "2025-03-25")]
    public void Dates_mean_what_their_writer_meant(string header, string format, int step, string start)
    {
        var lines = Enumerable
            .Range(0, 12)
            .Select(i => Line([Monday.AddDays(step * i).ToString(format, CultureInfo.InvariantCulture), 5]));
        Assert.Equal(
            start,
            Planned.From(_scratch.Write("s.csv", $"{header},Tea\n{string.Concat(lines)}")).Items[0].Word("dates.0")
        );
    }

    [Fact]
    public void A_closed_weekend_is_no_missing_part_of_a_week()
    {
        // From a Wednesday to a Friday.
        var days = Enumerable
            .Range(2, 24)
            .Where(day => day % 7 < 5)
            .Select(day => Line([$"{Monday.AddDays(day):O}", 10]));
        var sales = Read("Date,Tea\n" + string.Concat(days), new() { Period = SalesPeriod.Week });
        Assert.Equal([double.NaN, 50, 50, 50], sales.Items[0].History);
    }

    [Fact]
    public void Stores_are_the_items_where_each_date_has_each_once()
    {
        var lines =
            from store in Enumerable.Range(1, 3)
            from week in Enumerable.Range(0, 90)
            select Line([
                store,
                $"{Monday.AddDays(7 * week):O}",
                week % 9 == 0 ? "Fair" : "",
                100 * store,
                20 + (week % 7),
            ]);
        var sales = Read("Store,Date,Event,Weekly_Sales,Fuel\n" + string.Concat(lines));
        Assert.Equal(
            [("1", 100.0), ("2", 200), ("3", 300)],
            sales.Items.Select(item => (item.Name, item.History.Average()))
        );
    }

    [Theory]
    [InlineData("Shop,Item,2025-01,2025-02\nN,Tea,1,2\n,Jam,3,4\nS,Tea,5,6\n,Jam,7,8\n")]
    [InlineData("Month,Shop,Tea,Jam\n2025-01,N,1,3\n2025-01,S,5,7\n2025-02,N,2,4\n2025-02,S,6,8\n")]
    public void Every_layout_has_locations(string table)
    {
        Assert.Equal(
            ["Tea N 1 2", "Jam N 3 4", "Tea S 5 6", "Jam S 7 8"],
            Read(table, new() { LocationColumn = "shop" })
                .Items.Select(item => $"{item.Name} {item.Location} {string.Join(' ', item.History)}")
        );
        Assert.Equal([6, 8], Read(table).Items[0].History);
        Assert.Contains(_warnings, warning => warning.Contains("LocationColumn", StringComparison.Ordinal));
    }

    [Fact]
    public void A_part_of_a_week_is_not_taken_for_a_whole_one()
    {
        // From a Thursday to a Tuesday, with one blank in the second whole week.
        var days = Enumerable.Range(3, 20).Select(day => Line([$"{Monday.AddDays(day):O}", day == 15 ? "" : "10"]));
        var sales = Read("Date,Tea\n" + string.Concat(days), new() { Period = SalesPeriod.Week });
        Assert.Equal([double.NaN, 70, 70, double.NaN], sales.Items[0].History);
        Assert.Equal(2, _warnings.Count(warning => warning.Contains("only a part", StringComparison.Ordinal)));
    }

    [Theory]
    [InlineData(7, "2025-01-14", "2025-01-14 is out of step")]
    [InlineData(1, "2024-01-06", "2024-01-06 is 366 days before")]
    public void One_stray_date_does_not_change_what_the_others_mean(int step, string stray, string words)
    {
        var lines = Enumerable.Range(0, 12).Select(i => Line([$"{Monday.AddDays(step * i):O}", "Tea", 5]));
        string table = $"date,item,qty\n{stray},Tea,5\n{string.Concat(lines)}";
        Assert.Contains(
            $"line 2: ",
            Assert.Throws<InvalidDataException>(() => Read(table)).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            words,
            Assert.Throws<InvalidDataException>(() => Read(table)).Message,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("2025-01-31,2025-02-28,2025-03-31", "month", "2025-04-01")]
    [InlineData("2024-06-30,2024-09-30,2024-12-31", "quarter", "2025-01-01")]
    [InlineData("2024-02-01,2024-05-01,2024-08-01", "quarter", "2024-11-01")]
    [InlineData("2025-01-03,2025-01-10,2025-01-17", "week", "2025-01-24")]
    public void The_plan_starts_with_the_next_period(string dates, string period, string start)
    {
        var planned = Planned.From(_scratch.Write("s.csv", $"item,{dates}\nTea,4,5,6\n"));
        Assert.Equal((period, start), (planned.Json.Word("period"), planned.Items[0].Word("dates.0")));
    }

    [Fact]
    public void A_period_cannot_be_shorter_than_the_dates_are_apart() =>
        Planned.Refuses(
            "one per month, so --period",
            _scratch.Write("s.csv", "item,2025-01,2025-02,2025-03\nTea,4,5,6\n"),
            "--period",
            "week"
        );

    [Fact]
    public void Two_stray_quotes_do_not_swallow_the_lines_between() =>
        Planned.Refuses(
            "line 2: a quote",
            _scratch.Write(
                "s.csv",
                "item,date,qty,note\nA,2025-01,1,\"rush\nA,2025-02,2,\nA,2025-03,3,late\"\nA,2025-04,4,\n"
            )
        );

    [Fact]
    public async Task Parquet_is_read_across_its_row_groups_and_refused_when_damaged()
    {
        string path = _scratch.PathOf("s.parquet");
        var lines = Enumerable
            .Range(0, 30)
            .Select(i => new Sale
            {
                Sku = "007",
                Day = new DateTime(2025, 1, 1 + i, 9, 30, 0),
                Units = i == 4 ? null : Sold(i) + 0.125,
            });
        await ParquetSerializer.SerializeAsync(lines, path, new() { RowGroupSize = 7 });

        var item = Assert.Single(SalesFile.Read(path).Items);
        Assert.Equal("007", item.Name);
        Assert.Equal(lines.Select(line => line.Units ?? double.NaN), item.History);

        byte[] whole = await File.ReadAllBytesAsync(path);
        Assert.Throws<InvalidDataException>(() => SalesFile.Read(_scratch.Write("cut.parquet", whole[..^40])));
    }

    [Fact]
    public async Task A_table_past_its_limit_is_refused_before_it_is_read()
    {
        // One stray cell in a sheet's far corner.
        string book = _scratch.PathOf("s.xlsx");
        File.Copy(Files.Case("sales/sales.xlsx"), book);
        await using (var zip = await ZipFile.OpenAsync(book, ZipArchiveMode.Update))
        {
            const string Stray = """<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>""";
            await using var sheet = await zip.GetEntry("xl/worksheets/sheet1.xml").OpenAsync();
            string xml = await new StreamReader(sheet).ReadToEndAsync();
            sheet.Position = 0;
            await sheet.WriteAsync(Encoding.UTF8.GetBytes(xml.Replace("</sheetData>", Stray)));
        }

        Assert.Contains(
            "16,384 columns",
            Assert.Throws<SizeLimitException>(() => SalesFile.Read(book)).Message,
            StringComparison.Ordinal
        );
        Assert.Contains(
            "row group",
            Assert
                .Throws<SizeLimitException>(() => SalesFile.Read(Files.Case("sales/60-million-cells.parquet")))
                .Message,
            StringComparison.Ordinal
        );
    }

    private static int Sold(int i) => 10 + (7 * i % 11);

    private static string Line(IEnumerable<object> cells) =>
        string.Join(',', cells.Select(cell => Convert.ToString(cell, CultureInfo.InvariantCulture))) + "\n";

    // Thirty lines, in which {d} is a day, {w} a day for each fifteen lines, {i} counts up, and {n} and {m} vary.
    private static string Table(string header, string line)
    {
        string Filled(int i) =>
            line.Replace("{d}", $"{Monday.AddDays(i):O}")
                .Replace("{w}", $"{Monday.AddDays(i / 15):O}")
                .Replace("{i}", $"{i}")
                .Replace("{n}", $"{Sold(i)}")
                .Replace("{m}", $"{i % 4}");

        return string.Join('\n', [header, .. Enumerable.Range(0, 30).Select(Filled)]);
    }

    private SalesHistory Read(string table, SalesOptions options = null) =>
        SalesFile.Read(_scratch.Write("s.csv", table), options, _warnings.Add);

    private sealed class Sale
    {
        public string Sku { get; set; }

        public DateTime Day { get; set; }

        public double? Units { get; set; }
    }
}
