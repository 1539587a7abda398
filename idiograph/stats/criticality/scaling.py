"""Finite-size scaling of avalanche sizes, and the result that users hold."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from idiograph.base.checks import seed_or_drawn
from idiograph.base.display import Summarised, Summary, counted, first_rows
from idiograph.stats.criticality.estimates import Estimate, estimate
from idiograph.stats.criticality.samples import Sample, checked_samples
from idiograph.stats.criticality.verdict import ScalingVerdict, cut_short, judge, shortage

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import ArrayLike

UNKNOWN = Estimate(math.nan, math.nan)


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
