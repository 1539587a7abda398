"""Carries out ensembles: what is kept is read, and the rest is simulated."""

import math
from collections.abc import Callable, Collection, Generator, Sequence
from contextlib import closing, nullcontext
from dataclasses import dataclass, field
from functools import cache, partial

from idiograph.base.checks import whole_number
from idiograph.base.files.locking import locked
from idiograph.base.parallel.calls import Failure
from idiograph.base.parallel.computer import Computer
from idiograph.base.progress import progress_bar
from idiograph.base.resources import core_count, require_memory
from idiograph.base.warning import warn
from idiograph.ensembles.design import Design, Job, Outcome
from idiograph.ensembles.recheck import runs_to_recheck, what_changed
from idiograph.ensembles.reduction import attempt_runs
from idiograph.ensembles.shared_past import as_tasks, kinship
from idiograph.ensembles.store import Store
from idiograph.model.interventions.kinds import Reseed
from idiograph.model.parameters import Parameters
from idiograph.run.simulation import simulate

_TASKS_AHEAD = 5000
_PROCESS_BYTES = 200e6  # Python with its libraries
_TRIAL_RUNS = 10  # if the runs with these first indices all fail, the rest is not tried


def _outcomes(
    jobs: Sequence[Job], computer: Computer
) -> Generator[tuple[Job, Outcome | Failure], None, None]:
    """Yield each job with its result as it ends. Closing the generator stops the rest."""
    if not jobs:
        return
    # Runs of unlike size count by their cost, or the time left would mislead.
    least = min(design.cost for design, _ in jobs)
    total = sum(design.cost // least for design, _ in jobs)
    unit = "run" if total == len(jobs) else None
    tasks, threads = as_tasks(jobs, workers := computer.size()), 1
    if not computer.client:
        threads = max(1, workers // len(tasks))
        # Compiles the kernel once, and here: in a thread, Ctrl-C would have to wait for that.
        precision = jobs[0][0].setup.dynamics.precision.name
        simulate(1, params=Parameters(clusters=1), seed=0, precision=precision)
    results = computer.results(partial(attempt_runs, threads=threads), tasks, _TASKS_AHEAD)
    with closing(results), progress_bar(total, unit, show=computer.progress) as advance_bar:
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


def require_room(batches: Sequence[Batch], computer: Computer) -> None:
    """Refuse at once what cannot fit in memory."""
    kept = sum(batch.runs * batch.design.memory_kept for batch in batches)
    runs = sum(batch.runs for batch in batches)
    at_once = 0 if computer.client else min(runs, core_count("workers", computer.workers))
    branched = len({kinship(batch.design) for batch in batches}) < len(batches)
    each = max(batch.design.memory_of_run(branched=branched) for batch in batches)
    remedy = "use fewer runs, steps, times, traces, clusters or workers"
    require_memory(
        f"An ensemble of {runs:,} runs",
        kept + at_once * (each + _PROCESS_BYTES * computer.processes),
        remedy,
    )


def lock_and_gather(
    batches: Sequence[Batch], computer: Computer, top: Store | None, varied: Collection[str] = ()
) -> None:
    """Gather under the folder's lock. One that lacks no run is only read, and needs none."""
    require_room(batches, computer)
    lacking = any(b.store and set(range(b.runs)) - set(b.store.indices()) for b in batches)
    with locked(top.folder) if top and lacking else nullcontext():
        gather(batches, computer, top, varied)


def gather(
    batches: Sequence[Batch],
    computer: Computer,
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
    _warn_of_shared_noise(batches)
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
    doubts = _recheck(resumed, top if varied and not force else None, computer)

    @cache
    def claim_folders() -> None:
        if force:
            before_discarding()
        for store in outdated:
            store.discard()
        if top and varied:
            top.claim(batches[0].design, varied)
        for design, store in stores.items():
            store.claim(design)

    if not _simulate_missing(batches, computer, claim_folders):
        failure = batches[0].failures[0]
        tried = f" of the first {_TRIAL_RUNS}" if batches[0].runs > _TRIAL_RUNS else ""
        raise failure.noted_on(ValueError(f"Every run failed{tried}. Run 0: {failure.reason}"))
    claim_folders()
    _warn_of_failures(batches)
    doubts += [
        doubt for b in batches for outcome in b.outcomes.values() for doubt in outcome.doubts
    ]
    for doubt in dict.fromkeys(doubts):
        warn(doubt)


def _warn_of_shared_noise(batches: Sequence[Batch]) -> None:
    given = (b.design.setup.dynamics.schedule.interventions for b in batches if b.runs > 1)
    if reseed := next((i for items in given for i in items if isinstance(i, Reseed)), None):
        warn(
            f"{reseed} gives every run the same noise from then on, so the runs are no longer "
            "independent, and errors across them may be too small."
        )


def _recheck(batches: Sequence[Batch], sweep: Store | None, computer: Computer) -> list[str]:
    """Refuse users' code under which kept runs come out differently. Return their doubts."""
    coded = [b for b in batches if b.store and (b.design.has_users_code or b.store.had_code())]
    stores = {batch.design: batch.store for batch in coded if batch.store}
    kept = {batch.design: dict(batch.outcomes) for batch in coded}
    # New runs must match those that are not asked for, too.
    if sweep and coded and not any(kept.values()):
        stores |= dict(filter(None, [sweep.some_point(coded[0].design)]))
    for design, store in stores.items():
        if not kept.get(design):
            first = ((index, store.kept(design, index)) for index in store.indices()[:1])
            kept[design] = {index: outcome for index, outcome in first if outcome}
    jobs = runs_to_recheck({design: sorted(outcomes) for design, outcomes in kept.items()})
    with closing(_outcomes(jobs, computer)) as results:
        again = dict(results)
    for design, index in jobs:
        now = again[design, index]
        if isinstance(now, Failure):
            difference = f"run {index} is kept there, but now fails. {now.reason.rstrip('.')}"
            raise now.noted_on(stores[design].refusal(difference))
        if culprit := what_changed(design, kept[design][index], now):
            raise stores[design].refusal(
                f"{culprit} has changed, and run {index} no longer gives what is kept there "
                "(code that draws random numbers needs a seed)"
            )
    return [doubt for now in again.values() if isinstance(now, Outcome) for doubt in now.doubts]


def _simulate_missing(
    batches: Sequence[Batch], computer: Computer, claim_folders: Callable[[], None]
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
    with closing(_outcomes(jobs, computer)) as results:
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
