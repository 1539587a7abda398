"""A seeded force-directed layout that stays affordable for thousands of nodes.

It follows Fruchterman and Reingold, with a pull to the centre that keeps the many small
components of a view side by side. networkx's spring layout takes time quadratic in the nodes.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from idiograph.base.arrays import Floats, Integers
from idiograph.base.checks import SEED_LIMIT, whole_number

_ROUNDS = 200
_EDGES_PER_NODE = 6
_REPELLING_NODES = 150
_PAIRS_IN_ALL_ROUNDS = 2e8
_GRAVITY = 0.6

Points = NDArray[np.complex64]


def force_layout(count: int, ends: ArrayLike, strengths: ArrayLike, *, seed: int) -> Floats:
    """Return positions [node, xy] for the nodes 0..count−1, about 1 apart and centred on 0.

    `ends` holds the edges as pairs. Of a dense graph only the strongest edges pull.
    """
    random = np.random.default_rng(whole_number("seed", seed, high=SEED_LIMIT))
    if count < 2:
        return np.zeros((count, 2))
    tails, heads, stiffness = _springs(count, ends, strengths, random)
    radius = np.sqrt(count)
    points = (random.normal(size=(count, 2)) @ [1, 1j] * radius / 2).astype(np.complex64)
    sample = min(count, _REPELLING_NODES)
    rounds = int(np.clip(_PAIRS_IN_ALL_ROUNDS / (count * sample), 10, _ROUNDS))
    for longest_move in np.geomspace(radius / 2, 0.02, rounds):
        others = points if sample == count else random.choice(points, sample, replace=False)
        along = points[heads] - points[tails]
        pull = stiffness * along * np.abs(along)
        force = np.bincount(tails, pull.real, count) + 1j * np.bincount(tails, pull.imag, count)
        force += _repulsion(points, others) * count / sample - _GRAVITY * points
        points += force * np.minimum(0.3, longest_move / np.abs(force).clip(1e-9))
    points -= points.mean()
    points *= 0.5 * radius / np.sqrt(np.mean(np.abs(points) ** 2))
    places = np.column_stack((points.real, points.imag)).astype(np.float64)
    places -= (places.max(axis=0) + places.min(axis=0)) / 2
    return places


def _springs(
    count: int, ends: ArrayLike, strengths: ArrayLike, random: np.random.Generator
) -> tuple[Integers, Integers, Floats]:
    """Return the strongest edges in both directions, and how hard each pulls."""
    pairs, shares = np.asarray(ends, dtype=np.int64).reshape(-1, 2), np.asarray(strengths, float)
    shares = shares / shares.max() if shares.any() else np.ones(len(pairs))
    strongest = np.lexsort((random.random(len(pairs)), -shares))[: _EDGES_PER_NODE * count]
    tails, heads = np.concatenate((pairs[strongest], pairs[strongest, ::-1])).T
    pull = np.tile(0.05 + shares[strongest], 2)
    load = np.bincount(tails, pull, count)  # divided out, or hubs would crush their neighbours
    return tails, heads, 4 * pull / np.sqrt(load[tails] * load[heads])


def _repulsion(points: Points, others: Points) -> Points:
    """Return the push on each point, which falls as 1 / distance and is stronger close by."""
    push = np.empty_like(points)
    for start in range(0, len(points), 512):
        block = slice(start, start + 512)
        dx = points[block].real[:, None] - others.real.copy()
        dy = points[block].imag[:, None] - others.imag.copy()
        closeness = 1 / (dx * dx + dy * dy + 0.01)
        closeness *= 1 + 2 * closeness
        push[block] = (dx * closeness).sum(axis=1) + 1j * (dy * closeness).sum(axis=1)
    return push
