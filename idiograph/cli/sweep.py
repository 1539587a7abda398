"""`idiograph sweep`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from idiograph.cli import many
from idiograph.cli.experiment import experiment_options, number
from idiograph.cli.output import out_option

_FORM = "NAME=VALUE,VALUE,..."


@click.command(short_help="Run ensembles over a grid of parameters.")
@click.option("--vary", multiple=True, required=True, metavar=_FORM, help="Repeatable.")
@click.option("--runs", type=int, default=20, show_default=True, help="At each point.")
@out_option("idiograph-sweep")
@many.ensemble_options
@experiment_options
def command(vary: tuple[str, ...], runs: int, out: Path, **options: Any) -> None:
    """Run an ensemble at every combination of the varied parameters, and write one CSV file.

    For example: idiograph sweep --vary plasticity=0.01,0.05 --vary clusters=50,100

    Finished runs are kept in --out, as by `idiograph ensemble`.
    """
    from idiograph.experiments.ensembles import checked_design
    from idiograph.experiments.store import Store
    from idiograph.experiments.sweeps import grid_points, point_batch, sweep_table
    from idiograph.io.csv_output import write_csv

    grid, store, path = _grid(vary, options), Store(out), out / "sweep.csv"
    experiment = many.seeded_experiment(options, store, [path])
    looks = experiment.times, experiment.views, options["metric"], options["run_metric"]
    start, batches = experiment.read_start(), []
    for point in grid_points(grid):
        changed = replace(experiment, parameters={**experiment.parameters, **point})
        design = checked_design(changed.setup(options["rule"], start=start), *looks)
        batches.append(point_batch(design, runs, grid, store))
    with many.ready(batches, store, [path], options) as computer:
        table = sweep_table(batches, list(grid), store, computer)
    write_csv(table, path)
    click.echo(f"{len(batches)} points with {runs:,} runs each, seed {experiment.seed}\n")
    last = table[table.time == table.time.max()].drop_duplicates([*grid, "run", "view"])
    means = last.pivot_table("mean_degree", list(grid), "view").reset_index()
    click.echo(f"Mean degree at t = {table.time.max()}")
    click.echo(means.to_string(index=False, float_format="{:.4g}".format))
    click.echo(f"\nWrote {len(table):,} rows to {path}")
    many.exit_if_failed(batches)


def _grid(vary: tuple[str, ...], options: dict[str, Any]) -> dict[str, list[Any]]:
    grid = {}
    for text in vary:
        written, _, values = text.partition("=")
        name = written.strip().replace("-", "_")
        if not values:
            raise ValueError(f"--vary is {text!r}, but must be {_FORM}")
        if name in grid or options.get(name) is not None:
            raise ValueError(f"{name} is given twice, but may be either set or varied, once.")
        grid[name] = list(map(number, values.split(",")))
    return grid
