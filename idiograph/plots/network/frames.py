"""A movie's frames.

The run is surveyed first, so that all frames share their scales. What stays is then drawn once,
and only what moves is drawn for each frame.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from PIL import Image

from idiograph.base.arrays import Floats, Integers, Mask
from idiograph.base.display import counted, shortened
from idiograph.base.errors import TooLargeError
from idiograph.base.interrupts import interrupts_held
from idiograph.model.interventions import Injection, first_time, in_words
from idiograph.plots.network.colouring import Colouring
from idiograph.plots.network.node_values import ByNode, values_in_scene
from idiograph.plots.network.sheet import (
    MOST_NOTABLE,
    ChosenScale,
    EdgePen,
    Mark,
    Scale,
    Sheet,
    bends_of,
    draw_key,
    text_width,
)
from idiograph.plots.style import BLUE, GREEN, PURPLE, SKY, VERMILION, new_figure
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import (
    ANYWAY,
    FEWER_CLUSTERS,
    Frame,
    Presence,
    Scene,
    frames_of,
    refuse_many_clusters,
)

# At either limit a movie takes about a minute to draw.
MOST_FRAMES = 1000
MOST_SHAPES = 1_000_000

_SAMPLED_FRAMES = 5

_INCHES = (11, 7.2)
_MARKS = [
    Mark("New since the last frame", GREEN, "-"),
    Mark("Gone since the last frame", PURPLE, "--"),
]

_LEFT, _WIDTH = 0.705, 0.27
_TRACE_COLOURS = (VERMILION, BLUE, GREEN, PURPLE)
_LONGEST_NAME = 12
_CAPTION_LETTERS = 36
_WHOLE: dict[str, Any] = {"integer": True, "min_n_ticks": 1}


@dataclass(frozen=True)
class Footage:
    """A scene of a run, and what is known of all its frames together."""

    run: Run
    scene: Scene
    presence: Presence
    edges_per_frame: Integers
    weights: Scale
    populations: Floats  # [frame, shown cluster]
    antigen: Floats  # [step, shown cluster], from the first frame to the last
    kept_frames: list[Frame]  # It is empty for a movie over the limit, which is replayed again.

    def frames(self) -> Iterable[Frame]:
        """Return the frames in order."""
        return self.kept_frames or frames_of(self.run, self.scene)


def survey(run: Run, scene: Scene, *, force: bool) -> Footage:
    """Replay the scene. Unless `force`, refuse one that is too large, as early as that is known."""
    times = scene.times
    if not force:
        _refuse_early(run, scene)
    edges_per_frame, extremes, kept, room = [], [], list[Frame](), MOST_SHAPES

    def noted(frame: Frame) -> Frame:
        nonlocal room
        edges_per_frame.append(len(shown := frame.weights))
        extremes.extend([shown.min(), shown.max()] if len(shown) else [])
        room -= len(shown) + 1
        if room >= 0:
            kept.append(frame)
        return frame

    presence = Presence.of(run, map(noted, frames_of(run, scene)), scene.clusters)
    if not force:
        _refuse_crowded(run, scene, edges_per_frame)
    counts, scale = np.array(edges_per_frame), Scale.of("Weight", extremes)
    x, a = replay_of(run).traces(scene.clusters, range(times[0], times[-1] + 1))
    return Footage(run, scene, presence, counts, scale, x[:: times.step], a, kept * (room >= 0))


def _refuse_early(run: Run, scene: Scene) -> None:
    """Judge a scene by its frames and clusters alone, and then by a sample of its frames."""
    times, clusters = scene.times, len(scene.shown(run))
    refuse_many_clusters("movie", run, scene)
    if len(times) > MOST_FRAMES:
        raise TooLargeError(
            f"The movie would have {len(times):,} frames, but the limit is {MOST_FRAMES:,}; "
            f"choose {_fewer_frames(times, len(times) / MOST_FRAMES)}, {ANYWAY}."
        )
    if clusters * len(times) > MOST_SHAPES:
        raise TooLargeError(
            f"A movie of {clusters:,} clusters would draw {clusters * len(times):,} nodes in its "
            f"{len(times):,} frames, but the limit is {MOST_SHAPES:,} edges and nodes; choose "
            f"{FEWER_CLUSTERS}, a shorter window (start, stop) or a larger every, {ANYWAY}."
        )
    if clusters**2 * len(times) > MOST_SHAPES:
        stride = max(1, len(times) // _SAMPLED_FRAMES)
        sample = scene._replace(times=times[stride // 2 :: stride])
        _refuse_crowded(run, scene, [len(frame.edges) for frame in frames_of(run, sample)])


def _refuse_crowded(run: Run, scene: Scene, edges_per_frame: list[int]) -> None:
    view, times = scene.view, scene.times
    each = float(np.mean(edges_per_frame)) + len(scene.shown(run))
    if (shapes := each * len(times)) > MOST_SHAPES:
        remedy = "a sparser view, with a larger f" if view.sign else "a sparser view such as D+0.2"
        remedy += f", {FEWER_CLUSTERS}"
        if each < MOST_SHAPES:
            remedy += f", {_fewer_frames(times, 1.1 * shapes / MOST_SHAPES)}"
        raise TooLargeError(
            f"A movie of {view.name} with {counted(len(times), 'frame')} would draw about "
            f"{round(shapes, -3):,.0f} edges and nodes, but the limit is {MOST_SHAPES:,}; "
            f"choose {remedy}, {ANYWAY}."
        )


def _fewer_frames(times: range, factor: float) -> str:
    every = math.ceil(times.step * factor)
    return f"a shorter window (start, stop) or a larger every (about {every})"


@dataclass(frozen=True)
class Discs:
    """The sizes and any chosen colours of the nodes, on one scale for all frames."""

    scale: Scale
    sizes: Floats  # [frame, shown cluster]
    colouring: Colouring | None

    @classmethod
    def of(cls, footage: Footage, color: ByNode | None, size: ByNode | None) -> "Discs":
        """Return the discs that the options of `animate` ask for."""
        run, scene, sizes = footage.run, footage.scene, footage.populations
        amounts = {"population": sizes, "antigen": footage.antigen[:: scene.times.step]}
        scale, colouring = Scale.of("Population", sizes), None
        if color is not None:
            colouring = Colouring.of(values_in_scene("color", color, run, scene, amounts))
        if size is not None:
            values = values_in_scene("size", size, run, scene, amounts)
            sizes = np.broadcast_to(values.numbers(), sizes.shape)
            scale = ChosenScale.of(values.title, sizes)
        return cls(scale, sizes, colouring)

    def colours(self, frame: int, dosed: Mask) -> list[str]:
        """Return the nodes' colours in a frame."""
        if self.colouring is None:
            return list(np.where(dosed, VERMILION, SKY).tolist())
        return list(np.broadcast_to(self.colouring.colours, self.sizes.shape)[frame].tolist())


