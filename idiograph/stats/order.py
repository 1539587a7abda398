"""What the order of observations shows: that they are a histogram, or depend on each other.

Each check first looks at a part of the values, so that it adds little time to a large fit.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idiograph.base.arrays import Floats
from idiograph.base.warning import warn

Series = NDArray[Any]

_FEWEST = 100  # Fewer observations cannot show dependence.
_WINDOW = 2048
_FAR = 4  # Over this lag a trend barely moves, but a series forgets much.
_BLOCKS = 80
_PIECES = 5  # A pattern that this many straight lines describe is a trend, and not dependence.
_LANDMARKS = 24  # The places of this many largest values suggest a period.
_NEIGHBOURS = 19  # Large values this close together are one group, as in sorted data.


def warn_if_histogram(ordered: Series) -> bool:
    """Warn if these look like the numbers of nodes with degree 0, 1, 2 and so on; say if so."""
    if found := _is_histogram(ordered):
        warn(
            "The data look like a histogram: the numbers of nodes with degree 0, 1, 2 and so on. "
            "Each number is taken as one observation. If they are a histogram, use "
            "DegreeDistribution.from_histogram(data), or a value,count table in a file."
        )
    return found


def _is_histogram(ordered: Series) -> bool:
    """Look for counts that rise to one broad peak and die away, with no more than Poisson noise."""
    if ordered.size < 6:
        return False
    top = int(ordered.argmax())
    peak, around = float(ordered[top]), np.sort(ordered[max(top - 4, 0) : top + 5])
    if peak < 12 or around[-3] < 3 or ordered[-1] > 3 + peak / 10:
        return False
    # Degrees, even of a multigraph, stay below this. If they die away, the last is mostly 0.
    late = ordered[ordered.size // 2 :]
    dwindles = late.sum() <= 0.02 * ordered.sum()
    if peak < 2 * ordered.size and not (dwindles and ordered[-1]):
        return False
    if np.count_nonzero(ordered > around[-3]) > 2 + ordered.size // 10 or (ordered % 1).any():
        return False
    roots = np.sqrt(ordered)  # The Poisson noise of a root is 0.5 at any height.
    rising, falling = roots[top::-1], roots[top:]
    # Zeros in front are the degrees that no node has; otherwise, falling values are sorted ones.
    if top == 0 and (np.diff(falling) <= 0).all():
        return False
    bumps = max((side - np.minimum.accumulate(side)).max() for side in (rising, falling))
    if bumps <= 2.3 + 0.02 * math.sqrt(peak):
        return True
    # Real histograms have spikes, but no other list starts so high and ends so empty.
    return bool(dwindles and top < ordered.size / 10 and np.count_nonzero(late) < late.size / 2)


def warn_if_dependent(ordered: Series, values: Floats, counts: Floats) -> None:
    """Warn if observations repeat or follow each other. `values` and `counts` are their tally."""
    if ordered.size < _FEWEST or values.size < 4:
        return
    if period := _period(ordered, values, counts):
        sign, remedy = f"repeat themselves every {period:,} values", f"the first {period:,} values"
    elif spacing := _memory(ordered, values, counts):
        sign, remedy = "resemble their neighbours", f"one value in {spacing:,}: data[::{spacing}]"
    elif copies := _copies(ordered, counts):
        sign, remedy = f"contain every value {copies} times", "one copy of each observation"
    else:
        return
    warn(
        f"The data {sign}, so they are not independent. The errors will be too small, and a true "
        f"power law is rejected too often. Keep only {remedy}."
    )


def _ranks(ordered: Series, values: Floats, counts: Floats) -> Floats:
    return np.asarray((counts.cumsum() - counts / 2)[np.searchsorted(values, ordered)])


def _spread(ranks: Floats, lag: int) -> float:
    """Return half the mean square change over a lag: the variance, if the values are unrelated."""
    change = ranks[lag:] - ranks[:-lag]
    return float(np.square(change).sum() / (2 * change.size))


def _period(ordered: Series, values: Floats, counts: Floats) -> int | None:
    """Return the length of a sample that recurs, exactly or as later snapshots of one graph do."""
    rank = int(np.searchsorted(counts[::-1].cumsum(), _LANDMARKS))
    least = ordered.dtype.type(values[max(values.size - 1 - rank, 1)])
    places = np.flatnonzero(ordered >= least)[: 4 * _LANDMARKS]
    gaps = (places[:, None] - places).ravel()
    gaps, pairs = np.unique(gaps[gaps >= _NEIGHBOURS], return_counts=True)
    if not gaps.size or pairs.max() < places.size / 4:
        return None
    period = int(gaps[pairs.argmax()])
    if period == _NEIGHBOURS or 2 * period > 1.1 * ordered.size:
        return None
    ranks = _ranks(ordered, values, counts)
    # A trend or a shared pattern fits as well one place further on; a copy does not.
    there, *beside = (
        np.abs(ranks[lag:] - ranks[:-lag]).mean() for lag in (period, period - 1, period + 1)
    )
    beyond_chance = min(0.6, 1 - 5 / math.sqrt(ordered.size - period))
    return period if there < beyond_chance * min(beside) else None


def _memory(ordered: Series, values: Floats, counts: Floats) -> int | None:
    """Return how far apart values must be to be unrelated, if neighbours are related.

    Degrees that fall with a node's age, or differ between a few blocks, do not count as related.
    """
    start = max(ordered.size - _WINDOW, 0) // 2
    ranks = _ranks(ordered[start : start + _WINDOW], values, counts)
    for lag in 1, _FAR:
        signs = np.sign(ranks[lag:] - ranks[:-lag])
        changes = np.count_nonzero(signs)
        if not changes or abs(signs.sum()) > changes / 2:  # They are sorted, at least piecewise.
            return None
    least = 2.0
    fast = _spread(ranks, 1) < min(0.8, 1 - 4 / math.sqrt(changes)) * _spread(ranks, _FAR)
    if not fast and not (least := _wandering(ordered, values, counts)):
        return None
    ranks = _ranks(ordered, values, counts)
    lags = np.unique(np.geomspace(1, ranks.size // 4, 50).round()).astype(int)
    spreads = np.array([_spread(ranks, lag) for lag in lags])
    unrelated = lags[np.argmax(spreads >= 0.95 * min(ranks.var(), spreads.max()))]
    return math.ceil(max(unrelated, least))


def _wandering(ordered: Series, values: Floats, counts: Floats) -> float:
    """Return how many times more than chance the means of blocks vary, or 0 if they do not wander.

    This finds slow dependence, which changes too little between neighbours to be seen there.
    """
    blocks = min(_BLOCKS, ordered.size // 12)
    rows = ordered[: ordered.size - ordered.size % blocks].reshape(blocks, -1)
    ranks = _ranks(rows[:, :256], values, counts)
    means, chance = ranks.mean(axis=1), _spread(ranks.T, 1) / ranks.shape[1]
    if not 0 < chance * (1 + 6 * math.sqrt(2 / blocks)) < means.var():
        return 0.0
    # Joined graphs make a sawtooth: degrees fall slowly with age, and jump where a graph begins.
    changes = [(ranks.flat[lag:] - ranks.flat[:-lag], 0.3) for lag in (8, ranks.shape[1] // 2)]
    for steps, skewness in (np.diff(means), 1.1), *changes:
        if abs(np.mean(steps**3)) > skewness * np.mean(steps**2) ** 1.5:
            return 0.0
    wanders = _left_by_trend(means) > 0.85 * chance + 0.09 * means.var()
    return float(means.var() / chance) if wanders else 0.0


def _left_by_trend(y: Floats) -> float:
    """Return the variance around the best `_PIECES` straight lines, which need not meet."""
    x, y = np.arange(y.size), y - y.mean()
    totals = np.pad(np.cumsum([x**0, x, y, x * x, x * y, y * y], axis=1), ((0, 0), (1, 0)))
    n, sx, sy, xx, xy, yy = totals[:, None] - totals[:, :, None]  # Each is [start, stop].
    with np.errstate(all="ignore"):
        squares = yy - sy**2 / n - (xy - sx * sy / n) ** 2 / (xx - sx**2 / n)
    squares = np.select([n > 2, n >= 0], [squares, 0], np.inf)
    best = squares[0]
    for _ in range(_PIECES - 1):
        best = (best[:, None] + squares).min(axis=0)
    return float(best[-1] / y.size)


def _copies(ordered: Series, counts: Floats) -> int | None:
    """Return how often everything is listed, as weights are by a symmetric matrix."""
    copies = int(np.gcd.reduce(counts.astype(np.int64))) if counts.size >= 12 else 1
    if copies == 1 or (ordered[1:] >= ordered[:-1]).all() or (ordered[1:] <= ordered[:-1]).all():
        return None
    return copies
