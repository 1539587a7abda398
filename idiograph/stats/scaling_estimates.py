"""The exponents of P(s) = s^−τ G(s / N^D), and how far the avalanches depart from that form.

Each quantity is an array. Its first entry comes from the data, and the others from resamples.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from idiograph.base.arrays import Floats, read_only
from idiograph.base.checks import real_number
from idiograph.stats.avalanches import finite_column

BLOCKS = 100
RESAMPLES = 500
CLEARLY = 3  # A clear difference is this many standard errors.
CORRECTION = 0.5  # Corrections to scaling are taken to fade as N^−0.5.
ABOVE_SMALLEST = 4  # The power law is sought from this multiple of the lower quartile.
BELOW_CUTOFF = 8  # It is sought up to the cutoff divided by this.
NARROWEST_WINDOW = 4  # With an octave of kernel on either side, this is over a decade.


@dataclass(frozen=True, eq=False)
class Sample:
    """The positive avalanche sizes of one system, in the order in which they came."""

    system_size: float
    sizes: Floats
    censored: Floats  # These sizes are only lower bounds.

    @property
    def name(self) -> str:
        return f"N = {self.system_size:,.10g}"

    @property
    def cutoff(self) -> float:
        """⟨s³⟩ / ⟨s²⟩."""
        return float(np.average(self.sizes, weights=self._weights()))

    @property
    def near_cutoff(self) -> float:
        """The effective number of avalanches that ⟨s²⟩ rests on."""
        weights = self._weights()
        return float(weights.sum() ** 2 / (weights**2).sum())

    def with_censored(self) -> "Sample":
        """Return the sample as if each censored avalanche had ended where it was last seen."""
        return Sample(self.system_size, np.append(self.sizes, self.censored), np.empty(0))

    def _weights(self) -> Floats:
        return np.asarray((self.sizes / self.sizes.max()) ** 2)


def checked_samples(data: object) -> tuple[Sample, ...]:
    """Return a user's {system size: avalanches}, smallest system first."""
    if not isinstance(data, Mapping):
        raise ValueError(
            f"sizes is a {type(data).__name__}, but must be a dict from each system's size to "
            "its avalanches."
        )
    samples = (_sample(key, value) for key, value in data.items())
    return tuple(sorted(samples, key=lambda sample: sample.system_size))


def _sample(key: object, data: Any) -> Sample:
    system_size = real_number("A system's size", key, above_low=True)
    what = f"avalanche sizes of system {key}"
    flags = None
    if hasattr(data, "columns"):
        if "size" not in data.columns:
            raise ValueError(
                f"The table of system {key} has the columns {list(data.columns)}, but needs 'size'."
            )
        if "censored" in data.columns:
            flags = finite_column(data["censored"], f"column 'censored' of system {key}")
            if not np.isin(flags, (0, 1)).all():
                raise ValueError(f"The column 'censored' of system {key} must be True or False.")
        data = data["size"]
    sizes = finite_column(data, what)
    if (sizes < 0).any():
        raise ValueError(f"The {what} include {sizes.min():g}, but cannot be negative.")
    censored = np.zeros(len(sizes), bool) if flags is None else flags == 1
    positive = sizes > 0
    return Sample(
        system_size, read_only(sizes[positive & ~censored]), read_only(sizes[positive & censored])
    )


class Resampled:
    """A block bootstrap of one sample, since successive avalanches may be correlated."""

    def __init__(self, sample: Sample, rng: np.random.Generator) -> None:
        steps = np.diff(sample.sizes)
        order_is_lost = (steps >= 0).all() or (steps <= 0).all()
        self.sizes = rng.permutation(sample.sizes) if order_is_lost else sample.sizes
        self._starts = np.arange(BLOCKS) * len(self.sizes) // BLOCKS
        drawn = rng.dirichlet(np.ones(BLOCKS), RESAMPLES)  # No weight is 0, so none is empty.
        self._weights = np.vstack([np.full(BLOCKS, 1 / BLOCKS), drawn])
        self._counts = self._weights @ np.diff(self._starts, append=len(self.sizes))

    def mean(self, values: Floats) -> Floats:
        """Average a value for each avalanche: first in the data, then in each resample."""
        return np.asarray(self._weights @ np.add.reduceat(values, self._starts) / self._counts)


