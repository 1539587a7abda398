"""Doses of antigen: their marks in figures over time, and a close view of their clearance."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.gridspec import SubplotSpec
from matplotlib.markers import CARETDOWNBASE
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from idiograph.base.arrays import Floats
from idiograph.base.display import shortened
from idiograph.model.interventions import Intervention
from idiograph.plots.style import abridged, legend_above, literal
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.summary import cluster_name, dose_outcome
from idiograph.run.tables import doses_of

if TYPE_CHECKING:  # It imports scipy.stats, which would slow `idiograph run`.
    from idiograph.stats.censored import Waiting

_MARK = "0.3"
_MOST_RULES = 12  # More vertical lines would hide the data.
_MOST_SENTENCES = 6
_MOST_NUMBERS = 20
_LONGEST_WAIT = 2.5  # A dose that stays is drawn for this many times the slowest clearance.
_WIDEST_AMOUNTS = 5  # Doses that differ by a larger factor are drawn as shares.
_LONGEST_NAME = 24
_HATCH = "////"


def dose_times(interventions: Sequence[Intervention]) -> list[int]:
    """Return the times of the injections."""
    return [dose.time for dose in doses_of(interventions)]


def mark_doses(ax: Axes, times: Iterable[int]) -> None:
    """Mark those of the times that lie within what the axes already show."""
    shown = sorted({time for time in times if ax.dataLim.x0 <= time <= ax.dataLim.x1})
    if not shown:
        return
    height = ax.get_xaxis_transform()
    if len(shown) <= _MOST_RULES:
        rules = [[(time, 0), (time, 1)] for time in shown]
        look: dict[str, Any] = {"colors": _MARK, "linestyles": ":", "lw": 0.7, "zorder": 1}
        ax.add_collection(LineCollection(rules, transform=height, **look), autolim=False)
    look = {"marker": CARETDOWNBASE, "s": 40, "color": _MARK, "lw": 0, "zorder": 3}
    ax.scatter(shown, np.ones(len(shown)), transform=height, label="dose", **look)


def ordered_colours(count: int) -> Floats:
    """Return colours from dark to light, for things that come in an order."""
    return np.asarray(colormaps["viridis"](np.linspace(0.05, 0.8, count)))


def draw_close_view(figure: Figure, place: SubplotSpec, run: Run) -> None:
    """Draw each dose's antigen from the time of the dose, and below it how long that took."""
    doses = run.clearance_times()
    rows = place.subgridspec(2, 1, height_ratios=(4, min(len(doses), 5)))
    curves = figure.add_subplot(rows[0])
    bars = figure.add_subplot(rows[1], sharex=curves)
    usual = doses.observed.where(doses.cleared, 0).max() or doses.observed.median()
    ends = doses.observed.clip(upper=round(_LONGEST_WAIT * usual)).to_numpy()
    colours, few = ordered_colours(len(doses)), len(doses) <= _MOST_SENTENCES
    courses = [
        replay_of(run).traces([cluster], range(time, time + end + 1))[1][:, 0]
        for time, cluster, end in zip(doses.time, doses.cluster, ends, strict=True)
    ]
    _draw_courses(curves, courses, doses.cleared, colours, width=1.8 if few else 0.8)
    _draw_bars(bars, doses, ends, colours, thickness=0.3 if few else 0.75)
    names = [f" on {shortened(cluster_name(c, run.labels), _LONGEST_NAME)}" for c in doses.cluster]
    doses["on"] = names if doses.cluster.nunique() > 1 else ""
    if few:
        _describe_bars(bars, doses)
    else:
        _number_bars(bars, doses, ends)
    curves.set_xlim(0, 1.08 * max(ends.max(), 1))
    curves.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))


