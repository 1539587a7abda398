"""The options that several commands share: for reading graphs, writing results, and workers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from idiograph.io import NEGATIVE, REPEATED

if TYPE_CHECKING:
    from idiograph.base.parallel import Executor

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
precision_option = click.option(
    "--precision",
    type=click.Choice(["double", "single"]),
    help="The weights' precision. Single is faster, and has different noise.  [default: double]",
)
sheet_option = click.option("--sheet", metavar="NAME", help="The sheet to read from a workbook.")


def _note_no_weight(context: click.Context, _: click.Parameter, given: bool) -> None:
    context.meta["no_weight"] = given


def _weight(context: click.Context, _: click.Parameter, name: str | None) -> str | bool | None:
    """Return False for --no-weight. It is a flag of its own, as a column may be named false."""
    if context.meta["no_weight"] and name is not None:
        raise click.UsageError("Give either --weight or --no-weight, but not both.")
    return False if context.meta["no_weight"] else name


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options named in `idiograph.io.READING`. One that is not given is None."""
    for option in (
        click.option(
            "--negative", type=click.Choice(NEGATIVE), help="What to do with negative weights."
        ),
        click.option(
            "--repeated", type=click.Choice(REPEATED), help="How to merge repeated edges."
        ),
        click.option("--target", metavar="COLUMN", help="The graph's targets: a name or a number."),
        click.option("--source", metavar="COLUMN", help="The graph's sources: a name or a number."),
        click.option(
            "--directed/--undirected",
            default=None,
            help="Read each edge as listed, or both ways.  [default: as the file says]",
        ),
        click.option("--decimal", type=click.Choice([".", ","]), help="The graph's decimal mark."),
        click.option("--encoding", metavar="NAME", help="The graph's code page, such as cp1250."),
        click.option("--table", type=click.Choice(["edges", "matrix"]), help="The kind of table."),
        sheet_option,
        click.option(
            "--no-weight",
            is_flag=True,
            is_eager=True,
            expose_value=False,
            callback=_note_no_weight,
            help="Give every edge weight 1, whatever the file holds.",
        ),
        click.option(
            "--weight", metavar="NAME", callback=_weight, help="The graph's column of weights."
        ),
        click.option("--nodes", type=FILE, help="The graph's node table: Id, population, ..."),
    ):
        command = option(command)
    return command


def number(text: str) -> Any:
    """Return the number that was typed, or else the text, for a check that knows its name."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


def was_given(*names: str) -> bool:
    """Return whether the user typed any of these options."""
    sources = map(click.get_current_context().get_parameter_source, names)
    return ParameterSource.COMMANDLINE in sources


def _in_folder(context: click.Context, argument: click.Parameter, path: Path) -> Path:
    from idiograph.run.run_file import holds_ensemble, run_file

    return path if holds_ensemble(path) else run_file(path)


force_option = click.option("--force", is_flag=True, help="Overwrite earlier results.")

run_file_argument = click.argument(
    "run_file", metavar="RUN", type=click.Path(exists=True, path_type=Path), callback=_in_folder
)


def out_option(default: str) -> Callable[..., Any]:
    """Return the option --out of a command that writes a folder."""
    return click.option(
        "--out",
        type=click.Path(path_type=Path),
        metavar="FOLDER",
        default=default,
        show_default=True,
        help="The folder for the results.",
    )


discard_option = click.option("--force", is_flag=True, help="Replace the runs kept in --out.")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="Work on this Dask cluster.")


def executor_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add --workers, --processes and --scheduler."""
    local = click.option("--workers", type=int, help="Local threads.  [default: all cores]")
    kind = click.option("--processes", is_flag=True, help="Use processes, for slow Python code.")
    return local(kind(scheduler_option(command)))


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
