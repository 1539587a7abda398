"""The explorer as one page of HTML, for a file or a notebook."""

from __future__ import annotations

import html
import json
import re
from collections.abc import Iterable
from functools import partial
from importlib.resources import files
from pathlib import Path
from typing import Any

from idiograph.base.files.atomic import PathLike, write_text
from idiograph.base.resources import readable_size
from idiograph.explorer.contents import contents
from idiograph.explorer.frames import frames_that_fit, positions_of, recorded
from idiograph.explorer.wording import title
from idiograph.io.write.node_style import ANTIGEN_COLOUR, PLAIN_COLOUR
from idiograph.plots.style import BLUE, GREEN, ORANGE, PURPLE
from idiograph.run.run import Run
from idiograph.run.scene import Scene, choose_scene

_COLOURS = {
    "plain": f"rgb{PLAIN_COLOUR}",
    "antigen": f"rgb{ANTIGEN_COLOUR}",
    "appeared": GREEN,
    "gone": PURPLE,
    "stimulator": ORANGE,
    "inhibitor": BLUE,
}
_SCRIPTS = ("contents.js", "network.js", "charts.js", "player.js")


class Explorer:
    """What `explore` returns. A notebook shows it, and needs neither a network nor the kernel.

    See Also
    --------
    explore, write_explorer, Movie

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(100, params=idg.Parameters(clusters=10), seed=1)
    >>> explorer = idg.explore(run)
    >>> explorer  # doctest: +ELLIPSIS
    <Explorer of ...: a notebook shows it; elsewhere use write_explorer>
    """

    def __init__(self, page: str) -> None:
        self._page = page

    def _repr_html_(self) -> str:
        # A frame of its own keeps it apart from other explorers, and from the notebook's Bokeh.
        return (
            '<iframe title="idiograph explorer" style="width: 100%; height: 660px; border: 0" '
            f'srcdoc="{html.escape(self._page)}"></iframe>'
        )

    def __repr__(self) -> str:
        size = readable_size(len(self._page))
        return f"<Explorer of {size}: a notebook shows it; elsewhere use write_explorer>"


def explore(
    run: Run,
    *,
    view: str | None = None,
    start: int | None = None,
    stop: int | None = None,
    every: int | None = None,
    clusters: Iterable[int | str] | None = None,
) -> Explorer:
    """Show a run in a notebook: its network, populations, antigen and degrees on a time slider.

    It needs the extra ``explore``.

    Parameters
    ----------
    run : Run
        A whole run, not a slice of one.
    view : str, optional
        The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.

        By default "D+0.2", with a larger f if that is too dense.
    start : int, optional
        The first time of the window.

        With neither `start` nor `stop`, the window is up to 100 frames around the first dose, or
        else around the first other intervention, or else at the end of the run. With `stop` alone
        it begins at 0.
    stop : int, optional
        The time before which the window ends, as in ``range()``. By default it includes the last
        time.

        That default holds only if `start` is given.
    every : int, optional
        The steps from one time of the window to the next.

        Each time is a frame. By default there are about 100.
    clusters : iterable of int or str, optional
        Show only these clusters, by number or by label, and the edges among them. The view is
        still that of the whole network. By default all are shown.

    Returns
    -------
    Explorer
        It shows as a cell's last value, or through ``display``.

    Raises
    ------
    TooLargeError
        Past 50 MB of frames, or 50,000 edges in one.

    See Also
    --------
    write_explorer, animate, Explorer

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(600, seed=1, interventions=[idg.Injection(500, 7, 150)])
    >>> idg.explore(run, start=490, every=5)  # doctest: +ELLIPSIS
    <Explorer of ...: a notebook shows it; elsewhere use write_explorer>
    """
    scene = choose_scene(run, view, start, stop, every, clusters)
    return Explorer(_fixed_page(run, scene, f"Seed {run.seed}", may_thin=view is None))


def write_explorer(
    run: Run,
    path: PathLike,
    *,
    view: str | None = None,
    start: int | None = None,
    stop: int | None = None,
    every: int | None = None,
    clusters: Iterable[int | str] | None = None,
) -> None:
    """Write what `explore` shows as one HTML file, which works offline and fetches nothing.

    It needs the extra ``explore``.

    Parameters
    ----------
    run : Run
        A whole run, not a slice of one.
    path : str or path
        The file to write, whole or not at all. One of that name is replaced.
    view : str, optional
        The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.

        By default "D+0.2", with a larger f if that is too dense.
    start : int, optional
        The first time of the window.

        With neither `start` nor `stop`, the window is up to 100 frames around the first dose, or
        else around the first other intervention, or else at the end of the run. With `stop` alone
        it begins at 0.
    stop : int, optional
        The time before which the window ends, as in ``range()``. By default it includes the last
        time.

        That default holds only if `start` is given.
    every : int, optional
        The steps from one time of the window to the next.

        Each time is a frame. By default there are about 100.
    clusters : iterable of int or str, optional
        Show only these clusters, by number or by label, and the edges among them. The view is
        still that of the whole network. By default all are shown.

    Raises
    ------
    TooLargeError
        Past 50 MB of frames, or 50,000 edges in one.

    See Also
    --------
    explore, Movie.save, write_timeline

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(600, seed=1, interventions=[idg.Injection(500, 7, 150)])
    >>> idg.write_explorer(run, "run.html", start=490, every=5)
    """
    scene = choose_scene(run, view, start, stop, every, clusters)
    write_text(path, _fixed_page(run, scene, Path(path).stem, may_thin=view is None))


def _fixed_page(run: Run, scene: Scene, name: str, *, may_thin: bool) -> str:
    """Return the page of one scene. With `may_thin`, a view that is too dense gets a larger f."""
    require_bokeh()
    record = partial(recorded, run)
    frames = frames_that_fit(scene, record) if may_thin else record(scene)
    return page_of(contents([frames], positions_of(frames), title(name, frames.scene)))


def require_bokeh() -> None:
    """Say how to install Bokeh, if it is missing."""
    try:
        import bokeh  # noqa: F401
    except ImportError as error:
        raise ImportError(
            'The explorer needs Bokeh. Install it with pip install ".[explore]" in your clone of '
            'idiograph, or with pip install "bokeh>=3.9.1,<4".'
        ) from error


def page_of(first: dict[str, Any], *, live: bool = False) -> str:
    """Return the page that opens with these contents. A live one can ask its server for others."""
    from idiograph.explorer.figures import embedded_figures

    colours = "".join(f"--{name}: {colour};" for name, colour in _COLOURS.items())
    parts = embedded_figures() | {
        "title": html.escape(first["title"]),
        "connect": "'self'" if live else "'none'",
        "style": f":root {{{colours}}}\n{_static('page.css')}",
        "controls": _static("live.html") if live else "",
        # Without "<", no label can end the element or open a comment.
        "contents": json.dumps(first).replace("<", r"\u003c"),
        "scripts": "\n".join(map(_static, _SCRIPTS + ("live.js",) * live)),
    }
    return re.sub(r"\{\{(\w+)\}\}", lambda slot: parts[slot[1]], _static("page.html"))


def _static(name: str) -> str:
    return (files("idiograph.explorer.static") / name).read_text("utf-8")
