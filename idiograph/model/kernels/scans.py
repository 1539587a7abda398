"""Compiled passes over weights that only read them. A run's history asks for them at every step."""

import math

import numpy as np

from idiograph.base.arrays import Floats, Integers, Mask
from idiograph.base.compiled import compiled

_SMALLEST = math.ulp(0.0)


def locked(weights: Floats) -> Floats:
    """Return weights in the one form for which the scans are compiled: contiguous and read-only."""
    view = np.ascontiguousarray(weights).view()
    view.flags.writeable = False
    return view


@compiled
def mark_strong(rows: Floats, bits: Integers, by_row: bool, f: float, masks: Mask) -> None:
    """Mark the positive weights with at least the share f of their row's, or column's, heaviest.

    `bits` is `rows` read as integers, which order as the weights do and whose maximum vectorises.
    The limit is a float64 in either precision, as it is for a networkx graph.
    """
    clusters = masks.shape[1]
    largest_bits, least = np.zeros(clusters, bits.dtype), np.empty(clusters)
    largest = largest_bits.view(rows.dtype)
    for time in range(len(masks)):
        largest_bits[:] = 0
        for row in range(clusters):
            values, top = bits[time, row], largest_bits[row]
            if by_row:
                for column in range(clusters):
                    top = max(top, values[column])
                largest_bits[row] = top
            else:
                for column in range(clusters):
                    largest_bits[column] = max(largest_bits[column], values[column])
        for node in range(clusters):
            least[node] = max(f * largest[node], _SMALLEST)
        for row in range(clusters):
            weights, kept, limit = rows[time, row], masks[time, row], least[row]
            if by_row:
                for column in range(clusters):
                    kept[column] = weights[column] >= limit
            else:
                for column in range(clusters):
                    kept[column] = weights[column] >= least[column]


@compiled
def follow_leaders(rows: Floats, earlier: Integers, share: float) -> Integers:
    """Return the leading column of each row of weights [time, row, column]; see `Pairs.leaders`."""
    leaders = np.empty(rows.shape[:2], np.int64)
    for time in range(len(rows)):
        for cluster, row in enumerate(rows[time]):
            first, heaviest = -1, 0.0
            for column, weight in enumerate(row):
                if weight > heaviest:
                    first, heaviest = column, weight
            leader = leaders[time - 1, cluster] if time else earlier[cluster]
            stays = leader >= 0 and heaviest > 0 and row[leader] >= share * heaviest
            leaders[time, cluster] = leader if stays else first
    return leaders
