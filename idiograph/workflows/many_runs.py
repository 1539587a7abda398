"""Ensembles and sweeps of a described experiment, written as tables beside their kept runs."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from idiograph.base.checks import seed_or_drawn
from idiograph.base.files.result_folder import Inputs, ResultFolder
from idiograph.base.parallel import Executor
from idiograph.base.warning import warn
from idiograph.ensembles.design import Design
from idiograph.ensembles.ensemble import checked_design
from idiograph.ensembles.fit_table import fit_table
from idiograph.ensembles.gathering import Batch, gather, require_room
from idiograph.ensembles.points import Point, Points
from idiograph.ensembles.result import Ensemble, rows_by
from idiograph.ensembles.store import Store
from idiograph.ensembles.sweep import Sweep
from idiograph.io.write.csv import write_csv
from idiograph.model.interventions import Intervention
from idiograph.model.rules import NO_RULES, Rules
from idiograph.run.metrics import Metrics
from idiograph.run.setup import warn_of_losses
from idiograph.workflows.experiment import Announce, Experiment, typed_cluster

# If one of these tables stays after --force, it describes runs that are gone.
_ANY_TABLE = re.compile(r"(runs|run_metrics|degree_distributions|fits|clearance|traces|sweep)\.csv")


class UsersCode(NamedTuple):
    """The functions of an ensemble, which no experiment file can hold."""

    rules: Rules = NO_RULES
    metrics: Metrics = ()
    run_metrics: Metrics = ()


@contextmanager
def gathered(
    batches: Sequence[Batch],
    store: Store,
    executor: Executor,
    command: str,
    names: Collection[str],
    *,
    force: bool,
    varied: Collection[str] = (),
    inputs: Inputs = (),
) -> Iterator[Path]:
    """Gather the batches, and yield the scratch folder for the results `names`.

    `force` discards earlier work, but only once a new run has succeeded.
    """
    require_room(batches, executor)
    with ResultFolder.held(store.folder, command) as results:
        results.prepare(names, force=force, resuming=store.seed() is not None, inputs=inputs)
        for batch in () if force else batches:
            if batch.store and max(kept := batch.store.indices(), default=0) >= batch.runs:
                warn(
                    f"{batch.store.folder} keeps {len(kept):,} runs, but the tables will cover "
                    f"only the {batch.runs:,} asked for."
                )
        gather(batches, executor, store, varied, force=force, before_discarding=results.discard)
        with results.writing(_ANY_TABLE if force else None) as scratch:
            yield scratch
            store.require_unchanged()


def require_all(batches: Sequence[Batch]) -> None:
    """Stop a study if any of its runs has failed."""
    if failed := sum(len(batch.failures) for batch in batches):
        raise ValueError(
            f"{failed} of the runs failed. To try them again, repeat the command without --force."
        )


def _seeded(experiment: Experiment, store: Store, force: bool) -> Experiment:
    """Return the experiment, whose seed is the folder's unless one is given."""
    seed = store.seed() if experiment.seed is None and not force else experiment.seed
    return replace(experiment, seed=seed_or_drawn(seed))


def _extra_tables(designs: Sequence[Design]) -> dict[str, str]:
    """Return the files for what only some ensembles have, each with the name of its rows."""
    wanted = {
        ("run_metrics.csv", "run"): designs[0].run_metrics,
        ("clearance.csv", "injection"): any(design.may_dose for design in designs),
        ("traces.csv", "trace"): designs[0].traces,
    }
    return dict(table for table, has in wanted.items() if has)


def write_ensemble(
    experiment: Experiment,
    code: UsersCode,
    runs: int,
    traces: Iterable[str],
    out: Path,
    executor: Executor,
    *,
    force: bool,
    inputs: Inputs,
    announce: Announce,
) -> tuple[Ensemble, pd.DataFrame, list[str]]:
    """Write an ensemble's tables, and return it, its table of fits, and the files' names."""
    store = Store(out)
    setup = _seeded(experiment, store, force).setup(
        code.rules, start=experiment.read_start(announce)
    )
    warn_of_losses(setup)
    traced = [typed_cluster(cluster, setup.start.labels or ()) for cluster in traces]
    design = checked_design(setup, experiment.times, experiment.views, *code[1:], traced)
    batch, extra = Batch(design, runs, store), _extra_tables([design])
    names = ["runs.csv", "degree_distributions.csv", "fits.csv", *extra]
    inputs = [*inputs, *experiment.graph_files]
    with gathered(
        [batch], store, executor, "ensemble", names, force=force, inputs=inputs
    ) as folder:
        result = Ensemble(batch)
        fits = fit_table(result, progress=executor.progress)
        tables = [result.to_frame(), result.degree_table(), fits]
        tables += [rows_by(result, by) for by in extra.values()]
        for table, name in zip(tables, names, strict=True):
            write_csv(table, folder / name)
    return result, fits, names


def write_sweep(
    experiment: Experiment,
    code: UsersCode,
    points: Points,
    protocol: Callable[[Point], tuple[Intervention, ...]] | None,
    runs: int,
    out: Path,
    executor: Executor,
    *,
    force: bool,
    inputs: Inputs,
    announce: Announce,
) -> tuple[list[Batch], list[str]]:
    """Write a sweep's tables, and return each point's batch and the files' names."""
    store = Store(out)
    seeded, start = _seeded(experiment, store, force), experiment.read_start(announce)

    def interventions_at(**point: Any) -> Any:
        typed = protocol(point) if protocol else ()
        return replace(seeded, interventions=typed).recipe(start).parts["interventions"]

    recipe = seeded.recipe(start, code.rules)
    recipe = replace(recipe, parts={"interventions": interventions_at}) if protocol else recipe
    looks: dict[str, Any] = {"times": seeded.times, "views": seeded.views}
    looks |= {"metrics": code.metrics, "run_metrics": code.run_metrics}
    plan = Sweep(points, runs, store, recipe, seed_or_drawn(seeded.seed), looks)
    warn_of_losses(plan.batches[0].design.setup)
    files = {"sweep.csv": "view"} | _extra_tables([batch.design for batch in plan.batches])
    inputs = [*inputs, *experiment.graph_files]
    with gathered(
        plan.batches,
        store,
        executor,
        "sweep",
        files,
        force=force,
        varied=plan.varied,
        inputs=inputs,
    ) as folder:
        for name, by in files.items():
            write_csv(plan.table(by), folder / name)
    return plan.batches, list(files)
