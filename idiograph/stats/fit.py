"""Fitting a power law, and the result that users hold."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from idiograph.base.checks import whole_number
from idiograph.stats.distribution import DegreeDistribution
from idiograph.stats.tail import FitError as FitError
from idiograph.stats.tail import Tail, fit_tail


class PowerLawFit:
    """A power law p(x) ∝ x^−alpha, fitted to the values from `xmin` to `xmax`."""

    def __init__(self, tail: Tail) -> None:
        self._tail = tail
        self.alpha, self.alpha_error = tail.alpha, tail.alpha_error
        self.xmin, self.tail_size, self.ks_distance = int(tail.xmin), tail.size, tail.ks_distance


def fit_power_law(
    data: DegreeDistribution | Iterable[float], *, xmin: int | None = None, xmax: int | None = None
) -> PowerLawFit:
    """Fit a discrete power law by maximum likelihood."""
    if not isinstance(data, DegreeDistribution):
        data = DegreeDistribution(data)
    low = None if xmin is None else float(whole_number("xmin", xmin, low=1))
    high = math.inf if xmax is None else float(whole_number("xmax", xmax, low=1))
    values, counts = data.degrees.astype(np.float64), data.counts.astype(np.float64)
    return PowerLawFit(fit_tail(values, counts, low, high, discrete=True))
