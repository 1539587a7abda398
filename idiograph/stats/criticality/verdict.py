"""The rules that say whether avalanches scale. Each tests one part of P(s) = s^−τ G(s / N^D)."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from idiograph.base.display import Summarised, Summary
from idiograph.stats.criticality.estimates import CLEARLY, Estimate, Estimates
from idiograph.stats.criticality.samples import Sample
from idiograph.stats.power_law.verdict import Label

FEWEST_SYSTEMS = 3
SMALLEST_SPAN = 4  # of the systems' sizes, and of their cutoffs
FEWEST_AVALANCHES = 200
FEWEST_NEAR_CUTOFF = 10
LARGEST_CENSORED_SHIFT = 0.1
SLOWEST_GROWTH = 0.25  # a D that may be 0 counts as no growth only if it is known to be below this

# Finite systems never scale exactly. These are the departures that still count as scaling.
BEND = 0.2
SMALL_SHIFT = 0.1
SLOPE_GAP = 0.2
COLLAPSE_GAP = 0.15

Objection = tuple[Label, str]


@dataclass(frozen=True, repr=False)
class ScalingVerdict(Summarised):
    """Whether avalanches show finite-size scaling, from `Scaling.verdict`.

    Attributes
    ----------
    label : {"supported", "rejected", "inconclusive"}
        The answer in one word.
    reason : str
        One sentence.

    See Also
    --------
    Scaling.verdict, Verdict

    Examples
    --------
    >>> import idiograph as idg
    >>> verdict = idg.finite_size_scaling({10: [1, 4, 2], 20: [3, 1, 9]}, seed=1).verdict()
    >>> verdict.label
    'inconclusive'
    >>> verdict.reason
    'It takes 3 system sizes to see whether the cutoff grows as a power, and the data have 2.'
    """

    label: Label
    reason: str

    def __str__(self) -> str:
        return f"{self.label}: {self.reason}"

    def _summary(self) -> Summary:
        return Summary(f"Finite-size scaling: {self.label}", [("reason", self.reason)])


def shortage(samples: Sequence[Sample]) -> str | None:
    """Say why the data are too few for any estimate, if they are."""
    if len(samples) < FEWEST_SYSTEMS:
        return (
            f"It takes {FEWEST_SYSTEMS} system sizes to see whether the cutoff grows as a power, "
            f"and the data have {len(samples)}."
        )
    if (span := samples[-1].system_size / samples[0].system_size) < SMALLEST_SPAN:
        return f"The system sizes span a factor of only {span:.3g}, and {SMALLEST_SPAN} is needed."
    for sample in samples:
        if len(sample.sizes) < FEWEST_AVALANCHES:
            return (
                f"{sample.name} has too few complete avalanches: {len(sample.sizes)}, where "
                f"{FEWEST_AVALANCHES} are needed."
            )
        if sample.near_cutoff < FEWEST_NEAR_CUTOFF:
            return (
                f"{sample.name} has too few large avalanches to place its cutoff: in effect "
                f"{math.floor(sample.near_cutoff)}, where {FEWEST_NEAR_CUTOFF} are needed."
            )
    return None


def cut_short(samples: Sequence[Sample]) -> str | None:
    """Say that the ends of the series set a cutoff, and not the system, if they do."""
    for sample in samples:
        shift = abs(sample.with_censored().cutoff / sample.cutoff - 1)
        if shift > LARGEST_CENSORED_SHIFT:
            return (
                f"The series of {sample.name} are too short for its largest avalanches: counting "
                f"the censored ones moves its cutoff by {shift:,.0%}."
            )
    return None


def judge(found: Estimates) -> ScalingVerdict:
    """Return the first clear failure, or else the first doubt, or else support."""
    objections = list(_objections(found))
    if objections:
        return ScalingVerdict(*min(objections, key=lambda item: item[0] != "rejected"))
    return ScalingVerdict(
        "supported",
        f"The cutoff grows as N^D with D = {found.cutoff_exponent}, the sizes below it follow a "
        f"power law with tau = {found.tau}, and the distributions collapse.",
    )


def _objections(found: Estimates) -> Iterator[Objection]:
    late = found.late_growth
    for growth in (late, found.fitted_growth):
        if not growth.is_positive:
            ruled_out = growth.value + 2 * growth.error < SLOWEST_GROWTH
            label: Label = "rejected" if ruled_out else "inconclusive"
            does = "does" if ruled_out else "may"
            yield label, f"The cutoff {does} not grow among the larger systems (D = {growth})."
    yield from _within(
        found.bend,
        BEND,
        "the cutoff grows as one power of the system's size",
        f"D is {found.early_growth} among the smaller systems and {late} among the larger",
    )
    if found.total_growth < SMALLEST_SPAN:
        yield (
            "inconclusive",
            (
                f"The cutoff changes by a factor of only {found.total_growth:.2g} over these "
                f"systems, and it must grow by {SMALLEST_SPAN} to show a power."
            ),
        )
    if not found.fitted_growth.is_positive:
        return  # all that follows is measured against the cutoff's growth

    yield from _within(
        found.small_shift,
        SMALL_SHIFT,
        "only the cutoff moves, and the small avalanches stay as they are",
        f"their share goes as the cutoff to the power {found.small_shift}",
    )
    if not found.slope_gaps:
        yield (
            "inconclusive",
            (
                "The largest system has too little room for a power law between its small "
                "avalanches and its cutoff."
            ),
        )
    for gap in found.slope_gaps:
        yield from _within(
            gap,
            SLOPE_GAP,
            "the sizes below the cutoff follow the power law that the moments imply",
            f"their exponent differs from tau = {found.tau.value:.2f} by {gap}",
        )
    if found.tau.value - 2 * found.tau.error <= 1:
        yield (
            "inconclusive",
            (
                f"tau = {found.tau} is not clearly above 1, so a fixed share of the avalanches may "
                "have the one scale of the cutoff."
            ),
        )
    yield from _within(
        found.collapse_gap,
        COLLAPSE_GAP,
        "the distributions collapse",
        f"their shapes near the cutoff differ by {found.collapse_gap}",
    )


def _within(departure: Estimate, allowed: float, claim: str, evidence: str) -> Iterator[Objection]:
    """Object unless a departure is known to be small, so that noisy data earn no support."""
    if abs(departure.value) - CLEARLY * departure.error > allowed:
        yield "rejected", f"It is not true that {claim}: {evidence}."
    elif not abs(departure.value) + departure.error <= allowed:
        yield "inconclusive", f"It is not clear that {claim}: {evidence}."
