import math

import numpy as np
import pytest

import idiograph as idg
from idiograph.bmodel.shape_space import random_shapes, shape_space_affinities


def test_affinity_peaks_at_the_mirror_point_and_ends_at_the_radius():
    affinities = shape_space_affinities([3, -3, -3.5, -2, -5, -9, 3], radius=2, peak=8)
    assert affinities[0].tolist() == [0, 8, 6, 4, 0, 0, 0]


@pytest.mark.parametrize(("clones", "dimensions"), [(1, 1), (300, 2), (40, 5)])
def test_affinities_match_their_definition(clones, dimensions):
    points = random_shapes(clones, dimensions=dimensions, seed=3)
    affinities = shape_space_affinities(points, radius=1.5)
    rows = points.tolist()
    mirrors = (-points).tolist()
    expected = np.array([[max(0, 1 - math.dist(a, b) / 1.5) for b in mirrors] for a in rows])
    np.testing.assert_allclose(affinities, expected * (1 - np.eye(clones)), atol=1e-14)
    assert (affinities == affinities.T).all()


def test_affinities_start_the_main_model():
    affinities = shape_space_affinities([[1, 1], [-1, -1], [-1, -0.9]], radius=0.3, peak=20)
    assert affinities.max() == 20
    assert (idg.simulate(0, initial=affinities, seed=1)[0].weights == affinities).all()


def test_random_shapes_fill_the_cube_and_depend_on_the_seed_alone():
    points = random_shapes(500, dimensions=3, seed=7)
    np.testing.assert_allclose(points, np.random.default_rng(7).uniform(-1, 1, (500, 3)))
    assert (points != random_shapes(500, dimensions=3, seed=8)).all()


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([[0, 1], [0, np.nan]], {}, r"points\[1\] is \[0.0, nan\]"),
        ([], {}, r"shape \(0,\)"),
        (["a", "b"], {}, "real numbers only"),
        ([1, 2], {"radius": 0}, "radius is 0"),
        ([1, 2], {"peak": -1}, "peak is -1"),
        (np.zeros(10**6), {}, "needs about 8 TB"),
    ],
)
def test_bad_input_is_refused(points, options, message):
    with pytest.raises(ValueError, match=message):
        shape_space_affinities(points, **({"radius": 1} | options))
