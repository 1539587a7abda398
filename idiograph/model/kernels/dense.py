"""The step of a network in which every pair can be an edge.

Weights are held with one padded row per *target*. A single pass over them writes w(t+1) and
gathers what the next step needs: h⁻, which then adds lane by lane, and each target's largest
stimulus. h⁻ is summed within fixed blocks of rows and then across blocks, so threads that take
whole blocks cannot change a bit of it. numba compiles this source once for each precision.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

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
    call_rule,
    largest,
    load,
    prefetch,
    splat,
    store,
    total,
    where,
    width,
)
from idiograph.model.kernels.noise import (
    BLOCK,
    DRAW_SPAN,
    KEY_WORDS,
    draw,
    padded,
    start_generators,
)
from idiograph.model.precision import Precision

# The CPU's own prefetching falls behind once the weights outgrow its cache.
_VECTORS_AHEAD = 64


class Workspace(NamedTuple):
    """The arrays that the kernel changes in place. Two-dimensional ones are flattened."""

    populations: Floats
    antigen: Floats
    held: Floats
    drive: Floats
    strongest: Floats
    parameters: Floats
    fields: Floats
    weights: Floats  # [target, source]
    inhibition: Floats  # [block, source]: the parts of h⁻
    ceiling: Floats  # max_weight, but 0 in the middle: a window on it keeps the diagonal at 0
    factors: Floats  # [block, source]: what a compiled rule gave for the block's latest row
    failed: Integers  # [block]: the target for which it gave no finite factors, or −1


class DenseKernel(Kernel):
    """The kernel of `AllPairs`. Each share is a range of blocks of targets."""

    def __init__(self, clusters: int, precision: Precision, threads: int) -> None:
        stride, blocks, real = padded(clusters, precision), -(-clusters // BLOCK), precision.real
        self.work = Workspace(
            **cluster_arrays(clusters, stride, real),
            weights=aligned_zeros(clusters * stride, real),
            inhibition=aligned_zeros(blocks * stride, real),
            ceiling=np.empty(2 * stride, real),
            factors=aligned_zeros(blocks * stride, real),
            failed=np.full(blocks, -1),
        )
        self.weights = self.work.weights.reshape(clusters, stride)[:, :clusters].T
        self.shares = min(threads, blocks)
        self._bounds = [blocks * share // self.shares for share in range(self.shares + 1)]

    def take_up(self, rates: Rates) -> None:
        ceiling = self.work.ceiling
        ceiling[:], ceiling[len(ceiling) // 2] = rates.max_weight, 0.0

    def update(self, rates: Rates, time: int) -> bool:
        return _update(self.work, rates, time)

    def sweep(self, rates: Rates, seed: Any, time: int, share: int, learn: bool) -> bool:
        first, stop = self._bounds[share : share + 2]
        return _sweep(self.work, rates, seed, time, first, stop, learn)

    def advance(self, rates: Rates, seed: Any, time: int, stop: int, rows: Rows) -> int:
        return _advance(self.work, rates, seed, time, stop, rows)

    def failed_edges(self, time: int) -> Iterator[RuledEdge]:
        work = self.work
        for block in np.flatnonzero(work.failed >= 0)[:1]:
            target, factors = int(work.failed[block]), work.factors.reshape(len(work.failed), -1)
            weights, top = self.weights[:, target], float(work.strongest[target])
            row = zip(weights, weights * self.drive(time), factors[block], strict=False)
            for source, (weight, stimulus, factor) in enumerate(row):
                yield RuledEdge(source, target, float(weight), float(stimulus), top, factor)


@inlined
def _within(stimulus: Any, work: Workspace, rates: Rates, guarded: Flag) -> Any:
    above = splat(work.weights, rates.window_low) <= stimulus
    return above & (stimulus <= splat(work.weights, rates.window_high)) if guarded else above


@inlined
def _sweep_block(
    work: Workspace,
    rates: Rates,
    generators: Any,
    time: int,
    block: int,
    learn: Flag,
    guarded: Flag,
    ruled: Flag,
) -> None:
    """Bring a block's weights to `time` if `learn`, and gather its fields for that time.

    Unless `guarded`, no stimulus is above the window, and no stimulus or weight is tiny.
    """
    populations, _, _, drive, strongest, values, _, weights, inhibition, ceiling, factors, _ = work
    clusters, stride, lanes = len(populations), len(drive) // 2, width(weights)
    now, before, part = (time & 1) * stride, (~time & 1) * stride, block * stride
    zero, noise_scale = splat(weights, 0.0), splat(weights, rates.mutation / DRAW_SPAN)
    least, base = splat(weights, rates.least_weight), 1.0 - rates.pivot * rates.plasticity
    for source in range(0, stride, lanes):
        store(inhibition, part + source, zero)

    for target in range(block * BLOCK, min((block + 1) * BLOCK, clusters)):
        top, row = strongest[target], target * stride
        rescale = rates.rescale if guarded and top < rates.tiny else 1.0
        gain = splat(weights, rates.plasticity / (top * rescale) if top > 0 else 0.0)
        offset = splat(weights, base if top > 0 else 1.0)
        population, peak = splat(weights, populations[target]), zero
        by_rule = ruled and top > 0
        if by_rule and not call_rule(
            rates.rule, weights[row:], drive[before:], factors[part:], target, top, values
        ):
            work.failed[block] = target
            return
        for source in range(0, stride, lanes):
            prefetch(weights, row + source + _VECTORS_AHEAD * lanes)
            weight = load(weights, row + source)
            if learn:
                if by_rule:
                    weight = load(factors, part + source) * weight
                elif not ruled:
                    stimulus = weight * load(drive, before + source)
                    factor = stimulus * splat(weights, rescale) * gain + offset
                    weight = where(_within(stimulus, work, rates, guarded), factor * weight, weight)
                noise, generators = draw(generators, weights)
                weight = weight + noise * noise_scale
                raised = where(weight < least, least, weight) if guarded else weight
                limit = load(ceiling, stride - target + source)
                weight = where(weight > zero, raised, zero)
                weight = where(weight < limit, weight, limit)
                store(weights, row + source, weight)
            stimulus = weight * load(drive, now + source)
            active = _within(stimulus, work, rates, guarded)
            term = where(active, weight * population, zero)
            store(inhibition, part + source, load(inhibition, part + source) + term)
            if guarded:
                stimulus = where(active, stimulus, zero)
            peak = where(peak > stimulus, peak, stimulus)
        top = largest(peak)
        strongest[target] = top if top >= rates.window_low else 0.0


@inlined
def _sum_stimuli(work: Workspace, rates: Rates, time: int, block: int) -> None:
    """Gather h⁺ of a block's targets: lane by lane along each row, and then across the lanes."""
    weights, stride = work.weights, len(work.drive) // 2
    zero, drive = splat(weights, 0.0), work.drive[(time & 1) * stride :]
    for target in range(block * BLOCK, min((block + 1) * BLOCK, len(work.populations))):
        field = zero
        for source in range(0, stride, width(weights)):
            stimulus = load(weights, target * stride + source) * load(drive, source)
            field = field + where(_within(stimulus, work, rates, np.True_), stimulus, zero)
        work.fields[target] = total(field)


