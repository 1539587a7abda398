"""The tables that a run's methods return. A change from t − 1 to t has the time t."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from idiograph.base.arrays import Integers, Mask
from idiograph.base.resources import require_memory
from idiograph.graphs.views import View
from idiograph.model.interventions import Injection, Intervention, clusters_of, first_time, kind_of
from idiograph.run.recording import Record
from idiograph.run.replay import Replay
from idiograph.run.tidy_rows import with_labels

EVENTS = ("appeared", "disappeared")
_BYTES_PER_EVENT = 60
_SHRINK = "choose a shorter window with start and stop, or a sparser view"


def changes_since(earlier: NDArray[Any], values: NDArray[Any]) -> Mask:
    """Return where each time's values differ from those before, the first from `earlier`."""
    changed = np.empty_like(values, bool)
    np.not_equal(values[0], earlier, out=changed[0])
    np.not_equal(values[1:], values[:-1], out=changed[1:])
    return changed


def _edges_at(replay: Replay, view: View, time: int) -> Mask:
    return np.asarray(next(replay.states([time])).edges(view)[0])


def _steps(
    replay: Replay, view: View, times: range, from_empty: bool = False
) -> Iterator[tuple[Mask, Mask]]:
    """Yield batches of a view's edges at consecutive `times`, and of those that just changed."""
    earlier = _edges_at(replay, view, max(times[0] - 1, 0)) & (not from_empty)
    for states in replay.states(times):
        edges = states.edges(view)
        yield edges, changes_since(earlier, edges)
        earlier = edges[-1]


def _changes(
    replay: Replay, view: View, times: range, from_empty: bool = False
) -> tuple[Integers, Mask]:
    """Return the rows time, source and target of all changes, and whether each is an appearance."""
    pairs = replay.dynamics.pairs
    batches, appeared, done, total, next_check = [], [], 0, 0, 0
    for edges, changed in _steps(replay, view, times, from_empty):
        # One byte for each pair: 0 is no change, 1 a disappearance, 2 an appearance.
        kinds = (changed.view(np.uint8) + (changed & edges).view(np.uint8)).ravel()
        where = np.flatnonzero(kinds != 0)
        appeared.append(kinds[where] == 2)
        batches.append((times[done], where.astype(np.min_scalar_type(kinds.size))))
        done, total = done + len(edges), total + len(where)
        if total > next_check:
            next_check = max(2 * total, 1_000_000)
            initial = pairs.size * from_empty  # at most so many, which do not recur
            expected = total + max(total - initial, 0) * (len(times) - done) // done
            require_memory(
                f"A table of about {expected:,} events", expected * _BYTES_PER_EVENT, _SHRINK
            )
    # Filled batch by batch: temporaries of the full length would double the memory and the time.
    columns, filled = np.empty((3, total), np.int64), 0
    for first, where in batches:
        time, source, target = columns[:, filled : filled + len(where)]
        time[:] = step = where // max(pairs.size, 1)
        source[:], target[:] = pairs.ends(where - step * pairs.size)
        time += first
        filled += len(where)
    return columns, np.concatenate(appeared)


def edge_events(replay: Replay, view: View, times: range, from_empty: bool) -> pd.DataFrame:
    """Return the table of `Run.edge_events`."""
    columns, appeared = _changes(replay, view, times, from_empty)
    table = pd.DataFrame(columns.T, columns=["time", "source", "target"], copy=False)
    table["event"] = pd.Categorical.from_codes((~appeared).view(np.int8), EVENTS, validate=False)
    return with_labels(table, replay.dynamics.labels)


