"""The local searches' moves: hops to valve points or fuels, jumps to corners, and small steps."""

import numpy as np

from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    BOTTOM,
    CENTRE,
    CUBIC,
    FLOW_PRICE,
    FREQUENCY,
    LEFT,
    LINEAR,
    LOWER,
    NEIGHBOUR,
    PHASE,
    PIECES,
    QUADRATIC,
    RIGHT,
    TOP,
    UPPER,
    LinkArrays,
    PieceArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.limits import clip
from chped_dist.model.kernels.lookup import balance_of, cost_row, member, member_places
from chped_dist.model.system import Floats, Integers
from chped_dist.model.units import TOLERANCE
from chped_dist.search.ichho_steps.moves import pick
from chped_dist.search.plus.incremental import SHORTFALL, Dispatch, put, put_nearest, put_power
from chped_dist.search.plus.regions import bring_in

PAIRED = 0.5  # the share of hops in which a second unit hops to make up for the first
FARTHER = 0.5  # the odds that this unit is sought across one more tie line,
FARTHEST = 4  # and the most lines
SCALES = 12  # a small step reaches up to 1, ½, ¼ … of the output's range
ON_POINT = 1e-9  # in half turns of the valve sine
FUEL_CHANGES = 0.3  # the share of its hops in which a unit with several pieces draws one anew
FLAT = 1e-12  # the curvature that stands for none, so that a step ends at a limit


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
def fuel_derivatives(arrays: SystemArrays, i: int, x: float) -> tuple[float, float]:
    """The slope and the curvature of output i's cost, without valve and cross terms."""
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, x)
    row, u = rows[k], x - rows[k, CENTRE]
    slope = row[LINEAR] + u * (2.0 * row[QUADRATIC] + 3.0 * u * row[CUBIC])
    return slope, 2.0 * row[QUADRATIC] + 6.0 * u * row[CUBIC]


@inlined
def _on_a_random_fuel(arrays: SystemArrays, x: Floats, i: int, rng: np.random.Generator) -> float:
    """Where that fuel has the marginal cost that this unit, or another, has now."""
    other = i if rng.random() < 0.5 else pick(rng, 0, arrays.powers)
    price = fuel_derivatives(arrays, other, x[other])[0]
    low, high = arrays.outputs[i, LOWER], arrays.outputs[i, UPPER]
    power = low + rng.random() * (high - low)
    slope, curvature = fuel_derivatives(arrays, i, power)
    rows, k = cost_row(arrays.pieces, arrays.outputs, i, power)
    power = clip(power + (price - slope) / max(curvature, FLAT), rows[k, LOWER], rows[k, UPPER])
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
def _partner(
    links: LinkArrays | None,
    arrays: SystemArrays,
    dispatch: Dispatch,
    i: int,
    rng: np.random.Generator,
) -> int:
    """A unit to make up for unit i. Lines take the shortfall to its area, on a random walk."""
    if links is None:
        return pick(rng, 0, arrays.powers)
    b = balance_of(arrays, i)
    for _ in range(FARTHEST):
        if links.starts[b] == links.starts[b + 1] or rng.random() >= FARTHER:
            break
        entry = pick(rng, links.starts[b], links.starts[b + 1])
        if links.entries[entry, NEIGHBOUR] >= 0:
            bring_in(links, arrays, dispatch, entry, dispatch.sums[SHORTFALL + b])
            b = links.entries[entry, NEIGHBOUR]
    first, end = member_places(arrays, b)
    return member(arrays.members, pick(rng, first, end)) if first < end else i


@inlined
def _hop(
    arrays: SystemArrays, dispatch: Dispatch, rng: np.random.Generator, slack_units: Integers
) -> None:
    x, i = dispatch.x, pick(rng, 0, arrays.powers)
    slack = slack_units[balance_of(arrays, i)] if len(slack_units) else -1
    if 0 <= slack < arrays.powers:
        put_power(arrays, dispatch, slack, nearest_valve_point(arrays, slack, x[slack]))
    put_power(arrays, dispatch, i, _landing(arrays.pieces, arrays, x, i, rng))
    if rng.random() < PAIRED:
        j = _partner(arrays.links, arrays, dispatch, i, rng)
        wanted = x[j] + dispatch.sums[SHORTFALL + balance_of(arrays, j)]
        put_power(arrays, dispatch, j, nearest_valve_point(arrays, j, wanted))


@inlined
def _jump_to_corner(arrays: SystemArrays, dispatch: Dispatch, rng: np.random.Generator) -> None:
    unit = pick(rng, 0, arrays.chps)
    slab = arrays.slabs[pick(rng, arrays.slab_starts[unit], arrays.slab_starts[unit + 1])]
    heat = slab[BOTTOM if rng.random() < 0.5 else TOP]
    side = LEFT if rng.random() < 0.5 else RIGHT
    put(arrays, dispatch, arrays.generators + unit, heat)
    put(arrays, dispatch, arrays.powers + unit, slab[side] + slab[side + 1] * (heat - slab[BOTTOM]))


@inlined
def _movable(links: LinkArrays | None, size: int) -> int:
    """How many outputs may move in one period alone: all but the stores' flows."""
    return size if links is None else links.first_store


@inlined
def _stop_if_idle(
    links: LinkArrays | None, arrays: SystemArrays, i: int, old: float, new: float
) -> float:
    """A line with a price stops at 0, where its cost has a corner."""
    if links is None:
        return new
    return 0.0 if i >= links.first_line and arrays.outputs[i, FLOW_PRICE] and old * new < 0 else new


@inlined
def _small_step(arrays: SystemArrays, dispatch: Dispatch, rng: np.random.Generator) -> None:
    i = pick(rng, 0, _movable(arrays.links, arrays.size))
    draw = rng.random() * SCALES
    halvings = int(draw)
    reach = (arrays.outputs[i, UPPER] - arrays.outputs[i, LOWER]) / (1 << halvings)
    wanted = dispatch.x[i] + reach * (2.0 * (draw - halvings) - 1.0)
    put_nearest(arrays, dispatch, i, _stop_if_idle(arrays.links, arrays, i, dispatch.x[i], wanted))


@inlined
def make_move(
    arrays: SystemArrays,
    dispatch: Dispatch,
    rng: np.random.Generator,
    hops: float,
    corners: float,
    slack_units: Integers,
) -> bool:
    """Make one change, and say if it was a hop. `hops` and `corners` are those moves' odds.

    A hop first puts its balance's slack unit back on a valve point, unless `slack_units` is empty.
    """
    draw = rng.random()
    if draw < hops and arrays.powers:
        _hop(arrays, dispatch, rng, slack_units)
        return True
    if draw >= 1.0 - corners and arrays.chps:
        _jump_to_corner(arrays, dispatch, rng)
    else:
        _small_step(arrays, dispatch, rng)
    return False
