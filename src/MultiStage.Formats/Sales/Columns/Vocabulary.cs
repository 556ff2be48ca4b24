using System.Text.RegularExpressions;

namespace MultiStage.Formats;

/// <summary>Words that tell what a column holds, whatever the header's letter case and spacing.</summary>
/// <param name="list">The words, with spaces between. One after a star counts inside a longer word too.</param>
internal sealed partial class Vocabulary(string list)
{
    // A longer header is a sentence, and is not made of such words alone.
    private const int LongestCompound = 48;

    // Each word in capitals, with its place in the list; and those that count inside a longer word.
    private readonly Dictionary<string, int> _places = list.ToUpperInvariant()
        .Split(' ')
        .Index()
        .ToDictionary(word => word.Item.TrimStart('*'), word => word.Index);
    private readonly string[] _stems =
    [
        .. list.ToUpperInvariant().Split(' ').Where(word => word[0] == '*').Select(word => word[1..]),
    ];

    public static Vocabulary Item { get; } =
        new(
            "*sku *item *product *article *artikel *material part upc ean gtin plu *barcode asin *stockcode "
                + "*produkt *produit *articul *artícul *articol *prodott *produto goods meal drug"
        );

    /// <summary>What a name or a code is called, as in ProductKey.</summary>
    public static Vocabulary Label { get; } =
        new("id no nr num nbr number nummer key code name description desc title detail variant line bezeichnung s");

    /// <summary>Kinds of items, which stand in for the items where none are named.</summary>
    public static Vocabulary Group { get; } =
        new("*category *categoria family dept department group class brand type line *gruppe");

    public static Vocabulary Location { get; } =
        new(
            "*store shop *location site *branch *warehouse whse depot outlet *region plant center centre dc "
                + "*filiale lager werk *standort magasin tienda loja sucursal"
        );

    public static Vocabulary Quantity { get; } =
        new(
            "*quantity *quantité *quantite *quantità quantities *qty units *menge *absatz *cantidad "
                + "*quantidade aantal antal *anzahl *stück pieces pcs cnt count qte qté"
        );

    /// <summary>Quantities too, but they may be money or something else. The likeliest is first.</summary>
    public static Vocabulary VagueQuantity { get; } =
        new("*demand sold *sales ventas ventes vendas *forecast *volume orders usage consumption shipped value y");

    /// <summary>Of two quantities, one that was only supplied says less of demand.</summary>
    public static Vocabulary Supplied { get; } = new("*shipped *delivered *invoiced *fulfil *picked count");

    /// <summary>What stands beside a quantity in a header, as in Total Units or Weekly Sales.</summary>
    public static Vocabulary Filler { get; } = new("total net daily weekly monthly unit of num number order ordered");

    public static Vocabulary Money { get; } =
        new(
            "*price *cost *revenue *profit *margin *discount tax vat money dollars usd eur gbp turnover income cogs "
                + "*preis *umsatz *betrag *precio prix montant"
        );

    /// <summary>Money or a quantity: only the figures can tell.</summary>
    public static Vocabulary Amount { get; } = new("*amount amt");

    /// <summary>Figures beside the sales that are no sales.</summary>
    public static Vocabulary Other { get; } =
        new(
            "stock *onhand *inventory *bestand *available *return refund refunded cancelled canceled received per "
                + "rate percent pct flag *temperature temp *holiday *promo weight size rating age cpi *unemployment "
                + "open customers *latitude *longitude lat lon lng minimum *reorder"
        );

    /// <summary>What numbers a receipt or a person.</summary>
    public static Vocabulary Identifier { get; } =
        new(
            "id no nr num nbr number *nummer key code *receipt *invoice *transaction txn order ticket bill *beleg "
                + "*customer client *member user row index idx *unnamed zip *postal phone"
        );

    public static Vocabulary Calendar { get; } =
        new(
            "year yr month week wk quarter qtr day of weekday dow hour time period season name fiscal "
                + "jahr monat woche tag"
        );

    /// <summary>As in Week Ending.</summary>
    public static Vocabulary PeriodEnd { get; } = new("end *ending *ended");

    public static Vocabulary Date { get; } = new("*date *datum *fecha data dt *timestamp *datetime");

    /// <summary>The dates on which demand arose.</summary>
    public static Vocabulary DemandDate { get; } =
        new("*order *sale sold *invoice *transaction *purchase *posting *billing *bestell *auftrag *verkauf");

    public static Vocabulary OtherDate { get; } =
        new(
            "*ship *deliver *liefer due *expir *birth dob *launch *updat *modif *payment paid *receiv *stock "
                + "*return *export *required *fulfil *complet closed *cancel *dispatch *refund"
        );

    /// <summary>A header's words in capitals, split at signs, at digits and before a capital.</summary>
    public static string[] WordsOf(string header) =>
        [.. Word().Matches(header).Select(match => match.Value.ToUpperInvariant())];

    /// <summary>Whether a header's words, in any order, are all from these vocabularies.</summary>
    public static bool MakeUp(string[] header, params Vocabulary[] vocabularies)
    {
        string letters = string.Concat(header);
        if (letters.Length is 0 or > LongestCompound)
        {
            return false;
        }

        // Whether the letters up to each place are whole words.
        var isEnd = new bool[letters.Length + 1];
        isEnd[0] = true;
        for (int start = 0; start < letters.Length; start++)
        {
            for (int end = start + 1; isEnd[start] && end <= letters.Length; end++)
            {
                foreach (var vocabulary in vocabularies)
                {
                    isEnd[end] |= vocabulary.Has(letters.AsSpan(start..end));
                }
            }
        }

        return isEnd[^1];
    }

    public bool IsIn(string[] header) => Place(header) < _places.Count;

    /// <summary>The place in the list of the first word that a header has; the list's length if it has none.</summary>
    public int Place(string[] header)
    {
        string letters = string.Concat(header);
        int first = _places.Count;
        foreach (string word in header.Concat(_stems.Where(stem => letters.Contains(stem, StringComparison.Ordinal))))
        {
            first = Math.Min(first, _places.GetValueOrDefault(word, first));
        }

        return first;
    }

    private bool Has(ReadOnlySpan<char> word) => _places.GetAlternateLookup<ReadOnlySpan<char>>().ContainsKey(word);

    [GeneratedRegex(@"\p{Lu}?\p{Ll}+|\p{Lu}+(?!\p{Ll})|\p{L}+|[0-9]+")]
    public static partial Regex Word();
}
