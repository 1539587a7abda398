"""From a run to networkx graphs, and the cost of the whole `idiograph run` process."""

import os
import subprocess
import sys
import tempfile

import networkx as nx
import numpy as np
from harness import best_times, finish, peak_megabytes, report

import idiograph as idg


def filtered_by_networkx(graph, f):
    largest = {j: max((w for *_, w in graph.in_edges(j, "weight")), default=0) for j in graph}
    view = nx.subgraph_view(graph, filter_edge=lambda i, j: graph[i][j]["weight"] >= f * largest[j])
    return np.bincount([degree for _, degree in view.in_degree])


def loop(run):
    for snap in run[5000:5200]:
        nx.density(snap.graph)


def loop_by_networkx(run):
    for snap in run[5000:5200]:
        nx.density(nx.from_numpy_array(snap.weights, create_using=nx.DiGraph))


def graphs():
    run = idg.simulate(10_000, seed=1)
    snap, graph = run[-1], run[-1].graph
    ours, theirs = best_times(
        lambda: run[-1].graph,
        lambda: nx.from_numpy_array(snap.weights, create_using=nx.DiGraph),
        rounds=200,
    )
    detail = f"{ours * 1e3:.2f} ms"
    report("snap.graph against nx.from_numpy_array", theirs / ours, at_least=3, detail=detail)
    ours, theirs = best_times(
        lambda: idg.degree_distribution(idg.stimulatory_view(snap, 0.2), "in"),
        lambda: filtered_by_networkx(graph, 0.2),
        rounds=200,
    )
    detail = f"{ours * 1e3:.2f} ms"
    report("A view's degrees against nx.subgraph_view", theirs / ours, at_least=15, detail=detail)
    ours, theirs = best_times(lambda: loop(run), lambda: loop_by_networkx(run), rounds=3)
    detail = f"{ours / 200 * 1e3:.2f} ms a step"
    report("A loop over snap.graph against nx.from_numpy_array", theirs / ours, detail=detail)
    times = np.random.default_rng(1).integers(len(run), size=100)
    some, whole = best_times(lambda: [run[t] for t in times], lambda: idg.simulate(10_000, seed=1))
    detail = f"{some * 10:.2f} and {whole * 1e3:.0f} ms"
    report("run[t] as a share of the whole run", some / 100 / whole, at_most=0.1, detail=detail)
    peak = peak_megabytes("import idiograph; idiograph.simulate(100_000, seed=1)")
    report("100,000 steps", peak, "MB", at_most=500)


def process():
    def python(*words, **env):
        command = [sys.executable, *words]
        return lambda: subprocess.run(
            command, env=os.environ | env, check=True, capture_output=True
        )

    with tempfile.TemporaryDirectory() as folder:
        words = ("-m", "idiograph", "run", "--seed", "1", "--force", "--out", f"{folder}/out")
        run = python(*words, NUMBA_CACHE_DIR=f"{folder}/cache")
        (cold,) = best_times(run, rounds=1)
        imports = python(
            "-c", "import numba, networkx, pandas, h5py, scipy.optimize, matplotlib.figure"
        )
        warm, bare, helping = best_times(
            run, imports, python("-m", "idiograph", "--help"), rounds=3
        )
    for name, seconds in (("run, first time", cold), ("run, again", warm), ("--help", helping)):
        detail = f"{seconds:.2f} s"
        report(f"idiograph {name}, against importing its libraries", seconds / bare, detail=detail)


if __name__ == "__main__":
    graphs()
    process()
    finish()
