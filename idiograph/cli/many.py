"""What the commands that simulate many runs share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.warning import warn
from idiograph.cli.experiment import described
from idiograph.cli.output import earlier_results, refuse_overwrite
from idiograph.cli.user_code import metric_option

if TYPE_CHECKING:
    from idiograph.experiments.gathering import Batch, Computer
    from idiograph.experiments.store import Store
    from idiograph.io.experiment import Experiment

_TABLES = (
    "runs.csv",
    "degree_distributions.csv",
    "fits.csv",
    "sweep.csv",
    "study.csv",
    "study.png",
)

discard_option = click.option("--force", is_flag=True, help="Discard the runs kept in --out.")


def computer_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --workers and --scheduler."""
    cluster = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")
    local = click.option("--workers", type=int, help="Local threads.  [default: all cores]")
    return local(cluster(command))


def ensemble_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that `ensemble` and `sweep` share, beyond the experiment's."""
    for option in (
        computer_options,
        metric_option("Your function of a whole run, given as --metric is.", "--run-metric"),
        metric_option("A ready-made name, FILE.py:NAME or FILE.py, as for measure. Repeatable."),
        discard_option,
    ):
        command = option(command)
    return command


@contextmanager
def connected(options: dict[str, Any]) -> Iterator[Computer]:
    """Yield the computer that --workers and --scheduler choose."""
    from idiograph.experiments.gathering import Computer

    if options["scheduler"] is None:
        yield Computer(options["workers"], progress=True)
        return
    if options["workers"] is not None:
        raise ValueError("--workers counts local threads, so it cannot be given with --scheduler.")
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError('--scheduler needs Dask: in the clone, pip install ".[dask]".') from error
    with Client(options["scheduler"], set_as_default=False) as client:
        yield Computer(client=client, progress=True)


def seeded_experiment(options: dict[str, Any], store: Store, tables: Sequence[Path]) -> Experiment:
    """Return the experiment, whose seed is the folder's unless one is given."""
    from idiograph.base.checks import seed_or_drawn
    from idiograph.io.experiment import Experiment

    experiment, kept_seed = described(options, Experiment()), store.seed()
    if kept_seed is None:  # then the tables are not ours
        refuse_overwrite(*tables, force=options["force"])
    seed = kept_seed if experiment.seed is None and not options["force"] else experiment.seed
    return replace(experiment, seed=seed_or_drawn(seed))


@contextmanager
def ready(
    batches: Sequence[Batch], store: Store, tables: Sequence[Path], options: dict[str, Any]
) -> Iterator[Computer]:
    """Yield the computer. --force discards earlier work only once all else is in order."""
    from idiograph.experiments.gathering import require_room

    with connected(options) as computer:
        require_room(batches, computer)
        if options["force"]:
            for table in tables if store.seed() is None else earlier_results(store.folder, _TABLES):
                table.unlink(missing_ok=True)
            store.discard()
        for batch in batches:
            if batch.store and max(kept := batch.store.indices(), default=0) >= batch.runs:
                warn(
                    f"{batch.store.folder} keeps {len(kept):,} runs, but the tables will cover "
                    f"only the {batch.runs:,} asked for."
                )
        yield computer


def exit_if_failed(batches: Sequence[Batch]) -> None:
    """End with an error code if a run failed."""
    if failed := sum(len(batch.failures) for batch in batches):
        raise click.ClickException(f"{failed} runs failed, and the tables leave them out.")
