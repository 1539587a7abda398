"""The look that all figures share, and saving them."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, cast

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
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


def legend_above(ax: Axes, columns: int = 4, **options: Any) -> None:
    """Put the legend above the axes, where it cannot cover data."""
    compact = {"borderpad": 0, "columnspacing": 1, "handlelength": 1.4, "handletextpad": 0.4}
    options = {"scatteryoffsets": [0.8]} | options  # A dose's mark hangs below its point.
    ax.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, frameon=False, **compact, **options
    )


def literal(text: str) -> str:
    """Return a user's text such that matplotlib does not take it for mathematics."""
    return text.replace("$", r"\$")
