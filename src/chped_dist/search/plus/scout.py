"""A dispatch that is changed a few outputs at a time, evaluating only what changed."""

from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    CROSS,
    LEFT_SLOPE,
    LINEAR,
    LOWER,
    QUADRATIC,
    UPPER,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.cost import emission_change, power_cost
from chped_dist.model.kernels.repair import SETTLED, allowed_power, clip, lossy_step, power_span
from chped_dist.model.system import Floats, Integers
from chped_dist.search.ichho_steps.moves import pick

SLACK_UNITS = 4  # units asked in turn to take up a shortfall
# A move makes three, and so does a slide; a slack unit two for heat, and one for power.
MOST_CHANGES = 6 + 3 * SLACK_UNITS
COST, POWER_SHORT, HEAT_SHORT, EMISSION = range(4)
SUMS = 4
ANYONE: Any = np.intp(-1)  # a plain int would make Numba compile its callees once more


class Scout(NamedTuple):
    x: Floats
    sums: Floats  # COST, POWER_SHORT, HEAT_SHORT and, under a cap, EMISSION of x
    kept: Floats  # the sums before the trial
    changed: Integers  # how many outputs the trial has changed, then which
    before: Floats  # their earlier values
    emits: bool | None  # None compiles emissions away: a mere test for them would slow every trial


def new_scout(emits: bool, size: int = 0) -> Scout:
    sums, log = (np.zeros(SUMS), np.zeros(SUMS)), MOST_CHANGES + 1
    return Scout(np.zeros(size), *sums, np.zeros(log, np.int64), np.zeros(log), emits or None)


@inlined
def moved_to(scout: Scout, x: Floats, sums: Floats) -> Scout:
    """A scout on another dispatch, with the same spare arrays."""
    return Scout(x, sums, scout.kept, scout.changed, scout.before, scout.emits)


@inlined
def delivery(arrays: SystemArrays, x: Floats, i: int) -> tuple[float, float]:
    """How much of a further MW from generator i arrives, and the curvature of its losses."""
    delivered, curvature = 1.0 - arrays.loss_vector[i], 0.0
    for j in range(len(arrays.loss_matrix)):
        delivered -= 2.0 * arrays.loss_matrix[i, j] * x[j]
        curvature = arrays.loss_matrix[i, i]
    return delivered, curvature


@inlined
def _add_emission(
    emits: bool | None, arrays: SystemArrays, sums: Floats, i: int, old: float, new: float
) -> None:
    if emits is not None:
        emitted = emission_change(arrays.outputs, i, old, new)
        sums[EMISSION] += emitted
        sums[COST] += arrays.emission_price * emitted


@inlined
def put(arrays: SystemArrays, scout: Scout, i: int, value: float) -> None:
    """Set one output, keeping the sums up to date and the old value for `undo`."""
    x, outputs, old = scout.x, arrays.outputs, scout.x[i]
    step = value - old
    if i < arrays.powers:
        cost = power_cost(arrays.pieces, outputs, i, value)
        scout.sums[COST] += cost - power_cost(arrays.pieces, outputs, i, old)
    else:
        rate = outputs[i, LINEAR] + outputs[i, QUADRATIC] * (old + value)
        if i < arrays.generators:
            rate += outputs[i, CROSS] * x[i + arrays.chps]
        elif i < arrays.generators + arrays.chps:
            rate += outputs[i - arrays.chps, CROSS] * x[i - arrays.chps]
        scout.sums[COST] += rate * step
    _add_emission(scout.emits, arrays, scout.sums, i, old, value)
    if i >= arrays.generators:
        scout.sums[HEAT_SHORT] -= step
    elif arrays.lossy:
        delivered, curvature = delivery(arrays, x, i)
        scout.sums[POWER_SHORT] -= step * (delivered - curvature * step)
    else:
        scout.sums[POWER_SHORT] -= step
    count = scout.changed[0] + 1
    scout.changed[0], scout.changed[count], scout.before[count] = count, i, old
    x[i] = value


@inlined
def _copy_sums(emits: bool | None, target: Floats, source: Floats) -> None:
    for k in range(EMISSION):
        target[k] = source[k]
    if emits is not None:
        target[EMISSION] = source[EMISSION]


