"""Finite-size scaling of avalanche sizes: the result, and the rules of its verdict.

Each rule tests one part of P(s) = s^−τ G(s / N^D).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from idiograph.base.checks import seed_or_drawn
from idiograph.base.display import Summarised, Summary, counted, first_rows
from idiograph.stats.power_law.verdict import Label
from idiograph.stats.scaling_estimates import (
    CLEARLY,
    Estimate,
    Estimates,
    Sample,
    checked_samples,
    estimate,
)

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

UNKNOWN = Estimate(math.nan, math.nan)
FEWEST_SYSTEMS = 3
SMALLEST_SPAN = 4  # The systems' sizes must span this factor, and so must their cutoffs.
FEWEST_AVALANCHES = 200
FEWEST_NEAR_CUTOFF = 10
LARGEST_CENSORED_SHIFT = 0.1
SLOWEST_GROWTH = 0.25  # A D that may be 0 means no growth only if it is clearly below this.

# Finite systems never scale exactly. These are the departures that still count as scaling.
BEND = 0.2
SMALL_SHIFT = 0.1
SLOPE_GAP = 0.2
COLLAPSE_GAP = 0.15

Objection = tuple[Label, str]


def finite_size_scaling(
    sizes: Mapping[Any, ArrayLike | pd.DataFrame], *, seed: int | None = None
) -> Scaling:
    """Test whether avalanche sizes follow P(s) = s^−tau G(s / N^D), as in a critical system.

    The exponents come from the growth of ⟨s²⟩ and ⟨s³⟩ with N. docs/avalanches.md has the
    method, the verdict's rules and how often they err.

    Parameters
    ----------
    sizes : dict
        For each system size N, its avalanches in the order in which they came: their sizes, or
        a table with ``size`` and ``censored`` such as `avalanches` returns. Sizes of 0 are left
        out. So are censored rows, but they widen the errors, and if they would move a cutoff
        by more than 10% there is no estimate.
    seed : int, optional
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        It is for the bootstrap: the exponents do not depend on it, only their errors. By default
        one is drawn, and kept in the result's ``seed``.

    Returns
    -------
    Scaling

    See Also
    --------
    Scaling, avalanches, plot_scaling

    Examples
    --------
    Sizes that merely grow with the system have one scale, and are not critical:

    >>> import numpy as np
    >>> import idiograph as idg
    >>> rng = np.random.default_rng(1)
    >>> sizes = {n: rng.exponential(n, 10_000) for n in (100, 1000, 10_000)}
    >>> scaling = idg.finite_size_scaling(sizes, seed=1)
    >>> round(scaling.cutoff_exponent, 1), scaling.verdict().label
    (1.0, 'rejected')
    """
    return Scaling(checked_samples(sizes), seed_or_drawn(seed))


class Scaling(Summarised):
    """The exponents of P(s) = s^−tau G(s / N^D), from `finite_size_scaling`.

    They describe the data only if `verdict` says so. They are NaN if the data are too few, and
    tau is NaN too if the cutoff does not grow.

    See Also
    --------
    finite_size_scaling, ScalingVerdict, plot_scaling

    Examples
    --------
    The excursions of a random walk between two walls have tau = 3/2 and D = 2:

    >>> import numpy as np
    >>> import idiograph as idg
    >>> walk = np.random.default_rng(1).choice([-1, 1], 1_000_000).cumsum()
    >>> tables = {width: idg.avalanches(walk % width != 0) for width in (8, 16, 32, 64)}
    >>> scaling = idg.finite_size_scaling(tables, seed=1)
    >>> print(f"tau = {scaling.tau:.1f}, D = {scaling.cutoff_exponent:.0f}")
    tau = 1.5, D = 2
    """

    __slots__ = ("_cutoff_exponent", "_samples", "_seed", "_tau", "_verdict")

    def __init__(self, samples: tuple[Sample, ...], seed: int) -> None:
        self._samples, self._seed = samples, seed
        self._tau = self._cutoff_exponent = UNKNOWN
        if reason := shortage(samples) or cut_short(samples):
            self._verdict = ScalingVerdict("inconclusive", reason)
            return
        found = estimate(samples, seed)
        self._tau = found.tau if found.fitted_growth.is_positive else UNKNOWN
        self._cutoff_exponent = found.cutoff_exponent
        self._verdict = judge(found)

    @property
    def tau(self) -> float:
        """The exponent of the power law below the cutoff."""
        return self._tau.value

    @property
    def tau_error(self) -> float:
        """The standard error of tau, widened for its drift with size and for censoring."""
        return self._tau.error

    @property
    def cutoff_exponent(self) -> float:
        """The exponent D with which the cutoff, ⟨s³⟩ / ⟨s²⟩, grows as N^D."""
        return self._cutoff_exponent.value

    @property
    def cutoff_exponent_error(self) -> float:
        """The standard error of D, widened for its drift with size and for censoring."""
        return self._cutoff_exponent.error

    @property
    def seed(self) -> int:
        """The seed that reproduces the errors and the verdict."""
        return self._seed

    def verdict(self) -> ScalingVerdict:
        """Say whether the avalanches scale, and why.

        "supported" needs a cutoff that grows as one power of N, small avalanches that do not
        depend on N, a power law between the two with the moments' tau, above 1, and a collapse.

        Returns
        -------
        ScalingVerdict
            Its ``label`` is "supported", "rejected" or "inconclusive", and ``reason`` says why.

        See Also
        --------
        ScalingVerdict, plot_scaling, PowerLawFit.verdict

        Examples
        --------
        A cutoff that does not grow with the system is no sign of criticality:

        >>> import numpy as np
        >>> import idiograph as idg
        >>> rng = np.random.default_rng(1)
        >>> sizes = {n: rng.exponential(5, 10_000) for n in (100, 1000, 10_000)}
        >>> idg.finite_size_scaling(sizes, seed=1).verdict().label
        'rejected'
        """
        return self._verdict

    def _summary(self) -> Summary:
        known = {"tau": self._tau, "cutoff exponent": self._cutoff_exponent}
        exponents = [f"{name} = {it}" for name, it in known.items() if not math.isnan(it.value)]
        facts = [("exponents", ", ".join(exponents) or "unknown"), ("verdict", str(self._verdict))]
        rows = ((sample.name, f"{len(sample.sizes):,}") for sample in self._samples)
        table = first_rows(("system", "complete avalanches"), rows, len(self._samples))
        systems = counted(len(self._samples), "system size")
        return Summary(f"Finite-size scaling over {systems}", facts, table)


def samples_of(scaling: Scaling) -> tuple[Sample, ...]:
    """Return the avalanches behind a result, for its figure."""
    return scaling._samples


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
        doubt = (
            f"The cutoff changes by a factor of only {found.total_growth:.2g} over these "
            f"systems, and it must grow by {SMALLEST_SPAN} to show a power."
        )
        yield "inconclusive", doubt
    if not found.fitted_growth.is_positive:
        return  # All that follows is measured against the cutoff's growth.

    yield from _within(
        found.small_shift,
        SMALL_SHIFT,
        "only the cutoff moves, and the small avalanches stay as they are",
        f"their share goes as the cutoff to the power {found.small_shift}",
    )
    if not found.slope_gaps:
        doubt = (
            "The largest system has too little room for a power law between its small "
            "avalanches and its cutoff."
        )
        yield "inconclusive", doubt
    for gap in found.slope_gaps:
        yield from _within(
            gap,
            SLOPE_GAP,
            "the sizes below the cutoff follow the power law that the moments imply",
            f"their exponent differs from tau = {found.tau.value:.2f} by {gap}",
        )
    if found.tau.value - 2 * found.tau.error <= 1:
        doubt = (
            f"tau = {found.tau} is not clearly above 1, so a fixed share of the avalanches may "
            "have the one scale of the cutoff."
        )
        yield "inconclusive", doubt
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
