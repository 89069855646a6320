"""Which period's limits, which balance and which piece of a cost apply, in compiled code."""

from chped_dist.model.kernels.arrays import (
    BALANCE,
    END,
    GUIDE,
    GUIDE_ORIGIN,
    GUIDE_SCALE,
    GUIDE_STEPS,
    PIECES,
    PieceArrays,
    SystemArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.kernels.lanes import Lanes, any_above, gather, if_less
from chped_dist.model.system import Floats


@inlined
def period_at(hourly: Floats | None, a: SystemArrays, t: int) -> SystemArrays:
    if hourly is None:
        return a
    return SystemArrays(
        a.powers, a.generators, a.chps, a.size, hourly[t], a.balances, a.members, a.demands,
        a.gap_starts, a.gaps, a.slab_starts, a.slabs, a.loss_matrix, a.loss_vector,
        a.reference_point, a.emission_price, a.cap, a.pieces, a.back_pressure,
    )  # fmt: skip


@inlined
def balance_count(arrays: SystemArrays) -> int:
    return len(arrays.balances)


@inlined
def balance_of(arrays: SystemArrays, i: int) -> int:
    return int(arrays.outputs[i, BALANCE])


@inlined
def guide_step(outputs: Floats, i: int, x: float) -> float:
    """The place of x in the guide. NaN gets the first."""
    step = (x - outputs[i, GUIDE_ORIGIN]) * outputs[i, GUIDE_SCALE]
    last = outputs[i, PIECES] * GUIDE_STEPS - 1.0
    return outputs[i, GUIDE] + if_less(0.0, step, if_less(step, last, step, last), 0.0)


@inlined
def piece_from(pieces: PieceArrays, step: float, x: float) -> int:
    k = pieces.guide[int(step)]
    k += pieces.rows[k, END] < x  # the first step, without a branch
    while pieces.rows[k, END] < x:
        k += 1
    return k


@inlined
def pieces_from(pieces: PieceArrays, steps: Lanes, x: Lanes) -> Lanes:
    """The same for a vector."""
    k = gather(pieces.guide, steps, 0)
    beyond = x - gather(pieces.rows, k, END)
    while any_above(beyond, 0.0):
        k = k + if_less(0.0, beyond, 1.0, 0.0)
        beyond = x - gather(pieces.rows, k, END)
    return k


@inlined
def cost_row(pieces: PieceArrays | None, outputs: Floats, i: int, x: float) -> tuple[Floats, int]:
    """The table and the row that give the cost of output i at x, from LOWER to CENTRE."""
    if pieces is None:
        return outputs, i
    if not outputs[i, PIECES]:
        return outputs, i
    return pieces.rows, piece_from(pieces, guide_step(outputs, i, x), x)
