"""What every kernel has in common: the step of populations and antigen, and what is kept of it.

Arrays that alternate between two times have two rows, and time t is in row t % 2.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from idiograph.base.arrays import Floats, Integers
from idiograph.base.compiled import inlined
from idiograph.model.kernels.lanes import call_rule

_CACHE_LINE = 64
# The rows of a workspace's `fields`: what a cluster rule gets beside the state, and its results.
# Two more values follow them: the cluster at hand, and 1 once the rule has failed.
STIMULATION, INHIBITION, PAPERS_POPULATION, PAPERS_ANTIGEN, POPULATION, ANTIGEN, FIELDS = range(7)

# numba would compile a function anew for each literal True or False, but not for NumPy's.
Flag = bool | np.bool_


class Rates(NamedTuple):
    """The parameters, in a form that numba takes."""

    influx: float
    proliferation: float
    inhibition: float
    death: float
    antigen_removal: float
    window_low: float
    window_high: float
    plasticity: float
    mutation: float
    max_weight: float
    pivot: float
    unclipped_at: int  # the last time at which a weight may be above max_weight
    least_weight: float  # these three are the precision's
    tiny: float
    rescale: float
    rule: int  # the address of a compiled edge rule, or 0
    cluster_rule: int  # the same for a cluster rule


class Rows(NamedTuple):
    """Room for what is kept of each step. An array without rows keeps nothing."""

    traced: Integers  # the clusters whose population and antigen are kept, ascending
    populations: Floats  # [step, traced cluster]
    antigen: Floats  # the same; it must come as zeros
    weights: Floats  # [step, pair], in the kernel's order

    def after(self, steps: int) -> "Rows":
        """Return the rows that are left after so many steps."""
        return Rows(self.traced, *(array[steps:] for array in self[1:]))


class RuledEdge(NamedTuple):
    """An edge that a compiled rule was given, and the factor that it returned."""

    source: int
    target: int
    weight: float
    stimulus: float
    strongest: float
    factor: float


class Kernel(ABC):
    """The arrays of one network, and the compiled code that steps them in place.

    `work` has at least the arrays that `cluster_arrays` returns, and ``inhibition``, which begins
    with h⁻. A step is `update`, and then `sweep` for each of the `shares`, which threads may take.
    """

    work: Any
    weights: Floats  # a view on the live weights, in the layout of the run's `Pairs`
    shares: int
    lists_edges = False  # whether an edge rule gets lists of edges, and not the rows of a matrix

    def take_up(self, rates: Rates) -> None:  # noqa: B027
        """Prepare for new rates."""

    @abstractmethod
    def update(self, rates: Rates, time: int) -> bool:
        """Bring populations and antigen to `time`. Return whether all of them are finite."""

    @abstractmethod
    def sweep(self, rates: Rates, seed: Any, time: int, share: int, learn: bool) -> bool:
        """Bring a share of the weights to `time` if `learn`, and gather the fields of that time.

        Return False if a compiled rule failed.
        """

    @abstractmethod
    def advance(self, rates: Rates, seed: Any, time: int, stop: int, rows: Rows) -> int:
        """Step to `stop` on one thread. Return the last time that was reached in good order."""

    @abstractmethod
    def failed_edges(self, time: int) -> Iterator[RuledEdge]:
        """Yield edges among which a compiled rule failed in the step from `time`, if it did."""

    def failed_cluster(self) -> tuple[int, list[float]] | None:
        """Return the cluster on which a cluster rule failed, with its state and its `fields`."""
        work = self.work
        if not (len(work.fields) and work.fields[-1]):
            return None
        cluster = int(work.fields[-2])
        state = [float(work.populations[cluster]), float(work.antigen[cluster])]
        return cluster, state + work.fields[:-2].reshape(FIELDS, -1)[:, cluster].tolist()

    def drive(self, time: int) -> Floats:
        """Return x + a of the present time, in the precision of the weights."""
        return np.asarray(self.work.drive.reshape(2, -1)[time % 2, : len(self.work.populations)])


def aligned_zeros(size: int, real: DTypeLike) -> Floats:
    """Return zeros that begin on a cache line."""
    raw: Floats = np.zeros(size + _CACHE_LINE, real)
    first = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[first : first + size]


def cluster_arrays(clusters: int, stride: int, real: DTypeLike) -> dict[str, Any]:
    """Return the arrays by cluster that every workspace has. Rows of `drive` take `stride`."""
    return {
        "populations": np.empty(clusters),
        "antigen": np.empty(clusters),
        "held": np.full(2 * clusters, -1.0),  # [population or antigen, cluster]; −1 is not held
        "drive": aligned_zeros(2 * stride, real),  # [2, source]: x + a
        "strongest": np.zeros(clusters),  # the largest stimulus within the window, or 0
        "parameters": np.empty(12),  # for a compiled rule
        "fields": np.empty(0),  # [FIELDS, cluster], if there is a cluster rule
    }


@inlined
def _papers_step(work: Any, rates: Rates, cluster: int) -> tuple[float, float]:
    """Return a cluster's next population and antigen, before they are clipped at 0."""
    x, field = work.populations[cluster], work.inhibition[cluster]
    growth = (rates.proliferation if work.strongest[cluster] > 0 else 0.0) - rates.death
    x = x + rates.influx + growth * x - rates.inhibition * field
    return x, work.antigen[cluster] - rates.antigen_removal * field


