"""The key below a network: what sizes, widths and colours stand for."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from matplotlib.patches import Circle

from idiograph.base.arrays import Floats
from idiograph.plots.network.edges import GREY, EdgePen
from idiograph.plots.style import SKY

# In units of the key's letters.
_SAMPLE_WIDTH = 4.8
_MARKS_WIDTH = 16
_GAP = 2


class Mark(NamedTuple):
    """A colour's meaning. `style` is "o" for a disc, "ring", or a line's "-" or "--"."""

    text: str
    colour: str
    style: str


def draw_key(pen: EdgePen, marks: Sequence[Mark]) -> None:
    """Draw samples of discs and lines, and up to four marks.

    The key has the network's own units, so its discs are true at any size of the figure.
    """
    sheet, (_, _, width, height) = pen.sheet, pen.sheet.key_box
    sizes, weights, em = sheet.sizes.samples(), pen.weights.samples(), sheet.em
    widths = [len(sizes) * _SAMPLE_WIDTH, len(weights) * _SAMPLE_WIDTH, bool(marks) * _MARKS_WIDTH]
    widths = [em * (each + _GAP) if each else 0 for each in widths]
    lefts = (width - sum(widths) + _GAP * em) / 2 + np.cumsum([0, *widths])
    ax = sheet.ax.inset_axes(sheet.key_box, transform=sheet.ax.transData)
    ax.set(xlim=(0, width), ylim=(0, height))
    ax.set_axis_off()
    write = partial(sheet.write, ax, size=em, va="center", color=".15")

    def column(left: float, name: str, amounts: list[float]) -> Floats:
        middles = left + em * _SAMPLE_WIDTH * (np.arange(len(amounts)) + 0.5)
        if amounts:
            write((middles.mean(), height - 0.8 * em), name, ha="center")
        for x, amount in zip(middles, amounts, strict=True):
            number = f"{amount:,.0f}" if 1000 <= amount < 1e6 else f"{amount:.3g}"
            write((x, 0.8 * em), number, ha="center")
        return middles

    middles = column(lefts[0], sheet.sizes.name, sizes)
    for x, radius in zip(middles, sheet.radii(sizes), strict=True):
        ax.add_artist(Circle((x, height / 2), radius, facecolor=SKY, edgecolor="none"))
    middles = column(lefts[1], pen.weights.name, weights)
    if weights:
        shares, levels = pen.weights.shares(weights), np.full(len(weights), height / 2)
        # In a crowd the light edges are seen only where they overlap, which a sample cannot.
        opacities, ends = pen.opacities(shares).clip(0.15), (middles - 1.6 * em, middles + 1.6 * em)
        ax.hlines(levels, *ends, colors=GREY, linewidths=pen.widths(shares), alpha=opacities)
    for row, (text, colour, style) in enumerate(marks):
        x, y = lefts[2] + em, height / 2 + 1.35 * em * ((len(marks) - 1) / 2 - row)
        if style in ("o", "ring"):
            ring = {"fill": style == "o", "lw": 1.5 * sheet.pen}
            ax.add_artist(Circle((x, y), 0.45 * em, color=colour, **ring))
        else:
            ax.plot([x - em, x + em], [y, y], style, color=colour, lw=1.8 * sheet.pen)
        write((x + 1.6 * em, y), text)
