"""The B model over time: a few clones' populations, and the states of all."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from idiograph.base.checks import shown
from idiograph.bmodel.solution import STATES, Solution
from idiograph.plots.fonts import fit_fonts
from idiograph.plots.style import BLUE, GREEN, VERMILION, literal

_COLOURS = dict(zip(STATES, (BLUE, VERMILION, GREEN), strict=True))
_DASHES = ("-", "--", ":", "-.")
_FEW = 6
_MOST_NAMED = 10
_BESIDE: dict[str, Any] = {
    "loc": "upper left",
    "bbox_to_anchor": (1, 1),
    "frameon": False,
    "alignment": "left",
    "borderaxespad": 0.2,
}


def plot_bmodel(
    solution: Solution, *, clones: Iterable[Hashable] | None = None, ax: Axes | None = None
) -> Axes:
    """Draw a few clones' populations over time, and below them how many are in each state.

    Parameters
    ----------
    solution : idiograph.bmodel.Solution
        The result of `bmodel.simulate`.
    clones : iterable, optional
        The names of the clones to draw. By default all if there are at most six. Of more, a
        typical one of each final state, whose peak is their median, and the one that peaks highest.
    ax : matplotlib.axes.Axes, optional
        The axes to draw on.

        By default pyplot's current axes. The states take the lower part of their room.

    Returns
    -------
    matplotlib.axes.Axes
        That of the populations. It is logarithmic, and so leaves out populations of 0. If all
        are 0, it is linear.

    See Also
    --------
    bmodel.simulate, bmodel.Solution

    Examples
    --------
    >>> import idiograph as idg
    >>> rates = dict(influx=1, proliferation=1, death=0.5, window_low=5, window_high=100)
    >>> pair = idg.bmodel.simulate([[0, 1], [1, 0]], [10, 20], duration=10, **rates)
    >>> [ax.get_ylabel() for ax in idg.plot_bmodel(pair).figure.axes]
    ['Population', 'Clones']
    """
    if not isinstance(solution, Solution):
        raise ValueError(f"solution is a {type(solution).__name__}, but must be a bmodel.Solution.")
    columns = _typical(solution) if clones is None else _named(solution, clones)
    if ax is None:
        import matplotlib.pyplot as plt

        if not plt.get_fignums():
            plt.figure(figsize=(9, 6), layout="constrained")  # This leaves room for the legends.
        ax = plt.gca()
    _draw_populations(ax, solution, columns)
    _draw_states(_split_off_below(ax), solution)
    fit_fonts(ax)
    return ax


def _split_off_below(ax: Axes) -> Axes:
    """Return new axes in the lowest third of these axes' room."""
    current = ax.figure.gca()
    if place := ax.get_subplotspec():
        rows = place.subgridspec(2, 1, height_ratios=(2, 1), hspace=0.08)
        ax.set_subplotspec(rows[0])
        below = ax.figure.add_subplot(rows[1], sharex=ax)
    else:
        lower, _, upper = ax.get_position().splity(0.32, 0.36)
        ax.set_position(upper)
        below = ax.figure.add_axes(lower.bounds, sharex=ax)
    ax.figure.sca(current)
    ax.tick_params(labelbottom=False)
    return below


def _typical(solution: Solution) -> list[int]:
    if len(solution.names) <= _FEW:
        return list(range(len(solution.names)))
    by_peak = solution.populations.max(axis=0).argsort(kind="stable")
    groups = [by_peak[solution.states[-1, by_peak] == state] for state in STATES]
    middles = [int(group[len(group) // 2]) for group in groups if group.size]
    return list(dict.fromkeys([*middles, int(by_peak[-1])]))


def _named(solution: Solution, clones: Iterable[Hashable]) -> list[int]:
    places = {name: place for place, name in enumerate(solution.names)}
    names = (
        list(clones) if isinstance(clones, Iterable) and not isinstance(clones, str) else [clones]
    )
    for name in names:
        if not isinstance(name, Hashable) or name not in places:
            raise ValueError(f"clones holds {shown(name)}, which is not in solution.names.")
    return [places[name] for name in names]


def _draw_populations(ax: Axes, solution: Solution, columns: list[int]) -> None:
    times, x = solution.times, solution.populations
    if x.any():
        ax.set_yscale("log", nonpositive="mask")
    named = len(columns) <= _MOST_NAMED
    dashes = {state: cycle(_DASHES if named else "-") for state in STATES}
    for column in columns:
        state = solution.states[-1, column]
        label = literal(f"clone {solution.names[column]}, ends {state}") if named else None
        look: dict[str, Any] = {
            "color": _COLOURS[state],
            "lw": 1.5 if named else 0.7,
            "label": label,
        }
        ax.plot(times, x[:, column], next(dashes[state]), **look)
    if len(set(columns)) < len(solution.names):
        lowest = x.min(axis=1, where=x > 0, initial=np.inf)  # If all are 0, the band has a gap.
        label = f"range of all {len(solution.names):,}"
        ax.fill_between(times, lowest, x.max(axis=1), color="0.92", lw=0, label=label)
    ax.set(ylabel="Population", xlim=(0, times[-1]))
    if ax.get_legend_handles_labels()[0]:
        ax.legend(**_BESIDE)


def _draw_states(ax: Axes, solution: Solution) -> None:
    counts = [(solution.states == state).sum(axis=1) for state in STATES]
    labels = [f"{state} ({count[-1]:,})" for state, count in zip(STATES, counts, strict=True)]
    look: dict[str, Any] = {"colors": list(_COLOURS.values()), "alpha": 0.8, "lw": 0, "step": "mid"}
    ax.stackplot(solution.times, counts, labels=labels, **look)
    ax.set(xlabel="Time", ylabel="Clones", ylim=(0, len(solution.names)))
    ax.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 2.5, 5, 10]))
    ax.legend(title="State (at the end)", reverse=True, **_BESIDE)
