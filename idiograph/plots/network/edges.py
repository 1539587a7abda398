"""Edges as curved arrows, whose width and darkness show their weight."""

from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba_array

from idiograph.base.arrays import Floats, Integers
from idiograph.plots.network.scale import Scale
from idiograph.plots.network.sheet import MOST_LABELS, Sheet

GREY = "#303030"
_CROWD = 1000  # edges, past which the light ones fade
_MOST_GLOWING = 300
_MOST_ARROWHEADS = 3000
_HEAVY = 0.2  # the share of the largest weight that stands out in a dense graph
_MOST_DETOURS = 2000
_BENDS = (0.2, -0.2, 0.45, -0.45, 0.7, -0.7)  # radians, the preferred first
_ALONG = np.linspace(0, 1, 16)
_ARROWHEAD = np.array([0, -1 + 0.42j, -1 - 0.42j])  # its corners, pointing along the real axis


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
        if self.weights.least == self.weights.most:  # no edge is heavier than the crowd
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
