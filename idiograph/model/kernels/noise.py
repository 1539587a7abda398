"""The noise stream. It is part of the run file's format: docs/file-formats.md defines it.

Each block of 64 clusters has four SFC64 generators, keyed anew at every step from
(seed, time, block). So any step can be replayed alone, and threads can share out the blocks.
"""

from typing import Any

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.compiled import compiled, inlined
from idiograph.model.kernels.lanes import load, odd_integers, repeated, store, width
from idiograph.model.precision import DOUBLE, Precision

BLOCK = 64
KEY_WORDS = 12
DRAW_SPAN = 2.0**32

# Times that no step has, which key the random initial state.
INITIAL_WEIGHTS, _INITIAL_POPULATIONS = -1, -2


@inlined
def _mix(word: Any) -> Any:
    """SplitMix64's output function, a bijection of 64-bit words."""
    word = word + np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@inlined
def start_generators(seed: Any, time: int, block: int, key: Any) -> Any:
    """Return a block's generators. Distinct (seed, time, lane) always give distinct states."""
    of_seed = _mix(seed)
    of_time = _mix(of_seed + np.uint64(time))
    for lane in range(4):
        c = _mix(of_time + np.uint64(4 * block + lane))
        a = _mix(of_seed + c)
        key[lane], key[4 + lane], key[8 + lane] = a, _mix(of_time + a), c
    return load(key, 0), load(key, 4), load(key, 8), repeated(np.uint64(1))


@inlined
def draw(generators: Any, like: Floats) -> Any:
    """Return a vector of integers, uniform on (−2³¹, 2³¹), and the advanced generators."""
    a, b, c, counter = generators
    output = a + b + counter
    rotated = (c << repeated(np.uint64(24))) | (c >> repeated(np.uint64(40)))
    advanced = (
        b ^ (b >> repeated(np.uint64(11))),
        c + (c << repeated(np.uint64(3))),
        rotated + output,
        counter + repeated(np.uint64(1)),
    )
    return odd_integers(like, output), advanced  # symmetric about zero, so without drift


@compiled
def _fill(seed: Any, time: int, bounds: Integers, drawn: Floats) -> None:
    """Let each block draw for its stretch of `drawn`, which needs room for a last whole vector."""
    key = np.empty(KEY_WORDS, np.uint64)
    for block in range(len(bounds) - 1):
        generators = start_generators(seed, time, block, key)
        for index in range(bounds[block], bounds[block + 1], width(drawn)):
            values, generators = draw(generators, drawn)
            store(drawn, index, values)


def listed_draws(seed: int, time: int, starts: Integers, precision: Precision) -> Floats:
    """Return the integers that the step from `time` draws, for rows that begin at `starts`."""
    drawn: Floats = np.empty(starts[-1] + precision.lanes, precision.real)
    _fill(np.uint64(seed), time, np.append(starts[:-1:BLOCK], starts[-1]), drawn)
    return drawn[: starts[-1]]


def padded(clusters: int, precision: Precision) -> int:
    """Return the length of a row, rounded up to whole vectors."""
    return -(-clusters // precision.lanes) * precision.lanes


def draws(
    seed: int, time: int, sources: int, targets: int, precision: Precision = DOUBLE
) -> Floats:
    """Return the integers that the step from `time` draws, as a matrix [source, target]."""
    starts = np.arange(targets + 1) * padded(sources, precision)
    return listed_draws(seed, time, starts, precision).reshape(targets, -1)[:, :sources].T


def initial_populations(seed: int, clusters: int) -> Floats:
    """Return x[i] uniform on (0, 1)."""
    return draws(seed, _INITIAL_POPULATIONS, clusters, 1)[:, 0] / DRAW_SPAN + 0.5
