"""Small changes that suit the problem: hops to valve points or fuels, corners, and nudges."""

import numpy as np

from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    BOTTOM,
    CENTRE,
    CUBIC,
    FREQUENCY,
    LEFT,
    LINEAR,
    LOWER,
    PHASE,
    PIECES,
    QUADRATIC,
    RIGHT,
    TOP,
    UPPER,
    PieceArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined, internal
from chped_dist.model.kernels.lookup import cost_row
from chped_dist.model.kernels.repair import clip
from chped_dist.model.system import Floats
from chped_dist.model.units import TOLERANCE
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.scout import POWER_SHORT, Scout, put, put_heat, put_power

PAIRED = 0.5  # the share of hops in which a second unit hops to make up for the first
SCALES = 12  # a nudge reaches up to 1, ½, ¼ … of the output's range
ON_POINT = 1e-9  # in half turns of the valve sine
FUEL_CHANGES = 0.3  # the share of its hops in which a unit with several pieces draws one anew
FLAT = 1e-12  # the bend that stands for none, so that a step ends at a limit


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
def _next_in_row(row: Floats, power: float, up: bool) -> float:
    if row[AMPLITUDE] * row[FREQUENCY] == 0.0:
        return row[UPPER] if up else row[LOWER]
    turns = (power - row[PHASE]) * row[FREQUENCY]
    whole = np.floor(turns + ON_POINT) + 1.0 if up else np.ceil(turns - ON_POINT) - 1.0
    return row[PHASE] + whole / row[FREQUENCY]


@inlined
def next_valve_point(
    pieces: PieceArrays | None, outputs: Floats, i: int, power: float, up: bool
) -> float:
    """The next valve point or break above or below; from a limit, the next one inward."""
    up = (up or power <= outputs[i, LOWER]) and power < outputs[i, UPPER]
    if pieces is None:
        return _next_in_row(outputs[i], power, up)
    rows, k = cost_row(pieces, outputs, i, power + (TOLERANCE if up else -TOLERANCE))
    return clip(_next_in_row(rows[k], power, up), rows[k, LOWER], rows[k, UPPER])


@inlined
def fuel_terms(arrays: SystemArrays, i: int, x: float) -> tuple[float, float]:
    """The slope and the bend of output i's cost, without valve and cross terms."""
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, x)
    row, u = rows[k], x - rows[k, CENTRE]
    slope = row[LINEAR] + u * (2.0 * row[QUADRATIC] + 3.0 * u * row[CUBIC])
    return slope, 2.0 * row[QUADRATIC] + 6.0 * u * row[CUBIC]


@internal
def _on_a_random_fuel(arrays: SystemArrays, x: Floats, i: int, rng: np.random.Generator) -> float:
    """Where that fuel has the marginal cost that this unit, or another, has now."""
    other = i if rng.random() < 0.5 else pick(rng, 0, arrays.powers)
    price = fuel_terms(arrays, other, x[other])[0]
    low, high = arrays.outputs[i, LOWER], arrays.outputs[i, UPPER]
    power = low + rng.random() * (high - low)
    slope, bend = fuel_terms(arrays, i, power)
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, power)
    power = clip(power + (price - slope) / max(bend, FLAT), rows[k, LOWER], rows[k, UPPER])
    return nearest_valve_point(arrays, i, power)


@inlined
def _landing(
    pieces: PieceArrays | None, arrays: SystemArrays, x: Floats, i: int, rng: np.random.Generator
) -> float:
    if pieces is not None:  # noqa: SIM102
        if arrays.outputs[i, PIECES] and rng.random() < FUEL_CHANGES:
            return _on_a_random_fuel(arrays, x, i, rng)
    return next_valve_point(pieces, arrays.outputs, i, x[i], rng.random() < 0.5)


@inlined
def _hop(arrays: SystemArrays, scout: Scout, rng: np.random.Generator, loose: int) -> None:
    x = scout.x
    if 0 <= loose < arrays.powers:
        put_power(arrays, scout, loose, nearest_valve_point(arrays, loose, x[loose]))
    i = pick(rng, 0, arrays.powers)
    put_power(arrays, scout, i, _landing(arrays.pieces, arrays, x, i, rng))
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
