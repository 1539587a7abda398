"""`idiograph analyze`."""

from pathlib import Path
from typing import Any

import click

from idiograph.base.display import counted
from idiograph.cli.options.graph_file import FILE, reading_options
from idiograph.cli.options.paths import force_option


@click.command(short_help="Apply the views and degree fits to your own graph.")
@click.argument("file", type=FILE)
@click.option("--view", "views", multiple=True, help="May be repeated.  [default: D, D+0.2, D-0.2]")
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    metavar="FOLDER",
    help="Also write the distributions and fits as CSV, and each view as GraphML.",
)
@click.option("--seed", type=int, default=1, show_default=True, help="Seed of the verdicts.")
@reading_options
@force_option
def command(
    file: Path, views: tuple[str, ...], out: Path | None, seed: int, force: bool, **reading: Any
) -> None:
    """Print the mean degree of each view of a graph, and whether its degrees follow a power law.

    FILE is an edge table or an adjacency matrix whose rows are sources (as text or xlsx), GraphML,
    GEXF, GML, Pajek, Matrix Market or SIF, perhaps inside gzip. The first line says how it was
    read. The options from --nodes to --negative are for files that leave something open.
    """
    from idiograph.cli.fit_summary import fit_lines, size_lines
    from idiograph.workflows.analyze import analyze_file

    analysis = analyze_file(file, reading, views, seed=seed, out=out, force=force)
    graph, description, fits, written = analysis
    click.echo(f"Read {file} as {description}.")
    click.echo(f"{file}: {counted(len(graph), 'node')}, {counted(graph.size(), 'edge')}\n")
    click.echo("\n".join([*size_lines(fits), "", *fit_lines(fits), ""]))
    table = "fits.csv" if out else "fits.csv, which --out FOLDER writes,"
    click.echo(f"The file {table} gives the reason for each verdict.")
    if written:
        click.echo(f"\nWrote to {out}: {', '.join(written)}")
