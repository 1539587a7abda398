"""The step of a network with a fixed set of pairs.

Weights lie in one array, source by source. So h⁻ is a sum along a source's pairs, and all that
crosses between sources is each target's largest stimulus. A maximum does not depend on order, so
threads that take whole blocks of sources cannot change a bit.

Once a network has settled, only a tenth of its pairs are within the window. The others need no
second cluster: they get their noise and are clipped, in vectors. Those vectors also leave one bit
for each pair that says whether it is within the window, and only these pairs visit their targets.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from idiograph.base.arrays import Floats, Integers
from idiograph.base.compiled import compiled, inlined
from idiograph.model.kernels.clusters import (
    Flag,
    Kernel,
    Rates,
    Rows,
    RuledEdge,
    aligned_zeros,
    cluster_arrays,
    copy,
    keep_traces,
    update_clusters,
)
from idiograph.model.kernels.lanes import (
    BYTES_AT_ONCE,
    append_places,
    call_rule,
    fill_bytes,
    load,
    prefetch,
    splat,
    store,
    store_bits,
    where,
    width,
)
from idiograph.model.kernels.noise import BLOCK, DRAW_SPAN, KEY_WORDS, draw, start_generators
from idiograph.model.precision import Precision

_CHUNK = 2048  # pairs that go through all stages together, and stay in the CPU's first cache
_ROOM = _CHUNK + 2 * BYTES_AT_ONCE  # of each scratch array: vectors write past a chunk's end
_GAIN, _RESCALE, _POPULATION, _PEAK, _ENTRY = range(5)  # a target's entry fits in one cache line
# For each byte, the places of its set bits.
_PLACES = np.array(
    [[*np.flatnonzero([byte >> bit & 1 for bit in range(8)]), *[0] * 8][:8] for byte in range(256)],
    np.uint16,
).ravel()


class Workspace(NamedTuple):
    """The arrays that the kernel changes in place. Two-dimensional ones are flattened."""

    populations: Floats
    antigen: Floats
    held: Floats
    drive: Floats
    strongest: Floats
    parameters: Floats
    fields: Floats
    starts: Integers  # [source]: the id of its first pair
    targets: NDArray[np.int32]  # [pair]
    weights: Floats  # [pair]
    inhibition: Floats  # [source]: h⁻, in float64
    within: NDArray[np.uint8]  # a bit for each pair; `_chunk_at` says where a block's begin
    entries: Floats  # [share, target, _ENTRY]: what the pairs read of their targets, and the peaks
    places: NDArray[np.uint16]  # `_PLACES`
    # The scratch of each share, for the chunk at hand.
    listed: NDArray[np.uint16]  # two lists of the places in a chunk of the pairs within the window
    owners: NDArray[np.uint8]  # each pair's source, counted from the block's first
    values: Floats  # each pair's x + a, and for a rule the weights, stimuli and factors of a list
    failed: Integers  # [share, 2]: the first pair and the count of a list on which a rule failed


class SparseKernel(Kernel):
    """The kernel of `FixedPairs`. Each share is a range of blocks of sources."""

    lists_edges = True

    def __init__(
        self, starts: Integers, targets: NDArray[np.int32], precision: Precision, threads: int
    ) -> None:
        clusters, size, real = len(starts) - 1, len(targets), precision.real
        blocks = -(-clusters // BLOCK)
        # Each share has its own entry for every target, which pays only if it has many pairs.
        self.shares = shares = min(threads, blocks, max(4, size // (8 * clusters)))
        work_before = starts[:-1:BLOCK] + 4 * BLOCK * np.arange(blocks)
        wanted = np.arange(shares) * (size + 4 * clusters) / shares
        self._bounds = [*np.searchsorted(work_before, wanted).tolist(), blocks]
        self.work = Workspace(
            **cluster_arrays(clusters, clusters, real),
            starts=starts,
            targets=targets,
            weights=aligned_zeros(size + precision.lanes, real),
            inhibition=np.zeros(clusters),
            within=np.zeros(size // 8 + 2 * blocks + 2, np.uint8),
            entries=aligned_zeros(shares * clusters * _ENTRY, real),
            places=_PLACES,
            listed=np.zeros(2 * shares * _ROOM, np.uint16),
            owners=np.zeros(shares * _ROOM, np.uint8),
            values=aligned_zeros(shares * 4 * _ROOM, real),
            failed=np.zeros(2 * shares, np.int64),
        )
        self.weights = self.work.weights[:size]

    def update(self, rates: Rates, time: int) -> bool:
        return _update(self.work, rates, time)

    def sweep(self, rates: Rates, seed: Any, time: int, share: int, learn: bool) -> bool:
        first, stop = self._bounds[share : share + 2]
        return _sweep(self.work, rates, seed, time, share, first, stop, learn)

    def advance(self, rates: Rates, seed: Any, time: int, stop: int, rows: Rows) -> int:
        return _advance(self.work, rates, seed, time, stop, rows)

    def failed_edges(self, time: int) -> Iterator[RuledEdge]:
        work = self.work
        for share in np.flatnonzero(work.failed[1::2])[:1]:
            first, count = work.failed[2 * share : 2 * share + 2]
            ids = first + work.listed[2 * share * _ROOM :][:count].astype(np.int64)
            sources, targets = np.searchsorted(work.starts, ids, "right") - 1, work.targets[ids]
            weights, stimuli, factors = work.values.reshape(-1, 4, _ROOM)[share, 1:, :count]
            columns = sources, targets, weights, stimuli, work.strongest[targets], factors
            yield from map(RuledEdge, *(column.tolist() for column in columns))


@inlined
def _chunk_at(work: Workspace, block: int, first: int, stop: int) -> tuple[int, int, int]:
    """Return the block, the size and the first byte of the chunk that begins at the pair `first`.

    The search begins at `block`. The size is 0 if the blocks before `stop` have no more pairs.
    """
    while block < stop:
        begin = work.starts[block * BLOCK]
        end = work.starts[min((block + 1) * BLOCK, len(work.populations))]
        if first < end:  # No two blocks share a byte, since two threads may have them.
            return block, min(_CHUNK, end - first), 2 * (begin // 16 + block) + (first - begin) // 8
        block += 1
    return block, 0, 0


@inlined
def _list_pairs(work: Workspace, byte: int, size: int, listed: Any) -> int:
    """List which of `size` pairs are within the window, and return how many they are."""
    bits, count = work.within[byte : byte + (size + 7) // 8], 0
    for index in range(len(bits)):
        count = append_places(listed, count, work.places, bits[index], 8 * index)
    return count


@inlined
def _spread_sources(
    work: Workspace, source: int, first: int, size: int, drive: Floats, drives: Floats, owners: Any
) -> int:
    """Note each pair's source and its x + a, and return the source of the chunk's last pair."""
    while True:
        begin, end = max(work.starts[source] - first, 0), work.starts[source + 1] - first
        for place in range(begin, min(end, size), width(drives)):
            store(drives, place, splat(drives, np.float64(drive[source])))
        for place in range(begin, min(end, size), BYTES_AT_ONCE):
            fill_bytes(owners, place, source % BLOCK)
        if end >= size:
            return source
        source += 1


@inlined
def _fill_entries(work: Workspace, rates: Rates, entries: Floats) -> None:
    for target in range(len(work.populations)):
        top, entry = work.strongest[target], _ENTRY * target
        rescale = rates.rescale if top < rates.tiny else 1.0
        gain = top if rates.rule else rates.plasticity / (top * rescale)
        entries[entry + _GAIN] = gain if top > 0 else 0.0
        entries[entry + _RESCALE] = rescale if top > 0 else 0.0
        entries[entry + _POPULATION], entries[entry + _PEAK] = work.populations[target], 0.0


@inlined
def _learn(
    rates: Rates,
    weights: Floats,
    targets: Any,
    listed: Any,
    owners: Any,
    drive: Floats,
    entries: Floats,
) -> None:
    """Multiply the listed weights by the paper's factor. `drive` begins with the block's."""
    base = weights.dtype.type(1.0 - rates.pivot * rates.plasticity)
    if rates.window_low >= rates.tiny:  # Then no target's largest stimulus is tiny, or 0.
        for place in listed:
            weight, entry = weights[place], _ENTRY * np.uint32(targets[place])
            weights[place] = (
                weight * drive[owners[place]] * entries[entry + _GAIN] + base
            ) * weight
        return
    for place in listed:
        weight, entry = weights[place], _ENTRY * np.uint32(targets[place])
        if entries[entry + _RESCALE] > 0:
            stimulus = weight * drive[owners[place]] * entries[entry + _RESCALE]
            weights[place] = (stimulus * entries[entry + _GAIN] + base) * weight


@inlined
def _add_noise(
    work: Workspace,
    rates: Rates,
    generators: Any,
    weights: Floats,
    targets: Any,
    size: int,
    byte: int,
    drives: Floats,
    entries: Floats,
    coming: Any,
    learn: Flag,
) -> Any:
    """Add noise to a chunk and clip it if `learn`, and mark the pairs within the window.

    `coming` lists the pairs of the next chunk that are within the window.
    """
    lanes, zero, least = width(weights), splat(weights, 0.0), splat(weights, rates.least_weight)
    scale, limit = splat(weights, rates.mutation / DRAW_SPAN), splat(weights, rates.max_weight)
    low, high = splat(weights, rates.window_low), splat(weights, rates.window_high)
    for place in range(0, size, lanes):
        # This loop waits for no memory, so it fetches what the next chunks will need.
        prefetch(weights, place + _CHUNK)
        prefetch(targets, place + 2 * _CHUNK)
        for index in range(place >> 3, min((place + lanes) >> 3, len(coming))):
            prefetch(entries, _ENTRY * np.int64(np.uint32(targets[size + coming[index]])))
        weight = load(weights, place)
        if learn:
            noise, generators = draw(generators, weights)
            weight = weight + noise * scale
            weight = where(weight > zero, where(weight < least, least, weight), zero)
            weight = where(weight < limit, weight, limit)
            if place + lanes <= size:
                store(weights, place, weight)
            else:  # The other lanes belong to the next block, which another thread may have.
                store(drives, _CHUNK + lanes, weight)
                copy(drives[_CHUNK + lanes :], weights[place:size])
        stimulus = weight * load(drives, place)
        store_bits(work.within, byte + (place >> 3), (low <= stimulus) & (stimulus <= high))
    if size % 8:
        work.within[byte + size // 8] &= (1 << size % 8) - 1
    return generators


@inlined
def _sweep_blocks(
    work: Workspace,
    rates: Rates,
    seed: Any,
    time: int,
    share: int,
    block: int,
    stop: int,
    key: Any,
    learn: Flag,
) -> bool:
    clusters = len(work.populations)
    now, before = work.drive[(time & 1) * clusters :], work.drive[(~time & 1) * clusters :]
    entries = work.entries[share * clusters * _ENTRY :]
    before_step, after_step = (
        work.listed[2 * share * _ROOM :],
        work.listed[(2 * share + 1) * _ROOM :],
    )
    owners, drives = work.owners[share * _ROOM :], work.values[4 * share * _ROOM :]
    _fill_entries(work, rates, entries)
    for source in range(block * BLOCK, min(stop * BLOCK, clusters)):
        work.inhibition[source] = 0.0
    first, source = work.starts[min(block * BLOCK, clusters)], 0
    generators = start_generators(seed, time - 1, block, key)
    block, size, byte = _chunk_at(work, block, first, stop)
    active = before_step[: _list_pairs(work, byte, size, before_step)]
    while size:
        if first == work.starts[block * BLOCK]:
            generators, source = start_generators(seed, time - 1, block, key), block * BLOCK
        weights, targets = work.weights[first:], work.targets[first:]
        inhibition, earlier = work.inhibition[block * BLOCK :], before[block * BLOCK :]
        source = _spread_sources(work, source, first, size, now, drives, owners)
        if learn and not rates.rule:
            _learn(rates, weights, targets, active, owners, earlier, entries)
        elif learn and not _learn_by_rule(
            work, rates, first, active, owners, earlier, entries, share
        ):
            return False
        block, next_size, next_byte = _chunk_at(work, block, first + size, stop)
        active = before_step[: _list_pairs(work, next_byte, next_size, before_step)]
        generators = _add_noise(
            work, rates, generators, weights, targets, size, byte, drives, entries, active, learn
        )
        for place in after_step[: _list_pairs(work, byte, size, after_step)]:
            weight, entry = weights[place], _ENTRY * np.uint32(targets[place])
            inhibition[owners[place]] += weight * entries[entry + _POPULATION]
            peak, stimulus = entries[entry + _PEAK], weight * drives[place]
            entries[entry + _PEAK] = peak if peak > stimulus else stimulus
        first, size, byte = first + size, next_size, next_byte
    return True


@inlined
def _learn_by_rule(
    work: Workspace,
    rates: Rates,
    first: int,
    listed: Any,
    owners: Any,
    drive: Floats,
    entries: Floats,
    share: int,
) -> bool:
    """Multiply the listed weights by a rule's factors. Return False if it failed."""
    weights, targets, room = work.weights[first:], work.targets[first:], 4 * share * _ROOM
    given, stimuli = work.values[room + _ROOM :], work.values[room + 2 * _ROOM :]
    factors = work.values[room + 3 * _ROOM :]  # They begin as each target's largest stimulus.
    for index, place in enumerate(listed):
        given[index], stimuli[index] = weights[place], weights[place] * drive[owners[place]]
        factors[index] = entries[_ENTRY * np.uint32(targets[place]) + _GAIN]
    if not call_rule(rates.rule, given, stimuli, factors, len(listed), 0.0, work.parameters):
        work.failed[2 * share], work.failed[2 * share + 1] = first, len(listed)
        return False
    for index, place in enumerate(listed):
        weights[place] = factors[index] * given[index]
    return True