@compiled
def _sweep(
    work: Workspace, rates: Rates, seed: Any, time: int, first: Any, stop: int, learn: Flag
) -> bool:
    guarded = time <= rates.unclipped_at + 1 or rates.window_low < rates.tiny
    guarded |= rates.least_weight > 0 and rates.mutation == 0  # noise keeps weights above it
    for drive in work.drive:
        guarded |= drive * rates.max_weight > rates.window_high
    key, yes, no = np.empty(KEY_WORDS, np.uint64), np.True_, np.False_
    for block in range(first, stop):
        generators = start_generators(seed, time - 1, block, key)
        # Constant flags give each case a loop of its own, free of branches.
        if not learn:
            _sweep_block(work, rates, generators, time, block, no, yes, no)
        elif rates.rule:
            _sweep_block(work, rates, generators, time, block, yes, yes, yes)
        elif guarded:
            _sweep_block(work, rates, generators, time, block, yes, yes, no)
        else:
            _sweep_block(work, rates, generators, time, block, yes, no, no)
        if work.failed[block] >= 0:
            return False
        if rates.cluster_rule:
            _sum_stimuli(work, rates, time, block)
    return True


@compiled
def _update(work: Workspace, rates: Rates, time: int) -> bool:
    inhibition, stride = work.inhibition, len(work.drive) // 2
    for part in range(stride, len(inhibition), stride):
        for source in range(0, stride, width(inhibition)):
            store(inhibition, source, load(inhibition, source) + load(inhibition, part + source))
    return update_clusters(work, rates, time)


@compiled
def _advance(work: Workspace, rates: Rates, seed: Any, time: int, stop: int, rows: Rows) -> int:
    clusters, stride = len(work.populations), len(work.drive) // 2
    for row in range(stop - time):
        now = time + row + 1
        if not _update(work, rates, now):
            return now - 1
        if not _sweep(work, rates, seed, now, np.intp(0), len(work.failed), np.bool_(True)):
            return now - 1
        keep_traces(work, rows, row)
        if len(rows.weights):
            kept = rows.weights[row]
            for target in range(clusters):
                first = target * clusters
                copy(work.weights[target * stride :], kept[first : first + clusters])
    return stop
