"""A fit in words, for the terminal and for notebooks."""

import math

from idiograph.base.display import Summary
from idiograph.stats.power_law.tail import Tail


def readable(value: float) -> str:
    """Return a whole number in full, and any other to six digits."""
    return f"{value:,.0f}" if value % 1 == 0 and value < 1e16 else f"{value:.6g}"


def stated_p(p_value: float, *, least: float) -> str:
    """Return a p-value, or only a bound if it is below the `least` that can be resolved."""
    return f"p < {least:.2g}" if p_value < least else f"p = {p_value:.3g}"


def fit_summary(tail: Tail) -> Summary:
    """Return the fit's estimates, and what they rest on."""
    return Summary(f"{'Discrete' if tail.discrete else 'Continuous'} power-law fit", _rows(tail))


def _rounding_rows(tail: Tail) -> list[tuple[str, str]]:
    if not tail.rounding:
        return []
    low, high = tail.ends
    step = f"{'in log10 ' * tail.rounding.logarithmic}to {tail.rounding.step:g}"
    end = f"to {readable(high)}" if high < math.inf else "on"
    return [("rounded", f"{step}, so the law holds from {readable(low)} {end}")]


def _rows(tail: Tail) -> list[tuple[str, str]]:
    error = tail.alpha_error
    decimals = max(1 - math.floor(math.log10(error)), 0) if error > 0 else 3  # two digits of it
    chosen = "least KS distance" if tail.searched else "given"
    beyond = int(tail.all_counts[tail.all_values > tail.xmax].sum())
    left_out = f"{tail.zeros:,} zero{'s' * (tail.zeros != 1)}"
    left_out += f", {tail.total - tail.size - tail.zeros - beyond:,} below xmin"
    bounded = tail.xmax < math.inf
    return [
        ("alpha", f"{tail.alpha:.{decimals}f} ± {error:.{decimals}f}"),
        ("xmin", f"{readable(tail.xmin)} ({chosen})"),
        *([("xmax", readable(tail.xmax))] if bounded else []),
        *_rounding_rows(tail),
        (
            "tail",
            f"{tail.size:,} of {tail.total:,} observations ({100 * tail.share:.3g}%), "
            f"the largest {readable(tail.values[-1])}",
        ),
        ("left out", left_out + (f", {beyond:,} above xmax" if bounded else "")),
        ("KS distance", f"{tail.ks_distance:.3g}"),
    ]
