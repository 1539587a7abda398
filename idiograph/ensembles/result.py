"""The result of an ensemble."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, product

import numpy as np
import pandas as pd

from idiograph.base.arrays import Floats
from idiograph.base.checks import one_of, shown, whole_number
from idiograph.base.display import Summarised, Summary, counted, first_rows, listed
from idiograph.base.errors import ReplayError
from idiograph.ensembles.design import Outcome
from idiograph.ensembles.gathering import Batch
from idiograph.ensembles.reduction import reduce_run
from idiograph.ensembles.tables import table_by_run, table_by_view
from idiograph.graphs.views import View
from idiograph.model.dynamics import Schedule
from idiograph.model.interventions import Intervention
from idiograph.model.parameters import Parameters
from idiograph.run.recording import Recorder
from idiograph.run.run import Run
from idiograph.run.summary import cluster_name, intervention_table, model_facts
from idiograph.run.tables import Watch, clearance_table, doses_of
from idiograph.run.tidy_rows import with_labels
from idiograph.stats.censored import Waiting, waiting
from idiograph.stats.distribution import DEGREE_KINDS
from idiograph.stats.pooled import PooledDistribution


class Ensemble(Summarised):
    """Many independent runs, reduced to their degrees and metrics, as `ensemble` returns them.

    ``len(runs)`` counts those that finished.

    See Also
    --------
    ensemble, load_ensemble, plot_ensemble, PooledDistribution

    Examples
    --------
    >>> import idiograph as idg
    >>> runs = idg.ensemble(3, steps=100, times=[50, 100], seed=1)
    >>> runs
    <Ensemble of 3 runs of 100 steps, seed 1>
    >>> runs.times, runs.views, runs.failures
    ((50, 100), ('D', 'D+0.2', 'D-0.2'), {})
    """

    def __init__(self, batch: Batch) -> None:
        self._design, self._asked = batch.design, batch.runs
        self._indices = sorted(batch.outcomes)
        self._outcomes = [batch.outcomes[index] for index in self._indices]
        self._seeds = list(map(batch.design.run_seed, self._indices))
        self._failures = {index: batch.failures[index].reason for index in sorted(batch.failures)}
        self._degrees = np.stack([outcome.degrees for outcome in self._outcomes])

    def __len__(self) -> int:
        return len(self._indices)

    @property
    def seed(self) -> int:
        """The ensemble's seed, given or drawn."""
        return self._design.setup.dynamics.seed

    @property
    def params(self) -> Parameters:
        """The parameters with which each run starts."""
        return self._design.setup.dynamics.params

    @property
    def precision(self) -> str:
        """The precision of the weights, "double" or "single"."""
        return self._design.setup.dynamics.precision.name

    @property
    def steps(self) -> int:
        """The number of steps of each run."""
        return self._design.setup.steps

    @property
    def times(self) -> tuple[int, ...]:
        """The times at which the runs were looked at."""
        return self._design.times

    @property
    def views(self) -> tuple[str, ...]:
        """The names of the views that were looked at."""
        return tuple(view.name for view in self._design.views)

    @property
    def failures(self) -> dict[int, str]:
        """The reason for each run that failed, by index. No table or distribution holds them."""
        return dict(self._failures)

    def run(self, index: int) -> Run:
        """Simulate one of the runs again, in full.

        Parameters
        ----------
        index : int
            The run's number, from 0, as in the column ``run`` of the tables.

        Returns
        -------
        Run

        Raises
        ------
        ReplayError
            If code of yours no longer gives the run that the ensemble has measured, or if the
            ensemble was loaded and the run needs code or a start that no folder holds.

        See Also
        --------
        Ensemble.to_frame, simulate

        Examples
        --------
        >>> import idiograph as idg
        >>> runs = idg.ensemble(3, steps=100, seed=1)
        >>> seeds = runs.to_frame(by="run").run_seed.tolist()
        >>> runs.run(2)[100] == idg.simulate(100, seed=seeds[2])[100]
        True
        """
        index = whole_number("index", index, high=self._asked - 1)
        design, setup = self._design, self._design.run_setup(index)
        kept = self._outcomes[self._indices.index(index)] if index in self._indices else None
        if kept and kept.interventions is not None:  # What was decided need not be decided again.
            dynamics = replace(setup.dynamics, schedule=Schedule()).extended(kept.interventions)
            setup = replace(setup, dynamics=dynamics, decisions=())
        record = Recorder.starting(setup, threads=None).finish()
        if kept and (record.dynamics.rules or design.recipe):
            bare = replace(design, metrics={}, run_metrics={})
            if not kept.simulated_alike(reduce_run(bare, index, None, record)):
                raise ReplayError(
                    f"Run {index} no longer comes out as it did in the ensemble, since "
                    f"{design.simulating_code} gives other results now. It has been edited, or a "
                    "value that it reads has changed, or it draws random numbers."
                )
        return Run(record)

    def degree_distribution(
        self, view: str, kind: str = "total", *, time: int | None = None
    ) -> PooledDistribution:
        """Return the degrees of all runs together, with error bars across the runs.

        Parameters
        ----------
        view : str
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.

            It must be one of `views`.
        kind : {"total", "in", "out"}, default "total"
            Which edges of a node to count: all, those that enter it, or those that leave it.
        time : int, optional
            One of `times`; the last by default.

        Returns
        -------
        PooledDistribution
            ``fit_power_law`` takes it, and then resamples whole runs for its intervals.

        See Also
        --------
        Ensemble.degree_table, degree_distribution, fit_power_law

        Examples
        --------
        >>> import idiograph as idg
        >>> runs = idg.ensemble(4, steps=500, seed=1)
        >>> pooled = runs.degree_distribution("D+0.2", "in")
        >>> print(f"{pooled.size} nodes, mean {pooled.mean:.2f} ± {pooled.mean_error:.2f}")
        400 nodes, mean 1.20 ± 0.02
        """
        which = self.views.index(one_of("view", View.parse(view).name, self.views))
        if time is not None and time not in self.times:
            raise ValueError(f"time is {shown(time)}, but must be one of {list(self.times)}.")
        when = -1 if time is None else self.times.index(time)
        both = self._degrees[:, when, which].astype(np.int64)
        by_kind = {"in": both[:, 0], "out": both[:, 1], "total": both.sum(axis=1)}
        degrees = by_kind[one_of("kind", kind, DEGREE_KINDS)]
        width = degrees.max() + 1
        histograms = np.array([np.bincount(run, minlength=width) for run in degrees])
        return PooledDistribution(histograms, self._seeds, degrees, self._design.own_weights)

    def degree_table(self) -> pd.DataFrame:
        """Return every pooled in- and out-degree distribution, with its errors.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``view``, ``direction``, then the columns of `PooledDistribution.to_frame`.

        See Also
        --------
        Ensemble.degree_distribution, Ensemble.to_frame

        Examples
        --------
        >>> import idiograph as idg
        >>> table = idg.ensemble(4, steps=500, views=["D+0.2"], seed=1).degree_table()
        >>> table[["time", "view", "direction", "degree", "count"]].head(3)
           time   view direction  degree  count
        0   500  D+0.2        in       1    324
        1   500  D+0.2        in       2     71
        2   500  D+0.2        in       3      5
        """
        tables = {
            (time, view, kind): self.degree_distribution(view, kind, time=time).to_frame()
            for time, view, kind in product(self.times, self.views, ("in", "out"))
        }
        keys = ["time", "view", "direction"]
        return pd.concat(tables, names=keys).reset_index(keys).reset_index(drop=True)

    def traces(self) -> pd.DataFrame:
        """Return the population and antigen, at every step, of the clusters given as ``traces``.

        Returns
        -------
        pandas.DataFrame
            ``run``, ``time``, ``cluster``, ``population`` and ``antigen``.

        See Also
        --------
        plot_ensemble, Run.populations, Run.antigen

        Examples
        --------
        >>> import idiograph as idg
        >>> dose = idg.Injection(100, 7, 150)
        >>> runs = idg.ensemble(2, steps=100, traces=[7], interventions=[dose], seed=1)
        >>> runs.traces().query("time == 100").round(2)
             run  time  cluster  population  antigen
        100    0   100        7        0.04    150.0
        201    1   100        7        0.57    150.0
        """
        if not (clusters := self._design.traces):
            raise ValueError(
                "This ensemble has no traces. To keep some, give for example traces=[7]."
            )
        keys = np.meshgrid(
            self._indices, range(self.steps + 1), clusters, indexing="ij", copy=False
        )
        values = np.stack([outcome.traces for outcome in self._outcomes], axis=1)
        names = ("run", "time", "cluster", "population", "antigen")
        columns = {name: array.ravel() for name, array in zip(names, (*keys, *values), strict=True)}
        return with_labels(pd.DataFrame(columns, copy=False), self._design.setup.dynamics.labels)

    def clearance_times(self) -> pd.DataFrame:
        """Return the steps that each injection took to clear, in each run.

        Returns
        -------
        pandas.DataFrame
            ``run``, then the columns of `Run.clearance_times`.

        See Also
        --------
        Run.clearance_times, plot_ensemble

        Examples
        --------
        >>> import idiograph as idg
        >>> runs = idg.ensemble(3, steps=700, interventions=[idg.Injection(500, 7, 150)], seed=1)
        >>> runs.clearance_times()[["run", "clearance_time", "cleared", "observed"]]
           run  clearance_time  cleared  observed
        0    0           100.0     True       100
        1    1           120.0     True       120
        2    2           112.0     True       112
        """
        doses, watches = [doses_of(self._interventions(o)) for o in self._outcomes], list[Watch]()
        for place, outcome in enumerate(self._outcomes):
            if doses[place] and outcome.watches is None:  # idiograph 0.1 did not keep them
                table = self.run(self._indices[place]).clearance_times()
                found = list(zip(table.observed, table.cleared, strict=True))
                self._outcomes[place] = outcome = replace(outcome, watches=found)
            watches += outcome.watches or ()
        table = clearance_table([*chain(*doses)], watches, self._design.setup.dynamics.labels)
        table.insert(0, "run", np.repeat(self._indices, list(map(len, doses))))
        return table

    def _interventions(self, outcome: Outcome) -> Sequence[Intervention]:
        shared = self._design.setup.dynamics.schedule.interventions
        return shared if outcome.interventions is None else outcome.interventions

    def to_frame(self, *, by: str = "view") -> pd.DataFrame:
        """Return the runs as a table.

        Parameters
        ----------
        by : {"view", "graph", "run"}, default "view"
            What a row stands for. "view" gives all values, with a row for each run, time and view,
            and for each cluster or edge if a metric has those. "graph" leaves out the values by
            cluster or edge, so that each graph has one row. In both, ``run_metrics`` repeat for
            each time and view, so take their errors from "run", which gives each run once.

        Returns
        -------
        pandas.DataFrame
            By view: ``run``, ``run_seed``, ``time``, ``view``, ``mean_degree``,
            ``max_in_degree``, ``max_out_degree``, and your metrics, laid out as in `Run.measure`.
            By run: ``run``, ``run_seed`` and the run metrics, with a row for each time or cluster
            if they have such keys.

        Warns
        -----
        UserWarning
            If values repeat for each cluster or edge, which makes errors over the rows too small.

        See Also
        --------
        Ensemble.degree_table, Run.measure, sweep

        Examples
        --------
        >>> import idiograph as idg
        >>> total = {"total": lambda run: run.populations[-1].sum()}
        >>> runs = idg.ensemble(2, steps=500, views=["D", "D+0.2"], run_metrics=total, seed=1)
        >>> runs.to_frame(by="graph")[["run", "view", "mean_degree"]]
           run   view  mean_degree
        0    0      D        95.08
        1    0  D+0.2         1.20
        2    1      D        94.75
        3    1  D+0.2         1.24
        >>> runs.to_frame(by="run")[["run", "total"]].round(1)
           run  total
        0    0   49.1
        1    1   48.5
        """
        runs = pd.DataFrame({"run": self._indices, "run_seed": self._seeds})
        if one_of("by", by, ("view", "graph", "run")) == "run":
            table = table_by_run(runs, self._outcomes)
        else:
            places = pd.DataFrame(product(self.times, self.views), columns=["time", "view"])
            table = table_by_view(runs.merge(places, "cross"), self._degrees, self._outcomes, by)
        return with_labels(table, self._design.setup.dynamics.labels)

    def _summary(self) -> Summary:
        return _summary_of(self)

    def __repr__(self) -> str:
        runs, steps = counted(len(self), "run", ""), counted(self.steps, "step", "")
        failed = f" ({len(self._failures)} failed)" if self._failures else ""
        return f"<Ensemble of {runs}{failed} of {steps}, seed {self.seed}>"


