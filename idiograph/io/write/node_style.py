"""How nodes look in Gephi and in drawings: place, size by population, colour by antigen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from idiograph.io.write.exported_graph import Contents, amounts
from idiograph.io.write.positions import Positions, given_places, graph_places

# Colour-blind readers can tell Okabe and Ito's sky blue from their vermilion.
PLAIN_COLOUR = (86, 180, 233)
ANTIGEN_COLOUR = (213, 94, 0)
SMALLEST_RADIUS, LARGEST_RADIUS = 6.0, 20.0


@dataclass(frozen=True)
class Looks:
    """One entry per node, in Gephi's units."""

    places: NDArray[np.float64]
    radii: NDArray[np.float64]
    has_antigen: NDArray[np.bool_]

    def rows(self) -> list[tuple[float, float, float, int, int, int]]:
        """Return x, y, size, r, g and b of each node."""
        places, radii = self.places.round(2).tolist(), self.radii.round(2).tolist()
        return [
            (x, y, radius, *(ANTIGEN_COLOUR if marked else PLAIN_COLOUR))
            for (x, y), radius, marked in zip(places, radii, self.has_antigen, strict=True)
        ]


def looks_of(contents: Contents, *, seed: int, positions: Positions | None) -> Looks:
    """Return the looks of a graph's nodes, laid out from `seed` unless `positions` are given."""
    nodes = list(contents.graph)
    return Looks(
        graph_places(contents, seed) if positions is None else given_places(positions, nodes),
        radii_for(amounts(contents.node_data, "population")),
        amounts(contents.node_data, "antigen") > 0,
    )


def radii_for(populations: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return radii whose discs grow in area with population, from a size that is still seen."""
    if not populations.size or populations.min() == populations.max():
        return np.full(populations.shape, (SMALLEST_RADIUS + LARGEST_RADIUS) / 2)
    return radii_of_shares(populations / populations.max())


def radii_of_shares(shares: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the radii for shares, from 0 to 1, of the largest amount."""
    areas = SMALLEST_RADIUS**2 + (LARGEST_RADIUS**2 - SMALLEST_RADIUS**2) * shares
    return np.asarray(np.sqrt(areas))
