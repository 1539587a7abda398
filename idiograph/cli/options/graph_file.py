"""The options of `read_graph`, for the commands that take a user's graph."""

from collections.abc import Callable
from pathlib import Path

import click

from idiograph.io import NEGATIVE, REPEATED

FILE = click.Path(exists=True, dir_okay=False, path_type=Path)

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
