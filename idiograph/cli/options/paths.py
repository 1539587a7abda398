"""What the commands share about writing files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


def _in_folder(context: click.Context, argument: click.Parameter, path: Path) -> Path:
    from idiograph.run.run_file import run_file

    return run_file(path)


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
