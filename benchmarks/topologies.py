"""A step on a settled random topology against plain sparse NumPy, and how topologies are built.

With --million it takes a million clusters through a whole job instead, which needs some minutes.
With --science it compares the complete topology with the dense engine.
"""

import os
import sys
import tempfile
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # one thread against one

import numpy as np
from harness import best_times, finish, peak_megabytes, report

import idiograph as idg

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from plain_topology import step as plain_step

LINKS, SETTLED = 100, 1000

MILLION = """
import time
import idiograph as idg

def timed(what, work):
    began = time.perf_counter()
    result = work()
    print(f"  {what:<40} {time.perf_counter() - began:7.1f} s", flush=True)
    return result

topology = timed("Build the topology", lambda: idg.topologies.random(1_000_000, 100, seed=1))
options = {"seed": 1, "precision": "single", "interventions": [idg.Injection(1500, 7, 150)]}
run = timed("Simulate 2,000 steps", lambda: idg.simulate(2000, topology=topology, **options))
print("  The dose was cleared in", run.clearance_times().clearance_time[0], "steps.")
timed("Save", lambda: run.save("run.h5"))
del run, topology
run = timed("Load", lambda: idg.load("run.h5"))
graph = timed("D+0.2 as a DiGraph", lambda: run[-1].view("D+0.2"))
degrees = timed("Its in-degrees", lambda: idg.degree_distribution(graph, "in"))
verdict = timed("Fit and verdict", lambda: idg.fit_power_law(degrees, xmin=1).verdict(seed=1))
print(" ", graph, dict(zip(degrees.degrees.tolist(), degrees.counts.tolist())), verdict.label)
timed("GraphML, with a layout", lambda: idg.write_graphml(graph, "graph.graphml"))
"""


def settled(clusters):
    """Return the same settled run for one thread and for two."""
    topology = idg.topologies.random(clusters, LINKS, seed=1)
    options = {"topology": topology, "precision": "single", "seed": 1, "traces": []}
    last = idg.simulate(SETTLED, **options)[-1]
    return [idg.simulate(0, initial=last, threads=threads, **options) for threads in (1, 2)]


def numpy_run(run, steps):
    random, (sources, targets) = np.random.default_rng(1), run.topology.tocoo().coords
    sources, targets = sources.astype(np.intp), targets.astype(np.intp)  # which index fastest
    first = run[0].weights[sources, targets], run[0].populations, run[0].antigen

    def work():
        state, width = first, np.float32(run.params.mutation)
        for _ in range(steps):
            rho = (random.random(len(sources), np.float32) - np.float32(0.5)) * width
            state = plain_step(sources, targets, *state, rho, run.params)

    return work


def steps():
    sizes = {1000: (5000, 200), 10_000: (500, 20), 100_000: (200, 2)}
    contenders, pairs = [], []
    for clusters, (count, numpy_count) in sizes.items():
        runs = settled(clusters)
        contenders += [partial(run.extend, count, checkpoint_every=count) for run in runs]
        contenders.append(numpy_run(runs[0], numpy_count))
        pairs += [clusters * LINKS * each for each in (count, count, numpy_count)]
    times = (1e9 * np.array(best_times(*contenders, rounds=7)) / pairs).reshape(-1, 3)
    for clusters, (one, _, plain), target in zip(sizes, times, (12, None, 15), strict=True):
        detail = f"{one:.2f} and {plain:.1f} ns a pair"
        report(
            f"N = {clusters}: one thread against NumPy", plain / one, at_least=target, detail=detail
        )
    report("N = 100000: two threads against one", times[2, 0] / times[2, 1], at_least=1.6)
    for clusters, growth in zip(sizes, 10 * times[1:, 0] / times[:-1, 0], strict=False):
        report(f"A step at ten times N = {clusters}", growth, at_most=20)


def builders():
    def shapes(clusters):
        points = idg.bmodel.random_shapes(clusters, seed=1)
        return idg.topologies.shape_space(points, radius=(4 * LINKS / np.pi / clusters) ** 0.5)

    for name, build, sizes in (
        ("random", lambda clusters: idg.topologies.random(clusters, LINKS, seed=1), (10**4, 10**5)),
        ("shape_space", shapes, (10**4, 10**5)),
        ("bit_strings", partial(idg.topologies.bit_strings, mismatches=2), (13, 16)),
    ):
        seconds = best_times(*(partial(build, size) for size in sizes), rounds=3)
        small, large = (1e9 * t / build(size).nnz for t, size in zip(seconds, sizes, strict=True))
        detail = f"{small:.1f} and {large:.1f} ns a pair"
        report(
            f"{name}: time for a pair, large over small", large / small, at_most=2, detail=detail
        )


def science():
    """Compare 1,000 runs on the complete topology with 1,000 dense ones of other seeds."""
    doses = [idg.Injection(time, 0, 150) for time in (5000, 5150, 5300, 6000)]
    options = {"times": [100, 1000, 4999], "steps": 6200, "interventions": doses}
    both = [
        idg.ensemble(1000, topology=topology, seed=seed, precision="single", **options)
        for seed, topology in ((1, None), (2, 1 - np.eye(100)))
    ]
    degrees = [runs.to_frame().groupby(["time", "view"]).mean_degree for runs in both]
    # Capped at the shortest watch, so that uncleared doses count alike.
    watches = (runs.clearance_times() for runs in both)
    clearances = [table.observed.clip(upper=149).groupby(table.time) for table in watches]
    for name, (dense, listed) in (("Mean degree at", degrees), ("Steps to clear at", clearances)):
        scores = abs(dense.mean() - listed.mean()) / np.hypot(dense.sem(), listed.sem())
        for key, score in scores.items():
            detail = f"{dense.mean()[key]:.4g} and {listed.mean()[key]:.4g}"
            report(f"{name} {key}", score, "se", at_most=3, detail=detail)


def million():
    with tempfile.TemporaryDirectory() as folder:
        listing = (
            "import os; print({f: f'{os.path.getsize(f) / 1e9:.2f} GB' for f in os.listdir()})"
        )
        peak = peak_megabytes(f"import os; os.chdir({folder!r})\n{MILLION}\n{listing}")
    report("A million clusters: peak memory", peak / 1000, "GB", at_most=8)


if __name__ == "__main__":
    if "--million" in sys.argv:
        million()
    elif "--science" in sys.argv:
        science()
    else:
        steps()
        builders()
    finish()
