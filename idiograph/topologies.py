"""Connection patterns for ``topology=``. Each takes time near its number of pairs."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import csr_array, vstack

from idiograph.base.checks import real_number, seed_or_drawn, whole_number
from idiograph.base.display import counted
from idiograph.base.resources import require_memory
from idiograph.graphs.arrays import checked_shapes

__all__ = ["bit_strings", "random", "shape_space"]

_MOST_CLUSTERS = 2**31 - 1
_PAIRS_AT_ONCE = 1_000_000


def random(
    clusters: int, links: int, *, seed: int | np.random.Generator | None = None
) -> csr_array:
    """Return a topology in which each cluster has so many distinct targets, chosen at random.

    Parameters
    ----------
    clusters : int
        N, the number of clusters; at least 1.
    links : int
        K, the targets of each cluster, from 0 to N − 1. No cluster is its own target.
    seed : int or numpy.random.Generator, optional
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        A generator is drawn from. By default the topology differs from call to call.

    Returns
    -------
    scipy.sparse.csr_array
        Boolean, as ``[source, target]``.

    See Also
    --------
    shape_space, bit_strings, idiograph.simulate

    Examples
    --------
    >>> import idiograph as idg
    >>> topology = idg.topologies.random(1000, 100, seed=1)
    >>> topology.shape, topology.nnz
    ((1000, 1000), 100000)
    >>> idg.simulate(10, topology=topology, seed=1)
    <Run of 10 steps: 1000 clusters, 100000 pairs, seed 1>
    """
    clusters = whole_number("clusters", clusters, low=1, high=_MOST_CLUSTERS)
    links, others = whole_number("links", links, high=clusters - 1), clusters - 1
    given = isinstance(seed, np.random.Generator)
    rng = np.random.default_rng(seed if given else seed_or_drawn(seed))

    def targets_of(sources: NDArray[np.int32]) -> NDArray[np.int32]:
        if 4 * links > others:  # Repeats would be common, and a whole permutation costs little.
            every = np.broadcast_to(np.arange(others, dtype=np.int32), (len(sources), others))
            chosen = np.sort(rng.permuted(every, axis=1)[:, :links])
        else:
            chosen = rng.integers(others or 1, size=(len(sources), links), dtype=np.int32)
            rows: Any = np.arange(len(sources))
            while len(rows):  # Drawing repeats again favours no target over another.
                part = np.sort(chosen[rows])
                repeated = part[:, 1:] == part[:, :-1]
                part[:, 1:][repeated] = rng.integers(
                    others or 1, size=repeated.sum(), dtype=np.int32
                )
                chosen[rows], rows = part, rows[repeated.any(axis=1)]
        return np.asarray(chosen + (chosen >= sources[:, None]))

    return _even_rows(clusters, links, targets_of)


def bit_strings(length: int, *, mismatches: int) -> csr_array:
    """Return the topology of all strings of bits, each linked to those nearly its complement.

    Cluster k is the string whose bits are those of the number k.

    Parameters
    ----------
    length : int
        The bits in a string, from 1 to 30. There are 2^length clusters.
    mismatches : int
        The most places in which two linked strings may fail to be complementary. It is less than
        `length`, so that no string is linked to itself.

    Returns
    -------
    scipy.sparse.csr_array
        Boolean and symmetric.

    See Also
    --------
    random, shape_space, idiograph.simulate

    Examples
    --------
    >>> import idiograph as idg
    >>> topology = idg.topologies.bit_strings(4, mismatches=1)
    >>> [f"{target:04b}" for target in topology[[0b0011]].indices]
    ['0100', '1000', '1100', '1101', '1110']
    """
    length = whole_number("length", length, low=1, high=30)
    counts = range(whole_number("mismatches", mismatches, high=length - 1) + 1)
    links = sum(math.comb(length, count) for count in counts)
    _require_room(2**length, 2**length * links, 6)
    kept = (places for count in counts for places in combinations(range(length), count))
    flipped = np.array([2**length - 1 - sum(1 << p for p in places) for places in kept], np.int32)
    return _even_rows(2**length, links, lambda sources: np.sort(sources[:, None] ^ flipped))


def shape_space(shapes: ArrayLike, *, radius: float) -> csr_array:
    """Return the topology in which clusters are linked if their shapes are nearly complementary.

    The best match for the shape z is its mirror point −z. These are the pairs to which
    `idiograph.bmodel.shape_space_affinities` gives a positive affinity.

    Parameters
    ----------
    shapes : array_like
        The shapes, as [clone, dimension]. A flat sequence is read as points in one dimension.
    radius : float
        The distance from the mirror point at which affinity reaches 0.

    Returns
    -------
    scipy.sparse.csr_array
        Boolean and symmetric.

    See Also
    --------
    random, bit_strings, idiograph.bmodel.random_shapes

    Examples
    --------
    >>> import idiograph as idg
    >>> topology = idg.topologies.shape_space([[1, 0], [-1, 0], [-1, 0.5]], radius=0.2)
    >>> topology.toarray().astype(int).tolist()
    [[0, 1, 0], [1, 0, 0], [0, 0, 0]]
    """
    from scipy.spatial import KDTree

    radius, points = real_number("radius", radius, above_low=True), checked_shapes("shapes", shapes)
    clusters, tree = len(points), KDTree(points)
    reach = radius * (1 + 1e-9)  # The tree rounds in its own way, so the last word is ours.
    sample = -points[:: max(1, clusters // 1000)]
    links = float(np.mean(tree.query_ball_point(sample, reach, return_length=True)))
    _require_room(clusters, round(clusters * links), 16)
    order, parts, at_once = tree.indices, [], max(1, int(_PAIRS_AT_ONCE // (links + 1)))
    for first in range(0, clusters, at_once):
        sources = order[first : first + at_once]  # They lie together, so the search is short.
        near = KDTree(-points[sources]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        linked = (near["v"] < radius) & (sources[near["i"]] != near["j"])
        ends = near["i"][linked].astype(np.int32), near["j"][linked].astype(np.int32)
        parts.append(csr_array((np.ones(linked.sum(), bool), ends), shape=(len(sources), clusters)))
    return csr_array(vstack(parts, format="csr")[np.argsort(order)])


def _require_room(clusters: int, pairs: int, bytes_per_pair: int) -> None:
    what = f"A topology of {counted(clusters, 'cluster')} and {counted(pairs, 'pair')}"
    require_memory(what, bytes_per_pair * pairs + 8 * clusters, "use fewer clusters or links")


def _even_rows(
    clusters: int, links: int, targets_of: Callable[[NDArray[np.int32]], NDArray[np.int32]]
) -> csr_array:
    """Return the topology in which every source has `links` sorted targets."""
    _require_room(clusters, clusters * links, 6)
    kind = np.int32 if clusters * links < 2**31 else np.int64
    targets, at_once = np.empty((clusters, links), kind), max(1, _PAIRS_AT_ONCE // (links + 1))
    for first in range(0, clusters, at_once):
        sources = np.arange(first, min(first + at_once, clusters), dtype=np.int32)
        targets[first : first + at_once] = targets_of(sources)
    starts = np.arange(clusters + 1, dtype=kind) * links
    return csr_array((np.ones(targets.size, bool), targets.ravel(), starts), (clusters, clusters))
