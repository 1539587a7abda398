"""Exact solutions of the B model, for the tests and the table of its accuracy."""

import numpy as np
from scipy.optimize import brentq

from idiograph import bmodel

RATES = {"influx": 1, "proliferation": 1, "death": 0.5, "window_low": 5, "window_high": 100}
PAIR = [[0, 1], [1, 0]]
TRIO, TRIO_START = [[0, 1, 0.001], [1, 0, 0.001], [0.001, 0.001, 0]], [90, 90, 1e4]


def solve(affinities, populations, duration, **options):
    return bmodel.simulate(affinities, populations, duration=duration, **(RATES | options))


def exact(affinities, start, times):
    """Join the closed forms at each crossing of an edge. Valid until clones begin to slide."""
    weights, x, now = np.array(affinities, float), np.array(start, float), 0.0
    active = (weights @ x >= 5) & (weights @ x <= 100)
    result = np.empty((len(times), len(x)))
    while now < times[-1]:
        rate = active - 0.5

        def path(t, x=x, rate=rate):
            return (x + 1 / rate) * np.exp(np.multiply.outer(t, rate)) - 1 / rate

        def depth(t, clone=slice(None), path=path):
            fields = (path(t) @ weights)[..., clone]
            return np.minimum(fields - 5, 100 - fields)

        grid = np.linspace(1e-9, 0.5, 200)
        flipped = (depth(grid) >= 0) != active
        span, clone = 0.5, None
        if flipped.any():
            row = flipped.any(axis=1).argmax()
            span, clone = min(
                (brentq(depth, grid[row - 1], grid[row], args=(clone,), xtol=1e-14), clone)
                for clone in np.flatnonzero(flipped[row])
            )
            active[clone] ^= True
        later = (times >= now) & (times <= now + span)
        result[later] = path(times[later] - now)
        x, now = path(span), now + span
    return result


def error(solution, expected):
    return np.abs(solution.populations / expected - 1).max()


def sliding_trio(times):
    """The third clone is virgin and decays, so x + 0.001·y = 100 for each of the pair."""
    third = 2 + 9998 * np.exp(-times / 2)
    return np.column_stack([100 - third / 1000, 100 - third / 1000, third])
