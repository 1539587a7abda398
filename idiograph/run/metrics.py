"""Users' metrics of a graph or of a whole run: checked, and called here or on workers."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import islice
from numbers import Integral
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np
import pandas as pd

from idiograph.base.checks import one_of
from idiograph.base.errors import MetricError
from idiograph.base.parallel import Executor, Failure
from idiograph.base.progress import progress_bar
from idiograph.base.user_errors import function_name, users_line
from idiograph.base.warning import warn
from idiograph.graphs.views import View
from idiograph.model.dynamics import Dynamics
from idiograph.model.state import State
from idiograph.run.measures import (
    MEASURES,
    is_measure,
    read_together,
    warn_of_skipped_steps,
)
from idiograph.run.replay import Replay
from idiograph.run.snapshot import States, graph_of
from idiograph.run.tidy_rows import (
    KEY_COLUMNS,
    LABEL_COLUMNS,
    Block,
    tidy_block,
    tidy_table,
    with_labels,
)

if TYPE_CHECKING:
    from idiograph.run.run import Run

Metric = Callable[[Any], Any] | str
Metrics = Mapping[str, Metric] | Iterable[Metric] | Metric

_CHUNKS_PER_WORKER = 32  # so that no worker is left alone with much work at the end
_PAIRS_PER_CHUNK = 500_000
_IN_TIME = 'For a series in time, return pd.Series(values).rename_axis("time"). '
_AS_COLUMNS = "For a column of each key, such as each degree, give the keys as text."


def named_metrics(
    given: Metrics, *, of_runs: bool = False, reserved: Collection[str] = ()
) -> dict[str, Any]:
    """Return checked metrics by the names of their columns. A ready-made name gives its class."""
    pairs: list[tuple[Any, Any]]
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
        pairs = [(item if isinstance(item, str) else _own_name(item), item) for item in listed]
    metrics: dict[str, Any] = {}
    taken = (*KEY_COLUMNS, *reserved)
    for name, metric in pairs:
        if isinstance(metric, str) and not of_runs:
            metric = MEASURES[one_of("A ready-made measure's name", metric, MEASURES)]
        elif not callable(metric):
            raise ValueError(f"The metric {name!r} is {metric!r}, but must be a function.")
        if not isinstance(name, str) or name in taken or name in metrics:
            raise ValueError(
                f"A metric is named {name!r}, but each needs a name of its own, other than "
                f"{', '.join(taken)}. Give a dict of names and functions."
            )
        metrics[name] = metric
    return metrics


def _own_name(function: Any) -> str:
    return function_name(function).rpartition(".")[2]


class _ByCluster(dict[int, Any]):
    """Values whose keys the user has declared to be clusters."""


def _reading(name: str, read: Callable[[], Any], clusters: int, where: str) -> Any:
    """Return what a metric gives, with nothing left to evaluate later."""
    try:
        value = read()
        if isinstance(value, pd.Series):
            if value.index.name == "cluster":
                return _ByCluster(zip(value.index.tolist(), map(_plain, value), strict=True))
            if isinstance(value.index, pd.RangeIndex) and len(value) != clusters:
                value = value.rename(str)  # its index only numbers its rows
        if isinstance(value, Mapping | pd.Series):
            return {key: _plain(item) for key, item in value.items()}
        return dict(value) if isinstance(value, nx.reportviews.DiDegreeView) else _plain(value)
    except Exception as error:
        raise MetricError(
            f"The metric {name!r} raised {error!r} {where}{users_line(error)}."
        ) from error


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return list(value) if isinstance(value, Iterator) else value


def doubts_about_keys(values: Mapping[str, Any], clusters: int, advice: str = "") -> list[str]:
    """Return a warning for each dict whose whole-number keys may not be the clusters they seem."""
    doubts = []
    for name, value in values.items():
        if type(value) is not dict or not all(isinstance(key, int | Integral) for key in value):
            continue
        if value and max(value) >= clusters:
            raise MetricError(
                f"The metric {name!r} has the key {max(value)}, but whole-number keys must be "
                f"clusters. {advice}{_AS_COLUMNS}"
            )
        if 1 < len(value) < clusters:
            doubts.append(
                f"The keys of the metric {name!r} are taken for clusters, although they name only "
                f"some of them. {advice}{_AS_COLUMNS} If they are clusters, return "
                'pd.Series(values).rename_axis("cluster"), which gives no warning.'
            )
    return doubts


@dataclass(frozen=True, eq=False)
class GraphMetrics:
    """Named functions of a view's graph."""

    functions: Mapping[str, Callable[..., Any]]
    view: View
    dynamics: Dynamics

    def read(self, state: State) -> dict[str, Any]:
        """Return each function's reading of a graph that is its own, to change as it likes."""
        now = States.of(state, self.dynamics)
        edges, values = now.edges(self.view)[0], {}
        where = f"on {self.view.name} at time {state.time}"
        for name, metric in self.functions.items():
            read = partial(metric, graph_of(now, self.view, edges))
            values[name] = _reading(name, read, len(state.populations), where)
        return values

    def read_on(
        self, executor: Executor, states: Iterator[State], total: int
    ) -> Generator[dict[str, Any], None, None]:
        """Yield the same in the same order, and raise the same first error, from workers.

        The replay stays here. It is fast, and the workers then need neither a kernel nor a rule.
        """
        workers, pairs = executor.size(), self.dynamics.pairs.size + 1
        size = max(1, min(total // (_CHUNKS_PER_WORKER * workers), _PAIRS_PER_CHUNK // pairs))
        chunks = iter(lambda: list(islice(states, size)), [])
        calls = ((self, numbered) for numbered in enumerate(chunks))
        early, due = {}, 0
        with closing(executor.results(_read_chunk, calls, 4 * workers)) as results:
            for (_, (number, _)), result in results:
                early[number] = result
                while due in early:
                    if isinstance(values := early.pop(due), Failure):
                        raise values.noted_on(MetricError(values.reason))
                    yield from values
                    due += 1


def _read_chunk(metrics: GraphMetrics, chunk: tuple[int, list[State]]) -> Any:
    try:
        return list(map(metrics.read, chunk[1]))
    except MetricError as error:
        return Failure.of(error)


def measure(
    replay: Replay, given: Metrics, view: View, times: Sequence[int], executor: Executor
) -> pd.DataFrame:
    """Return the table of `Run.measure`."""
    if not (metrics := named_metrics(given)):
        raise ValueError("metrics is empty, but must hold at least one function or name.")
    warn_of_skipped_steps(metrics, times, "leave every at 1, and add up the rows")
    ready = {name: metric(view) for name, metric in metrics.items() if is_measure(metric)}
    functions = {name: metric for name, metric in metrics.items() if name not in ready}
    own = GraphMetrics(functions, view, replay.dynamics.without_code())
    states = replay.copies(times)
    if not functions:
        of_graphs: Generator[dict[str, Any], None, None] = ({} for _ in times)
    elif executor.client or executor.processes:
        of_graphs = own.read_on(executor, states, len(times))
    else:
        of_graphs = (own.read(state) for state in states)
    clusters, doubts = replay.dynamics.pairs.clusters, dict[str, None]()

    def blocks() -> Iterator[Block]:
        of_arrays = read_together(list(ready.values()), replay, times)
        bar = progress_bar(len(times), "time", show=executor.progress)
        with closing(of_graphs), bar as advance:
            for time, values, more in zip(times, of_graphs, of_arrays, strict=True):
                doubts.update(dict.fromkeys(doubts_about_keys(values, clusters)))
                values.update(zip(ready, more, strict=True))
                yield tidy_block({"time": time}, {name: values[name] for name in metrics}, clusters)
                advance(1)

    table = tidy_table(blocks(), ["time"])
    for doubt in doubts:
        warn(doubt)
    return with_labels(table, replay.dynamics.labels)


@dataclass(frozen=True)
class _InTime:
    """A run metric's result whose index or columns say that it is a series in time."""

    table: pd.DataFrame


def _recognised(metric: Callable[[Run], Any], run: Run) -> Any:
    if isinstance(value := metric(run), pd.Series | pd.DataFrame):
        named = [name for name in value.index.names if name in KEY_COLUMNS]
        table = value.to_frame("value") if isinstance(value, pd.Series) else value
        if "time" in (*named, *table.columns):
            return _InTime(table.reset_index(named))
    return value


def run_readings(
    metrics: Mapping[str, Callable[[Run], Any]],
    run: Run,
    keys: Mapping[str, Any],
    reserved: Collection[str],
) -> tuple[list[Block], list[str]]:
    """Return a block for the run and one for each series in time, and any doubts about keys."""
    values, series, clusters = {}, [], run.params.clusters
    for name, metric in metrics.items():
        value = _reading(name, partial(_recognised, metric, run), clusters, "on the whole run")
        if isinstance(value, _InTime):
            rows = {key: [item] * len(value.table) for key, item in keys.items()}
            series.append(rows | _series(name, value.table, run, (*reserved, *metrics)))
        else:
            values[name] = value
    doubts = doubts_about_keys(values, clusters, _IN_TIME)
    return [tidy_block(keys, values, clusters, reserved), *series], doubts


def _series(name: str, table: pd.DataFrame, run: Run, taken: Collection[str]) -> Block:
    keys = [key for key in KEY_COLUMNS if key in table]
    if not table.time.isin(range(len(run))).all() or table.duplicated(keys).any():
        raise MetricError(
            f"The metric {name!r} is a series in time, but its times must be whole numbers "
            f"from 0 to {run.steps}, with one row for each {' and '.join(keys)}."
        )
    own = [column for column in table if column not in (*keys, *LABEL_COLUMNS.values())]
    names = {column: name if len(own) == 1 else f"{name}_{column}" for column in own}
    if clashes := set(names.values()) & set(taken) - {name}:
        raise MetricError(
            f"The metric {name!r} would make a second column {min(clashes)}. Rename it."
        )
    plain = table.astype({"time": "int64"}).astype(object).where(table.notna(), None)
    return {names.get(column, column): plain[column].tolist() for column in (*keys, *own)}
