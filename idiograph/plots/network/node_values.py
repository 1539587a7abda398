"""The values by which a user colours or sizes nodes: an attribute, a dict or a metric."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.checks import one_of
from idiograph.base.display import shortened
from idiograph.base.errors import MetricError
from idiograph.base.user_errors import function_name, users_line
from idiograph.base.warning import warn
from idiograph.io.write.exported_graph import Contents, Value, plain_value
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import Scene

ByNode = str | Mapping[Any, Any] | Callable[[Any], Any]

_TITLES = {"color": "Colour", "size": "Size"}  # for a dict or a lambda, which have no name
_LARGEST = 1e300  # Larger numbers count as infinite, so that no difference overflows.
_PAIR_VIEWS = (nx.reportviews.DiDegreeView, nx.reportviews.NodeDataView)


class NodeValues(NamedTuple):
    """What an option gives each node, with None for a missing value."""

    option: str
    title: str
    rows: Sequence[Sequence[Any]]  # one for each frame, or one for all of them

    def numbers(self) -> Floats:
        """Return the values as [row, node], with NaN for those that are missing or infinite."""
        values = [value for row in self.rows for value in row]
        if texts := [value for value in values if isinstance(value, str)]:
            raise ValueError(
                f"{self.option} has the value {shortened(texts[0], 40)!r}, but must hold numbers "
                "only. Use color= for categories."
            )
        finite = [np.nan if v is None or abs(v) > _LARGEST else v for v in values]
        numbers = np.array(finite, float).reshape(len(self.rows), -1)
        if infinite := int(np.isnan(numbers).sum()) - values.count(None):
            warn(
                f"{self.option} is infinite in {infinite:,} of {len(values):,} places. "
                "Those are drawn as having no value."
            )
        return numbers


def values_in_graph(option: str, given: ByNode, contents: Contents) -> NodeValues:
    """Return the values of a graph's nodes. A metric gets a copy of the graph."""
    nodes, title = list(contents.graph), _title(option, given)
    if isinstance(given, str):
        values = _attribute(option, given, contents.node_data)
    elif _is_metric(given):
        try:
            result = given(contents.graph.copy())  # type: ignore[operator]
        except Exception as error:
            raise MetricError(
                f"The metric of {option} raised {error!r}{users_line(error)}."
            ) from error
        values = _of_metric(option, result, nodes)
    else:
        values = _of_dict(option, given, nodes, contents.own_labels)
    return NodeValues(option, title, [values])


def values_in_scene(
    option: str, given: ByNode, run: Run, scene: Scene, amounts: Mapping[str, Floats]
) -> NodeValues:
    """Return the values of the clusters shown. A metric gets the view of the whole network.

    `amounts` are the attributes that change, each as [frame, shown cluster].
    """
    from idiograph.run.metrics import GraphMetrics  # It imports pandas, which a drawing spares.

    replay, title, nodes = replay_of(run), _title(option, given), range(run.params.clusters)
    if isinstance(given, str):
        if given in amounts:
            return NodeValues(option, title, amounts[given].tolist())
        fixed = {**({"label": run.labels} if run.labels else {}), **replay.dynamics.attributes}
        one_of(f"The node attribute of {option}", given, [*amounts, *fixed])
        rows: Any = [list(map(_plain, fixed[given]))]
    elif _is_metric(given):
        metric = GraphMetrics({option: given}, scene.view, replay.dynamics)  # type: ignore[dict-item]
        results = (metric.read(state)[option] for state in replay.copies(scene.times))
        rows = (_of_metric(option, result, nodes) for result in results)
    else:
        rows = [_of_dict(option, given, nodes, run.labels or [None] * len(nodes))]
    return NodeValues(option, title, [[row[node] for node in scene.shown(run)] for row in rows])


def _is_metric(given: object) -> bool:
    return callable(given) and not isinstance(given, _PAIR_VIEWS)


def _title(option: str, given: object) -> str:
    if _is_metric(given):
        name = function_name(given).rpartition(".")[2]
        return name if name.isidentifier() else _TITLES[option]
    name = given if isinstance(given, str) else getattr(given, "name", "")  # as a Series has
    return name if name and isinstance(name, str) else _TITLES[option]


def _attribute(option: str, name: str, records: Sequence[Mapping[Any, Any]]) -> list[Value]:
    names = dict.fromkeys(key for record in records for key in record if isinstance(key, str))
    if records and not names:
        raise ValueError(
            f"{option} is {name!r}, but no node has any attribute. Give a dict by node or a metric."
        )
    if records:
        one_of(f"The node attribute of {option}", name, names)
    return [_plain(record.get(name)) for record in records]


def _plain(value: object) -> Value:
    return plain_value(float(value) if isinstance(value, Decimal) else value)


def _as_dict(option: str, given: Any) -> dict[Hashable, Any] | None:
    """Return a mapping, a pandas Series or one of networkx's views by node as a dict."""
    if isinstance(given, _PAIR_VIEWS):
        return dict(given)
    if not hasattr(given, "items"):
        return None
    if getattr(getattr(given, "index", None), "has_duplicates", False):
        raise ValueError(f"{option} has several values for one node, but must have at most one.")
    if str(getattr(given, "dtype", "")) == "category":  # even if the categories are numbers
        return {key: str(value) for key, value in given.dropna().items()}
    return dict(given.items())


def _of_metric(option: str, result: object, nodes: Sequence[Hashable]) -> list[Value]:
    if (by_node := _as_dict(option, result)) is None:
        raise MetricError(
            f"The metric of {option} returned a {type(result).__name__}, but must return a dict "
            "by node."
        )
    if strangers := by_node.keys() - set(nodes):
        raise MetricError(
            f"The metric of {option} has the key {min(strangers, key=repr)!r}, but its keys must "
            "be nodes of the graph."
        )
    return [_plain(by_node.get(node)) for node in nodes]


def _of_dict(
    option: str, given: object, nodes: Sequence[Hashable], labels: Sequence[str | None]
) -> list[Value]:
    """Look the nodes up by themselves or by their labels, whichever names more of them."""
    if (values := _as_dict(option, given)) is None:
        raise ValueError(
            f"{option} is a {type(given).__name__}, but must be the name of a node attribute, a "
            "dict by node, or a function of the graph that returns such a dict."
        )
    keys = {str(key): key for key in values}
    by_label = [None if label is None else keys.get(label) for label in labels]
    by_node = [
        node if node in values else label if label in values else None
        for node, label in zip(nodes, labels, strict=True)
    ]
    unnamed_by_label, unnamed = by_label.count(None), by_node.count(None)
    if nodes and unnamed_by_label == unnamed == len(nodes):
        raise ValueError(f"{option} has no key that is a node of the graph, or a node's label.")
    if unnamed_by_label == unnamed and by_label != by_node:
        warn(
            f"The keys of {option} are taken for the nodes themselves, although they fit their "
            "labels too. To name a label, give it as text."
        )
    chosen = by_label if unnamed_by_label < unnamed else by_node
    return [None if key is None else _plain(values[key]) for key in chosen]