@inlined
def begin_trial(scout: Scout) -> None:
    scout.changed[0] = 0
    _copy_sums(scout.emits, scout.kept, scout.sums)


@inlined
def undo(scout: Scout) -> None:
    _copy_sums(scout.emits, scout.sums, scout.kept)
    for k in range(scout.changed[0], 0, -1):
        scout.x[scout.changed[k]] = scout.before[k]


@inlined
def put_power(arrays: SystemArrays, scout: Scout, i: int, wanted: float) -> None:
    """Bring generator i as near to `wanted` as it may go at its present heat."""
    if i < arrays.powers:
        value = allowed_power(arrays, i, wanted)
    else:
        low, high = power_span(arrays, i - arrays.powers, wanted, scout.x[i + arrays.chps])
        value = clip(wanted, low, high)
    if value != scout.x[i]:
        put(arrays, scout, i, value)


@inlined
def put_heat(arrays: SystemArrays, scout: Scout, i: int, wanted: float) -> None:
    """Bring heat output i as near to `wanted` as it may go. A CHP unit on a side slides along."""
    heat, old_heat = clip(wanted, arrays.outputs[i, LOWER], arrays.outputs[i, UPPER]), scout.x[i]
    if heat == old_heat:
        return
    put(arrays, scout, i, heat)
    unit = i - arrays.generators
    if unit < arrays.chps:
        power = scout.x[i - arrays.chps]
        old_low, old_high = power_span(arrays, unit, power, old_heat)
        low, high = power_span(arrays, unit, power, heat)
        value = clip(power, low, high)
        if old_high - old_low > SETTLED:
            value = low if power <= old_low + SETTLED else value
            value = high if power >= old_high - SETTLED else value
        if value != power:
            put(arrays, scout, i - arrays.chps, value)


@inlined
def _slide_along_a_line(
    lines: Integers | None, arrays: SystemArrays, scout: Scout, rng: np.random.Generator
) -> None:
    """A back-pressure unit takes up the shortfall of power, and a boiler its heat."""
    if lines is not None:
        boilers, x = arrays.generators + arrays.chps, scout.x
        if len(lines) and boilers < arrays.size and abs(scout.sums[POWER_SHORT]) > SETTLED:
            unit, boiler = lines[pick(rng, 0, len(lines))], pick(rng, boilers, arrays.size)
            delivered, curvature = delivery(arrays, x, arrays.powers + unit)
            step = lossy_step(scout.sums[POWER_SHORT], delivered, curvature)
            heat = arrays.generators + unit
            slope = arrays.slabs[arrays.slab_starts[unit], LEFT_SLOPE]
            put_heat(arrays, scout, heat, x[heat] + step / slope)
            put_heat(arrays, scout, boiler, x[boiler] + scout.sums[HEAT_SHORT])


@internal
def rebalance(
    arrays: SystemArrays,
    scout: Scout,
    rng: np.random.Generator,
    power_slack_unit: int,
    heat_slack_unit: int,
) -> tuple[bool, int, int]:
    """Let the slack units named, then random ones, take up the shortfalls: heat first, then power.

    Return whether both balances now hold, and the last slack units.
    """
    sums = scout.sums
    for turn in range(SLACK_UNITS):
        if abs(sums[HEAT_SHORT]) <= SETTLED:
            break
        if turn or heat_slack_unit == ANYONE:
            heat_slack_unit = pick(rng, arrays.generators, arrays.size)
        put_heat(arrays, scout, heat_slack_unit, scout.x[heat_slack_unit] + sums[HEAT_SHORT])
    for turn in range(SLACK_UNITS):
        step = sums[POWER_SHORT]
        if abs(step) <= SETTLED:
            break
        if turn or power_slack_unit == ANYONE:
            power_slack_unit = pick(rng, 0, arrays.generators)
        if arrays.lossy:
            delivered, curvature = delivery(arrays, scout.x, power_slack_unit)
            step = lossy_step(step, delivered, curvature)
        put_power(arrays, scout, power_slack_unit, scout.x[power_slack_unit] + step)
    _slide_along_a_line(arrays.lines, arrays, scout, rng)
    balanced = abs(sums[POWER_SHORT]) <= SETTLED and abs(sums[HEAT_SHORT]) <= SETTLED
    return balanced, power_slack_unit, heat_slack_unit
