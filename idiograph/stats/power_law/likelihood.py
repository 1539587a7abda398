"""The power law's sums, its maximum-likelihood exponent and the search for xmin.

This is plain scalar Python, so that a small fit needs no compiler; `compiled_likelihood` hands
the same functions to numba.

A histogram is `values` (positive, distinct, ascending, at most `xmax`) and `above`, one longer,
where above[i] counts the observations of at least values[i]. `xmax` may be infinite.

A rounded value stands for its bin (Virkar and Clauset, 2014). In ln x the law is an exponential of
rate alpha − 1. The bins have one width in x or one in ln x: `grid` holds both, with the other as 0.
"""

import math

import numpy as np

from idiograph.base.arrays import Floats

# A candidate for xmin must leave this many distinct values and, under an xmax, this many
# integers. With fewer, one exponent matches the tail almost exactly by luck, and wins.
FEWEST_DISTINCT = 3
FEWEST_INTEGERS = 6

# These are B(2j) / (2j)!, the coefficients of the Euler-Maclaurin formula.
_BERNOULLI = (
    1 / 12,
    -1 / 720,
    1 / 30240,
    -1 / 1209600,
    1 / 47900160,
    -691 / 1307674368000,
    1 / 74724249600,
    -3617 / 10670622842880000,
)

_MOST_TERMS = 200.0  # The terms of a direct sum vanish well before this many.
_NARROW = 0.1  # Below this decay over a bin, three terms of a series are exact.

Moments = tuple[float, float, float]
Grid = tuple[float, float]


def log_ratio(x: float, y: float) -> float:
    """Return ln(x / y), to full precision when the two are close."""
    return math.log1p((x - y) / y) if x >= y else -math.log1p((y - x) / x)


def _shifted(moments: Moments, factor: float, shift: float, sign: float) -> Moments:
    """Turn the moments of t into `factor` times those of shift + sign * t."""
    m0, m1, m2 = moments
    return (
        factor * m0,
        factor * (shift * m0 + sign * m1),
        factor * (shift * shift * m0 + 2 * shift * sign * m1 + m2),
    )


def _decay_integrals(rate: float, length: float) -> Moments:
    """Integrate t**k * exp(-rate * t) from 0 to `length`, for k = 0, 1, 2 and rate >= 0."""
    decay = rate * length
    if decay > 700:
        return 1 / rate, 1 / (rate * rate), 2 / (rate * rate * rate)
    if decay > 0.25:
        end = math.exp(-decay)
        m0 = (1 - end) / rate
        m1 = (m0 - length * end) / rate
        return m0, m1, (2 * m1 - length * length * end) / rate
    m0, m1, m2, term = 0.0, 0.0, 0.0, length  # The closed form cancels here.
    for j in range(1, 14):
        m0, m1, m2 = m0 + term / j, m1 + term / (j + 1), m2 + term / (j + 2)
        term *= -decay / j
    return m0, m1 * length, m2 * length * length


def _integrals(alpha: float, low: float, high: float, unit: float) -> Moments:
    start, sign = (low, 1.0) if alpha >= 1 else (high, -1.0)  # Start from the heavier end.
    shift = log_ratio(start, unit)
    length = log_ratio(high, low)
    factor = unit * math.exp((1 - alpha) * shift)
    return _shifted(_decay_integrals(abs(alpha - 1), length), factor, shift, sign)


def _end_correction(alpha: float, x: float, unit: float, sign: float) -> Moments:
    """Return what a sum has over its integral at its lower (+1) or upper (-1) end, `x`."""
    inverse = 1 / x
    p0, p1, p2 = sign * alpha * inverse, sign * inverse, 0.0  # p1 and p2 are derivatives by alpha.
    g0, g1, g2, rising = 0.5, 0.0, 0.0, alpha
    for coefficient in _BERNOULLI:
        g0, g1, g2 = g0 + coefficient * p0, g1 + coefficient * p1, g2 + coefficient * p2
        if abs(coefficient) * (abs(p0) + abs(p1)) < 1e-13:
            break
        for _ in range(2):
            rising += 1
            p2 = (p2 * rising + 2 * p1) * inverse
            p1 = (p1 * rising + p0) * inverse
            p0 = p0 * rising * inverse
    shift = log_ratio(x, unit)
    return _shifted((g0, g1, g2), math.exp(-alpha * shift), shift, -1.0)


