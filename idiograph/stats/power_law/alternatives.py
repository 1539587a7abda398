"""The other laws that a power law is compared with. Importing this module imports SciPy.

The exponential, the Poisson and the power law with a cutoff are exponential families. Each is
likeliest where its means match those of the data, so it is fitted by finding a root. A rounded
value counts with the law's mean over its bin.

The lognormal and the stretched exponential bend on log-log axes. For whole numbers and rounded
values, each is the continuous law, rounded in the same way. Both are written in u, the standardised
ln x, with a slope and a bend. A bend of 0 is their power-law limit. The usual parameters reach that
limit only at infinity, so optimisers stall on the way there.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import erfc, erfcx, gammaln, logsumexp, softmax

from idiograph.base.arrays import Floats
from idiograph.stats.power_law.continuous import log_decay_share
from idiograph.stats.power_law.likelihood import decay_moments, share_beyond
from idiograph.stats.power_law.tail import Law, Tail, log_ratios

LogWeight = Callable[[Floats], Floats]
_LEAST_BEND = 1e-14
_STRAIGHT = 1e-7  # The optimiser cannot tell a smaller bend from none.
_LISTED = 256  # This many integers beside each end and the centre are summed one by one.
_GAUSS_NODES, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(16)


class _Support:
    """The tail's range as a summation rule, with the data's mean and spread."""

    def __init__(self, tail: Tail) -> None:
        self.tail = tail
        self.mean = tail.xmin + tail.mean(tail.values - tail.xmin)
        self.log_spread = tail.log_spread()
        # Slower decay than this changes the log-likelihood by less than 1e-9.
        self.slowest_decay = 1e-9 / (tail.size * self.mean)
        self.nodes, weights = self._rule(tail.xmin)
        self.log_weights = np.log(weights)

    def _rule(self, start: float) -> tuple[Floats, Floats]:
        last = self.tail.xmax
        if self.tail.rounding:
            start, last = start - self.tail.reach(np.array([start]))[0][0], self.tail.ends[1]
        end = min(last, math.ceil(100 / self.slowest_decay) + start)
        spread = self.mean * self.log_spread
        return summation_rule(start, end, self.mean, spread, discrete=self.tail.discrete)

    def bins(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the nodes within the bin of each rounded value, and ln of their weights."""
        below, above = self.tail.reach(x)
        nodes, weights = bin_rule(x - below, below + above)
        return nodes, np.log(weights)

    def expected(self, statistic: Floats, log_weight: Floats) -> float:
        exponents = log_weight + self.log_weights
        weights = np.exp(exponents - exponents.max())
        return float((weights * statistic).sum() / weights.sum())

    def law(self, log_weight: LogWeight, **parameters: float) -> Law:
        def log_sum(start: float) -> float:
            nodes, weights = self._rule(start)
            exponents = log_weight(nodes) + np.log(weights)
            top = exponents.max(initial=-math.inf)
            return float(top + np.log(np.exp(exponents - top).sum())) if nodes.size else -math.inf

        def log_mass(x: Floats) -> Floats:
            if not self.tail.rounding:
                return log_weight(x)
            nodes, log_weights = self.bins(x)
            return np.asarray(logsumexp(log_weight(nodes) + log_weights, axis=1))

        log_total = log_sum(self.tail.xmin)
        return Law(
            parameters,
            lambda x: log_mass(x) - log_total,
            lambda x: np.exp([log_sum(start) - log_total for start in x.tolist()]),
        )


def _root(falling: Callable[[float], float], start: float, step: float) -> float:
    """Return the zero of a decreasing function, searching outwards from `start`."""
    side = 1 if falling(start) > 0 else -1
    for _ in range(200):
        end = start + side * step
        if side * falling(end) <= 0:
            return float(brentq(falling, start, end, xtol=1e-13 * step, disp=False))
        start, step = end, 2 * step
    return start


def exponential(tail: Tail) -> Law:
    """Fit p(x) ∝ exp(-rate x). Under an xmax the rate may be negative."""
    if tail.rounding:
        return _rounded_exponential(tail)
    support = _Support(tail)
    offset = support.nodes - support.mean
    scale = 1 / (support.mean - tail.xmin + tail.discrete)
    rate = _root(lambda rate: support.expected(offset, -rate * offset), scale, scale / 2)
    return support.law(lambda x: -rate * (x - support.mean), rate=rate)


