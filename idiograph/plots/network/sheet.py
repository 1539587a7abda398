"""The parts of every picture of a network: its scales, nodes, curved edges, and the key below."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.colors import to_rgba_array
from matplotlib.patches import Circle
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from idiograph.base.arrays import Floats, Integers, Mask
from idiograph.base.display import shortened
from idiograph.io.write.node_style import LARGEST_RADIUS, radii_of_shares
from idiograph.plots.style import SKY, VERMILION

MOST_LABELS = 300
MOST_NOTABLE = 10  # If there were more, none would stand out.
_LEAST_SPAN = 700.0
_FULL_WIDTH = 620  # At this width in points, lines and letters have their usual size.
_SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])  # A label tries its sides in this order.

GREY, OUTLINE = "#303030", "#606060"
_GLOW = (VERMILION, 0.45)
_DOT = 2.5  # This is the radius of a node without a size, well below that for 0.
_CROWD = 1000  # With more edges than this, the light ones fade.
_MOST_GLOWING = 300
_MOST_ARROWHEADS = 3000
_HEAVY = 0.2  # Edges with this share of the largest weight stand out in a dense graph.
_MOST_DETOURS = 2000
_BENDS = (0.2, -0.2, 0.45, -0.45, 0.7, -0.7)  # These angles, in radians, are tried in order.
_ALONG = np.linspace(0, 1, 16)
_ARROWHEAD = np.array([0, -1 + 0.42j, -1 - 0.42j])  # It points along the real axis.

# These widths are multiples of the size of the key's letters.
_SAMPLE_WIDTH = 4.8
_MARKS_WIDTH = 16
_GAP = 2

_LONGEST_TITLE = 24


@dataclass(frozen=True)
class Scale:
    """Amounts from 0 to `most`, as shares of the largest disc or the widest line."""

    name: str
    least: float
    most: float
    whole: bool = False  # This is true if the amounts are counts.

    @classmethod
    def of(cls, name: str, amounts: ArrayLike) -> "Scale":
        """Return the scale that holds these amounts, none of which is negative."""
        values = np.asarray(amounts)
        least, most = (values.min(), values.max()) if values.size else (0, 0)
        return cls(name, float(least), float(most), values.dtype.kind in "iu")

    def shares(self, amounts: ArrayLike) -> Floats:
        """Return the amounts as shares from 0 to 1. Where none differ, all are middling."""
        values = np.asarray(amounts, float)
        return values / self.most if self.least < self.most else np.full(values.shape, 0.4)

    def samples(self) -> list[float]:
        """Return a few round amounts for a key, ascending."""
        if not self.least < self.most:
            return [self.most] if self.most else []
        digit, exponent = f"{self.most:.14e}".split("e")
        top = float(f"{digit[0]}e{exponent}")
        smaller = {_round(amount) for amount in (top / 10, top / 2.5) if amount > 0}
        return sorted({max(amount, 1) if self.whole else amount for amount in (*smaller, top)})

    def spelled(self, amount: float) -> str:
        """Return a sample as the key writes it."""
        return f"{amount:,.0f}" if 1000 <= amount < 1e6 else f"{amount:.3g}"


@dataclass(frozen=True)
class ChosenScale(Scale):
    """A user's sizes, with NaN for missing ones. With negative ones, shares begin at the least."""

    has_gaps: bool = False

    @classmethod
    def of(cls, name: str, amounts: ArrayLike) -> "ChosenScale":
        values = np.asarray(amounts, float)
        known = values[~np.isnan(values)]
        least, most = (known.min(), known.max()) if known.size else (np.nan, np.nan)
        least = least if differ(least, most) else most
        whole, has_gaps = bool((known % 1 == 0).all()), known.size < values.size
        return cls(shortened(name, _LONGEST_TITLE), float(least), float(most), whole, has_gaps)

    def shares(self, amounts: ArrayLike) -> Floats:
        values = np.asarray(amounts, float)
        if self.least < min(0, self.most):
            return np.asarray((values - self.least).clip(0) / (self.most - self.least))
        return np.where(np.isnan(values), np.nan, super().shares(values))

    def samples(self) -> list[float]:
        gap = [np.nan] * self.has_gaps
        if not self.least < self.most:
            return gap if math.isnan(self.most) else [self.most, *gap]
        samples = round_values(self.least, self.most, 4) if self.least < 0 else super().samples()
        middle = [] if gap else [samples[len(samples) // 2]]  # The key has room for three.
        return [*sorted({samples[0], *middle, samples[-1]}), *gap]

    def spelled(self, amount: float) -> str:
        return "No value" if math.isnan(amount) else f"{amount:,.6g}"


def differ(low: float, high: float) -> bool:
    """Return whether `high` is above `low` by more than rounding could explain."""
    return bool(high - low > max(1e-10 * abs(high), 1e-300))


def round_values(low: float, high: float, most: int) -> list[float]:
    """Return from two to about `most` round numbers between `low` and `high`, ascending."""
    size, slack = 10.0 ** math.floor(math.log10(high - low)), 1e-9 * (high - low)
    ticks = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low / size, high / size)
    return [tick * size + 0.0 for tick in ticks if low - slack <= tick * size <= high + slack]


def text_width(text: str) -> float:
    """Return about how wide a text is, as a multiple of the size of its letters."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return 0.66 * (len(text) - wide) + wide


def _round(amount: float) -> float:
    """Return the nearest of 1, 2 and 5 times a power of ten."""
    exponent, rest = divmod(math.log10(amount), 1)
    digit = min((1, 2, 5, 10), key=lambda digit: abs(math.log10(digit) - rest))
    return float(f"{digit}e{exponent:.0f}")


class _Letters(Artist):
    """Keeps texts in proportion to the network, whose size a figure's layout may yet change."""

    zorder = 0  # It is drawn before the texts.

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
        skewed: bool = False,  # If a few sizes are far above the rest, the range is wider.
        colour_key: float = 0,  # This is the height of a second key, as a multiple of its letters.
    ) -> None:
        self.ax, self.places, self.sizes = ax, places, sizes
        extent = places if extent is None else extent
        extent = extent if len(extent) else np.zeros((1, 2))
        # Without this, most discs of a large graph would be only dots.
        self.magnified: float = max(1, len(extent) / 100) ** 0.3 if skewed else 1
        self._largest_share = 2 * self.magnified if skewed else 1
        largest = float(radii_of_shares(np.array(self._largest_share))) * self.magnified
        margin = largest + 1.2 * LARGEST_RADIUS * self.magnified
        low, high = extent.min(axis=0) - margin, extent.max(axis=0) + margin
        width = max(*(high - low), _LEAST_SPAN)
        left = (low[0] + high[0] - width) / 2
        self.em = width / 52  # This is the size of the key's letters.
        key_height = 3.6 * self.em + 2 * max(largest, self.em)
        self.key_box = (left, low[1] - key_height, width, key_height)
        key_height += colour_key * self.em
        self._colour_key_box = (left, low[1] - key_height, width, colour_key * self.em)
        ax.set(xlim=(left, left + width), ylim=(low[1] - key_height, high[1]), aspect="equal")
        ax.set_axis_off()
        room = ax.get_position(original=True).transformed(ax.figure.transSubfigure).size
        pixels = min(room[0] / width, room[1] / (high[1] - low[1] + key_height))
        self.points_per_unit = float(pixels * 72 / ax.figure.dpi)
        self.pen = float(np.clip(self.points_per_unit * width / _FULL_WIDTH, 0.4, 1.5))
        self._outlines: dict[str, Any] = {"edgecolor": "none"}
        self.sample_looks: dict[str, Any] = {"facecolor": SKY, "edgecolor": "none"}
        if colour_key:  # A pale disc would be lost without an outline.
            self.sample_looks = {"facecolor": "white", "edgecolor": OUTLINE, "lw": 0.7 * self.pen}
            crowd = max(1, len(extent) / MOST_LABELS) ** 0.5
            self._outlines = {"edgecolor": OUTLINE, "linewidth": 0.5 * self.pen / crowd}
        self._letters = _Letters(self.points_per_unit)
        ax.add_artist(self._letters)

    def key_axes(self, *, of_colours: bool = False) -> Axes:
        """Return new, bare axes in the room of a key."""
        box = self._colour_key_box if of_colours else self.key_box
        ax = self.ax.inset_axes(box, transform=self.ax.transData)
        ax.set_axis_off()
        return ax

    def write(self, ax: Axes, place: ArrayLike, words: str, size: float, **looks: Any) -> Text:
        """Write plain text, with letters of a `size` in the layout's units."""
        x, y = np.asarray(place)
        text = ax.text(x, y, words, size=size * self.points_per_unit, parse_math=False, **looks)
        self._letters.texts.append(text)
        return text

    def radii(self, amounts: ArrayLike) -> Floats:
        """Return the radii of the discs that stand for these amounts."""
        radii = radii_of_shares(self.sizes.shares(amounts) * self._largest_share)
        return np.where(np.isnan(radii), _DOT, radii) * self.magnified

    def draw_discs(self, radii: Floats, colours: Sequence[str]) -> Artist:
        """Draw every node."""
        unit = Path.unit_circle()
        outlines = np.asarray(unit.vertices) * radii[:, None, None] + self.places[:, None]
        paths = [Path(outline, unit.codes) for outline in outlines]
        discs = PathCollection(paths, facecolors=colours, zorder=2, **self._outlines)
        return self.ax.add_collection(discs, autolim=False)

    def draw_rings(self, radii: Floats, marked: Mask, *, filled: bool) -> list[Artist]:
        """Ring the nodes with antigen, whose discs are often the smallest of all."""
        rings = self.with_rings(radii, marked)
        glow = _GLOW if filled else (VERMILION, 0)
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
            disc = Circle(self.places[node], radii[node], fc=colours[node], zorder=2.5)
            disc.set(**self._outlines)
            self.ax.add_artist(disc)

    def draw_labels(
        self,
        labels: Sequence[str],
        radii: Floats,
        *,
        show: bool | None,
        notable: Mask,
        dark: Mask | None = None,
        beside: Mask | None = None,  # These labels stay off their discs.
    ) -> list[Artist]:
        """Name all nodes, none or, if they are many and `show` is None, only the notable ones.

        A label goes inside its disc if it fits, and otherwise where it covers the least.
        """
        everyone = len(labels) <= MOST_LABELS if show is None else bool(show)
        nodes = np.flatnonzero(everyone | (notable & (show is None)))
        usual = min(self.em, float(np.clip(6 / self.points_per_unit, 15, 20)))
        taken = np.zeros(
            (2 * len(nodes), 2, 2)
        )  # Each disc and label has a centre and a half size.
        taken[: len(nodes), 0], taken[: len(nodes), 1] = self.places[nodes], radii[nodes, None]
        texts: list[Artist] = []
        for slot, node in enumerate(nodes.tolist(), len(nodes)):
            size, place = usual if everyone else 0.9 * self.em, self.places[node]
            half = size * np.array([max(text_width(labels[node]) / 2, 0.66), 0.55])
            on_dark = dark is not None and dark[node]
            inside = half[0] <= radii[node] + (-0.1 if on_dark else 0.15) * size
            inside &= beside is None or not beside[node]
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


