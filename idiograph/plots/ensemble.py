"""Many runs at a glance: medians with a band, and the share of doses cleared."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from idiograph.base.checks import real_number, time_window
from idiograph.base.display import counted, listed
from idiograph.ensembles.result import Ensemble, clearances_of, dose_times_of, traces_of
from idiograph.plots.doses import draw_shares_cleared, mark_doses
from idiograph.plots.style import PALETTE, abridged, legend_above, literal, new_figure
from idiograph.plots.time_course import log_degree_axis

_DASHES = ("-", "--", ":", "-.")


class _Series(NamedTuple):
    """One quantity of one ensemble's runs."""

    name: str
    times: Sequence[int]
    values: Any  # [run, time]


def plot_ensemble(
    runs: Ensemble | Mapping[Any, Ensemble],
    *,
    band: float = 0.9,
    start: int = 0,
    stop: int | None = None,
) -> Figure:
    """Draw the median over an ensemble's runs, with a band for their spread.

    It shows the populations and antigen of the ensemble's ``traces``, or without any the mean
    degrees at its ``times``. For each dose it adds the share of runs that have cleared it, by
    Kaplan and Meier's estimator [1]_, and says how many never did.

    Parameters
    ----------
    runs : Ensemble, or dict of name to Ensemble
        The runs to draw, from `ensemble`. Several ensembles, up to seven, get a colour each. Their
        traces are shown if all of them have some.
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
    named = _checked_ensembles(runs)
    band = real_number("band", band, high=1, above_low=True)
    window = time_window(max(each.steps for each in named.values()), start, stop)
    has_traces = all(map(traces_of, named.values()))
    clearances = {name: clearances_of(each) for name, each in named.items()}
    doses = [time for each in named.values() for time in dose_times_of(each)]
    panels = 1 + has_traces + any(clearances.values())
    curves = 0 if None in named else sum(map(len, clearances.values()))  # which the legend lists
    with new_figure(9, 0.8 + 2.5 * panels + 0.2 * curves) as figure:
        axes = figure.subplots(panels, squeeze=False)[:, 0]
        if has_traces:
            for place, quantity in enumerate(("Population", "Antigen")):
                series = {name: _traces(each, window, place) for name, each in named.items()}
                _draw_bands(axes[place], series, band, quantity, doses)
        else:
            # The ensemble's times may all lie after a dose, as its default does.
            axes[0].update_datalim([(time, 0) for time in doses if time in window], updatey=False)
            series = {name: _mean_degrees(each, window) for name, each in named.items()}
            _draw_bands(axes[0], series, band, "Mean degree", doses, marker="o", ms=3)
            log_degree_axis(axes[0], max(each.params.clusters for each in named.values()))
        if clearances.get(None):
            draw_shares_cleared(axes[-1], clearances[None])
        elif any(clearances.values()):
            styled = list(_styled(clearances))
            waits = [(f"{name}, {words}", wait) for name, (words, wait), _ in styled]
            draw_shares_cleared(axes[-1], waits, [look for *_, look in styled])
        title = f"Median and central {100 * band:g}% of {_sizes(named)}"
        figure.suptitle(literal(title), wrap=True)
    return figure


def _sizes(named: Mapping[str | None, Ensemble]) -> str:
    sizes = {name: f"{counted(len(each), 'run')}, seed {each.seed}" for name, each in named.items()}
    if len(alike := set(sizes.values())) == 1:
        return alike.pop() + ", in each ensemble" * (len(named) > 1)
    return "; ".join(f"{size} ({name})" for name, size in sizes.items())


def _checked_ensembles(given: object) -> dict[str | None, Ensemble]:
    """Return ensembles by name. One that was given alone has the name None."""
    if isinstance(given, Ensemble):
        return {None: given}
    if not isinstance(given, Mapping):
        raise ValueError(
            f"runs is a {type(given).__name__}, but must be an Ensemble, or a dict of names and "
            "ensembles."
        )
    for name, each in given.items():
        if not isinstance(each, Ensemble):
            raise ValueError(f"runs[{name!r}] is a {type(each).__name__}, but must be an Ensemble.")
    named: dict[str | None, Ensemble] = {str(name): each for name, each in given.items()}
    if not 0 < len(named) == len(given) <= len(PALETTE):
        raise ValueError(
            f"runs has the names [{listed(list(map(repr, given)))}], but must have from 1 to "
            f"{len(PALETTE)}, which are spelled differently."
        )
    return named


def _styled(
    groups: Mapping[str | None, Sequence[Any]],
) -> Iterator[tuple[str | None, Any, dict[str, Any]]]:
    """Yield each item with its ensemble's name and its look. A name has one colour throughout."""
    for (name, items), colour in zip(groups.items(), PALETTE, strict=False):
        for item, own_colour, dashes in zip(items, cycle(PALETTE), cycle(_DASHES)):
            yield (
                name,
                item,
                {"color": own_colour} if name is None else {"color": colour, "ls": dashes},
            )


def _draw_bands(
    ax: Axes,
    groups: Mapping[str | None, Sequence[_Series]],
    band: float,
    quantity: str,
    doses: list[int],
    **marks: Any,
) -> None:
    """Draw the median and the band of each ensemble's series, and mark the doses."""
    for ensemble, (name, times, values), look in _styled(groups):
        low, middle, high = np.quantile(values, [(1 - band) / 2, 0.5, (1 + band) / 2], axis=0)
        ax.fill_between(times, low, high, color=look["color"], alpha=0.25, lw=0)
        label = abridged(name if ensemble is None else f"{ensemble}, {name}")
        # A legend would leave out a name that begins with an underscore.
        ax.plot(times, middle, lw=1.2, label=" " * label.startswith("_") + label, **look, **marks)
        if marks:  # A band cannot be seen if there is only one time.
            ax.vlines(times, low, high, color=look["color"], lw=1)
    ax.set(xlabel="Time (steps)", ylabel=quantity)
    ax.margins(x=0.02 if marks else 0)
    mark_doses(ax, doses)
    legend_above(ax)


def _traces(runs: Ensemble, window: range, quantity: int) -> list[_Series]:
    times = range(window.start, min(window.stop, runs.steps + 1))
    if not times:
        raise ValueError(f"start is {window.start}, but one ensemble ends at time {runs.steps}.")
    traces = traces_of(runs).items()
    return [
        _Series(name, times, both[:, quantity, times.start : times.stop]) for name, both in traces
    ]


def _mean_degrees(runs: Ensemble, window: range) -> list[_Series]:
    times = [time for time in runs.times if time in window]
    if not times:
        raise ValueError(f"None of the times {list(runs.times)} lies between start and stop.")

    def by_run(view: str, time: int) -> Any:
        pooled = runs.degree_distribution(view, "in", time=time)
        return pooled.run_counts @ pooled.degrees / runs.params.clusters

    return [_Series(v, times, np.transpose([by_run(v, t) for t in times])) for v in runs.views]
