"""A drawing of a network, with the looks that its export has in Gephi."""

from __future__ import annotations

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.patheffects import withStroke

from idiograph.base.files.atomic import PathLike
from idiograph.io.write.attribute_columns import amounts
from idiograph.io.write.exported_graph import Contents, HasGraph, contents_of
from idiograph.io.write.layout import Positions
from idiograph.io.write.node_style import (
    ANTIGEN_COLOUR,
    LARGEST_RADIUS,
    PLAIN_COLOUR,
    Looks,
    looks_of,
)
from idiograph.plots.style import new_figure, save_figure

_INCHES = 9
_MOST_LABELS = 300
_MOST_ARROWHEADS = 1000
_PLAIN, _ANTIGEN = ((r / 255, g / 255, b / 255) for r, g, b in (PLAIN_COLOUR, ANTIGEN_COLOUR))
_EDGE_GREY = 0.25
_BENDS = (0.2, -0.2, 0.45, -0.45, 0.7, -0.7)  # radians, the preferred first
_ALONG = np.linspace(0, 1, 16)
_ARROWHEAD = (0, -14 + 6j, -14 - 6j)  # its corners, pointing along the real axis


def draw_network(
    graph: nx.Graph | HasGraph,
    *,
    ax: Axes | None = None,
    labels: bool | None = None,
    seed: int = 0,
    positions: Positions | None = None,
) -> Axes:
    """Draw a view, a snapshot or any networkx graph.

    Discs grow with ``population``, nodes with ``antigen`` are vermilion, and heavier edges are
    wider and darker. Past 1,000 edges they fade and lose their arrowheads: draw a sparser view.

    Parameters
    ----------
    graph : Snapshot or networkx.Graph
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default a new pyplot figure that is large enough for 100 nodes.
    labels : bool, optional
        Whether to name the nodes; by default if there are at most 300.
    seed, positions
        The layout, as in `write_graphml`, which gives the same one.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import idiograph as idg
    >>> from matplotlib.figure import Figure
    >>> view = idg.simulate(3000, seed=1)[-1].view("D+0.2")
    >>> ax = idg.draw_network(view, ax=Figure(figsize=(9, 9)).subplots())
    >>> len(ax.texts)
    100
    """
    contents = contents_of(graph)
    looks = looks_of(contents, seed=seed, positions=positions)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(figsize=(_INCHES, _INCHES), layout="constrained").subplots()
    reach = np.abs(looks.places).max(axis=0, initial=3 * LARGEST_RADIUS) + 2.5 * LARGEST_RADIUS
    ax.set(xlim=(-reach[0], reach[0]), ylim=(-reach[1], reach[1]), aspect="equal")
    ax.set_axis_off()
    _draw_edges(ax, contents, looks)
    discs = [Circle(place, radius) for place, radius in zip(looks.places, looks.radii, strict=True)]
    colours = [_ANTIGEN if marked else _PLAIN for marked in looks.has_antigen]
    ax.add_collection(PatchCollection(discs, facecolors=colours, edgecolors="none", zorder=2))
    if len(discs) <= _MOST_LABELS if labels is None else labels:
        _draw_labels(ax, contents, looks)
    _explain(ax, contents, looks)
    return ax


def write_drawing(
    graph: nx.Graph | HasGraph, path: PathLike, *, seed: int = 0, positions: Positions | None = None
) -> None:
    """Save `draw_network` as a PNG, PDF or SVG file."""
    with new_figure(_INCHES, _INCHES) as figure:
        draw_network(graph, ax=figure.subplots(), seed=seed, positions=positions)
    save_figure(figure, path)


