"""The whole `simulate` call against vectorised NumPy, against a bare loop, and on two threads."""

import os
import sys
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one thread against one

import numba
import numpy as np
from harness import best_times, report

import idiograph as idg

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from plain_model import step as plain_step


def tuned_step(w, x, a, rho, p):
    """The plain step with its waste removed: no h⁺, one division a target, and work in place."""
    s = w * (x + a)[:, None]
    on = (p.window_low <= s) & (s <= p.window_high)
    s *= on
    top = s.max(axis=0)
    inhibition = np.einsum("ij,j->i", w * on, x)
    s *= p.plasticity / np.where(top > 0, top, 1)
    s += 1 - p.pivot * p.plasticity
    w *= np.where(on, s, 1)
    w += rho
    np.clip(w, 0, p.max_weight, out=w)
    np.fill_diagonal(w, 0)
    x = x + p.influx + (p.proliferation * (top > 0) - p.death) * x - p.inhibition * inhibition
    return w, np.maximum(0, x), np.maximum(0, a - p.antigen_removal * inhibition)


def numpy_run(step, steps, start, p):
    random, state = (
        np.random.default_rng(1),
        (start.weights.copy(), start.populations, start.antigen),
    )
    for _ in range(steps):
        state = step(*state, random.uniform(-p.mutation / 2, p.mutation / 2, state[0].shape), p)


@numba.njit
def rewrite(weights, steps):
    """The limit: read and rewrite each weight once a step, and nothing else."""
    for _ in range(steps):
        for index in range(len(weights)):
            weights[index] += 1.0


def against_numpy(clusters, steps, numpy_steps, target):
    params, weights = idg.Parameters(clusters=clusters), np.zeros(clusters**2)
    # NumPy's speed depends on the state, so its few steps are taken from the middle of the run.
    middle = idg.simulate(steps // 2, params=params, seed=1)[-1]
    seconds = best_times(
        lambda: idg.simulate(steps, params=params, seed=1, threads=1),
        lambda: rewrite(weights, steps),
        lambda: numpy_run(plain_step, numpy_steps, middle, params),
        lambda: numpy_run(tuned_step, numpy_steps, middle, params),
        rounds=10,
    )
    counts = np.array([steps, steps, numpy_steps, numpy_steps]) * clusters**2
    ours, bare, *baselines = 1e9 * np.array(seconds) / counts
    report(f"N = {clusters}: simulate, for each pair and step", ours, "ns")
    for name, theirs in zip(("plain", "tuned"), baselines, strict=True):
        what = f"N = {clusters}: against {name} NumPy"
        report(what, theirs / ours, at_least=target, detail=f"{theirs:.1f} ns")
    report(f"N = {clusters}: time over that of the bare loop", ours / bare, detail=f"{bare:.2f} ns")


def two_threads():
    params = idg.Parameters(clusters=2000)
    one, two = best_times(
        *(lambda n=n: idg.simulate(1000, params=params, seed=1, threads=n) for n in (1, 2)),
        rounds=6,
    )
    report("N = 2000: two threads against one", one / two, at_least=1.6)


if __name__ == "__main__":
    wide = numba.core.codegen.get_host_cpu_features().find("+avx512f") >= 0
    print(f"AVX-512: {'yes' if wide else 'no'}")
    against_numpy(100, 10_000, 2000, 25 if wide else 12.5)
    against_numpy(1000, 2000, 50, 50 if wide else 25)
    two_threads()
