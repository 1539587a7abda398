"""The way in to many runs: `ensemble`."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from idiograph.base.checks import checked_times, seed_or_drawn
from idiograph.base.files.atomic import PathLike
from idiograph.base.parallel import Executor
from idiograph.ensembles.design import RESERVED, Design, run_seed
from idiograph.ensembles.gathering import Batch, lock_and_gather
from idiograph.ensembles.result import Ensemble
from idiograph.ensembles.store import Store
from idiograph.graphs.arrays import Populations
from idiograph.graphs.views import DEFAULT_VIEWS, checked_views
from idiograph.model.interventions import Decide, Intervention
from idiograph.model.pairs import FixedPairs, UnknownPairs
from idiograph.model.parameters import Parameters
from idiograph.model.rules import ClusterRule, Rule, Rules
from idiograph.run.metrics import Metrics, named_metrics
from idiograph.run.setup import Maker, Recipe, Setup, warn_of_losses
from idiograph.run.start import Initial, Topology


def checked_design(
    setup: Setup,
    times: Iterable[int] | None,
    views: Iterable[str],
    metrics: Metrics = (),
    run_metrics: Metrics = (),
    traces: Iterable[int | str] = (),
) -> Design:
    """Return the design for these options of `ensemble`."""
    of_graphs = named_metrics(metrics, reserved=RESERVED)
    of_runs = named_metrics(run_metrics, of_runs=True, reserved=(*RESERVED, *of_graphs))
    traced = setup.dynamics.clusters("traces", traces)
    looks = checked_times(times, setup.steps), checked_views(views)
    return Design(setup, *looks, of_graphs, of_runs, tuple(sorted(traced)))


def design_of(recipe: Recipe, seed: int, *looks: Any, **named: Any) -> Design:
    """Return the design for a settled recipe. The other arguments go to `checked_design`."""
    if not recipe.functions:
        return checked_design(recipe.setup(seed), *looks, **named)
    # Run 0 stands for all. Its arrays are dropped, since each run makes its own.
    first = recipe.setup(run_seed(seed, 0))
    dynamics = replace(first.dynamics, seed=seed)
    if isinstance(dynamics.pairs, FixedPairs) and "topology" in recipe.functions:
        dynamics = replace(
            dynamics, pairs=UnknownPairs(dynamics.pairs.clusters, dynamics.pairs.count)
        )
    design = checked_design(replace(first, dynamics=dynamics, start=recipe.start), *looks, **named)
    return replace(design, recipe=recipe, start_digests=first.start_digests())


def ensemble(
    runs: int,
    *,
    steps: int = 10_000,
    times: Iterable[int] | None = None,
    views: Iterable[str] = DEFAULT_VIEWS,
    metrics: Metrics = (),
    run_metrics: Metrics = (),
    traces: Iterable[int | str] = (),
    seed: int | None = None,
    params: Parameters | None = None,
    interventions: Iterable[Intervention | Decide] | Maker = (),
    topology: Topology | Maker | None = None,
    initial: Initial | Maker | None = None,
    populations: Populations | Maker | None = None,
    rule: Rule | None = None,
    cluster_rule: ClusterRule | None = None,
    precision: str = "double",
    out: PathLike | None = None,
    workers: int | None = None,
    processes: bool = False,
    client: Any = None,
    progress: bool = False,
) -> Ensemble:
    """Simulate many independent runs, and keep their degrees and your metrics.

    Run k depends on the seed and k alone, never on the workers or the number of runs.

    Parameters
    ----------
    runs : int
        The number of independent runs.
    steps : int, default 10_000
        The number of steps to simulate.
    times : iterable of int, optional
        When to look at each run. By default at the end.
    views : iterable of str, default ("D", "D+0.2", "D-0.2")
        The graphs to look at: "D" for the whole network, filter views such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.
    metrics : dict of str to metric, list of metrics, or one metric, optional
        A metric is any function of a ``networkx.DiGraph``, or the name of a ready-made one:
        "mean_degree", "specificity", "edge_turnover", "rewiring" or "takeovers". Each call gets a
        graph of its own, which it may change.

        Each is applied to every view at each of `times`, and returns numbers or text, or lists or
        dicts of them.
    run_metrics : dict of str to function, optional
        Functions of a whole `Run`, called once for each. A Series whose index is named ``time``, or
        a DataFrame with that column, is a series in time.
    traces : iterable of int or str, optional
        The clusters whose population and antigen are kept at every step.

        `Ensemble.traces` returns them.
    seed : int, optional
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        By default that of `out`, or else one is drawn. It is kept in the result's ``seed``.
    params : Parameters, optional
        The model's parameters. By default the paper's. `topology` or `initial` decides N.
    interventions : iterable of interventions, optional
        What is done to the network on the way: any of `Injection`, `Transfer`, `SelfAntigen`,
        `Knockout`, `SetWeight`, `SetParameters`, `Reseed` and `Decide`. Times count from the
        run's start, and those at one time act in the order given.
    topology : networkx.Graph, scipy.sparse array or array_like, optional
        The only pairs that can ever be edges: those of a graph, both ways if it is undirected, or
        the nonzero ``[source, target]`` of a matrix. It decides N, and its weights are ignored. By
        default all pairs can, as in the paper.
    initial : array_like, networkx.DiGraph or Snapshot, optional
        The weights at time 0: a matrix whose ``[i, j]`` is the edge i→j, a graph whose edges have
        ``weight`` and whose nodes may have ``population`` and ``antigen``, or a snapshot. By
        default they are uniform on [0, 2].
    populations : float, array_like or mapping, optional
        The populations at time 0: one number for all, one for each in order, or
        ``{node: population}``.

        By default those of `initial`, or else uniform on [0, 1].
    rule : callable, optional
        Your own specificity rule: a function of one edge under `edge_rule`, or the far slower
        ``rule(weights, stimuli, active, params)``, which gets three read-only arrays [source,
        target] and returns the factor k that multiplies each weight.
    cluster_rule : callable, optional
        Your own equations for population and antigen: a function under `cluster_rule`.
    precision : {"double", "single"}, default "double"
        "single" holds the weights as float32: half the memory, and up to twice as fast. It has its
        own noise, so a seed gives another run of the same model.
    out : str or path, optional
        A folder that keeps each run as it finishes. The same call then does only what is missing,
        and one with more runs adds to them. Any other difference is refused, for which a few kept
        runs are simulated again if there is a rule or metric of yours.
    workers : int, optional
        How many threads or processes work at once on this computer.

        By default one for each core.
    processes : bool, default False
        Make the workers processes, so that slow Python metrics and NumPy rules use every core.
    client : distributed.Client, optional
        Work on this Dask cluster instead of this computer's `workers`.
    progress : bool, default False
        Show a progress bar in a notebook, or for long work on a terminal.

    Returns
    -------
    Ensemble
        The runs that finished.

    Warns
    -----
    UserWarning
        If runs failed. The others are returned, and ``failures`` has the reasons.

    See Also
    --------
    Ensemble, sweep, simulate, plot_ensemble

    Notes
    -----
    `topology`, `initial`, `populations` and `interventions` may be functions that return them. One
    with an argument ``rng`` is called for each run, with a NumPy generator that depends only on the
    run's seed and the option. All runs must have the same clusters.

    Examples
    --------
    >>> import idiograph as idg
    >>> runs = idg.ensemble(3, steps=500, views=["D+0.2"], seed=1)
    >>> runs.to_frame()[["run", "time", "view", "mean_degree"]]
       run  time   view  mean_degree
    0    0   500  D+0.2         1.20
    1    1   500  D+0.2         1.24
    2    2   500  D+0.2         1.15
    """
    executor = Executor(workers, client, progress, processes)
    store = None if out is None else Store(Path(out))
    seed = seed_or_drawn(store.seed() if store and seed is None else seed)
    recipe = Recipe.of(
        steps,
        params,
        Rules.of(rule, cluster_rule),
        precision,
        topology=topology,
        initial=initial,
        populations=populations,
        interventions=interventions,
    )
    design = design_of(recipe.at({}), seed, times, views, metrics, run_metrics, traces)
    recipe.require_repeatable([{}], design.run_seed(0), [{}])
    warn_of_losses(design.run_setup(0), initial, params_given=params is not None)
    batch = Batch(design, runs, store)
    lock_and_gather([batch], executor, store)
    return Ensemble(batch)
