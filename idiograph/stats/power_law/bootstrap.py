"""The two bootstraps, for the goodness of fit and for intervals, and the data that they draw."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Self

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import seed_or_drawn, whole_number
from idiograph.base.display import Summarised, Summary, counted
from idiograph.base.progress import progress_bar
from idiograph.base.resources import core_count, require_memory
from idiograph.stats.power_law.likelihood import FEWEST_DISTINCT
from idiograph.stats.power_law.tail import Tail, readable
from idiograph.stats.rounding import Rounding

MOST_RESAMPLES = 10_000_000
_REDRAWS = 30
_LARGEST_DRAW = 1e300  # An exponent near 1 can pass the range of floats.


@dataclass(frozen=True, eq=False)
class Sampler:
    """Draws `size` observations: counts for a table of common values, the rare ones one by one.

    The rare ones have the probability `rare_share` and follow `law` within `rare_range`.
    """

    law: Tail
    size: int
    table: Floats
    shares: Floats
    rare_share: float = 0.0
    rare_range: tuple[float, float] = (1.0, 1.0)

    @property
    def effort(self) -> float:
        """About how many numbers one sample takes."""
        return self.table.size + self.size * self.rare_share

    def draw(self, rng: np.random.Generator, samples: int) -> tuple[Floats, Floats, Integers]:
        """Return the table's counts by sample, all rare values, and where each sample's end."""
        shares = np.concatenate(([self.rare_share], self.shares))
        counts = rng.multinomial(self.size, shares / shares.sum(), size=samples)
        ends = counts[:, 0].cumsum()
        rare = draw_power_law(rng, ends[-1], self.law.alpha, *self.rare_range, self.law.discrete)
        if rounding := self.law.rounding:
            rare = rounding.nearest(rare).clip(self.law.xmin, self.law.xmax)
        for stretch in np.split(rare, ends[:-1]):
            stretch.sort()
        return counts[:, 1:].astype(np.float64, order="C"), rare, ends


def model_sampler(tail: Tail) -> Sampler:
    """Sample the data below xmin and the fitted law from there on, in the data's proportions."""
    values, counts = tail.usable()
    size, body = counts.sum(), values < tail.xmin
    common, rare_share, rare_range = _split_support(tail)
    weight = tail.size / size
    shares = np.concatenate((counts[body] / size, weight * np.exp(tail.log_probability(common))))
    table = np.concatenate((values[body], common))
    return Sampler(tail, int(size), table, shares, weight * rare_share, rare_range)


def _split_support(tail: Tail) -> tuple[Floats, float, tuple[float, float]]:
    """Return the values at the law's heavy end worth a count each, and the rest's share."""
    if tail.rounding:
        return _split_bins(tail, tail.rounding)
    if not tail.discrete:
        return np.empty(0), 1.0, (tail.xmin, tail.xmax)
    support = tail.xmax - tail.xmin + 1
    lengths = np.minimum(2.0 ** np.arange(5, 23), support)
    if tail.alpha >= 0:
        rest = tail.ccdf(tail.xmin + lengths)
    else:
        rest = np.clip(1 - tail.ccdf(tail.xmax + 1 - lengths), 0, 1)
    best = np.argmin(lengths + 2 * tail.size * rest)
    length, share = float(lengths[best]), float(rest[best])
    if length == support:
        return tail.xmin + np.arange(length), 0.0, (tail.xmin, tail.xmax)
    if tail.alpha >= 0:
        return tail.xmin + np.arange(length), share, (tail.xmin + length, tail.xmax)
    return tail.xmax + 1 - length + np.arange(length), share, (tail.xmin, tail.xmax - length)


