"""The course of one run: populations, antigen and mean degrees over time."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from idiograph.base.display import shortened
from idiograph.graphs.views import DEFAULT_VIEWS, checked_views
from idiograph.model.interventions import (
    Intervention,
    clusters_of,
    dosed_clusters,
    first_time,
    kind_of,
)
from idiograph.plots.doses import dose_times, draw_close_view, mark_doses
from idiograph.plots.style import PALETTE, abridged, legend_above, new_figure
from idiograph.run.measures import MeanDegree, read_together
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.scene import antigen_holders
from idiograph.run.snapshot import states_of
from idiograph.run.summary import cluster_name

_SAMPLES = 1000
# If the pairs times the steps exceed this, a replay for the picture would take too long.
_REPLAY_LIMIT = 2e10


def leading_clusters(run: Run, interventions: Iterable[Intervention] = ()) -> dict[str, int]:
    """Return the first intervention's target, and its main neighbours just before it."""
    aimed = [item for item in interventions or run.interventions if clusters_of(item)]
    target = clusters_of(aimed[0])[-1] if aimed else 0
    before = states_of(run[max(first_time(aimed[0]) - 1, 0) if aimed else -1])
    roles = {"target": target}
    for role, into in (("main stimulator", True), ("main inhibitor", False)):
        if (leader := int(before.pairs.leaders(before.weights, into=into)[0, target])) >= 0:
            roles[role] = leader
    dosed = [clusters_of(item)[0] for item in aimed if kind_of(item).quantity == "antigen"]
    return roles | ({"dosed": dosed[0]} if dosed and dosed[0] not in roles.values() else {})


def draw_lines(
    ax: Axes,
    times: ArrayLike,
    lines: Mapping[str, Any],
    quantity: str,
    columns: int | None = None,
    *,
    doses: Iterable[int] = (),
    colours: Iterable[str] = PALETTE,
) -> int:
    """Draw named series against time, mark the times of `doses`, and return the legend's rows."""
    for (name, values), colour in zip(lines.items(), cycle(colours)):
        ax.plot(times, values, label=abridged(name), color=colour, lw=1.1)
    ax.set(xlabel="Time (steps)", ylabel=quantity)
    ax.margins(x=0)
    mark_doses(ax, doses)
    return legend_above(ax, columns)


def draw_amounts(
    top: Axes,
    below: Axes,
    run: Run,
    roles: Mapping[str, int],
    times: range,
    *,
    beside: Iterable[Run] = (),
) -> int:
    """Draw the populations that have a role, and the antigen. Return the upper legend's rows.

    The runs `beside` it get the same lines, so that a colour means one cluster in all of them.
    """
    runs = (run, *beside)
    dosed = sorted(dosed_clusters(item for each in runs for item in each.interventions))
    holders = antigen_holders(run)
    x, a = replay_of(run).traces([*roles.values(), *dosed, *holders], times)
    names = [f"{role} ({shortened(cluster_name(c, run.labels), 24)})" for role, c in roles.items()]
    populations = dict(zip(names, x.T, strict=False))
    antigen = {cluster_name(c, run.labels): a[:, len(roles) + k] for k, c in enumerate(dosed)}
    from_the_start = any(replay_of(each).record.checkpoints[0].antigen.any() for each in runs)
    if not 0 < len(antigen) <= 4 or from_the_start or set(holders) - set(dosed):
        antigen = {"all clusters": a[:, len(roles) + len(dosed) :].sum(axis=1)}
    doses = dose_times(run.interventions)
    draw_lines(below, np.asarray(times), antigen, "Antigen", doses=doses)
    return draw_lines(top, np.asarray(times), populations, "Population", doses=doses)


def log_degree_axis(ax: Axes, clusters: int) -> None:
    """Make room on the y axis both for D's mean degree and for its sparse views'."""
    ax.set_yscale("symlog", linthresh=1, linscale=0.3)
    ax.set_ylim(0, 1.3 * clusters)
    ax.yaxis.set_major_formatter("{x:g}")


def plot_run(run: Run, *, views: Iterable[str] = DEFAULT_VIEWS) -> Figure:
    """Draw a run's populations, antigen and mean degrees, and a close view of its doses.

    The populations are those of the first intervention's target (or of cluster 0), and of its
    main stimulator and main inhibitor just before that intervention (or at the end).
    The close view lays the doses over each other, and gives the steps that each took to clear.

    Parameters
    ----------
    run : Run
        A whole run, not a slice of one.
    views : iterable of str, default ("D", "D+0.2", "D-0.2")
        The graphs to look at: "D" for the whole network, filter views such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.

        Their mean degrees are drawn, from about 1,000 evenly spaced times, or for a very large run
        from its checkpoints.

    Returns
    -------
    matplotlib.figure.Figure
        Its ``axes`` are the three over time and then, if there are doses, the close view's two.

    See Also
    --------
    plot_branches, plot_ensemble, Run.clearance_times

    Examples
    --------
    >>> import idiograph as idg
    >>> figure = idg.plot_run(idg.simulate(200, seed=1))
    >>> [ax.get_ylabel() for ax in figure.axes]
    ['Population', 'Antigen', 'Mean degree']
    """
    if not isinstance(run, Run):
        raise ValueError(f"run is {run!r}, but must be a whole Run.")
    times, degrees = _mean_degrees(run, views)
    doses = dose_times(run.interventions)
    with new_figure(12.5 if doses else 9, 7.5) as figure:
        parts = figure.add_gridspec(1, 2, width_ratios=(2, 1)) if doses else figure.add_gridspec()
        top, middle, bottom = parts[0].subgridspec(3, 1).subplots(sharex=True, squeeze=False).flat
        draw_amounts(top, middle, run, leading_clusters(run), range(len(run)))
        draw_lines(bottom, times, degrees, "Mean degree", doses=doses)
        log_degree_axis(bottom, run.params.clusters)
        for ax in figure.axes:
            ax.label_outer()
        if doses:
            draw_close_view(figure, parts[1], run)
        elif not antigen_holders(run):
            middle.set_ylim(-0.05, 1)
        clusters = run.params.clusters
        figure.suptitle(f"{clusters} cluster{'s' * (clusters != 1)}, seed {run.seed}")
    return figure


def _mean_degrees(run: Run, names: Iterable[str]) -> tuple[list[int], dict[str, list[float]]]:
    views, replay = checked_views(names), replay_of(run)
    times = list(range(0, len(run), max(1, run.steps // _SAMPLES)))
    if run.steps * replay.dynamics.pairs.size > _REPLAY_LIMIT:
        times = [checkpoint.time for checkpoint in replay.record.checkpoints]
    degrees = np.transpose(list(read_together(list(map(MeanDegree, views)), replay, times)))
    return times, {view.name: row.tolist() for view, row in zip(views, degrees, strict=True)}
