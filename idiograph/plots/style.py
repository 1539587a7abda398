"""The look that all figures share, and saving them."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from io import BytesIO
from math import ceil
from pathlib import Path
from typing import Any, cast

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.legend import Legend
from matplotlib.rcsetup import cycler

from idiograph.base.checks import one_of
from idiograph.base.files.atomic import PathLike, atomic_path
from idiograph.base.interrupts import interrupts_held
from idiograph.plots.fonts import fit_fonts

# Colour-blind readers can tell these colours of Okabe and Ito apart.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK = PALETTE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
)
# The look is not taken from seaborn, whose import would take a third of `idiograph run`'s time.
_LOOK = {
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "axes.grid"), False),
    **dict.fromkeys(("figure.facecolor", "axes.facecolor"), "white"),
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor"), ".15"),
    **dict.fromkeys(("xtick.color", "ytick.color"), ".15"),
    "axes.prop_cycle": cycler(color=PALETTE),
    "lines.solid_capstyle": "round",
}
_Y_AXIS_INCHES = 0.9  # The ticks and the label take about this much room.


class ShowableFigure(Figure):
    """A figure that a notebook can show before pyplot has set it up to show any."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi="figure")
        return picture.getvalue()


@contextmanager
def new_figure(width: float, height: float) -> Iterator[Figure]:
    """Yield a styled figure that needs no screen and leaves pyplot's state alone."""
    with rc_context(cast(Any, _LOOK)):
        figure = ShowableFigure(figsize=(width, height), layout="constrained")
        yield figure
        fit_fonts(figure)


def figure_format(path: PathLike) -> str:
    """Return the picture format that a file name asks for."""
    ending = one_of(f"The ending of {path}", Path(path).suffix.lower(), (".png", ".pdf", ".svg"))
    return ending[1:]


def save_figure(figure: Figure, path: PathLike) -> None:
    """Write a PNG, PDF or SVG file, whole or not at all."""
    with atomic_path(path) as scratch, interrupts_held():
        figure.savefig(scratch, format=figure_format(path), dpi=150)


def legend_above(ax: Axes, columns: int | None = None, **options: Any) -> int:
    """Put the legend above the axes, where it cannot cover data, and return its number of rows.

    By default it has as many columns as fit, up to four. A wider one would squeeze the axes.
    """
    place = {"loc": "lower left", "bbox_to_anchor": (0, 1), "frameon": False}
    compact = {"borderpad": 0, "columnspacing": 1, "handlelength": 1.4, "handletextpad": 0.4}
    options = {"scatteryoffsets": [0.8]} | options  # A dose's mark hangs below its point.
    legend = partial(ax.legend, **place, **compact, **options)
    if columns is None:
        columns = next((n for n in (4, 3, 2) if _width_of(legend(ncols=n)) <= _room_above(ax)), 1)
    ax.yaxis.get_offset_text().set_horizontalalignment("right")  # "1e10" stands clear of it.
    return ceil(len(legend(ncols=columns).texts) / columns)


def _width_of(legend: Legend) -> float:
    """Return a legend's width in pixels, with the fonts that its letters will get."""
    with warnings.catch_warnings(action="ignore"):  # The finished figure warns of lacking fonts.
        fit_fonts(legend)
        return legend.get_window_extent().width


def _room_above(ax: Axes) -> float:
    """Estimate the width in pixels that the axes will have once the figure is laid out."""
    cell = cast(SubplotSpec, ax.get_subplotspec()).get_topmost_subplotspec()
    widths = cast(list[float], cell.get_gridspec().get_width_ratios())
    share = sum(widths[column] for column in cell.colspan) / sum(widths)
    return share * ax.figure.bbox.width - _Y_AXIS_INCHES * ax.figure.dpi


def literal(text: str) -> str:
    """Return a user's text such that matplotlib does not take it for mathematics."""
    return text.replace("$", r"\$")


def abridged(text: str) -> str:
    """Return `literal` text without the middle of very long words, such as whole sequences."""
    return literal(re.sub(r"(\S{14})\S{9,}(\S{10})", r"\1…\2", text))
