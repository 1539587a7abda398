"""How evidence becomes "holds", "holds in part" or "fails"."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

HOLDS, IN_PART, FAILS = "holds", "holds in part", "fails"
FEW_RUNS = 100  # below this, a status may well be chance
RULE = (
    "A claim holds if its test is passed in at least 90% of the runs, holds in part from 50%, "
    "and fails below that. Brackets are 95% intervals across runs; where one spans a "
    "threshold, the status may be chance."
)


@dataclass(frozen=True)
class Finding:
    """What was measured for a claim: one figure with its 95% interval, and supporting detail."""

    status: str
    quantity: str
    value: float
    low: float
    high: float
    runs: int
    detail: str = ""

    @property
    def figure(self) -> str:
        """The figure and its interval as text."""
        spell = "{:.1%}" if self.quantity.startswith("share") else "{:.3g}"
        value, low, high = map(spell.format, (self.value, self.low, self.high))
        return f"{value} [{low}, {high}]"


def status_of(share: float) -> str:
    """Apply `RULE`."""
    return HOLDS if share >= 0.9 else IN_PART if share >= 0.5 else FAILS


def tally(statuses: Sequence[str]) -> str:
    """Return one sentence on how many claims have each status."""
    verbs = {
        HOLDS: ("holds", "hold"),
        IN_PART: ("holds in part", "hold in part"),
        FAILS: ("fails", "fail"),
    }
    counts = {status: statuses.count(status) for status in verbs if status in statuses}
    *first, last = (f"{count} {verbs[status][count > 1]}" for status, count in counts.items())
    return (
        f"Of the paper's {len(statuses)} claims, {', '.join(first)}{' and ' * bool(first)}{last}."
    )


def share_of_runs(passed: Any, detail: str) -> Finding:
    """Return the finding for a test of each run, with Wilson's interval."""
    share = float(np.mean(passed))
    low, high = stats.binomtest(int(np.sum(passed)), len(passed)).proportion_ci(method="wilson")
    return Finding(status_of(share), "share of runs", share, low, high, len(passed), detail)


def median(values: Any, spell: str = "{:.3g}") -> str:
    """Return a median and its distribution-free interval as text."""
    ordered = np.sort(values)
    rank = max(int(stats.binom.ppf(0.025, len(ordered), 0.5)) - 1, 0)
    middle, low, high = (
        spell.format(value) if np.isfinite(value) else "not in time"
        for value in (np.median(ordered), ordered[rank], ordered[-1 - rank])
    )
    text = middle if low == high else f"{middle} [{low}, {high}]"
    censored = np.count_nonzero(np.isinf(ordered))  # they rank above all others, and so count
    return f"{text} ({censored:,} of {len(ordered):,} not cleared)" if censored else text
