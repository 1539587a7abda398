"""The figures of the study of criticality."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idiograph.model.parameters import Parameters
from idiograph.plots.style import BLUE, PALETTE, VERMILION, legend_above, new_figure
from idiograph.stats.scaling import samples_of
from idiograph.studies.criticality.cascades import CUTS, Tested
from idiograph.studies.criticality.freezing import main_borders
from idiograph.studies.criticality.trials import Plan

Tables = Mapping[str, pd.DataFrame]


def _colours(sizes: Iterable[int]) -> dict[int, Any]:
    listed = sorted(set(sizes))
    return dict(zip(listed, colormaps["viridis"](np.linspace(0.85, 0, len(listed))), strict=True))


def _tick_sizes(axis: Any, sizes: Iterable[int]) -> None:
    listed = sorted(set(sizes))
    axis.set_ticks(listed, map(str, listed))
    axis.set_ticks([], minor=True)


def _mark_at_foot(ax: Axes, x: pd.Series, marker: str, size: int, colours: dict[int, Any]) -> None:
    """Mark values that the axis cannot show, in a row for each N."""
    height = np.full(len(x), 0.03 + 0.02 * list(colours).index(size))
    ax.plot(x, height, marker, color=colours[size], ms=5, transform=ax.get_xaxis_transform())


def plot_phases(tables: Tables, plan: Plan) -> Figure:
    """Draw where runs freeze along each grid, and how long they take."""
    colours, borders = _colours(plan.runs), main_borders(tables["border"], plan)
    with new_figure(11, 7.5) as figure:
        grid = figure.subplots(2, len(plan.grids), sharex="col", sharey="row", squeeze=False)
        for (phases, times), axis in zip(grid.T, plan.grids, strict=True):
            points = tables["freezing"].query("axis == @axis")
            shares = {"c": points.frozen / points.runs, "cmap": "RdBu", "vmin": 0, "vmax": 1}
            dots = phases.scatter(points.value, points.clusters, 110, ec="0.3", lw=0.5, **shares)
            line = borders[borders.axis == axis]
            label = "Half have frozen"
            phases.errorbar(line.border, line.clusters, None, line.border_error, "k", label=label)
            paper = getattr(Parameters(), axis), Parameters().clusters
            phases.plot(*paper, "*", ms=17, mfc="gold", mec="k", label="The paper")
            phases.set(yscale="log", ylabel="Clusters, N")
            _tick_sizes(phases.yaxis, plan.runs)
            for size, rows in points.groupby("clusters"):
                look = {"color": colours[size], "ms": 4}
                times.plot(rows.value, rows.median_freezing_time, "o-", label=f"N = {size}", **look)
                never = rows[rows.median_freezing_time.isna()]
                times.plot(never.value, never.horizon * (size / min(colours)) ** 0.1, "^", **look)
            times.set(yscale="log", xlabel=axis, ylabel="Median time to freeze (▲: later, if ever)")
            times.locator_params("x", nbins=6)
            beyond = "restless or collapsed" if axis == "mutation" else "restless"
            for x, side, phase in ((0.02, "left", "frozen"), (0.98, "right", beyond)):
                phases.text(x, 0.38, phase, ha=side, va="center", transform=phases.transAxes)
            for ax in (phases, times):
                ax.label_outer()
        legend_above(grid[0, 0], 4)
        legend_above(grid[1, 0], len(colours))
        label = f"Share of runs frozen by t = {plan.horizon:,}"
        figure.colorbar(dots, ax=grid[0, -1], label=label)
    return figure


def plot_avalanches(tests: Sequence[Tested]) -> Figure:
    """Draw the avalanches at the border beside their noise control, and the cutoffs of each cut."""
    found = {(t.keys["of"], t.keys["cut"]): t.scaling for t in tests if t.keys["where"] == "border"}
    with new_figure(12, 4.2) as figure:
        model, noise, growth = figure.subplots(1, 3)
        noise.sharex(model)
        noise.sharey(model)
        for ax, source, title in ((model, "model", "The model"), (noise, "noise", "Slow noise")):
            if scaling := found.get((source, CUTS[0])):
                samples = samples_of(scaling)
                colours = _colours(int(sample.system_size) for sample in samples)
                for sample, colour in zip(samples, colours.values(), strict=True):
                    sizes, counts = np.unique(sample.sizes, return_counts=True)
                    above = counts[::-1].cumsum()[::-1] / counts.sum()
                    ax.loglog(sizes, above, color=colour, label=sample.name)
                ax.set_title(f"{title}: scaling {scaling.verdict().label}", fontsize="medium")
                ax.legend(frameon=False)
            ax.set(xlabel="Takeovers in an avalanche, s", ylabel="P(S ≥ s)")
        for (source, cut), scaling in found.items():
            samples = tuple(sample for sample in samples_of(scaling) if len(sample.sizes))
            growth.loglog(
                *np.reshape([(s.system_size, s.cutoff) for s in samples], (-1, 2)).T,
                "o-" if source == "model" else "x:",
                color=PALETTE[CUTS.index(cut)],
                label=cut if source == "model" else None,
            )
            _tick_sizes(growth.xaxis, (int(s.system_size) for s in samples_of(scaling)))
        if found:
            growth.legend(frameon=False)
        growth.set_title("Three ways to cut (dotted: the noise)", fontsize="medium")
        growth.set(xlabel="Clusters, N", ylabel="Cutoff, ⟨s³⟩ / ⟨s²⟩")
    return figure


def plot_responses(tables: Tables, borders: Mapping[int, float]) -> Figure:
    """Draw how the rewiring fades, the damage from pokes, and memory along inhibition."""
    colours, memory = _colours(tables["settling"].clusters), tables["memory"]
    with new_figure(12, 8) as figure:
        halves = figure.add_gridspec(2)
        upper, lower = (figure.add_subfigure(halves[row]) for row in (0, 1))
        fading, damaged = upper.subplots(1, 2)
        for size, rows in tables["settling"].groupby("clusters"):
            seen = rows.until, rows.rate.where(rows.rate > 0), rows.rate_error
            fading.errorbar(*seen, color=colours[size], marker="o", ms=4, label=f"N = {size}")
            _mark_at_foot(fading, rows.until[rows.rate == 0], "v", size, colours)
        fading.set(xscale="log", yscale="log", xlabel="Time, at the paper's parameters")
        fading.set_ylim(bottom=tables["settling"].query("rate > 0").rate.min() / 10)
        fading.set_ylabel("Takeovers of a cluster in 1,000 steps (▼: none)")
        legend_above(fading, len(colours))
        _draw_damage(damaged, pd.concat([tables["damage"], tables["reseeded"]]))
        gaps = lower.subplots(1, memory.gap.nunique(), sharey=True, squeeze=False)[0]
        for ax, (gap, of_gap) in zip(gaps, memory.groupby("gap"), strict=True):
            for size, rows in of_gap.groupby("clusters"):
                ax.errorbar(rows.inhibition, rows.saved, rows.saved_error, color=colours[size])
                _mark_at_foot(ax, rows.inhibition[rows.saved.isna()], "x", size, colours)
                if size in borders:
                    there = np.interp(borders[size], rows.inhibition, rows.saved)
                    ax.plot(borders[size], there, "D", color=colours[size], mec="k", zorder=3)
            ax.axhline(0, color="0.6", lw=0.8)
            ax.set_title(f"Second dose after {gap} steps (◆: the border)", fontsize="medium")
            ax.set(xlabel="inhibition", ylabel="Share of the clearance time saved (×: not cleared)")
            ax.margins(y=0.15)
            ax.label_outer()
    return figure


def _draw_damage(ax: Axes, table: pd.DataFrame) -> None:
    colours = {"dose": VERMILION, "knockout": BLUE, "reseed": "0.45"}
    for (poke, where), rows in table.groupby(["poke", "where"]):
        ax.errorbar(
            rows.clusters,
            rows["mean"],
            rows.mean_error,
            fmt="o-" if where == "paper" else "s--",
            color=colours[poke],
            ms=4,
            label=f"{poke}, {where}",
        )
    ax.set(
        xscale="log", xlabel="Clusters, N", ylabel="Clusters rewired by one poke", ylim=(0, None)
    )
    _tick_sizes(ax.xaxis, table.clusters)
    legend_above(ax, len(colours))