def power_sums(alpha: float, low: float, high: float, unit: float, discrete: bool) -> Moments:
    """Sum (x/unit)**-alpha * ln(x/unit)**k over low <= x <= high, for k = 0, 1, 2.

    Measuring x in a `unit` at the law's heavier end keeps the sums near 1 where the zeta
    function itself underflows. Without `discrete` they are integrals.
    """
    if not discrete:
        return _integrals(alpha, low, high, unit)
    s0, s1, s2 = 0.0, 0.0, 0.0
    smooth = max(low, 16 + abs(alpha) // 1)  # Euler-Maclaurin is exact from here.
    last = min(high, smooth - 1)
    # The steps are counted, since x + 1 equals x beyond 2**53, where a resample's values can lie.
    for step in range(int(min(last - low + 1, _MOST_TERMS)) if low < smooth else 0):
        shift = log_ratio(low + step if alpha >= 0 else last - step, unit)
        term = math.exp(-alpha * shift)
        s0, s1, s2 = s0 + term, s1 + term * shift, s2 + term * shift * shift
        if shift != 0 and term * shift * shift <= 1e-18 * s2:
            break
    if smooth <= high:
        i0, i1, i2 = _integrals(alpha, smooth, high, unit)
        e0, e1, e2 = _end_correction(alpha, smooth, unit, 1.0)
        s0, s1, s2 = s0 + i0 + e0, s1 + i1 + e1, s2 + i2 + e2
        if high < math.inf:
            e0, e1, e2 = _end_correction(alpha, high, unit, -1.0)
            s0, s1, s2 = s0 + e0, s1 + e1, s2 + e2
    return s0, s1, s2


def exponent(
    rise: float, fall: float, xmin: float, xmax: float, discrete: bool, guess: float
) -> float:
    """Return the likeliest alpha, given the means of ln(x/xmin) and ln(xmax/x).

    A `guess` saves steps under an xmax, where no formula comes close.
    """
    if xmax == math.inf and not discrete:
        return 1 + 1 / rise
    sign, unit, target = 1.0, xmin, rise
    if xmax == math.inf:
        size, low = 1 + 1 / (rise + log_ratio(xmin, xmin - 0.5)), 1.0
    else:
        if rise > fall:  # This is true of every rising law, and of some falling ones.
            s0, s1, _ = power_sums(0.0, xmin, xmax, xmin, discrete)
            if rise > s1 / s0:
                sign, unit, target = -1.0, xmax, fall
        size, low = max(sign * guess, 0.0), 0.0
    # Newton's method finds |alpha| from the logarithm of the mean, which is linear on steep tails.
    high = math.inf
    for _ in range(200):
        s0, s1, s2 = power_sums(sign * size, xmin, xmax, unit, discrete)
        mean = sign * s1 / s0
        if mean > target:
            low = size
        else:
            high = size
        step = math.inf
        if mean > 0:
            step = math.log(mean / target) * mean / (s2 / s0 - mean * mean)
        if abs(step) <= 1e-6 * max(size, 1.0):
            return sign * (size + step)  # The error is about the square of that step.
        size = size + step if low < size + step < high else (low + min(high, 4 * size + 4)) / 2
    return sign * size


def ks_distance(
    values: Floats,
    above: Floats,
    first: int,
    alpha: float,
    xmin: float,
    xmax: float,
    discrete: bool,
    limit: float,
    suspect: int,
) -> tuple[float, int]:
    """Return the largest gap between the two CDFs, and the index where it is.

    Both sides of each jump count. It returns early at a gap over `limit`, and looks for one at
    the index `suspect` first.
    """
    unit = xmin if alpha >= 0 else xmax
    total = power_sums(alpha, xmin, xmax, unit, discrete)[0]
    worst, where, beyond = 0.0, first, 1.0
    for turn in range(first - 1, len(values)):
        index = turn if turn >= first else max(suspect, first)
        x = values[index]
        if discrete and turn > first and x == values[index - 1] + 1:
            onward = beyond
        else:
            onward = power_sums(alpha, x, xmax, unit, discrete)[0] / total
        beyond = onward - math.exp(-alpha * log_ratio(x, unit)) / total if discrete else onward
        gap = abs(onward - above[index] / above[first])
        gap = max(gap, abs(beyond - above[index + 1] / above[first]))
        if gap > limit:
            return gap, index
        if gap > worst and turn >= first:
            worst, where = gap, index
    return worst, where


def best_tail(
    values: Floats, above: Floats, xmin: float, xmax: float, discrete: bool, enough: float
) -> tuple[float, float, float]:
    """Return xmin, alpha and the KS distance of the best fit.

    An `xmin` of 0 is searched for; any other must be at most values[0]. The search ends at the
    first distance below a positive `enough`; if there is none, it returns `enough` and no fit.
    """
    size = len(values)
    # Sum ln(x / values[i]) and ln(xmax / x) over each tail, from terms that never cancel.
    rises, falls = np.zeros(size + 1), np.zeros(size + 1)
    for i in range(size - 1, -1, -1):
        if i < size - 1:
            rises[i] = rises[i + 1] + above[i + 1] * log_ratio(values[i + 1], values[i])
        if xmax < math.inf:
            falls[i] = falls[i + 1] + (above[i] - above[i + 1]) * log_ratio(xmax, values[i])
    candidates = 1 if xmin > 0 else max(1, size - FEWEST_DISTINCT + 1)
    while discrete and candidates > 1 and xmax - values[candidates - 1] + 1 < FEWEST_INTEGERS:
        candidates -= 1

    best_xmin, best_alpha, best = math.inf, math.nan, enough if enough > 0 else math.inf
    suspect = 0
    # A coarse pass finds a distance that lets the fine pass drop most candidates at one glance.
    stride = int(math.sqrt(candidates))
    for fine in (False, True):
        alpha = 0.0
        for i in range(0, candidates, 1 if fine else stride):
            if fine and i % stride == 0:
                continue
            start = xmin if xmin > 0 else values[i]
            rise = float(rises[i]) / above[i] + log_ratio(values[i], start)
            fall = float(falls[i]) / above[i]
            if rise == 0 or (fall == 0 and xmax < math.inf):  # All values are at one end.
                return start, math.inf if rise == 0 else -math.inf, 0.0
            alpha = exponent(rise, fall, start, xmax, discrete, alpha)
            distance, suspect = ks_distance(
                values, above, i, alpha, start, xmax, discrete, best, suspect
            )
            if distance < best or (distance == best and start < best_xmin):
                best_xmin, best_alpha, best = start, alpha, distance
                if best < enough:
                    return best_xmin, best_alpha, best
    return best_xmin, best_alpha, best


def lower_edge(x: float, grid: Grid) -> float:
    return x * math.exp(-grid[1] / 2) - grid[0] / 2


def log_width(x: float, grid: Grid) -> float:
    return grid[1] + math.log1p(grid[0] / lower_edge(x, grid))


def _series(rate: float, w1: float, w2: float, w4: float, w6: float) -> tuple[float, float]:
    """Return `decay_moments` of narrow bins from the powers of their widths, or sums of those."""
    square = rate * rate
    mean = w1 / 2 - rate * (w2 / 12 - square * (w4 / 720 - square * w6 / 30240))
    return mean, w2 / 12 - square * (w4 / 240 - square * w6 / 6048)


def decay_moments(rate: float, width: float) -> tuple[float, float]:
    """Return the mean and the variance of p(t) ∝ exp(-rate * t) on 0 <= t <= width."""
    decay = rate * width
    if abs(decay) < _NARROW:
        mean, variance = _series(decay, 1.0, 1.0, 1.0, 1.0)
        return mean * width, variance * width * width
    if abs(decay) > 700:
        return 1 / rate + (width if rate < 0 else 0.0), 1 / (rate * rate)
    ends = width / (2 * math.sinh(decay / 2))
    return 1 / rate - width / math.expm1(decay), 1 / (rate * rate) - ends * ends


def share_beyond(rate: float, t: float, length: float) -> float:
    """Return the part of p(t) ∝ exp(-rate * t), on 0 <= t <= length, that lies beyond `t`."""
    decay = max(abs(rate), 1e-100)
    share = math.expm1(-decay * max(length - t, 0.0)) / math.expm1(-decay * length)
    return share * math.exp(-rate * t) if rate > 0 else share


def _likeliest_rate(
    above: Floats, first: int, widths: Floats, powers: Floats, rise: float, length: float
) -> float:
    """Return the rate at which the law's mean is the data's, each spread over its bin by the law.

    `rise` is the mean of the bins' starts, and powers[i] sums the widths' powers from bin i on.
    """
    size = float(above[first])
    rate = 1 / (rise + float(powers[first, 0]) / (2 * size))
    low, high = 0.0 if length == math.inf else -math.inf, math.inf
    for _ in range(200):  # Newton's method works, since the log-likelihood is concave.
        i, mean, variance = first, 0.0, 0.0
        while i < len(widths) and abs(rate) * widths[i] >= _NARROW:  # Bins never widen.
            within = decay_moments(rate, float(widths[i]))
            count = float(above[i] - above[i + 1])
            i, mean, variance = i + 1, mean + count * within[0], variance + count * within[1]
        rest = _series(rate, powers[i, 0], powers[i, 1], powers[i, 2], powers[i, 3])
        law = decay_moments(rate, length)
        score = law[0] - rise - (mean + float(rest[0])) / size
        information = law[1] - (variance + float(rest[1])) / size
        low, high = (rate, high) if score > 0 else (low, rate)
        step = score / information if information > 0 else math.inf
        if abs(step) <= 1e-6 * max(abs(rate), 1.0):
            return rate + step
        reach = 2 * abs(rate) + 2
        floor, ceiling = max(low, rate - reach), min(high, rate + reach)
        rate = rate + step if floor < rate + step < ceiling else (floor + ceiling) / 2
    return rate


def best_rounded_tail(
    values: Floats, above: Floats, xmin: float, xmax: float, grid: Grid, enough: float
) -> tuple[float, float, float]:
    """Do as `best_tail` does, for values and bounds on a grid."""
    size = len(values)
    edges, widths = np.empty(size), np.empty(size)
    rises, powers = np.zeros(size + 1), np.zeros((size + 1, 4))
    for i in range(size - 1, -1, -1):
        edges[i], widths[i] = lower_edge(values[i], grid), log_width(values[i], grid)
        if i < size - 1:
            rises[i] = rises[i + 1] + above[i + 1] * log_ratio(edges[i + 1], edges[i])
        for column, power in enumerate((1, 2, 4, 6)):
            powers[i, column] = powers[i + 1, column]
            powers[i, column] += (above[i] - above[i + 1]) * widths[i] ** power
    candidates = 1 if xmin > 0 else max(1, size - FEWEST_DISTINCT + 1)
    while candidates > 1:
        last = values[candidates - 1]
        steps = (xmax - last) / grid[0] if grid[0] else log_ratio(xmax, last) / grid[1]
        if steps + 1.5 > FEWEST_INTEGERS:
            break
        candidates -= 1

    top = xmax * math.exp(grid[1] / 2) + grid[0] / 2
    best_xmin, best_alpha, best = math.inf, math.nan, enough if enough > 0 else math.inf
    suspect = 0
    for i in range(candidates):
        start = xmin if xmin > 0 else values[i]
        if size == 1 and (values[0] == start or values[0] == xmax):  # All values are at one end.
            return start, math.inf if values[0] == start else -math.inf, 0.0
        bottom = lower_edge(start, grid)
        length = log_ratio(top, bottom)
        rise = float(rises[i]) / above[i] + log_ratio(edges[i], bottom)
        rate = _likeliest_rate(above, i, widths, powers, rise, length)
        distance = 0.0
        for turn in range(i - 1, size):  # Look first where the last candidate was worst.
            j = turn if turn >= i else max(suspect, i)
            t = log_ratio(edges[j], bottom)
            gap = max(
                abs(share_beyond(rate, t, length) - above[j] / above[i]),
                abs(share_beyond(rate, t + widths[j], length) - above[j + 1] / above[i]),
            )
            if gap > distance:
                distance, suspect = gap, j
                if distance >= best:
                    break
        if distance < best:
            best_xmin, best_alpha, best = start, 1 + rate, distance
            if best < enough:
                break
    return best_xmin, best_alpha, best