def _name_of(run: Run, cluster: int) -> str:
    return run.labels[cluster] if run.labels else str(cluster)


class Stage:
    """The figure on which the frames are drawn."""

    def __init__(
        self, footage: Footage, discs: Discs, places: Floats, *, labels: bool | None
    ) -> None:
        self._footage, self._discs, run = footage, discs, footage.run
        dosed, colouring = footage.antigen.any(axis=0), discs.colouring
        ringed, marks = dosed & (dosed.sum() <= MOST_NOTABLE), list(_MARKS)
        if (ringed if colouring else dosed).any():
            marks.append(Mark("Has antigen now", VERMILION, "glow" if colouring else "o"))
        if ringed.any():
            marks.append(Mark("Has antigen at some time", VERMILION, "ring"))
        with new_figure(*_INCHES) as self.figure:
            self.figure.set_layout_engine("none")
            ax = self.figure.add_axes((0.005, 0.01, 0.63, 0.98))
            sheet = Sheet(
                ax, places, discs.scale, colour_key=colouring.key_height if colouring else 0
            )
            self._pen = EdgePen(sheet, footage.weights, int(footage.edges_per_frame.max()))
            draw_key(self._pen, marks)
            if colouring:
                colouring.draw_key(sheet)
            self._panel = SidePanel(self.figure, footage)
            radii = sheet.radii(np.fmax.reduce(discs.sizes))
            names = [_name_of(run, cluster) for cluster in footage.presence.clusters]
            sheet.draw_rings(radii, ringed, filled=False)
            reach = sheet.with_rings(radii, ringed)
            beside = np.full(len(names), bool(colouring))  # No letters suit every colour.
            self._labels = sheet.draw_labels(
                names, reach, show=labels, notable=ringed, beside=beside
            )
        self._ringed, self._largest_radii = ringed, radii
        for artist in self._labels:
            artist.set_animated(True)
        # An edge keeps its curve from frame to frame.
        self._ends = footage.presence.ends
        self._bends = bends_of(self._ends, footage.presence.counts.astype(float), places, radii)

    def moving_parts(self) -> Iterator[list[Artist]]:
        """Yield what moves in each frame, from back to front."""
        scene, sheet = self._footage.scene, self._pen.sheet
        before = None
        for frame, now in enumerate(self._footage.frames()):
            before = before or now
            is_old, stays = np.isin(now.edges, before.edges), np.isin(before.edges, now.edges)
            radii = sheet.radii(self._discs.sizes[frame])
            dosed = self._footage.antigen[frame * scene.times.step] > 0
            network = [
                *self._edges(now, is_old, radii),
                *self._edges(before, ~stays, radii, _MARKS[1]),
                *self._edges(now, ~is_old, radii, _MARKS[0]),
                *sheet.draw_rings(self._largest_radii, dosed & self._ringed, filled=True),
                sheet.draw_discs(radii, self._discs.colours(frame, dosed)),
            ]
            yield [*network, *self._panel.at(frame)]
            for artist in network:
                artist.remove()
            before = now

    def images(self, dpi: int) -> Iterator[Image.Image]:
        """Yield each frame in RGB."""
        self.figure.set_dpi(dpi)
        canvas = FigureCanvasAgg(self.figure)
        renderer = canvas.get_renderer()  # type: ignore[no-untyped-call]

        def drawn(artists: list[Artist]) -> Image.Image:
            with interrupts_held():
                for artist in artists:
                    artist.draw(renderer)
            return Image.fromarray(np.array(renderer.buffer_rgba()))

        drawn([self.figure])
        background = renderer.copy_from_bbox(self.figure.bbox)
        renderer.clear()
        labels = drawn(self._labels)
        for artists in self.moving_parts():
            renderer.restore_region(background)
            yield Image.alpha_composite(drawn(artists), labels).convert("RGB")

    def _edges(
        self, frame: Frame, chosen: Mask, radii: Floats, mark: Mark | None = None
    ) -> list[Artist]:
        places = np.searchsorted(self._footage.presence.edges, frame.edges[chosen])
        edges = self._ends[places], frame.weights[chosen], self._bends[places], radii
        if mark is None:
            return self._pen.draw(*edges)
        return self._pen.draw(*edges, colours=mark.colour, striking=True, dashed=mark.style == "--")