class Estimate(NamedTuple):
    value: float
    error: float

    @classmethod
    def of(cls, resampled: Floats) -> "Estimate":
        return cls(float(resampled[0]), float(resampled[1:].std()))

    @property
    def is_positive(self) -> bool:
        """Whether it exceeds 0 by more than chance or rounding."""
        return self.value > CLEARLY * self.error + 1e-6

    def __str__(self) -> str:
        return f"{self.value:.3f} ± {self.error:.3f}"


@dataclass(frozen=True)
class Estimates:
    """All that the verdict rests on. Only the two exponents' errors hold more than sampling."""

    tau: Estimate
    cutoff_exponent: Estimate
    fitted_growth: Estimate  # This is D again, with its sampling error alone.
    early_growth: Estimate  # This is D among the smaller systems.
    late_growth: Estimate  # This is D among the larger systems.
    bend: Estimate  # This is their difference, as a share of their mean.
    total_growth: float  # This is the largest system's cutoff divided by the smallest's.
    small_shift: Estimate  # The smallest avalanches' share goes as the cutoff to this power.
    window: tuple[float, float]  # The largest system should show the power law here.
    slope_gaps: tuple[Estimate, ...]  # Its exponent in each half differs from tau by this much.
    collapse_gap: Estimate  # This is the largest distance between two rescaled distributions.


def estimate(samples: Sequence[Sample], seed: int) -> Estimates:
    """Measure at least three samples, given in ascending order."""
    rng = np.random.default_rng(seed)
    systems = [Resampled(sample, rng) for sample in samples]
    log_n = np.log([sample.system_size for sample in samples])
    early, late, fitted = _ranges(log_n)

    unit = samples[-1].cutoff  # This unit keeps the powers within a float's range.
    first, second, third = (
        np.log([s.mean((s.sizes / unit) ** k) for s in systems]) for k in (1, 2, 3)
    )
    tau, growth = _exponents(log_n, second, third, fitted)
    early_tau, early_growth = _exponents(log_n, second, third, early)
    late_tau, late_growth = _exponents(log_n, second, third, late)

    # Without corrections to scaling, and for tau < 2, the first two moments give the same.
    low_tau, low_growth = _exponents(log_n, first, second, fitted, order=1)

    with_censored = [sample.with_censored().sizes / unit for sample in samples]
    bounds = [np.log([[np.mean(sizes**k)] for sizes in with_censored]) for k in (2, 3)]
    bound_tau, bound_growth = _exponents(log_n, bounds[0], bounds[1], fitted)

    # If slopes near their limit as N^−CORRECTION, this multiple of their drift is yet to come.
    fading = -np.exp(-CORRECTION * (log_n - log_n[0]))[:, None]
    at_early, at_late, at_fit = (_slope(log_n, fading, part)[0] for part in (early, late, fitted))
    to_come = at_fit / (at_early - at_late)

    # Take the least quartile: for tau near 1, a large system's is beyond a small one's cutoff.
    quartile = min(float(np.quantile(s.sizes, 0.25, method="lower")) for s in samples[fitted])
    small = [_log_mean(s, (s.sizes <= quartile).astype(float)) for s in systems]
    window = (ABOVE_SMALLEST * quartile, unit / BELOW_CUTOFF)
    return Estimates(
        tau=_widened(tau, to_come * (late_tau - early_tau), low_tau, bound_tau),
        cutoff_exponent=_widened(
            growth, to_come * (late_growth - early_growth), low_growth, bound_growth
        ),
        fitted_growth=Estimate.of(growth),
        early_growth=Estimate.of(early_growth),
        late_growth=Estimate.of(late_growth),
        bend=Estimate.of(_ratio(late_growth - early_growth, (late_growth + early_growth) / 2)),
        total_growth=unit / samples[0].cutoff,
        small_shift=Estimate.of(_ratio(_slope(log_n, np.array(small), fitted), growth)),
        window=window,
        slope_gaps=tuple(Estimate.of(slope - tau) for slope in _falls(systems[-1], *window)),
        collapse_gap=_collapse_gap(systems[fitted], samples[fitted]),
    )


