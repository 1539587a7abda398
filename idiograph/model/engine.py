"""Drives a kernel: interventions, threads, users' rules, and pauses for Ctrl-C."""

import heapq
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from idiograph.base.errors import PopulationOverflowError
from idiograph.base.interrupts import stop_if_cancelled
from idiograph.base.resources import core_count
from idiograph.model.dynamics import Dynamics
from idiograph.model.interventions import Hold, Intervention, kind_of
from idiograph.model.kernels.clusters import FIELDS, Rates, Rows
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.model.state import State

# Compiled code cannot be interrupted, so each call does about 50 ms of work.
_PAIRS_PER_CALL = 50_000_000
# Below this share, handing a step to a thread costs more than it saves.
_PAIRS_PER_THREAD = 250_000


class Engine:
    """A network that is stepped forward in place."""

    def __init__(self, dynamics: Dynamics, state: State, threads: int | None) -> None:
        self._dynamics, pairs = dynamics, dynamics.pairs
        if threads is None:
            threads = min(core_count("threads", None), max(1, pairs.size // _PAIRS_PER_THREAD))
        self._kernel = kernel = pairs.kernel(dynamics.precision, threads)
        if "cluster_rule" in dynamics.rules.code:
            kernel.work = kernel.work._replace(fields=np.zeros(FIELDS * pairs.clusters + 2))
        self._pool: ThreadPoolExecutor | None = None
        self.steps_per_call = max(1, _PAIRS_PER_CALL // (pairs.size + 16 * pairs.clusters + 1000))
        self.time = state.time
        kernel.weights[...] = state.weights
        kernel.work.populations[:], kernel.work.antigen[:] = state.populations, state.antigen
        self._held_until: dict[int, float] = {}  # by the place in the kernel's `held`
        self._endings: list[tuple[float, int]] = []  # a heap of the same, with outdated entries
        for hold in dynamics.schedule.holds_at(state.time):
            self._hold(hold)
        self._take_stock()

    @property
    def state(self) -> State:
        """The present state. The next step changes its arrays, so copy it to keep it."""
        work = self._kernel.work
        return State(self.time, self._kernel.weights, work.populations, work.antigen)

    def advance(self, stop: int, rows: Rows | None = None) -> None:
        """Step to the time `stop`. Each step fills one of the `rows`."""
        kernel, first = self._kernel, self.time
        rows = rows or no_rows(self._dynamics)
        in_one_call = self._dynamics.rules.of_arrays is None and kernel.shares == 1
        while self.time < stop:
            stop_if_cancelled()
            last_held = self._release_holds()
            if in_one_call:
                limits = stop, self.time + self.steps_per_call, last_held
                pause = int(min(*limits, self._dynamics.schedule.next_time(self.time)))
                ahead = rows.after(self.time - first)
                self.time = kernel.advance(self._rates, self._seed, self.time, pause, ahead)
                if self.time < pause:
                    raise self._failure()
            else:
                self._step()
            due = self._dynamics.schedule.between(self.time, self.time + 1)
            self._apply(due)
            if due or not in_one_call:
                self.keep(rows, self.time - first - 1)

    def take_over(self, dynamics: Dynamics, due: list[Intervention]) -> None:
        """Go on with more interventions, of which those that are `due` act now."""
        self._dynamics = dynamics
        self._apply(due)

    def _step(self) -> None:
        dynamics, kernel, time = self._dynamics, self._kernel, self.time
        if rule := dynamics.rules.of_arrays:
            params, precision = self._params, dynamics.precision
            rho = dynamics.pairs.noise(int(self._seed), time, params.mutation, precision)
            weights, drive = kernel.weights, kernel.drive(time)
            weights[...] = rule.learned_weights(weights, drive, params, rho, time, precision)
        if not (kernel.update(self._rates, time + 1) and self._sweep(time + 1, learn=not rule)):
            raise self._failure()
        self.time += 1

    def _apply(self, due: list[Intervention]) -> None:
        if due:
            self._dynamics.apply(due, self.state)
            for item in due:
                if isinstance(item, Hold):
                    self._hold(item)
            self._take_stock()

    def keep(self, rows: Rows, row: int) -> None:
        """Write the present state into one of the rows."""
        state = self.state
        if len(rows.weights):
            self._dynamics.pairs.from_rows(rows.weights[row : row + 1])[0] = state.weights
        if len(rows.populations):
            traced = rows.traced if len(rows.traced) < len(state.antigen) else slice(None)
            rows.populations[row] = state.populations[traced]
            if state.antigen.any() or rows.antigen[row].any():
                rows.antigen[row] = state.antigen[traced]

    def _hold(self, hold: Hold) -> None:
        is_antigen = kind_of(hold).quantity == "antigen"
        place = is_antigen * self._dynamics.params.clusters + int(hold.cluster)
        self._kernel.work.held[place] = hold._level
        self._held_until[place] = end = max(hold._end, self._held_until.get(place, 0))
        heapq.heappush(self._endings, (end, place))

    def _release_holds(self) -> float:
        """Free what the next time does not hold. Return the last time with all the other holds."""
        while self._endings and self._endings[0][0] <= self.time + 1:
            end, place = heapq.heappop(self._endings)
            if self._held_until[place] == end:
                self._kernel.work.held[place] = -1.0
        return self._endings[0][0] - 1 if self._endings else np.inf

    def _take_stock(self) -> None:
        """Take up the parameters of the present time, and gather the fields of its state."""
        params, seed = self._dynamics.at(self.time)
        self._params, self._seed = params, np.uint64(seed)
        work, precision = self._kernel.work, self._dynamics.precision
        work.parameters[:] = [getattr(params, name) for name in PARAMETER_NAMES]
        self._rates = Rates(
            **{name: getattr(params, name) for name in PARAMETER_NAMES[1:]}
            | precision.rounded(params),
            unclipped_at=self.time,
            least_weight=precision.least_weight,
            tiny=precision.tiny,
            rescale=precision.rescale,
            rule=self._dynamics.rules.address("rule", self._kernel.lists_edges),
            cluster_rule=self._dynamics.rules.address("cluster_rule"),
        )
        if (drive := work.populations + work.antigen).max() > precision.largest:
            raise PopulationOverflowError(
                f"Cluster {drive.argmax()} holds {drive.max():g} at time {self.time}, which is too "
                f"much for {precision.name} precision."
            )
        self._kernel.drive(self.time)[:] = drive
        self._kernel.take_up(self._rates)
        self._sweep(self.time, learn=False)

    def _sweep(self, time: int, *, learn: bool) -> bool:
        def sweep(share: int) -> bool:
            return self._kernel.sweep(self._rates, self._seed, time, share, learn)

        pending = []
        if others := range(1, self._kernel.shares):
            # Its threads end when the engine is dropped.
            self._pool = self._pool or ThreadPoolExecutor(len(others))
            pending = [self._pool.submit(sweep, share) for share in others]
        return all([sweep(0), *(future.result() for future in pending)])

    def _failure(self) -> ValueError:
        params = self._params
        if edges := list(self._kernel.failed_edges(self.time)):
            return self._dynamics.rules.edge_error(edges, params, self.time)
        if (place := self._kernel.failed_cluster()) is not None:
            return self._dynamics.rules.cluster_error(*place, params, self.time)
        if params.proliferation > params.death:
            cause = (
                f"proliferation ({params.proliferation:g}) exceeds death ({params.death:g}), "
                "so a stimulated cluster grows without bound"
            )
        else:
            cause = (
                f"influx ({params.influx:g}), death ({params.death:g}), inhibition "
                f"({params.inhibition:g}) or an amount given is too large for "
                f"{self._dynamics.precision.name} precision"
            )
        return PopulationOverflowError(f"Populations overflow at time {self.time + 1}: {cause}.")


def no_rows(dynamics: Dynamics) -> Rows:
    """Return rows that keep nothing. ``_replace`` gives them room for what is wanted."""
    nothing = np.empty((0, 0))
    return Rows(np.empty(0, np.int64), nothing, nothing, nothing.astype(dynamics.precision.real))
