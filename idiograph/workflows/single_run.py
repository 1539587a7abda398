"""One run and its folder of results. It keeps its progress in a file, and can go on from there."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from idiograph.base.errors import PopulationOverflowError, RunFileError
from idiograph.base.files.atomic import write_text
from idiograph.base.files.result_folder import ResultFolder, refuse_overwrite
from idiograph.base.user_errors import function_name
from idiograph.graphs.arrays import require_graph_memory
from idiograph.io.write.csv import write_csv
from idiograph.io.write.graphml import write_graphml
from idiograph.model.pairs import Pairs
from idiograph.model.parameters import PARAMETER_NAMES
from idiograph.model.rules import Rules
from idiograph.run.recording import Recorder
from idiograph.run.replay import Replay, replay_of
from idiograph.run.run import Run
from idiograph.run.run_file import RUN_NAME, UNFINISHED_NAME, read_stored, write_record
from idiograph.run.setup import warn_of_losses
from idiograph.run.start import Start
from idiograph.stats.fit_tables import degree_tables
from idiograph.workflows.experiment import Announce, Experiment, experiment_text, parse_experiment

_SECONDS_BETWEEN_SAVES = 2.0
_WORK_PER_SAVE = 10  # Saving takes at most a tenth of the time.


Finished = tuple[Run, pd.DataFrame, list[str]]  # These are the run, its fits and the files' names.

GRAPH_NAMES = re.compile(r"(D([-+][\d.]+)?|active)_t\d+\.graphml")


def start_experiment(
    experiment: Experiment,
    out: Path,
    *,
    rules: Rules,
    threads: int | None,
    force: bool,
    inputs: Sequence[Path],
    announce: Announce,
) -> Finished:
    """Simulate an experiment, and write its results to the folder `out`."""
    setup = experiment.setup(rules, start=experiment.read_start(announce))
    experiment = experiment.in_full(setup)
    warn_of_losses(setup)
    check_results_fit(experiment, setup.dynamics.pairs)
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
        return bool(read_stored(path).plan)
    return False


def resume_experiment(
    changed: Callable[[Experiment], Experiment],
    out: Path,
    *,
    rules: Rules,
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
        stored = read_stored(unfinished, rules)
        record, plan = stored.record, stored.plan
        if not plan:
            raise ValueError(f"{unfinished} is a finished run, so there is nothing to resume.")
        planned = parse_experiment(plan, out)
        experiment, recorder = _resumed(planned, changed(planned), Replay(record, threads))
        check_results_fit(experiment, record.dynamics.pairs)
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
    # The file has the state and the topology, so their own files are not read again.
    pairs = record.dynamics.pairs if planned.initial or planned.topology else None
    start = Start(pairs, labels=record.dynamics.labels)
    asked = replace(asked, seed=planned.seed if asked.seed is None else asked.seed)
    asked, planned = (plan.in_full(plan.setup(start=start)) for plan in (asked, planned))
    now, before = ({**plan.parameters, **vars(plan)} for plan in (asked, planned))
    rules = record.dynamics.rules
    for option, name in rules.names.items():
        now[option], before[option] = function_name(rules.code[option]), name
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
        "topology",
        "reading",
        "interventions",
        *rules.names,
    ):
        if now[name] != before[name]:
            raise ValueError(
                f"{name} is {now[name]}, but must be {before[name]}, as in the run to resume."
            )
    schedule = planned.setup(start=start).dynamics.schedule
    ahead = schedule.between(record.steps + 1, planned.steps + 1)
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
        return Run(recorder.finish(progress=True, on_progress=save_if_due), threads)
    except ValueError as error:
        if saved_steps == 0 or (saved_steps > 0 and isinstance(error, PopulationOverflowError)):
            path.unlink()  # Resuming would save no work, or would overflow again.
        raise


def result_names(experiment: Experiment) -> list[str]:
    """Return the names of the files that `write_results` writes."""
    tables = ["degree_distributions.csv", "fits.csv", "clearance.csv"]
    graphs = [_graph_name(v, time) for time in experiment.times or () for v in experiment.views]
    return [RUN_NAME, "experiment.toml", "overview.png", *tables, *graphs]


def _graph_name(view: str, time: int) -> str:
    return f"{view}_t{time}.graphml"


def check_results_fit(experiment: Experiment, pairs: Pairs) -> None:
    """Refuse before the simulation, not after it, if D is too large to export."""
    if "D" in experiment.views:
        require_graph_memory(pairs.count, pairs.clusters)


def write_results(run: Run, experiment: Experiment, folder: Path) -> pd.DataFrame:
    """Write all of `result_names` into a folder, and return the table of fits."""
    from idiograph.plots.style import save_figure
    from idiograph.plots.time_course import plot_run

    run.save(folder / RUN_NAME)
    rules = replay_of(run).dynamics.rules.names.items()
    needed = "".join(f"# Repeat it with --{o.replace('_', '-')} FILE.py:{n}\n" for o, n in rules)
    write_text(folder / "experiment.toml", needed + experiment_text(experiment))
    distributions: list[pd.DataFrame] = []
    fits: list[pd.DataFrame] = []
    for snapshot in replay_of(run).snapshots(experiment.times or ()):
        graphs = {name: snapshot.view(name) for name in experiment.views}
        for name, graph in graphs.items():
            write_graphml(graph, folder / _graph_name(name, snapshot.time))
        for table, tables in zip(degree_tables(graphs), (distributions, fits), strict=True):
            table.insert(0, "time", snapshot.time)
            tables.append(table)
    all_fits = pd.concat(fits, ignore_index=True)
    write_csv(pd.concat(distributions), folder / "degree_distributions.csv")
    write_csv(all_fits, folder / "fits.csv")
    write_csv(run.clearance_times(), folder / "clearance.csv")
    save_figure(plot_run(run, views=experiment.views), folder / "overview.png")
    return all_fits