def rows_by(runs: Ensemble, by: str) -> pd.DataFrame:
    """Return the table with a row for each "view", "graph", "run", "injection" or "trace"."""
    tables = {"injection": runs.clearance_times, "trace": runs.traces}
    return tables[by]() if by in tables else runs.to_frame(by=by)


def _cluster_name(runs: Ensemble, cluster: int) -> str:
    return cluster_name(cluster, runs._design.setup.dynamics.labels)


def traces_of(runs: Ensemble) -> dict[str, Floats]:
    """Return, by its name, each traced cluster's array [run, population or antigen, time]."""
    return {
        _cluster_name(runs, cluster): np.stack([o.traces[..., place] for o in runs._outcomes])
        for place, cluster in enumerate(runs._design.traces)
    }


def dose_times_of(runs: Ensemble) -> list[int]:
    """Return the times at which any run gets an injection."""
    doses = (doses_of(runs._interventions(outcome)) for outcome in runs._outcomes)
    return sorted({dose.time for each in doses for dose in each})


def clearances_of(runs: Ensemble) -> list[tuple[str, Waiting]]:
    """Return the first dose of the runs, the second and so on, in words and with its clearance."""

    def span(values: pd.Series) -> str:
        low, high = (f"{value:.10g}" for value in (values.min(), values.max()))
        return low if low == high else f"{low} to {high}"

    table, found = runs.clearance_times(), []
    for _, doses in table.groupby(table.groupby("run").cumcount()):
        where = _cluster_name(runs, int(doses.cluster.iloc[0]))
        where = where if doses.cluster.nunique() == 1 else "each run's own cluster"
        words = f"{span(doses.amount)} on {where} at t = {span(doses.time)}"
        words += f", in {len(doses):,} of {len(runs):,} runs" * (len(doses) < len(runs))
        found.append((words, waiting(doses["observed"], doses.cleared)))
    return found