def edge_lifetimes(replay: Replay, view: View, times: range) -> pd.DataFrame:
    """Return the table of `Run.edge_lifetimes`."""
    pairs = replay.dynamics.pairs
    (time, source, target), appeared = _changes(replay, view, times)
    edge = pairs.ids(source, target)
    first, last = (_edges_at(replay, view, time).ravel() for time in (times[0], times[-1]))
    at_start = time == times[0]
    first[edge[at_start]] = False
    # An edge's starts and ends alternate, so sorting both by edge pairs them up.
    born, old = edge[appeared], np.flatnonzero(first)
    by_edge, order = _sorted(np.concatenate((old, born)), pairs.size)
    start = np.concatenate((np.full(len(old), times[0]), time[appeared]))[order]
    start_censored = order < len(old)
    gone, surviving = ~(appeared | at_start), np.flatnonzero(last)
    _, order = _sorted(np.concatenate((edge[gone], surviving)), pairs.size)
    end = np.concatenate((time[gone], np.full(len(surviving), times.stop)))[order]
    spans = {"start": start, "end": end}
    censored = {"start_censored": start_censored, "end_censored": end == times.stop}
    ends = dict(zip(("source", "target"), pairs.ends(by_edge), strict=True))
    return with_labels(pd.DataFrame(ends | spans | censored, copy=False), replay.dynamics.labels)


def _sorted(edge: Integers, size: int) -> tuple[Integers, Integers]:
    order = np.argsort(edge.astype(np.min_scalar_type(size)), kind="stable")
    return edge[order], order


def change_times(replay: Replay, view: View, times: range) -> list[int]:
    """Return the first of `times`, and each later one at which the view's edges change."""
    counts = [count for _, changed in _steps(replay, view, times) for count in count_each(changed)]
    return [time for time, count in zip(times, counts, strict=True) if count or time == times[0]]


def count_each(masks: Mask) -> list[int]:
    """Return the number of edges at each time of a batch."""
    return [int(np.count_nonzero(mask)) for mask in masks]  # far faster than with axis=


def edge_counts(replay: Replay, view: View, times: range) -> pd.DataFrame:
    """Return the table of `Run.edge_counts`."""
    present, changes, appeared = [], [], []
    for edges, changed in _steps(replay, view, times):
        present += count_each(edges)
        changes += count_each(changed)
        appeared += count_each(changed & edges)
    counts = {"edges": present, "appeared": appeared, "disappeared": np.subtract(changes, appeared)}
    return pd.DataFrame({"time": times} | counts)


def weight_history(
    replay: Replay, edges: Iterable[tuple[int | str, int | str]], times: range
) -> pd.DataFrame:
    """Return the table of `Run.weight_history`."""
    dynamics, pairs = replay.dynamics, []
    for edge in edges:
        if isinstance(edge, str) or np.shape(edge) != (2,):
            raise ValueError(f"edges holds {edge!r}, but must hold pairs, as in [(3, 7)].")
        pairs.append([dynamics.cluster("An edge's end", end) for end in edge])
    sources, targets = np.array(pairs, np.int64).reshape(-1, 2).T
    rows = len(pairs) * len(times)
    require_memory(f"A history of {rows:,} weights", 48 * rows, "choose fewer edges or times")
    ids, weights = dynamics.pairs.ids(sources, targets), np.zeros((len(times), len(pairs)))
    chosen = dynamics.pairs.index(ids[ids >= 0])  # A pair outside the topology keeps its 0.
    weights[:, ids >= 0] = np.concatenate([each.weights[chosen] for each in replay.states(times)])
    table = pd.DataFrame(
        {
            "time": np.repeat(times, len(pairs)),
            "source": np.tile(sources, len(times)),
            "target": np.tile(targets, len(times)),
            "weight": weights.ravel(),
        },
        copy=False,
    )
    return with_labels(table, dynamics.labels)


def trace_table(replay: Replay, clusters: object, times: range) -> pd.DataFrame:
    """Return the table of `Run.traces`."""
    if not (chosen := replay.dynamics.clusters("clusters", clusters)):
        raise ValueError("clusters is empty, but must hold at least one, as in [7].")
    rows = len(chosen) * len(times)
    require_memory(f"A table of {rows:,} rows", 64 * rows, "choose fewer clusters or times")
    x, a = replay.traces(chosen, times)
    keys = {"time": np.repeat(times, len(chosen)), "cluster": np.tile(chosen, len(times))}
    table = pd.DataFrame(keys | {"population": x.ravel(), "antigen": a.ravel()})
    return with_labels(table, replay.dynamics.labels)


