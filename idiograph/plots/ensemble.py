"""Many runs at a glance: medians with a band, and the share of doses cleared."""

from __future__ import annotations

from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idiograph.base.checks import real_number, time_window
from idiograph.base.display import counted
from idiograph.ensembles.result import Ensemble, clearances_of, dose_times_of, traces_of
from idiograph.plots.doses import draw_shares_cleared, mark_doses
from idiograph.plots.style import PALETTE, legend_above, literal, new_figure
from idiograph.plots.time_course import log_degree_axis


def plot_ensemble(
    runs: Ensemble, *, band: float = 0.9, start: int = 0, stop: int | None = None
) -> Figure:
    """Draw the median over an ensemble's runs, with a band for their spread.

    It shows the populations and antigen of the ensemble's ``traces``, or without any the mean
    degrees at its ``times``. For each dose it adds the share of runs that have cleared it, by
    Kaplan and Meier's estimator [1]_, and says how many never did.

    Parameters
    ----------
    runs : Ensemble
        The runs to draw, from `ensemble`.
    band : float, default 0.9
        The central share of the runs that the band holds. It is no confidence interval.
    start : int, default 0
        The first time of the window.
    stop : int, optional
        The time before which the window ends, as in ``range()``. By default it includes the last
        time.

    Returns
    -------
    matplotlib.figure.Figure

    See Also
    --------
    ensemble, Ensemble.traces, Ensemble.clearance_times, plot_run

    References
    ----------
    .. [1] Kaplan, E. L. and Meier, P., "Nonparametric estimation from incomplete observations",
       Journal of the American Statistical Association 53, 457–481 (1958).

    Examples
    --------
    >>> import idiograph as idg
    >>> figure = idg.plot_ensemble(idg.ensemble(5, steps=100, traces=[7], seed=1))
    >>> [ax.get_ylabel() for ax in figure.axes]
    ['Population', 'Antigen']
    """
    if not isinstance(runs, Ensemble):
        raise ValueError(f"runs is a {type(runs).__name__}, but must be an Ensemble.")
    band = real_number("band", band, high=1, above_low=True)
    window = time_window(runs.steps, start, stop)
    traces, doses = traces_of(runs), clearances_of(runs)
    panels = (2 if traces else 1) + bool(doses)
    with new_figure(9, 0.8 + 2.5 * panels) as figure:
        axes = figure.subplots(panels, squeeze=False)[:, 0]
        if traces:
            for place, quantity in enumerate(("Population", "Antigen")):
                series = {
                    name: both[:, place, window.start : window.stop]
                    for name, both in traces.items()
                }
                _draw_bands(axes[place], window, series, band, quantity, dose_times_of(runs))
        else:
            _draw_degrees(axes[0], runs, window, band)
        if doses:
            draw_shares_cleared(axes[-1], doses)
        figure.suptitle(
            f"Median and central {100 * band:g}% of {counted(len(runs), 'run')}, seed {runs.seed}"
        )
    return figure


def _draw_bands(
    ax: Axes,
    times: Any,
    series: dict[str, Any],
    band: float,
    quantity: str,
    doses: list[int],
    **marks: Any,
) -> None:
    """Draw the median and the band of named arrays [run, time], and mark the doses."""
    for (name, values), colour in zip(series.items(), cycle(PALETTE)):
        low, middle, high = np.quantile(values, [(1 - band) / 2, 0.5, (1 + band) / 2], axis=0)
        ax.fill_between(times, low, high, color=colour, alpha=0.25, lw=0)
        ax.plot(times, middle, color=colour, lw=1.2, label=literal(name), **marks)
        if marks:  # A band cannot be seen if there is only one time.
            ax.vlines(times, low, high, color=colour, lw=1)
    ax.set(xlabel="Time (steps)", ylabel=quantity)
    ax.margins(x=0.02 if marks else 0)
    mark_doses(ax, doses)
    legend_above(ax)


def _draw_degrees(ax: Axes, runs: Ensemble, window: range, band: float) -> None:
    times = [time for time in runs.times if time in window]
    if not times:
        raise ValueError(f"None of the times {list(runs.times)} lies between start and stop.")

    def mean_degrees(view: str, time: int) -> Any:
        pooled = runs.degree_distribution(view, "in", time=time)
        return pooled.run_counts @ pooled.degrees / runs.params.clusters

    series = {view: np.transpose([mean_degrees(view, t) for t in times]) for view in runs.views}
    # The ensemble's times may all lie after a dose, as its default does.
    doses = [time for time in dose_times_of(runs) if time in window]
    ax.update_datalim([(time, 0) for time in doses], updatey=False)
    _draw_bands(ax, times, series, band, "Mean degree", doses, marker="o", ms=3)
    log_degree_axis(ax, runs.params.clusters)
