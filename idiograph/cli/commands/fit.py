"""idiograph fit: is this a power law?"""

from pathlib import Path
from typing import Any

import click

from idiograph.cli.options.graph_file import FILE, sheet_option
from idiograph.cli.options.paths import force_option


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
def command(
    file: Path,
    xmin: float | None,
    xmax: float | None,
    continuous: bool,
    rounded_to: float | None,
    log_rounded_to: float | None,
    resamples: int,
    seed: int,
    threads: int | None,
    plot: Path | None,
    as_json: bool,
    force: bool,
    **reading: Any,
) -> None:
    """Fit a power law to the numbers in FILE, test it, and compare it with other laws.

    FILE is a column of values, or a table of values and their counts. The first line of the output
    says how it was read. You need the options from --column to --decimal only if that is wrong, or
    if a message asks for them.
    """
    from idiograph.stats.power_law.bootstrap import Plan
    from idiograph.stats.rounding import Rounding
    from idiograph.workflows.fit import fit_file

    plan = Plan.checked(resamples, seed, threads, progress=True)
    rounding = Rounding.checked(rounded_to, log_rounded_to)
    data, report = fit_file(
        file,
        reading,
        plan,
        xmin=xmin,
        xmax=xmax,
        discrete=not (continuous or rounding),
        rounding=rounding,
        plot=plot,
        force=force,
    )
    if as_json:
        click.echo(report.as_json(file=str(file), read_as=data.kind, read=data.description))
    else:
        click.echo(f"Read {file} as {data.description}.\n\n{report.as_text()}")
