"""The rules that turn a fit and its tests into one word and a reason."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from idiograph.base.display import Summarised, Summary, counted
from idiograph.stats.power_law.bootstrap import Plan, fit_p_value
from idiograph.stats.power_law.comparison import (
    ALTERNATIVES,
    SIGNIFICANT,
    Comparison,
    alternatives_for,
    compare,
    favoured,
)
from idiograph.stats.power_law.tail import Tail, readable, stated_p

SMALLEST_TAIL = 50
SMALLEST_SPAN = 10
FEWEST_RUNS = 10
FALLING = 4  # alpha must exceed 0 by this many standard errors.
DECISIVE = 0.01  # This is stricter, since five alternatives each get a chance.
MISSING = 5  # If a law expects this many beyond the data, the chance of none is 1 in 150.

Label = Literal["supported", "rejected", "inconclusive"]


@dataclass(frozen=True, repr=False)
class Verdict(Summarised):
    """Whether a tail follows a power law, from `PowerLawFit.verdict`.

    Attributes
    ----------
    label : {"supported", "rejected", "inconclusive"}
        The answer in one word.
    reason : str
        One sentence, and a second if the data may need an xmax.
    p_value : float or None
        The goodness of fit; None if the tail was too small to test.
    comparisons : tuple of Comparison
        One for each alternative; empty if the tail was too small to test.
    resamples, seed : int
        What reproduces `p_value`.

    See Also
    --------
    PowerLawFit.verdict, Comparison, ScalingVerdict

    Examples
    --------
    >>> import idiograph as idg
    >>> few = idg.DegreeDistribution.from_counts({1: 20, 2: 5, 3: 2, 9: 1})
    >>> verdict = idg.fit_power_law(few, xmin=1).verdict(seed=1)
    >>> verdict.label, verdict.p_value
    ('inconclusive', None)
    >>> verdict.reason
    'The tail holds only 28 observations, and fewer than 50 fit almost any law.'
    """

    label: Label
    reason: str
    p_value: float | None
    comparisons: tuple[Comparison, ...]
    resamples: int
    seed: int

    def __str__(self) -> str:
        return f"{self.label}: {self.reason}"

    def _summary(self) -> Summary:
        facts = [("reason", self.reason)]
        if self.p_value is not None:
            goodness = stated_p(self.p_value, least=1 / self.resamples)
            resamples = counted(self.resamples, "resample")
            facts.append(("goodness", f"{goodness} ({resamples}, seed {self.seed})"))
        rows = [
            (
                ALTERNATIVES[c.alternative],
                f"{c.ratio:.3f}",
                "< 0.001" if c.p_value < 0.001 else f"{c.p_value:.3f}",
                favoured(c),
            )
            for c in self.comparisons
        ]
        table = [("alternative", "ratio", "p", "favours"), *rows]
        return Summary(f"Power law: {self.label}", facts, table)


def judge(tail: Tail, plan: Plan, goodness_of_fit: Callable[[Plan], float]) -> Verdict:
    """Run the tests and apply the rules."""
    hint = _early_end(tail)
    if tail.size < SMALLEST_TAIL:
        reason = (
            f"The tail holds only {tail.size} observations, and fewer than {SMALLEST_TAIL} "
            "fit almost any law."
        )
        return Verdict("inconclusive", reason + hint, None, (), plan.resamples, plan.seed)
    p_value = goodness_of_fit(plan)
    comparisons = tuple(compare(tail, name) for name in alternatives_for(tail))
    label, reason = apply_rules(tail, p_value, plan.resamples, comparisons)
    few_runs = 1 < tail.runs < FEWEST_RUNS
    if label == "supported" and few_runs and fit_p_value(tail, plan) < SIGNIFICANT:
        label = "inconclusive"
        reason = (
            f"The data lie too far from the best power law for independent nodes, and {tail.runs} "
            "runs are too few to tell whether that is only because the runs differ."
        )
    return Verdict(label, reason + hint, p_value, comparisons, plan.resamples, plan.seed)


def apply_rules(
    tail: Tail, p_value: float, resamples: int, comparisons: tuple[Comparison, ...]
) -> tuple[Label, str]:
    """Return the label and the reason of the first rule that applies."""
    fit_p = stated_p(p_value, least=1 / resamples)
    unlike_runs = _unlike_runs(tail)
    if unlike_runs and DECISIVE <= p_value < SIGNIFICANT:  # The test rejects too often there.
        return "inconclusive", unlike_runs
    if p_value < SIGNIFICANT:
        return "rejected", f"The data lie too far from the best power law for chance ({fit_p})."

    better = [c for c in comparisons if c.ratio < 0 and c.p_value < SIGNIFICANT]
    rival = min(better, key=lambda c: c.p_value, default=None)
    if rival and rival.p_value < DECISIVE:
        return "rejected", _fits_better(rival, "clearly")
    if narrow := _too_narrow(tail):
        return "inconclusive", narrow
    if tail.alpha < FALLING * np.nan_to_num(tail.alpha_error):  # A pool of one run has no error.
        return "inconclusive", f"The tail is flat or rising (alpha = {tail.alpha:.2g})."
    if rival:
        return "inconclusive", _fits_better(rival, "somewhat")
    if unlike_runs:
        return "inconclusive", unlike_runs

    unbeaten = [c.alternative for c in comparisons if c.ratio <= 0 or c.p_value >= SIGNIFICANT]
    if "exponential" in unbeaten:
        return "inconclusive", (
            f"A power law is plausible ({fit_p}), but fits no better than an exponential."
        )
    caveat = ", though a lognormal fits as well" if "lognormal" in unbeaten else ""
    return "supported", (
        f"A power law is plausible ({fit_p}) for the {tail.size:,} observations from "
        f"{_span(tail)} and no alternative fits better{caveat}."
    )


def _too_narrow(tail: Tail) -> str | None:
    decade = SMALLEST_SPAN * tail.xmin
    if tail.values[0] * SMALLEST_SPAN > tail.values[-1]:
        return (
            f"The tail spans only {_span(tail)}, and over less than a decade almost any law "
            "looks straight."
        )
    if tail.size * tail.ccdf(np.array([decade]))[0] < 1:
        return (
            f"The tail spans a decade only through outliers: the fitted law expects less than "
            f"one observation from {readable(decade)} on."
        )
    return None


def _unlike_runs(tail: Tail) -> str | None:
    worth = tail.size / max(tail.design_effect(np.log(tail.values)), 1)
    if tail.runs == 1 or worth >= SMALLEST_TAIL:
        return None
    return (
        f"The runs differ too much: the tail's {tail.size:,} observations are worth about "
        f"{worth:.0f} independent ones, and fewer than {SMALLEST_TAIL} fit almost any law."
    )


def _early_end(tail: Tail) -> str:
    """Return a further sentence if the data stop far short of where an endless law would."""
    largest = float(tail.values[-1])
    beyond = tail.rounding.moved(largest, 1) if tail.rounding else largest + tail.discrete
    if tail.xmax < math.inf or (missing := tail.size * tail.ccdf(np.array([beyond]))[0]) < MISSING:
        return ""
    return (
        f" The data end at {readable(largest)}, though the law expects {missing:,.0f} observations "
        "beyond; if larger values are impossible, give xmax."
    )


def _fits_better(rival: Comparison, degree: str) -> str:
    return (
        f"The {ALTERNATIVES[rival.alternative]} fits the tail {degree} better than a pure power "
        f"law ({stated_p(rival.p_value, least=0.001)})."
    )


def _span(tail: Tail) -> str:
    return f"{readable(tail.values[0])} to {readable(tail.values[-1])}"