@compiled
def _sweep(
    work: Workspace,
    rates: Rates,
    seed: Any,
    time: int,
    share: Any,
    first: Any,
    stop: int,
    learn: Flag,
) -> bool:
    key = np.empty(KEY_WORDS, np.uint64)
    return _sweep_blocks(work, rates, seed, time, share, first, stop, key, learn)


@inlined
def _sum_stimuli(work: Workspace, time: int) -> None:
    """Gather h⁺. It crosses between sources, so one thread adds it, in the order of the pairs."""
    clusters, fields, listed = len(work.populations), work.fields, work.listed
    for target in range(clusters):
        fields[target] = 0.0
    drive = work.drive[(time & 1) * clusters :]
    block = source = first = work.starts[0]  # This is 0, but a literal would be compiled anew.
    block, size, byte = _chunk_at(work, block, first, -(-clusters // BLOCK))
    while size:
        weights, targets = work.weights[first:], work.targets[first:]
        source = _spread_sources(work, source, first, size, drive, work.values, work.owners)
        for place in listed[: _list_pairs(work, byte, size, listed)]:
            fields[np.uint32(targets[place])] += weights[place] * work.values[place]
        first += size
        block, size, byte = _chunk_at(work, block, first, -(-clusters // BLOCK))


@compiled
def _update(work: Workspace, rates: Rates, time: int) -> bool:
    strongest = work.strongest
    for share in range(len(work.failed) // 2):
        entries = work.entries[share * len(strongest) * _ENTRY :]
        for target in range(len(strongest)):
            peak = entries[_ENTRY * target + _PEAK]
            strongest[target] = max(peak, strongest[target]) if share else peak
    if rates.cluster_rule:
        _sum_stimuli(work, time - 1)
    return update_clusters(work, rates, time)


@compiled
def _advance(work: Workspace, rates: Rates, seed: Any, time: int, stop: int, rows: Rows) -> int:
    blocks, zero = -(-len(work.populations) // BLOCK), np.intp(0)
    for row in range(stop - time):
        now = time + row + 1
        if not _update(work, rates, now):
            return now - 1
        if not _sweep(work, rates, seed, now, zero, zero, blocks, np.bool_(True)):
            return now - 1
        keep_traces(work, rows, row)
        if len(rows.weights):
            copy(work.weights, rows.weights[row])
    return stop
