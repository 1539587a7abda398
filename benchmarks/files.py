"""Exports against networkx's writers, how the readers scale, and the memory of a timeline."""

import gzip
import tempfile
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
from harness import best_times, finish, peak_megabytes, report, report_growth
from scipy.io import mmwrite

import idiograph as idg
from idiograph.io.write.gephi_tables import write_tables

Writer = Callable[[nx.DiGraph, Path], object]

TIMELINE = """
import idiograph as idg
run = idg.simulate(10_000, seed=1)
idg.write_timeline(run, {path!r}, start=5000, stop=5000 + {frames}, force=True)
"""


def writers(folder: Path) -> None:
    graph = idg.simulate(5000, seed=1)[-1].graph
    for name, ours, theirs, target in (
        ("GraphML", idg.write_graphml, nx.write_graphml, 1),
        ("GEXF", idg.write_gexf, nx.write_gexf, None),
    ):
        styled, plain, baseline = best_times(
            partial(ours, graph, folder / "styled"),
            partial(ours, graph, folder / "plain", style=False),
            partial(theirs, graph, folder / "networkx"),
            rounds=15,
        )
        for how, seconds in (("with a layout", styled), ("with style=False", plain)):
            report(
                f"{name} of D(5000) {how}: speed over networkx's",
                baseline / seconds,
                at_least=target,
                detail=f"{seconds * 1e3:.0f} ms against {baseline * 1e3:.0f} ms",
            )


def weighted_graph(size: int, degree: int) -> nx.DiGraph:
    graph = nx.gnm_random_graph(size, size * degree, seed=1, directed=True)
    weights = np.random.default_rng(1).random(size * degree).tolist()
    nx.set_edge_attributes(graph, dict(zip(graph.edges, weights, strict=True)), "weight")
    return graph


def lines_writer(header: str, line: str, pack: Callable[[bytes], bytes] = bytes) -> Writer:
    def write(graph: nx.DiGraph, path: Path) -> None:
        lines = (line.format(*edge) + "\n" for edge in graph.edges(data="weight"))
        path.write_bytes(pack((header + "".join(lines)).encode()))

    return write


def cpu_seconds(path: Path, repeats: int) -> float:
    """Return the time for one of several readings, whose graphs are all kept until the end."""
    start = time.process_time()
    graphs = [idg.read_graph(path) for _ in range(repeats)]
    return (time.process_time() - start) / len(graphs)


def allocated_megabytes(path: Path) -> float:
    tracemalloc.start()
    idg.read_graph(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def readers(folder: Path) -> None:
    warnings.filterwarnings("ignore", ".*(undirected|are taken as|repeated edge)")
    sparse = weighted_graph(1000, 10), weighted_graph(10_000, 10)
    dense = weighted_graph(100, 99), weighted_graph(315, 314)  # 9,900 and 98,910 edges
    formats: dict[str, Writer] = {
        "edges.graphml": partial(idg.write_graphml, style=False),
        "edges.gexf": partial(idg.write_gexf, style=False),
        "edges.csv": write_tables,
        "indexed.csv": lambda g, path: nx.to_pandas_edgelist(g, "u", "v").to_csv(path),
        "edges.xlsx": lambda g, path: nx.to_pandas_edgelist(g).to_excel(path, index=False),
        "matrix.csv": lambda g, path: nx.to_pandas_adjacency(g).to_csv(path),
        "networkx.txt": nx.write_edgelist,
        "snap.txt.gz": lines_writer("# Undirected graph\n", "{}\t{}", gzip.compress),
        "konect.tsv": lines_writer("% asym posweighted\n", "{} {} {} 1000"),
        "edges.sif": lines_writer("", "{} pp {}"),
        "edges.gml": nx.write_gml,
        "pajek.net": nx.write_pajek,
        "matrix.mtx": lambda g, path: mmwrite(path, nx.to_scipy_sparse_array(g)),
    }
    for name, write in formats.items():
        paths = [folder / f"small {name}", folder / f"large {name}"]
        for graph, path in zip(dense if name == "matrix.csv" else sparse, paths, strict=True):
            write(graph, path)
        # Ten small files in a row, so that both sides take as long and fill as much memory.
        times = np.min([list(map(cpu_seconds, paths, (10, 1))) for _ in range(5)], axis=0)
        for what, (small, large), unit in (
            ("CPU time", times * 1e3, "ms"),
            ("peak memory", map(allocated_megabytes, paths), "MB"),
        ):
            detail = f"{small:.0f} and {large:.0f} {unit}"
            report_growth(f"Reading {name}: {what} for 10 times the edges", large / small, detail)


def timeline(folder: Path) -> None:
    path = folder / "timeline.gexf"
    short, long = (peak_megabytes(TIMELINE.format(path=str(path), frames=n)) for n in (100, 1000))
    report(
        "Timeline of D: peak memory for 10 times the frames",
        long / short,
        at_most=1.1,
        detail=f"{short:.0f} and {long:.0f} MB; the file has {path.stat().st_size / 1e6:.0f} MB",
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for benchmark in (writers, readers, timeline):
            benchmark(Path(scratch))
    finish()