class SidePanel:
    """Draws what stays at once. `at` sets and returns what moves."""

    def __init__(self, figure: Figure, footage: Footage) -> None:
        self._run, (view, times, _) = footage.run, footage.scene
        self._times, self._edges = times, footage.edges_per_frame
        self._events = [
            i for i in self._run.interventions if times[0] <= first_time(i) <= times[-1]
        ]
        left = _LEFT - 0.05
        self._clock = figure.text(left, 0.915, "", size=26)
        self._count = figure.text(left, 0.87, "", size=13)
        self._caption = figure.text(left, 0.845, "", size=13, va="top", parse_math=False)
        self._view, self._shown = view, footage.presence.clusters
        self._is_part = len(self._shown) < self._run.params.clusters
        if self._is_part:
            part = f"{len(self._shown):,} of {self._run.params.clusters:,} clusters"
            figure.text(left, 0.967, part, size=12, color=".35")

        above, below = (figure.add_axes((_LEFT, y, _WIDTH, 0.26)) for y in (0.44, 0.1))
        steps = np.arange(times[0], times[-1] + 1)
        traces = self._antigen_traces(footage.antigen)
        for (name, trace), colour in zip(traces.items(), _TRACE_COLOURS, strict=False):
            above.plot(steps, trace, color=colour, label=name)
        below.plot(times, self._edges, color=".25")
        above.set_ylabel("Antigen", size=12)
        below.set_ylabel("Active edges" if view.active else f"Edges of {view.name}", size=12)
        below.set_xlabel("Time (steps)", size=12)
        below.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5], **_WHOLE))
        for ax, most in ((above, np.max([*traces.values()])), (below, self._edges.max())):
            margin = max(0.02 * (times[-1] - times[0]), 0.5)
            ax.set(xlim=(times[0] - margin, times[-1] + margin), ylim=(0, 1.12 * most or 1))
            ax.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5], **_WHOLE))
            ax.ticklabel_format(axis="x", style="plain", useOffset=False)
        self._mark_events(above, below)
        self._cursors = [ax.axvline(times[0], color="black", lw=1.5) for ax in (above, below)]
        for artist in self.at(0):
            artist.set_animated(True)
        # The caption's font is chosen by the letters that it holds when the figure is finished.
        self._caption.set_text("".join(in_words(item, self._cluster) for item in self._events))

    def at(self, frame: int) -> list[Artist]:
        """Return the clock, captions and cursors, set for a frame."""
        time = self._times[frame]
        self._clock.set_text(f"t = {time}")
        edges = f"{self._view.name} has {counted(self._edges[frame], 'edge')}"
        if self._view.active:
            edges = counted(self._edges[frame], "active edge")
        self._count.set_text(edges + " among them" * self._is_part)
        latest = max((t for t in map(first_time, self._events) if t <= time), default=None)
        events = [
            in_words(item, self._cluster) for item in self._events if first_time(item) == latest
        ]
        more = f", and {len(events) - 1} more" if len(events) > 1 else ""
        caption = fill(f"t = {latest}: {events[0]}{more}", _CAPTION_LETTERS) if events else ""
        self._caption.set_text(caption)
        is_new = latest is not None and latest > time - 3 * self._times.step
        self._caption.set_color(VERMILION if is_new else ".35")
        for cursor in self._cursors:
            cursor.set_xdata([time, time])
        return [self._clock, self._count, self._caption, *self._cursors]

    def _antigen_traces(self, antigen: Floats) -> dict[str, Floats]:
        dosed = np.flatnonzero(antigen.any(axis=0)).tolist()
        traces = {f"Cluster {self._name(self._shown[k])}": antigen[:, k] for k in dosed}
        if 0 < len(dosed) == len(traces) <= len(_TRACE_COLOURS):
            return traces
        return {"The clusters shown" if self._is_part else "All clusters": antigen.sum(axis=1)}

    def _mark_events(self, above: Axes, below: Axes) -> None:
        for name, is_dose, marker in (("Dose", True, "v"), ("Intervention", False, "d")):
            when = [first_time(i) for i in self._events if isinstance(i, Injection) == is_dose]
            if when:
                top, height = above.get_xaxis_transform(), np.full(len(when), 0.97)
                above.plot(when, height, marker, color=".15", zorder=3, transform=top, label=name)
                for ax in (above, below):
                    ax.vlines(when, 0, 1, ".6", ":", lw=1, transform=ax.get_xaxis_transform())
        compact = {"borderpad": 0, "columnspacing": 1, "handlelength": 1.2, "labelspacing": 0.2}
        legend = above.legend(
            loc="lower left", bbox_to_anchor=(-0.1, 1), ncols=2, frameon=False, **compact
        )
        for text in legend.get_texts():
            text.set_parse_math(False)

    def _cluster(self, cluster: int) -> str:
        return f"cluster {self._name(cluster)}"

    def _name(self, cluster: int) -> str:
        name = _name_of(self._run, cluster)
        is_wide = text_width(name) > 0.8 * len(name)  # as Chinese and Japanese letters are
        return shortened(name, _LONGEST_NAME // 2 if is_wide else _LONGEST_NAME)
