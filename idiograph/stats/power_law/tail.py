"""A histogram with a power law fitted to its tail: what every test and plot works from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from idiograph.base.arrays import Floats, Mask
from idiograph.base.errors import FitError
from idiograph.stats.power_law import likelihood
from idiograph.stats.rounding import Rounding

# Up to this many distinct values, interpreting the search is quicker than loading numba.
_INTERPRETED_LIMIT = 500


class Law(NamedTuple):
    """An alternative to the power law, fitted and normalised on the same range."""

    parameters: dict[str, float]
    log_probability: Callable[[Floats], Floats]
    ccdf: Callable[[Floats], Floats]
    at_limit: bool = False  # It is true if the likeliest member of the family is a power law.


@dataclass(frozen=True, eq=False)
class Tail:
    """All distinct values with their counts, and the law on xmin <= x <= xmax."""

    all_values: Floats
    all_counts: Floats
    xmin: float
    xmax: float
    alpha: float
    ks_distance: float
    searched: bool
    discrete: bool
    rounding: Rounding | None = field(default=None, kw_only=True)
    alternatives: dict[str, Law] = field(default_factory=dict, init=False)  # This is a cache.

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"alternatives": {}}  # Closures do not pickle.

    @property
    def _inside(self) -> slice:
        first = np.searchsorted(self.all_values, self.xmin)
        return slice(first, np.searchsorted(self.all_values, self.xmax, side="right"))

    @property
    def values(self) -> Floats:
        return self.all_values[self._inside]

    @property
    def counts(self) -> Floats:
        return self.all_counts[self._inside]

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    @property
    def total(self) -> int:
        return int(self.all_counts.sum())

    @property
    def zeros(self) -> int:
        return int(self.all_counts[0]) if self.all_values[0] == 0 else 0

    @property
    def share(self) -> float:
        """The tail's part of all observations, zeros included."""
        return self.size / self.total

    def mean(self, quantity: Floats) -> float:
        """Average over the tail's observations a quantity given for each of `values`."""
        return float((quantity * self.counts).sum() / self.size)

    @property
    def binned(self) -> bool:
        """Whether a value has a probability, not a density."""
        return self.discrete or self.rounding is not None

    def reach(self, x: Floats) -> tuple[Floats, Floats]:
        """Return how far the bin of each value extends below it and above it."""
        if self.rounding:
            return self.rounding.reach(x)
        return np.full_like(x, self.discrete / 2), np.full_like(x, self.discrete / 2)

    @property
    def ends(self) -> tuple[float, float]:
        """Where the bin of xmin starts, and where that of xmax ends."""
        below, above = self.reach(np.array([self.xmin, self.xmax]))
        return self.xmin - float(below[0]), self.xmax + float(above[1])

    def log_spread(self) -> float:
        """Return the standard deviation of ln x, with each value spread over its bin."""
        logs = log_ratios(self.values, self.xmin)
        within_bins = self.values**-2 / 12 if self.discrete else 0
        if self.rounding:
            within_bins = (np.add(*self.reach(self.values)) / self.values) ** 2 / 12
        return math.sqrt(self.mean((logs - self.mean(logs)) ** 2 + within_bins))

    def usable(self) -> tuple[Floats, Floats]:
        """Return the part of the histogram that the fit could choose its tail from."""
        if not self.searched:
            return self.values, self.counts
        kept = (self.all_values > 0) & (self.all_values <= self.xmax)
        return self.all_values[kept], self.all_counts[kept]

    @property
    def _unit(self) -> float:
        return self.xmin if self.alpha >= 0 else self.xmax

    def _sums(self, start: float) -> likelihood.Moments:
        return likelihood.power_sums(self.alpha, start, self.xmax, self._unit, self.discrete)

    @property
    def alpha_error(self) -> float:
        """The standard error from the Fisher information, which is the variance of ln x."""
        s0, s1, s2 = self._sums(self.xmin)
        return 1 / math.sqrt(self.size * (s2 / s0 - (s1 / s0) ** 2))

    @property
    def runs(self) -> int:
        """The number of independent groups that the observations come in."""
        return 1

    def design_effect(self, quantity: Floats) -> float:
        """Return by what factor the groups widen the variance of the `mean` of a quantity."""
        return 1.0

    def log_probability(self, x: Floats) -> Floats:
        """Return ln p(x) within the tail; p is a density if the data are continuous."""
        return -self.alpha * log_ratios(x, self._unit) - math.log(self._sums(self.xmin)[0])

    def ccdf(self, x: Floats) -> Floats:
        """Return P(X >= x) within the tail."""
        onward = [self._sums(start)[0] if start <= self.xmax else 0.0 for start in x.tolist()]
        return np.asarray(np.array(onward) / self._sums(self.xmin)[0])


