"""Carries out ensembles: what is kept is read and checked, and the rest is simulated."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Generator, Iterable, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import chain, zip_longest
from typing import Any, TypeVar

import numpy as np

from idiograph.base.checks import whole_number
from idiograph.base.files.locking import locked
from idiograph.base.parallel import Executor, Failure
from idiograph.base.progress import progress_bar
from idiograph.base.resources import core_count, require_memory
from idiograph.base.warning import warn
from idiograph.ensembles.design import Design, Job, Outcome
from idiograph.ensembles.reduction import as_tasks, attempt_runs, sharing_key
from idiograph.ensembles.store import Store
from idiograph.model.interventions import Intervention, Reseed
from idiograph.model.pairs import FixedPairs
from idiograph.model.parameters import Parameters
from idiograph.run.measures import warn_of_skipped_steps
from idiograph.run.simulation import simulate
from idiograph.run.tidy_rows import Block

Item = TypeVar("Item")

# Only simulating kept runs again shows whether a user's code still does what it did.
_RUNS_RECHECKED = 3
_POINTS_RECHECKED = 12  # of a sweep; more, as long as they cost under a twentieth of what is kept
_LONG_RUN = 1e9  # in pairs times steps, which take a second or more
_TASKS_AHEAD = 5000
_PROCESS_BYTES = 200e6  # Python with its libraries
_TRIAL_RUNS = 10  # if the runs with these first indices all fail, the rest is not tried


def _outcomes(
    jobs: Sequence[Job], executor: Executor
) -> Generator[tuple[Job, Outcome | Failure], None, None]:
    """Yield each job with its result as it ends. Closing the generator stops the rest."""
    if not jobs:
        return
    # Runs of unlike size count by their cost, or the time left would mislead.
    least = min(design.cost for design, _ in jobs)
    total = sum(design.cost // least for design, _ in jobs)
    unit = "run" if total == len(jobs) else None
    tasks, threads = as_tasks(jobs, workers := executor.size()), 1
    if not executor.client:
        threads = max(1, workers // len(tasks))
        # Compiles the kernel once, and here: in a thread, Ctrl-C would have to wait for that.
        dynamics = jobs[0][0].setup.dynamics
        topology = [[0]] if isinstance(dynamics.pairs, FixedPairs) else None
        tiny = Parameters(clusters=1)
        simulate(1, params=tiny, seed=0, topology=topology, precision=dynamics.precision.name)
    results = executor.results(partial(attempt_runs, threads=threads), tasks, _TASKS_AHEAD)
    with closing(results), progress_bar(total, unit, show=executor.progress) as advance_bar:
        for (designs, index), result in results:
            outcomes = [result] * len(designs) if isinstance(result, Failure) else result
            for design, outcome in zip(designs, outcomes, strict=True):
                yield (design, index), outcome
                advance_bar(design.cost // least)


@dataclass(eq=False)
class Batch:
    """One ensemble while it is gathered."""

    design: Design
    runs: int
    store: Store | None = None
    name: str = ""  # tells it from the others in messages
    outcomes: dict[int, Outcome] = field(default_factory=dict)
    failures: dict[int, Failure] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.runs = whole_number("runs", self.runs, low=1)


def require_room(batches: Sequence[Batch], executor: Executor) -> None:
    """Refuse at once what cannot fit in memory."""
    kept = sum(batch.runs * batch.design.memory_kept for batch in batches)
    runs = sum(batch.runs for batch in batches)
    at_once = 0 if executor.client else min(runs, core_count("workers", executor.workers))
    branched = len({sharing_key(batch.design) for batch in batches}) < len(batches)
    each = max(batch.design.memory_of_run(branched=branched) for batch in batches)
    remedy = "use fewer runs, steps, times, traces, clusters or workers"
    require_memory(
        f"An ensemble of {runs:,} runs",
        kept + at_once * (each + _PROCESS_BYTES * executor.processes),
        remedy,
    )


def lock_and_gather(
    batches: Sequence[Batch], executor: Executor, top: Store | None, varied: Collection[str] = ()
) -> None:
    """Gather under the folder's lock. One that lacks no run is only read, and needs none."""
    require_room(batches, executor)
    lacking = any(b.store and set(range(b.runs)) - set(b.store.indices()) for b in batches)
    with locked(top.folder) if top and lacking else nullcontext():
        gather(batches, executor, top, varied)


