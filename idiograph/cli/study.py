"""`idiograph study`."""

from pathlib import Path
from typing import Any

import click

from idiograph.cli import many
from idiograph.cli.experiment import number
from idiograph.cli.output import out_option, refuse_overwrite


@click.command(short_help="Test for power laws at larger N and other f (long).")
@click.option("--sizes", default="100,200,400,800,1600,3200", show_default=True, help="The N.")
@click.option("--nodes", default=32_000, show_default=True, help="Runs times N, for each N.")
@click.option("--time", default=10_000, show_default=True, help="Runs go on to twice this.")
@click.option("--seed", default=1, show_default=True)
@out_option("idiograph-study")
@many.discard_option
@many.computer_options
def command(sizes: str, nodes: int, time: int, seed: int, out: Path, **options: Any) -> None:
    """Ask whether the degrees of the views follow a power law, for N up to 3,200.

    Finished runs are kept in --out, as by `idiograph ensemble`.
    """
    from idiograph.experiments.gathering import gather
    from idiograph.experiments.pool import Ensemble
    from idiograph.experiments.store import Store
    from idiograph.experiments.study import study_batches, study_distributions, study_table
    from idiograph.io.csv_output import write_csv
    from idiograph.plots.study import plot_study
    from idiograph.plots.style import save_figure

    store = Store(out)
    paths = [out / name for name in ("study.csv", "degree_distributions.csv", "study.png")]
    if store.seed() is None:
        refuse_overwrite(*paths, force=options["force"])
    batches = study_batches(map(number, sizes.split(",")), nodes, time, seed, store)
    with many.ready(batches, store, paths, options) as computer:
        gather(batches, computer, store, ["clusters"])
    many.exit_if_failed(batches)
    ensembles = list(map(Ensemble, batches))
    table, distributions = study_table(ensembles, progress=True), study_distributions(ensembles)
    write_csv(table, paths[0])
    write_csv(distributions, paths[1])
    save_figure(plot_study(table, distributions), paths[2])
    verdicts = table.pivot(index=["view", "direction"], columns="clusters", values="verdict")
    click.echo(f"Is it a power law at t = {time}?\n{verdicts.to_string()}")
    click.echo(f"\nWrote to {out}: {', '.join(path.name for path in paths)}")
