"""The runs of an ensemble, simulated and reduced to what their design asks for.

Runs that differ only from some time on are simulated as branches of one past.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import chain, product, repeat, zip_longest
from typing import Any

import numpy as np

from idiograph.base.arrays import short_digest
from idiograph.base.errors import MetricError
from idiograph.base.interrupts import stop_if_cancelled
from idiograph.base.parallel import Failure
from idiograph.ensembles.design import RESERVED, Design, Job, Outcome, Task
from idiograph.graphs.views import View
from idiograph.model.dynamics import Dynamics
from idiograph.model.interventions import Intervention, first_time
from idiograph.model.state import State
from idiograph.run.measures import is_measure, read_together
from idiograph.run.metrics import GraphMetrics, doubts_about_keys, run_readings
from idiograph.run.recording import Record, Recorder
from idiograph.run.replay import Replay, replay_of
from idiograph.run.run import Run
from idiograph.run.setup import Setup
from idiograph.run.snapshot import States
from idiograph.run.tables import watch_doses
from idiograph.run.tidy_rows import Block, tidy_block

_MOST_BRANCHES = 50  # of one task, whose runs are kept only when all have ended
_WORTH_SHARING = 0.1  # of a run's steps: branches are recorded, which costs about as much


def attempt_runs(
    designs: Sequence[Design], index: int, threads: int = 1
) -> list[Outcome | Failure]:
    """Return run `index` of each design, or why it fails. They may differ in interventions only."""
    records: Iterator[tuple[int, Record | Exception | None]] = iter([(0, None)])
    if len(designs) > 1:
        records = _grown_together(designs, index, threads)
    results: dict[int, Outcome | Failure] = {}
    for place, record in records:
        try:
            if isinstance(record, Exception):
                raise record
            results[place] = reduce_run(designs[place], index, threads, record)
        except Exception as error:
            results[place] = Failure.of(error)
    return [results[place] for place in range(len(designs))]


def reduce_run(design: Design, index: int, threads: int | None, record: Record | None) -> Outcome:
    """Reduce a run's record, or else simulate the run and reduce it on the way."""
    if record is None:
        setup = design.run_setup(index)
        recorder = Recorder.starting(setup, threads=threads, **design.kept_of_run())
        states: Iterator[State] = (state.copy() for state in recorder.visit(design.times))
    else:
        states = Replay(record, threads).copies(design.times)
    degrees, values = np.empty(design.degrees_shape, np.min_scalar_type(design.clusters)), []
    for at_time, state in zip(degrees, states, strict=True):
        dynamics = (record or recorder).dynamics
        for counts, view in zip(at_time, design.views, strict=True):
            values.append(_look(design.metrics, view, state, dynamics, counts))
    digest, end_digest, own = _digest(state, design), "", None
    traces, watches, of_run, doubts = np.empty(design.traces_shape), [], list[Block](), list[str]()
    if record or design.replays or design.watched or design.own_interventions:
        record = record or recorder.finish()
        watches, times = watch_doses(record), range(record.steps + 1)
        if design.traces:
            traces = np.stack(Replay(record, threads).traces(design.traces, times))
        end_digest, run = _digest(record.checkpoints[-1], design), Run(record, threads)
        own = run.interventions if design.own_interventions else None
        _look_back(design, replay_of(run), values)
        if design.run_metrics:
            of_run, doubts = run_readings(design.run_metrics, run, {"run": index}, RESERVED)
    of_graphs = []
    for (time, view), found in zip(product(design.times, design.views), values, strict=True):
        if in_order := {name: found[name] for name in design.metrics}:
            doubts += doubts_about_keys(in_order, design.clusters)
            keys = {"run": index, "time": time, "view": view.name}
            of_graphs.append(tidy_block(keys, in_order, design.clusters, RESERVED))
    of_graphs, of_run = list(map(_storable, of_graphs)), list(map(_storable, of_run))
    doubts = list(dict.fromkeys(doubts))
    return Outcome(degrees, of_graphs, of_run, traces, watches, digest, end_digest, own, doubts)


def _look(
    metrics: Mapping[str, Any], view: View, state: State, dynamics: Dynamics, degrees: Any
) -> dict[str, Any]:
    """Fill in a view's in- and out-degrees, and return the metrics that need only this time."""
    stop_if_cancelled()
    now = States.of(state, dynamics)
    edges = now.edges(view)
    degrees[:] = [now.pairs.sums(edges, degrees.dtype, into=into)[0] for into in (True, False)]
    ready = {name: metric for name, metric in metrics.items() if is_measure(metric)}
    values = {name: kind(view).read(now)[0] for name, kind in ready.items() if not kind.looks_back}
    functions = {name: metric for name, metric in metrics.items() if name not in ready}
    return values | (GraphMetrics(functions, view, dynamics).read(state) if functions else {})


