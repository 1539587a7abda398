"""A palette that fits a user's categories or numbers, and its key."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.patches import Circle
from numpy.typing import NDArray

from idiograph.base.arrays import Mask
from idiograph.plots.network.node_values import NodeValues
from idiograph.plots.network.sheet import OUTLINE, Sheet, differ, round_values, text_width
from idiograph.plots.style import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION

NO_VALUE, OTHERS = "#D4D4D4", "#505050"

_FEW_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, "#F0E442", VERMILION)
# These are the dark and then the light colours of tab20, without its two greys.
_MANY_COLOURS = [
    to_hex(colormaps["tab20"](k)) for k in (*range(0, 20, 2), *range(1, 20, 2)) if k // 2 != 7
]
_SHADES = 129  # A GIF can hold them all, and one lies in the middle.
_LONGEST_NAME = 34

# These lengths are multiples of the size of the key's letters.
_ROW, _BAR_WIDTH, _KEY_WIDTH = 1.5, 26, 52


class Bar(NamedTuple):
    """The shades that stand for the numbers from `low` to `high`."""

    low: float
    high: float
    shades: list[str]
    whole: bool  # This is true if the numbers are counts.

    def ticks(self) -> list[float]:
        """Return round numbers to write below it, and fewer if they are long."""
        are_short = self.high - self.low >= 0.01 and max(-self.low, self.high) < 1e4
        ticks = round_values(self.low, self.high, 7 if are_short else 3)
        return [tick for tick in ticks if not self.whole or abs(tick - round(tick)) < 1e-6]


@dataclass(frozen=True)
class Colouring:
    """The colour of each node in each frame, and what the colours mean."""

    title: str
    colours: NDArray[np.str_]  # [row, node], with rows as in `NodeValues`
    swatches: list[tuple[str, str]]  # Each is a text and its colour.
    bar: Bar | None = None

    @classmethod
    def of(cls, values: NodeValues) -> "Colouring":
        """Return shades if all values are numbers, and otherwise a colour for each category."""
        if any(isinstance(value, str | bool) for row in values.rows for value in row):
            colours, swatches, bar = *_by_category(values), None
        else:
            colours, swatches, bar = _by_number(values)
        missing = [("No value", NO_VALUE)] if (colours == NO_VALUE).any() else []
        return cls(_fitted(values.title), colours, swatches + missing, bar)

    @property
    def palette(self) -> list[str]:
        """Every colour of the nodes and the key."""
        return [*(self.bar.shades if self.bar else ()), *(colour for _, colour in self.swatches)]

    @property
    def is_dark(self) -> Mask:
        """Which nodes of the first row need white letters."""
        lightness = [np.dot(to_rgb(colour), (0.3, 0.59, 0.11)) for colour in self.colours[0]]
        return np.array(lightness) < 0.45

    @property
    def key_height(self) -> float:
        """The room that `draw_key` needs, as a multiple of the size of its letters."""
        return _ROW * (1.4 + (2 if self.bar else -(-len(self.swatches) // self._grid()[0])))

    def draw_key(self, sheet: Sheet) -> None:
        """Draw the title, and below it the bar and the swatches."""
        ax = sheet.key_axes(of_colours=True)
        ax.set(xlim=(-_KEY_WIDTH / 2, _KEY_WIDTH / 2), ylim=(self.key_height, 0))
        write = partial(sheet.write, ax, size=sheet.em, va="center", color=".15")
        outline: dict[str, Any] = {"edgecolor": OUTLINE, "lw": 0.5 * sheet.pen}
        write((0, 0.8 * _ROW), self.title, ha="center")
        columns, width = self._grid()
        left = -columns * width / 2
        if self.bar:
            low, high, shades, _ = self.bar
            sides = np.linspace(-_BAR_WIDTH / 2, _BAR_WIDTH / 2, len(shades) + 1)
            top, bottom = 1.45 * _ROW, 2.15 * _ROW
            # Each box reaches to the bar's end, so that no seam shows between two.
            boxes = [[(x, top), (sides[-1], top), (sides[-1], bottom), (x, bottom)] for x in sides]
            ax.add_collection(PolyCollection(boxes[:-1], facecolors=shades, lw=0), autolim=False)
            for number in self.bar.ticks():
                x = _BAR_WIDTH * ((number - low) / (high - low) - 0.5)
                ax.plot([x, x], [bottom, bottom + 0.25], color=".15", lw=0.8 * sheet.pen)
                write((x, 2.8 * _ROW), f"{number:,.12g}", ha="center")
            left = _BAR_WIDTH / 2 + 2.5
        for index, (text, colour) in enumerate(self.swatches):
            x, y = left + index % columns * width + 0.7, (1.8 + index // columns) * _ROW
            ax.add_artist(Circle((x, y), 0.5, facecolor=colour, **outline))
            write((x + 0.9, y), text)

    def _grid(self) -> tuple[int, float]:
        """Return the number of the swatches' columns, and the width of each."""
        width = 2.6 + max((text_width(text) for text, _ in self.swatches), default=0)
        return max(1, min(len(self.swatches), int(_KEY_WIDTH / width))), width


def _by_category(values: NodeValues) -> tuple[NDArray[np.str_], list[tuple[str, str]]]:
    """Of too many categories, the most common get a colour each and the others share one."""
    rows = [["" if value is None else str(value) for value in row] for row in values.rows]
    counts = Counter(name for row in rows for name in row if name)
    palette = _FEW_COLOURS if len(counts) <= len(_FEW_COLOURS) else _MANY_COLOURS
    common = sorted(sorted(counts, key=_natural), key=counts.__getitem__, reverse=True)
    colours = dict(zip(sorted(common[: len(palette)], key=_natural), palette, strict=False))
    swatches = [(_fitted(name), colour) for name, colour in colours.items()]
    if others := len(counts) - len(colours):
        swatches.append((f"{others:,} more", OTHERS))
    colours[""] = NO_VALUE
    return np.array([[colours.get(name, OTHERS) for name in row] for row in rows]), swatches


def _by_number(values: NodeValues) -> tuple[NDArray[np.str_], list[tuple[str, str]], Bar | None]:
    """Numbers of both signs go from blue through yellow, which is 0, to red."""
    numbers = values.numbers()
    known = ~np.isnan(numbers)
    low, high = numbers[known].min(initial=np.inf), numbers[known].max(initial=-np.inf)
    if not differ(low, high):
        return np.where(known, SKY, NO_VALUE), [(f"{low:,.10g}", SKY)] if known.any() else [], None
    name = "viridis"
    if low < 0 < high:
        name, high = "RdYlBu_r", max(-low, high)
        low = -high
    shades = [to_hex(shade) for shade in colormaps[name](np.linspace(0, 1, _SHADES))]
    levels = np.rint((np.where(known, numbers, low) - low) / (high - low) * (_SHADES - 1))
    colours = np.where(known, np.take(shades, levels.astype(int)), NO_VALUE)
    return colours, [], Bar(low, high, shades, whole=bool((numbers[known] % 1 == 0).all()))


def _natural(name: str) -> list[str]:
    """Return what sorts "V2" before "V10"."""
    return [re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold()), name]


def _fitted(name: str) -> str:
    """Return a name on one line. A long one loses its middle, since many begin alike."""
    name, half = " ".join(name.splitlines()), _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"
