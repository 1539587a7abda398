"""The whole `simulate` call in both precisions: against NumPy, with rules, and on two threads."""

import os
import sys
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one thread against one

import numba
import numpy as np
from harness import best_times, finish, peak_megabytes, report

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


@idg.edge_rule
def papers_rule(weight, stimulus, strongest, params):
    return 1 + params.plasticity * (stimulus / strongest - params.pivot)


@idg.cluster_rule
def papers_clusters(cluster, params):
    return cluster.next_population, cluster.next_antigen


def cluster_rule():
    topology = idg.topologies.random(100, 50, seed=1)
    for name, options in (
        ("double", {}),
        ("single", {"precision": "single"}),
        ("on a topology", {"topology": topology}),
    ):
        simulate = partial(idg.simulate, 10_000, seed=1, threads=1, **options)
        ruled, plain = best_times(
            partial(simulate, cluster_rule=papers_clusters), simulate, rounds=15
        )
        report(f"N = 100: a cluster rule's time over none, {name}", ruled / plain, at_most=1.5)


def one_thread(clusters, steps, numpy_steps):
    params, weights = idg.Parameters(clusters=clusters), np.zeros(clusters**2)
    # NumPy's speed depends on the state, so its few steps are taken from the middle of the run.
    middle = idg.simulate(steps // 2, params=params, seed=1)[-1]
    simulate = partial(idg.simulate, steps, params=params, seed=1, threads=1)
    seconds = best_times(
        simulate,
        partial(simulate, precision="single"),
        partial(simulate, rule=papers_rule),
        partial(simulate, rule=papers_rule, precision="single"),
        lambda: rewrite(weights, steps),
        lambda: numpy_run(plain_step, numpy_steps, middle, params),
        lambda: numpy_run(tuned_step, numpy_steps, middle, params),
        rounds=10,
    )
    counts = np.array([steps] * 5 + [numpy_steps] * 2) * clusters**2
    double, single, ruled, ruled_single, bare, plain, tuned = 1e9 * np.array(seconds) / counts
    at = f"N = {clusters}:"
    report(f"{at} double, for each pair and step", double, "ns")
    report(f"{at} double against plain NumPy", plain / double, detail=f"{plain:.1f} ns")
    report(f"{at} double against tuned NumPy", tuned / double, detail=f"{tuned:.1f} ns")
    report(f"{at} double's time over that of the bare loop", double / bare)
    report(f"{at} single against double", double / single, at_least=2, detail=f"{single:.2f} ns")
    report(f"{at} single against plain NumPy", plain / single, at_least=40)
    report(f"{at} an edge rule's time over the built-in's, double", ruled / double, at_most=3)
    report(f"{at} the same, single", ruled_single / single, at_most=3)


def two_threads(clusters, steps, precision):
    options = {"params": idg.Parameters(clusters=clusters), "seed": 1, "precision": precision}
    one, two = best_times(
        *(
            partial(idg.simulate, steps, **options, threads=n, checkpoint_every=steps)
            for n in (1, 2)
        ),
        rounds=3,
    )
    what = f"N = {clusters}: two threads against one, {precision}"
    detail = f"{1e3 * one / steps:.3g} and {1e3 * two / steps:.3g} ms a step"
    report(what, one / two, at_least=1.6, detail=detail)


def memory():
    code = "import idiograph as i; i.simulate(2, params=i.Parameters(clusters={}), precision={!r})"
    double, single = (
        peak_megabytes(code.format(10_000, precision)) - peak_megabytes(code.format(1, precision))
        for precision in ("double", "single")
    )
    detail = f"{single:.0f} and {double:.0f} MB"
    report("N = 10000: single's memory over double's", single / double, at_most=0.51, detail=detail)


if __name__ == "__main__":
    # For AVX2 on a wider CPU: NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2
    features = os.environ.get("NUMBA_CPU_FEATURES", numba.core.codegen.get_host_cpu_features())
    print(f"AVX-512: {'yes' if '+avx512f' in features else 'no'}")
    one_thread(100, 10_000, 2000)
    one_thread(1000, 1000, 30)
    cluster_rule()
    two_threads(2000, 1000, "double")
    two_threads(10_000, 300, "single")
    memory()
    finish()