def _rounded_exponential(tail: Tail) -> Law:
    """In closed form, since the law can fall by any factor within one of the far bins."""
    low, length = tail.ends[0], tail.ends[1] - tail.ends[0]

    def bins(x: Floats) -> tuple[Floats, Floats]:
        below, above = tail.reach(x)
        return x - below - low, below + above

    starts, widths = bins(tail.values)
    scale = 1 / tail.mean(starts + widths / 2)

    def excess(rate: float) -> float:
        within = np.array([decay_moments(rate, width)[0] for width in widths.tolist()])
        return decay_moments(rate, length)[0] - tail.mean(starts + within)

    if length < math.inf:
        rate = _root(excess, scale, scale / 2)
    else:  # Only a positive rate has a law.
        rate = math.exp(_root(lambda log: excess(math.exp(log)), math.log(scale), 0.5))
    return Law(
        {"rate": rate},
        lambda x: log_decay_share(rate, *bins(x), length),
        lambda x: np.array([share_beyond(rate, t, length) for t in bins(x)[0].tolist()]),
    )


def poisson(tail: Tail) -> Law:
    """Fit p(x) ∝ mean**x / x!."""
    support = _Support(tail)
    offset, log_factorial = support.nodes - support.mean, gammaln(support.nodes + 1)
    log_mean = _root(
        lambda log_mean: -support.expected(offset, log_mean * offset - log_factorial),
        math.log(support.mean),
        support.mean**-0.5,
    )
    return support.law(
        lambda x: log_mean * (x - support.mean) - gammaln(x + 1), mean=math.exp(log_mean)
    )


def truncated_power_law(tail: Tail) -> Law:
    """Fit p(x) ∝ x**-alpha exp(-rate x), with rate >= 0."""
    support = _Support(tail)
    mean = support.mean

    def statistics(x: Floats) -> tuple[Floats, Floats]:
        # On a steep tail x and ln x are nearly proportional; ln x and their difference are not.
        logs = log_ratios(x, mean)
        return logs, (x - mean) / mean - logs

    logs, bends = statistics(support.nodes)
    mean_log, mean_bend = map(tail.mean, statistics(tail.values))
    if tail.rounding:
        bin_nodes, bin_log_weights = support.bins(tail.values)
        bin_logs, bin_bends = statistics(bin_nodes)

    def observed(slope: float, bending: float) -> tuple[float, float]:
        if not tail.rounding:
            return mean_log, mean_bend
        shares = softmax(bin_log_weights - slope * bin_logs - bending * bin_bends, axis=1)
        return tail.mean(np.sum(shares * bin_logs, 1)), tail.mean(np.sum(shares * bin_bends, 1))

    def best_slope(bending: float) -> float:
        fixed = bending * bends
        return _root(
            lambda slope: (
                support.expected(logs, -slope * logs - fixed) - observed(slope, bending)[0]
            ),
            tail.alpha,
            1 / support.log_spread,
        )

    def excess_bend(log_bending: float) -> float:
        bending = math.exp(log_bending)
        slope = best_slope(bending)
        return (
            support.expected(bends, -slope * logs - bending * bends) - observed(slope, bending)[1]
        )

    least, most = math.log(support.slowest_decay * mean), math.log(100 / support.log_spread**2)
    if excess_bend(least) <= 0:  # No cutoff helps.
        parameters = {"alpha": tail.alpha, "rate": 0.0}
        return Law(parameters, tail.log_probability, tail.ccdf, at_limit=True)
    if excess_bend(most) >= 0:  # For two neighbouring values, the sharpest cutoff is the best.
        bending = math.exp(most)
    else:
        bending = math.exp(brentq(excess_bend, least, most, xtol=1e-8, disp=False))
    slope = best_slope(bending)

    def log_weight(x: Floats) -> Floats:
        logs, bends = statistics(x)
        return -slope * logs - bending * bends

    return support.law(log_weight, alpha=slope - bending, rate=bending / mean)


class _Shape(NamedTuple):
    """ln of a density in u, and of its integral from u over a width; neither is normalised."""

    log_density: Callable[[float, float, Floats], Floats]
    log_mass: Callable[[float, float, Floats, Floats], Floats]


def _normal_density(slope: float, bend: float, u: Floats) -> Floats:
    return -u * (slope + bend * u / 2)


def _log_erfcx(z: Floats) -> Floats:
    result: Floats = np.log(erfcx(z))
    if (far := z < -20).any():
        result[far] = z[far] ** 2 + np.log(erfc(z[far]))
    return result


