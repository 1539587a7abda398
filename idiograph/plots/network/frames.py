"""A movie's frames. What stays is drawn once, and only what moves is drawn each time."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from idiograph.base.arrays import Floats, Mask
from idiograph.base.interrupts import interrupts_held
from idiograph.plots.network.edges import EdgePen, bends_of
from idiograph.plots.network.footage import Footage
from idiograph.plots.network.key import Mark, draw_key
from idiograph.plots.network.scale import Scale
from idiograph.plots.network.sheet import MOST_NOTABLE, Sheet
from idiograph.plots.network.side_panel import SidePanel
from idiograph.plots.style import GREEN, PURPLE, SKY, VERMILION, new_figure
from idiograph.run.scene import weights_and_edges

_INCHES = (11, 7.2)
_MARKS = [
    Mark("New since the last frame", GREEN, "-"),
    Mark("Gone since the last frame", PURPLE, "--"),
    Mark("Has antigen now", VERMILION, "o"),
    Mark("Has antigen at some time", VERMILION, "ring"),
]


class Stage:
    """The figure on which the frames are drawn."""

    def __init__(self, footage: Footage, places: Floats, *, labels: bool | None) -> None:
        self._footage, run = footage, footage.run
        sizes, dosed = Scale.of("Population", footage.populations), footage.antigen.any(axis=0)
        ringed = dosed & (dosed.sum() <= MOST_NOTABLE)
        with new_figure(*_INCHES) as self.figure:
            self.figure.set_layout_engine("none")
            sheet = Sheet(self.figure.add_axes((0.005, 0.01, 0.63, 0.98)), places, sizes)
            self._pen = EdgePen(sheet, footage.weights, int(footage.edges_per_frame.max()))
            draw_key(self._pen, _MARKS[: 2 + int(dosed.any()) + int(ringed.any())])
            self._panel = SidePanel(self.figure, footage)
            radii = sheet.radii(footage.populations.max(axis=0))
            names = run.labels or [str(cluster) for cluster in range(len(places))]
            sheet.draw_rings(radii, ringed, filled=False)
            reach = sheet.with_rings(radii, ringed)
            self._labels = sheet.draw_labels(names, reach, show=labels, notable=ringed)
        self._ringed, self._largest_radii = ringed, radii
        for artist in self._labels:
            artist.set_animated(True)
        ever = footage.frames_per_edge > 0
        self._bends = np.zeros(ever.shape)  # an edge keeps its course from frame to frame
        lasting = footage.frames_per_edge[ever].astype(float)
        self._bends[ever] = bends_of(np.argwhere(ever), lasting, places, radii)

    def moving_parts(self) -> Iterator[list[Artist]]:
        """Yield what moves in each frame, from back to front."""
        run, scene, sheet = self._footage.run, self._footage.scene, self._pen.sheet
        before = None
        for frame, (weights, edges) in enumerate(weights_and_edges(run, scene)):
            old_weights, old_edges = before or (weights, edges)
            radii = sheet.radii(run.populations[scene.times[frame]])
            dosed = run.antigen[scene.times[frame]] > 0
            network = [
                *self._edges(edges & old_edges, weights, radii),
                *self._edges(old_edges & ~edges, old_weights, radii, _MARKS[1]),
                *self._edges(edges & ~old_edges, weights, radii, _MARKS[0]),
                *sheet.draw_rings(self._largest_radii, dosed & self._ringed, filled=True),
                sheet.draw_discs(radii, np.where(dosed, VERMILION, SKY).tolist()),
            ]
            yield [*network, *self._panel.at(frame)]
            for artist in network:
                artist.remove()
            before = weights.copy(), edges

    def images(self, dpi: int) -> Iterator[Image.Image]:
        """Yield each frame in RGB."""
        self.figure.set_dpi(dpi)
        canvas = FigureCanvasAgg(self.figure)
        renderer = canvas.get_renderer()  # type: ignore[no-untyped-call]

        def drawn(artists: list[Artist]) -> Image.Image:
            with interrupts_held():
                for artist in artists:
                    artist.draw(renderer)
            return Image.fromarray(np.array(renderer.buffer_rgba()))

        drawn([self.figure])
        background = renderer.copy_from_bbox(self.figure.bbox)
        renderer.clear()
        labels = drawn(self._labels)
        for artists in self.moving_parts():
            renderer.restore_region(background)
            yield Image.alpha_composite(drawn(artists), labels).convert("RGB")

    def _edges(
        self, chosen: Mask, weights: Floats, radii: Floats, mark: Mark | None = None
    ) -> list[Artist]:
        edges = np.argwhere(chosen), weights[chosen], self._bends[chosen], radii
        if mark is None:
            return self._pen.draw(*edges)
        return self._pen.draw(*edges, colours=mark.colour, striking=True, dashed=mark.style == "--")
