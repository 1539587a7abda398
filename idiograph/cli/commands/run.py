"""`idiograph run`."""

from __future__ import annotations

import math
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.display import counted
from idiograph.base.resources import checked_threads
from idiograph.cli.options.experiment import described, experiment_options
from idiograph.cli.options.paths import force_option, out_option
from idiograph.cli.options.user_code import given_rules, input_files

if TYPE_CHECKING:
    import pandas as pd

    from idiograph.run.run import Run
    from idiograph.workflows.experiment import Experiment


@click.command(short_help="Simulate one run, by default the paper's antigen experiment.")
@out_option("idiograph-run")
@force_option
@click.option("--resume", is_flag=True, help="Go on with the run that was stopped in --out.")
@click.option("--threads", type=int, help="For a large network.  [default: all cores]")
@experiment_options
def command(out: Path, force: bool, resume: bool, threads: int | None, **options: Any) -> None:
    """Simulate one run, and write its graphs, degree fits, figure and run file to a folder.

    With no arguments it is the paper's antigen experiment: 10,000 steps, and doses of 150 on
    cluster 0 at 5000, 5150, 5300 and 6000. EXPERIMENT is a TOML file that describes another.
    Options take the place of the experiment's own values.
    """
    from idiograph.run.run_file import UNFINISHED_NAME
    from idiograph.workflows.single_run import resume_experiment, start_experiment

    how: dict[str, Any] = {
        "rules": given_rules(),
        "threads": checked_threads(threads),
        "force": force,
    }
    how |= {"announce": click.echo, "inputs": input_files(options["experiment"])}
    try:
        if resume:
            done = resume_experiment(partial(described, options), out, **how)
        else:
            done = start_experiment(described(options, _paper_experiment(options)), out, **how)
    except KeyboardInterrupt:
        if (out / UNFINISHED_NAME).exists():
            click.echo(f"\nTo go on: idiograph run --resume --out {out}", err=True, nl=False)
        raise
    run, fits, written = done
    _print_summary(run, fits)
    click.echo(click.wrap_text(f"\nWrote to {out}: {', '.join(written)}", subsequent_indent="  "))


def _paper_experiment(options: dict[str, Any]) -> Experiment:
    """Return the default, less the doses that a shorter run does not reach."""
    from idiograph.workflows.experiment import PAPER_DOSES, Experiment

    last = options["steps"] if isinstance(options["steps"], int | float) else math.inf
    return Experiment(interventions=tuple(dose for dose in PAPER_DOSES if dose.time <= last))


def _print_summary(run: Run, fits: pd.DataFrame) -> None:
    from idiograph.cli.fit_summary import fit_lines
    from idiograph.run.summary import dose_outcome

    sizes = f"{counted(run.steps, 'step')} of {counted(run.params.clusters, 'cluster')}"
    click.echo(f"{sizes}, seed {run.seed}\n")
    doses = run.clearance_times()
    if doses.empty:
        click.echo("No dose of antigen was injected in these steps.")
    for dose in doses.itertuples():
        name = f"{dose.cluster} ({dose.label!r})" if run.labels else dose.cluster
        outcome = dose_outcome(dose.observed, dose.cleared)
        click.echo(f"Dose of {dose.amount:g} on cluster {name} at t = {dose.time}: {outcome}")
    for time, rows in fits.groupby("time"):
        click.echo(f"\nDegrees at t = {time}")
        click.echo("\n".join(fit_lines(rows)))
    click.echo("fits.csv has each verdict's reason.")
