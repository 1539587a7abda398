"""`idiograph ensemble`."""

from pathlib import Path
from typing import Any

import click

from idiograph.cli import many
from idiograph.cli.experiment import experiment_options
from idiograph.cli.output import out_option


@click.command(short_help="Simulate many runs, and pool their degrees.")
@click.option("--runs", type=int, default=100, show_default=True)
@out_option("idiograph-ensemble")
@many.ensemble_options
@experiment_options
def command(runs: int, out: Path, **options: Any) -> None:
    """Simulate many independent runs, and write their degrees, metrics and fits as CSV.

    Finished runs are kept in --out as they come. The same command then does only what is
    missing, and one with more --runs adds to them. There is no antigen unless EXPERIMENT, a
    TOML file, or an option gives some.
    """
    from idiograph.experiments.ensembles import checked_design
    from idiograph.experiments.gathering import Batch, gather
    from idiograph.experiments.pool import Ensemble
    from idiograph.experiments.pooled_fits import fit_table
    from idiograph.experiments.store import Store
    from idiograph.io.csv_output import write_csv

    store = Store(out)
    paths = [out / f"{name}.csv" for name in ("runs", "degree_distributions", "fits")]
    experiment = many.seeded_experiment(options, store, paths)
    looks = experiment.times, experiment.views, options["metric"], options["run_metric"]
    batch = Batch(checked_design(experiment.setup(options["rule"]), *looks), runs, store)
    with many.ready([batch], store, paths, options) as computer:
        gather([batch], computer)
    result = Ensemble(batch)
    fits = fit_table(result, progress=True)
    for table, path in zip((result.to_frame(), result.degree_table(), fits), paths, strict=True):
        write_csv(table, path)
    click.echo(f"{len(result):,} runs of {result.steps:,} steps, seed {result.seed}\n")
    shown = ["time", "view", "direction", "mean_degree", "mean_degree_error", "max_degree"]
    click.echo(fits[[*shown, "verdict"]].to_string(index=False, float_format="{:.4g}".format))
    click.echo(f"\nWrote to {out}: {', '.join(path.name for path in paths)}")
    many.exit_if_failed([batch])
