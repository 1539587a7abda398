"""Compiled passes over weights that only read them. A run's history asks for them at every step."""

import math
from typing import Any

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


# In the scans below, the pairs of a source have the ids from starts[source] to starts[source + 1].


@compiled
def find_pairs(starts: Integers, targets: Any, sources: Integers, wanted: Any) -> Integers:
    """Return the id of each pair of `sources` and `wanted` targets, or −1 if there is none."""
    ids = np.empty(len(sources), np.int64)
    for index, source in enumerate(sources):
        first, stop = starts[source], starts[source + 1]
        pair = first + np.searchsorted(targets[first:stop], wanted[index])
        ids[index] = pair if pair < stop and targets[pair] == wanted[index] else -1
    return ids


@compiled
def fold_by_cluster(starts: Integers, targets: Any, values: Any, into: bool, add: bool) -> Floats:
    """Return the sum, or else the largest, of the values [time, pair] of each cluster."""
    found = np.zeros((len(values), len(starts) - 1))
    for time, row in enumerate(values):
        totals = found[time]
        for source in range(len(totals)):
            for pair in range(starts[source], starts[source + 1]):
                owner = targets[pair] if into else source
                totals[owner] = totals[owner] + row[pair] if add else max(totals[owner], row[pair])
    return found


@compiled
def mark_at_least(
    starts: Integers, targets: Any, weights: Floats, least: Floats, into: bool
) -> Mask:
    """Mark the positive weights [time, pair] that reach their cluster's limit [time, cluster]."""
    masks = np.empty(weights.shape, np.bool_)
    for time, row in enumerate(weights):
        limits, kept = least[time], masks[time]
        for source in range(len(limits)):
            for pair in range(starts[source], starts[source + 1]):
                kept[pair] = row[pair] >= max(limits[targets[pair] if into else source], _SMALLEST)
    return masks


@compiled
def follow_listed_leaders(
    starts: Integers, targets: Any, weights: Floats, into: bool, earlier: Integers, share: float
) -> Integers:
    """Return each cluster's leader in weights [time, pair]; see `Pairs.leaders`."""
    leaders = np.full((len(weights), len(earlier)), -1)
    for time, row in enumerate(weights):
        before, now = leaders[time - 1] if time else earlier, leaders[time]
        heaviest, held = np.zeros(len(now)), np.zeros(len(now))
        for source in range(len(now)):
            for pair in range(starts[source], starts[source + 1]):
                target = np.int64(targets[pair])
                owner, other = (target, source) if into else (source, target)
                if row[pair] > heaviest[owner]:
                    heaviest[owner], now[owner] = row[pair], other
                if other == before[owner]:
                    held[owner] = row[pair]
        for cluster in range(len(now)):
            if heaviest[cluster] > 0 and held[cluster] >= share * heaviest[cluster]:
                now[cluster] = before[cluster]
    return leaders