def log_ratios(x: Floats, unit: float) -> Floats:
    """Return ln(x / unit), to full precision where the two are close."""
    return np.asarray(np.copysign(np.log1p(np.abs(x - unit) / np.minimum(x, unit)), x - unit))


def counts_above(counts: Floats) -> Floats:
    """Return the number of observations from each value on, and a final 0."""
    above = np.zeros(counts.size + 1)
    above[:-1] = counts[::-1].cumsum()[::-1]
    return above


def fit_tail(
    values: Floats, counts: Floats, xmin: float | None, xmax: float, *, discrete: bool
) -> Tail:
    """Fit a histogram of distinct ascending values. An `xmin` of None is searched for."""
    start, alpha, distance = run_search(likelihood.best_tail, values, counts, xmin, xmax, discrete)
    return Tail(values, counts, start, xmax, alpha, distance, xmin is None, discrete)


def run_search(
    search: Callable[..., tuple[float, float, float]],
    values: Floats,
    counts: Floats,
    xmin: float | None,
    xmax: float,
    kind: object,
) -> tuple[float, float, float]:
    """Return xmin, alpha and the KS distance from `search`, or from its compiled twin."""
    kept = fittable(values, xmin, xmax)
    histogram: tuple[Any, Any] = values[kept], counts_above(counts[kept])
    if xmin is None and kept.sum() > _INTERPRETED_LIMIT:
        from idiograph.stats.power_law import compiled_likelihood

        search = getattr(compiled_likelihood, search.__name__)
    else:
        histogram = histogram[0].tolist(), histogram[1].tolist()
    start, alpha, distance = search(*histogram, xmin or 0.0, xmax, kind, 0.0)
    return start, float(alpha), float(distance)


def fittable(values: Floats, xmin: float | None, xmax: float) -> Mask:
    """Return which values lie within the bounds, or raise the reason why no fit is possible."""
    if not values.size:
        raise FitError("The data are empty, so there is nothing to fit.")
    if values[-1] == 0:
        raise FitError("The data are all zero, but a power law needs positive values.")
    if xmin is not None and xmin > values[-1]:
        raise FitError(f"xmin is {xmin:.16g}, above the data's maximum of {values[-1]:.16g}.")
    kept = (values > 0) & (values >= (xmin or 0)) & (values <= xmax)
    inside = values[kept]
    where = "" if xmin is None else f" from xmin = {xmin:.16g}"
    where += "" if xmax == math.inf else f" up to xmax = {xmax:.16g}"
    if not inside.size:
        raise FitError(f"The data have no positive values{where}.")
    if inside.size == 1:
        raise FitError(
            f"The positive values{where} are all equal to {inside[0]:.16g}, but a fit needs at "
            "least two distinct values."
        )
    if xmin is None and inside.size <= likelihood.FEWEST_DISTINCT:
        listed = ", ".join(f"{value:.16g}" for value in inside)
        raise FitError(
            f"The data have only {inside.size} distinct positive values{where} ({listed}), but "
            f"the search for xmin needs {likelihood.FEWEST_DISTINCT + 1}.",
            advice="give xmin to fit them anyway",
        )
    return kept


def readable(value: float) -> str:
    """Return a whole number in full, and any other to six digits."""
    return f"{value:,.0f}" if value % 1 == 0 and value < 1e16 else f"{value:.6g}"


def stated_p(p_value: float, *, least: float) -> str:
    """Return a p-value, or only a bound if it is below the `least` that can be resolved."""
    return f"p < {least:.2g}" if p_value < least else f"p = {p_value:.3g}"
