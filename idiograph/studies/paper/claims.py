"""The paper's claims in our words, the test of each, and the rule that gives it a status."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from idiograph.studies.paper.evidence import OVERLAP_SHARES, Evidence, at_end
from idiograph.workflows.experiment import PAPER_DOSES

HOLDS, IN_PART, FAILS, UNDECIDED = "holds", "holds in part", "fails", "undecided"
# Each status has a verb for one claim, and a verb for several.
VERBS = {
    HOLDS: ("holds", "hold"),
    IN_PART: ("holds in part", "hold in part"),
    FAILS: ("fails", "fail"),
    UNDECIDED: ("is undecided", "are undecided"),
}
RULE = (
    "A claim holds if its test is passed in at least 90% of the runs, holds in part from 50%, "
    "and fails below that. Brackets are 95% intervals across runs. If an interval spans one of "
    "these thresholds, the claim is undecided, unless it passed in every one of at least 20 runs. "
    "A claim about all runs together is undecided if its test is inconclusive."
)
NEEDS_RUNS = "An undecided claim needs more runs."
_ENOUGH_RUNS = 20
_RESAMPLES = 1000
_RISE = 0.05
# If the first dose is still there at the second, we only know that it takes at least this long.
_FIRST_WATCH = PAPER_DOSES[1].time - PAPER_DOSES[0].time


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


def tally(statuses: Sequence[str]) -> str:
    """Return one sentence on how many claims have each status."""
    counts = {status: statuses.count(status) for status in VERBS if status in statuses}
    *first, last = (f"{count} {VERBS[status][count > 1]}" for status, count in counts.items())
    return (
        f"Of the paper's {len(statuses)} claims, {', '.join(first)}{' and ' * bool(first)}{last}."
    )


def share_of_runs(passed: Any, detail: str) -> Finding:
    """Apply `RULE` to a test of each run, with Wilson's interval."""
    share, runs = float(np.mean(passed)), len(passed)
    low, high = stats.binomtest(int(np.sum(passed)), runs).proportion_ci(method="wilson")
    worst, status = (HOLDS if x >= 0.9 else IN_PART if x >= 0.5 else FAILS for x in (low, high))
    if worst != status and not (share == 1 and runs >= _ENOUGH_RUNS):
        status = UNDECIDED
    return Finding(status, "share of runs", share, low, high, runs, detail)


def median(values: Any, spell: str = "{:.3g}") -> str:
    """Return a median and its distribution-free interval as text."""
    ordered = np.sort(values)
    rank = max(int(stats.binom.ppf(0.025, len(ordered), 0.5)) - 1, 0)
    middle, low, high = (
        spell.format(value) if np.isfinite(value) else "not in time"
        for value in (np.median(ordered), ordered[rank], ordered[-1 - rank])
    )
    text = middle if low == high else f"{middle} [{low}, {high}]"
    censored = np.count_nonzero(np.isinf(ordered))  # They count as the largest values.
    return f"{text} ({censored:,} of {len(ordered):,} not cleared)" if censored else text


Check = Callable[[Evidence], Finding]


@dataclass(frozen=True)
class Claim:
    """A claim of the paper."""

    name: str
    statement: str
    test: str
    check: Check


CLAIMS: list[Claim] = []


def _claim(name: str, statement: str, test: str) -> Callable[[Check], Check]:
    def register(check: Check) -> Check:
        CLAIMS.append(Claim(name, statement, test, check))
        return check

    return register


def _clearances(evidence: Evidence) -> list[pd.Series]:
    table = at_end(evidence.dosed)
    return [table[f"clearance_{dose}"] for dose in (1, 2, 3, 4)]


@_claim(
    "Steady regime",
    "After some thousands of steps the populations settle.",
    "A cluster's mean population over t = 8,000–10,000 is, on average, within 0.05 of that over "
    "6,000–8,000. A cluster that is left alone has a population of 1.",
)
def _steady(evidence: Evidence) -> Finding:
    drift = at_end(evidence.quiet).drift
    return share_of_runs(drift < 0.05, f"Median difference {median(drift)}.")