@dataclass(frozen=True)
class EdgePen:
    """Draws edges on one scale, for pictures of up to `count` edges."""

    sheet: Sheet
    weights: Scale
    count: int
    directed: bool = True

    def widths(self, shares: Floats) -> Floats:
        """Return the widths of lines, in points."""
        return (0.4 + 1.8 * shares) * self.sheet.pen

    def opacities(self, shares: Floats) -> Floats:
        """Return opacities at which heavy edges show through any crowd of light ones."""
        fading: float = min(1.0, _CROWD / max(self.count, 1)) ** 1.3
        if self.weights.least == self.weights.most:  # All edges have the same weight.
            return np.full(len(shares), max(0.45 * fading, 0.01))
        heavy = shares >= _HEAVY
        own = np.where(heavy & (heavy.sum() <= _CROWD), 1, fading)
        return np.asarray((0.33 * own).clip(0.008) + 0.55 * shares * (shares + (1 - shares) * own))

    def draw(
        self,
        ends: Integers,
        weights: Floats,
        bends: Floats,
        radii: Floats,
        *,
        colours: str | list[str] = GREY,
        striking: bool = False,
        dashed: bool = False,
    ) -> list[Artist]:
        """Draw the edges `ends` between discs of these `radii`. `striking` ones get a glow."""
        if not len(ends):
            return []
        shares = self.weights.shares(weights)
        rgba = np.broadcast_to(to_rgba_array(colours), (len(ends), 4)).copy()
        rgba[:, 3] = min(1, _MOST_GLOWING / len(ends)) if striking else self.opacities(shares)
        pointed = np.full(len(ends), self.directed) & (ends[:, 0] != ends[:, 1])
        if self.count > _MOST_ARROWHEADS:
            pointed &= shares >= _HEAVY
            pointed &= pointed.sum() <= _MOST_ARROWHEADS
        lengths = pointed * (8 + 8 * shares) * self.sheet.magnified
        lines, arrows = _shapes(self.sheet.places @ [1, 1j], radii, ends, bends, lengths)
        widths, style = self.widths(shares), "--" if dashed else "-"
        drawn = [
            PolyCollection(_xy(arrows[pointed]), facecolors=rgba[pointed], edgecolors="none"),
            LineCollection(_xy(lines), colors=rgba, linewidths=widths, linestyles=style),
        ][0 if pointed.any() else 1 :]
        if striking and len(ends) <= _MOST_GLOWING:
            glow, alpha = widths + 3 * self.sheet.pen, 0.08 if dashed else 0.2
            drawn.insert(0, LineCollection(_xy(lines), colors=rgba, alpha=alpha, linewidths=glow))
        for collection in drawn:
            self.sheet.ax.add_collection(collection, autolim=False).set_zorder(1)
        return list(drawn)


