"""A view of a saved run, exported at one time, or as a series, a timeline or a movie."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from idiograph.base.checks import one_of, time_window, whole_number
from idiograph.base.files.atomic import made_folder, move_files, scratch_folder
from idiograph.base.files.result_folder import Inputs, refuse_overwrite
from idiograph.base.progress import progress_bar
from idiograph.base.warning import warn
from idiograph.graphs.views import View
from idiograph.io.read.tables import node_table_path
from idiograph.io.write.gexf import write_gexf
from idiograph.io.write.graphml import write_graphml
from idiograph.io.write.positions import layout
from idiograph.io.write.timeline import write_timeline
from idiograph.model.rules import Rules
from idiograph.run.replay import replay_of
from idiograph.run.run import Run
from idiograph.run.simulation import load
from idiograph.workflows import EXPORT_ENDINGS
from idiograph.workflows.experiment import typed_cluster

MOST_FILES = 1000


class Export(NamedTuple):
    """What was written."""

    view: str
    times: Sequence[int]
    files: list[Path]
    form: str = ""  # It is "timeline" or "movie" if one file holds all the times.


def export_run(
    run_file: Path,
    out: Path,
    *,
    rules: Rules,
    view: str,
    at: Sequence[int],
    window: Mapping[str, Any],
    clusters: Sequence[str],
    timeline: bool | None,
    style: bool,
    seed: int,
    allow_large: bool,
    force: bool,
    inputs: Inputs,
) -> Export:
    """Export the times `at`, or else a `window` of start, stop and every, or else the last time."""
    ending = one_of(f"The ending of {out}", out.suffix.lower(), EXPORT_ENDINGS)
    view = View.parse(view).name
    if at and (window or timeline):
        raise ValueError("--at cannot be combined with --start, --stop, --every or --timeline.")
    if timeline and ending != ".gexf":
        raise ValueError(f"--out is {out}, but a timeline must be a .gexf file.")
    whole_window = not at and (bool(window) or timeline is not None)
    is_timeline = whole_window and ending == ".gexf" and timeline is not False
    if clusters and not is_timeline:
        raise ValueError(
            "--clusters is for a movie (.gif or .mp4) or a timeline (.gexf with --timeline)."
        )
    run = load(run_file, **rules.code)
    times = time_window(run.steps, **window) if whole_window else _chosen_times(run, at or [-1])

    if is_timeline:
        refuse_overwrite(out, force=force, inputs=inputs)
        with made_folder(out.parent):
            options = {"style": style, "seed": seed, "force": allow_large, **window}
            write_timeline(
                run, out, view=view, clusters=_typed(clusters, run), progress=True, **options
            )
        return Export(view, times, [out], "timeline")

    names = {times[0]: out.name}
    if whole_window or len(at) > 1:
        names = _series_names(out.name, times, force=allow_large)
    files = [out.with_name(name) for name in names.values()]
    if ending == ".csv":
        files = [file for edges in files for file in (edges, node_table_path(edges))]
    refuse_overwrite(*files, force=force, inputs=inputs)
    write, has_layout = _writer(ending, style)
    with scratch_folder(out.parent) as folder:
        paths = {time: folder / name for time, name in names.items()}
        _write_series(run, view, paths, write, seed=seed if has_layout else None)
        refuse_overwrite(*files, force=force)  # Another process may have come first.
        move_files(folder, out.parent)
    return Export(view, times, files)


def export_movie(
    run_file: Path,
    out: Path,
    *,
    rules: Rules,
    looks: Mapping[str, Any],
    clusters: Sequence[str],
    dpi: int,
    allow_large: bool,
    force: bool,
    inputs: Inputs,
) -> Export:
    """Export a movie. `looks` holds options of `animate`."""
    from idiograph.plots.network.encoding import movie_ending
    from idiograph.plots.network.movie import animate

    movie_ending(out)
    refuse_overwrite(out, force=force, inputs=inputs)
    run = load(run_file, **rules.code)
    movie = animate(run, clusters=_typed(clusters, run), force=allow_large, **looks)
    with scratch_folder(out.parent) as folder:
        movie.save(folder / out.name, dpi=dpi, progress=True)
        refuse_overwrite(out, force=force)  # Another process may have come first.
        move_files(folder, out.parent)
    return Export(movie.view, movie.times, [out], "movie")


def _typed(clusters: Sequence[str], run: Run) -> list[int | str] | None:
    """Return the clusters of lists with commas, if there are any. A label may hold commas too."""
    labels = run.labels or ()
    words = (word for text in clusters for word in ([text] if text in labels else text.split(",")))
    return [typed_cluster(w if w in labels else w.strip(), labels) for w in words] or None


def _writer(ending: str, style: bool) -> tuple[Callable[..., None], bool]:
    """Return the function that writes one graph, and whether it takes a layout."""
    if ending == ".csv":
        from idiograph.io.write.gephi_tables import write_tables

        return write_tables, False
    if ending in (".graphml", ".gexf"):
        return partial(write_gexf if ending == ".gexf" else write_graphml, style=style), style
    from idiograph.plots.network.drawing import write_drawing

    return write_drawing, True


def _chosen_times(run: Run, times: Sequence[int]) -> list[int]:
    """Return distinct times in order. Negative ones count from the end, as in ``run[t]``."""
    checked = (whole_number("at", time, low=-len(run), high=run.steps) for time in times)
    return sorted({time % len(run) for time in checked})


def _series_names(name: str, times: Sequence[int], *, force: bool) -> dict[int, str]:
    """Return a file name for each time, such as g_t0500.graphml, that sorts in order."""
    if len(times) > MOST_FILES and not force:
        raise ValueError(
            f"The series has {len(times):,} snapshots, but the limit is {MOST_FILES:,}; choose a "
            "shorter window or a larger --every, or write it anyway with --allow-large."
        )
    path, digits = Path(name), len(str(times[-1]))
    return {time: f"{path.stem}_t{time:0{digits}}{path.suffix}" for time in times}


def _write_series(
    run: Run, view: str, paths: dict[int, Path], write: Callable[..., None], *, seed: int | None
) -> None:
    """Write a view at each time. With a `seed` all get the layout of the last, to compare."""
    options: dict[str, object] = {} if seed is None else {"seed": seed}
    if seed is not None and len(paths) > 1:
        # Unlike a Layout, a plain dict is centred and scaled.
        options = {"positions": dict(layout(run[max(paths)], view=view, seed=seed))}
    with (
        warnings.catch_warnings(record=True) as warned,
        progress_bar(len(paths), "file", show=True) as advance,
    ):
        for snapshot in replay_of(run).snapshots(paths):
            write(snapshot.view(view), paths[snapshot.time], **options)
            advance(1)
    for message in dict.fromkeys(str(each.message) for each in warned):  # once, not for each file
        warn(message)