def gather(
    batches: Sequence[Batch],
    executor: Executor,
    top: Store | None = None,
    varied: Collection[str] = (),
    *,
    force: bool = False,
    before_discarding: Callable[[], None] = lambda: None,
) -> None:
    """Fill each batch's outcomes and failures, once `require_room` has passed them.

    `top` is the folder of the one batch, or that of a sweep over `varied`. With `force` the runs
    that are kept there are discarded. No folder changes until a new run has succeeded.
    """
    _warn_of_design(batches)
    if top:
        top.require_room_for(batches[0].design, varied)
    stores = {batch.design: batch.store for batch in batches if batch.store}
    outdated = ([top, *top.points()] if top else list(stores.values())) if force else []
    folders = {store.folder for store in outdated}
    resumed = [batch for batch in batches if batch.store and batch.store.folder not in folders]
    if top and varied and not force:
        top.check(batches[0].design, varied)
    for batch in resumed:
        stores[batch.design].check(batch.design)
    for batch in resumed:
        kept = ((k, stores[batch.design].kept(batch.design, k)) for k in range(batch.runs))
        batch.outcomes = {index: outcome for index, outcome in kept if outcome}
    doubts = _recheck(resumed, top if varied and not force else None, executor)

    @cache
    def claim_folders() -> None:
        if force:
            before_discarding()
        for store in outdated:
            store.discard()
        if top and varied:
            top.claim(batches[0].design, varied)
        for batch in batches:
            if batch.store:
                batch.store.claim(batch.design, runs=batch.runs)

    if not _simulate_missing(batches, executor, claim_folders):
        failure = batches[0].failures[0]
        tried = f", so only the first {_TRIAL_RUNS} were tried" * (batches[0].runs > _TRIAL_RUNS)
        raise failure.noted_on(ValueError(f"Every run failed{tried}. Run 0: {failure.reason}"))
    claim_folders()
    _warn_of_failures(batches)
    _warn_of_reseeding(chain(*map(_shared_interventions, batches)))
    doubts += [
        doubt for b in batches for outcome in b.outcomes.values() for doubt in outcome.doubts
    ]
    for doubt in dict.fromkeys(doubts):
        warn(doubt)


def _warn_of_design(batches: Sequence[Batch]) -> None:
    """Warn of runs that are not independent, and of steps that measures do not count."""
    remedy = "sum the table of run.measure in a run metric"
    warn_of_skipped_steps(batches[0].design.metrics, batches[0].design.times, remedy)
    setups = (batch.design.setup for batch in batches if batch.runs > 1)
    if any(s.start.weights is not None and not s.dynamics.at(0)[0].mutation for s in setups):
        warn(
            "All runs begin with the weights of initial, and mutation is 0, so no noise sets them "
            "apart. They are not independent, and errors across them are too small."
        )
    given = (b.design.setup for b in batches if b.runs > 1 and not b.design.own_interventions)
    _warn_of_reseeding(item for setup in given for item in setup.dynamics.schedule.interventions)


def _warn_of_reseeding(shared: Iterable[Intervention]) -> None:
    """Warn if the interventions that several runs share give them the same noise."""
    if reseed := next((item for item in shared if isinstance(item, Reseed)), None):
        warn(
            f"{reseed} gives every run the same noise from then on, so the runs are no longer "
            "independent, and errors across them may be too small."
        )


def _shared_interventions(batch: Batch) -> list[Intervention]:
    """Return those of the runs' own interventions that more than one run has."""
    own = (dict.fromkeys(outcome.interventions or ()) for outcome in batch.outcomes.values())
    return [item for item, runs in Counter(chain(*own)).items() if runs > 1]


def _recheck(batches: Sequence[Batch], sweep: Store | None, executor: Executor) -> list[str]:
    """Refuse users' code under which kept runs come out differently. Return their doubts."""
    coded = [b for b in batches if b.store and (b.design.has_users_code or b.store.had_code())]
    # The folder has the digests of the start of run 0, so long runs need not show it again.
    coded = [b for b in coded if not (b.design.code_only_starts and b.design.cost > _LONG_RUN)]
    stores = {batch.design: batch.store for batch in coded if batch.store}
    kept = {batch.design: dict(batch.outcomes) for batch in coded}
    # New runs must match those that are not asked for, too.
    if sweep and coded and not any(kept.values()):
        stores |= dict(filter(None, [sweep.some_point(coded[0].design)]))
    for design, store in stores.items():
        if not kept.get(design):
            first = ((index, store.kept(design, index)) for index in store.indices()[:1])
            kept[design] = {index: outcome for index, outcome in first if outcome}
    jobs = _runs_to_recheck({design: sorted(outcomes) for design, outcomes in kept.items()})
    with closing(_outcomes(jobs, executor)) as results:
        again = dict(results)
    for design, index in jobs:
        now = again[design, index]
        if isinstance(now, Failure):
            difference = f"run {index} is kept there, but now fails. {now.reason.rstrip('.')}"
            raise now.noted_on(stores[design].refusal(difference))
        if culprit := _what_changed(design, kept[design][index], now):
            raise stores[design].refusal(
                f"{culprit} has changed, and run {index} no longer gives what is kept there. "
                "If the code draws random numbers, it needs a seed"
            )
    return [doubt for now in again.values() if isinstance(now, Outcome) for doubt in now.doubts]


