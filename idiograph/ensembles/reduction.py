"""One run of an ensemble, simulated and reduced to what its design asks for."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from idiograph.base.arrays import Floats
from idiograph.base.errors import MetricError
from idiograph.base.parallel.calls import Failure
from idiograph.ensembles.design import RESERVED, Design, Outcome, short_digest
from idiograph.ensembles.shared_past import grown_together
from idiograph.model.engine import Engine
from idiograph.run.metrics.evaluation import readings
from idiograph.run.metrics.of_runs import run_readings
from idiograph.run.metrics.tidy_rows import Block, tidy_block
from idiograph.run.recording.record import Record
from idiograph.run.recording.recorder import Recorder
from idiograph.run.run import Run
from idiograph.run.sequence import replay_of
from idiograph.run.setup import Setup
from idiograph.run.snapshot import Snapshot
from idiograph.run.tables.clearance import watch_doses

_BUFFERED_VALUES = 50_000  # of populations and antigen; they stay in the CPU's cache


def attempt_runs(
    designs: Sequence[Design],
    index: int,
    threads: int = 1,
    meanwhile: Callable[[], None] = lambda: None,
) -> list[Outcome | Failure]:
    """Return run `index` of each design, or why it fails. They may differ in interventions only."""
    records: Iterator[tuple[int, Record | Exception | None]] = iter([(0, None)])
    if len(designs) > 1:
        records = grown_together([d.run_setup(index) for d in designs], threads, meanwhile)
    results: dict[int, Outcome | Failure] = {}
    for place, record in records:
        try:
            if isinstance(record, Exception):
                raise record
            results[place] = reduce_run(designs[place], index, threads, meanwhile, record)
        except Exception as error:
            results[place] = Failure.of(error)
    return [results[place] for place in range(len(designs))]


def reduce_run(
    design: Design, index: int, threads: int, meanwhile: Callable[[], None], record: Record | None
) -> Outcome:
    """Reduce a run's record, or simulate it, calling `meanwhile` many times a second."""
    setup, clusters, watched = design.run_setup(index), design.clusters, design.watched
    if record is None and design.records_runs:
        recorder = Recorder.starting(setup, threads=threads)
        record = recorder.finish(progress=False, meanwhile=meanwhile)
    of_run: list[Block] = []
    doubts: list[str] = []
    if record is None:
        replay, traces = None, np.empty((2, setup.steps + 1, len(watched)))
        snapshots = _passing_snapshots(setup, design.times, watched, traces, threads, meanwhile)
    else:
        replay = replay_of(run := Run(record, threads))
        traces = np.stack([part.columns(watched) for part in (record.populations, record.antigen)])
        snapshots = replay.snapshots(design.times)
        if design.run_metrics:
            of_run, doubts = run_readings(design.run_metrics, run, {"run": index}, RESERVED)
        elif design.probe:
            of_run = [design.probe(run, meanwhile)]

    degrees, of_graphs = np.empty(design.degrees_shape, np.min_scalar_type(clusters)), []
    for at_time, snapshot in zip(degrees, snapshots, strict=True):  # strict fills `traces` too
        now = range(snapshot.time, snapshot.time + 1)
        for (incoming, outgoing), view in zip(at_time, design.views, strict=True):
            meanwhile()
            edges = view.mask(snapshot.weights).view(np.uint8)
            edges.sum(axis=0, dtype=degrees.dtype, out=incoming)
            edges.sum(axis=1, dtype=degrees.dtype, out=outgoing)
            if design.metrics:
                (values,) = readings(design.metrics, view, now, iter([snapshot]), replay)
                keys = {"run": index, "time": snapshot.time, "view": view.name}
                of_graphs.append(_storable(tidy_block(keys, values, clusters, RESERVED)))
    interventions = setup.dynamics.schedule.interventions
    return Outcome(
        degrees,
        of_graphs,
        list(map(_storable, of_run)),
        traces=traces[..., : len(design.traces)].copy(),
        watches=watch_doses(interventions, lambda cluster: traces[1, :, watched.index(cluster)]),
        weights_digest=short_digest(snapshot.weights.tobytes()) if setup.dynamics.rule else "",
        doubts=doubts,
    )


def _passing_snapshots(
    setup: Setup,
    times: Sequence[int],
    watched: list[int],
    traces: Floats,
    threads: int,
    meanwhile: Callable[[], None],
) -> Iterator[Snapshot]:
    """Yield the snapshots of a run that is not kept, and fill in its watched clusters' traces."""
    first = setup.start.state(setup.dynamics)
    engine = Engine(setup.dynamics, first, threads)
    traces[:, 0] = first.populations[watched], first.antigen[watched]
    clusters, at_once = len(first.antigen), engine.steps_per_call
    del first
    if watched:
        at_once = min(at_once, _BUFFERED_VALUES // clusters + 1)
    rows = np.empty((2, at_once if watched else 0, clusters))

    def advance(stop: int) -> None:
        while (time := engine.time) < stop:
            rows[1] = 0
            engine.advance(min(stop, time + at_once), rows[0], rows[1])
            if watched:
                traces[:, time + 1 : engine.time + 1] = rows[:, : engine.time - time, watched]
            meanwhile()

    for time in times:
        advance(time)
        yield Snapshot(engine.state(), setup.start.labels)
    advance(setup.steps if watched else 0)


def _storable(block: Block) -> Block:
    """Return a block as it would read back from a folder, so that `out` changes no result."""
    stored: dict[str, list[Any]] = {}
    for name, column in block.items():
        try:
            stored[name] = json.loads(json.dumps(column, default=lambda array: array.tolist()))
        except (AttributeError, TypeError) as error:
            raise MetricError(
                f"The metric {name!r} gave a {type(column[0]).__name__}, but in an ensemble it "
                "must give numbers or text, or lists or dicts of them."
            ) from error
    return stored
