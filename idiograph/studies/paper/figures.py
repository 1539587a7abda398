"""The paper's figures 2 to 7, and S1 to S3 for the claims that those do not show."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from string import ascii_lowercase
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator
from scipy.special import zeta

from idiograph.base.errors import FitError
from idiograph.ensembles.result import Ensemble, clearances_of
from idiograph.plots.doses import dose_times, draw_close_view, draw_shares_cleared, mark_doses
from idiograph.plots.style import BLACK, PALETTE, legend_above, new_figure
from idiograph.plots.time_course import draw_lines, leading_clusters
from idiograph.run.run import Run
from idiograph.run.simulation import simulate
from idiograph.studies.paper.evidence import (
    LIFELONG_SELF,
    OVERLAP_SHARES,
    SELF_DOSE,
    SPARSE_VIEWS,
    ZOOM,
    Courses,
    Evidence,
    at_end,
)
from idiograph.workflows.experiment import PAPER_DOSES, PAPER_STEPS

FIGURE_NUMBERS = (*"234567", "S1", "S2", "S3")
WIDTH = 10
_DOSES = dose_times(PAPER_DOSES)
_MARKERS = "osD^v"
_SPREAD = {"low": 0.05, "median": 0.5, "high": 0.95}
_LAW_REACH = 10  # A fitted law is drawn up to this degree, so that the missing hubs show.


@dataclass(frozen=True)
class Drawing:
    """One of the page's figures."""

    number: str
    caption: str
    figure: Figure
    data: pd.DataFrame


def panels(figure: Figure, titles: list[str], *, legend_rows: int = 1) -> list[Axes]:
    """Return a lettered panel for each title, two to a row."""
    found = list(np.ravel(figure.subplots(len(titles) // 2, 2)))
    for ax, letter, title in zip(found, ascii_lowercase, titles, strict=False):
        ax.set_title(f"({letter}) {title}", loc="left", pad=11 + 15 * legend_rows)
    return found


def zoomed(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows around the doses."""
    return table[table.time.between(*ZOOM)]


def whole_and_zoom(
    figure: Figure, tables: dict[str, pd.DataFrame]
) -> list[tuple[Axes, str, pd.DataFrame]]:
    """Return each of two experiments' panels, whole and in detail, with its name and its rows."""
    found = panels(figure, [name + part for name in tables for part in ("", ", in detail")])
    for upper, lower in zip(found[:2], found[2:], strict=True):
        lower.sharey(upper)
    parts = [(name, part) for name, table in tables.items() for part in (table, zoomed(table))]
    return [(ax, *part) for ax, part in zip(found, parts, strict=True)]


def stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the experiments' tables as one."""
    return pd.concat(tables, names=["experiment"]).reset_index("experiment")


def drawings(model: Evidence, control: Evidence, courses: Courses) -> Iterator[Drawing]:
    """Yield the figures. Those of a single run show run 0, whatever it looks like."""
    quiet = model.quiet.run(0)
    dosed = quiet.branch(_DOSES[0], interventions=PAPER_DOSES)
    roles, which = leading_clusters(dosed), f"Run 0, whose seed is {quiet.seed}."
    yield _responses(quiet, dosed, roles, which)
    yield _clearance(dosed, roles, which)
    yield _clearance_over_runs(model, control)
    yield _tolerance(quiet, which)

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


def _populations(run: Run, roles: dict[str, int]) -> pd.DataFrame:
    columns = {role: run.populations[:, cluster] for role, cluster in roles.items()}
    return pd.DataFrame({"time": range(len(run))} | columns)


def _responses(quiet: Run, dosed: Run, roles: dict[str, int], which: str) -> Drawing:
    tables = {"No antigen": _populations(quiet, roles), "Four doses": _populations(dosed, roles)}
    with new_figure(WIDTH, 7) as figure:
        for ax, name, rows in whole_and_zoom(figure, tables):
            lines = {role: rows[role] for role in roles}
            doses = _DOSES * (name == "Four doses")
            draw_lines(ax, rows.time, lines, "Population", columns=4, doses=doses)
    caption = (
        "Populations of the target cluster, its main stimulator and its main inhibitor, without "
        f"antigen and with doses of 150 at t = 5000, 5150, 5300 and 6000. {which}"
    )
    return Drawing("2", caption, figure, stacked(tables))


def _clearance(run: Run, roles: dict[str, int], which: str) -> Drawing:
    data = zoomed(_populations(run, roles).assign(antigen=run.antigen[:, roles["target"]]))
    with new_figure(WIDTH + 1, 6) as figure:
        parts = figure.add_gridspec(1, 2, width_ratios=(5, 3))
        top, bottom = parts[0].subgridspec(2, 1).subplots(sharex=True, squeeze=False).flat
        antigen = {"antigen at the target": data.antigen}
        draw_lines(top, data.time, antigen, "Antigen", doses=_DOSES, colours=[BLACK])
        draw_lines(bottom, data.time, {r: data[r] for r in roles}, "Population", doses=_DOSES)
        top.label_outer()
        draw_close_view(figure, parts[1], run)
    caption = (
        "The four doses being cleared, above the populations. On the right they are laid over "
        f"each other: a shorter bar is a faster response. {which}"
    )
    return Drawing("3", caption, figure, data)


def _clearance_over_runs(model: Evidence, control: Evidence) -> Drawing:
    both = {"The model": model.dosed, "Without learning": control.dosed}
    with new_figure(WIDTH + 1, 4.4) as figure:
        found = panels(figure, list(both), legend_rows=len(_DOSES))
        found[1].sharex(found[0])
        longest = 0.0
        for ax, runs in zip(found, both.values(), strict=True):
            waits = [wait for _, wait in clearances_of(runs)]
            draw_shares_cleared(ax, [(f"Dose {k}", wait) for k, wait in enumerate(waits, 1)])
            times = runs.clearance_times()
            longest = max(longest, times.observed.where(times.cleared, 0).quantile(0.995))
        found[0].set_xlim(0, 1.1 * longest)
    caption = (
        "The share of runs that have cleared each dose, by Kaplan and Meier's estimator. A curve "
        "further left is a faster response. A dose that is still there at the next one counts as "
        "not cleared."
    )
    tables = {name: runs.clearance_times() for name, runs in both.items()}
    return Drawing("S1", caption, figure, stacked(tables))


def _tolerance(quiet: Run, which: str) -> Drawing:
    lines = {}
    for dose in (PAPER_DOSES[0], SELF_DOSE):
        antigen = quiet.branch(dose.time, interventions=[dose]).antigen[:, int(dose.cluster)]
        lines[f"dose of {dose.amount:,g}"] = 100 * antigen / dose.amount
    options: dict[str, Any] = {"seed": quiet.seed, "precision": quiet.precision}
    with_self = simulate(PAPER_STEPS, interventions=[LIFELONG_SELF], **options)
    antigen, level = with_self.antigen[:, int(LIFELONG_SELF.cluster)], LIFELONG_SELF.level
    lines[f"{level:g} since the start"] = 100 * antigen / level
    data = pd.DataFrame({"time": range(PAPER_STEPS + 1)} | lines)[SELF_DOSE.time - 200 :]
    with new_figure(WIDTH, 3) as figure:
        shares = {name: data[name] for name in lines}
        draw_lines(figure.subplots(), data.time, shares, "Antigen left (%)", doses=[SELF_DOSE.time])
    caption = (
        "An ordinary dose and an overwhelming one, given to the same network. In the third case "
        f"the ordinary amount was held from the start, and is no longer replenished. {which}"
    )
    return Drawing("S2", caption, figure, data)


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
