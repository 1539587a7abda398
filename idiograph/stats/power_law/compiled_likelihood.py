"""The likelihood, compiled. Importing this module imports numba."""

import inspect

import numpy as np
from numba.extending import register_jitable

from idiograph.base.arrays import Floats, Integers
from idiograph.base.compiled import compiled
from idiograph.stats.power_law import likelihood

# Compiled code can then call these functions, while they stay plain Python for everyone else.
for _function in filter(inspect.isfunction, vars(likelihood).values()):
    register_jitable(error_model="numpy")(_function)

best_tail = compiled(likelihood.best_tail)
best_rounded_tail = compiled(likelihood.best_rounded_tail)


@compiled
def refit_samples(
    table: Floats,
    counts: Floats,
    extra: Floats,
    extra_ends: Integers,
    xmin: float,
    xmax: float,
    discrete: bool,
    grid: likelihood.Grid,
    enough: float,
) -> Floats:
    """Return xmin, alpha, the KS distance and the number of distinct values of each sample.

    Sample r holds table[j] counts[r, j] times, and its stretch of `extra`, up to extra_ends[r].
    The table and each stretch are ascending. `grid` is all 0 unless the values are rounded.
    """
    results = np.empty((len(counts), 4))
    for row in range(len(counts)):
        own = extra[extra_ends[row - 1] if row else 0 : extra_ends[row]]
        values, above = np.empty(len(table) + len(own)), np.zeros(len(table) + len(own) + 1)
        i, j, first = len(table) - 1, len(own) - 1, len(values)
        while i >= 0 or j >= 0:  # Merge the two from the top down.
            if j < 0 or (i >= 0 and table[i] > own[j]):
                value, count, i = table[i], counts[row, i], i - 1
            else:
                value, count, j = own[j], 1.0, j - 1
            if count > 0 and (first == len(values) or value != values[first]):
                first -= 1
                values[first], above[first] = value, above[first + 1]
            above[first] += count
        values, above = values[first:], above[first:]
        if max(grid) > 0:
            start, alpha, gap = best_rounded_tail(values, above, xmin, xmax, grid, enough)
        else:
            start, alpha, gap = best_tail(values, above, xmin, xmax, discrete, enough)
        results[row, 0], results[row, 1], results[row, 2] = start, alpha, gap
        results[row, 3] = len(values)
    return results
