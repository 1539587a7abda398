"""The user's own attributes in a timeline: those of the nodes, and metrics that change."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from idiograph.base.progress import progress_bar
from idiograph.base.warning import warn
from idiograph.io.write import gexf
from idiograph.io.write.exported_graph import Value, named_columns, plain_value
from idiograph.io.write.xml_escaping import escaped
from idiograph.model.state import State
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import Scene, frames_in
from idiograph.run.snapshot import States, edge_tuples

if TYPE_CHECKING:
    from idiograph.run.metrics import Metrics

Subject = int | tuple[int, int]  # a node or an edge

_BYTES_PER_SPAN = 45  # beside its name, its value and its times


@dataclass(slots=True)
class _Span:
    """A value that holds from `start` until just before `stop`."""

    start: int
    stop: int
    value: Value


_Series = dict[Subject, list[_Span]]


class OwnAttributes:
    """Reads the metrics once, holds their values, and gives them as GEXF.

    `taken` has the names of our own attributes, for "node" and for "edge". `on_growth` gets the
    bytes that the values take so far and the share of the frames read, and may raise.
    """

    def __init__(
        self,
        run: Run,
        scene: Scene,
        metrics: Metrics | None,
        taken: Mapping[str, Collection[str]],
        on_growth: Callable[[float, float], None],
        *,
        progress: bool,
    ) -> None:
        shown, attributes = scene.shown(run), replay_of(run).dynamics.attributes
        reserved = {owner: {*names, *gexf.RESERVED, "label", ""} for owner, names in taken.items()}
        fixed = {name: [values[node] for node in shown] for name, values in attributes.items()}
        columns = named_columns("node", fixed, reserved=reserved["node"])
        reserved["node"] |= {column.name.lower() for column in columns}
        self.static = [(column.name, column.kind) for column in columns]
        self._fixed = dict(zip(shown, gexf.attribute_values(columns, len(shown)), strict=True))

        self.dynamic: dict[str, list[tuple[str, str]]] = {"node": [], "edge": []}
        self._series: dict[str, dict[str, _Series]] = {"node": {}, "edge": {}}
        size = sum(map(len, self._fixed.values()))
        on_growth(size, 1)
        if metrics is not None:
            with progress_bar(len(scene.times), "frame", show=progress) as advance:
                for done, (time, readings) in enumerate(_readings(run, scene, metrics), 1):
                    size += sum(self._add(*each, time, scene.times.step) for each in readings)
                    on_growth(size, done / len(scene.times))
                    advance(1)
        for owner, names in reserved.items():
            self._spell(owner, names)

    def elements(self, subject: Subject) -> Iterator[str]:
        """Yield the values of a node or an edge."""
        if not isinstance(subject, tuple) and self._fixed[subject]:
            yield f"{self._fixed[subject]}\n"
        for name, series in self._series[_owner(subject)].items():
            for span in series.get(subject, ()):
                if span.value is not None:
                    times = f'start="{span.start}" end="{span.stop - 1}.999"'
                    yield f'<attvalue for="{name}" value="{span.value}" {times}/>\n'

    def _add(self, name: str, subject: Subject, value: Value, time: int, every: int) -> int:
        """Note a frame's value, and return about how many bytes it adds to the file."""
        spans = self._series[_owner(subject)].setdefault(name, {}).setdefault(subject, [])
        last = spans[-1] if spans else _Span(-1, -1, None)
        if (last.stop, last.value, type(last.value)) == (time, value, type(value)):
            last.stop += every
            return 0
        spans.append(_Span(time, time + every, value))
        return _BYTES_PER_SPAN + len(f"{name}{value}{time}{time}")

    def _spell(self, owner: str, reserved: Collection[str]) -> None:
        """Give each metric a name and a type that Gephi takes, and turn its values into XML."""
        by_name, self._series[owner] = self._series[owner], {}
        spans = {name: [s for each in one.values() for s in each] for name, one in by_name.items()}
        values = {name: [span.value for span in each] for name, each in spans.items()}
        for column in named_columns(owner, values, reserved=reserved):
            self.dynamic[owner].append((column.name, column.kind))
            self._series[owner][escaped(column.name)] = by_name[column.original_name]
            for span, text in zip(spans[column.original_name], column.texts(escaped), strict=True):
                span.value = text