def _simulate_missing(
    batches: Sequence[Batch], executor: Executor, claim_folders: Callable[[], None]
) -> bool:
    """Return False if the trial runs all fail. That does not depend on the order of their ends."""
    batch_of = {batch.design: batch for batch in batches}
    jobs = [
        (batch.design, index)
        for batch in batches
        for index in range(batch.runs)
        if index not in batch.outcomes
    ]
    # After the trial runs, no long run comes last.
    jobs.sort(key=lambda job: (job[1] >= _TRIAL_RUNS, -job[0].cost, job[1]))
    on_trial = not any(batch.outcomes for batch in batches)
    chances = sum(index < _TRIAL_RUNS for _, index in jobs) if on_trial else math.inf
    unsaved: list[Job] = []
    with closing(_outcomes(jobs, executor)) as results:
        for (design, index), result in results:
            batch = batch_of[design]
            if isinstance(result, Failure):
                batch.failures[index] = result
                chances -= index < _TRIAL_RUNS
                if not chances:
                    return False
            else:
                batch.outcomes[index] = result
                on_trial = on_trial and index >= _TRIAL_RUNS
                unsaved.append((design, index))
            while unsaved and not on_trial:  # An ensemble that is given up changes no folder.
                design, index = unsaved.pop()
                if store := batch_of[design].store:
                    claim_folders()
                    store.keep(design, index, batch_of[design].outcomes[index])
    return True


def _warn_of_failures(batches: Sequence[Batch]) -> None:
    for batch in batches:
        if failed := sorted(batch.failures):
            listed = ", ".join(map(str, failed[:20])) + (", ..." if len(failed) > 20 else "")
            reason = batch.failures[failed[0]].reason
            warn(
                f"{len(failed)} of {batch.runs} runs{batch.name and ' with '}{batch.name} failed "
                f"and are left out: {listed}. Run {failed[0]}: {reason}"
            )


def _spread(items: Sequence[Item], count: int) -> list[Item]:
    places = np.linspace(0, len(items) - 1, min(count, len(items))).round().astype(int)
    return [items[place] for place in places]


def _runs_to_recheck(kept: dict[Design, list[int]]) -> list[tuple[Design, int]]:
    """Choose a few of each design's kept runs, from the first to the last."""
    designs = [design for design, indices in kept.items() if indices]
    designs = _spread(designs, max(_POINTS_RECHECKED, sum(map(len, kept.values())) // 20))
    return [
        (design, index)
        for design in designs
        for index in _spread(kept[design], math.ceil(_RUNS_RECHECKED / len(designs)))
    ]


def _what_changed(design: Design, before: Outcome, now: Outcome) -> str | None:
    """Return the rule or metrics to blame if two outcomes of one run differ."""
    if not before.simulated_alike(now):
        return design.simulating_code or "the simulation"
    for metrics, old_blocks, new_blocks in (
        (design.metrics, before.metrics, now.metrics),
        (design.run_metrics, before.run_metrics, now.run_metrics),
    ):
        for old, new in zip_longest(old_blocks, new_blocks, fillvalue=Block()):
            if not _agree(old, new):
                certain = _culprits(list(metrics), old, new)
                return "the metric " + " or ".join(map(repr, sorted(certain)[:1] or metrics))
    return None


def _culprits(names: list[str], old: Block, new: Block) -> set[str]:
    """Return the metrics whose own values differ: one that adds rows changes every column."""

    def values(block: Block, column: str) -> list[Any]:
        given = [value for value in block.get(column, []) if value is not None]
        return given[:1] if all(_agree(value, given[0]) for value in given) else given

    found = set()
    for column in old.keys() | new.keys():
        owners = [name for name in names if f"{column}_".startswith(f"{name}_")]
        if owners and not _agree(values(old, column), values(new, column)):
            found.add(max(owners, key=len))
    return found


def _agree(old: Any, new: Any, scale: float = 0.0) -> bool:
    """Allow for linear algebra, whose rounding varies from call to call with the largest value."""
    if isinstance(old, dict) and isinstance(new, dict):
        return old.keys() == new.keys() and all(_agree(old[key], new[key]) for key in old)
    if isinstance(old, list) and isinstance(new, list):
        scale = max((abs(v) for v in old if isinstance(v, float) and math.isfinite(v)), default=0)
        return len(old) == len(new) and all(map(partial(_agree, scale=scale), old, new))
    if isinstance(old, float) and isinstance(new, float):
        close = math.isclose(old, new, rel_tol=1e-10, abs_tol=max(1e-10 * scale, 1e-14))
        return close or (math.isnan(old) and math.isnan(new))
    return bool(old == new)
