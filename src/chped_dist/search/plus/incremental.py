"""Incremental evaluation: a trial changes a few outputs, and only those are evaluated again."""

from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.kernels.arrays import (
    CROSS,
    HAS_LOSSES,
    LINEAR,
    QUADRATIC,
    LinkArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.cost import emission_change, line_cost, power_cost
from chped_dist.model.kernels.limits import SETTLED, allowed_power, clip, power_span, within_limits
from chped_dist.model.kernels.lookup import balance_count, balance_of, member, member_places
from chped_dist.model.system import Floats, Integers

SLACK_UNITS = 4  # the most units that are asked in turn to take up a shortfall
ANY_UNIT: Any = np.intp(-1)  # a plain int would make Numba compile its callees once more
COST, EMISSION, SHORTFALL = range(3)  # in `sums`. Balance b has its shortfall at SHORTFALL + b


class Dispatch(NamedTuple):
    """A dispatch that keeps its sums up to date, and can undo a trial. It need not balance."""

    x: Floats
    sums: Floats
    old_sums: Floats  # before the trial
    changed: Integers  # how many outputs the trial has changed, then which
    old_values: Floats  # of those outputs
    slack_units: Integers  # for each balance, the output that `rebalance` asks first
    emits: bool | None  # None compiles emissions away: a mere test for them would slow every trial
    regions: Integers | None  # to work in, for regions.py; None without a network


def new_sums(arrays: SystemArrays, *shape: int) -> Floats:
    return np.zeros((*shape, SHORTFALL + len(arrays.balances)))


def new_dispatch(arrays: SystemArrays, emits: bool) -> Dispatch:
    balances = len(arrays.balances)
    # A move changes up to three outputs. In each balance a slack unit can change two, and a
    # back-pressure unit with its boiler three.
    most_changes = 3 + balances * (2 * SLACK_UNITS + 3)
    if arrays.links:  # whatever changes many lines asks `has_room` first
        most_changes += (2 + SLACK_UNITS) * arrays.size
    return Dispatch(
        np.zeros(arrays.size),
        new_sums(arrays),
        new_sums(arrays),
        np.zeros(1 + most_changes, np.int64),
        np.zeros(1 + most_changes),
        np.full(balances, ANY_UNIT),
        emits or None,
        np.zeros((3, balances), np.int64) if arrays.links else None,
    )


@inlined
def on_arrays(spare: Dispatch, x: Floats, sums: Floats) -> Dispatch:
    """A dispatch that changes these two arrays in place, and borrows the rest."""
    return Dispatch(
        x, sums, spare.old_sums, spare.changed, spare.old_values, spare.slack_units, spare.emits,
        spare.regions,
    )  # fmt: skip


@inlined
def set_balanced(sums: Floats, cost: float) -> None:
    sums[COST] = cost
    for k in range(SHORTFALL, len(sums)):
        sums[k] = 0.0


@inlined
def has_losses(arrays: SystemArrays, b: int) -> bool:
    return arrays.balances[b, HAS_LOSSES] != 0


@inlined
def delivery(arrays: SystemArrays, x: Floats, i: int) -> tuple[float, float]:
    """How much of a further MW from generator i arrives, and the curvature of its losses."""
    delivered = 1.0 - arrays.loss_vector[i]
    if not len(arrays.loss_matrix):
        return delivered, 0.0
    first, end = member_places(arrays, balance_of(arrays, i))
    for k in range(first, end):
        j = np.uintp(member(arrays.members, k))  # so Numba does not test for a negative index
        delivered -= 2.0 * arrays.loss_matrix[i, j] * x[j]
    return delivered, arrays.loss_matrix[i, i]


@inlined
def _add_emission(
    emits: bool | None, arrays: SystemArrays, sums: Floats, i: int, old: float, new: float
) -> None:
    if emits is not None:
        emitted = emission_change(arrays.outputs, i, old, new)
        sums[EMISSION] += emitted
        sums[COST] += arrays.emission_price * emitted


@inlined
def _add_flow(
    links: LinkArrays | None, arrays: SystemArrays, sums: Floats, i: int, old: float, new: float
) -> bool:
    """If output i is a flow, say so. A line has a price, and draws on the balance it leaves."""
    if links is None:
        return False
    if links.first_line <= i < links.first_store:
        sums[COST] += line_cost(arrays.outputs, i, new) - line_cost(arrays.outputs, i, old)
        sums[SHORTFALL + links.sources[i - links.first_line]] += new - old
    return i >= links.first_line


@inlined
def put(arrays: SystemArrays, dispatch: Dispatch, i: int, value: float) -> None:
    """Set one output, keeping the sums up to date and the old value for `undo`."""
    x, sums, outputs, old = dispatch.x, dispatch.sums, arrays.outputs, dispatch.x[i]
    step, b = value - old, balance_of(arrays, i)
    if i < arrays.powers:
        cost = power_cost(arrays.pieces, outputs, i, value)
        sums[COST] += cost - power_cost(arrays.pieces, outputs, i, old)
    else:
        rate = outputs[i, LINEAR] + outputs[i, QUADRATIC] * (old + value)
        if i < arrays.generators:
            rate += outputs[i, CROSS] * x[i + arrays.chps]
        elif i < arrays.generators + arrays.chps:
            rate += outputs[i - arrays.chps, CROSS] * x[i - arrays.chps]
        sums[COST] += rate * step
    _add_emission(dispatch.emits, arrays, sums, i, old, value)
    if not _add_flow(arrays.links, arrays, sums, i, old, value) and has_losses(arrays, b):
        delivered, curvature = delivery(arrays, x, i)
        step *= delivered - curvature * step
    sums[SHORTFALL + b] -= step
    count = dispatch.changed[0] + 1
    dispatch.changed[0], dispatch.changed[count], dispatch.old_values[count] = count, i, old
    x[i] = value


@inlined
def has_room(arrays: SystemArrays, dispatch: Dispatch, changes: int) -> bool:
    """Whether a trial may change so many more outputs, and each back-pressure unit after them."""
    return dispatch.changed[0] + changes + 3 * len(arrays.balances) < len(dispatch.changed)


@inlined
def _copy_sums(arrays: SystemArrays, target: Floats, source: Floats) -> None:
    for k in range(SHORTFALL + balance_count(arrays)):
        target[k] = source[k]


@inlined
def begin_trial(arrays: SystemArrays, dispatch: Dispatch) -> None:
    dispatch.changed[0] = 0
    _copy_sums(arrays, dispatch.old_sums, dispatch.sums)


@inlined
def undo(arrays: SystemArrays, dispatch: Dispatch) -> None:
    _copy_sums(arrays, dispatch.sums, dispatch.old_sums)
    for k in range(dispatch.changed[0], 0, -1):
        dispatch.x[dispatch.changed[k]] = dispatch.old_values[k]


@inlined
def put_power(arrays: SystemArrays, dispatch: Dispatch, i: int, wanted: float) -> None:
    """Bring generator i as near to `wanted` as it may go at its present heat."""
    if i < arrays.powers:
        value = allowed_power(arrays, i, wanted)
    else:
        low, high = power_span(arrays, i - arrays.powers, wanted, dispatch.x[i + arrays.chps])
        value = clip(wanted, low, high)
    if value != dispatch.x[i]:
        put(arrays, dispatch, i, value)


@inlined
def put_heat(arrays: SystemArrays, dispatch: Dispatch, i: int, wanted: float) -> None:
    """Bring heat output i as near to `wanted` as it may go. A CHP unit on a side slides along."""
    heat, old_heat = within_limits(arrays, i, wanted), dispatch.x[i]
    if heat == old_heat:
        return
    put(arrays, dispatch, i, heat)
    unit = i - arrays.generators
    if unit < arrays.chps:
        power = dispatch.x[i - arrays.chps]
        old_low, old_high = power_span(arrays, unit, power, old_heat)
        low, high = power_span(arrays, unit, power, heat)
        value = clip(power, low, high)
        if old_high - old_low > SETTLED:
            value = low if power <= old_low + SETTLED else value
            value = high if power >= old_high - SETTLED else value
        if value != power:
            put(arrays, dispatch, i - arrays.chps, value)


@inlined
def put_nearest(arrays: SystemArrays, dispatch: Dispatch, i: int, wanted: float) -> None:
    """Bring any output as near to `wanted` as it may go."""
    if i < arrays.generators:
        put_power(arrays, dispatch, i, wanted)
    else:
        put_heat(arrays, dispatch, i, wanted)
