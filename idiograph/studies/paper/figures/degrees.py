"""The figures of the network's structure: 4 to 7, and S3."""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator
from scipy.special import zeta

from idiograph.base.errors import FitError
from idiograph.ensembles.result import Ensemble
from idiograph.experiment.description import PAPER_DOSES, PAPER_STEPS
from idiograph.plots.doses import mark_doses
from idiograph.plots.style import PALETTE, legend_above, new_figure
from idiograph.studies.paper.evidence import (
    OVERLAP_SHARES,
    SPARSE_VIEWS,
    Courses,
    Evidence,
    at_end,
)
from idiograph.studies.paper.figures.drawing import WIDTH, Drawing, panels, stacked, whole_and_zoom

_MARKERS = "osD^v"
_SPREAD = {"low": 0.05, "median": 0.5, "high": 0.95}
_LAW_REACH = 10  # degrees up to which a fitted law is drawn, so that its missing hubs show


def drawings(model: Evidence, control: Evidence, courses: Courses) -> Iterator[Drawing]:
    """Yield the figures."""
    table = model.quiet.degree_table()
    pooled = f"Pooled over {len(model.quiet):,} runs; bars are standard errors across runs."
    caption = "The share of clusters with each number of links in D, the whole network."
    yield _distributions("4", f"{caption} {pooled}", table, "D")
    yield _mean_degrees(courses)
    caption = "The share of clusters with each number of strong links, in D+0.2 and D-0.2."
    caption += " The claim concerns panel (d) at t = 10,000."
    yield _distributions("6", f"{caption} {pooled}", table, *SPARSE_VIEWS)
    yield _power_laws(model, table, pooled)
    yield _overlaps(model, control)


def _draw_series(ax: Axes, series: dict[str, pd.DataFrame], xlabel: str, **more: Any) -> None:
    for (label, table), colour, marker in zip(series.items(), PALETTE, _MARKERS, strict=False):
        # Degrees that no node has leave a gap in the line.
        table = table.set_index("degree").reindex(range(table.degree.min(), table.degree.max() + 1))
        looks: dict[str, Any] = {"color": colour, "marker": marker, "ms": 3, "lw": 1} | more
        ax.errorbar(table.index, table.probability, table.probability_error, label=label, **looks)
    lowest = min(table.probability.min() for table in series.values())
    ax.set(xlabel=xlabel, ylabel="Share of nodes", yscale="log", ylim=(lowest / 2, 1.5))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def _distributions(number: str, caption: str, table: pd.DataFrame, *views: str) -> Drawing:
    data, cells = table[table.view.isin(views)], list(product(views, ("in", "out")))
    with new_figure(WIDTH + 1, 3.9 * len(views)) as figure:
        found = panels(figure, [f"{view}, {way}-degrees" for view, way in cells])
        for ax, (view, way) in zip(found, cells, strict=True):
            by_time = data[(data.view == view) & (data.direction == way)].groupby("time")
            series = {f"t={time}": rows for time, rows in by_time}
            _draw_series(ax, series, f"{way.capitalize()}-degree")
            legend_above(ax, len(series))
    return Drawing(number, caption, figure, data)


def _course(runs: Ensemble) -> pd.DataFrame:
    """Return run 0's mean degrees at every step, and the spread of all at the ensemble's times."""
    first, rows = runs.run(0), runs.to_frame()
    table = pd.DataFrame({"time": range(len(first))})
    for view in SPARSE_VIEWS:
        table[view] = first.measure("mean_degree", view=view).mean_degree
    for view, (name, share) in product(SPARSE_VIEWS, _SPREAD.items()):
        by_time = rows[rows.view == view].groupby("time").mean_degree
        table[f"{view}_{name}"] = by_time.quantile(share)
    return table


