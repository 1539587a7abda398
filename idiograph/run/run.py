"""A finished run: its snapshots, history and measures."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Literal

from idiograph.base.arrays import Floats, read_only
from idiograph.base.checks import one_of, whole_number
from idiograph.base.display import Summarised, Summary, counted
from idiograph.base.files.atomic import PathLike
from idiograph.graphs.edge_filter import View
from idiograph.model.interventions.kinds import Reseed
from idiograph.model.interventions.protocol import Intervention
from idiograph.model.interventions.schedule import checked_interventions
from idiograph.model.noise import noise
from idiograph.model.parameters import Parameters
from idiograph.run.recording.record import Record
from idiograph.run.recording.recorder import Recorder
from idiograph.run.recording.replay import Replay
from idiograph.run.sequence import Snapshots
from idiograph.run.summary import run_summary
from idiograph.run.times import time_window

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

    from idiograph.run.metrics.tidy_rows import Metrics


class Run(Snapshots, Summarised):
    """A finished run, as `simulate` and `load` return it: a sequence of snapshots.

    ``run[t]`` replays from the checkpoint before t. Iterating over the run, or over a slice
    ``run[a:b:k]``, streams in constant memory. A run never changes.

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(300, seed=1)
    >>> [snap.time for snap in run[::100]]
    [0, 100, 200, 300]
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
        """That of the weights: "double" or "single"."""
        return self._record.dynamics.precision.name

    @property
    def interventions(self) -> tuple[Intervention, ...]:
        """The interventions in the order in which they act, with clusters as numbers."""
        return self._record.dynamics.schedule.interventions

    @property
    def labels(self) -> tuple[str, ...] | None:
        """Each cluster's name, if the run began from a labelled graph."""
        return self._record.labels

    @property
    def rule_name(self) -> str | None:
        """The name of the user's specificity rule, or None for the paper's."""
        return self._record.rule_name

    @property
    def versions(self) -> dict[str, str]:
        """The versions of Python and of the packages with which the run was begun."""
        return dict(self._record.versions)

    @property
    def populations(self) -> Floats:
        """The read-only array [time, cluster] of populations."""
        return read_only(self._record.populations.array)

    @property
    def antigen(self) -> Floats:
        """The read-only array [time, cluster] of antigen."""
        return read_only(self._record.antigen.array)

    def noise(self, time: int) -> Floats:
        """Return the noise ρ that the step from `time` to `time` + 1 adds to the weights.

        Parameters
        ----------
        time : int
            From 0 to `steps`. The last is the noise with which an extension would begin.

        Returns
        -------
        numpy.ndarray
            ``[i, j]`` belongs to the edge i→j. The diagonal is 0.
        """
        time = whole_number("time", time, high=self.steps)
        _, params, seed = self._record.dynamics.at(time)
        return noise(seed, time, params.clusters, params.mutation, self._record.dynamics.precision)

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
            "D", or a name such as "D+0.2" or "D-0.2".
        start, stop : int, optional
            The times, as in ``range()``. By default all.
        include_existing : bool, default False
            At `start`, list every edge that exists as appeared, in place of that step's changes.
            The events alone then rebuild the graph, as temporal-graph libraries need.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``source``, ``target`` and ``event`` ("appeared" or "disappeared"), sorted
            by the first three.

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(200, seed=1)
        >>> events = run.edge_events(start=150, stop=151)
        >>> len(events) == len(run[150].appeared) + len(run[150].disappeared)
        True
        """
        from idiograph.run.tables.edge_history import edge_events

        times = time_window(self.steps, start, stop)
        return edge_events(self._replay, View.parse(view), times, include_existing)

    def edge_lifetimes(
        self, *, view: str = "D", start: int = 0, stop: int | None = None
    ) -> pd.DataFrame:
        """Return each unbroken span of time for which an edge exists.

        Parameters
        ----------
        view : str, default "D"
            "D", or a name such as "D+0.2" or "D-0.2".
        start, stop : int, optional
            The times, as in ``range()``. By default all.

        Returns
        -------
        pandas.DataFrame
            The edge ``source``→``target`` exists at the times ``range(start, end)``.
            ``start_censored`` and ``end_censored`` mark the ends that are the window's, not an
            event's: there ``end − start`` is only a lower bound of the lifetime.
        """
        from idiograph.run.tables.edge_history import edge_lifetimes

        return edge_lifetimes(self._replay, View.parse(view), time_window(self.steps, start, stop))

    def edge_counts(
        self, *, view: str = "D", start: int = 0, stop: int | None = None
    ) -> pd.DataFrame:
        """Return how many edges exist, appear and disappear at each time.

        Parameters
        ----------
        view : str, default "D"
            "D", or a name such as "D+0.2" or "D-0.2".
        start, stop : int, optional
            The times, as in ``range()``. By default all.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``edges``, ``appeared`` and ``disappeared``.
        """
        from idiograph.run.tables.edge_history import edge_counts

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
            Clusters by number or by label.
        start, stop, every : int, optional
            The times, as in ``range()``. By default all.

        Returns
        -------
        pandas.DataFrame
            ``time``, ``source``, ``target`` and ``weight``, which is 0 while the edge is absent.
        """
        from idiograph.run.tables.edge_history import weight_history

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
            "mean_degree", "specificity", "edge_turnover", "rewiring" or "takeovers". Each call
            gets a graph of its own, which it may change.
        view : str, default "D"
            "D", or a name such as "D+0.2" or "D-0.2".
        start, stop, every : int, optional
            The times, as in ``range()``. By default all. ``every="change"`` takes the first time,
            and each at which the view's edges change. That suits metrics of the edge set, not of
            weights or populations, and the rows are not evenly spaced: mind that in a mean.
        workers : int, optional
            Call your functions in so many processes. Starting them takes about a second.
        client : distributed.Client, optional
            Call them on this Dask cluster instead.
        progress : bool, default False
            Show a progress bar on a terminal or in a notebook.

        Returns
        -------
        pandas.DataFrame
            ``time`` and a column for each metric. A dict per node makes a row for each
            ``cluster``, and a dict per edge one for each ``source`` and ``target``; plain
            numbers repeat along those rows. A dict with text keys makes a column for each key.

        Raises
        ------
        ValueError
            If a metric raises, with its name and the time.

        Examples
        --------
        >>> import networkx as nx
        >>> import idiograph as idg
        >>> run = idg.simulate(200, seed=1)
        >>> run.measure({"k": "mean_degree", "density": nx.density}, stop=1)
           time     k  density
        0     0  99.0      1.0
        """
        from idiograph.base.parallel.computer import Computer
        from idiograph.run.metrics.evaluation import measure
        from idiograph.run.tables.edge_history import change_times

        chosen, computer = View.parse(view), Computer(workers, client, progress)
        computer = replace(computer, processes=workers is not None and workers > 1)
        if isinstance(every, str):
            one_of("every, if it is no number,", every, ["change"])
            window = time_window(self.steps, start, stop)
            times: Sequence[int] = change_times(self._replay, chosen, window)
        else:
            times = time_window(self.steps, start, stop, every)
        return measure(self._replay, metrics, chosen, times, computer)

    def stream(
        self, *, view: str = "D", start: int = 0, stop: int | None = None, every: int = 1
    ) -> Iterator[nx.DiGraph]:
        """Yield one and the same graph at each time, updated in place: far faster than new ones.

        To keep a step, or to add or remove anything, take ``graph.copy()``. Attributes that you
        set are gone at the next step. The order of the edges differs from a snapshot's.

        Parameters
        ----------
        view : str, default "D"
            "D", or a name such as "D+0.2" or "D-0.2".
        start, stop, every : int, optional
            The times, as in ``range()``. By default all.

        Yields
        ------
        networkx.DiGraph
            Frozen, with the edges and attributes of the snapshot's view. ``graph.graph`` has the
            ``time``, and the edges that ``appeared`` and ``disappeared`` since the previous one
            yielded; none for the first.

        Examples
        --------
        >>> import idiograph as idg
        >>> [graph.graph["time"] for graph in idg.simulate(100, seed=1).stream(every=50)]
        [0, 50, 100]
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
        """
        from idiograph.run.tables.clearance import clearance_table, doses_of, watch_doses

        antigen = self._record.antigen
        watches = watch_doses(self.interventions, lambda cluster: antigen.columns([cluster])[:, 0])
        return clearance_table(doses_of(self.interventions), watches, self.labels)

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
            Of as many clusters.
        view : str, default "D"
            "D", or a name such as "D+0.2" or "D-0.2".
        start, stop, every : int, optional
            The times, as in ``range()``. By default all that both runs have.

        Returns
        -------
        pandas.DataFrame
            ``time``; ``gained`` and ``lost``, the view's edges that only this run, or only the
            other, has; ``rewired``, the clusters with another main stimulator; and
            ``population_distance``, which is Euclidean.
        """
        from idiograph.run.tables.comparison import compare

        if not isinstance(other, Run):
            raise ValueError(f"other is {other!r}, but must be a whole Run.")
        times = time_window(min(self.steps, other.steps), start, stop, every)
        return compare(self._replay, other._replay, View.parse(view), times)

    def branch(
        self,
        time: int,
        *,
        steps: int | None = None,
        interventions: Iterable[Intervention] = (),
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
            How many steps to add. By default it ends where this run does.
        interventions : iterable of interventions
            From `time` on. Times count from the run's start.
        seed : int, optional
            Other noise from `time` on: short for a `Reseed`.
        checkpoint_every : int, optional
            For the new steps, as in `simulate`.
        progress : bool, default False
            Show a progress bar on a terminal or in a notebook.

        Returns
        -------
        Run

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
        times, clusters = range(time, time + steps + 1), self.params.clusters
        added = checked_interventions(interventions, times, clusters, self.labels)
        recorder = Recorder.continuing(
            self._replay.until(time),
            steps,
            added if seed is None else (Reseed(time, seed), *added),
            threads=threads,
            checkpoint_every=checkpoint_every,
        )
        return Run(recorder.finish(progress=progress), threads)

    def extend(
        self,
        steps: int,
        *,
        interventions: Iterable[Intervention] = (),
        checkpoint_every: int | None = None,
        progress: bool = False,
    ) -> Run:
        """Return a longer run, equal to one that was never broken off.

        Parameters
        ----------
        steps : int
            How many steps to add.
        interventions : iterable of interventions
            Further ones, from this run's last time on. Times count from the run's start.
        checkpoint_every : int, optional
            For the new steps, as in `simulate`.
        progress : bool, default False
            Show a progress bar on a terminal or in a notebook.

        Returns
        -------
        Run

        Examples
        --------
        >>> import idiograph as idg
        >>> idg.simulate(100, seed=1).extend(50)
        <Run of 150 steps: 100 clusters, seed 1>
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
            A file of that name is replaced. `load` opens it again.
        compact : bool, default False
            Keep only the start, and digests of the rest. `load` then simulates the run again,
            for which it needs your rule if there is one, and checks the result against them.
        """
        from idiograph.run.run_file.saving import write_record

        if compact:
            self._replay.check_all()
        write_record(self._record, path, compact=compact)

    def _summary(self) -> Summary:
        return run_summary(self._record)

    def __repr__(self) -> str:
        facts = f"{self.params.clusters} clusters, seed {self.seed}"
        if self.interventions:
            facts += f", {counted(len(self.interventions), 'intervention')}"
        return f"<Run of {self.steps} steps: {facts}>"
