"""A drawing of one graph, with a key to its sizes, widths and colours."""

from __future__ import annotations

import networkx as nx
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idiograph.base.arrays import Floats, Integers, Mask
from idiograph.base.display import counted
from idiograph.base.files.atomic import PathLike
from idiograph.base.warning import warn
from idiograph.io.write.exported_graph import Contents, HasGraph, amounts, contents_of, plain_value
from idiograph.io.write.node_style import looks_of
from idiograph.io.write.positions import Layout, Positions, given_places
from idiograph.plots.fonts import fit_fonts
from idiograph.plots.network.colouring import Colouring
from idiograph.plots.network.node_values import ByNode, values_in_graph
from idiograph.plots.network.sheet import (
    GREY,
    MOST_NOTABLE,
    ChosenScale,
    EdgePen,
    Mark,
    Scale,
    Sheet,
    bends_of,
    draw_key,
)
from idiograph.plots.style import BLUE, PURPLE, SKY, VERMILION, new_figure, save_figure

_INCHES = (9, 10)
_LEAST_HUB_DEGREE = 8


def draw_network(
    graph: nx.Graph | HasGraph,
    *,
    ax: Axes | None = None,
    color: ByNode | None = None,
    size: ByNode | None = None,
    labels: bool | None = None,
    seed: int = 0,
    positions: Positions | None = None,
) -> Axes:
    """Draw a view, a snapshot or any networkx graph.

    Discs grow with ``population``, or with the degree where no node has one. Heavier edges are
    wider and darker, and a key gives both scales. Nodes with ``antigen`` are vermilion and ringed.
    Hubs are dark blue: up to ten nodes, with at least 8 edges and three times the median degree.

    Parameters
    ----------
    graph : Snapshot or networkx.Graph
        The network: a snapshot, a view or a networkx graph of your own.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on.

        By default a new pyplot figure that is large enough for 100 nodes.
    color : str, dict or function, optional
        What colours the nodes: the name of a node attribute, a dict by node or by label, or a
        metric, which is a function of the graph that returns a dict by node. Text and booleans
        get a colour for each category, and numbers get shades.

        Antigen is then shown by the rings alone, and hubs by their bold labels.
    size : str, dict or function, optional
        What the discs grow with, given as for `color`. It must hold numbers.
    labels : bool, optional
        Whether to name the nodes. By default all are named if there are at most 300, and otherwise
        only a few that stand out.
    seed : int, default 0
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        Another seed gives another layout.
    positions : mapping of node to (x, y), optional
        The places of the nodes, instead of a layout from `seed`. A `Layout` is kept as it is. Of
        any other mapping, such as ``nx.circular_layout(graph)``, only the shape counts.

        Drawings that share a `Layout` also share their frame.

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    layout, animate, write_graphml

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(1000, params=idg.Parameters(clusters=20), seed=1)
    >>> ax = idg.draw_network(run[-1].view("D+0.2"))
    >>> ax.get_title()
    '20 nodes and 24 edges at t = 1000'
    >>> import networkx as nx
    >>> ax = idg.draw_network(nx.karate_club_graph(), color="club", size=nx.pagerank)
    """
    contents = contents_of(graph)
    colouring = None if color is None else Colouring.of(values_in_graph("color", color, contents))
    ends = np.array(contents.ends, np.int64).reshape(-1, 2)
    degrees = np.bincount(ends.ravel(), minlength=len(contents.names))
    size_scale, sizes, skewed = _sizes(contents, size, degrees)
    looks = looks_of(contents, seed=seed, positions=positions)
    if ax is None:
        import matplotlib.pyplot as plt

        ax = _whole_axes(plt.figure(figsize=_INCHES))
    extent = given_places(positions, list(positions)) if isinstance(positions, Layout) else None
    dosed, hubs = looks.has_antigen, _hubs(degrees)
    key_height = colouring.key_height if colouring else 0
    sheet = Sheet(ax, looks.places, size_scale, extent=extent, skewed=skewed, colour_key=key_height)
    radii = sheet.radii(sizes)

    signed = _weights(contents)
    weights, below_zero = np.abs(signed), signed < 0
    scale = Scale.of("|Weight|" if below_zero.any() else "Weight", weights)
    pen = EdgePen(sheet, scale, len(ends), contents.graph.is_directed())
    bends = bends_of(ends, weights, looks.places, radii)
    pen.draw(ends, weights, bends, radii, colours=np.where(below_zero, PURPLE, GREY).tolist())

    ringed = dosed & (dosed.sum() <= MOST_NOTABLE)
    if colouring:
        colours, dark = colouring.colours[0].tolist(), colouring.is_dark
        marks = [Mark("Has antigen", VERMILION, "glow")] if ringed.any() else []
    else:
        colours, dark = np.select([dosed, hubs], [VERMILION, BLUE], SKY).tolist(), hubs & ~dosed
        marks = [Mark("Has antigen", VERMILION, "o")] if dosed.any() else []
        if dark.any():
            marks.append(Mark(f"Hub: {degrees[hubs].min():,} or more edges", BLUE, "o"))
    sheet.draw_discs(radii, colours)
    sheet.draw_on_top(radii, colours, hubs | ringed)
    sheet.draw_rings(radii, ringed, filled=True)
    reach = sheet.with_rings(radii, ringed)
    notable, beside = hubs | ringed, ringed & bool(colouring)
    sheet.draw_labels(
        contents.labels, reach, show=labels, notable=notable, dark=dark, beside=beside
    )

    if below_zero.any():
        marks.append(Mark("Negative weight", PURPLE, "-"))
    draw_key(pen, marks)
    if colouring:
        colouring.draw_key(sheet)
    title, time = (
        f"{counted(len(degrees), 'node')} and {counted(len(ends), 'edge')}",
        contents.graph.graph.get("time"),
    )
    title += "" if time is None else f" at t = {time}"
    ax.set_title(title, fontsize=max(7, 1.15 * sheet.em * sheet.points_per_unit), parse_math=False)
    fit_fonts(ax)
    return ax


