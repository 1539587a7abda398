"""The whole `simulate` call against vectorised NumPy, against a bare loop, and on two threads."""

import numba
import numpy as np
from harness import best_times, report

import idiograph as idg


def numpy_run(steps, p):
    """The equations as one would write them, with NumPy's default generator."""
    random, n = np.random.default_rng(1), p.clusters
    w, x, a = random.uniform(0, 2, (n, n)), random.uniform(0, 1, n), np.zeros(n)
    np.fill_diagonal(w, 0)
    for _ in range(steps):
        s = w * (x + a)[:, None]
        on = (p.window_low <= s) & (s <= p.window_high)
        top = (s * on).max(axis=0)
        inhibition = (w * on) @ x
        gain = p.plasticity / np.where(top > 0, top, 1)
        k = np.where(on, s * gain + (1 - p.pivot * p.plasticity), 1)
        w = np.clip(
            k * w + random.uniform(-p.mutation / 2, p.mutation / 2, (n, n)), 0, p.max_weight
        )
        np.fill_diagonal(w, 0)
        growth = p.proliferation * (top > 0) - p.death
        x = np.maximum(0, x + p.influx + growth * x - p.inhibition * inhibition)
        a = np.maximum(0, a - p.antigen_removal * inhibition)


@numba.njit
def rewrite(weights, steps):
    """The limit: read and rewrite each weight once a step, and nothing else."""
    for _ in range(steps):
        for index in range(len(weights)):
            weights[index] += 1.0


def against_numpy(clusters, steps, numpy_steps, target):
    params, weights = idg.Parameters(clusters=clusters), np.zeros(clusters**2)
    ours, plain, bare = best_times(
        lambda: idg.simulate(steps, params=params, seed=1, threads=1),
        lambda: numpy_run(numpy_steps, params),
        lambda: rewrite(weights, steps),
    )
    each = 1e9 / clusters**2
    ours, plain, bare = each * ours / steps, each * plain / numpy_steps, each * bare / steps
    detail = f"{ours:.2f} and {plain:.1f} ns a pair and step"
    report(
        f"N = {clusters}: one thread against NumPy", plain / ours, at_least=target, detail=detail
    )
    report(f"N = {clusters}: time against the bare loop", ours / bare, detail=f"{bare:.2f} ns")


def two_threads():
    params = idg.Parameters(clusters=2000)
    one, two = best_times(
        *(lambda n=n: idg.simulate(1000, params=params, seed=1, threads=n) for n in (1, 2)),
        rounds=3,
    )
    report("N = 2000: two threads against one", one / two, at_least=1.6)


if __name__ == "__main__":
    wide = numba.core.codegen.get_host_cpu_features().find("+avx512f") >= 0
    print(f"AVX-512: {'yes' if wide else 'no'}")
    against_numpy(100, 10_000, 2000, 25 if wide else 12.5)
    against_numpy(1000, 2000, 50, 50 if wide else 25)
    two_threads()
