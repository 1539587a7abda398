"""`idiograph sweep`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.display import counted
from idiograph.cli.options import many_runs
from idiograph.cli.options.experiment import described, experiment_options, interventions_at
from idiograph.cli.options.interventions import number, typed_terms
from idiograph.cli.options.paths import out_option
from idiograph.cli.options.user_code import given_rules, input_files
from idiograph.model.parameters import PARAMETER_NAMES

if TYPE_CHECKING:
    from idiograph.ensembles.gathering import Batch

_FORM = "NAME=VALUE,VALUE,..."


@click.command(short_help="Run ensembles over a grid of parameters or doses.")
@click.option("--vary", multiple=True, required=True, metavar=_FORM, help="Repeatable.")
@click.option("--runs", type=int, default=20, show_default=True, help="At each point.")
@out_option("idiograph-sweep")
@many_runs.ensemble_options
@experiment_options
def command(vary: tuple[str, ...], runs: int, out: Path, force: bool, **options: Any) -> None:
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
    with many_runs.connected(options) as executor:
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
    _print_summary(batches)
    click.echo(f"\nWrote to {out}: {', '.join(names)}")
    many_runs.exit_if_failed(sum(len(batch.failures) for batch in batches))


def _print_summary(batches: list[Batch]) -> None:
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
