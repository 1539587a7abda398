"""A long run that keeps its progress in a file, and can go on from there."""

import time
from dataclasses import replace
from pathlib import Path

from idiograph.io.experiment import Experiment
from idiograph.io.experiment_file import experiment_text, parse_experiment
from idiograph.model.engine import PopulationOverflowError
from idiograph.model.interventions import first_time
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.model.rules import Rule, rule_name
from idiograph.run.loading import read_record
from idiograph.run.recorder import Recorder
from idiograph.run.replay import Replay
from idiograph.run.run import Run
from idiograph.run.saving import write_record
from idiograph.run.start import Start

_SECONDS_BETWEEN_SAVES = 2.0
_WORK_PER_SAVE = 10  # saving takes at most a tenth of the time


def read_unfinished(
    path: Path, rule: Rule | None, threads: int | None
) -> tuple[Experiment, Replay]:
    """Return the plan of an unfinished run, and what it has done."""
    record, plan = read_record(path, rule)
    if not plan:
        raise ValueError(f"{path} is a finished run, so there is nothing to resume.")
    return parse_experiment(plan, path.parent), Replay(record, threads)


def resumed(planned: Experiment, asked: Experiment, done: Replay) -> tuple[Experiment, Recorder]:
    """Return what finishes a plan, if `asked` differs from it in no more than what to look at."""
    done.check_end()
    record = done.record
    start = Start(labels=record.labels)  # the file has the state, so `initial` is not read again
    size = {"clusters": record.dynamics.params.clusters} if asked.initial else {}
    seed = planned.seed if asked.seed is None else asked.seed
    asked = replace(asked, seed=seed, parameters=size | dict(asked.parameters))
    asked, planned = (plan.in_full(plan.setup(start=start)) for plan in (asked, planned))
    now, before = ({**plan.parameters, **vars(plan)} for plan in (asked, planned))
    now["rule"], before["rule"] = rule_name(record.dynamics.rule), record.rule_name
    for name in (*PARAMETER_NAMES, "steps", "seed", "initial", "reading", "interventions", "rule"):
        if now[name] != before[name]:
            raise ValueError(
                f"{name} is {now[name]}, but must be {before[name]}, as in the run to resume."
            )
    ahead = [item for item in planned.interventions if first_time(item) > record.steps]
    return asked, Recorder.continuing(done, planned.steps - record.steps, ahead)


def finish_saving(recorder: Recorder, plan: Experiment, path: Path, threads: int | None) -> Run:
    """Simulate to the end, and every few seconds replace the unfinished run at `path`."""
    due, saved_steps = 0.0, 0

    def save_if_due() -> None:
        nonlocal due, saved_steps
        if (now := time.monotonic()) >= due:
            record = recorder.so_far()
            write_record(record, path, plan=experiment_text(plan))
            cost, saved_steps = time.monotonic() - now, record.steps
            due = now + cost + max(_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE * cost)

    save_if_due()
    try:
        return Run(recorder.finish(progress=True, meanwhile=save_if_due), threads)
    except ValueError as error:
        if saved_steps == 0 or isinstance(error, PopulationOverflowError):
            path.unlink()  # there is nothing to go on from, or nowhere to go
        raise