@_claim(
    "Antigen is removed",
    "The network clears every dose.",
    "Each of the four doses reaches 0 before the next is given, the last within 1,000 steps.",
)
def _removed(evidence: Evidence) -> Finding:
    times = _clearances(evidence)
    detail = f"Median steps to clear each: {', '.join(map(median, times))}."
    return share_of_runs(np.isfinite(times).all(axis=0), detail)


@_claim(
    "Memory",
    "Doses that follow soon after the first are cleared faster.",
    "The second and the third dose both take fewer steps than the first.",
)
def _memory(evidence: Evidence) -> Finding:
    first, second, third, _ = _clearances(evidence)
    first = first.clip(upper=_FIRST_WATCH)
    detail = f"The second is faster in {(second < first).mean():.1%}, "
    detail += f"the third in {(third < first).mean():.1%}."
    return share_of_runs((second < first) & (third < first), detail)


@_claim(
    "Memory fades",
    "A dose after a long pause is cleared as slowly as the first.",
    "The third dose is faster than the first, and the fourth's time is nearer to the first's "
    "than to the third's.",
)
def _fades(evidence: Evidence) -> Finding:
    first, _, third, fourth = _clearances(evidence)
    nearer = (fourth - first).abs() < (fourth - third).abs()
    passed = (third < first.clip(upper=_FIRST_WATCH)) & nearer
    return share_of_runs(passed, f"Median steps: first {median(first)}, fourth {median(fourth)}.")


@_claim(
    "Tolerance of self",
    "An overwhelming amount of antigen is left alone.",
    "Over 99% of a dose of 10,000 is still there 5,000 steps later.",
)
def _tolerance(evidence: Evidence) -> Finding:
    left = at_end(evidence.flooded).left
    return share_of_runs(left > 0.99, f"Median left {median(left, '{:.2%}')}.")


@_claim(
    "The target is depleted",
    "A dose all but empties the cluster that receives it.",
    "Its population falls below 0.01 between the first dose and the second.",
)
def _target(evidence: Evidence) -> Finding:
    lowest = at_end(evidence.dosed).response_target
    return share_of_runs(lowest < 0.01, f"Median lowest population {median(lowest)}.")


def _rises(role: str) -> Check:
    def check(evidence: Evidence) -> Finding:
        rise = at_end(evidence.dosed)[f"response_{role}"]
        return share_of_runs(rise > _RISE, f"Median rise {median(rise)}.")

    return check


for _role in ("stimulator", "inhibitor"):
    _claim(
        f"The main {_role} grows",
        f"A dose raises the population of the target's main {_role}.",
        f"It rises by over {_RISE} between the first dose and the second.",
    )(_rises(_role))


@_claim(
    "D stays dense",
    "Nearly all edges exist at any time.",
    "D has over 90% of the possible edges at every time of figure 4.",
)
def _dense(evidence: Evidence) -> Finding:
    runs, table = evidence.quiet, evidence.quiet.to_frame()
    lowest = table[table.view == "D"].groupby("run").mean_degree.min()
    detail = f"Median mean degree at the end {median(at_end(runs).mean_degree, '{:.2f}')}."
    return share_of_runs(lowest > 0.9 * (runs.params.clusters - 1), detail)


@_claim(
    "D+0.2 is sparse",
    "In the end a cluster has little more than one strong stimulator.",
    "The mean degree of D+0.2 at t = 10,000 is above 1 and below 1.5.",
)
def _sparse(evidence: Evidence) -> Finding:
    degree = at_end(evidence.quiet, "D+0.2").mean_degree
    return share_of_runs((degree > 1) & (degree < 1.5), f"Median mean degree {median(degree)}.")


