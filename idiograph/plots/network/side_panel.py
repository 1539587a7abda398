"""Beside a movie's network: the clock, the latest intervention, and the traces over time."""

from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from idiograph.base.arrays import Floats
from idiograph.base.display import shortened
from idiograph.model.interventions.kinds import Injection
from idiograph.model.interventions.protocol import Intervention, clusters_of, first_time, kind_of
from idiograph.plots.network.footage import Footage
from idiograph.plots.style import BLUE, GREEN, PURPLE, VERMILION

_LEFT, _WIDTH = 0.705, 0.27
_TRACE_COLOURS = (VERMILION, BLUE, GREEN, PURPLE)
_LONGEST_NAME = 12
_CAPTION_LETTERS = 36
_WHOLE: dict[str, Any] = {"integer": True, "min_n_ticks": 1}


class SidePanel:
    """Draws what stays at once. `at` sets and returns what moves."""

    def __init__(self, figure: Figure, footage: Footage) -> None:
        self._run, (view, times) = footage.run, footage.scene
        self._times, self._edges = times, footage.edges_per_frame
        self._events = [
            i for i in self._run.interventions if times[0] <= first_time(i) <= times[-1]
        ]
        left = _LEFT - 0.05
        self._clock = figure.text(left, 0.915, "", size=26)
        self._count = figure.text(left, 0.87, "", size=13)
        self._caption = figure.text(left, 0.845, "", size=13, va="top", parse_math=False)
        self._view = view.name

        above, below = (figure.add_axes((_LEFT, y, _WIDTH, 0.26)) for y in (0.44, 0.1))
        steps = np.arange(times[0], times[-1] + 1)
        traces = self._antigen_traces(footage.antigen)
        for (name, trace), colour in zip(traces.items(), _TRACE_COLOURS, strict=False):
            above.plot(steps, trace, color=colour, label=name)
        below.plot(times, self._edges, color=".25")
        above.set_ylabel("Antigen", size=12)
        below.set_ylabel(f"Edges of {view.name}", size=12)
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

    def at(self, frame: int) -> list[Artist]:
        """Return the clock, captions and cursors, set for a frame."""
        time = self._times[frame]
        self._clock.set_text(f"t = {time}")
        self._count.set_text(f"{self._view} has {self._edges[frame]:,} edges")
        latest = max((t for t in map(first_time, self._events) if t <= time), default=None)
        events = [self._described(item) for item in self._events if first_time(item) == latest]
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
        traces = {f"Cluster {self._name(cluster)}": antigen[:, cluster] for cluster in dosed}
        if 0 < len(dosed) == len(traces) <= len(_TRACE_COLOURS):
            return traces
        return {"All clusters": antigen.sum(axis=1)}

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

    def _described(self, item: Intervention) -> str:
        names = " → ".join(map(self._name, clusters_of(item)))
        if isinstance(item, Injection):
            return f"dose of {item.amount:g} to cluster {names}"
        return kind_of(item).name.replace("_", " ") + (f", cluster {names}" if names else "")

    def _name(self, cluster: int) -> str:
        name = self._run.labels[cluster] if self._run.labels else str(cluster)
        return shortened(name, _LONGEST_NAME)
