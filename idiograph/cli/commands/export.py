"""`idiograph export`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from idiograph.cli.options.experiment import listed_times
from idiograph.cli.options.paths import force_option, run_file_argument
from idiograph.cli.options.user_code import given_rules, input_files, rule_options
from idiograph.workflows import EXPORT_ENDINGS, MOVIE_ENDINGS


@click.command(short_help="Export a run for Gephi, or as a drawing or a movie.")
@run_file_argument
@click.option(
    "--out",
    type=click.Path(dir_okay=False, path_type=Path),
    required=True,
    help=f"Its ending chooses the format: {', '.join(EXPORT_ENDINGS)}.",
)
@click.option(
    "--view", default="D", help="D, or such as D+0.2 or D-0.2.  [default: D; D+0.2 for a movie]"
)
@click.option(
    "--at", multiple=True, metavar="TIME[,TIME...]", help="Repeatable.  [default: the last]"
)
@click.option("--start", type=int, help="The first time of a window.  [default: 0]")
@click.option("--stop", type=int, help="The time before which it ends.  [default: after the last]")
@click.option("--every", type=int, help="The steps between its frames.  [default: 1]")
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
def command(
    run_file: Path,
    out: Path,
    at: tuple[str, ...],
    start: int | None,
    stop: int | None,
    every: int | None,
    fps: float,
    dpi: int,
    **options: Any,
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
    bounds = {"start": start, "stop": stop, "every": every}
    window = {name: value for name, value in bounds.items() if value is not None}
    if out.suffix.lower() in MOVIE_ENDINGS:
        if _given("at", "timeline"):
            raise ValueError(
                "A movie takes --start, --stop and --every, but not --at, --timeline or --series."
            )
        view, seed, style, _ = map(options.pop, ("view", "seed", "style", "timeline"))
        looks = {**window, "seed": seed, "fps": fps, "labels": None if style else False}
        looks |= {"view": view} if _given("view") else {}
        done = export_movie(run_file, out, looks=looks, dpi=dpi, **options)
    elif _given("fps", "dpi"):
        raise ValueError(f"--out is {out}, but --fps and --dpi are for a .gif or .mp4 movie.")
    else:
        done = export_run(run_file, out, at=listed_times(at), window=window, **options)
    view, times, files, form = done
    listed = " and ".join(map(str, files)) if len(files) < 3 else f"{files[0]} ... {files[-1]}"
    click.echo(f"Wrote {form and f'a {form} of '}{view} {_when(times)} to {listed}")


def _given(*names: str) -> bool:
    sources = map(click.get_current_context().get_parameter_source, names)
    return any(source is not ParameterSource.DEFAULT for source in sources)


def _when(times: Sequence[int]) -> str:
    if len(times) == 1:
        return f"at t = {times[0]}"
    return f"at {len(times):,} times from {times[0]} to {times[-1]}"
