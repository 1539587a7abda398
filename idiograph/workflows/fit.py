"""A power law, fitted to a file of values and tested."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from idiograph.base.files.result_folder import refuse_overwrite
from idiograph.io.read.observations import Observations, read_values
from idiograph.stats.power_law.bootstrap import Plan
from idiograph.stats.power_law.fit import fit_histogram
from idiograph.stats.power_law.report import Report
from idiograph.stats.rounding import Rounding


def fit_file(
    file: Path,
    reading: Mapping[str, Any],
    plan: Plan,
    *,
    xmin: float | None,
    xmax: float | None,
    discrete: bool,
    rounding: Rounding | None,
    plot: Path | None,
    force: bool,
) -> tuple[Observations, Report]:
    """Return the values as they were read, and the report on their fit. Draw it to `plot`."""
    if plot:
        from idiograph.plots.degrees import fit_figure
        from idiograph.plots.style import figure_format, save_figure

        figure_format(plot)
        refuse_overwrite(plot, force=force, inputs=[file])
    data = read_values(file, whole=discrete, **reading)
    fit = fit_histogram(
        data.values,
        data.counts,
        xmin=xmin,
        xmax=xmax,
        discrete=discrete,
        rounding=rounding,
        ordered=data.ordered,
    )
    report = Report.of(fit, plan)
    if plot:
        save_figure(fit_figure(fit), plot)
    return data, report
