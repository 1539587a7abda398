"""Axes that frame a network, and the nodes on them."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import PathCollection
from matplotlib.patches import Circle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Mask
from idiograph.io.write.node_style import LARGEST_RADIUS, radii_of_shares
from idiograph.plots.network.scale import Scale
from idiograph.plots.style import VERMILION

MOST_LABELS = 300
MOST_NOTABLE = 10  # more would no longer stand out
_LEAST_SPAN = 700.0
_FULL_WIDTH = 620  # points: the width at which lines and letters have their usual size
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])  # for a label, the preferred first


class _Letters(Artist):
    """Keeps texts in proportion to the network, whose size a figure's layout may yet change."""

    zorder = 0  # before the texts

    def __init__(self, points_per_unit: float) -> None:
        super().__init__()
        self.texts: list[Text] = []
        self._points_per_unit = points_per_unit
        self.set_in_layout(False)

    def draw(self, renderer: RendererBase) -> None:
        now = abs(self.get_transform().get_affine().get_matrix()[0, 0]) / renderer.points_to_pixels(
            1
        )
        for text in self.texts:
            text.set_fontsize(float(text.get_fontsize()) * now / self._points_per_unit)
        self._points_per_unit = now


class Sheet:
    """Frames `extent`, by default the nodes' `places`, with room for a key below.

    Lengths are in the layout's units. Lines and letters follow the size of the axes, so that
    a panel of a figure looks like a whole one.
    """

    def __init__(
        self,
        ax: Axes,
        places: Floats,
        sizes: Scale,
        *,
        extent: Floats | None = None,
        skewed: bool = False,  # sizes of which a few are far above the rest get a wider range
    ) -> None:
        self.ax, self.places, self.sizes = ax, places, sizes
        extent = places if extent is None else extent
        extent = extent if len(extent) else np.zeros((1, 2))
        # Or in a large graph all but the largest discs would be mere dots.
        self.magnified: float = max(1, len(extent) / 100) ** 0.3 if skewed else 1
        self._largest_share = 2 * self.magnified if skewed else 1
        largest = float(radii_of_shares(np.array(self._largest_share))) * self.magnified
        margin = largest + 1.2 * LARGEST_RADIUS * self.magnified
        low, high = extent.min(axis=0) - margin, extent.max(axis=0) + margin
        width = max(*(high - low), _LEAST_SPAN)
        left = (low[0] + high[0] - width) / 2
        self.em = width / 52  # the size of the key's letters
        key_height = 3.6 * self.em + 2 * max(largest, self.em)
        self.key_box = (left, low[1] - key_height, width, key_height)
        ax.set(xlim=(left, left + width), ylim=(low[1] - key_height, high[1]), aspect="equal")
        ax.set_axis_off()
        room = ax.get_position(original=True).transformed(ax.figure.transSubfigure).size
        pixels = min(room[0] / width, room[1] / (high[1] - low[1] + key_height))
        self.points_per_unit = float(pixels * 72 / ax.figure.dpi)
        self.pen = float(np.clip(self.points_per_unit * width / _FULL_WIDTH, 0.4, 1.5))
        self._letters = _Letters(self.points_per_unit)
        ax.add_artist(self._letters)

    def write(self, ax: Axes, place: ArrayLike, words: str, size: float, **looks: Any) -> Text:
        """Write plain text, with letters of a `size` in the layout's units."""
        x, y = np.asarray(place)
        text = ax.text(x, y, words, size=size * self.points_per_unit, parse_math=False, **looks)
        self._letters.texts.append(text)
        return text

    def radii(self, amounts: ArrayLike) -> Floats:
        """Return the radii of the discs that stand for these amounts."""
        return radii_of_shares(self.sizes.shares(amounts) * self._largest_share) * self.magnified

    def draw_discs(self, radii: Floats, colours: Sequence[str]) -> Artist:
        """Draw every node."""
        unit = Path.unit_circle()
        outlines = np.asarray(unit.vertices) * radii[:, None, None] + self.places[:, None]
        paths = [Path(outline, unit.codes) for outline in outlines]
        discs = PathCollection(paths, facecolors=colours, edgecolors="none", zorder=2)
        return self.ax.add_collection(discs, autolim=False)

    def draw_rings(self, radii: Floats, marked: Mask, *, filled: bool) -> list[Artist]:
        """Ring the nodes with antigen, whose discs are often the smallest of all."""
        rings = self.with_rings(radii, marked)
        glow = (VERMILION, 0.45 if filled else 0)
        looks: dict[str, Any] = {"fc": glow, "ec": VERMILION, "lw": 1.5 * self.pen, "zorder": 1.5}
        return [
            self.ax.add_artist(Circle(place, radius, **looks))
            for place, radius in zip(self.places[marked], rings[marked], strict=True)
        ]

    def with_rings(self, radii: Floats, marked: Mask) -> Floats:
        """Return how far each node reaches, with its ring if it is `marked`."""
        return radii + 0.7 * self.em * marked

    def draw_on_top(self, radii: Floats, colours: Sequence[str], marked: Mask) -> None:
        """Draw these nodes again, so that no other hides them."""
        for node in np.flatnonzero(marked).tolist():
            disc = Circle(self.places[node], radii[node], fc=colours[node], lw=0, zorder=2.5)
            self.ax.add_artist(disc)

    def draw_labels(
        self,
        labels: Sequence[str],
        radii: Floats,
        *,
        show: bool | None,
        notable: Mask,
        dark: Mask | None = None,
    ) -> list[Artist]:
        """Name all nodes, none or, if they are many and `show` is None, only the notable ones.

        A label goes inside its disc if it fits, and otherwise where it covers the least.
        """
        everyone = len(labels) <= MOST_LABELS if show is None else bool(show)
        nodes = np.flatnonzero(everyone | (notable & (show is None)))
        usual = min(self.em, float(np.clip(6 / self.points_per_unit, 15, 20)))
        taken = np.zeros((2 * len(nodes), 2, 2))  # the centres and half sides of discs and labels
        taken[: len(nodes), 0], taken[: len(nodes), 1] = self.places[nodes], radii[nodes, None]
        texts: list[Artist] = []
        for slot, node in enumerate(nodes.tolist(), len(nodes)):
            size, place = usual if everyone else 0.9 * self.em, self.places[node]
            half = size * np.array([0.33 * max(len(labels[node]), 2), 0.55])
            on_dark = dark is not None and dark[node]
            inside = half[0] <= radii[node] + (-0.1 if on_dark else 0.15) * size
            if not inside:
                options = place + _SIDES * (half + radii[node] + 0.15 * size)
                overlaps = half + taken[:slot, 1] - np.abs(options[:, None] - taken[:slot, 0])
                beyond = np.abs(options[:, 0] - np.mean(self.ax.get_xlim())) + half[0]
                lost = (beyond - self.key_box[2] / 2).clip(0) * size
                place = options[(overlaps.clip(0).prod(axis=2).sum(axis=1) + lost).argmin()]
                taken[slot] = place, half
            outline = withStroke(linewidth=2.5 * self.pen, foreground="white")
            text = self.write(
                self.ax,
                place,
                labels[node],
                size,
                fontweight="bold" if notable[node] else "normal",
                color="white" if inside and on_dark else "black",
                ha="center",
                va="center_baseline",
                path_effects=[] if inside else [outline],
                zorder=3,
            )
            texts.append(text)
        return texts