def _draw_edges(ax: Axes, contents: Contents, looks: Looks) -> None:
    if not contents.ends:
        return
    weights = amounts(contents.edge_data, "weight")
    shares = weights / weights.max() if weights.any() else np.full(len(weights), 0.5)
    fading = min(1.0, _MOST_ARROWHEADS / len(weights))
    colours = np.full((len(weights), 4), _EDGE_GREY)
    colours[:, 3] = 0.3 * fading + 0.55 * shares * (shares + (1 - shares) * fading)
    tails, heads = np.transpose(contents.ends)
    points = looks.places @ [1, 1j]
    way = np.exp(1j * np.angle(points[heads] - points[tails]))
    turns = np.exp(1j * _bends(contents.ends, points, looks.radii))
    leaving, arriving = way * turns, way / turns
    starts = points[tails] + leaving * looks.radii[tails]
    tips = points[heads] - arriving * looks.radii[heads]
    loops = tails == heads
    if contents.graph.is_directed() and len(weights) <= _MOST_ARROWHEADS:
        arrows = _xy((tips[:, None] + arriving[:, None] * _ARROWHEAD)[~loops])
        ax.add_collection(PolyCollection(arrows, facecolors=colours[~loops], edgecolors="none"))
        tips = tips + _ARROWHEAD[1].real * arriving
    lines = _curves(starts, leaving, tips)
    ring = 0.7 * np.exp(2j * np.pi * _ALONG) - 1j
    lines[loops] = points[tails[loops], None] + np.outer(looks.radii[tails[loops]], ring)
    widths = 0.5 + 1.1 * shares
    ax.add_collection(LineCollection(_xy(lines), colors=colours, linewidths=widths, zorder=1))


def _bends(ends: list[tuple[int, int]], points: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Return an angle for each edge that takes it past other nodes, where it would seem to end."""
    bends = np.full(len(ends), _BENDS[0])
    if len(ends) > _MOST_ARROWHEADS or len(points) > _MOST_LABELS:
        return bends
    present = set(ends)
    for index, (tail, head) in enumerate(ends):
        # A mutual pair stays apart if both bend to their left.
        angles = np.array(_BENDS[::2] if (head, tail) in present else _BENDS)
        leaving = np.exp(1j * (np.angle(points[head] - points[tail]) + angles))
        curves = _curves(points[[tail]], leaving, points[[head]])
        room = np.abs(curves[:, :, None] - points).min(axis=1) - radii
        room[:, [tail, head]] = np.inf
        bends[index] = angles[room.min(axis=1).clip(max=6).argmax()]
    return bends


def _curves(starts: np.ndarray, leaving: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Return points along quadratic Bézier curves that set out in the directions `leaving`."""
    middles, t = starts + leaving * np.abs(stops - starts) / 2, _ALONG
    corners = np.stack(np.broadcast_arrays(starts, middles, stops), axis=-1)
    return np.asarray(corners @ [(1 - t) ** 2, 2 * t * (1 - t), t**2])


def _xy(shapes: np.ndarray) -> list[np.ndarray]:
    return list(np.stack((shapes.real, shapes.imag), axis=-1))


def _draw_labels(ax: Axes, contents: Contents, looks: Looks) -> None:
    """Put each label inside its disc if it fits there, and otherwise above it."""
    width = min(ax.bbox.width, ax.bbox.height) * 72 / ax.figure.dpi
    points_per_unit = width / (2 * max(ax.get_xlim()[1], ax.get_ylim()[1]))
    size = float(np.clip(15 * points_per_unit, 5, 12))
    for label, (x, y), radius in zip(contents.labels, looks.places, looks.radii, strict=True):
        inside = 0.33 * size * max(len(label), 2) <= radius * points_per_unit
        ax.text(
            x,
            y if inside else y + radius + 1,
            label,
            fontsize=size,
            color="black",
            ha="center",
            va="center_baseline" if inside else "bottom",
            parse_math=False,
            path_effects=[] if inside else [withStroke(linewidth=2, foreground="white")],
            zorder=3,
        )


def _explain(ax: Axes, contents: Contents, looks: Looks) -> None:
    time = contents.graph.graph.get("time")
    title = f"{len(contents.names):,} nodes and {len(contents.ends):,} edges"
    ax.set_title(title if time is None else f"{title} at t = {time}", parse_math=False)
    keys = []
    if len(set(looks.radii)) > 1:
        keys.append((_PLAIN, "larger: higher population"))
    if looks.has_antigen.any():
        keys.append((_ANTIGEN, "has antigen"))
    if keys:
        marks = [Line2D([], [], marker="o", ls="", ms=9, color=c, label=text) for c, text in keys]
        ax.legend(
            handles=marks, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=2, frameon=False
        )