@inlined
def _settle(work: Any, drive: Floats, cluster: int, x: float, a: float) -> bool:
    """Give a cluster its new state, clipped at 0 and as it is held. Return whether it is finite."""
    finite, held = abs(x) < np.inf, work.held
    x, a = x if x > 0 else 0.0, a if a > 0 else 0.0
    held_x, held_a = held[cluster], held[len(work.populations) + cluster]
    x, a = held_x if held_x >= 0 else x, held_a if held_a >= 0 else a
    work.populations[cluster], work.antigen[cluster], drive[cluster] = x, a, x + a
    return finite & (drive[cluster] < np.inf)  # type: ignore[no-any-return]


@inlined
def update_clusters(work: Any, rates: Rates, time: int) -> bool:
    """Bring populations and antigen to `time`. Return whether all of them are finite."""
    clusters, fields = len(work.populations), work.fields
    finite, drive = True, work.drive[(time & 1) * (len(work.drive) // 2) :]
    if not rates.cluster_rule:
        for cluster in range(clusters):
            x, a = _papers_step(work, rates, cluster)
            finite &= _settle(work, drive, cluster, x, a)
        return finite
    inhibition, papers_x = fields[INHIBITION * clusters :], fields[PAPERS_POPULATION * clusters :]
    papers_a = fields[PAPERS_ANTIGEN * clusters :]
    for cluster in range(clusters):
        x, a = _papers_step(work, rates, cluster)
        inhibition[cluster] = work.inhibition[cluster]
        papers_x[cluster], papers_a[cluster] = 0.0 if x <= 0 else x, 0.0 if a <= 0 else a
    x_now, a_now = work.populations, work.antigen
    if not call_rule(rates.cluster_rule, x_now, a_now, fields, time - 1, 0.0, work.parameters):
        fields[-1] = 1.0
        return False
    new_x, new_a = fields[POPULATION * clusters :], fields[ANTIGEN * clusters :]
    for cluster in range(clusters):
        finite &= _settle(work, drive, cluster, new_x[cluster], new_a[cluster])
    return finite


@inlined
def copy(source: Floats, target: Floats) -> None:
    """Fill `target` from the start of `source`. numba's own assignment is several times slower."""
    for index in range(len(target)):
        target[index] = source[index]


@inlined
def keep_traces(work: Any, rows: Rows, row: int) -> None:
    """Write the present populations and antigen of the traced clusters into a row."""
    if len(rows.populations) == 0:
        return
    if len(rows.traced) < len(work.populations):
        for column in range(len(rows.traced)):
            rows.populations[row, column] = work.populations[rows.traced[column]]
            rows.antigen[row, column] = work.antigen[rows.traced[column]]
        return
    copy(work.populations, rows.populations[row])
    # Most rows stay zero, and the system supplies no memory for pages that are not touched.
    dosed = False
    for amount in work.antigen:
        dosed |= amount != 0
    if dosed:
        copy(work.antigen, rows.antigen[row])
