"""A long run that keeps its progress in a file, and can go on from there."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from idiograph.base.errors import PopulationOverflowError, RunFileError
from idiograph.base.files.result_folder import ResultFolder, refuse_overwrite
from idiograph.experiment.description import Announce, Experiment
from idiograph.experiment.toml_file import experiment_text, parse_experiment
from idiograph.model.interventions.protocol import first_time
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.model.rules import Rule, rule_name
from idiograph.run.recording.recorder import Recorder
from idiograph.run.recording.replay import Replay
from idiograph.run.run import Run
from idiograph.run.run_file.loading import UNFINISHED_NAME, read_stored
from idiograph.run.run_file.saving import write_record
from idiograph.run.start import Start
from idiograph.workflows.run_results import (
    GRAPH_NAMES,
    check_results_fit,
    result_names,
    write_results,
)

_SECONDS_BETWEEN_SAVES = 2.0
_WORK_PER_SAVE = 10  # saving takes at most a tenth of the time


Finished = tuple[Run, pd.DataFrame, list[str]]  # the run, its fits, and the files written


def start_experiment(
    experiment: Experiment,
    out: Path,
    *,
    rule: Rule | None,
    threads: int | None,
    force: bool,
    inputs: Sequence[Path],
    announce: Announce,
) -> Finished:
    """Simulate an experiment, and write its results to the folder `out`."""
    setup = experiment.setup(rule, start=experiment.read_start(announce))
    experiment = experiment.in_full(setup)
    check_results_fit(experiment)
    with ResultFolder.held(out, "run") as results:
        stopped = _holds_plan(out / UNFINISHED_NAME)
        if stopped and not force:
            raise FileExistsError(
                f"{out} holds an unfinished run; go on with --resume, or start anew with --force."
            )
        names = result_names(experiment) + ([] if stopped else [UNFINISHED_NAME])
        results.prepare(names, force=force, inputs=_protected(inputs, experiment, results))
        return _finish(Recorder.starting(setup, threads=threads), experiment, results, threads)


def _protected(inputs: Sequence[Path], experiment: Experiment, results: ResultFolder) -> list[Path]:
    """Return the inputs that must stay. An unedited experiment.toml may be written again."""
    return [*(file for file in inputs if not results.owns(file)), *experiment.graph_files]


def _holds_plan(path: Path) -> bool:
    with suppress(FileNotFoundError, RunFileError):
        return bool(read_stored(path, None).plan)
    return False


def resume_experiment(
    changed: Callable[[Experiment], Experiment],
    out: Path,
    *,
    rule: Rule | None,
    threads: int | None,
    force: bool,
    inputs: Sequence[Path],
    announce: Announce,
) -> Finished:
    """Finish the run that was stopped in `out`. `changed` may alter what its plan looks at."""
    unfinished = out / UNFINISHED_NAME
    with ResultFolder.held(out, "run") as results:
        if not unfinished.exists():
            raise FileNotFoundError(
                f"{out} holds no unfinished run; leave out --resume to start one."
            )
        stored = read_stored(unfinished, rule)
        record, plan = stored.record, stored.plan
        if not plan:
            raise ValueError(f"{unfinished} is a finished run, so there is nothing to resume.")
        planned = parse_experiment(plan, out)
        experiment, recorder = _resumed(planned, changed(planned), Replay(record, threads))
        check_results_fit(experiment)
        names, inputs = result_names(experiment), _protected(inputs, experiment, results)
        refuse_overwrite(*results.others(names), force=force, inputs=inputs)
        results.prepare(names, force=force, resuming=True, inputs=inputs)
        announce(f"Resuming at step {record.steps:,} of {planned.steps:,}.")
        return _finish(recorder, experiment, results, threads)


def _finish(
    recorder: Recorder, experiment: Experiment, results: ResultFolder, threads: int | None
) -> Finished:
    unfinished = results.path / UNFINISHED_NAME
    run = _finish_saving(recorder, experiment, unfinished, threads)
    with results.writing(GRAPH_NAMES) as folder:
        fits = write_results(run, experiment, folder)
    unfinished.unlink(missing_ok=True)
    return run, fits, results.written


def _resumed(planned: Experiment, asked: Experiment, done: Replay) -> tuple[Experiment, Recorder]:
    """Return what finishes a plan, if `asked` differs from it in no more than what to look at."""
    record = done.until(done.record.steps)
    start = Start(labels=record.labels)  # the file has the state, so `initial` is not read again
    size = {"clusters": record.dynamics.params.clusters} if asked.initial else {}
    seed = planned.seed if asked.seed is None else asked.seed
    asked = replace(asked, seed=seed, parameters=size | dict(asked.parameters))
    asked, planned = (plan.in_full(plan.setup(start=start)) for plan in (asked, planned))
    now, before = ({**plan.parameters, **vars(plan)} for plan in (asked, planned))
    now["rule"], before["rule"] = rule_name(record.dynamics.rule), record.rule_name
    now["precision"], before["precision"] = (
        asked.precision or "double",
        record.dynamics.precision.name,
    )
    for name in (
        *PARAMETER_NAMES,
        "precision",
        "steps",
        "seed",
        "initial",
        "reading",
        "interventions",
        "rule",
    ):
        if now[name] != before[name]:
            raise ValueError(
                f"{name} is {now[name]}, but must be {before[name]}, as in the run to resume."
            )
    schedule = planned.setup(start=start).dynamics.schedule
    ahead = tuple(item for item in schedule.interventions if first_time(item) > record.steps)
    return asked, Recorder.continuing(
        record, planned.steps - record.steps, ahead, threads=done.threads
    )


def _finish_saving(recorder: Recorder, plan: Experiment, path: Path, threads: int | None) -> Run:
    """Simulate to the end, and every few seconds replace the unfinished run at `path`."""
    due, saved_steps = 0.0, -1

    def save_if_due() -> None:
        nonlocal due, saved_steps
        if (now := time.monotonic()) >= due:
            record = recorder.so_far()
            write_record(record, path, plan=experiment_text(plan))
            cost, saved_steps = time.monotonic() - now, record.steps
            due = now + cost + max(_SECONDS_BETWEEN_SAVES, _WORK_PER_SAVE * cost)

    if recorder.so_far().steps or not path.exists():  # An older run stays until this one works.
        save_if_due()
    try:
        return Run(recorder.finish(progress=True, meanwhile=save_if_due), threads)
    except ValueError as error:
        if saved_steps == 0 or (saved_steps > 0 and isinstance(error, PopulationOverflowError)):
            path.unlink()  # there is nothing to go on from, or nowhere to go
        raise
