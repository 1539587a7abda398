"""The views and degree fits of a user's own graph."""

import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx
import pandas as pd

from idiograph.base.checks import seed_or_drawn
from idiograph.base.files.result_folder import ResultFolder
from idiograph.graphs.views import DEFAULT_VIEWS, View, checked_views
from idiograph.io.read.graph import read_described
from idiograph.io.write.csv import write_csv
from idiograph.io.write.graphml import write_graphml
from idiograph.stats.fit_tables import degree_tables

_TABLES = ("degree_distributions.csv", "fits.csv")
_GRAPH_NAMES = re.compile(r"D([-+][\d.]+)?\.graphml")


class Analysis(NamedTuple):
    """The graph, how it was read, its fits, and the names of the files written."""

    graph: nx.DiGraph
    description: str
    fits: pd.DataFrame
    written: list[str]


def analyze_file(
    file: Path,
    reading: Mapping[str, Any],
    views: Iterable[str],
    *,
    seed: int,
    out: Path | None,
    force: bool,
) -> Analysis:
    """Fit the degrees of each view. With `out`, write the tables and the views there."""
    chosen, seed = checked_views(views or DEFAULT_VIEWS), seed_or_drawn(seed)
    for view in chosen:
        view.require_only_weights()
    with ResultFolder.held(out, "analyze") if out else nullcontext() as results:
        if results:
            names = [*_TABLES, *(f"{view.name}.graphml" for view in chosen)]
            results.prepare(names, force=force, inputs=[file, reading.get("nodes")])
        graph, description = read_described(file, **reading)
        if not graph:
            raise ValueError(f"{file} holds no nodes, so there is nothing to analyze.")
        _refuse_filters_of_negative_weights(file, graph, chosen)
        graphs = {view.name: view.of(graph) for view in chosen}
        distributions, fits = degree_tables(graphs, seed=seed)
        if not results:
            return Analysis(graph, description, fits, [])
        with results.writing(_GRAPH_NAMES) as folder:
            for table, name in zip((distributions, fits), _TABLES, strict=True):
                write_csv(table, folder / name)
            for name, view in graphs.items():
                write_graphml(view, folder / f"{name}.graphml")
        return Analysis(graph, description, fits, results.written)


def _refuse_filters_of_negative_weights(
    file: Path, graph: nx.DiGraph, views: Iterable[View]
) -> None:
    filters = [view.name for view in views if view.sign]
    for source, target, weight in graph.edges(data="weight") if filters else ():
        if weight < 0:
            raise ValueError(
                f"The edge {source!r}→{target!r} in {file} has weight {weight}, but the view "
                f"{filters[0]} needs weights of at least 0. Use --negative drop to leave out such "
                "edges, or --negative absolute to make them positive. Or use only --view D, which "
                "keeps them."
            )
