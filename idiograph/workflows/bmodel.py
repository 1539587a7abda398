"""The B model, solved for a file of affinities or for random shapes, and written to a folder."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from idiograph.base.files.atomic import write_text
from idiograph.base.files.result_folder import ResultFolder
from idiograph.base.version import __version__
from idiograph.bmodel.shape_space import random_shapes, shape_space_affinities
from idiograph.bmodel.simulation import require_room, simulate
from idiograph.bmodel.solution import Solution, require_table_room
from idiograph.io.read.graph import read_graph
from idiograph.io.write.csv import write_csv
from idiograph.io.write.graphml import write_graphml
from idiograph.plots.bmodel import plot_bmodel
from idiograph.plots.style import new_figure, save_figure

RESULT_NAMES = ("populations.csv", "populations.png", "network.graphml", "settings.json")

_ALWAYS_RECORDED = ("nodes", "weight", "table", "encoding", "decimal")


def write_bmodel(
    source: dict[str, Any],
    rates: Mapping[str, Any],
    out: Path,
    *,
    population: float | None,
    default_population: float,
    force: bool,
) -> Solution:
    """Solve the model, and write `RESULT_NAMES`.

    `source` holds a `file` and the options for reading it, or else those of random shapes.
    """
    affinities, listed = _read(**source) if "file" in source else (_drawn(**source), {})
    require_table_room(len(affinities) * rates["samples"])
    if source.get("nodes") and not listed and population is None:
        raise ValueError(
            f"{source['nodes']} has no column population. Add one, or use --population."
        )
    start = (listed or default_population) if population is None else population
    with ResultFolder.held(out, "bmodel") as results:
        results.prepare(RESULT_NAMES, force=force, inputs=[source.get("file"), source.get("nodes")])
        solution = simulate(affinities, start, progress=True, **rates)
        with results.writing() as folder:
            _write(solution, source, folder)
    return solution


def _drawn(clones: int, dimensions: int, radius: float, peak: float, seed: int) -> Any:
    require_room(max(clones, 0))
    points = random_shapes(clones, dimensions=dimensions, seed=seed)
    return shape_space_affinities(points, radius=radius, peak=peak)


def _read(file: Path, directed: bool | None = None, **reading: Any) -> tuple[Any, dict[Any, float]]:
    """Return the graph in a file, and the populations that it lists."""
    undirected = directed is False
    # A pair is often listed both ways. It counts as a repeat only if the user asks to merge those.
    # Otherwise the edges are read as they are listed, and missing reverses are added below.
    if directed is not None:
        reading["directed"] = directed or not reading.get("repeated")
    graph = read_graph(file, **reading)
    for one, other, data in list(graph.edges(data=True)):
        if data["weight"] and not graph.has_edge(other, one):
            if not undirected:
                raise ValueError(
                    f"{file} has {one!r}→{other!r} but not its reverse, and affinities must be "
                    "symmetric; add --undirected if the file lists each pair once."
                )
            graph.add_edge(other, one, weight=data["weight"])
    return graph, {node: x for node, x in graph.nodes(data="population") if x is not None}


def _recorded(source: dict[str, Any]) -> dict[str, Any]:
    """Return the source as settings.json has it, where the rarer options stand only if given."""
    if "file" not in source:
        return source
    recorded = {"file": source["file"], "undirected": source.get("directed") is False}
    recorded |= {name: source.get(name) for name in _ALWAYS_RECORDED}
    return recorded | {name: value for name, value in source.items() if value}


def _write(solution: Solution, source: dict[str, Any], folder: Path) -> None:
    write_graphml(solution.graph, folder / "network.graphml")
    write_csv(solution.to_frame(), folder / "populations.csv")
    with new_figure(9, 6) as figure:
        plot_bmodel(solution, ax=figure.add_subplot())
    save_figure(figure, folder / "populations.png")
    settings = {"idiograph": __version__, "affinities": _recorded(source), **solution.parameters}
    settings["populations"] = solution.populations[0].tolist()
    write_text(folder / "settings.json", json.dumps(settings, indent=2, default=str) + "\n")
