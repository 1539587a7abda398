"""One graph that follows a run, updated in place."""

from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import networkx as nx
import numpy as np
from numba import types

from idiograph.base.arrays import Floats, Integers, Mask
from idiograph.base.compiled import compiled
from idiograph.graphs.arrays import require_graph_memory, set_attributes
from idiograph.graphs.views import View
from idiograph.model.pairs import Pairs
from idiograph.run.replay import Replay
from idiograph.run.snapshot import edge_tuples, node_attributes

_WEIGHT = "weight"

# From Python's C interface. A loop in Python takes twice as long as all else in a step.
_OBJECT = types.voidptr
_new_float = types.ExternalFunction("PyFloat_FromDouble", _OBJECT(types.float64))
_release = types.ExternalFunction("Py_DecRef", types.void(_OBJECT))
_set_item = types.ExternalFunction("PyDict_SetItem", types.intc(_OBJECT, _OBJECT, _OBJECT))
_size = types.ExternalFunction("PyDict_Size", types.intp(_OBJECT))
_clear = types.ExternalFunction("PyDict_Clear", types.void(_OBJECT))


@partial(compiled, keeps_gil=True)
def _write_weights(dicts: Integers, key: int, weights: Floats) -> None:
    """Leave each dict, given by its address or as 0, with its weight and nothing else."""
    for edge, attributes in enumerate(dicts):
        if attributes:
            value = _new_float(weights[edge])
            _set_item(attributes, key, value)
            if _size(attributes) > 1:  # the user's own, which are now stale
                _clear(attributes)
                _set_item(attributes, key, value)
            _release(value)


class _LiveGraph:
    """A frozen DiGraph, and the attributes of each edge that it has ever had."""

    def __init__(self, pairs: Pairs) -> None:
        require_graph_memory(0, pairs.clusters)
        self.graph, self._pairs = nx.freeze(nx.empty_graph(pairs.clusters, nx.DiGraph)), pairs
        self._addresses = np.zeros(pairs.size, np.int64)  # of the present edges' dicts, by id
        # This keeps every address alive. An edge that returns gets its old dict, since new ones
        # would scatter over memory, which makes a step several times as slow.
        self._attributes: dict[int, dict[str, float]] = defaultdict(lambda: {_WEIGHT: 0.0})

    def update(self, weights: Floats, edges: Mask) -> dict[str, Any]:
        """Give the graph these edges and weights, and return those that came and went."""
        changed = np.flatnonzero((self._addresses != 0) != (present := edges.ravel()))
        is_new = present[changed]
        came, gone = changed[is_new], changed[~is_new]
        require_graph_memory(len(came))
        appeared, disappeared = edge_tuples(self._pairs, came), edge_tuples(self._pairs, gone)
        outgoing, incoming = self.graph._succ, self.graph._pred
        for source, target in disappeared:
            del outgoing[source][target], incoming[target][source]
        dicts = list(map(self._attributes.__getitem__, came.tolist()))
        for (source, target), attributes in zip(appeared, dicts, strict=True):
            outgoing[source][target] = incoming[target][source] = attributes
        self._addresses[gone], self._addresses[came] = 0, list(map(id, dicts))
        _write_weights(self._addresses, id(_WEIGHT), weights.ravel())
        self.graph.__networkx_cache__.clear()
        return {"appeared": appeared, "disappeared": disappeared}

    def add_attributes(self, ids: Integers, columns: dict[str, Floats]) -> None:
        """Give these edges further attributes, until the next update."""
        set_attributes(list(map(self._attributes.__getitem__, ids.tolist())), columns)


def stream(replay: Replay, view: View, times: range) -> Iterator[nx.DiGraph]:
    """Yield the graphs of `Run.stream`."""
    live = _LiveGraph(replay.dynamics.pairs)
    graph = live.graph
    for states in replay.states(times):
        for row, edges in enumerate(states.edges(view)):
            time, changes = states.times[row], live.update(states.weights[row], edges)
            if view.active:
                live.add_attributes(ids := np.flatnonzero(edges), states.effects(row, ids))
            graph.graph.clear()
            graph.graph.update(
                changes if time > times[0] else dict.fromkeys(changes, ()), time=time
            )
            amounts = states.populations[row], states.antigen[row]
            graph._node.update(enumerate(node_attributes(*amounts, replay.dynamics)))
            yield graph
