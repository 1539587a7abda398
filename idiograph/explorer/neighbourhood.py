"""The part of a large network that the live page draws around one cluster."""

from typing import NamedTuple

import numpy as np

from idiograph.base.arrays import Integers
from idiograph.graphs.views import View
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.snapshot import States

_MOST_PARTNERS = 300
_NEAREST = 150


class Neighbourhood(NamedTuple):
    """A cluster, its partners, with which it can have an edge, and the nearest in a view."""

    centre: int
    clusters: tuple[int, ...]  # ascending
    partners: int  # in the whole network

    def in_words(self, name: str) -> str:
        """Say what it is, and whether edges of the centre, which has this name, may be missing."""
        start = f"This run is too large to draw whole, so here is the neighbourhood of {name}"
        if self.partners <= _MOST_PARTNERS:
            return f"{start}, with every cluster that can have an edge with it."
        return (
            f"{start}. It has the {_MOST_PARTNERS} most strongly linked of the {self.partners:,} "
            "clusters that can have an edge with it, so some of its edges may be missing."
        )


def neighbourhood(run: Run, centre: int, view: View, times: range) -> Neighbourhood:
    """Return the neighbourhood at the stored state that is nearest to the middle of the times.

    It needs no replay. It has partners without an edge too, since a dose may give them one.
    """
    replay, middle = replay_of(run), times[len(times) // 2]
    state = min(replay.record.checkpoints, key=lambda state: abs(state.time - middle))
    states = States.of(state, replay.dynamics)
    partners = _partners(states, centre)
    clusters = {*partners[:_MOST_PARTNERS].tolist(), *_nearest(states, view, centre).tolist()}
    return Neighbourhood(centre, tuple(sorted(clusters)), len(partners))


def _partners(states: States, centre: int) -> Integers:
    """Return the clusters that can have an edge with the centre, the most strongly linked first."""
    pairs = states.pairs
    others = np.delete(np.arange(pairs.clusters), centre)
    centres = np.full_like(others, centre)
    ids = np.array([pairs.ids(centres, others), pairs.ids(others, centres)])
    strengths = np.full(ids.shape, -1.0)
    strengths[ids >= 0] = states.weights[0][pairs.index(ids[ids >= 0])]
    heavier = strengths.max(axis=0)
    return np.asarray(others[np.argsort(-heavier, kind="stable")[: np.sum(heavier >= 0)]])


def _nearest(states: States, view: View, centre: int) -> Integers:
    """Return the centre and the clusters that are fewest edges from it, in either direction."""
    sources, targets = states.pairs.ends(np.flatnonzero(states.edges(view)[0]))
    found = ring = np.array([centre])
    while len(ring) and len(found) < _NEAREST:
        linked = np.append(targets[np.isin(sources, ring)], sources[np.isin(targets, ring)])
        ring = np.setdiff1d(linked, found)
        found = np.append(found, ring)
    return found[:_NEAREST]
