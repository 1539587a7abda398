"""The result of the B model."""

from __future__ import annotations

from collections.abc import Hashable
from functools import cached_property
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from idiograph.base.arrays import Floats, Mask, read_only
from idiograph.base.display import Summarised, Summary, listed
from idiograph.base.resources import require_memory
from idiograph.bmodel.kernel import RAMP_STEPS, Rates
from idiograph.graphs.arrays import Names, digraph, require_graph_memory

STATES = ("virgin", "immune", "inhibited")
_ROUNDING = 1e-13
_BYTES_PER_ROW = 200


def require_table_room(rows: int) -> None:
    """Refuse a table of this many rows if it cannot fit in memory."""
    require_memory(f"A table of {rows:,} rows", _BYTES_PER_ROW * rows, "ask for fewer samples")


class Solution(Summarised):
    """The B model's populations over time, as `simulate` returns them. Arrays are read-only.

    See Also
    --------
    simulate, idiograph.plot_bmodel

    Examples
    --------
    Two small clones never stimulate each other, and settle at b / d:

    >>> import idiograph as idg
    >>> rates = dict(influx=1, proliferation=1, death=0.5, window_low=5, window_high=100)
    >>> pair = idg.bmodel.simulate([[0, 1], [1, 0]], 1, duration=50, **rates)
    >>> pair
    <Solution for 2 clones; at time 50: 2 virgin, 0 immune, 0 inhibited>
    >>> pair.populations[-1].round(3).tolist()
    [2.0, 2.0]
    """

    def __init__(
        self,
        times: Floats,
        populations: Floats,
        affinities: Floats,
        names: Names,
        labels: dict[Hashable, str],
        rates: Rates,
    ) -> None:
        self._times = times.copy()  # read_only needs an array that owns its data.
        self._populations = populations
        self._affinities = affinities
        self._names = names
        self._labels = labels
        self._rates = rates

    @property
    def times(self) -> Floats:
        """The sampled times, from 0 to the duration."""
        return read_only(self._times)

    @property
    def populations(self) -> Floats:
        """The populations x, as [time, clone]."""
        return read_only(self._populations)

    @property
    def affinities(self) -> Floats:
        """The affinities w, as [clone, clone]."""
        return read_only(self._affinities)

    @property
    def names(self) -> Names:
        """The clones' names in column order: those of the graph or table given, or 0..n−1."""
        return self._names

    @property
    def parameters(self) -> dict[str, float]:
        """The options with which `simulate` gives this solution again, ``step`` included."""
        sampling = {"duration": float(self._times[-1]), "samples": len(self._times)}
        return self._rates._asdict() | sampling

    @property
    def fields(self) -> Floats:
        """The fields h, as [time, clone]."""
        return read_only(self._fields)

    @property
    def on_edge(self) -> Mask:
        """Whether a field is on an edge of the window, as [time, clone].

        That is, within the share ``4 · proliferation · step`` of it, as every sliding clone's is.
        """
        return read_only(self._on_edge)

    @property
    def states(self) -> NDArray[np.str_]:
        """Each clone's state, as [time, clone]; ``states[-1]`` holds the final ones.

        A clone is "virgin" if its field is below the window, "inhibited" if above, and otherwise
        "immune". The window includes its edges, so a clone that is `on_edge` is immune.
        """
        return read_only(self._states)

    @cached_property
    def graph(self) -> nx.DiGraph:
        """The network at the last time, with an edge each way for every positive affinity.

        Its nodes are `names`, with ``population``, ``field``, ``state``, ``on_edge`` and any
        ``label`` that the input had. Edges have ``weight``, and the graph has ``time``.
        The structure is frozen; attributes may be set.
        """
        columns = self._columns()
        rows = zip(*(column[-1].tolist() for column in columns.values()), strict=True)
        nodes = [dict(zip(columns, row, strict=True)) for row in rows]
        sources, targets = np.nonzero(self._affinities)
        require_graph_memory(len(sources))
        graph = digraph(sources, targets, self._affinities[sources, targets], nodes)
        if self._names != tuple(graph):
            graph = nx.relabel_nodes(graph, dict(enumerate(self._names)))
        nx.set_node_attributes(graph, self._labels, "label")
        graph.graph["time"] = float(self._times[-1])
        return nx.freeze(graph)

    def to_frame(self) -> pd.DataFrame:
        """Return a table with a row for each time and clone.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``clone``, ``population``, ``field``, ``state`` and ``on_edge``.

        See Also
        --------
        Solution.graph, idiograph.plot_bmodel

        Examples
        --------
        >>> import idiograph as idg
        >>> rates = dict(influx=1, proliferation=1, death=0.5, window_low=5, window_high=100)
        >>> pair = idg.bmodel.simulate([[0, 1], [1, 0]], 10, duration=20, samples=2, **rates)
        >>> pair.to_frame().round(3)
           time  clone  population  field   state  on_edge
        0   0.0      0        10.0   10.0  immune    False
        1   0.0      1        10.0   10.0  immune    False
        2  20.0      0       100.0  100.0  immune     True
        3  20.0      1       100.0  100.0  immune     True
        """
        require_table_room(self._populations.size)
        columns = {
            "time": np.repeat(self._times, len(self._names)),
            "clone": list(self._names) * len(self._times),
        }
        return pd.DataFrame(columns | {name: a.ravel() for name, a in self._columns().items()})

    def _columns(self) -> dict[str, NDArray[Any]]:
        return {
            "population": self._populations,
            "field": self._fields,
            "state": self._states,
            "on_edge": self._on_edge,
        }

    @cached_property
    def _fields(self) -> Floats:
        return self._populations @ self._affinities

    @cached_property
    def _on_edge(self) -> Mask:
        rates = self._rates
        share = max(2 * RAMP_STEPS * rates.proliferation * rates.step, _ROUNDING)
        near: Mask = abs(self._fields - rates.window_low) <= share * rates.window_low
        near |= abs(self._fields - rates.window_high) <= share * rates.window_high
        return near

    @cached_property
    def _states(self) -> NDArray[np.str_]:
        level = (self._fields >= self._rates.window_low).astype(np.uint8)
        level += self._fields > self._rates.window_high
        level[self._on_edge] = STATES.index("immune")
        return np.array(STATES).take(level)

    def _at_end(self) -> Solution:
        """Return the last time alone, whose states cost little to find."""
        rest = self._affinities, self._names, self._labels, self._rates
        return Solution(self._times[-1:], self._populations[-1:].copy(), *rest)

    def _summary(self) -> Summary:
        rates = ", ".join(f"{name} = {value:g}" for name, value in self._rates._asdict().items())
        facts = [
            ("clones", f"{len(self._names):,}: {listed(self._names)}"),
            ("pairs with affinity", f"{np.count_nonzero(self._affinities) // 2:,}"),
            ("times", f"{len(self._times):,}, from 0 to {self._times[-1]:g}"),
            ("parameters", rates),
        ]
        return Summary("Solution of the B model", facts, final_states(self))

    def __repr__(self) -> str:
        final = self._at_end().states
        counts = ", ".join(f"{np.sum(final == state)} {state}" for state in STATES)
        return f"<Solution for {len(self._names)} clones; at time {self._times[-1]:g}: {counts}>"


def final_states(solution: Solution) -> list[tuple[str, ...]]:
    """Return a table of the clones in each state at the last time."""
    last = solution._at_end()
    rows: list[tuple[str, ...]] = [
        (f"At time {last.times[0]:g}", "clones", "on an edge", "populations")
    ]
    for state in STATES:
        members = last.states[0] == state
        final = last.populations[0, members]
        spread = f"{final.min():.6g} to {final.max():.6g}" if final.size else "-"
        rows.append((state, f"{final.size:,}", f"{last.on_edge[0, members].sum():,}", spread))
    return rows