def _sizes(
    contents: Contents, size: ByNode | None, degrees: Integers
) -> tuple[Scale, Floats, bool]:
    """Return the sizes' scale, the sizes, and whether a few are far above the rest."""
    if size is not None:
        values = values_in_graph("size", size, contents)
        (sizes,) = values.numbers()
        scale = ChosenScale.of(values.title, sizes)
        return scale, sizes, 2 * (scale.shares(sizes) < 0.25).sum() > len(sizes)
    if any("population" in data for data in contents.node_data):
        sizes = amounts(contents.node_data, "population")
        return Scale.of("Population", sizes), sizes, False
    return Scale.of("Degree", degrees), degrees.astype(float), bool(_hubs(degrees).any())


def _weights(contents: Contents) -> Floats:
    """Return the edges' weights, with 1 for one that has none, as in networkx."""
    if not any("weight" in data for data in contents.edge_data):
        return np.zeros(len(contents.edge_data))  # The key leaves out weights that are all 0.
    given = [plain_value(data.get("weight", 1)) for data in contents.edge_data]
    usable = [isinstance(weight, int | float) and abs(weight) < 1e308 for weight in given]
    if not all(usable):
        example = contents.edge_data[usable.index(False)]["weight"]
        warn(
            f"The weight of {usable.count(False):,} of {counted(len(given), 'edge')} is not a "
            f"finite number, for example {example!r}. Such a weight is drawn as 1."
        )
    return np.array([weight if ok else 1 for weight, ok in zip(given, usable, strict=True)], float)


def write_drawing(
    graph: nx.Graph | HasGraph, path: PathLike, *, seed: int = 0, positions: Positions | None = None
) -> None:
    """Save `draw_network` as a PNG, PDF or SVG file."""
    with new_figure(*_INCHES) as figure:
        draw_network(graph, ax=_whole_axes(figure), seed=seed, positions=positions)
    save_figure(figure, path)


def _whole_axes(figure: Figure) -> Axes:
    """Return axes of a size that is known beforehand, since letters and lines follow it."""
    figure.set_layout_engine("none")
    return figure.subplots(gridspec_kw={"left": 0.02, "right": 0.98, "bottom": 0.01, "top": 0.96})


def _hubs(degrees: Integers) -> Mask:
    """Return the few nodes with far more edges than most. Nodes that tie are all in or all out."""
    if len(degrees) == 0:
        return np.zeros(0, bool)
    runners_up = np.sort(degrees)[:-MOST_NOTABLE].max(initial=0)
    least = max(_LEAST_HUB_DEGREE, 3 * float(np.median(degrees)), runners_up + 1)
    return np.asarray(degrees >= least)