def _owner(subject: Subject) -> str:
    return "edge" if isinstance(subject, tuple) else "node"


def _readings(
    run: Run, scene: Scene, given: Metrics
) -> Iterator[tuple[int, list[tuple[str, Subject, Value]]]]:
    """Yield each time with the name, subject and value of all that is shown and not missing."""
    # These import pandas, which a timeline without metrics spares.
    from idiograph.run.measures import is_measure, read_together, warn_of_skipped_steps
    from idiograph.run.metrics import GraphMetrics, doubts_about_keys, named_metrics

    replay, metrics, times = replay_of(run), named_metrics(given), scene.times
    warn_of_skipped_steps(metrics, times, "leave every at 1")
    ready = {name: metric(scene.view) for name, metric in metrics.items() if is_measure(metric)}
    functions = {name: metric for name, metric in metrics.items() if name not in ready}
    of_graph = GraphMetrics(functions, scene.view, replay.dynamics)
    of_arrays = read_together(list(ready.values()), replay, times)
    doubts, unseen, strays = dict[str, None](), dict.fromkeys(metrics), dict[str, Subject]()
    for state, more in zip(replay.copies(times), of_arrays, strict=True):
        results = of_graph.read(state)
        doubts |= dict.fromkeys(doubts_about_keys(results, run.params.clusters))
        results.update(zip(ready, more, strict=True))
        frame, readings = _Frame(run, scene, state, set(metrics)), []
        for name in metrics:
            if found := list(frame.readings(name, results[name])):
                readings += found
                unseen.pop(name, None)
        strays = frame.strays | strays
        yield state.time, readings
    for doubt in doubts:
        warn(doubt)
    for name, edge in strays.items():
        warn(
            f"The metric {name!r} has values for pairs that are not edges of {scene.view.name} at "
            f"that time, such as {edge}. Those values are left out."
        )
    for name in unseen:
        warn(f"The metric {name!r} has no value for any node or edge shown, so it is left out.")


class _Frame:
    """Spreads what metrics return at one time over the nodes and edges that are shown."""

    def __init__(self, run: Run, scene: Scene, state: State, names: set[str]) -> None:
        self._now, self._scene = States.of(state, replay_of(run).dynamics), scene
        self._shown, self._names = set(scene.shown(run)), names
        self.strays: dict[str, Subject] = {}  # for each metric, a pair that is no edge

    def readings(self, name: str, result: Any) -> Iterator[tuple[str, Subject, Value]]:
        """GEXF has no attributes of the graph, so every node gets a value of the whole graph."""
        from idiograph.run.tidy_rows import KEY_COLUMNS, tidy_block

        keys, clusters = {"time": self._now.times[0]}, self._now.pairs.clusters
        block = tidy_block(keys, {name: result}, clusters, self._names)
        columns = {key: values for key, values in block.items() if key not in KEY_COLUMNS}
        self._names |= columns.keys()
        found: list[tuple[str, Subject, Any]]
        if "cluster" in block:
            rows = zip(block["cluster"], block[name], strict=True)
            found = [(name, node, value) for node, value in rows if node in self._shown]
        elif "source" in block:
            pairs = zip(block["source"], block["target"], strict=True)
            found = self._on_edges(name, dict(zip(pairs, block[name], strict=True)))
        else:
            found = [
                (key, n, v) for key, each in columns.items() for v in each for n in self._shown
            ]
        for column, subject, value in found:
            if (plain := plain_value(value)) is not None:
                yield column, subject, plain

    def _on_edges(
        self, name: str, values: Mapping[tuple[int, int], Any]
    ) -> list[tuple[str, Subject, Any]]:
        (frame,) = frames_in(self._now, self._scene.view, self._scene.clusters)
        edges = set(edge_tuples(self._now.pairs, frame.edges))
        if strays := [pair for pair in values.keys() - edges if self._shown.issuperset(pair)]:
            self.strays[name] = min(strays)
        return [(name, edge, value) for edge, value in values.items() if edge in edges]
