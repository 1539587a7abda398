"""The figures of the response to antigen: 2, 3, S1 and S2."""

from collections.abc import Iterator

import pandas as pd

from idiograph.ensembles.result import clearances_of
from idiograph.experiment.description import PAPER_DOSES, PAPER_STEPS
from idiograph.plots.doses import dose_times, draw_close_view, draw_shares_cleared
from idiograph.plots.style import BLACK, new_figure
from idiograph.plots.time_course import draw_lines, leading_clusters
from idiograph.run.run import Run
from idiograph.studies.paper.evidence import SELF_DOSE, Evidence
from idiograph.studies.paper.figures.drawing import (
    WIDTH,
    Drawing,
    panels,
    stacked,
    whole_and_zoom,
    zoomed,
)

_DOSES = dose_times(PAPER_DOSES)


def drawings(model: Evidence, control: Evidence) -> Iterator[Drawing]:
    """Yield the figures."""
    quiet = model.quiet.run(0)
    dosed = quiet.branch(_DOSES[0], interventions=PAPER_DOSES)
    roles, which = leading_clusters(dosed), f"Run 0, whose seed is {quiet.seed}."
    yield _responses(quiet, dosed, roles, which)
    yield _clearance(dosed, roles, which)
    yield _clearance_over_runs(model, control)
    yield _tolerance(quiet, which)


def _populations(run: Run, roles: dict[str, int]) -> pd.DataFrame:
    columns = {role: run.populations[:, cluster] for role, cluster in roles.items()}
    return pd.DataFrame({"time": range(len(run))} | columns)


def _responses(quiet: Run, dosed: Run, roles: dict[str, int], which: str) -> Drawing:
    tables = {"No antigen": _populations(quiet, roles), "Four doses": _populations(dosed, roles)}
    with new_figure(WIDTH, 7) as figure:
        for ax, name, rows in whole_and_zoom(figure, tables):
            lines = {role: rows[role] for role in roles}
            draw_lines(ax, rows.time, lines, "Population", doses=_DOSES * (name == "Four doses"))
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
    data = pd.DataFrame({"time": range(PAPER_STEPS + 1)} | lines)[SELF_DOSE.time - 200 :]
    with new_figure(WIDTH, 3) as figure:
        shares = {name: data[name] for name in lines}
        draw_lines(figure.subplots(), data.time, shares, "Antigen left (%)", doses=[SELF_DOSE.time])
    caption = f"An ordinary dose and an overwhelming one, given to the same network. {which}"
    return Drawing("S2", caption, figure, data)
