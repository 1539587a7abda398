"""The commands `ensemble` and `sweep`."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.display import counted
from idiograph.cli.experiment import described, experiment_options, interventions_at, typed_terms
from idiograph.cli.options import connected, discard_option, executor_options, number, out_option
from idiograph.cli.user_code import given_rules, input_files, metric_option
from idiograph.model.parameters import PARAMETER_NAMES

if TYPE_CHECKING:
    from idiograph.ensembles.gathering import Batch

_FORM = "NAME=VALUE,VALUE,..."


def _ensemble_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that `ensemble` and `sweep` share, beyond the experiment's."""
    for option in (
        executor_options,
        metric_option("Your function of a whole run, given as --metric is.", "--run-metric"),
        metric_option("A ready-made name, FILE.py:NAME or FILE.py, as for measure. Repeatable."),
        discard_option,
    ):
        command = option(command)
    return command


def _exit_if_failed(failed: int) -> None:
    """End with an error code if a run failed."""
    if failed:
        raise click.ClickException(f"{counted(failed, 'run')} failed. The tables hold the others.")


@click.command(short_help="Simulate many runs, and pool their degrees.")
@click.option("--runs", type=int, default=100, show_default=True)
@click.option("--trace", multiple=True, metavar="CLUSTER", help="Keep its every step. Repeatable.")
@out_option("idiograph-ensemble")
@_ensemble_options
@experiment_options
def ensemble(runs: int, trace: tuple[str, ...], out: Path, force: bool, **options: Any) -> None:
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
    with connected(options) as executor:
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
    _exit_if_failed(len(result.failures))


@click.command(short_help="Run ensembles over a grid of parameters or doses.")
@click.option("--vary", multiple=True, required=True, metavar=_FORM, help="Repeatable.")
@click.option("--runs", type=int, default=20, show_default=True, help="At each point.")
@out_option("idiograph-sweep")
@_ensemble_options
@experiment_options
def sweep(vary: tuple[str, ...], runs: int, out: Path, force: bool, **options: Any) -> None:
    """Run an ensemble at every combination of the varied values, and write CSV files.

    A varied name is a parameter, or stands in an intervention, alone or in a sum:

    \b
    idiograph sweep --vary plasticity=0.01,0.05 --vary clusters=50,100
    idiograph sweep --inject when:7:dose --vary dose=50,150 --vary when=2000,5000
    idiograph sweep --inject 5000:7:150 --inject 5000+gap:7:150 --vary gap=200,800

    Finished runs are kept in --out, as by `idiograph ensemble`.
    """
    from idiograph.ensembles.points import checked_points
    from idiograph.workflows.experiment import Experiment
    from idiograph.workflows.many_runs import UsersCode, write_sweep

    terms = typed_terms(options)
    points = checked_points(_grid(vary, options), sorted(filter(str.isidentifier, terms)))
    experiment = described(options, Experiment(), points.points[0])
    protocol = partial(interventions_at, options, experiment) if terms & {*points.names} else None
    code = UsersCode(given_rules(), options["metric"], options["run_metric"])
    with connected(options) as executor:
        batches, names = write_sweep(
            experiment,
            code,
            points,
            protocol,
            runs,
            out,
            executor,
            force=force,
            inputs=input_files(options["experiment"]),
            announce=click.echo,
        )
    _print_sweep(batches)
    click.echo(f"\nWrote to {out}: {', '.join(names)}")
    _exit_if_failed(sum(len(batch.failures) for batch in batches))


def _print_sweep(batches: list[Batch]) -> None:
    import pandas as pd

    from idiograph.ensembles.result import Ensemble, clearances_of

    points = {batch.name: Ensemble(batch) for batch in batches if batch.outcomes}
    first = next(iter(points.values()))
    sizes = f"{counted(len(batches), 'point')} with {counted(batches[0].runs, 'run')} each"
    click.echo(f"{sizes}, seed {first.seed}\n")
    means = [[r.degree_distribution(view, "in").mean for view in r.views] for r in points.values()]
    table = pd.DataFrame(means, list(points), first.views)
    click.echo(
        f"Mean degree at t = {first.times[-1]}\n{table.to_string(float_format='{:.4g}'.format)}"
    )
    doses = [(name, *dose) for name, runs in points.items() for dose in clearances_of(runs)]
    if doses:
        click.echo("\nClearance")
    for name, dose, wait in doses:
        click.echo(f"{name}: {dose}: {wait}")


def _grid(vary: tuple[str, ...], options: dict[str, Any]) -> dict[str, list[Any]]:
    grid = {}
    for text in vary:
        written, _, values = text.partition("=")
        name = written.strip().replace("-", "_")
        if not values:
            raise ValueError(f"--vary is {text!r}, but must be {_FORM}")
        if name in grid or (name in PARAMETER_NAMES and options[name] is not None):
            raise ValueError(f"{name} is given twice. Either set it once, or vary it once.")
        grid[name] = list(map(number, values.split(",")))
    return grid
