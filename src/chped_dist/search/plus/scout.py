"""A dispatch that is changed a few outputs at a time, pricing only what changed."""

from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.pricing import power_cost
from chped_dist.model.kernels.repair import SETTLED, allowed_power, clip, lossy_step, power_span
from chped_dist.model.kernels.tables import CROSS, LINEAR, LOWER, QUADRATIC, UPPER, Tables
from chped_dist.model.system import Floats, Integers
from chped_dist.search.moves import pick

TAKERS = 4  # units asked in turn to take up a shortfall
MOST_CHANGES = 3 + 3 * TAKERS  # a move makes three; a heat taker two, a power taker one
COST, POWER_SHORT, HEAT_SHORT = range(3)
ANYONE: Any = np.intp(-1)  # a plain int would make Numba compile its callees once more


class Scout(NamedTuple):
    x: Floats
    sums: Floats  # COST, POWER_SHORT and HEAT_SHORT of x
    kept: Floats  # the sums before the trial
    changed: Integers  # how many outputs the trial has changed, then which
    before: Floats  # their earlier values


def new_scout(x: Floats, sums: Floats) -> Scout:
    log = MOST_CHANGES + 1
    return Scout(x, sums, np.zeros(3), np.zeros(log, np.int64), np.zeros(log))


@inlined
def reseat(scout: Scout, x: Floats, sums: Floats) -> Scout:
    """A scout on another dispatch, with the same spare arrays."""
    return Scout(x, sums, scout.kept, scout.changed, scout.before)


@inlined
def delivery(tables: Tables, x: Floats, i: int) -> tuple[float, float]:
    """How much of a further MW from generator i arrives, and the curvature of its losses."""
    delivered, curvature = 1.0 - tables.loss_vector[i], 0.0
    for j in range(len(tables.loss_matrix)):
        delivered -= 2.0 * tables.loss_matrix[i, j] * x[j]
        curvature = tables.loss_matrix[i, i]
    return delivered, curvature


@inlined
def put(tables: Tables, scout: Scout, i: int, value: float) -> None:
    """Set one output, keeping the sums up to date and the old value for `undo`."""
    x, outputs, old = scout.x, tables.outputs, scout.x[i]
    step = value - old
    if i < tables.powers:
        scout.sums[COST] += power_cost(outputs, i, value) - power_cost(outputs, i, old)
    else:
        rate = outputs[i, LINEAR] + outputs[i, QUADRATIC] * (old + value)
        if i < tables.generators:
            rate += outputs[i, CROSS] * x[i + tables.chps]
        elif i < tables.generators + tables.chps:
            rate += outputs[i - tables.chps, CROSS] * x[i - tables.chps]
        scout.sums[COST] += rate * step
    if i >= tables.generators:
        scout.sums[HEAT_SHORT] -= step
    elif tables.lossy:
        delivered, curvature = delivery(tables, x, i)
        scout.sums[POWER_SHORT] -= step * (delivered - curvature * step)
    else:
        scout.sums[POWER_SHORT] -= step
    count = scout.changed[0] + 1
    scout.changed[0], scout.changed[count], scout.before[count] = count, i, old
    x[i] = value


@inlined
def begin_trial(scout: Scout) -> None:
    scout.changed[0] = 0
    for k in range(3):
        scout.kept[k] = scout.sums[k]


@inlined
def undo(scout: Scout) -> None:
    for k in range(3):
        scout.sums[k] = scout.kept[k]
    for k in range(scout.changed[0], 0, -1):
        scout.x[scout.changed[k]] = scout.before[k]


@inlined
def put_power(tables: Tables, scout: Scout, i: int, wanted: float) -> None:
    """Bring generator i as near to `wanted` as it may go at its present heat."""
    if i < tables.powers:
        value = allowed_power(tables, i, wanted)
    else:
        low, high = power_span(tables, i - tables.powers, wanted, scout.x[i + tables.chps])
        value = clip(wanted, low, high)
    if value != scout.x[i]:
        put(tables, scout, i, value)


@inlined
def put_heat(tables: Tables, scout: Scout, i: int, wanted: float) -> None:
    """Bring heat output i as near to `wanted` as it may go. A CHP unit on a side slides along."""
    heat, old_heat = clip(wanted, tables.outputs[i, LOWER], tables.outputs[i, UPPER]), scout.x[i]
    if heat == old_heat:
        return
    put(tables, scout, i, heat)
    unit = i - tables.generators
    if unit < tables.chps:
        power = scout.x[i - tables.chps]
        old_low, old_high = power_span(tables, unit, power, old_heat)
        low, high = power_span(tables, unit, power, heat)
        value = clip(power, low, high)
        if old_high - old_low > SETTLED:
            value = low if power <= old_low + SETTLED else value
            value = high if power >= old_high - SETTLED else value
        if value != power:
            put(tables, scout, i - tables.chps, value)


@internal
def settle(
    tables: Tables, scout: Scout, rng: np.random.Generator, power_taker: int, heat_taker: int
) -> tuple[bool, int, int]:
    """Let the takers named, then random ones, take up the shortfalls: heat first, then power.

    Return whether both balances now hold, and the last takers.
    """
    sums = scout.sums
    for turn in range(TAKERS):
        if abs(sums[HEAT_SHORT]) <= SETTLED:
            break
        if turn or heat_taker == ANYONE:
            heat_taker = pick(rng, tables.generators, tables.size)
        put_heat(tables, scout, heat_taker, scout.x[heat_taker] + sums[HEAT_SHORT])
    for turn in range(TAKERS):
        step = sums[POWER_SHORT]
        if abs(step) <= SETTLED:
            break
        if turn or power_taker == ANYONE:
            power_taker = pick(rng, 0, tables.generators)
        if tables.lossy:
            delivered, curvature = delivery(tables, scout.x, power_taker)
            step = lossy_step(step, delivered, curvature)
        put_power(tables, scout, power_taker, scout.x[power_taker] + step)
    balanced = abs(sums[POWER_SHORT]) <= SETTLED and abs(sums[HEAT_SHORT]) <= SETTLED
    return balanced, power_taker, heat_taker
