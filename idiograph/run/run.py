"""A finished run: its snapshots, history and measures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from idiograph.base.arrays import Floats, read_only
from idiograph.base.checks import one_of, time_window, whole_number
from idiograph.base.display import Summarised, Summary, counted
from idiograph.base.files.atomic import PathLike
from idiograph.graphs.views import View
from idiograph.model.interventions import Decide, Intervention, Reseed
from idiograph.model.pairs import FixedPairs
from idiograph.model.parameters import Parameters
from idiograph.run.recording import Record, Recorder
from idiograph.run.replay import Replay, Snapshots
from idiograph.run.summary import run_summary

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from idiograph.run.metrics import Metrics


class Run(Snapshots, Summarised):
    """A finished run, as `simulate` and `load` return it: a sequence of snapshots.

    ``run[t]`` replays from the checkpoint before t. Iterating over the run, or over a slice
    ``run[a:b:k]``, streams in constant memory. A run never changes.

    See Also
    --------
    simulate, load, Snapshot

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(300, seed=1)
    >>> run[-1]
    <Snapshot at time 300: 100 clusters, 9568 edges>
    >>> [snap.time for snap in run[::100]]
    [0, 100, 200, 300]
    >>> run.populations.shape
    (301, 100)
    """

    def __init__(self, record: Record, threads: int | None = None) -> None:
        super().__init__(Replay(record, threads), range(record.steps + 1))
        self._record = record

    @property
    def steps(self) -> int:
        """The number of steps, which is the last time."""
        return self._record.steps

    @property
    def params(self) -> Parameters:
        """The parameters at the start. A `SetParameters` may change them later."""
        return self._record.dynamics.params

    @property
    def seed(self) -> int:
        """The seed, given or drawn."""
        return self._record.dynamics.seed

    @property
    def precision(self) -> str:
        """The precision of the weights, "double" or "single"."""
        return self._record.dynamics.precision.name

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        """The interventions in the order in which they act, with clusters as numbers."""
        return self._record.dynamics.schedule.interventions

    @property
    def labels(self) -> tuple[str, ...] | None:
        """Each cluster's name, if the run began from a labelled graph."""
        return self._record.dynamics.labels

    @property
    def rule_name(self) -> str | None:
        """The name of the user's specificity rule, or None for the paper's."""
        return self._record.dynamics.rules.names.get("rule")

    @property
    def versions(self) -> dict[str, str]:
        """The versions of Python and of the packages with which the run was begun."""
        return dict(self._record.versions)

    @property
    def topology(self) -> Any:
        """The pairs that can be edges, as a boolean ``csr_array``, or None if all pairs can."""
        pairs = self._record.dynamics.pairs
        return pairs.matrix(np.ones(pairs.count, bool)) if isinstance(pairs, FixedPairs) else None

    @property
    def populations(self) -> Floats:
        """The read-only array [time, cluster] of populations. See `traces` for a large run."""
        return read_only(self._all_traces[0])

    @property
    def antigen(self) -> Floats:
        """The read-only array [time, cluster] of antigen. See `traces` for a large run."""
        return read_only(self._all_traces[1])

    @cached_property
    def _all_traces(self) -> tuple[Floats, Floats]:
        record = self._record
        if record.has_every_trace:
            return record.populations.array, record.antigen.array
        return self._replay.traces(None, self._times)

    def traces(
        self,
        clusters: Iterable[int | str],
        *,
        start: int = 0,
        stop: int | None = None,
        every: int = 1,
    ) -> pd.DataFrame:
        """Return the population and antigen of chosen clusters over time.

        Parameters
        ----------
        clusters : iterable of int or str
            The clusters to follow, by number or by label. If the run has not kept one of them, the
            window is replayed.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.
        every : int, default 1
            The steps from one time of the window to the next.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``cluster``, ``population`` and ``antigen``.

        See Also
        --------
        Run.populations, Run.weight_history, Ensemble.traces

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(100, seed=1, traces=[7], interventions=[idg.Injection(100, 7, 150)])
        >>> run.traces([7, 9], start=100)[["time", "cluster", "antigen"]]
           time  cluster  antigen
        0   100        7    150.0
        1   100        9      0.0
        """
        from idiograph.run.tables import trace_table

        return trace_table(self._replay, clusters, time_window(self.steps, start, stop, every))

    def noise(self, time: int) -> Any:
        """Return the noise ρ that the step from `time` to `time` + 1 adds to the weights.

        Parameters
        ----------
        time : int
            From 0 to `steps`. The last is the noise with which an extension would begin.

        Returns
        -------
        numpy.ndarray, or with a topology scipy.sparse.csr_array
            ``[i, j]`` belongs to the edge i→j. The diagonal is 0.

        See Also
        --------
        Reseed, Parameters

        Examples
        --------
        The noise lies within half of ``mutation`` on either side of 0:

        >>> import idiograph as idg
        >>> noise = idg.simulate(10, seed=1).noise(5)
        >>> noise.shape
        (100, 100)
        >>> print(f"{noise.min():.3f} to {noise.max():.3f}")
        -0.025 to 0.025
        """
        time = whole_number("time", time, high=self.steps)
        dynamics = self._record.dynamics
        params, seed = dynamics.at(time)
        pairs = dynamics.pairs
        noise = pairs.noise(seed, time, params.mutation, dynamics.precision)
        return pairs.matrix(noise).copy() if isinstance(pairs, FixedPairs) else noise

    def edge_events(
        self,
        *,
        view: str = "D",
        start: int = 0,
        stop: int | None = None,
        include_existing: bool = False,
    ) -> pd.DataFrame:
        """Return every appearance and disappearance of an edge.

        A change from t − 1 to t has the time t, so there is none at time 0.

        Parameters
        ----------
        view : str, default "D"
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.
        include_existing : bool, default False
            At `start`, list every edge that exists as appeared, in place of that step's changes.
            The events alone then rebuild the graph, as temporal-graph libraries need.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``source``, ``target`` and ``event`` ("appeared" or "disappeared"), sorted
            by the first three.

        See Also
        --------
        Run.edge_counts, Run.edge_lifetimes, Snapshot.appeared

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(200, seed=1)
        >>> run.edge_events(view="D+0.2", start=150).head(3)
           time  source  target        event
        0   150      19      72  disappeared
        1   150      78      62  disappeared
        2   151       2      95  disappeared
        """
        from idiograph.run.tables import edge_events

        times = time_window(self.steps, start, stop)
        return edge_events(self._replay, View.parse(view), times, include_existing)

    def edge_lifetimes(
        self, *, view: str = "D", start: int = 0, stop: int | None = None
    ) -> pd.DataFrame:
        """Return each unbroken span of time for which an edge exists.

        Parameters
        ----------
        view : str, default "D"
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.

        Returns
        -------
        pandas.DataFrame
            The edge from ``source`` to ``target`` exists at the times ``range(start, end)``.
            ``start_censored`` and ``end_censored`` mark the ends that are the window's, not an
            event's: there ``end − start`` is only a lower bound of the lifetime.

        See Also
        --------
        Run.edge_events, Run.weight_history

        Examples
        --------
        >>> import idiograph as idg
        >>> spans = idg.simulate(200, seed=1).edge_lifetimes(view="D+0.2", start=100)
        >>> whole = spans[~spans.start_censored & ~spans.end_censored]
        >>> whole[["source", "target", "start", "end"]].reset_index(drop=True).head(3)
           source  target  start  end
        0       0      16    103  105
        1       2      30    105  106
        2       2      30    107  108
        """
        from idiograph.run.tables import edge_lifetimes

        return edge_lifetimes(self._replay, View.parse(view), time_window(self.steps, start, stop))

    def edge_counts(
        self, *, view: str = "D", start: int = 0, stop: int | None = None
    ) -> pd.DataFrame:
        """Return how many edges exist, appear and disappear at each time.

        Parameters
        ----------
        view : str, default "D"
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``edges``, ``appeared`` and ``disappeared``.

        See Also
        --------
        Run.edge_events, Run.measure

        Examples
        --------
        >>> import idiograph as idg
        >>> idg.simulate(200, seed=1).edge_counts(start=198)
           time  edges  appeared  disappeared
        0   198   9672       100          109
        1   199   9674       112          110
        2   200   9698       121           97
        """
        from idiograph.run.tables import edge_counts

        return edge_counts(self._replay, View.parse(view), time_window(self.steps, start, stop))

    def weight_history(
        self,
        edges: Iterable[tuple[int | str, int | str]],
        *,
        start: int = 0,
        stop: int | None = None,
        every: int = 1,
    ) -> pd.DataFrame:
        """Return the weights of chosen edges over time.

        Parameters
        ----------
        edges : iterable of (source, target)
            The edges to follow, with their clusters by number or by label.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.
        every : int, default 1
            The steps from one time of the window to the next.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``source``, ``target`` and ``weight``, which is 0 while the edge is absent.

        See Also
        --------
        Run.edge_lifetimes, Snapshot.weights

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(200, seed=1)
        >>> run.weight_history([(3, 7)], every=100).round(2)
           time  source  target  weight
        0     0       3       7    0.11
        1   100       3       7    0.04
        2   200       3       7    0.03
        """
        from idiograph.run.tables import weight_history

        return weight_history(self._replay, edges, time_window(self.steps, start, stop, every))

    def measure(
        self,
        metrics: Metrics,
        *,
        view: str = "D",
        start: int = 0,
        stop: int | None = None,
        every: int | Literal["change"] = 1,
        workers: int | None = None,
        client: Any = None,
        progress: bool = False,
    ) -> pd.DataFrame:
        """Apply metrics to a view over time.

        Parameters
        ----------
        metrics : dict of str to metric, list of metrics, or one metric
            A metric is any function of a ``networkx.DiGraph``, or the name of a ready-made one:
            "mean_degree", "specificity", "edge_turnover", "rewiring" or "takeovers". Each call gets
            a graph of its own, which it may change.
        view : str, default "D"
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.
        every : int or "change", default 1
            The steps from one time of the window to the next.

            "change" takes the first time, and each at which the view's edges change. That suits
            metrics of the edge set, not of weights or populations, and the rows are not evenly
            spaced: mind that in a mean.

            "edge_turnover", "rewiring" and "takeovers" count the one step before each time. You
            are warned if steps are skipped, since those are not counted.
        workers : int, optional
            How many threads or processes work at once on this computer.

            With more than one, your functions are called in processes, which take about a second to
            start. By default they are called in this process.
        client : distributed.Client, optional
            Work on this Dask cluster instead of this computer's `workers`.
        progress : bool, default False
            Show a progress bar in a notebook, or for long work on a terminal.

        Returns
        -------
        pandas.DataFrame
            ``time`` and a column for each metric. A dict per node makes a row for each
            ``cluster``, and a dict per edge one for each ``source`` and ``target``; plain
            numbers repeat along those rows. A dict with text keys makes a column for each key.

        Raises
        ------
        MetricError
            If a metric raises, with its name and the time, or returns what no table can hold.

        See Also
        --------
        Run.stream, Run.edge_counts, ensemble

        Examples
        --------
        >>> import networkx as nx
        >>> import idiograph as idg
        >>> run = idg.simulate(1000, seed=1)
        >>> metrics = {"k": "mean_degree", "parts": nx.number_strongly_connected_components}
        >>> run.measure(metrics, view="D+0.2", every=500)
           time      k  parts
        0     0  78.91      1
        1   500   1.26     57
        2  1000   1.20     49
        """
        from idiograph.base.parallel import Executor
        from idiograph.run.metrics import measure
        from idiograph.run.tables import change_times

        chosen, executor = View.parse(view), Executor(workers, client, progress)
        executor = replace(executor, processes=workers is not None and workers > 1)
        if isinstance(every, str):
            one_of("every, if it is no number,", every, ["change"])
            window = time_window(self.steps, start, stop)
            times: Sequence[int] = change_times(self._replay, chosen, window)
        else:
            times = time_window(self.steps, start, stop, every)
        table = measure(self._replay, metrics, chosen, times, executor)
        if isinstance(every, str):  # A column loses its times, so `avalanches` looks for this.
            table.attrs["rows_at_changes"] = len(table)
        return table

    def stream(
        self, *, view: str = "D", start: int = 0, stop: int | None = None, every: int = 1
    ) -> Iterator[nx.DiGraph]:
        """Yield one and the same graph at each time, updated in place: far faster than new ones.

        To keep a step, or to add or remove anything, take ``graph.copy()``. Attributes that you
        set are gone at the next step. The order of the edges differs from a snapshot's.

        Parameters
        ----------
        view : str, default "D"
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.
        every : int, default 1
            The steps from one time of the window to the next.

        Yields
        ------
        networkx.DiGraph
            Frozen, with the edges and attributes of the snapshot's view. ``graph.graph`` has the
            ``time``, and the edges that ``appeared`` and ``disappeared`` since the previous one
            yielded; none for the first.

        See Also
        --------
        Run.measure, Snapshot.view

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(400, seed=1)
        >>> for graph in run.stream(view="D+0.2", every=200):
        ...     print(graph.graph["time"], graph.number_of_edges())
        0 7891
        200 149
        400 134
        """
        from idiograph.run.stream import stream

        return stream(self._replay, View.parse(view), time_window(self.steps, start, stop, every))

    def clearance_times(self) -> pd.DataFrame:
        """Return the steps that each injection took to clear.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``cluster``, ``amount`` and ``clearance_time``: the steps until the
            cluster's antigen is 0. It is NaN if the run ends before that, or the cluster gets
            more antigen by then. Since pandas skips NaN, a plain mean or median looks too good.
            Use the last two columns, ``cleared`` and ``observed``: the steps watched, which are
            a lower bound where a dose was not cleared.

        See Also
        --------
        Injection, Ensemble.clearance_times, plot_run

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(1000, seed=1, interventions=[idg.Injection(500, 7, 150)])
        >>> run.clearance_times()
           time  cluster  amount  clearance_time  cleared  observed
        0   500        7   150.0            81.0     True        81
        """
        from idiograph.run.tables import clearance_table, doses_of, watch_doses

        return clearance_table(doses_of(self.interventions), watch_doses(self._record), self.labels)

    def compare(
        self,
        other: Run,
        *,
        view: str = "D",
        start: int = 0,
        stop: int | None = None,
        every: int = 1,
    ) -> pd.DataFrame:
        """Return how this run differs from another, such as a branch from its twin.

        Parameters
        ----------
        other : Run
            The run to compare with, of as many clusters.
        view : str, default "D"
            The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
            "D-0.2", or "active" for the edges whose stimulus is within the window.
        start : int, default 0
            The first time of the window.
        stop : int, optional
            The time before which the window ends, as in ``range()``. By default it includes the
            last time.

            Only the times that both runs have count.
        every : int, default 1
            The steps from one time of the window to the next.

        Returns
        -------
        pandas.DataFrame
            ``time``; ``gained`` and ``lost``, the view's edges that only this run, or only the
            other, has; ``rewired``, the clusters with another main stimulator; and
            ``population_distance``, which is Euclidean.

        See Also
        --------
        Run.branch, plot_branches

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(600, seed=1)
        >>> dosed = run.branch(500, interventions=[idg.Injection(500, 7, 150)])
        >>> dosed.compare(run, view="D+0.2", start=500, every=50).round(2)
           time  gained  lost  rewired  population_distance
        0   500       0     0        0                 0.00
        1   550      15     0        8                 1.41
        2   600      46     1        7                 2.71
        """
        from idiograph.run.tables import compare

        if not isinstance(other, Run):
            raise ValueError(f"other is {other!r}, but must be a whole Run.")
        times = time_window(min(self.steps, other.steps), start, stop, every)
        return compare(self._replay, other._replay, View.parse(view), times)

    def branch(
        self,
        time: int,
        *,
        steps: int | None = None,
        interventions: Iterable[Intervention | Decide] = (),
        seed: int | None = None,
        checkpoint_every: int | None = None,
        progress: bool = False,
    ) -> Run:
        """Return another future: the run as if it had ended at `time`, and then been extended.

        It has the same past, clock, parameters, rule and noise, and what is held at `time` stays
        held. This run's later interventions are dropped. Only the new steps are simulated.

        Parameters
        ----------
        time : int
            The last time that it shares with this run, but for its own interventions then.
        steps : int, optional
            The number of steps to simulate.

            They are added after `time`. By default the branch ends where this run does.
        interventions : iterable of interventions, optional
            What is done to the network on the way: any of `Injection`, `Transfer`, `SelfAntigen`,
            `Knockout`, `SetWeight`, `SetParameters`, `Reseed` and `Decide`. Times count from the
            run's start, and those at one time act in the order given.

            None may come before `time`.
        seed : int, optional
            The seed of the random numbers, from 0 to 2⁶⁴ − 1.

            It gives other noise from `time` on, as a `Reseed` does. By default the noise stays.
        checkpoint_every : int, optional
            The steps between the stored states from which ``run[t]`` replays. It trades memory for
            speed, and never changes a result.

            It holds for the new steps.
        progress : bool, default False
            Show a progress bar in a notebook, or for long work on a terminal.

        Returns
        -------
        Run

        See Also
        --------
        Run.extend, Run.compare, plot_branches

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(600, seed=1)
        >>> dosed = run.branch(500, steps=200, interventions=[idg.Injection(500, 7, 150)])
        >>> dosed.steps, dosed[499] == run[499], dosed[500] == run[500]
        (700, True, False)
        """
        time, threads = whole_number("time", time, high=self.steps), self._replay.threads
        steps = self.steps - time if steps is None else whole_number("steps", steps)
        added, decisions = self._record.dynamics.checked(
            interventions, range(time, time + steps + 1)
        )
        recorder = Recorder.continuing(
            self._replay.until(time),
            steps,
            added if seed is None else (Reseed(time, seed), *added),
            decisions,
            threads=threads,
            checkpoint_every=checkpoint_every,
        )
        return Run(recorder.finish(progress=progress), threads)

    def extend(
        self,
        steps: int,
        *,
        interventions: Iterable[Intervention | Decide] = (),
        checkpoint_every: int | None = None,
        progress: bool = False,
    ) -> Run:
        """Return a longer run, equal to one that was never broken off.

        Parameters
        ----------
        steps : int
            The number of steps to simulate.

            They are added after this run's last time.
        interventions : iterable of interventions, optional
            What is done to the network on the way: any of `Injection`, `Transfer`, `SelfAntigen`,
            `Knockout`, `SetWeight`, `SetParameters`, `Reseed` and `Decide`. Times count from the
            run's start, and those at one time act in the order given.

            None may come before this run's last time.
        checkpoint_every : int, optional
            The steps between the stored states from which ``run[t]`` replays. It trades memory for
            speed, and never changes a result.

            It holds for the new steps.
        progress : bool, default False
            Show a progress bar in a notebook, or for long work on a terminal.

        Returns
        -------
        Run

        See Also
        --------
        Run.branch, simulate

        Examples
        --------
        >>> import idiograph as idg
        >>> longer = idg.simulate(100, seed=1).extend(50)
        >>> longer
        <Run of 150 steps: 100 clusters, seed 1>
        >>> longer[150] == idg.simulate(150, seed=1)[150]
        True
        """
        return self.branch(
            self.steps,
            steps=whole_number("steps", steps),
            interventions=interventions,
            checkpoint_every=checkpoint_every,
            progress=progress,
        )

    def save(self, path: PathLike, *, compact: bool = False) -> None:
        """Write the run to one HDF5 file, whole or not at all.

        Parameters
        ----------
        path : str or path
            The file to write, whole or not at all. One of that name is replaced.
        compact : bool, default False
            Keep only the start, and digests of the rest. `load` then simulates the run again,
            for which it needs your rule if there is one, and checks the result against them.

        See Also
        --------
        load, write_timeline

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(100, seed=1)
        >>> run.save("run.h5", compact=True)
        >>> idg.load("run.h5")[100] == run[100]
        True
        """
        from idiograph.run.run_file import write_record

        if compact:
            self._replay.check_all()
        write_record(self._record, path, compact=compact)

    def _summary(self) -> Summary:
        from idiograph.run.tables import watch_doses

        return run_summary(self._record.dynamics, self.steps, watch_doses(self._record))

    def __repr__(self) -> str:
        facts, pairs = counted(self.params.clusters, "cluster", ""), self._record.dynamics.pairs
        if isinstance(pairs, FixedPairs):
            facts += f", {counted(pairs.count, 'pair', '')}"
        facts += f", seed {self.seed}"
        if self.interventions:
            facts += f", {counted(len(self.interventions), 'intervention')}"
        return f"<Run of {counted(self.steps, 'step', '')}: {facts}>"
