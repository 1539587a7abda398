"""`idiograph paper`."""

from pathlib import Path
from typing import Any

import click

from idiograph.cli.options.experiment import precision_option
from idiograph.cli.options.many_runs import connected, executor_options
from idiograph.cli.options.paths import force_option, out_option


@click.command(short_help="Redraw the paper's figures and test its claims.")
@click.option("--runs", type=int, default=1000, show_default=True)
@click.option("--seed", type=int, default=1, show_default=True)
@out_option("idiograph-paper")
@force_option
@precision_option
@executor_options
def command(runs: int, seed: int, out: Path, force: bool, **options: Any) -> None:
    """Redraw the paper's figures 2 to 7, test its claims, and show both on one HTML page.

    If it is stopped, the same command goes on from there, and --force starts anew.
    """
    from idiograph.studies.paper.claims import NEEDS_RUNS, UNDECIDED, tally
    from idiograph.studies.paper.folder import PAGE, write_paper

    with connected(options) as executor:
        claims = write_paper(runs, seed, options["precision"], out, executor, force=force)
    click.echo(tally([claim["status"] for claim in claims]) + "\n")
    line = "{claim:<28}{status:<15}{control_status:<15}{figure} {quantity}"
    heads = {"status": "Model", "control_status": "Plasticity 0", "figure": "Measured"}
    click.echo(line.format(claim="Claim", quantity="[95% interval]", **heads))
    for claim in claims:
        click.echo(line.format(**claim))
    if any(UNDECIDED in (claim["status"], claim["control_status"]) for claim in claims):
        click.echo(f"\n{NEEDS_RUNS}")
    click.echo(f"\nWrote the figures and their data to {out}. Open {out / PAGE}")