def _ranges(log_n: Floats) -> tuple[slice, slice, slice]:
    """Return the smaller systems, the larger ones, and those that give the exponents."""
    place = (log_n - log_n[0]) / (log_n[-1] - log_n[0])
    half = 0.5 + 1e-9
    early, late = max(2, np.sum(place <= half)), max(2, np.sum(1 - place <= half))
    fitted = max(3, np.sum(place >= 0.24))  # The smallest systems have the largest corrections.
    return slice(early), slice(-late, None), slice(-fitted, None)


def _slope(log_n: Floats, values: Floats, part: slice) -> Floats:
    return np.asarray(np.polyfit(log_n[part] - log_n[part].mean(), values[part], 1)[0])


def _ratio(top: Floats, growth: Floats) -> Floats:
    """Divide by an exponent of growth, which is 0 if the systems do not differ."""
    return top / np.maximum(abs(growth), 1e-9)


def _exponents(
    log_n: Floats, moment: Floats, next_moment: Floats, part: slice, order: int = 2
) -> tuple[Floats, Floats]:
    """Return tau and D from two log moments, by ⟨s^k⟩ ∝ N^(D (k + 1 − tau))."""
    growth = _slope(log_n, next_moment - moment, part)
    return order + 1 - _ratio(_slope(log_n, moment, part), growth), growth


def _widened(exponent: Floats, drift: Floats, *others: Floats) -> Estimate:
    """Add to the sampling error the drift that is yet to come, and the gaps to other estimates."""
    value, sampling = Estimate.of(exponent)
    return Estimate(value, math.hypot(sampling, drift[0], *(other[0] - value for other in others)))


def _log_mean(system: Resampled, values: Floats) -> Floats:
    """Return the log of a share, in which no avalanche at all counts as half of one."""
    return np.log(np.maximum(system.mean(values), 0.5 / len(values)))


def _falls(system: Resampled, low: float, high: float) -> list[Floats]:
    """Return the distribution's own exponent in the lower and the upper half of a window."""
    if high < NARROWEST_WINDOW * low:
        return []
    # A power law's mass under any kernel in log s goes as s^(1 − tau). Unlike a bin, a smooth
    # kernel is not distorted by whole numbers.
    octaves, centres = np.log2(system.sizes), np.linspace(np.log2(low), np.log2(high), 3)
    masses = [_log_mean(system, np.maximum(1 - abs(octaves - c), 0)) for c in centres]
    return list(1 - np.diff(masses, axis=0) / (math.log(high / low) / 2))


def _collapse_gap(systems: Sequence[Resampled], samples: Sequence[Sample]) -> Estimate:
    """Compare the shape of each cutoff with the largest system's.

    The shape is the distribution function of s / cutoff with weights s², which hide the small
    avalanches. Its step is smoothed, or a sharp peak would differ from itself.
    """
    shapes = []
    for system, sample in zip(systems, samples, strict=True):
        scaled = system.sizes / sample.cutoff
        octaves, weights = np.log2(scaled), scaled**2
        below = [system.mean(weights * np.clip(0.5 + x - octaves, 0, 1)) for x in range(-4, 2)]
        shapes.append(np.array(below) / system.mean(weights))
    gaps = np.concatenate([shape - shapes[-1] for shape in shapes[:-1]])
    return Estimate.of(gaps[abs(gaps[:, 0]).argmax()])
