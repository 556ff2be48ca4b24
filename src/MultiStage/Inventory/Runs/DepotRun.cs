using System.Numerics.Tensors;

namespace MultiStage;

/// <summary>Follows the places behind a chain's shop along one path at a time. It is for one thread.</summary>
internal sealed class DepotRun(InventoryTerms terms)
{
    // By place: what it has, what is on its way there, and what arrives there in each period.
    private readonly double[] _stocks = new double[terms.Places.Length];
    private readonly double[] _underWay = new double[terms.Places.Length];
    private readonly double[][] _arrivals = Array.ConvertAll(terms.Places, p => new double[terms.Periods + p.Lead]);

    public void Restart()
    {
        foreach (var (index, place) in terms.Places.Index())
        {
            _stocks[index] = place.Initial;
            _underWay[index] = place.OnOrder.Sum();
            place.OnOrder.CopyTo(_arrivals[index], 0);
        }
    }

    /// <summary>Places every order of one period, from the supplier down.</summary>
    /// <param name="t">The period index.</param>
    /// <param name="policy">The policy.</param>
    /// <param name="shopStock">The shop's net stock, before this period's arrival.</param>
    /// <param name="state">The state of demand.</param>
    /// <returns>What is sent to the shop, and the period's cost but for the shop's own stock.</returns>
    public (double ToShop, double Cost) Send(int t, InventoryPolicy policy, double shopStock, double? state)
    {
        _stocks[0] = shopStock;
        int last = _stocks.Length - 1;
        double sent = terms.Allowed(t, Wanted(last));
        double cost = terms.OrderCost(t, sent);
        Receive(last, t, sent);
        for (int depot = last; depot > 0; depot--)
        {
            bool arrivesInTime = t + terms.Places[depot - 1].Lead < terms.Periods;
            sent = arrivesInTime ? Math.Min(Wanted(depot - 1), _stocks[depot]) : 0;
            _stocks[depot] -= sent;
            Receive(depot - 1, t, sent);
            cost += terms.Places[depot].Holding[t] * (_stocks[depot] + _underWay[depot - 1]);
        }

        return (sent, cost);

        double Wanted(int place)
        {
            double echelon = 0;
            for (int below = 0; below <= place; below++)
            {
                echelon += _stocks[below] + _underWay[below];
            }

            return policy.ForPlace(place + 1).Order((t % policy.Periods) + 1, echelon, onOrder: [], state);
        }
    }

    /// <summary>Starts goods on their way to a place, and takes in what is due there.</summary>
    private void Receive(int place, int t, double sent)
    {
        double[] arrivals = _arrivals[place];
        int lead = terms.Places[place].Lead;
        arrivals[t + lead] = sent;
        _stocks[place] += arrivals[t];
        _underWay[place] = TensorPrimitives.Sum(arrivals.AsSpan(t + 1, lead));
    }
}
