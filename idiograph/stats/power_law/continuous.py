"""Fitting continuous data, such as weights and magnitudes: exact ones, and rounded ones."""

import math
from dataclasses import dataclass, field

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.errors import FitError
from idiograph.base.warning import warn
from idiograph.stats.power_law import likelihood
from idiograph.stats.power_law.tail import Tail, log_ratios, run_search
from idiograph.stats.rounding import Rounding, apparent_rounding


@dataclass(frozen=True, eq=False)
class RoundedTail(Tail):
    """A continuous law over the bins from that of xmin to that of xmax."""

    rounding: Rounding = field(kw_only=True)

    def _bins(self, x: Floats) -> tuple[Floats, Floats]:
        """Return each bin's start and width in ln x, counted from where the law starts."""
        below, above = self.reach(x)
        return log_ratios(x - below, self.ends[0]), np.log1p((below + above) / (x - below))

    @property
    def _length(self) -> float:
        return likelihood.log_ratio(self.ends[1], self.ends[0])

    @property
    def alpha_error(self) -> float:
        """From the observed information: the variance of ln x, less that hidden within bins."""
        widths = [self._length, *self._bins(self.values)[1].tolist()]
        variances = np.array([likelihood.decay_moments(self.alpha - 1, w)[1] for w in widths])
        return 1 / math.sqrt(self.size * (variances[0] - self.mean(variances[1:])))

    def log_probability(self, x: Floats) -> Floats:
        """Return ln of the probability of each value's bin."""
        return log_decay_share(self.alpha - 1, *self._bins(x), self._length)

    def ccdf(self, x: Floats) -> Floats:
        rate, length = self.alpha - 1, self._length
        starts = self._bins(x)[0].tolist()
        return np.array([likelihood.share_beyond(rate, t, length) for t in starts])


def log_decay_share(rate: float, start: Floats, width: Floats, length: float) -> Floats:
    """Return ln of each bin's part of p(t) ∝ exp(-rate * t) on 0 <= t <= length."""
    decay = max(abs(rate), 1e-100)
    from_heavy_end = start if rate >= 0 else length - start - width
    within = np.expm1(-decay * width) / math.expm1(-decay * length)
    return np.asarray(np.log(within) - decay * from_heavy_end)


def warn_of_ties(tail: Tail) -> None:
    """Warn of rounding or other ties in continuous data, unless they are too slight to matter."""
    if tail.usable()[1].max() < 5:
        return
    ties, commonest = tail.counts.max(), tail.values[[tail.counts.argmax()]]
    tolerable = 0.25 / math.sqrt(tail.size)  # A true law's KS distance is three times that.
    harm = "distort a continuous fit and its tests"
    grid = apparent_rounding(tail.all_values[tail.all_values > 0])
    density = math.exp(tail.log_probability(commonest)[0])
    # The search avoids ties by choosing a short tail, so they matter even if that tail has few.
    if grid and density * np.add(*grid.reach(commonest))[0] > min(tolerable, 0.004):
        if grid == Rounding(1, False):
            warn(
                f"The data are small whole numbers, which {harm}. If they are counts, use the "
                f"discrete fit. If they are rounded measurements, give {grid.option}."
            )
        else:
            warn(f"The data look rounded, and equal values {harm}. Give {grid.option}.")
    elif ties >= max(2 * tolerable * tail.size, 10):
        warn(
            f"{ties:,.0f} of the tail's {tail.size:,} values equal {commonest[0]:.6g}, and so many "
            f"equal values {harm}. If they come from rounding, round all values in the same way, "
            "and give the step as rounded_to or log_rounded_to."
        )


def fit_rounded(
    values: Floats, counts: Floats, xmin: float | None, xmax: float, rounding: Rounding
) -> Tail:
    """Fit a histogram of rounded values. The bounds move inwards to the nearest such values."""
    positive = values[values > 0]
    rounding = rounding.through(positive)
    _check_step(positive, rounding)
    on_grid = np.concatenate((values[values == 0], rounding.nearest(positive)))
    values, position = np.unique(on_grid, return_inverse=True)
    counts = np.bincount(position, weights=counts).astype(np.float64)
    low = None if xmin is None else rounding.inward(xmin, upper=False)
    high = xmax if xmax == math.inf else rounding.inward(xmax, upper=True)
    tail = _fit_bins(values, counts, low, high, rounding)
    if low == values[values > 0][0]:
        _check_end(tail, "xmin", rounding.moved(tail.xmin, 1), high)
    if high == values[-1]:
        _check_end(tail, "xmax", tail.xmin, rounding.moved(high, -1))
    return tail


def _fit_bins(
    values: Floats, counts: Floats, xmin: float | None, xmax: float, rounding: Rounding
) -> RoundedTail:
    search = likelihood.best_rounded_tail
    start, alpha, distance = run_search(search, values, counts, xmin, xmax, rounding.widths)
    searched = xmin is None
    return RoundedTail(
        values, counts, start, xmax, alpha, distance, searched, False, rounding=rounding
    )


def _check_step(positive: Floats, rounding: Rounding) -> None:
    """Refuse values that are off the grid, and warn of those that use only a part of it."""
    apparent = apparent_rounding(positive) if positive.size >= 10 else None
    if (off := rounding.misses(positive)).any():
        what = "whose log10 is not" if rounding.logarithmic else "which is not"
        advice = f"They fit {apparent.option}" if apparent else "Round all of them to one step"
        raise ValueError(
            f"{rounding.name} is {rounding.step:g}, but the data include {positive[off][0]:.10g}, "
            f"{what} rounded to that step. {advice}."
        )
    if apparent and 1.5 * apparent.span(positive) < rounding.span(positive):
        warn(
            f"{rounding.name} is {rounding.step:g}, but the data look more coarsely rounded, "
            f"which distorts the fit. Give {apparent.option}."
        )


def _check_end(tail: RoundedTail, bound: str, low: float, high: float) -> None:
    """Warn if the law seems to end within the bin of a bound, the one outside `low` to `high`."""
    try:
        inner = _fit_bins(tail.all_values, tail.all_counts, low, high, tail.rounding)
    except FitError:
        return
    end = np.array([tail.xmin if bound == "xmin" else tail.xmax])
    seen = tail.size - inner.size
    log_expected = math.log(inner.size) + inner.log_probability(end)[0]
    leverage = abs(math.log(end[0]) - inner.mean(np.log(inner.values)))
    error = math.sqrt(1 / seen + 1 / inner.size + (leverage * inner.alpha_error) ** 2)
    lawful = inner.ks_distance * math.sqrt(inner.size) < 1.5  # Otherwise several bins are wrong.
    if lawful and log_expected - math.log(seen) > 3 * error:
        warn(
            f"The bin of {bound} = {end[0]:.6g} holds too few values, which biases alpha. The law "
            f"may end inside that bin. Give {bound}={low if bound == 'xmin' else high:.6g}."
        )
