"""`idiograph ensemble`."""

from pathlib import Path
from typing import Any

import click

from idiograph.base.display import counted
from idiograph.cli.options import many_runs
from idiograph.cli.options.experiment import described, experiment_options
from idiograph.cli.options.paths import out_option
from idiograph.cli.options.user_code import given_rules, input_files


@click.command(short_help="Simulate many runs, and pool their degrees.")
@click.option("--runs", type=int, default=100, show_default=True)
@click.option("--trace", multiple=True, metavar="CLUSTER", help="Keep its every step. Repeatable.")
@out_option("idiograph-ensemble")
@many_runs.ensemble_options
@experiment_options
def command(runs: int, trace: tuple[str, ...], out: Path, force: bool, **options: Any) -> None:
    """Simulate many independent runs, and write their degrees, metrics and fits as CSV.

    Finished runs are kept in --out as they come. The same command then does only what is
    missing, and one with more --runs adds to them. There is no antigen unless EXPERIMENT, a
    TOML file, or an option gives some.
    """
    from idiograph.ensembles.result import clearances_of
    from idiograph.workflows.experiment import Experiment
    from idiograph.workflows.many_runs import UsersCode, write_ensemble

    experiment = described(options, Experiment())
    code = UsersCode(given_rules(), options["metric"], options["run_metric"])
    inputs = input_files(options["experiment"])
    with many_runs.connected(options) as executor:
        result, fits, names = write_ensemble(
            experiment,
            code,
            runs,
            trace,
            out,
            executor,
            force=force,
            inputs=inputs,
            announce=click.echo,
        )
    sizes = f"{counted(len(result), 'run')} of {counted(result.steps, 'step')}"
    click.echo(f"{sizes}, seed {result.seed}\n")
    for dose, wait in clearances_of(result):
        click.echo(f"Dose of {dose}: {wait}")
    shown = ["time", "view", "direction", "mean_degree", "mean_degree_error", "max_degree"]
    click.echo(fits[[*shown, "verdict"]].to_string(index=False, float_format="{:.4g}".format))
    click.echo(f"\nWrote to {out}: {', '.join(names)}")
    many_runs.exit_if_failed(len(result.failures))
