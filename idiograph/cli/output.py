"""What the commands share about writing files."""

from pathlib import Path

import click

force_option = click.option("--force", is_flag=True, help="Overwrite earlier results.")


def refuse_overwrite(*paths: Path, force: bool) -> None:
    """Stop before any work if one of the files exists and --force was not given."""
    for path in paths:
        if path.exists() and not force:
            raise FileExistsError(f"{path} exists; choose another name, or overwrite with --force.")
