"""The commands that simulate one run, or that read a saved one."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from idiograph.base.display import counted, listed
from idiograph.base.resources import checked_threads
from idiograph.cli.experiment import described, experiment_options, listed_times
from idiograph.cli.options import (
    connected,
    force_option,
    number,
    out_option,
    run_file_argument,
    scheduler_option,
    was_given,
)
from idiograph.cli.own_data import fit_lines
from idiograph.cli.user_code import (
    given_rules,
    input_files,
    metric_option,
    rule_options,
    rule_sources,
)
from idiograph.workflows import EXPORT_ENDINGS, MOVIE_ENDINGS, RUN_TABLES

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
def run(out: Path, force: bool, resume: bool, threads: int | None, **options: Any) -> None:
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
    result, fits, written = done
    _print_run(result, fits)
    click.echo(click.wrap_text(f"\nWrote to {out}: {', '.join(written)}", subsequent_indent="  "))


def _paper_experiment(options: dict[str, Any]) -> Experiment:
    """Return the default, less the doses that a shorter run does not reach."""
    from idiograph.workflows.experiment import PAPER_DOSES, Experiment

    last = options["steps"] if isinstance(options["steps"], int | float) else math.inf
    return Experiment(interventions=tuple(dose for dose in PAPER_DOSES if dose.time <= last))


def _print_run(run: Run, fits: pd.DataFrame) -> None:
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


@click.command(short_help="Check and describe a run file or an ensemble's folder.")
@run_file_argument
def info(run_file: Path) -> None:
    """Check a run file, or the folder of an ensemble or a sweep, and print what it holds."""
    from idiograph.base.resources import readable_size
    from idiograph.model.pairs import FixedPairs
    from idiograph.run.run_file import holds_ensemble, read_stored

    if holds_ensemble(run_file):
        from idiograph.ensembles.loading import folder_summary

        click.echo(folder_summary(run_file).as_text())
        return
    stored = read_stored(run_file)
    record, plan = stored.record, stored.plan
    dynamics, pairs = record.dynamics, record.dynamics.pairs
    size = readable_size(run_file.stat().st_size)
    facts = {
        "file": [f"{run_file}, {size}, checksum correct"],
        "format": [f"version {stored.format_version}, noise version {dynamics.noise_version}"],
        "topology": [counted(pairs.count, "pair")] if isinstance(pairs, FixedPairs) else [],
        "precision": [dynamics.precision.name],
        "steps": [f"{stored.steps}{' (unfinished: idiograph run --resume)' if plan else ''}"],
        "seed": [str(dynamics.seed)],
        "rule": ["the paper's"],
        **{option.replace("_", " "): [name] for option, name in dynamics.rules.names.items()},
        "checkpoints": ["none: it is compact" if stored.digests else str(len(record.checkpoints))],
        "labels": [listed(list(map(repr, dynamics.labels)), 5)] if dynamics.labels else [],
        "parameters": [f"{name} = {value}" for name, value in asdict(dynamics.params).items()],
        "interventions": list(map(str, dynamics.schedule.interventions)) or ["none"],
        "made with": [", ".join(f"{name} {version}" for name, version in record.versions.items())],
    }
    for name, lines in facts.items():
        for index, line in enumerate(lines):
            click.echo(f"{'' if index else name:<15}{line}")


@click.command(short_help="Watch a run in the browser, and try doses and knock-outs on it.")
@click.argument(
    "path", metavar="[RUN]", required=False, type=click.Path(exists=True, path_type=Path)
)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8750,
    show_default=True,
    help="On 127.0.0.1. With 0, any free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@rule_options
def explore(path: Path | None, port: int, no_browser: bool) -> None:
    """Serve the explorer to this computer's browser, until Ctrl-C.

    RUN is a run file, or the folder that holds run.h5. Without it you get the paper's antigen
    experiment, with seed 1.
    """
    import threading
    import webbrowser

    from idiograph.explorer.answers import Answers
    from idiograph.explorer.page import require_bokeh
    from idiograph.explorer.server import Server
    from idiograph.explorer.what_if import Source
    from idiograph.run.run_file import run_file
    from idiograph.run.simulation import load, simulate
    from idiograph.workflows.experiment import PAPER_DOSES, PAPER_STEPS

    try:
        require_bokeh()
    except ImportError as error:
        raise click.ClickException(str(error)) from error
    with Server(port) as server:
        rules = given_rules().code
        if path:
            file, run = run_file(path).resolve(), load(path, **rules)
        else:
            file, run = None, simulate(PAPER_STEPS, seed=1, interventions=PAPER_DOSES, **rules)
        server.answers = Answers(Source(run, file, rule_sources()))
        with suppress(KeyboardInterrupt):
            click.echo(f"The explorer is at {server.url} (Ctrl-C stops it).")
            if not no_browser:  # Some browsers return only when they are closed, so use a thread.
                threading.Thread(target=webbrowser.open, args=[server.url], daemon=True).start()
            server.serve_forever()


@click.command(short_help="Write metrics or edge history of a saved run to CSV.")
@run_file_argument
@metric_option(
    "mean_degree, specificity, edge_turnover, rewiring, takeovers, or your own function of a "
    "graph: FILE.py:NAME, or FILE.py for all that it defines. Repeatable.  "
    "[default: mean_degree and edge_turnover]"
)
@click.option("--table", type=click.Choice(list(RUN_TABLES)), help="Write this instead of metrics.")
@click.option("--view", default="D", show_default=True, help="D, or a name such as D+0.2.")
@click.option("--start", type=int, help="The first time.  [default: 0]")
@click.option("--stop", type=int, help="Stop before this time.  [default: after the last]")
@click.option(
    "--every",
    type=number,
    metavar="STEPS|change",
    help="Steps between measurements, or change: whenever the view's edges do.  [default: 1]",
)
@click.option("--workers", type=int, help="Call your metrics in so many processes.")
@scheduler_option
@click.option(
    "--include-existing", is_flag=True, help="Begin the events with every edge at --start."
)
@click.option("--out", type=click.Path(path_type=Path), default="measures.csv", show_default=True)
@rule_options
@force_option
def measure(
    run_file: Path,
    metric: dict[str, Any],
    table: str | None,
    view: str,
    out: Path,
    force: bool,
    include_existing: bool,
    scheduler: str | None,
    **window: int | str | None,
) -> None:
    """Measure a saved run over time, and write one CSV file."""
    from idiograph.workflows.measure import measure_run

    options: dict[str, Any] = {name: value for name, value in window.items() if value is not None}
    options |= {} if view == "D" else {"view": view}
    useless = set(options) if table == "clearance" else options.keys() & {"every", "workers"}
    useless |= {"scheduler"} if scheduler else set()
    if table and (metric or useless):
        raise ValueError(f"--{min(useless, default='metric')} has no meaning for --table {table}.")
    if include_existing and table != "events":
        raise ValueError("--include-existing has no meaning without --table events.")
    options |= {"include_existing": True} if include_existing else {}
    how: dict[str, Any] = {"rules": given_rules(), "force": force, "inputs": input_files(run_file)}
    with connected({"scheduler": scheduler, "workers": window["workers"]}) as executor:
        frame = measure_run(run_file, out, table, metric, options, client=executor.client, **how)
    click.echo(f"Wrote {counted(len(frame), 'row')} of {', '.join(frame.columns)} to {out}")


@click.command(short_help="Export a run for Gephi, or as a drawing or a movie.")
@run_file_argument
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help=f"Its ending chooses the format: {', '.join(EXPORT_ENDINGS)}.",
)
@click.option(
    "--view",
    default="D",
    help="D, active, or a filter such as D+0.2 or D-0.2.  [default: D; D+0.2 for a movie]",
)
@click.option(
    "--at", multiple=True, metavar="TIME[,TIME...]", help="Repeatable.  [default: the last]"
)
@click.option("--start", type=int, help="The first time of a window.  [default: 0]")
@click.option("--stop", type=int, help="The time before which it ends.  [default: after the last]")
@click.option("--every", type=int, help="The steps between its frames.  [default: 1]")
@click.option(
    "--clusters",
    multiple=True,
    metavar="CLUSTER[,CLUSTER...]",
    help="Show only these in a movie or a timeline. Repeatable.  [default: all]",
)
@click.option(
    "--timeline/--series",
    default=None,
    help="Write the window as one dynamic file, or as a file for each time.  "
    "[default: a timeline for .gexf]",
)
@click.option("--style/--no-style", default=True, help="Add labels, layout, sizes and colours.")
@click.option("--seed", type=int, default=0, show_default=True, help="Seed of the layout.")
@click.option("--fps", type=float, default=10, show_default=True, help="A movie's frames a second.")
@click.option("--dpi", type=int, default=100, show_default=True, help="A movie's resolution.")
@click.option(
    "--allow-large", is_flag=True, help="Pass the limits on frames, files and their size."
)
@force_option
@rule_options
def export(
    run_file: Path, out: Path, at: tuple[str, ...], fps: float, dpi: int, **options: Any
) -> None:
    """Export a view of a saved run. RUN is a run file, or the folder that holds run.h5.

    \b
    One time:    export RUN --view D+0.2 --at 5000 --out g.graphml
    A series:    export RUN --view D+0.2 --every 1000 --out g.graphml
    A timeline:  export RUN --view D+0.2 --start 4900 --stop 5400 --out g.gexf
    Tables:      export RUN --at 5000 --out g.csv   (the nodes go to g.nodes.csv)
    A drawing:   export RUN --view D+0.2 --out g.png
    A movie:     export RUN --start 4990 --stop 5300 --out g.gif   (or g.mp4)

    By default a movie has about 100 frames, and without --start and --stop they lie around the
    first dose.
    """
    from idiograph.workflows.export import export_movie, export_run

    options |= {"inputs": input_files(run_file), "rules": given_rules()}
    bounds = {name: options.pop(name) for name in ("start", "stop", "every")}
    window = {name: value for name, value in bounds.items() if value is not None}
    if out.suffix.lower() in MOVIE_ENDINGS:
        if was_given("at", "timeline"):
            raise ValueError(
                "A movie takes --start, --stop and --every, but not --at, --timeline or --series."
            )
        view, seed, style, _ = map(options.pop, ("view", "seed", "style", "timeline"))
        looks = {**window, "seed": seed, "fps": fps, "labels": None if style else False}
        looks |= {"view": view} if was_given("view") else {}
        done = export_movie(run_file, out, looks=looks, dpi=dpi, **options)
    elif was_given("fps", "dpi"):
        raise ValueError(f"--out is {out}, but --fps and --dpi are for a .gif or .mp4 movie.")
    else:
        done = export_run(run_file, out, at=listed_times(at), window=window, **options)
    view, times, files, form = done
    listed = " and ".join(map(str, files)) if len(files) < 3 else f"{files[0]} ... {files[-1]}"
    click.echo(f"Wrote {form and f'a {form} of '}{view} {_when(times)} to {listed}")


def _when(times: Sequence[int]) -> str:
    if len(times) == 1:
        return f"at t = {times[0]}"
    return f"at {len(times):,} times from {times[0]} to {times[-1]}"