@_claim(
    "A second peak",
    "The out-degrees of D-0.2 have a peak at very low values and another at high ones.",
    "Pooled at t = 10,000 in bins of ten, the first bin is the fullest, and one above 50 holds "
    "over twice as many nodes as one before it. The rule is applied to resamples of whole runs.",
)
def _second_peak(evidence: Evidence) -> Finding:
    runs = evidence.quiet
    pooled = runs.degree_distribution("D-0.2", "out")
    by_run = pooled.run_counts @ (pooled.degrees[:, None] // 10 == np.arange(10))
    random = np.random.default_rng(runs.seed)
    bins = random.multinomial(len(runs), [1 / len(runs)] * len(runs), _RESAMPLES) @ by_run
    valley = np.minimum.accumulate(bins, axis=1)
    passed = (bins.argmax(axis=1) == 0) & (bins > 2 * valley)[:, 5:].any(axis=1)
    low, high = np.quantile(bins[:, 5:].sum(axis=1) / pooled.size, [0.025, 0.975])
    peak = 50 + 10 * int(by_run[:, 5:].sum(axis=0).argmax())
    # Resamples of a few runs agree with each other, whatever more runs would show.
    decided = len(runs) >= _ENOUGH_RUNS and not 0.05 < passed.mean() < 0.95
    return Finding(
        UNDECIDED if not decided else HOLDS if passed.mean() > 0.5 else FAILS,
        "share of nodes with out-degree 50 or more",
        *(by_run[:, 5:].sum() / pooled.size, low, high, len(runs)),
        f"Most of those are at {peak}–{peak + 9}. Passed in {passed.mean():.0%} of the resamples.",
    )


@_claim(
    "The views converge",
    "As f grows, the two views come to be nearly the same graph.",
    "Their overlap (Jaccard) at t = 10,000 is larger at f = 0.8 than at 0.2, and above a half.",
)
def _converge(evidence: Evidence) -> Finding:
    overlaps = {f: at_end(evidence.quiet)[f"overlap_{f}"] for f in OVERLAP_SHARES}
    listed = ", ".join(f"{median(values, '{:.0%}')} at {f}" for f, values in overlaps.items())
    passed = (overlaps[0.8] > overlaps[0.2]) & (overlaps[0.8] > 0.5)
    return share_of_runs(passed, f"Median overlap {listed}.")


@_claim(
    "A hint of a power law",
    "The degrees of D+0.2 may follow a power law (the paper leaves this open).",
    "Power laws are fitted to all positive pooled in- and out-degrees at t = 10,000. The claim "
    "holds if both are supported, and fails if both are rejected.",
)
def _power_law(evidence: Evidence) -> Finding:
    runs = evidence.quiet
    pooled = {kind: runs.degree_distribution("D+0.2", kind) for kind in ("in", "out")}
    verdicts = {kind: evidence.power_law("D+0.2", kind)[1].label for kind in pooled}
    fit = evidence.power_law("D+0.2", "in")[0]
    labels = set(verdicts.values())
    status = HOLDS if labels == {"supported"} else FAILS if labels == {"rejected"} else IN_PART
    status = UNDECIDED if "inconclusive" in labels else status
    detail = " ".join(
        f"{kind.capitalize()}-degrees reach {pooled[kind].degrees[-1]}: {label}."
        for kind, label in verdicts.items()
    )
    interval = fit.intervals(resamples=_RESAMPLES // 4, seed=runs.seed).alpha
    return Finding(status, "best alpha of in-degrees", fit.alpha, *interval, len(runs), detail)


@_claim(
    "Self is told from nonself",
    "An amount of antigen that is cleared when it is new is left alone if it was always there.",
    "One cluster's antigen is held at 150 until t = 5,000, when another cluster gets a dose of "
    "150. After 1,000 more steps the new antigen is gone, and over half of the old one is left.",
)
def _discrimination(evidence: Evidence) -> Finding:
    table = at_end(evidence.with_self)
    of_self, gone = table.left_self, table.left_new == 0
    detail = f"Median left of self {median(of_self, '{:.1%}')}. "
    detail += f"The new antigen is gone in {gone.mean():.1%}."
    return share_of_runs(gone & (of_self > 0.5), detail)


def claims_table(model: Evidence, control: Evidence) -> pd.DataFrame:
    """Return a row for each claim, with the findings on the model and on the control."""
    rows = []
    for claim in CLAIMS:
        row = {"claim": claim.name, "statement": claim.statement, "test": claim.test}
        for prefix, evidence in (("", model), ("control_", control)):
            finding = claim.check(evidence)
            columns = vars(finding) | {"figure": finding.figure}
            row |= {prefix + name: value for name, value in columns.items()}
        rows.append(row)
    return pd.DataFrame(rows).drop(columns="control_quantity")
