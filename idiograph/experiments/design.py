"""What an ensemble asks of each of its runs, and one run reduced to the answer."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from idiograph.graphs.selection import View
from idiograph.model.engine import Engine
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.model.state import State
from idiograph.run.definition import Setup
from idiograph.run.measures import MEASURES
from idiograph.run.metrics import Block, MetricError, graph_reading, reading, tidy_block
from idiograph.run.recorder import Recorder
from idiograph.run.run import Run
from idiograph.run.snapshot import Snapshot

COLUMNS = ("run", "run_seed", "time", "view", "mean_degree", "max_in_degree", "max_out_degree")
RESERVED = (*COLUMNS[:4], "seed", *PARAMETER_NAMES)

# Short enough that a spreadsheet keeps every digit.
_RUN_SEEDS = 2**48


@dataclass(frozen=True, eq=False)
class Design:
    """A checked ensemble, of any number of runs. The seed of `setup` is the ensemble's."""

    setup: Setup
    times: tuple[int, ...]
    views: tuple[View, ...]
    metrics: Mapping[str, Any] = field(default_factory=dict)
    run_metrics: Mapping[str, Any] = field(default_factory=dict)

    @property
    def clusters(self) -> int:
        """N."""
        return self.setup.dynamics.params.clusters

    @property
    def degrees_shape(self) -> tuple[int, int, int, int]:
        """The shape [time, view, in or out, cluster] of one run's degrees."""
        return len(self.times), len(self.views), 2, self.clusters

    def run_seed(self, index: int) -> int:
        """Return the seed of one run. Those of one ensemble are distinct."""
        digest = hashlib.sha256(str(self.setup.dynamics.seed).encode()).digest()
        return (int.from_bytes(digest[:6], "big") + index) % _RUN_SEEDS

    def run_setup(self, index: int) -> Setup:
        """Return the setup of one run."""
        dynamics = replace(self.setup.dynamics, seed=self.run_seed(index))
        return replace(self.setup, dynamics=dynamics)


@dataclass(frozen=True, eq=False)
class Outcome:
    """All that is kept of one run."""

    degrees: NDArray[np.unsignedinteger[Any]]
    metrics: list[Block]
    run_metrics: list[Block]

    def tables(self) -> bytes:
        """Return the metrics as JSON."""
        return json.dumps([self.metrics, self.run_metrics]).encode()


def reduce_run(
    design: Design, index: int, threads: int = 1, meanwhile: Callable[[], None] = lambda: None
) -> Outcome:
    """Simulate one run, calling `meanwhile` many times a second."""
    setup, clusters = design.run_setup(index), design.clusters
    run_metrics = []
    if design.run_metrics or any(isinstance(metric, str) for metric in design.metrics.values()):
        recorder = Recorder.starting(setup, threads=threads)
        run = Run(recorder.finish(progress=False, meanwhile=meanwhile), threads)
        states: Iterator[State] = (snap._state for snap in run._replay.snapshots(design.times))
    else:
        states = _states(setup, design.times, threads, meanwhile)
    if design.run_metrics:
        readings = {
            name: reading(name, metric, run, clusters, "on the whole run")
            for name, metric in design.run_metrics.items()
        }
        run_metrics = [_storable(tidy_block({"run": index}, readings, clusters, RESERVED))]

    degrees, metrics = np.empty(design.degrees_shape, np.min_scalar_type(clusters)), []
    for at_time, state in zip(degrees, states, strict=True):
        snapshot = Snapshot(state, setup.start.labels)
        now = range(state.time, state.time + 1)
        for (incoming, outgoing), view in zip(at_time, design.views, strict=True):
            meanwhile()
            edges = view.mask(state.weights).view(np.uint8)
            edges.sum(axis=0, dtype=degrees.dtype, out=incoming)
            edges.sum(axis=1, dtype=degrees.dtype, out=outgoing)
            if design.metrics:
                readings = {
                    name: next(MEASURES[metric](run._replay, view, now))
                    if isinstance(metric, str)
                    else graph_reading(name, metric, snapshot, view)
                    for name, metric in design.metrics.items()
                }
                keys = {"run": index, "time": state.time, "view": view.name}
                metrics.append(_storable(tidy_block(keys, readings, clusters, RESERVED)))
    return Outcome(degrees, metrics, run_metrics)


def _states(
    setup: Setup, times: tuple[int, ...], threads: int, meanwhile: Callable[[], None]
) -> Iterator[State]:
    engine = Engine(setup.dynamics, setup.start.state(setup.dynamics), threads)
    for time in times:
        while engine.time < time:
            engine.advance(min(time, engine.time + engine.steps_per_call))
            meanwhile()
        yield engine.state()


def _storable(block: Block) -> Block:
    """Return a block as it would read back from a folder, so that `out` changes no result."""
    stored = {}
    for name, column in block.items():
        try:
            stored[name] = json.loads(json.dumps(column, default=lambda array: array.tolist()))
        except (AttributeError, TypeError) as error:
            raise MetricError(
                f"The metric {name!r} gave a {type(column[0]).__name__}, but in an ensemble it "
                "must give numbers or text, or lists or dicts of them."
            ) from error
    return stored
