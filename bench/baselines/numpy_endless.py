"""The long-run cost of a stationary model with Poisson demand, in vectorised NumPy.

Usage: numpy_endless.py MODEL.json [--serve]

It takes a fixed cost with backorders, lost sales with a lead time of 2 or more, or a chain. With --serve it reads a
count on each line, solves that many times, and prints the value.
"""

import json
import sys

import numpy as np
import scipy.fft
from scipy.special import gammaln

# As in MultiStage: the bounds of value iteration meet to this share of the value.
PRECISION = 1e-7

# With more multiply-adds than this, a transform is the faster convolution.
DIRECT_WORK = 300_000


def poisson(mean):
    """The lowest likely demand, and the probabilities from there on."""
    spread = 8 * mean**0.5 + 8
    low = max(0, int(mean - spread))
    counts = np.arange(low, int(mean + spread))
    return low, np.exp(counts * np.log(mean) - mean - gammaln(counts + 1.0))


def convolve_valid(signal, masses):
    if len(signal) * len(masses) < DIRECT_WORK:
        return np.convolve(signal, masses, "valid")
    size = scipy.fft.next_fast_len(len(signal), real=True)
    product = scipy.fft.rfft(signal, size) * scipy.fft.rfft(masses, size)
    return scipy.fft.irfft(product, size)[len(masses) - 1 : len(signal)]


def expect(values, low, masses, left_slope):
    """E f(x - D) at the points of f, which goes on to the left in a line."""
    below = values[0] + left_slope * np.arange(-(low + len(masses) - 1), 0)
    return convolve_valid(np.concatenate((below, values[: len(values) - low])), masses)


def iterate(sweep, values, damping):
    """Relative value iteration. Damping keeps an order cycle from going round."""
    while True:
        change = sweep(values) - values
        lowest, highest = np.nanmin(change), np.nanmax(change)
        if highest - lowest <= PRECISION * abs(lowest):
            return (lowest + highest) / 2
        values = values + damping * (change - lowest)


def fixed_cost(mean, holding, backorder, fixed):
    low, masses = poisson(mean)
    lot = (2 * fixed * mean / holding) ** 0.5
    stocks = np.arange(-int(fixed / backorder) - 2, int(mean + 3 * mean**0.5 + 1.25 * lot), dtype=float)
    own = expect(np.maximum(holding * stocks, -backorder * stocks), low, masses, -backorder)

    def sweep(values):
        cost = own + expect(values, low, masses, 0.0)
        return np.minimum(cost, fixed + np.minimum.accumulate(cost[::-1])[::-1])

    return iterate(sweep, np.zeros_like(stocks), damping=0.6)


def lost_sales(mean, holding, lost, lead):
    """The state is the stock and the later arrivals. Only those within Morton's bound on their sum are solved."""
    low, masses = poisson(mean * (lead + 1))
    size = low + int(np.searchsorted(np.cumsum(masses), lost / (lost + holding))) + 1
    low, masses = poisson(mean)
    masses = np.concatenate((np.zeros(low), masses, np.zeros(size)))[:size]
    stocks = np.arange(size)

    # left[y, k] is the probability that a stock of y leaves k.
    left = np.tril(masses[np.abs(stocks[:, None] - stocks)])
    left[:, 0] = 1 - left[:, 1:].sum(axis=1)
    held = left @ stocks
    own = holding * held + lost * (mean - stocks + held)

    # An order is at most what the system orders when it is empty, which Zipkin bounds by one period's quantile.
    largest = int(np.searchsorted(np.cumsum(masses), lost / (lost + holding))) + 1
    shape = (size,) + (largest,) * (lead - 1)
    total = sum(np.indices(shape, sparse=True))
    outside = np.where(total < size, 0.0, np.nan)

    # shift[(y, a), k] is the probability that the next stock is k, so one product gives every state and order.
    shift = np.zeros((size, largest, size))
    for arrival in range(largest):
        shift[:, arrival, arrival:] = left[:, : size - arrival]
    shift = shift.reshape(size * largest, size)
    barred = np.where(total[..., None] + np.arange(largest) < size, 0.0, np.inf)
    barred[..., 0] = 0
    barred = np.ascontiguousarray(np.moveaxis(barred, -1, 0))
    own = own.reshape((size,) + (1,) * (lead - 1)) + outside

    def sweep(values):
        by_order = np.ascontiguousarray(np.moveaxis(np.nan_to_num(values), -1, 0))
        costs = (shift @ by_order.reshape(largest, size, -1)).reshape(barred.shape)
        costs += barred
        return own + costs.min(axis=0)

    return iterate(sweep, outside, damping=1.0)


def chain(mean, places, backorder):
    """Chen and Zheng's recursion, which needs no iteration."""
    holdings = [place["holding"] for place in places] + [0]
    periods = sum(place["leadTime"] for place in places) + 1
    stocks = np.arange(-1, int(periods * mean + 4 * (periods * mean) ** 0.5) + 2, dtype=float)
    slope = -(backorder + holdings[0])
    cost = slope * np.minimum(stocks, 0)
    for index, place in enumerate(places):
        echelon = holdings[index] - holdings[index + 1]
        lead = place["leadTime"] + (index == 0)
        cost = cost + echelon * (stocks - (mean if index else 0))
        slope += echelon
        if lead:
            cost = expect(cost, *poisson(lead * mean), slope)
        level = cost.argmin()
        cost[level:] = cost[level]
    return cost[-1]


def solve(model):
    costs, mean = model["costs"], model["demand"]["mean"]
    if "chain" in model:
        return chain(mean, model["chain"], costs["backorder"])
    if "lostSale" in costs:
        return lost_sales(mean, costs["holding"], costs["lostSale"], model["leadTime"])
    return fixed_cost(mean, costs["holding"], costs["backorder"], costs["fixed"])


def main(path, mode=""):
    with open(path) as file:
        model = json.load(file)
    for line in sys.stdin if mode == "--serve" else ["1"]:
        for _ in range(int(line)):
            value = solve(model)
        print(value, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
