"""`idiograph study`."""

from pathlib import Path
from typing import Any

import click

from idiograph.cli.options import many_runs
from idiograph.cli.options.experiment import precision_option
from idiograph.cli.options.interventions import number
from idiograph.cli.options.paths import out_option


@click.command(short_help="Test for power laws at larger N and other f (long).")
@click.option("--sizes", default="100,200,400,800,1600,3200", show_default=True, help="The N.")
@click.option("--nodes", default=32_000, show_default=True, help="Runs times N, for each N.")
@click.option("--time", default=10_000, show_default=True, help="Runs go on to twice this.")
@click.option("--seed", default=1, show_default=True)
@out_option("idiograph-study")
@many_runs.discard_option
@precision_option
@many_runs.executor_options
def command(
    sizes: str, nodes: int, time: int, seed: int, out: Path, force: bool, **options: Any
) -> None:
    """Ask whether the degrees of the views follow a power law, for N up to 3,200.

    Finished runs are kept in --out, as by `idiograph ensemble`.
    """
    from idiograph.studies.large_networks.study import RESULT_NAMES, write_study
    from idiograph.studies.large_networks.summary import summary

    with many_runs.connected(options) as executor:
        listed = map(number, sizes.split(","))
        table = write_study(
            listed, nodes, time, seed, options["precision"], out, executor, force=force
        )
    click.echo(summary(table))
    click.echo(f"\nWrote to {out}: {', '.join(RESULT_NAMES)}")