def _look_back(design: Design, replay: Replay, values: list[dict[str, Any]]) -> None:
    """Add the measures that need earlier times to the `values` of each time and view."""
    kinds = {name: m for name, m in design.metrics.items() if is_measure(m) and m.looks_back}
    measures = [kind(view) for view in design.views for kind in kinds.values()]
    found = chain.from_iterable(read_together(measures, replay, design.times))
    for (of_view, name), value in zip(product(values, kinds), found, strict=True):
        of_view[name] = value


def _digest(state: State, design: Design) -> str:
    return short_digest(state.weights.tobytes()) if design.simulating_code else ""


def _storable(block: Block) -> Block:
    """Return a block as it would read back from a folder, so that `out` changes no result."""
    stored: dict[str, list[Any]] = {}
    for name, column in block.items():
        try:
            stored[name] = json.loads(json.dumps(column, default=_listed))
        except TypeError as error:
            raise MetricError(
                f"The metric {name!r} gave a result that an ensemble cannot keep: {error}. It must "
                "give numbers or text, or lists or dicts of them."
            ) from error
    return stored


def _listed(value: Any) -> Any:
    if not hasattr(value, "tolist"):
        advice = ", which sorted() turns into a list" if isinstance(value, Set) else ""
        raise TypeError(f"it holds a {type(value).__name__}{advice}")
    return value.tolist()


def _between(setup: Setup, after: int, until: int) -> tuple[Intervention, ...]:
    return tuple(setup.dynamics.schedule.between(after + 1, until + 1))


def sharing_key(design: Design) -> tuple[Any, ...]:
    """Return what designs have in common if their runs are worth simulating together."""
    setup, dynamics = design.setup, design.setup.dynamics
    if design.recipe or setup.decisions:  # What its runs have in common is not known beforehand.
        return (id(design),)
    early = _between(setup, -1, int(_WORTH_SHARING * setup.steps))
    code = tuple(map(id, dynamics.rules.code.values()))
    return (
        id(setup.start),
        code,
        dynamics.seed,
        dynamics.precision,
        setup.steps,
        dynamics.params,
        early,
    )


def as_tasks(jobs: Sequence[Job], workers: int) -> list[Task]:
    """Group the jobs that share a past, as far as that leaves work for every worker."""
    numbers: dict[tuple[Any, ...], int] = {}
    family = {d: numbers.setdefault(sharing_key(d), len(numbers)) for d in {job[0] for job in jobs}}
    groups = defaultdict(list)
    for design, index in jobs:
        groups[family[design], index].append(design)
    tasks = []
    for (_, index), designs in groups.items():
        parts = max(math.ceil(len(designs) / _MOST_BRANCHES), workers // len(groups))
        size = math.ceil(len(designs) / parts)
        tasks += [(tuple(designs[at : at + size]), index) for at in range(0, len(designs), size)]
    return tasks


def _grown_together(
    designs: Sequence[Design], index: int, threads: int
) -> Iterator[tuple[int, Record | Exception]]:
    """Yield each design's place and the record of its run, or the error that ended it."""
    setups = [design.run_setup(index) for design in designs]
    traced = None if designs[0].run_metrics else [c for design in designs for c in design.watched]
    forks: list[tuple[Record | None, list[int]]] = [(None, list(range(len(setups))))]
    while forks:
        past, places = forks.pop()
        setup, fork = setups[places[0]], _first_difference([setups[place] for place in places])
        try:
            if past:
                added, more = _between(setup, past.steps, fork - 1), fork - 1 - past.steps
                past = Recorder.continuing(past, more, added, threads=threads).finish()
            elif fork > 0:
                shared = replace(setup, steps=fork - 1, dynamics=setup.dynamics.until(fork - 1))
                past = Recorder.starting(shared, threads=threads, traced=traced).finish()
        except Exception as error:
            yield from zip(places, repeat(error))
            continue
        if past and fork > setup.steps:
            yield from zip(places, repeat(past))
            continue
        branches = defaultdict(list)
        for place in places:
            branches[_between(setups[place], fork - 1, fork)].append(place)
        # Small branches first, so that few pasts wait in memory.
        forks += [(past, branch) for branch in sorted(branches.values(), key=len, reverse=True)]


def _first_difference(setups: Sequence[Setup]) -> int:
    """Return the first time at which their interventions differ, or one past their end."""
    for items in zip_longest(*(setup.dynamics.schedule.interventions for setup in setups)):
        if len(set(items)) > 1:
            return min(first_time(item) for item in items if item)
    return setups[0].steps + 1
