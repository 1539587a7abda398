"""What is done with the powerlaw package. Importing this module imports pyplot."""

import math
import warnings
from typing import Any

import numpy as np
import powerlaw
from scipy import stats

from idiograph.base.arrays import Floats
from idiograph.base.resources import require_memory
from idiograph.stats.power_law.tail import Tail

_BYTES_PER_OBSERVATION = 64  # powerlaw keeps several copies.


class _FittedPowerLaw(powerlaw.Power_Law):  # type: ignore[misc]
    """powerlaw's distribution with our sums: its own fail on steep tails and for alpha ≤ 1."""

    def __init__(self, tail: Tail, parent: powerlaw.Fit) -> None:
        self._tail = tail
        super().__init__(
            data=parent.data,
            xmin=parent.xmin,
            xmax=parent.xmax,
            discrete=tail.discrete,
            estimate_discrete=False,
            parameters={"alpha": tail.alpha},
            parameter_ranges={"alpha": [None, None]},
            parent_Fit=parent,
            verbose=0,
        )

    @property
    def standard_err(self) -> float:
        return self._tail.alpha_error

    def fit(self, data: Any = None) -> None:
        self.loglikelihood = self.loglikelihoods().sum()
        self.compute_distance_metrics()

    def compute_distance_metrics(self, data: Any = None) -> float:
        super().compute_distance_metrics(data)
        if not self.discrete:  # powerlaw looks at one side of each jump only.
            x = self._in_range(data)
            self.D = float(stats.ks_1samp(x, self.cdf, method="asymp").statistic)
        return self.D

    def _in_range(self, data: Any) -> Floats:
        x = np.asarray(self.data if data is None else data, dtype=np.float64)
        return x[(x >= self._tail.xmin) & (x <= self._tail.xmax)]

    def pdf(self, data: Any = None) -> Floats:
        return np.exp(self._tail.log_probability(self._in_range(data)))

    def ccdf(self, data: Any = None) -> Floats:
        distinct, position = np.unique(self._in_range(data), return_inverse=True)
        return self._tail.ccdf(distinct)[position]

    def cdf(self, data: Any = None) -> Floats:
        return 1 - self.ccdf(data)


def as_powerlaw_fit(tail: Tail) -> powerlaw.Fit:
    """Return a `powerlaw.Fit` of the positive observations, with the tail's bounds and alpha."""
    if tail.rounding:
        raise ValueError(
            f"This fit has {tail.rounding.name}={tail.rounding.step:g}, but powerlaw would take "
            "the values as exact. Use the methods of this fit instead."
        )
    positive = tail.all_values > 0
    require_memory(
        f"A powerlaw.Fit, which lists all {tail.total - tail.zeros:,} observations,",
        (tail.total - tail.zeros) * _BYTES_PER_OBSERVATION,
        "use this fit's own methods, which work on the histogram",
    )
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        fit = powerlaw.Fit(
            np.repeat(tail.all_values[positive], tail.all_counts[positive].astype(np.int64)),
            discrete=tail.discrete,
            xmin=tail.xmin,
            xmax=None if tail.xmax == math.inf else tail.xmax,
            estimate_discrete=False,
            parameter_ranges={"alpha": [0, None]},  # This lifts powerlaw's cap of 3.
            verbose=0,
        )
        fit.power_law = _FittedPowerLaw(tail, fit)
    # powerlaw sets these only after a search of its own.
    fit.alpha, fit.sigma, fit.D = tail.alpha, tail.alpha_error, tail.ks_distance
    return fit