def bends_of(ends: Integers, importance: Floats, places: Floats, radii: Floats) -> Floats:
    """Return an angle for each edge that takes it past other nodes, where it would seem to end."""
    bends, points = np.full(len(ends), _BENDS[0]), places @ [1, 1j]
    if len(points) > MOST_LABELS:
        return bends
    present = np.zeros((len(points), len(points)), bool)
    present[ends[:, 0], ends[:, 1]] = True
    for index in np.argsort(-importance, kind="stable")[:_MOST_DETOURS]:
        tail, head = ends[index]
        # A mutual pair stays apart if both bend to their left.
        angles = np.array(_BENDS[::2] if present[head, tail] else _BENDS)
        leaving = np.exp(1j * (np.angle(points[head] - points[tail]) + angles))
        curves = _curves(points[[tail]], leaving, points[[head]])
        room = np.abs(curves[:, :, None] - points).min(axis=1) - radii
        room[:, [tail, head]] = np.inf
        bends[index] = angles[room.min(axis=1).clip(max=6).argmax()]
    return bends


def _shapes(
    points: np.ndarray, radii: Floats, ends: Integers, bends: Floats, arrow_lengths: Floats
) -> tuple[np.ndarray, np.ndarray]:
    """Return each edge's line and its arrowhead, as complex points."""
    tails, heads = ends.T
    way, turns = np.exp(1j * np.angle(points[heads] - points[tails])), np.exp(1j * bends)
    leaving, arriving = way * turns, way / turns
    starts = points[tails] + leaving * radii[tails]
    tips = points[heads] - arriving * radii[heads]
    lines = _curves(starts, leaving, tips - arrow_lengths * arriving)
    loops, ring = tails == heads, 0.7 * np.exp(2j * np.pi * _ALONG) - 1j
    lines[loops] = points[tails[loops], None] + np.outer(radii[tails[loops]], ring)
    return lines, tips[:, None] + np.outer(arrow_lengths * arriving, _ARROWHEAD)


