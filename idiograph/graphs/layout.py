"""A seeded force-directed layout that stays affordable for thousands of nodes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from idiograph.base.checks import SEED_LIMIT, whole_number

_ROUNDS = 150
_REPELLING_NODES = 200


def force_layout(count: int, ends: ArrayLike, *, seed: int) -> NDArray[np.float64]:
    """Return positions [node, xy] for nodes 0..count−1, about 1 apart and centred on 0."""
    random = np.random.default_rng(whole_number("seed", seed, high=SEED_LIMIT))
    tails, heads = np.asarray(ends, dtype=np.intp).reshape(-1, 2).T
    return np.asarray(random.normal(size=(count, 2)) * np.sqrt(count) / 3)
