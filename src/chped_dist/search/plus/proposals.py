"""Small changes that suit the problem: valve-point hops, jumps to corners, and nudges."""

import numpy as np

from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    BOTTOM,
    FREQUENCY,
    LEFT,
    LOWER,
    PHASE,
    RIGHT,
    TOP,
    UPPER,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.lookup import cost_row
from chped_dist.model.kernels.repair import clip
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.scout import POWER_SHORT, Scout, put, put_heat, put_power

PAIRED = 0.5  # the share of hops in which a second unit hops to make up for the first
SCALES = 12  # a nudge reaches up to 1, ½, ¼ … of the output's range
ON_POINT = 1e-9  # in half turns of the valve sine


@inlined
def nearest_valve_point(arrays: SystemArrays, i: int, power: float) -> float:
    """The valve point or limit of power unit i that is nearest to `power`."""
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, power)
    row = rows[k]
    if row[AMPLITUDE] * row[FREQUENCY] == 0.0:
        return power
    point = row[PHASE] + np.rint((power - row[PHASE]) * row[FREQUENCY]) / row[FREQUENCY]
    point = clip(point, row[LOWER], row[UPPER])
    return row[UPPER] if abs(row[UPPER] - power) < abs(point - power) else point


@inlined
def next_valve_point(arrays: SystemArrays, i: int, power: float, up: bool) -> float:
    """The next valve point above or below; from a limit, the next one inward."""
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, power)
    row = rows[k]
    up = (up or power <= row[LOWER]) and power < row[UPPER]
    if row[AMPLITUDE] * row[FREQUENCY] == 0.0:
        return row[UPPER] if up else row[LOWER]
    turns = (power - row[PHASE]) * row[FREQUENCY]
    whole = np.floor(turns + ON_POINT) + 1.0 if up else np.ceil(turns - ON_POINT) - 1.0
    return row[PHASE] + whole / row[FREQUENCY]


@inlined
def _hop(arrays: SystemArrays, scout: Scout, rng: np.random.Generator, loose: int) -> None:
    x = scout.x
    if 0 <= loose < arrays.powers:
        put_power(arrays, scout, loose, nearest_valve_point(arrays, loose, x[loose]))
    i = pick(rng, 0, arrays.powers)
    put_power(arrays, scout, i, next_valve_point(arrays, i, x[i], rng.random() < 0.5))
    if rng.random() < PAIRED:
        j = pick(rng, 0, arrays.powers)
        put_power(arrays, scout, j, nearest_valve_point(arrays, j, x[j] + scout.sums[POWER_SHORT]))


@inlined
def _jump_to_corner(arrays: SystemArrays, scout: Scout, rng: np.random.Generator) -> None:
    unit = pick(rng, 0, arrays.chps)
    slab = arrays.slabs[pick(rng, arrays.slab_starts[unit], arrays.slab_starts[unit + 1])]
    heat = slab[BOTTOM if rng.random() < 0.5 else TOP]
    side = LEFT if rng.random() < 0.5 else RIGHT
    put(arrays, scout, arrays.generators + unit, heat)
    put(arrays, scout, arrays.powers + unit, slab[side] + slab[side + 1] * (heat - slab[BOTTOM]))


@inlined
def _nudge(arrays: SystemArrays, scout: Scout, rng: np.random.Generator) -> None:
    i = pick(rng, 0, arrays.size)
    draw = rng.random() * SCALES
    halvings = int(draw)
    reach = (arrays.outputs[i, UPPER] - arrays.outputs[i, LOWER]) / (1 << halvings)
    wanted = scout.x[i] + reach * (2.0 * (draw - halvings) - 1.0)
    if i < arrays.generators:
        put_power(arrays, scout, i, wanted)
    else:
        put_heat(arrays, scout, i, wanted)


@inlined
def propose(
    arrays: SystemArrays,
    scout: Scout,
    rng: np.random.Generator,
    hops: float,
    corners: float,
    loose: int,
) -> bool:
    """Make one change, and say if it was a hop. `hops` and `corners` are those moves' odds.

    `loose` is the generator, if any, that a hop first puts back on a valve point.
    """
    draw = rng.random()
    if draw < hops and arrays.powers:
        _hop(arrays, scout, rng, loose)
        return True
    if draw >= 1.0 - corners and arrays.chps:
        _jump_to_corner(arrays, scout, rng)
    else:
        _nudge(arrays, scout, rng)
    return False