def _curves(starts: np.ndarray, leaving: np.ndarray, stops: np.ndarray) -> np.ndarray:
    """Return points along quadratic Bézier curves that set out in the directions `leaving`."""
    middles, t = starts + leaving * np.abs(stops - starts) / 2, _ALONG
    corners = np.stack(np.broadcast_arrays(starts, middles, stops), axis=-1)
    return np.asarray(corners @ [(1 - t) ** 2, 2 * t * (1 - t), t**2])


def _xy(shapes: np.ndarray) -> list[np.ndarray]:
    return list(np.stack((shapes.real, shapes.imag), axis=-1))


class Mark(NamedTuple):
    """A colour's meaning. `style` is "o" for a disc, "ring", "glow", or a line's "-" or "--"."""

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
    # A user's title may be wider than its samples.
    spare = max(0, text_width(sheet.sizes.name) - widths[0]) * isinstance(sheet.sizes, ChosenScale)
    widths[0] += spare
    widths = [em * (each + _GAP) if each else 0 for each in widths]
    lefts = (width - sum(widths) + _GAP * em) / 2 + np.cumsum([0, *widths])
    ax = sheet.key_axes()
    ax.set(xlim=(0, width), ylim=(0, height))
    write = partial(sheet.write, ax, size=em, va="center", color=".15")

    def column(left: float, scale: Scale, amounts: list[float]) -> Floats:
        middles = left + em * _SAMPLE_WIDTH * (np.arange(len(amounts)) + 0.5)
        if amounts:
            write((middles.mean(), height - 0.8 * em), scale.name, ha="center")
        for x, amount in zip(middles, amounts, strict=True):
            write((x, 0.8 * em), scale.spelled(amount), ha="center")
        return middles

    middles = column(lefts[0] + em * spare / 2, sheet.sizes, sizes)
    for x, radius in zip(middles, sheet.radii(sizes), strict=True):
        ax.add_artist(Circle((x, height / 2), radius, **sheet.sample_looks))
    middles = column(lefts[1], pen.weights, weights)
    if weights:
        shares, levels = pen.weights.shares(weights), np.full(len(weights), height / 2)
        # In a crowd, light edges show only where they overlap. A single sample must be darker.
        opacities, ends = pen.opacities(shares).clip(0.15), (middles - 1.6 * em, middles + 1.6 * em)
        ax.hlines(levels, *ends, colors=GREY, linewidths=pen.widths(shares), alpha=opacities)
    for row, (text, colour, style) in enumerate(marks):
        x, y = lefts[2] + em, height / 2 + 1.35 * em * ((len(marks) - 1) / 2 - row)
        if style == "glow":
            ax.add_artist(Circle((x, y), 0.45 * em, fc=_GLOW, ec=colour, lw=1.5 * sheet.pen))
        elif style in ("o", "ring"):
            ring = {"fill": style == "o", "lw": 1.5 * sheet.pen}
            ax.add_artist(Circle((x, y), 0.45 * em, color=colour, **ring))
        else:
            ax.plot([x - em, x + em], [y, y], style, color=colour, lw=1.8 * sheet.pen)
        write((x + 1.6 * em, y), text)
