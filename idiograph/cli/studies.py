"""The commands that run the ready-made studies."""

from pathlib import Path
from typing import Any

import click

from idiograph.cli.options import (
    connected,
    discard_option,
    executor_options,
    force_option,
    number,
    out_option,
    precision_option,
    was_given,
)


@click.command(short_help="Redraw the paper's figures and test its claims.")
@click.option("--runs", type=int, default=1000, show_default=True)
@click.option("--seed", type=int, default=1, show_default=True)
@out_option("idiograph-paper")
@force_option
@precision_option
@executor_options
def paper(runs: int, seed: int, out: Path, force: bool, **options: Any) -> None:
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


@click.command(short_help="Test for power laws at larger N and other f (long).")
@click.option("--sizes", default="100,200,400,800,1600,3200", show_default=True, help="The N.")
@click.option("--nodes", default=32_000, show_default=True, help="Runs times N, for each N.")
@click.option("--time", default=10_000, show_default=True, help="Runs go on to twice this.")
@click.option("--seed", default=1, show_default=True)
@out_option("idiograph-study")
@discard_option
@precision_option
@executor_options
def study(
    sizes: str, nodes: int, time: int, seed: int, out: Path, force: bool, **options: Any
) -> None:
    """Ask whether the degrees of the views follow a power law, for N up to 3,200.

    Finished runs are kept in --out, as by `idiograph ensemble`.
    """
    from idiograph.studies.large_networks import RESULT_NAMES, summary, write_study

    with connected(options) as executor:
        listed = map(number, sizes.split(","))
        table = write_study(
            listed, nodes, time, seed, options["precision"], out, executor, force=force
        )
    click.echo(summary(table))
    click.echo(f"\nWrote to {out}: {', '.join(RESULT_NAMES)}")


@click.command(short_help="Ask whether the network is critical (long).")
@click.option("--quick", is_flag=True, help="A rough look, at N up to 200, in its own folder.")
@click.option("--seed", default=1, show_default=True)
@out_option("idiograph-criticality")
@discard_option
@executor_options
def criticality(quick: bool, seed: int, out: Path, force: bool, **options: Any) -> None:
    """Ask whether the network is self-organised critical, for N from 50 to 800.

    It takes about 70 minutes on two cores, or about two with --quick. Its first round finds the
    border between frozen and restless, and the second works there. Finished runs are kept in
    --out, so the same command goes on after a stop.
    """
    from idiograph.studies.criticality.study import RESULT_NAMES, summary, write_criticality
    from idiograph.studies.criticality.trials import FULL, QUICK

    chosen = QUICK if quick else FULL
    if quick and not was_given("out"):
        out = Path(f"{out}-quick")
    with connected(options) as executor:
        tables = write_criticality(chosen, seed, out, executor, force=force)
    click.echo(summary(tables, chosen))
    click.echo(f"\nWrote to {out}: {', '.join(RESULT_NAMES)}")