def _draw_courses(
    ax: Axes, courses: list[Floats], cleared: Iterable[bool], colours: Floats, width: float
) -> None:
    quantity, starts = "Antigen left", [course[0] for course in courses]
    if max(starts) > _WIDEST_AMOUNTS * min(starts):
        quantity, courses = "Antigen left (%)", [100 * c / (c[0] or 1) for c in courses]
    lines = [np.column_stack((range(len(course)), course)) for course in courses]
    dashes = ["-" if gone else "--" for gone in cleared]
    ax.add_collection(LineCollection(lines, colors=colours, linestyles=dashes, lw=width))
    # A dose at the last step has no line.
    ax.scatter([0] * len(courses), [c[0] for c in courses], s=9, c=colours, clip_on=False)
    ax.set(xlabel="Steps since the dose", ylabel=quantity)
    ax.set_ylim(0, 1.05 * max(course.max() for course in courses) or 1)
    ax.set_title("The doses, close up", loc="left", size="medium")


def _draw_bars(ax: Axes, doses: Any, ends: Floats, colours: Floats, thickness: float) -> None:
    corners = np.array([(0, -0.5), (1, -0.5), (1, 0.5), (0, 0.5)])
    boxes = np.array([corners * (end, thickness) + (0, row) for row, end in enumerate(ends, 1)])
    cleared = doses.cleared.to_numpy()
    ax.add_collection(PolyCollection(list(boxes[cleared]), facecolors=colours[cleared], lw=0))
    if not cleared.all():
        look: dict[str, Any] = {"facecolor": "none", "hatch": _HATCH, "lw": 0.6}
        ax.add_collection(
            PolyCollection(list(boxes[~cleared]), edgecolors=colours[~cleared], **look)
        )
        key = Patch(edgecolor=_MARK, label=f"{(~cleared).sum():,} not cleared", **look)
        ax.legend(
            handles=[key], loc="lower right", bbox_to_anchor=(1, 1), frameon=False, borderpad=0
        )
    ax.set(xlabel="Steps since the dose", ylim=(len(doses) + 0.5, 0.25))
    ax.set_title("Time to clear", loc="left", size="medium")


def _describe_bars(ax: Axes, doses: Any) -> None:
    amounts = doses.amount.nunique() > 1
    for row, dose in enumerate(doses.itertuples(), 1):
        what = f"{f'{dose.amount:g}' if amounts else 'Dose'}{dose.on} at t = {dose.time}"
        joint, size = (":\n", "small") if dose.on or not doses.cleared.all() else (": ", "medium")
        sentence = literal(what + joint + dose_outcome(dose.observed, dose.cleared))
        where = {"xy": (0, row - 0.15), "xytext": (4, 1), "textcoords": "offset points"}
        ax.annotate(sentence, va="bottom", size=size, in_layout=False, **cast(Any, where))
    ax.set_yticks([])


def _number_bars(ax: Axes, doses: Any, ends: Floats) -> None:
    rows = range(1, len(doses) + 1)
    every = 1 if len(doses) <= _MOST_NUMBERS else -(-len(doses) // 10)
    names = [literal(f"{dose.time}{dose.on}") for dose in doses[::every].itertuples()]
    ax.set_yticks(rows[::every], names, size="small")
    ax.set_ylabel("Time of the dose")
    if every == 1:
        for row, end, dose in zip(rows, ends, doses.itertuples(), strict=True):
            steps = f" {'' if dose.cleared else '> '}{dose.observed:,}"
            ax.text(end, row, steps, va="center", size="small")


def draw_shares_cleared(
    ax: Axes, doses: Sequence[tuple[str, Waiting]], looks: Sequence[dict[str, Any]] = ()
) -> None:
    """Draw, for each named dose, the share of many runs that have cleared it.

    Without `looks`, later doses are lighter, and a legend of many names only the first and last.
    """
    lines, ordered = [], [{"color": colour} for colour in ordered_colours(len(doses))]
    for (name, wait), look in zip(doses, looks or ordered, strict=True):
        label = abridged(f"{name}: {wait}")
        lines += ax.step([0, *wait.times], [0, *wait.shares], where="post", label=label, **look)
    ax.set(
        xlabel="Steps since the dose", ylabel="Share cleared", ylim=(-0.03, 1.03), xlim=(0, None)
    )
    if looks or len(lines) <= _MOST_SENTENCES:
        legend_above(ax, columns=1, handles=lines)
    else:
        title = f"The first and the last of {len(lines):,} doses; later ones are lighter"
        legend_above(ax, columns=1, handles=[lines[0], lines[-1]], title=title, alignment="left")
