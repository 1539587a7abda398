"""A movie of a window of a run."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from idiograph.base.arrays import Floats
from idiograph.base.checks import SEED_LIMIT, real_number, whole_number
from idiograph.base.files.atomic import PathLike, atomic_path
from idiograph.base.progress import progress_bar
from idiograph.io.write.positions import Positions, given_cluster_places, window_places
from idiograph.plots.network.encoding import gif_parts, movie_ending, write_mp4
from idiograph.plots.network.frames import Discs, Footage, Stage, survey
from idiograph.plots.network.node_values import ByNode
from idiograph.run.run import Run
from idiograph.run.scene import choose_scene

if TYPE_CHECKING:
    from PIL.Image import Image

_NOTEBOOK_DPI = 90


class Movie:
    """What `animate` returns. It plays as the last value of a notebook's cell, or `save` it.

    See Also
    --------
    animate, Explorer

    Examples
    --------
    >>> import idiograph as idg
    >>> movie = idg.animate(idg.simulate(600, seed=1), start=500, every=25)
    >>> movie.view, list(movie.times)
    ('D+0.2', [500, 525, 550, 575, 600])
    """

    def __init__(
        self, footage: Footage, discs: Discs, places: Floats, labels: bool | None, fps: float
    ) -> None:
        self._discs = discs
        self._footage, self._places, self._labels, self._fps = footage, places, labels, fps

    @property
    def view(self) -> str:
        """The name of the view."""
        return self._footage.scene.view.name

    @property
    def times(self) -> range:
        """The time of each frame."""
        return self._footage.scene.times

    def save(self, path: PathLike, *, dpi: int = 100, progress: bool = False) -> None:
        """Draw the frames and write them, whole or not at all.

        Parameters
        ----------
        path : str or path
            The file to write, whole or not at all. One of that name is replaced.

            It ends in ``.gif``, or in ``.mp4``, which needs ffmpeg.
        dpi : int, default 100
            The resolution, from 30 to 400. At 100 a frame has 1100 × 720 pixels; fewer make a
            smaller file.
        progress : bool, default False
            Show a progress bar in a notebook, or for long work on a terminal.

        See Also
        --------
        animate, write_explorer, write_timeline

        Examples
        --------
        >>> import idiograph as idg
        >>> run = idg.simulate(600, params=idg.Parameters(clusters=10), seed=1)
        >>> idg.animate(run, start=500, every=50).save("run.gif", dpi=50)
        """
        ending, dpi = movie_ending(path), whole_number("dpi", dpi, low=30, high=400)
        with atomic_path(path) as scratch:
            images = self._images(dpi, progress)
            if ending == ".mp4":
                write_mp4(images, self._fps, scratch)
            else:
                with scratch.open("wb") as file:
                    file.writelines(self._gif(images))

    def _gif(self, images: Iterator[Image]) -> Iterator[bytes]:
        colouring = self._discs.colouring
        return gif_parts(images, self._fps, colouring.palette if colouring else ())

    def _stage(self) -> Stage:
        return Stage(self._footage, self._discs, self._places, labels=self._labels)

    def _images(self, dpi: int, progress: bool) -> Iterator[Image]:
        with progress_bar(len(self.times), "frame", show=progress) as advance:
            for image in self._stage().images(dpi):
                yield image
                advance(1)

    def _repr_html_(self) -> str:
        gif = b"".join(self._gif(self._images(_NOTEBOOK_DPI, progress=False)))
        source = f"data:image/gif;base64,{b64encode(gif).decode()}"
        return f'<img alt="{repr(self)[1:-1]}" style="max-width: 100%" src="{source}">'

    def __repr__(self) -> str:
        first, last, count = self.times[0], self.times[-1], len(self.times)
        frames = f"{count:,} frames from t = {first} to" if count > 1 else "1 frame at t ="
        return f"<Movie of {self.view}: {frames} {last}>"


def animate(
    run: Run,
    *,
    view: str = "D+0.2",
    start: int | None = None,
    stop: int | None = None,
    every: int | None = None,
    clusters: Iterable[int | str] | None = None,
    color: ByNode | None = None,
    size: ByNode | None = None,
    fps: float = 10,
    labels: bool | None = None,
    seed: int = 0,
    positions: Positions | None = None,
    force: bool = False,
) -> Movie:
    """Return a movie of the network, beside a clock and the antigen's trace.

    Nodes stay in place, and sizes, colours and widths have one scale for all frames. Edges that
    are new since the last frame are green, and those that are gone are dashed and purple. Without
    `clusters`, the layout is by default that of `layout` for the same view, times and seed.

    Parameters
    ----------
    run : Run
        A whole run, not a slice of one.
    view : str, default "D+0.2"
        The graph to look at: "D" for the whole network, a filter view such as "D+0.2" or
        "D-0.2", or "active" for the edges whose stimulus is within the window.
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
    color : str, dict or function, optional
        What colours the nodes: the name of a node attribute, a dict by node or by label, or a
        metric, which is a function of the graph that returns a dict by node. Text and booleans
        get a colour for each category, and numbers get shades.

        A metric is called for each frame, on the view of the whole network even with `clusters`.
        Antigen is then shown by the rings alone.
    size : str, dict or function, optional
        What the discs grow with, given as for `color`. It must hold numbers.
    fps : float, default 10
        Frames per second, from 0.1 to 50.
    labels : bool, optional
        Whether to name the nodes. By default all are named if there are at most 300, and otherwise
        only a few that stand out.
    seed : int, default 0
        The seed of the random numbers, from 0 to 2⁶⁴ − 1.

        Another seed gives another layout.
    positions : mapping of node to (x, y), optional
        The places of the nodes, instead of a layout from `seed`. A `Layout` is kept as it is. Of
        any other mapping, such as ``nx.circular_layout(graph)``, only the shape counts.
    force : bool, default False
        Go ahead even if the result is over the size limit.

        The limit is 50,000 clusters, 1,000 frames, or a million edges and nodes in all frames
        together.

    Returns
    -------
    Movie
        It plays in a notebook, and its ``save`` writes a GIF or an MP4.

    Raises
    ------
    TooLargeError
        Before anything is drawn, if the movie is too large.

    See Also
    --------
    Movie, draw_network, explore, layout, write_timeline

    Examples
    --------
    >>> import idiograph as idg
    >>> run = idg.simulate(1500, seed=1, interventions=[idg.Injection(1000, 7, 150)])
    >>> idg.animate(run)
    <Movie of D+0.2: 100 frames from t = 900 to 1395>
    """
    scene = choose_scene(run, view, start, stop, every, clusters)
    fps = real_number("fps", fps, low=0.1, high=50)
    seed = whole_number("seed", seed, high=SEED_LIMIT)
    places = None if positions is None else given_cluster_places(positions, run, scene.shown(run))
    footage = survey(run, scene, force=force)
    if places is None:
        places = window_places(footage.presence, seed)
    return Movie(footage, Discs.of(footage, color, size), places, labels, fps)
