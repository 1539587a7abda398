"""The view and the times to watch, where the user has named only some of them."""

from collections.abc import Iterator
from typing import NamedTuple

from idiograph.base.arrays import Floats, Mask
from idiograph.base.checks import whole_number
from idiograph.graphs.edge_filter import View
from idiograph.model.interventions.kinds import Injection
from idiograph.model.interventions.protocol import first_time
from idiograph.run.run import Run
from idiograph.run.sequence import replay_of
from idiograph.run.times import time_window

_VIEW = "D+0.2"
_FRAMES = 100
_EVERY = 5  # a dose of the paper's takes some tens of steps to clear
_FRAMES_BEFORE_A_DOSE = 20


class Scene(NamedTuple):
    """What is shown: one frame of the view for each time."""

    view: View
    times: range


def choose_scene(
    run: Run,
    view: str | None = None,
    start: int | None = None,
    stop: int | None = None,
    every: int | None = None,
) -> Scene:
    """Return the scene that was asked for. None leaves a choice to this function.

    With `start` or `stop` the window is as in ``range()``, by default in about 100 frames. With
    neither it is 100 frames around the first dose, or else around the first intervention of
    another kind, or else at the end of the run.
    """
    if not isinstance(run, Run):
        raise ValueError(
            f"run is a {type(run).__name__}, but must be a whole Run; "
            "choose its times with start, stop and every."
        )
    chosen = View.parse(_VIEW if view is None else view)
    if start is None and stop is None:
        every = min(_EVERY, _spacing(len(run))) if every is None else every
        return Scene(chosen, _eventful_times(run, whole_number("every", every, low=1)))
    window = time_window(run.steps, 0 if start is None else start, stop)
    every = _spacing(len(window)) if every is None else every
    return Scene(chosen, time_window(run.steps, window.start, window.stop, every))


def weights_and_edges(run: Run, scene: Scene) -> Iterator[tuple[Floats, Mask]]:
    """Yield the matrices of each frame. The next may overwrite the weights."""
    for batch in replay_of(run).weights(scene.times):
        yield from zip(batch, scene.view.mask(batch), strict=True)


def _spacing(times: int) -> int:
    return max(1, round(times / _FRAMES))


def _eventful_times(run: Run, every: int) -> range:
    """Return up to 100 times, of which one is exactly that of the first event."""
    doses = [item for item in run.interventions if isinstance(item, Injection)]
    event = min(map(first_time, doses or run.interventions), default=run.steps)
    times = range(event % every, len(run), every)
    first = max(0, min(event // every - _FRAMES_BEFORE_A_DOSE, len(times) - _FRAMES))
    return times[first : first + _FRAMES]
