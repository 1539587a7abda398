"""Two futures of one past, side by side."""

from __future__ import annotations

from collections.abc import Sequence

from matplotlib.figure import Figure

from idiograph.base.checks import time_window
from idiograph.graphs.views import View
from idiograph.model.interventions import Intervention, clusters_of, first_time, labelled
from idiograph.plots.doses import dose_times
from idiograph.plots.style import abridged, new_figure
from idiograph.plots.time_course import draw_amounts, draw_lines, leading_clusters
from idiograph.run.run import Run

_SAMPLES = 1000


def plot_branches(
    branch: Run,
    other: Run,
    *,
    view: str = "D+0.2",
    start: int | None = None,
    stop: int | None = None,
) -> Figure:
    """Draw two runs side by side, and below them what `Run.compare` says of their difference.

    The populations are those of the first cluster on which their interventions differ, of its
    main stimulator and main inhibitor just before, and of the dosed cluster if that is another.

    Parameters
    ----------
    branch : Run
        The run on the left, such as one from `Run.branch`.
    other : Run
        The run to compare with, of as many clusters.
    view : str, default "D+0.2"
        The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.

        Its edges are compared at about 1,000 evenly spaced times.
    start : int, optional
        The first time of the window.

        By default shortly before the runs part.
    stop : int, optional
        The time before which the window ends, as in ``range()``. By default it includes the last
        time.

        Only the times that both runs have count.

    Returns
    -------
    matplotlib.figure.Figure

    See Also
    --------
    Run.branch, Run.compare, plot_run

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(600, seed=1)
    >>> without = run.branch(500, interventions=[idg.Knockout(500, None, 7)])
    >>> idg.plot_branches(without, run).axes[0].get_title()
    'With Knockout(start=500, stop=None, cluster=7)'
    """
    for name, run in (("branch", branch), ("other", other)):
        if not isinstance(run, Run):
            raise ValueError(f"{name} is {run!r}, but must be a whole Run.")
    last, view = min(branch.steps, other.steps), View.parse(view).name
    own = [
        [
            item
            for item in one.interventions
            if item not in two.interventions and first_time(item) <= last
        ]
        for one, two in ((branch, other), (other, branch))
    ]
    differing = sorted(own[0] + own[1], key=first_time)
    parting = first_time(differing[0]) if differing and branch.seed == other.seed else 0
    times = time_window(
        last, max(0, parting - (last - parting) // 10) if start is None else start, stop
    )
    every = max(1, len(times) // _SAMPLES)
    table = branch.compare(other, view=view, start=times.start, stop=times.stop, every=every)
    aimed = [item for item in (*differing, *branch.interventions) if clusters_of(item)]
    roles = leading_clusters(branch, aimed)
    with new_figure(11, 8) as figure:
        axes = figure.subplots(3, 2, sharex=True)
        for row in axes[:2]:
            row[1].sharey(row[0])
        runs = (branch, other)
        legend_rows = max(
            draw_amounts(top, below, run, roles, times, beside=runs)
            for top, below, run in zip(axes[0], axes[1], runs, strict=True)
        )
        pad = 10 + 15 * legend_rows  # The titles stand above the legends' rows.
        for top, run, only in zip(axes[0], runs, own, strict=True):
            title = abridged(_title(run, only, branch.seed != other.seed))
            top.set_title(title, pad=pad, size=10)
        edges = {"edges only left": table.gained, "edges only right": table.lost}
        lines = edges | {"clusters rewired": table.rewired}
        doses = dose_times([*branch.interventions, *other.interventions])
        draw_lines(axes[2, 0], table.time, lines, f"Edges of {view}, and clusters", doses=doses)
        distance = {"Euclidean distance": table.population_distance}
        draw_lines(axes[2, 1], table.time, distance, "Between the populations", doses=doses)
        for ax in axes[:2].flat:
            ax.set_xlabel("")
    return figure


def _title(run: Run, only: Sequence[Intervention], other_seed: bool) -> str:
    if not only:
        return f"Seed {run.seed}" if other_seed else "Without"
    return f"With {labelled(only[0], run.labels)}" + (
        f" and {len(only) - 1} more" if only[1:] else ""
    )