def _split_bins(tail: Tail, rounding: Rounding) -> tuple[Floats, float, tuple[float, float]]:
    first, last = np.rint(rounding.index(np.array([tail.xmin, min(tail.xmax, _LARGEST_DRAW)])))
    lengths = np.minimum(2.0 ** np.arange(23), last - first)
    onward = rounding.value(first + lengths)
    rest = tail.ccdf(onward)
    best = np.argmin(lengths + 2 * tail.size * rest)
    start = float((onward - tail.reach(onward)[0])[best])
    return rounding.value(first + np.arange(lengths[best])), rest[best], (start, tail.ends[1])


def draw_power_law(
    rng: np.random.Generator, size: int, alpha: float, low: float, high: float, discrete: bool
) -> Floats:
    """Draw from p(x) ∝ x**-alpha on low <= x <= high, exactly."""
    if not discrete:
        return _draw_continuous(rng, size, alpha, low, high)
    drawn = np.empty(0)
    while drawn.size < size:
        x = np.rint(_draw_continuous(rng, size - drawn.size, alpha, low - 0.5, high + 0.5))
        x = x.clip(low, high)
        # Rounding gives x the integral over its bin, this many times x**-alpha. Rejection undoes
        # that; the excess is never below 0.98, its least value for a concave power at x = 1.
        up, down, power = np.log1p(0.5 / x), np.log1p(-0.5 / x), (1 - alpha) or 1e-100
        excess = x * (np.expm1(power * up) - np.expm1(power * down)) / power
        excess[x > 1e150] = 1
        drawn = np.concatenate((drawn, x[rng.random(x.size) * excess < 0.98]))
    return drawn


def _draw_continuous(
    rng: np.random.Generator, size: int, alpha: float, low: float, high: float
) -> Floats:
    rate, length = abs(alpha - 1) or 1e-100, math.log(high) - math.log(low)
    from_heavy_end = -np.log1p(rng.random(size) * math.expm1(-rate * length)) / rate
    with np.errstate(over="ignore"):
        drawn = low * np.exp(from_heavy_end) if alpha >= 1 else high * np.exp(-from_heavy_end)
    return np.clip(drawn, low, min(high, _LARGEST_DRAW))


@dataclass(frozen=True, repr=False)
class Intervals(Summarised):
    """Percentile bootstrap intervals, from `PowerLawFit.intervals`.

    Attributes
    ----------
    alpha, xmin : tuple
        The lower and upper ends.
    level : float
        The share of the resampled estimates that each interval holds.
    resamples, seed : int
        What reproduces them.

    See Also
    --------
    PowerLawFit.intervals, PowerLawFit.alpha_error

    Examples
    --------
    >>> import idiograph as idg
    >>> counts = {k: round(3000 * k**-2.5) for k in range(1, 30)}
    >>> fit = idg.fit_power_law(idg.DegreeDistribution.from_counts(counts), xmin=1, xmax=29)
    >>> intervals = fit.intervals(level=0.9, resamples=200, seed=1)
    >>> intervals.alpha[0] < fit.alpha < intervals.alpha[1]
    True
    >>> intervals.xmin  # it was given
    (1, 1)
    """

    alpha: tuple[float, float]
    xmin: tuple[float, float]
    level: float
    resamples: int
    seed: int

    def _summary(self) -> Summary:
        facts = [
            ("alpha", f"{self.alpha[0]:.4g} to {self.alpha[1]:.4g}"),
            ("xmin", " to ".join(map(readable, self.xmin))),
            ("bootstrap", f"{counted(self.resamples, 'resample')}, seed {self.seed}"),
        ]
        return Summary(f"{100 * self.level:g}% intervals of a power-law fit", facts)


@dataclass(frozen=True)
class Plan:
    """How to run a bootstrap. Only `resamples` and `seed` affect the result."""

    resamples: int
    seed: int
    threads: int
    progress: bool

    @classmethod
    def checked(cls, resamples: int, seed: int | None, threads: int | None, progress: bool) -> Self:
        """Make a plan from a user's options."""
        resamples = whole_number("resamples", resamples, low=1, high=MOST_RESAMPLES)
        return cls(resamples, seed_or_drawn(seed), core_count("threads", threads), progress)


