"""What a movie shows, surveyed before any frame is drawn so that all share their scales."""

import math
from dataclasses import dataclass

import numpy as np

from idiograph.base.arrays import Floats, Integers
from idiograph.base.errors import TooLargeError
from idiograph.plots.network.scale import Scale
from idiograph.run.run import Run
from idiograph.run.scene import Scene, weights_and_edges

# At either limit a movie takes about a minute to draw.
MOST_FRAMES = 1000
MOST_SHAPES = 1_000_000

_SAMPLED_FRAMES = 5
_ANYWAY = "or make it anyway with force=True (--allow-large on the command line)"


@dataclass(frozen=True)
class Footage:
    """A scene of a run, and what is known of all its frames together."""

    run: Run
    scene: Scene
    frames_per_edge: Integers
    edges_per_frame: Integers
    weights: Scale

    @property
    def populations(self) -> Floats:
        """The array [frame, cluster]."""
        times = self.scene.times
        return self.run.populations[times.start : times.stop : times.step]

    @property
    def antigen(self) -> Floats:
        """The array [step, cluster] from the first frame to the last, with the steps between."""
        return self.run.antigen[self.scene.times[0] : self.scene.times[-1] + 1]


def survey(run: Run, scene: Scene, *, force: bool) -> Footage:
    """Replay the scene once. Unless `force`, refuse one that is too large, at first by a sample."""
    times = scene.times
    if not force:
        if len(times) > MOST_FRAMES:
            raise TooLargeError(
                f"The movie would have {len(times):,} frames, but the limit is {MOST_FRAMES:,}; "
                f"choose {_fewer_frames(times, len(times) / MOST_FRAMES)}, {_ANYWAY}."
            )
        stride = max(1, len(times) // _SAMPLED_FRAMES)
        sample = Scene(scene.view, times[stride // 2 :: stride])
        _refuse_crowded(run, scene, [edges.sum() for _, edges in weights_and_edges(run, sample)])
    frames_per_edge = np.zeros((run.params.clusters,) * 2, np.int64)
    edges_per_frame, extremes = [], []
    for weights, edges in weights_and_edges(run, scene):
        frames_per_edge += edges
        edges_per_frame.append(len(shown := weights[edges]))
        extremes += [shown.min(), shown.max()] if len(shown) else []
    if not force:
        _refuse_crowded(run, scene, edges_per_frame)
    scale = Scale.of("Weight", extremes)
    return Footage(run, scene, frames_per_edge, np.array(edges_per_frame), scale)


def _refuse_crowded(run: Run, scene: Scene, edges_per_frame: list[int]) -> None:
    view, times = scene
    each = float(np.mean(edges_per_frame)) + run.params.clusters
    if (shapes := each * len(times)) > MOST_SHAPES:
        remedy = "a sparser view, with a larger f" if view.sign else "a sparser view such as D+0.2"
        if each < MOST_SHAPES:
            remedy += f", {_fewer_frames(times, 1.1 * shapes / MOST_SHAPES)}"
        raise TooLargeError(
            f"A movie of {view.name} with {len(times):,} frames would draw about "
            f"{round(shapes, -3):,.0f} edges and nodes, but the limit is {MOST_SHAPES:,}; "
            f"choose {remedy}, {_ANYWAY}."
        )


def _fewer_frames(times: range, factor: float) -> str:
    every = math.ceil(times.step * factor)
    return f"a shorter window (start, stop) or a larger every (about {every})"
