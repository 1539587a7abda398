"""The compiled integrator.

A clone whose field cannot reach an edge of the window during a span obeys a linear equation,
which is solved exactly. The others take small steps, in which g is the share of the step that the
field spends in the window. For a field that keeps crossing an edge, the jump of g becomes a ramp.
The ramp is placed so that a clone exactly on the edge stands still, which keeps every state of
rest exact, and it is read one step ahead, which makes chatter die out.

An implicit method would also hold clones on edges that they really fall off: with a zero
diagonal, much of the sliding is unstable.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from idiograph.base.arrays import Floats, Mask
from idiograph.base.compiled import compiled, inlined

Indices = NDArray[np.uint64]  # They are unsigned, so numba does not check for negative ones.

LARGEST = 1e300
RAMP_STEPS = 2  # A narrower ramp would make the steps unstable.
_RECENT_STEPS = 64  # A field that crosses an edge twice within this many steps is sliding.
_MEMORY_STEPS = 512  # A sliding field keeps its ramp until it has been off it for this long.
_CROSSED, _SLID = 0, 1
_STEPS_PER_SPAN = 512
_WORK_PER_CALL = 2e7  # This counts multiplications. Python sees Ctrl-C between calls.
_WORK_PER_CLONE = 20


class Rates(NamedTuple):
    """The constants of the equation, and the solver's step."""

    influx: float
    proliferation: float
    death: float
    window_low: float
    window_high: float
    step: float


class Links(NamedTuple):
    """A matrix in compressed sparse rows."""

    starts: Indices
    columns: Indices
    weights: Floats


@compiled
def advance(
    links: Links, rates: Rates, x: Floats, ages: Floats, time: float, end: float
) -> tuple[float, bool]:
    """Move `x` from `time` towards `end`; return the time reached and whether all is at rest.

    It stops early after a bounded amount of work, or with an infinite `x` on overflow. `ages` holds
    the time since each clone's field last crossed an edge, and the time since it last slid.
    """
    ones = np.ones_like(x)
    strengths = np.array([_row_product(links, row, ones) for row in range(len(x))])
    fastest = max(rates.proliferation, rates.death)
    pass_work = len(links.weights) + _WORK_PER_CLONE * len(x)
    shortest = rates.step * min(_STEPS_PER_SPAN, 1 + int(_WORK_PER_CALL / pass_work))
    longest = 1 / fastest if fastest > 0 else math.inf
    fields = np.empty_like(x)
    calm = np.empty_like(x)
    work = 0
    while time < end and work < _WORK_PER_CALL:
        for clone in range(len(x)):
            fields[clone] = _row_product(links, clone, x)
            calm[clone] = _time_to_ramp(rates, fields[clone], strengths[clone])
        span = min(max(calm.min(), shortest), longest)
        whole = span <= end - time
        span = min(span, end - time)
        active = (rates.window_low <= fields) & (fields <= rates.window_high)
        moved, cost = _cross_span(links, rates, x, ages, active, calm < span, span)
        time = min(time + span, end) if whole else end
        work += pass_work + cost
        if not x.max() < LARGEST / max(1.0, strengths.max()):
            x[np.argmax(x)] = math.inf
            break
        if whole and not moved:
            return end, True
    return time, False


@inlined
def _row_product(links: Links, row: int, x: Floats) -> float:
    total = 0.0
    for link in range(links.starts[row], links.starts[row + 1]):
        total += links.weights[link] * x[links.columns[link]]
    return total


@inlined
def _time_to_ramp(rates: Rates, field: float, strength: float) -> float:
    """Return a time within which a field cannot reach a ramp, whatever the other clones do."""
    reach = RAMP_STEPS * rates.proliferation * rates.step
    growth = max(rates.proliferation - rates.death, 0.0)
    soonest = math.inf
    for edge in (rates.window_low, rates.window_high):
        if edge == 0:  # No field is below 0.
            continue
        if field < edge * (1 - reach):
            gap, speed = edge * (1 - reach) - field, rates.influx * strength + growth * edge
        elif field > edge * (1 + reach):
            gap, speed = field - edge * (1 + reach), rates.death * field
        else:
            return 0.0
        soonest = min(soonest, gap / speed)
    return soonest


@inlined
def _gain(rate: float, span: float) -> float:
    """Return the change over `span`, per unit of initial slope, under x' = b + rate · x."""
    return math.expm1(rate * span) / rate if rate != 0 else span


