"""Ensembles over parameters and interventions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from functools import reduce
from operator import or_
from pathlib import Path
from typing import Any

import pandas as pd

from idiograph.base.checks import one_of, seed_or_drawn
from idiograph.base.files.atomic import PathLike
from idiograph.base.parallel import Executor
from idiograph.base.warning import warn
from idiograph.ensembles.design import Design, run_seed
from idiograph.ensembles.ensemble import design_of
from idiograph.ensembles.gathering import Batch, lock_and_gather
from idiograph.ensembles.points import (
    Grid,
    Point,
    Points,
    checked_points,
    point_name,
)
from idiograph.ensembles.result import Ensemble, rows_by
from idiograph.ensembles.store import START_KEYS, Store
from idiograph.graphs.arrays import Populations
from idiograph.graphs.views import DEFAULT_VIEWS
from idiograph.model.interventions import Decide, Intervention, SetParameters
from idiograph.model.parameters import (
    PARAMETER_NAMES,
    Parameters,
)
from idiograph.model.precision import checked_precision
from idiograph.model.rules import ClusterRule, Rule, Rules
from idiograph.run.metrics import Metrics
from idiograph.run.setup import (
    Maker,
    Recipe,
    arguments_of,
    global_generators,
    warn_of_losses,
)
from idiograph.run.start import Initial, Start, Topology


def _reusable(option: Any) -> Any:
    """Options are read again for each point, which an iterator would not survive."""
    return list(option) if isinstance(option, Iterator) else option


def _changes_nothing(name: str, design: Design) -> bool:
    """Return whether a parameter is set on the way, but only to what it is anyway."""
    dynamics = design.setup.dynamics
    changes = (i.changes for i in dynamics.schedule.interventions if isinstance(i, SetParameters))
    values = {value for pairs in changes for key, value in pairs if key == name}
    return values == {getattr(dynamics.params, name)}


def _named_rules(points: Points, recipe: Recipe) -> dict[str, dict[Any, Rules]]:
    """Return the swept rules, each compiled once, by option and name."""
    if twice := points.rules.keys() & recipe.rules.names:
        raise ValueError(f"{min(twice)} is both swept and given. Leave out one of the two.")
    precision = checked_precision(recipe.precision)
    return {
        option: {
            name: Rules.of(**{option: rule}).compiled(precision) for name, rule in named.items()
        }
        for option, named in points.rules.items()
    }


def point_batch(
    design: Design, runs: int, point: Point, store: Store | None, mark: str = ""
) -> Batch:
    """Return the batch for one point, kept in a folder that is named after it."""
    name = point_name(point, design.setup.dynamics.params) + mark
    return Batch(design, runs, store and store.point(name), name)


class Sweep:
    """A checked batch for each point. A point that repeats is simulated once."""

    def __init__(
        self,
        points: Points,
        runs: int,
        store: Store | None,
        recipe: Recipe,
        seed: int,
        looks: Mapping[str, Any],
    ) -> None:
        """`looks` are the options of `checked_design`."""
        self._points, functions = points, recipe.functions
        self.varied = [*points.names, *["interventions"] * ("interventions" in functions)]
        starts = [
            arguments_of(functions[option]) for option in functions.keys() - {"interventions"}
        ]
        if any(taken is None or {*taken} & {*points.names} for taken in starts):
            self.varied += (
                [*START_KEYS, "clusters"]
                if "topology" in functions or "initial" in functions
                else ["initial populations"]
            )
        elif starts:  # A drawn start may depend on N.
            self.varied += ["initial populations"] * ("clusters" in points.names)
        named, known, doubtful = (
            _named_rules(points, recipe),
            dict[object, Start](),
            points.points[:1],
        )
        alike: defaultdict[str, dict[object, Batch]] = defaultdict(dict)
        self._batch_at = []
        for point in points.points:
            changes = {name: value for name, value in point.items() if name in PARAMETER_NAMES}
            rules = reduce(or_, (named[option][point[option]] for option in named), recipe.rules)
            own = replace(recipe, changes={**recipe.changes, **changes}, rules=rules)
            before = global_generators() if functions else None
            try:
                design = design_of(own.at(point, known), seed, **looks)
            except ValueError as error:
                raise type(error)(f"At {point}: {error}") from error.__cause__
            if functions and global_generators() != before:
                doubtful = [doubtful[0], point]
            if both := point.keys() & {*design.metrics, *design.run_metrics}:
                raise ValueError(f"{min(both)} is both swept and a metric. Rename one of them.")
            # Two values may be spelled alike, as two graphs are, and build other interventions.
            twins = alike[point_name(point, design.setup.dynamics.params)]
            given: object = design.setup.dynamics.schedule.interventions
            if starts or design.own_interventions:
                given = given, *point.values()
            if given not in twins:
                twins[given] = point_batch(design, runs, point, store, "'" * len(twins))
            self._batch_at.append(twins[given])
        self.batches = list(dict.fromkeys(self._batch_at))
        # This comes last, so that it changes no function's state too early.
        recipe.require_repeatable(points.points, run_seed(seed, 0), doubtful)
        for name in (
            set(points.names) & set(PARAMETER_NAMES) if "interventions" in functions else ()
        ):
            if all(_changes_nothing(name, batch.design) for batch in self.batches):
                raise ValueError(
                    f"The swept {name} is a parameter, so it holds from time 0, and SetParameters "
                    f"changes nothing. To sweep only the later value, give it another name, "
                    f"for example new_{name}."
                )

    def table(self, by: str) -> pd.DataFrame:
        """Return the table of the gathered batches."""
        tables, swept = [], []
        for number, batch in enumerate(self._batch_at):
            if batch.outcomes:
                runs = Ensemble(batch)
                tables.append(rows_by(runs, by))
                values = self._points.points[number] | asdict(runs.params)
                swept.append(values | {"seed": runs.seed, "point": number})
        table = pd.concat(tables, ignore_index=True)
        settings = pd.DataFrame(swept)
        settings = settings.loc[settings.index.repeat(list(map(len, tables)))].reset_index(
            drop=True
        )
        for name in table.columns.intersection(self._points.names):
            if not (table[name].astype(object) == settings[name]).all():
                warn(
                    f"The swept {name} has the name of a column, so that is renamed {name}_of_row."
                )
                table = table.rename(columns={name: f"{name}_of_row"})
        first = [*self._points.names, *["point"] * self._points.listed]
        columns = dict.fromkeys([*first, *table.columns, "seed", *PARAMETER_NAMES])
        return table.assign(**settings)[list(columns)]


def sweep(
    grid: Grid,
    runs: int,
    *,
    by: str = "view",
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
) -> pd.DataFrame:
    """Run an ensemble at every point of a grid or list of parameters and interventions.

    All points share the seed, so run k has the same start and noise at each point with as many
    clusters. Differences between points are then paired, not independent. Points that differ
    only from some time on simulate their common past once.

    Parameters
    ----------
    grid : dict of str to list, list of dicts, or DataFrame
        Names and their values, of which every combination is run; or one point in each row.
        A name is a parameter, or an argument of a function that is given as `topology`, `initial`,
        `populations` or `interventions`. ``"rule"`` and ``"cluster_rule"`` take a dict of names and
        rules, in which None is the paper's.
    runs : int
        The number of independent runs.

        Each point of `grid` gets that many.
    by : {"view", "graph", "run", "injection", "trace"}, default "view"
        The rows: those of `Ensemble.to_frame`, with "injection" those of
        `Ensemble.clearance_times`, and with "trace" those of `Ensemble.traces`.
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

        ``by="trace"`` returns them.
    seed : int, optional
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        By default that of `out`, or else one is drawn. It is kept in the column ``seed``.
    params : Parameters, optional
        The model's parameters. By default the paper's. `topology` or `initial` decides N.

        `grid` overrides those that it names.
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

        Each point has a folder of its own in it, so more points may be added later.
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
    pandas.DataFrame
        The swept names, the row's number as ``point`` if `grid` is a list or DataFrame, the
        columns that `by` chooses, ``seed``, and the other parameters.

    See Also
    --------
    ensemble, Ensemble.to_frame, Parameters

    Notes
    -----
    `topology`, `initial`, `populations` and `interventions` may be functions that return them. One
    with an argument ``rng`` is called for each run, with a NumPy generator that depends only on the
    run's seed and the option. All runs of a point must have the same clusters. Each function
    also gets those of the point's names that it takes.

    Examples
    --------
    >>> import idiograph as idg
    >>> table = idg.sweep({"plasticity": [0.01, 0.05]}, 2, steps=500, views=["D+0.2"], seed=1)
    >>> table[["plasticity", "run", "mean_degree"]]
       plasticity  run  mean_degree
    0        0.01    0         3.01
    1        0.01    1         2.71
    2        0.05    0         1.20
    3        0.05    1         1.24

    Sweep an argument of the interventions:

    >>> def protocol(dose):
    ...     return [idg.Injection(500, 7, dose)]
    >>> grid = {"dose": [5, 900]}
    >>> table = idg.sweep(grid, 1, steps=600, seed=1, interventions=protocol, by="injection")
    >>> table[["dose", "cleared"]]
       dose  cleared
    0     5     True
    1   900    False
    """
    executor = Executor(workers, client, progress, processes)
    store = None if out is None else Store(Path(out))
    one_of("by", by, ("view", "graph", "run", "injection", "trace"))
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
    looks = {"times": times, "views": views, "metrics": metrics, "run_metrics": run_metrics}
    looks = {name: _reusable(value) for name, value in (looks | {"traces": traces}).items()}
    taken = list(map(arguments_of, recipe.functions.values()))
    points = checked_points(
        grid, None if None in taken else [n for each in taken for n in each or ()]
    )
    seed = seed_or_drawn(store.seed() if store and seed is None else seed)
    plan = Sweep(points, runs, store, recipe, seed, looks)
    if by == "trace" and not plan.batches[0].design.traces:
        raise ValueError("by is 'trace', but no clusters are traced. Give for example traces=[7].")
    if by == "injection" and not any(batch.design.may_dose for batch in plan.batches):
        raise ValueError("by is 'injection', but the interventions hold no Injection.")
    for batch in plan.batches if recipe.functions.keys() - {"interventions"} else plan.batches[:1]:
        if warn_of_losses(batch.design.run_setup(0), initial, params_given=params is not None):
            break
    lock_and_gather(plan.batches, executor, store, plan.varied)
    return plan.table(by)
