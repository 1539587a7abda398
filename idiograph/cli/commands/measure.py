"""`idiograph measure`."""

from pathlib import Path
from typing import Any

import click

from idiograph.base.display import counted
from idiograph.cli.options.interventions import number
from idiograph.cli.options.many_runs import connected, scheduler_option
from idiograph.cli.options.paths import force_option, run_file_argument
from idiograph.cli.options.user_code import given_rules, input_files, metric_option, rule_options
from idiograph.workflows import RUN_TABLES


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
def command(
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
