"""The commands that work on a user's own graph or values."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.display import aligned, counted
from idiograph.cli.options import (
    FILE,
    force_option,
    out_option,
    reading_options,
    sheet_option,
    was_given,
)
from idiograph.io import READING

if TYPE_CHECKING:
    import pandas as pd

    from idiograph.bmodel.solution import Solution

_SHAPE_OPTIONS = ("clones", "dimensions", "radius", "peak", "seed")
_POPULATION = 10.0


@click.command(short_help="Solve the B model, whose affinities are fixed.")
@click.argument("file", type=FILE, required=False)
@out_option("idiograph-bmodel")
@force_option
@click.option("--duration", default=50.0, show_default=True, help="The time at which to stop.")
@click.option("--influx", default=1.0, show_default=True, help="b, from the bone marrow.")
@click.option("--proliferation", default=1.0, show_default=True, help="p, inside the window.")
@click.option("--death", default=0.5, show_default=True, help="d, the rate of death.")
@click.option("--window-low", default=5.0, show_default=True, help="l, the window's lower edge.")
@click.option("--window-high", default=100.0, show_default=True, help="u, its upper edge.")
@click.option(
    "--population",
    type=float,
    help=f"Of every clone at time 0.  [default: those in the file, or {_POPULATION:g}]",
)
@click.option("--samples", default=501, show_default=True, help="How many times to report.")
@click.option("--step", type=float, help="The solver's step.  [default: 1e-5 / max(p, d)]")
@click.option("--clones", default=100, show_default=True, help="Random shapes: how many.")
@click.option("--dimensions", default=2, show_default=True, help="Of the shape space.")
@click.option("--radius", default=0.15, show_default=True, help="Where affinity falls to 0.")
@click.option("--peak", default=1.0, show_default=True, help="The affinity of mirror shapes.")
@click.option("--seed", default=1, show_default=True, help="Seed of the shapes.")
@reading_options
def bmodel(
    file: Path | None, out: Path, force: bool, population: float | None, **options: Any
) -> None:
    """Solve the B model, and write its populations, a plot and the final network to a folder.

    FILE holds symmetric affinities in any format that analyze reads; with --undirected it may list
    a pair in one direction only. Without FILE they come from random shapes, as the options from
    --clones to --seed describe.
    """
    _refuse_unused(_SHAPE_OPTIONS if file else READING, "with" if file else "without")
    shapes = {name: options.pop(name) for name in _SHAPE_OPTIONS}
    reading = {name: options.pop(name) for name in READING}

    from idiograph.workflows.bmodel import RESULT_NAMES, write_bmodel

    source = ({"file": file} | reading) if file else shapes
    solution = write_bmodel(
        source, options, out, population=population, default_population=_POPULATION, force=force
    )
    _print_bmodel(solution)
    click.echo(f"\nWrote to {out}: {', '.join(RESULT_NAMES)}")


def _refuse_unused(names: tuple[str, ...], circumstance: str) -> None:
    params = click.get_current_context().params
    for name in names:
        is_off = params[name] is False
        if is_off or was_given(name):
            flag = {"directed": "undirected", "weight": "no-weight"}[name] if is_off else name
            raise ValueError(f"--{flag} has no effect {circumstance} a FILE; leave it out.")


def _print_bmodel(solution: Solution) -> None:
    from idiograph.bmodel.solution import final_states

    pairs = solution.graph.number_of_edges() // 2
    click.echo(f"Clones: {len(solution.names):,}; pairs with affinity: {pairs:,}\n")
    click.echo("\n".join(aligned(final_states(solution))))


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
def analyze(
    file: Path, views: tuple[str, ...], out: Path | None, seed: int, force: bool, **reading: Any
) -> None:
    """Print the mean degree of each view of a graph, and whether its degrees follow a power law.

    FILE is an edge table or an adjacency matrix whose rows are sources (as text or xlsx), GraphML,
    GEXF, GML, Pajek, Matrix Market or SIF, perhaps inside gzip. The first line says how it was
    read. The options from --nodes to --negative are for files that leave something open.
    """
    from idiograph.workflows.analyze import analyze_file

    analysis = analyze_file(file, reading, views, seed=seed, out=out, force=force)
    graph, description, fits, written = analysis
    click.echo(f"Read {file} as {description}.")
    click.echo(f"{file}: {counted(len(graph), 'node')}, {counted(graph.size(), 'edge')}\n")
    click.echo("\n".join([*_size_lines(fits), "", *fit_lines(fits), ""]))
    table = "fits.csv" if out else "fits.csv, which --out FOLDER writes,"
    click.echo(f"The file {table} gives the reason for each verdict.")
    if written:
        click.echo(f"\nWrote to {out}: {', '.join(written)}")


def fit_lines(fits: pd.DataFrame) -> list[str]:
    """Return the fits of `degree_tables` as a table. Only a supported law has its exponent."""
    rows = [
        (row.view, row.direction, f"{row.mean_degree:.2f}", f"{row.max_degree:,}", _outcome(row))
        for row in fits.itertuples()
    ]
    return aligned([("View", "Degree", "Mean", "Largest", "Power law"), *rows])


def _size_lines(fits: pd.DataFrame) -> list[str]:
    """Return the size of each view."""
    return [
        f"{row.view}: {counted(row.nodes, 'node')}, {counted(row.edges, 'edge')}, "
        f"mean in- and out-degree {row.mean_degree:.4g}"
        for row in fits.drop_duplicates("view").itertuples()
    ]


def _outcome(row: Any) -> str:
    if row.verdict != "supported":
        return str(row.verdict)
    return (
        f"supported: alpha = {row.alpha:.2f} ± {row.alpha_error:.2f} "
        f"for the {row.tail_size:,} nodes from degree {row.xmin:,}"
    )


@click.command(short_help="Fit a power law to a file of values, and test it.")
@click.argument("file", type=FILE)
@click.option(
    "--xmin", type=float, metavar="X", help="The tail's lower bound.  [default: searched]"
)
@click.option("--xmax", type=float, metavar="X", help="The largest value possible.")
@click.option("--continuous", is_flag=True, help="For weights and other fractional values.")
@click.option(
    "--rounded-to", type=float, metavar="STEP", help="For continuous values rounded to this step."
)
@click.option(
    "--log-rounded-to", type=float, metavar="STEP", help="The same, if their log10 was rounded."
)
@click.option("--resamples", default=1000, show_default=True, help="For each bootstrap.")
@click.option("--seed", default=1, show_default=True, help="For the bootstraps.")
@click.option("--threads", type=int, help="For the bootstraps.  [default: all cores]")
@click.option("--plot", type=click.Path(path_type=Path), help="Draw a .png, .pdf or .svg file.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
@click.option("--column", metavar="NAME", help="The values' column, by name or number.")
@click.option("--table", "kind", type=click.Choice(["values", "counts"]), help="What FILE is.")
@sheet_option
@click.option("--encoding", metavar="NAME", help="A code page, such as cp1250.")
@click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark.")
@force_option
def fit(file: Path, continuous: bool, as_json: bool, **options: Any) -> None:
    """Fit a power law to the numbers in FILE, test it, and compare it with other laws.

    FILE is a column of values, or a table of values and their counts. The first line of the output
    says how it was read. You need the options from --column to --decimal only if that is wrong, or
    if a message asks for them.
    """
    from idiograph.stats.power_law.bootstrap import Plan
    from idiograph.stats.rounding import Rounding
    from idiograph.workflows.fit import fit_file

    resamples, seed, threads = map(options.pop, ("resamples", "seed", "threads"))
    plan = Plan.checked(resamples, seed, threads, progress=True)
    rounding = Rounding.checked(options.pop("rounded_to"), options.pop("log_rounded_to"))
    reading = {key: options.pop(key) for key in ("column", "kind", "sheet", "encoding", "decimal")}
    discrete = not (continuous or rounding)
    data, report = fit_file(file, reading, plan, discrete=discrete, rounding=rounding, **options)
    if as_json:
        click.echo(report.as_json(file=str(file), read_as=data.kind, read=data.description))
    else:
        click.echo(f"Read {file} as {data.description}.\n\n{report.as_text()}")
