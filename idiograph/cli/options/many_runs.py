"""What the commands that simulate many runs share."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.display import counted
from idiograph.cli.options.user_code import metric_option

if TYPE_CHECKING:
    from idiograph.base.parallel import Executor

discard_option = click.option("--force", is_flag=True, help="Replace the runs kept in --out.")


scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")


def executor_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --workers, --processes and --scheduler."""
    local = click.option("--workers", type=int, help="Local threads.  [default: all cores]")
    kind = click.option("--processes", is_flag=True, help="Use processes, for slow Python code.")
    return local(kind(scheduler_option(command)))


def ensemble_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that `ensemble` and `sweep` share, beyond the experiment's."""
    for option in (
        executor_options,
        metric_option("Your function of a whole run, given as --metric is.", "--run-metric"),
        metric_option("A ready-made name, FILE.py:NAME or FILE.py, as for measure. Repeatable."),
        discard_option,
    ):
        command = option(command)
    return command


@contextmanager
def connected(options: dict[str, Any]) -> Iterator[Executor]:
    """Yield the executor that --workers and --scheduler choose."""
    from idiograph.base.parallel import Executor

    if options["scheduler"] is None:
        yield Executor(options["workers"], progress=True, processes=options.get("processes", False))
        return
    if options["workers"] is not None or options.get("processes"):
        raise ValueError("--workers and --processes are for this machine, not for --scheduler.")
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError(
            '--scheduler needs Dask. Install it with pip install ".[dask]" in your clone of '
            'idiograph, or with pip install "dask[distributed]".'
        ) from error
    with Client(options["scheduler"], set_as_default=False) as client:
        yield Executor(client=client, progress=True)


def exit_if_failed(failed: int) -> None:
    """End with an error code if a run failed."""
    if failed:
        raise click.ClickException(f"{counted(failed, 'run')} failed. The tables hold the others.")
