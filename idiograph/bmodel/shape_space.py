"""Affinities from the complementarity of shapes."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from idiograph.base.arrays import Floats
from idiograph.base.checks import SEED_LIMIT, real_number, whole_number
from idiograph.base.resources import require_memory
from idiograph.graphs.arrays import checked_shapes

_ROWS_AT_ONCE = 256


def shape_space_affinities(points: ArrayLike, *, radius: float, peak: float = 1.0) -> Floats:
    """Return the affinities of clones whose shapes are points in c dimensions.

    The best match for the shape z is its mirror point −z, and affinity falls linearly with the
    Euclidean distance from there: ``w[i, j] = peak · max(0, 1 − |z[i] + z[j]| / radius)``.
    The paper [1]_ asks only that it falls with distance; the linear form is idiograph's.

    Parameters
    ----------
    points : array_like
        The shapes, as [clone, dimension]. A flat sequence is read as points in one dimension.
    radius : float
        The distance from the mirror point at which affinity reaches 0.
    peak : float, default 1.0
        The affinity of mirror points. For ``idiograph.simulate(initial=...)`` it must not be
        above ``max_weight``, which is 20 by default.

    Returns
    -------
    numpy.ndarray
        Symmetric, with a zero diagonal even for shapes that lie near their own mirror point.

    See Also
    --------
    random_shapes, simulate

    References
    ----------
    .. [1] Flores, L. E., Aguilar, E. J., Barbosa, V. C. and de Carvalho, L. A. V., "A graph model
       for the evolution of specificity in humoral immunity", Journal of Theoretical Biology 229,
       311–325 (2004). https://arxiv.org/abs/q-bio/0310030

    Examples
    --------
    >>> import idiograph as idg
    >>> idg.bmodel.shape_space_affinities([[1, 0], [-1, 0], [-1, 0.5]], radius=2).tolist()
    [[0.0, 1.0, 0.75], [1.0, 0.0, 0.0], [0.75, 0.0, 0.0]]
    """
    radius = real_number("radius", radius, above_low=True)
    peak = real_number("peak", peak, above_low=True)
    shapes = checked_shapes("points", points)
    clones = len(shapes)
    require_memory(f"A matrix for {clones:,} clones", 8 * clones**2, "use fewer clones")
    affinities = np.empty((clones, clones))
    for start in range(0, clones, _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        affinities[rows] = peak * (1 - np.minimum(cdist(shapes[rows], -shapes), radius) / radius)
    np.fill_diagonal(affinities, 0)
    return affinities


def random_shapes(clones: int, *, dimensions: int = 2, seed: int) -> Floats:
    """Return points drawn uniformly from the cube [−1, 1) in each dimension.

    Parameters
    ----------
    clones : int
        The number of points.
    dimensions : int, default 2
        c, the number of characteristics that make up a shape.
    seed : int
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        The same seed gives the same points, whatever the release of NumPy.

    Returns
    -------
    numpy.ndarray
        The points, as [clone, dimension].

    See Also
    --------
    shape_space_affinities, simulate

    Examples
    --------
    >>> import idiograph as idg
    >>> idg.bmodel.random_shapes(3, seed=1).round(2).tolist()
    [[0.02, 0.9], [-0.71, 0.9], [-0.38, -0.15]]
    """
    clones = whole_number("clones", clones, low=1)
    dimensions = whole_number("dimensions", dimensions, low=1)
    require_memory(
        f"A shape space of {clones:,} clones in {dimensions:,} dimensions",
        24 * clones * dimensions,
        "use fewer clones or fewer dimensions",
    )
    # NumPy keeps a bit generator's raw stream fixed, but not what Generator makes of it.
    generator = np.random.PCG64(whole_number("seed", seed, high=SEED_LIMIT))
    points: Floats = (generator.random_raw((clones, dimensions)) >> 11) * 2.0**-52 - 1
    return points
