"""What pictures over time show: a view at chosen times, frame by frame."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import time_window, whole_number
from idiograph.base.errors import TooLargeError
from idiograph.graphs.views import View
from idiograph.model.interventions import Injection, first_time
from idiograph.model.pairs import FixedPairs, Pairs
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.snapshot import States

_VIEW = "D+0.2"
_FRAMES = 100
_EVERY = 5  # a dose of the paper's takes some tens of steps to clear
_FRAMES_BEFORE_A_DOSE = 20

MOST_CLUSTERS = 50_000  # No picture of more can be read.
FEWER_CLUSTERS = "fewer clusters with clusters= (--clusters)"
ANYWAY = "or make it anyway with force=True (--allow-large on the command line)"


class Scene(NamedTuple):
    """What is shown: one frame of the view for each time.

    With `clusters`, a frame has the edges among them in the view of the whole network. Their
    amounts come from ``replay_of(run).traces(scene.clusters, times)``, in the same order.
    """

    view: View
    times: range
    clusters: tuple[int, ...] | None = None  # ascending; None is all of them

    def shown(self, run: Run) -> Sequence[int]:
        """Return the numbers of the clusters that are shown, ascending."""
        return range(run.params.clusters) if self.clusters is None else self.clusters


class Frame(NamedTuple):
    """A view at one time: the ids of its edges in the whole run, ascending, and their weights."""

    edges: Integers
    weights: Floats


class Presence(NamedTuple):
    """The edges that any of some frames has, and in how many of them each is."""

    pairs: Pairs
    clusters: Sequence[int]  # those that are shown, ascending
    edges: Integers  # their ids, ascending
    counts: Integers
    frames: int

    @classmethod
    def of(
        cls, run: Run, frames: Iterable[Frame], clusters: Sequence[int] | None = None
    ) -> "Presence":
        """Count the edges of frames of a run, which show these clusters or else all."""
        pairs, total = replay_of(run).dynamics.pairs, 0
        among = None if clusters is None else pairs_among(pairs, clusters)
        counts = np.zeros(pairs.size if among is None else len(among), np.int32)
        for frame in frames:
            counts[frame.edges if among is None else np.searchsorted(among, frame.edges)] += 1
            total += 1
        seen = np.flatnonzero(counts)
        shown = range(pairs.clusters) if clusters is None else clusters
        edges = seen if among is None else among[seen]
        return cls(pairs, shown, edges, counts[seen].astype(np.int64), total)

    @property
    def ends(self) -> Integers:
        """The edges as an array [edge, source or target] of places in `clusters`."""
        return np.searchsorted(self.clusters, np.column_stack(self.pairs.ends(self.edges)))


def pairs_among(pairs: Pairs, clusters: Sequence[int]) -> Integers:
    """Return the ids, ascending, of the pairs that have both ends among ascending clusters."""
    chosen = np.asarray(clusters)
    if not isinstance(pairs, FixedPairs):
        return np.ravel(pairs.ids(chosen[:, None], chosen))
    leaving = np.concatenate([np.arange(*pairs.starts[each : each + 2]) for each in clusters])
    return leaving[np.isin(pairs.targets[leaving], chosen)]


def frames_in(states: States, view: View, clusters: Sequence[int] | None = None) -> Iterator[Frame]:
    """Yield the frames of some states, with the edges among these clusters or else all."""
    masks = states.edges(view)
    if clusters is None:
        for weights, kept in zip(states.weights, masks, strict=True):
            yield Frame(np.flatnonzero(kept), weights[kept])
        return
    among = pairs_among(states.pairs, clusters)
    chosen = states.pairs.index(among)
    for weights, kept in zip(states.weights[chosen], masks[chosen], strict=True):
        yield Frame(among[kept], weights[kept])


def frames_of(run: Run, scene: Scene) -> Iterator[Frame]:
    """Yield the frames of a scene."""
    for states in replay_of(run).states(scene.times):
        yield from frames_in(states, scene.view, scene.clusters)


def refuse_many_clusters(what: str, run: Run, scene: Scene) -> None:
    """Refuse a movie or a timeline that is known to be too large without any replay."""
    if (count := len(scene.shown(run))) > MOST_CLUSTERS:
        raise TooLargeError(
            f"The {what} would show {count:,} clusters, but the limit is {MOST_CLUSTERS:,}; "
            f"choose {FEWER_CLUSTERS}, such as one cluster and its neighbours, {ANYWAY}."
        )


def antigen_holders(run: Run) -> list[int]:
    """Return the clusters that hold antigen at some time, as far as the record shows."""
    record = replay_of(run).record
    holds = np.any([checkpoint.antigen > 0 for checkpoint in record.checkpoints], axis=0)
    holds[record.traced] |= (record.antigen.array > 0).any(axis=0)
    return list(np.flatnonzero(holds).tolist())


def choose_scene(
    run: Run,
    view: str | None = None,
    start: int | None = None,
    stop: int | None = None,
    every: int | None = None,
    clusters: Iterable[int | str] | None = None,
) -> Scene:
    """Return the scene that was asked for. None leaves a choice to this function.

    With `start` or `stop` the window is as in ``range()``, by default in about 100 frames. With
    neither it is 100 frames around the first dose, or else around the first intervention of
    another kind, or else at the end of the run.
    """
    if not isinstance(run, Run):
        raise ValueError(
            f"run is a {type(run).__name__}, but must be a whole Run; "
            "choose its times with start, stop and every."
        )
    chosen, shown = View.parse(_VIEW if view is None else view), _checked_clusters(run, clusters)
    if start is None and stop is None:
        every = min(_EVERY, _spacing(len(run))) if every is None else every
        return Scene(chosen, _eventful_times(run, whole_number("every", every, low=1)), shown)
    window = time_window(run.steps, 0 if start is None else start, stop)
    every = _spacing(len(window)) if every is None else every
    return Scene(chosen, time_window(run.steps, window.start, window.stop, every), shown)


def _checked_clusters(run: Run, given: Iterable[int | str] | None) -> tuple[int, ...] | None:
    if given is None:
        return None
    if not (numbers := replay_of(run).dynamics.clusters("clusters", given)):
        raise ValueError("clusters is empty, but must name at least one cluster.")
    return tuple(sorted(numbers))


def _spacing(times: int) -> int:
    return max(1, round(times / _FRAMES))


def _eventful_times(run: Run, every: int) -> range:
    """Return up to 100 times, of which one is exactly that of the first event."""
    doses = [item for item in run.interventions if isinstance(item, Injection)]
    event = min(map(first_time, doses or run.interventions), default=run.steps)
    times = range(event % every, len(run), every)
    first = max(0, min(event // every - _FRAMES_BEFORE_A_DOSE, len(times) - _FRAMES))
    return times[first : first + _FRAMES]