def _normal_mass(slope: float, bend: float, u: Floats, width: Floats) -> Floats:
    rising = slope + bend * (u + width / 2) < 0  # Then integrate from the right, the higher end.
    near = np.where(rising, u + width, u)
    decay = np.where(rising, -1, 1) * (slope + bend * near)
    root = math.sqrt(2 * bend)
    onward = _log_erfcx(decay / root)
    beyond = _log_erfcx((decay + bend * width) / root) - width * (decay + bend * width / 2)
    exact = _normal_density(slope, bend, near) + onward + np.log(-np.expm1(beyond - onward))
    midpoint = _normal_density(slope, bend, u + width / 2) + np.log(width)
    narrow = width * (np.abs(decay) + root) < 1e-4  # The exact form cancels there.
    return np.where(narrow, midpoint, exact + math.log(math.sqrt(math.pi) / root))


def _weibull_survival(log_slope: float, bend: float, u: Floats) -> Floats:
    return np.asarray(-np.exp(log_slope) * np.expm1(bend * u) / bend)


def _weibull_density(log_slope: float, bend: float, u: Floats) -> Floats:
    return log_slope + bend * u + _weibull_survival(log_slope, bend, u)


def _weibull_mass(log_slope: float, bend: float, u: Floats, width: Floats) -> Floats:
    hazard = np.exp(log_slope + bend * u) * np.expm1(bend * width) / bend
    return np.asarray(np.log(-np.expm1(-hazard)) + _weibull_survival(log_slope, bend, u))


class _Fit:
    """A shape's likeliest slope and bend on the tail's range."""

    def __init__(self, tail: Tail, shape: _Shape, starts: list[tuple[float, float]]) -> None:
        self.tail, self.shape = tail, shape
        self.centre = tail.xmin * math.exp(tail.mean(log_ratios(tail.values, tail.xmin)))
        self.spread = tail.log_spread()
        whole, bins = self._onward(np.array([tail.xmin])), self._bins(tail.values)
        shares = tail.counts / tail.size

        def cost(point: Floats) -> float:
            at = point[0], point[1] ** 2 + _LEAST_BEND
            value = shape.log_mass(*at, *whole)[0] - (shares * self._log_weight(*at, bins)).sum()
            return float(value) if np.isfinite(value) else math.inf

        def descend(start: Floats, step: float) -> Floats:
            options = {
                "initial_simplex": start + step * np.array([[0, 0], [1, 0], [0, 1]]),
                "xatol": 1e-4,
                "fatol": max(1e-8 / tail.size, 1e-14),
                "maxfev": 600,
            }
            return np.asarray(minimize(cost, start, method="Nelder-Mead", options=options).x)

        with np.errstate(all="ignore"):  # Far from the optimum, the cost overflows to infinity.
            start = min(np.array(starts), key=cost)
            best = descend(descend(start, 0.3), 0.02)  # Start again, in case the simplex collapsed.
            self.slope, self.bend = float(best[0]), float(best[1] ** 2 + _LEAST_BEND)
            self.log_total = shape.log_mass(self.slope, self.bend, *whole)[0]

    def _onward(self, x: Floats) -> tuple[Floats, Floats]:
        """Return the start and the width, in u, of the range from each x to xmax."""
        below, beyond = self.tail.reach(x)[0], self.tail.reach(np.array([self.tail.xmax]))[1]
        width = np.log1p((self.tail.xmax - x + (below + beyond)) / (x - below))
        return log_ratios(x - below, self.centre) / self.spread, width / self.spread

    def _bins(self, x: Floats) -> tuple[Floats, Floats]:
        """Return where each x starts in u, and its bin's width or, if continuous, du/dx."""
        below, above = self.tail.reach(x)
        width = np.log1p((below + above) / (x - below)) if self.tail.binned else 1 / x
        return self._onward(x)[0], width / self.spread

    def _log_weight(self, slope: float, bend: float, bins: tuple[Floats, Floats]) -> Floats:
        if self.tail.binned:
            return self.shape.log_mass(slope, bend, *bins)
        return self.shape.log_density(slope, bend, bins[0]) + np.log(bins[1])

    @np.errstate(all="ignore")
    def log_probability(self, x: Floats) -> Floats:
        return np.asarray(self._log_weight(self.slope, self.bend, self._bins(x)) - self.log_total)

    @np.errstate(all="ignore")
    def ccdf(self, x: Floats) -> Floats:
        log_mass = self.shape.log_mass(self.slope, self.bend, *self._onward(x))
        return np.asarray(np.exp(log_mass - self.log_total))