def fit_p_value(tail: Tail, plan: Plan) -> float:
    """Return the share of synthetic data sets that fit their own best law no better."""
    threshold = distance_to_match(tail)
    # The data had enough distinct values to be fitted, so the resamples are held to that too.
    fewest = FEWEST_DISTINCT + 1 if tail.searched else 2
    distances = _refit(model_sampler(tail), plan, enough=threshold, fewest=fewest)[:, 2]
    return float(np.mean(distances >= threshold))


def distance_to_match(tail: Tail) -> float:
    """Return the data's KS distance, lowered a little so that rounding cannot hide a tie."""
    return tail.ks_distance * (1 - 1e-9) - 1e-13


def resampled_estimates(tail: Tail, plan: Plan) -> Floats:
    """Return xmin and alpha of each resample of the observations."""
    values, counts = tail.usable()
    sampler = Sampler(tail, int(counts.sum()), values, counts)
    return _refit(sampler, plan, enough=0.0, fewest=1)[:, :2]


def percentile_intervals(
    estimates: Floats, level: float, plan: Plan, *, discrete: bool, slack: float
) -> Intervals:
    """Return the central `level` of the estimates. A rank within `slack` of whole is whole."""
    last = plan.resamples - 1
    ranks = math.floor((1 - level) / 2 * last + slack), math.ceil((1 + level) / 2 * last - slack)
    (low_xmin, low_alpha), (high_xmin, high_alpha) = np.sort(estimates, axis=0)[[*ranks]].tolist()
    xmin = (int(low_xmin), int(high_xmin)) if discrete else (low_xmin, high_xmin)
    return Intervals((low_alpha, high_alpha), xmin, level, plan.resamples, plan.seed)


def _refit(sampler: Sampler, plan: Plan, *, enough: float, fewest: int) -> Floats:
    """Return xmin, alpha and the KS distance of each resample."""
    from idiograph.stats.power_law.compiled_likelihood import refit_samples

    law = sampler.law
    xmin = 0.0 if law.searched else law.xmin
    grid = law.rounding.widths if law.rounding else (0.0, 0.0)
    block_size = int(np.clip(2e5 // sampler.effort, 1, 50))
    threads = min(plan.threads, math.ceil(plan.resamples / block_size))
    memory = 100 * sampler.effort * block_size * threads + 100 * plan.resamples
    require_memory("The bootstrap", memory, "use fewer threads or resamples, or a higher xmin")

    def refit_block(rng: np.random.Generator, size: int) -> Floats:
        fits = np.zeros((size, 4))
        for _ in range(_REDRAWS):  # After these attempts, a resample is kept as it is.
            if not (lacking := fits[:, 3] < fewest).any():
                break
            drawn = sampler.draw(rng, int(lacking.sum()))
            fits[lacking] = refit_samples(
                sampler.table, *drawn, xmin, law.xmax, law.discrete, grid, enough
            )
        return fits[:, :3]

    return in_blocks(refit_block, block_size, plan)


def in_blocks(
    resample: Callable[[np.random.Generator, int], Floats], block_size: int, plan: Plan
) -> Floats:
    """Gather the plan's resamples. Blocks and their seeds never depend on the number of threads."""

    def one_block(start: int) -> Floats:
        rng = np.random.default_rng(np.random.SeedSequence(plan.seed, spawn_key=(start,)))
        return resample(rng, min(block_size, plan.resamples - start))

    starts, blocks = range(0, plan.resamples, block_size), []
    pool = ThreadPoolExecutor(min(plan.threads, len(starts)))
    try:
        with progress_bar(plan.resamples, "resample", show=plan.progress) as advance:
            for block in pool.map(one_block, starts):
                blocks.append(block)
                advance(len(block))
    finally:
        pool.shutdown(cancel_futures=True)  # Ctrl-C waits only for the running blocks.
    return np.concatenate(blocks)