def _mean_degrees(courses: Courses) -> Drawing:
    tables = {"No antigen": _course(courses.quiet), "One dose": _course(courses.dosed_once)}
    with new_figure(WIDTH, 7) as figure:
        for ax, name, rows in whole_and_zoom(figure, tables):
            sampled = rows.dropna()
            for view, colour in zip(SPARSE_VIEWS, PALETTE, strict=False):
                low, median, high = (sampled[f"{view}_{part}"] for part in _SPREAD)
                ax.fill_between(sampled.time, low, high, color=colour, alpha=0.25, lw=0)
                ax.plot(sampled.time, median, color=colour, lw=1.6, label=view)
            ax.set(xlabel="Time (steps)", ylabel="Mean degree", yscale="log", xmargin=0)
            mark_doses(ax, [PAPER_DOSES[0].time] * (name == "One dose"))
            legend_above(ax)
        for ax in figure.axes:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            ax.yaxis.set_major_formatter("{x:g}")
            ax.yaxis.set_minor_formatter("")
    caption = (
        "Strong links per cluster, without antigen and with one dose of 150 at t = 5000. Lines are "
        f"the medians of {len(courses.quiet):,} runs, and bands hold the central 90% of them."
    )
    return Drawing("5", caption, figure, stacked(tables))


def _power_laws(evidence: Evidence, table: pd.DataFrame, pooled: str) -> Drawing:
    views = ["D+0.2", "D+0.8"]
    data = table[table.view.isin(views) & (table.time == PAPER_STEPS) & (table.degree > 0)]
    data = data.assign(power_law=np.nan, alpha=np.nan, verdict="no fit")
    with new_figure(WIDTH, 4.8) as figure:
        for ax, view in zip(panels(figure, views, legend_rows=2), views, strict=True):
            by_way = dict(list(data[data.view == view].groupby("direction")))
            reach = max(_LAW_REACH, data.degree.max())
            series = {f"{way}-degree": rows for way, rows in by_way.items()}
            _draw_series(ax, series, "Degree", ls="", ms=5)
            laws = []
            for (way, rows), colour in zip(by_way.items(), PALETTE, strict=False):
                try:
                    fit, verdict = evidence.power_law(view, way)
                except FitError:
                    laws += ax.plot([], [], " ", label="no fit")
                    continue
                degrees = np.arange(1.0, reach + 1)
                law = fit.tail_size / fit.size * degrees**-fit.alpha / zeta(fit.alpha)
                label = f"power law, α = {fit.alpha:.2f}: {verdict.label}"
                laws += ax.plot(degrees, law, "--", color=colour, lw=1.2, label=label)
                data.loc[rows.index, "power_law"] = law[rows.degree - 1]
                data.loc[rows.index, ["alpha", "verdict"]] = fit.alpha, verdict.label
            ax.set(xscale="log", xlim=(0.93, 1.05 * reach))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter("{x:g}")
            legend_above(ax, 2, handles=[*ax.containers, *laws])
    caption = (
        "Degrees at t = 10,000, on axes where a power law is a straight line. Dashes are the power "
        f"laws that fit best, each with the verdict of its test. {pooled}"
    )
    return Drawing("7", caption, figure, data)


def _overlaps(model: Evidence, control: Evidence) -> Drawing:
    tables = {}
    with new_figure(WIDTH, 3.4) as figure:
        ax = figure.subplots()
        both = {"the model": model.quiet, "without learning": control.quiet}
        for (name, runs), shift in zip(both.items(), (-0.005, 0.005), strict=True):
            overlaps = at_end(runs)[[f"overlap_{f}" for f in OVERLAP_SHARES]]
            spread = {part: overlaps.quantile(share).to_numpy() for part, share in _SPREAD.items()}
            tables[name] = pd.DataFrame({"f": OVERLAP_SHARES} | spread)
            low, median, high = (100 * values for values in spread.values())
            bars = (median - low, high - median)
            ax.errorbar(np.add(OVERLAP_SHARES, shift), median, bars, marker="o", label=name)
        ax.set(xlabel="f: the larger, the stronger a link must be", xticks=OVERLAP_SHARES)
        ax.set(ylabel="Links in common (%)", ylim=(0, 103))
        legend_above(ax)
    caption = (
        "Of the links in D+f or D-f at t = 10,000, the share that is in both. Points are medians, "
        "and bars hold the central 90% of the runs."
    )
    return Drawing("S3", caption, figure, stacked(tables))