def lognormal(tail: Tail) -> Law:
    """Fit the law whose ln x is normal with mean mu and standard deviation sigma."""
    straight = (tail.alpha - 1) * tail.log_spread()
    starts = [(straight, 0.0), (straight, 0.3), (0.0, 1.0)]
    fit = _Fit(tail, _Shape(_normal_density, _normal_mass), starts)
    if fit.bend < _STRAIGHT:
        parameters = {"mu": math.copysign(math.inf, -fit.slope), "sigma": math.inf}
        return Law(parameters, fit.log_probability, fit.ccdf, at_limit=True)
    mu = math.log(fit.centre) - fit.spread * fit.slope / fit.bend
    parameters = {"mu": mu, "sigma": fit.spread / math.sqrt(fit.bend)}
    return Law(parameters, fit.log_probability, fit.ccdf)


def stretched_exponential(tail: Tail) -> Law:
    """Fit the law with P(X > x) ∝ exp(-(x / scale)**beta), for any beta > 0."""
    straight = (tail.alpha - 1) * tail.log_spread()
    # Under an xmax, a power law that is flatter than 1/x is the limit of a vanishing slope.
    limit = (math.log(straight), 0.0) if straight > 0 else (-8.0, math.sqrt(-straight))
    fit = _Fit(tail, _Shape(_weibull_density, _weibull_mass), [limit, (0.0, 0.5), (-0.3, 1.1)])
    if fit.bend < _STRAIGHT:
        return Law({"beta": 0.0, "scale": 0.0}, fit.log_probability, fit.ccdf, at_limit=True)
    beta = fit.bend / fit.spread
    log_scale = math.log(fit.centre) + (math.log(fit.bend) - fit.slope) / beta
    parameters = {"beta": beta, "scale": math.exp(log_scale) if log_scale < 709 else math.inf}
    return Law(parameters, fit.log_probability, fit.ccdf)


def bin_rule(low: Floats, width: Floats) -> tuple[Floats, Floats]:
    """Return nodes and weights, a row for each bin, that integrate over it in ln x."""
    half = np.log1p(width / low)[:, None] / 2
    nodes = low[:, None] * np.exp(half * (1 + _GAUSS_NODES))
    return nodes, nodes * half * _GAUSS_WEIGHTS


def summation_rule(
    low: float, high: float, centre: float, spread: float, *, discrete: bool
) -> tuple[Floats, Floats]:
    """Return nodes and positive weights with sum(weights * f(nodes)) = the sum or integral of f.

    f may change quickly near `low`, `high` and `centre`: for an integral, over `spread`. The
    panels double in width away from those three.
    """
    if discrete:
        low, high, centre, finest = low - 0.5, high + 0.5, round(centre) + 0.5, float(_LISTED)
    else:
        finest = min(low, spread) / 64
    steps = np.exp2(np.arange(np.log2(high) - np.log2(finest) + 1) + np.log2(finest))
    # A far end beyond the reach of f needs no fine panels.
    from_high = high - steps if high < 1e9 * centre else []
    edges = np.concatenate(
        ([low, centre, high], low + steps, centre - steps, centre + steps, from_high)
    )
    edges = np.unique(edges.clip(low, high))
    starts, ends = edges[:-1], edges[1:]
    listed = (ends - starts <= _LISTED) & discrete
    left, right = starts[~listed], ends[~listed]
    half = (right - left)[:, None] / 2
    nodes = [(left[:, None] + half * (1 + _GAUSS_NODES)).ravel()]
    weights = [(half * _GAUSS_WEIGHTS).ravel()]
    if discrete:
        for start, end in zip(starts[listed], ends[listed], strict=True):
            nodes.append(start + 0.5 + np.arange(end - start))
            weights.append(np.ones(nodes[-1].size))
        # A sum exceeds its integral by (f'(left) - f'(right)) / 24. Between panels this cancels.
        for node, sign in ((left + 0.5, 1), (left - 0.5, -1), (right + 0.5, -1), (right - 0.5, 1)):
            nodes.append(node)
            weights.append(np.full(node.size, sign / 24))
    distinct, position = np.unique(np.concatenate(nodes), return_inverse=True)
    merged = np.bincount(position, weights=np.concatenate(weights)).astype(np.float64)
    return distinct[merged > 0], merged[merged > 0]