@compiled
def _cross_span(
    links: Links, rates: Rates, x: Floats, ages: Floats, active: Mask, near: Mask, span: float
) -> tuple[bool, int]:
    """Move `x` on by `span`; return whether it changed, and the work done."""
    growth = rates.proliferation - rates.death
    slopes = np.empty_like(x)
    for clone in range(len(x)):
        slopes[clone] = rates.influx + (growth if active[clone] else -rates.death) * x[clone]
    members = np.flatnonzero(near)
    stepped, stepped_ages = np.empty(len(members)), np.empty((len(members), 2))
    for place, member in enumerate(members):
        stepped[place] = x[member]
        for event in (_CROSSED, _SLID):
            stepped_ages[place, event] = ages[member, event]
    work = 0
    if len(members):
        inner, outer = _split_fields(links, x, slopes, active, near, members)
        steps = math.ceil(span / rates.step)
        _take_steps(inner, outer, rates, stepped, stepped_ages, span / steps, steps)
        work = 2 * steps * (len(inner.weights) + _WORK_PER_CLONE * len(members))
    gain_off, gain_on = _gain(-rates.death, span), _gain(growth, span)
    moved = False
    place = 0
    for clone in range(len(x)):
        for event in (_CROSSED, _SLID):
            ages[clone, event] = (
                stepped_ages[place, event] if near[clone] else ages[clone, event] + span
            )
        if near[clone]:
            value = stepped[place]
            place += 1
        else:
            value = x[clone] + slopes[clone] * (gain_on if active[clone] else gain_off)
        moved |= value != x[clone]
        x[clone] = value
    return moved, work


@compiled
def _split_fields(
    links: Links, x: Floats, slopes: Floats, active: Mask, near: Mask, members: NDArray[np.intp]
) -> tuple[Links, Floats]:
    """Return the links among the near clones, and what the others add to their fields.

    That part is given as its value now, and its slopes from inactive and from active clones.
    """
    places = np.cumsum(near) - 1
    room = 0
    for clone in members:
        room += int(links.starts[clone + 1] - links.starts[clone])
    starts = np.zeros(len(members) + 1, np.uint64)
    columns, weights = np.empty(room, np.uint64), np.empty(room)
    outer = np.zeros((len(members), 3))
    count = 0
    for place, clone in enumerate(members):
        for link in range(links.starts[clone], links.starts[clone + 1]):
            other, weight = links.columns[link], links.weights[link]
            if near[other]:
                columns[count], weights[count] = places[other], weight
                count += 1
            else:
                outer[place, 0] += weight * x[other]
                outer[place, 2 if active[other] else 1] += weight * slopes[other]
        starts[place + 1] = count
    return Links(starts, columns[:count], weights[:count]), outer


@compiled
def _take_steps(
    inner: Links, outer: Floats, rates: Rates, x: Floats, ages: Floats, step: float, steps: int
) -> None:
    """Take steps, each with the g that a trial step suggests."""
    growth = rates.proliferation - rates.death
    step_off, step_on = _gain(-rates.death, step), _gain(growth, step)
    factor_off, factor_on = 1 - rates.death * step_off, 1 + growth * step_on
    pull = step / (RAMP_STEPS * rates.step)
    reach = RAMP_STEPS * rates.proliferation * rates.step
    recent, memory = _RECENT_STEPS * rates.step, _MEMORY_STEPS * rates.step
    trial, depths = np.empty_like(x), np.empty_like(x)
    off = on = 0.0  # These are the gains since the span began.
    for _ in range(steps):
        for is_trial in (True, False):
            source, target = (x, trial) if is_trial else (trial, x)
            for clone in range(len(x)):
                field = outer[clone, 0] + outer[clone, 1] * off + outer[clone, 2] * on
                depth = _depth(rates, field + _row_product(inner, clone, source))
                if is_trial:
                    depths[clone] = depth
                    if abs(depth) > reach:  # Slow chatter never gets that far from the edge.
                        ages[clone, _CROSSED] += step
                    ages[clone, _SLID] += step
                least = (rates.influx - rates.death * x[clone]) * step_off
                most = (rates.influx + growth * x[clone]) * step_on
                if ages[clone, _SLID] < memory:
                    change = min(max(0.0, least), most) + pull * depth * x[clone]
                    change = min(max(change, least), most)
                    if abs(depth) <= reach:
                        ages[clone, _SLID] = 0
                elif (depth >= 0) == (depths[clone] >= 0):
                    change = most if depth >= 0 else least
                else:
                    share = max(depth, depths[clone]) / abs(depth - depths[clone])
                    change = least + share * (most - least)
                    if ages[clone, _CROSSED] < recent:
                        ages[clone, _SLID] = 0
                    ages[clone, _CROSSED] = 0
                target[clone] = x[clone] + change
            if is_trial:
                off, on = step_off + factor_off * off, step_on + factor_on * on


@inlined
def _depth(rates: Rates, field: float) -> float:
    """Return how far a field is inside the window, as a share of the nearer edge."""
    depth = (rates.window_high - field) * (1 / rates.window_high)
    if rates.window_low > 0:
        return min(depth, (field - rates.window_low) * (1 / rates.window_low))
    return depth
