"""The accuracy of the B model's solver: the table of docs/b-model.md."""

import sys
from pathlib import Path

import numpy as np
from harness import finish, report

from idiograph import bmodel

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from bmodel_references import PAIR, TRIO, TRIO_START, error, exact, sliding_trio, solve

STEPS = (1e-3, 1e-4, 1e-5)
SHAPES = bmodel.shape_space_affinities(bmodel.random_shapes(100, seed=1), radius=0.15)


def accuracy(case, affinities, start, duration, reference, target):
    """`reference` is a function of the times, or a finer step."""
    if callable(reference):
        expected = reference(np.linspace(0, duration, 1001))
    else:
        expected = solve(affinities, start, duration, step=reference).populations
    *coarse, default = (error(solve(affinities, start, duration, step=s), expected) for s in STEPS)
    detail = ", ".join(f"{e:.0e} at step={s:.0e}" for e, s in zip(coarse, STEPS, strict=False))
    report(f"{case}, to t = {duration}", default, "", at_most=target, detail=detail)


def resting(times):
    return 2 - np.exp(-times[:, None] / 2)


def growing(times):
    return np.minimum(12 * np.exp(times[:, None] / 2) - 2, 100)


if __name__ == "__main__":
    print("The largest relative error at the default step")
    accuracy("Pair from 1, 1", PAIR, [1, 1], 100, resting, 1e-12)
    accuracy("Pair from 10, 10", PAIR, [10, 10], 100, growing, 1e-11)
    accuracy("Pair from 10, 20", PAIR, [10, 20], 30, lambda t: exact(PAIR, [10, 20], t), 1e-9)
    accuracy("The same", PAIR, [10, 20], 150, 1e-7, 1e-3)
    accuracy("Pair that slides beside a third clone", TRIO, TRIO_START, 10, sliding_trio, 1e-5)
    accuracy("100 clones in shape space", SHAPES, 10, 50, 1e-6, 1e-6)
    finish()
