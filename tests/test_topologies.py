from itertools import combinations

import numpy as np
import pytest
from scipy import sparse, stats

import idiograph as idg


def dense(topology):
    assert isinstance(topology, sparse.csr_array)
    assert topology.dtype == bool
    assert topology.copy().has_canonical_format
    return topology.toarray()


@pytest.mark.parametrize(("clusters", "links"), [(1, 0), (5, 0), (5, 4), (300, 70), (300, 200)])
def test_each_cluster_gets_so_many_distinct_targets(clusters, links):
    linked = dense(idg.topologies.random(clusters, links, seed=1))
    assert (linked.sum(axis=1) == links).all()
    assert not linked.diagonal().any()
    again = idg.topologies.random(clusters, links, seed=np.random.default_rng(1))
    assert np.array_equal(linked, dense(again))


@pytest.mark.parametrize("links", [2, 3])  # one for each way of drawing
def test_every_set_of_targets_is_as_likely(links, rng):
    drawn = [
        tuple(idg.topologies.random(9, links, seed=rng).indices[4 * links :][:links])
        for _ in range(1200)
    ]
    counts = [drawn.count(chosen) for chosen in combinations([0, 1, 2, 3, 5, 6, 7, 8], links)]
    assert sum(counts) == 1200
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize(("length", "mismatches"), [(1, 0), (6, 0), (6, 2), (5, 4)])
def test_bit_strings_are_linked_to_their_near_complements(length, mismatches):
    strings = [f"{number:0{length}b}" for number in range(2**length)]
    expected = [[sum(map(str.__eq__, s, t)) <= mismatches for t in strings] for s in strings]
    assert dense(idg.topologies.bit_strings(length, mismatches=mismatches)).tolist() == expected


@pytest.mark.parametrize(
    ("shapes", "radius"),
    [
        (idg.bmodel.random_shapes(1500, dimensions=3, seed=1), 1.2),
        (idg.bmodel.random_shapes(300, seed=1), 0.1),
        (np.indices((9, 9)).reshape(2, -1).T - 4, 5),  # with pairs at 0, and at exactly the radius
        ((np.indices((9, 9)).reshape(2, -1).T - 4) / 10, 0.5),
        ([0.5, 1, 2], 0.1),
    ],
)
def test_shape_space_has_the_pairs_with_an_affinity(shapes, radius):
    expected = idg.bmodel.shape_space_affinities(shapes, radius=radius) > 0
    assert np.array_equal(dense(idg.topologies.shape_space(shapes, radius=radius)), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: idg.topologies.random(10, 10), "links is 10, but must be .* from 0 to 9"),
        (lambda: idg.topologies.random(10**9, 10**4), "1,000,000,000 clusters.*needs about"),
        (lambda: idg.topologies.bit_strings(4, mismatches=4), "mismatches is 4"),
        (lambda: idg.topologies.bit_strings(30, mismatches=15), "needs about"),
        (lambda: idg.topologies.shape_space([0, np.nan], radius=1), r"shapes\[1\]"),
        (lambda: idg.topologies.shape_space(np.linspace(-1, 1, 500_000), radius=3), "needs about"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
