"""The compiled cost formulas, each for one number or for a vector of lanes."""

from chped_dist.model import exponential, sine
from chped_dist.model.kernels.arrays import (
    AMPLITUDE,
    CENTRE,
    CONSTANT,
    CROSS,
    CUBIC,
    E_AMPLITUDE,
    E_CONSTANT,
    E_LINEAR,
    E_QUADRATIC,
    E_RATE,
    END,
    FLOW_PRICE,
    FREQUENCY,
    GUIDE,
    LINEAR,
    PHASE,
    PIECES,
    QUADRATIC,
    LinkArrays,
    PieceArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.lanes import Lanes, filled, gather, if_less, load
from chped_dist.model.kernels.lookup import guide_step, piece_from, pieces_from
from chped_dist.model.system import Floats

abs_sine = inlined(sine.abs_sine)
exp = inlined(exponential.exp)
FEW_PIECES = 6  # up to so many, all lanes try each; with more, each lane looks up its own


@inlined
def quadratic_cost(outputs: Floats, i: int, x: Lanes) -> Lanes:
    return outputs[i, CONSTANT] + x * (outputs[i, LINEAR] + x * outputs[i, QUADRATIC])


@inlined
def _formula(rows: Floats, i: int, x: Lanes) -> Lanes:
    slope = rows[i, LINEAR] + x * (rows[i, QUADRATIC] + x * rows[i, CUBIC])
    valve = rows[i, AMPLITUDE] * abs_sine(rows[i, FREQUENCY] * (x - rows[i, PHASE]))
    return rows[i, CONSTANT] + x * slope + valve


@inlined
def _cubic(rows: Floats, k: int, x: Lanes) -> Lanes:
    u = x - rows[k, CENTRE]
    return rows[k, CONSTANT] + u * (rows[k, LINEAR] + u * (rows[k, QUADRATIC] + u * rows[k, CUBIC]))


@inlined
def _piece_cost(rows: Floats, k: int, x: float) -> float:
    cost = _cubic(rows, k, x)
    if rows[k, AMPLITUDE] != 0.0:
        cost = cost + rows[k, AMPLITUDE] * abs_sine(rows[k, FREQUENCY] * (x - rows[k, PHASE]))
    return cost


@inlined
def power_cost(pieces: PieceArrays | None, outputs: Floats, i: int, x: float) -> float:
    if pieces is not None:  # noqa: SIM102
        if outputs[i, PIECES]:
            return _piece_cost(pieces.rows, piece_from(pieces, guide_step(outputs, i, x), x), x)
    return _formula(outputs, i, x)


@inlined
def power_costs(pieces: PieceArrays | None, outputs: Floats, i: int, x: Lanes) -> Lanes:
    """The same for a vector."""
    if pieces is not None:
        count, has_valves = int(outputs[i, PIECES]), outputs[i, AMPLITUDE] != 0.0
        if count > FEW_PIECES:
            k = pieces_from(pieces, guide_step(outputs, i, x), x)
            return _gathered_cost(pieces.rows, k, x, has_valves)
        if count:
            return _chosen_cost(pieces.rows, pieces.guide[int(outputs[i, GUIDE])], count, x)
    return _formula(outputs, i, x)


@inlined
def _gathered_cost(rows: Floats, k: Lanes, x: Lanes, has_valves: bool) -> Lanes:
    u = x - gather(rows, k, CENTRE)
    higher = gather(rows, k, QUADRATIC) + u * gather(rows, k, CUBIC)
    cost = gather(rows, k, CONSTANT) + u * (gather(rows, k, LINEAR) + u * higher)
    if has_valves:
        half_turns = gather(rows, k, FREQUENCY) * (x - gather(rows, k, PHASE))
        cost = cost + gather(rows, k, AMPLITUDE) * abs_sine(half_turns)
    return cost


@inlined
def _chosen_cost(rows: Floats, first: int, count: int, x: Lanes) -> Lanes:
    """The sine is the dearest part, so it is taken once, after the choice."""
    smooth, amplitude = _cubic(rows, first, x), filled(rows[first, AMPLITUDE])
    half_turns = rows[first, FREQUENCY] * (x - rows[first, PHASE])
    for k in range(first + 1, first + count):
        start = rows[k - 1, END]
        smooth = if_less(start, x, _cubic(rows, k, x), smooth)
        amplitude = if_less(start, x, rows[k, AMPLITUDE], amplitude)
        half_turns = if_less(start, x, rows[k, FREQUENCY] * (x - rows[k, PHASE]), half_turns)
    return smooth + amplitude * abs_sine(half_turns)


@inlined
def chp_cost(outputs: Floats, i: int, j: int, power: Lanes, heat: Lanes) -> Lanes:
    """The cost of the unit whose O is output i and whose H is output j."""
    apart = quadratic_cost(outputs, i, power) + quadratic_cost(outputs, j, heat)
    return apart + outputs[i, CROSS] * power * heat


@inlined
def emission(outputs: Floats, i: int, x: Lanes) -> Lanes:
    total = outputs[i, E_CONSTANT] + x * (outputs[i, E_LINEAR] + outputs[i, E_QUADRATIC] * x)
    if outputs[i, E_AMPLITUDE] != 0.0:
        total = total + outputs[i, E_AMPLITUDE] * exp(outputs[i, E_RATE] * x)
    return total


@inlined
def emission_change(outputs: Floats, i: int, old: float, new: float) -> float:
    return emission(outputs, i, new) - emission(outputs, i, old)


@inlined
def block_emission(outputs: Floats, block: Floats, periods: int) -> Lanes:
    total = filled(0.0)
    for t in range(periods):
        for i in range(len(outputs)):
            total = total + emission(outputs, i, load(block, t * len(outputs) + i))
    return total


@inlined
def block_cost(arrays: SystemArrays, block: Floats) -> Lanes:
    """The fuel cost of the dispatch in each column."""
    total = filled(0.0)
    for i in range(arrays.powers):
        total = total + power_costs(arrays.pieces, arrays.outputs, i, load(block, i))
    for i in range(arrays.powers, arrays.generators):
        j = i + arrays.chps
        total = total + chp_cost(arrays.outputs, i, j, load(block, i), load(block, j))
    for i in range(arrays.generators + arrays.chps, arrays.size):
        total = total + quadratic_cost(arrays.outputs, i, load(block, i))
    return _with_line_costs(arrays.links, arrays.outputs, block, total)


@inlined
def line_cost(outputs: Floats, i: int, flow: Lanes) -> Lanes:
    return outputs[i, FLOW_PRICE] * abs(flow)


@inlined
def _with_line_costs(
    links: LinkArrays | None, outputs: Floats, block: Floats, total: Lanes
) -> Lanes:
    if links is not None:
        for i in range(links.first_line, links.first_store):
            total = total + line_cost(outputs, i, load(block, i))
    return total


@inlined
def _line_costs(links: LinkArrays | None, outputs: Floats, x: Floats) -> float:
    total = 0.0
    if links is not None:
        for i in range(links.first_line, links.first_store):
            total += line_cost(outputs, i, x[i])
    return total


@inlined
def dispatch_cost(arrays: SystemArrays, x: Floats) -> float:
    total = 0.0
    for i in range(arrays.powers):
        total += power_cost(arrays.pieces, arrays.outputs, i, x[i])
    for i in range(arrays.powers, arrays.generators):
        total += chp_cost(arrays.outputs, i, i + arrays.chps, x[i], x[i + arrays.chps])
    for i in range(arrays.generators + arrays.chps, arrays.size):
        total += quadratic_cost(arrays.outputs, i, x[i])
    for i in range(arrays.size if arrays.emission_price else 0):
        total += arrays.emission_price * emission(arrays.outputs, i, x[i])
    return total + _line_costs(arrays.links, arrays.outputs, x)
