"""`idiograph criticality`."""

from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from idiograph.cli.options import many_runs
from idiograph.cli.options.paths import out_option


@click.command(short_help="Ask whether the network is critical (long).")
@click.option("--quick", is_flag=True, help="A rough look, at N up to 200, in its own folder.")
@click.option("--seed", default=1, show_default=True)
@out_option("idiograph-criticality")
@many_runs.discard_option
@many_runs.executor_options
def command(quick: bool, seed: int, out: Path, force: bool, **options: Any) -> None:
    """Ask whether the network is self-organised critical, for N from 50 to 800.

    It takes about 70 minutes on two cores, or about two with --quick. Its first round finds the
    border between frozen and restless, and the second works there. Finished runs are kept in
    --out, so the same command goes on after a stop.
    """
    from idiograph.studies.criticality import plan
    from idiograph.studies.criticality.study import RESULT_NAMES, write_criticality
    from idiograph.studies.criticality.summary import summary

    chosen = plan.QUICK if quick else plan.FULL
    if quick and click.get_current_context().get_parameter_source("out") == ParameterSource.DEFAULT:
        out = Path(f"{out}-quick")
    with many_runs.connected(options) as executor:
        tables = write_criticality(chosen, seed, out, executor, force=force)
    click.echo(summary(tables, chosen))
    click.echo(f"\nWrote to {out}: {', '.join(RESULT_NAMES)}")
