"""Carries out ensembles: what is kept is read, and the rest is simulated."""

import math
from collections.abc import Collection, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any

from idiograph.base.checks import whole_number
from idiograph.base.progress import progress_bar
from idiograph.base.resources import core_count, require_memory
from idiograph.base.warning import warn
from idiograph.experiments.design import Design, Outcome
from idiograph.experiments.store import Store
from idiograph.experiments.workers import on_dask, on_threads
from idiograph.run.recorder import working_memory

_HOPELESS = 10  # failures with no success, after which the rest is not tried


@dataclass(frozen=True)
class Computer:
    """Where the work is done, and whether it shows progress."""

    workers: int | None = None
    client: Any = None
    progress: bool = False

    def __post_init__(self) -> None:
        core_count("workers", self.workers)
        if self.client is not None and not hasattr(self.client, "scheduler_info"):
            raise ValueError(f"client is {self.client!r}, but must be a distributed.Client.")
        if self.client is not None and self.workers is not None:
            raise ValueError("workers counts local threads, so it cannot be given with a client.")


@dataclass(eq=False)
class Batch:
    """One ensemble while it is gathered."""

    design: Design
    runs: int
    store: Store | None = None
    name: str = ""  # tells it from the others in messages
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.runs = whole_number("runs", self.runs, low=1)


def require_room(batches: Sequence[Batch], computer: Computer) -> None:
    """Refuse at once what cannot fit in memory."""
    kept = sum(batch.runs * (4 * math.prod(batch.design.degrees_shape) + 1000) for batch in batches)
    runs = sum(batch.runs for batch in batches)
    at_once = 0 if computer.client else min(runs, core_count("workers", computer.workers))
    each = max(working_memory(batch.design.setup.dynamics) for batch in batches)
    remedy = "use fewer runs, times, clusters or workers"
    require_memory(f"An ensemble of {runs:,} runs", kept + at_once * each, remedy)


def gather(
    batches: Sequence[Batch],
    computer: Computer,
    top: Store | None = None,
    varied: Collection[str] = (),
) -> None:
    """Fill each batch's outcomes and failures. `top` is the folder of a sweep over `varied`."""
    require_room(batches, computer)
    if top:
        top.claim(batches[0].design, varied)
    for batch in batches:
        if batch.store:
            batch.store.claim(batch.design)
            kept = ((index, batch.store.kept(batch.design, index)) for index in range(batch.runs))
            batch.outcomes = {index: outcome for index, outcome in kept if outcome}
    _simulate_missing(batches, computer)
    if not any(batch.outcomes for batch in batches):
        store = top or batches[0].store
        if store and not any(store.folder.rglob("*.npz")):
            store.discard()  # or it would refuse the corrected call
        index, reason = min(batches[0].failures.items())
        raise ValueError(f"Every run failed. Run {index}: {reason}")
    _warn_of_failures(batches)


def _simulate_missing(batches: Sequence[Batch], computer: Computer) -> None:
    batch_of = {batch.design: batch for batch in batches}
    cost = {design: design.clusters**2 * (design.setup.steps + 1) for design in batch_of}
    jobs = [
        (design, index)
        for design in batch_of
        for index in range(batch_of[design].runs)
        if index not in batch_of[design].outcomes
    ]
    jobs.sort(key=lambda job: (-cost[job[0]], job[1]))  # no long run comes last
    if not jobs:
        return
    if computer.client:
        results = on_dask(jobs, computer.client)
    else:
        results = on_threads(jobs, core_count("workers", computer.workers))
    # Runs of unlike size count by their cost, or the time left would mislead.
    least = min(cost.values())
    total = sum(cost[design] // least for design, _ in jobs)
    unit = "run" if total == len(jobs) else None
    with closing(results), progress_bar(total, unit, show=computer.progress) as advance_bar:
        for (design, index), result in results:
            batch = batch_of[design]
            if isinstance(result, str):
                batch.failures[index] = result
                if all(len(b.failures) >= _HOPELESS and not b.outcomes for b in batches):
                    return
            else:
                batch.outcomes[index] = result
                if batch.store:
                    batch.store.keep(design, index, result)
            advance_bar(cost[design] // least)


def _warn_of_failures(batches: Sequence[Batch]) -> None:
    for batch in batches:
        if failed := sorted(batch.failures):
            listed = ", ".join(map(str, failed[:20])) + (", ..." if len(failed) > 20 else "")
            warn(
                f"{len(failed)} of {batch.runs} runs{batch.name and ' with '}{batch.name} failed "
                f"and are left out: {listed}. Run {failed[0]}: {batch.failures[failed[0]]}"
            )