def _summary_of(runs: Ensemble) -> Summary:
    """Describe an ensemble from what it has kept of its runs."""
    design, outcomes, failures = runs._design, runs._outcomes, runs.failures
    dynamics, labels, degrees = design.setup.dynamics, design.setup.dynamics.labels, []
    for view in runs.views:
        pooled = runs.degree_distribution(view, "in")
        error = "" if np.isnan(pooled.mean_error) else f" ± {pooled.mean_error:.2g}"
        degrees.append(f"{pooled.mean:.4g}{error} in {view}")
    facts = [
        ("failed", listed([f"run {index} ({why})" for index, why in failures.items()], most=2)),
        *model_facts(dynamics),
        ("times", listed(design.times)),
        (f"mean degree at {design.times[-1]}", listed(degrees)),
        ("metrics", listed([*design.metrics, *design.run_metrics])),
        ("traces", listed([cluster_name(cluster, labels) for cluster in design.traces])),
    ]
    if not design.own_interventions:
        table = intervention_table(dynamics, _dose_outcomes(outcomes))
    else:
        facts.append(("interventions", "each run has its own"))
        doses = [(words, str(wait)) for words, wait in clearances_of(runs)]
        table = first_rows(("dose", "outcome"), doses, len(doses))
    return Summary(
        f"Ensemble of {counted(len(outcomes), 'run')} of {counted(design.setup.steps, 'step')}",
        [(name, text) for name, text in facts if text],
        table,
    )


def _dose_outcomes(outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Yield nothing if a folder lacked some watches, since they would have to be simulated."""
    watches = [outcome.watches for outcome in outcomes if outcome.watches is not None]
    if len(watches) == len(outcomes):
        for of_dose in zip(*watches, strict=True):
            yield str(waiting(*np.transpose(of_dose)))