def compare(ours: Replay, theirs: Replay, view: View, times: range) -> pd.DataFrame:
    """Return the table of `Run.compare`."""
    pairs, labels, other = ours.dynamics.pairs, ours.dynamics.labels, theirs.dynamics
    if other.pairs.clusters != pairs.clusters:
        raise ValueError(
            f"other has {other.pairs.clusters} clusters, but this run has {pairs.clusters}."
        )
    if labels and other.labels and labels != other.labels:
        raise ValueError("other has other labels, but must have this run's, in the same order.")
    gained, lost, rewired, distances = [], [], [], []
    at_once = None if pairs == other.pairs else 1
    for one, two in zip(ours.states(times, at_once), theirs.states(times, at_once), strict=True):
        edges, other_edges = one.edges(view), two.edges(view)
        if at_once:
            ids = other.pairs.ids(*pairs.ends(np.flatnonzero(edges)))
            shared = count_each(other_edges[other.pairs.index(ids[ids >= 0])])
        else:
            shared = count_each(edges & other_edges)
        gained += np.subtract(count_each(edges), shared).tolist()
        lost += np.subtract(count_each(other_edges), shared).tolist()
        leaders = (states.pairs.leaders(states.weights, into=True) for states in (one, two))
        rewired += count_each(np.not_equal(*leaders))
        distances += np.linalg.norm(one.populations - two.populations, axis=1).tolist()
    counts = {"time": times, "gained": gained, "lost": lost, "rewired": rewired}
    return pd.DataFrame(counts | {"population_distance": distances})


Watch = tuple[int, bool]  # the steps for which a dose was watched, and whether it was then gone


def doses_of(interventions: Sequence[Intervention]) -> list[Injection]:
    """Return the injections."""
    return [item for item in interventions if isinstance(item, Injection)]


def watch_doses(record: Record) -> list[Watch]:
    """Return what became of each dose. One that is still there when its watch ends is censored."""
    given: dict[int, list[tuple[int, Intervention]]] = {}
    for place, item in enumerate(record.dynamics.schedule.interventions):
        if kind_of(item).quantity == "antigen":
            given.setdefault(clusters_of(item)[0], []).append((place, item))
    watches = {}
    for cluster, items in given.items():
        antigen = record.traces([cluster])[1, :, 0]
        for position, (place, dose) in enumerate(items):
            if isinstance(dose, Injection):
                later = (items[at][1] for at in range(position + 1, len(items)))
                end = next((first_time(item) for item in later if not _joins(item, dose)), None)
                gone = np.flatnonzero((left := antigen[dose.time : end]) == 0)
                watches[place] = (
                    (int(gone[0]), True) if len(gone) else (max(len(left) - 1, 0), False)
                )
    return [watches[place] for place in sorted(watches)]


def _joins(later: Intervention, dose: Injection) -> bool:
    """Return whether more antigen is added at once to a dose. Any other ends the watch on it."""
    return isinstance(later, Injection) and later.add and later.time == dose.time


def clearance_table(
    doses: Sequence[Injection], watches: Sequence[Watch], labels: Sequence[str] | None
) -> pd.DataFrame:
    """Return the table of `Run.clearance_times`."""
    observed, cleared = np.array(watches, np.int64).reshape(-1, 2).T
    table = pd.DataFrame(
        {
            "time": np.array([dose.time for dose in doses], np.int64),
            "cluster": np.array([dose.cluster for dose in doses], np.int64),
            "amount": np.array([dose.amount for dose in doses], np.float64),
            "clearance_time": np.where(cleared, observed, np.nan),
        }
    )
    return with_labels(table, labels).assign(cleared=cleared.astype(bool), observed=observed)
