"""Which period's limits, which balance and which piece of a cost apply, in compiled code."""

from chped_dist.model.kernels.arrays import (
    BALANCE,
    END,
    END_MEMBER,
    FIRST_MEMBER,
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
from chped_dist.model.system import Floats, Integers


@inlined
def period_at(hourly: Floats | None, a: SystemArrays, t: int) -> SystemArrays:
    if hourly is None:
        return a
    return SystemArrays(
        a.powers, a.generators, a.chps, a.size, hourly[t], a.balances, a.members, a.demands,
        a.gap_starts, a.gaps, a.slab_starts, a.slabs, a.loss_matrix, a.loss_vector,
        a.reference_point, a.emission_price, a.cap, a.pieces, a.back_pressure, a.links,
    )  # fmt: skip


@inlined
def balance_count(arrays: SystemArrays) -> int:
    return _balance_count(arrays.members, arrays.balances)


@inlined
def balance_of(arrays: SystemArrays, i: int) -> int:
    """The balance that output i supplies."""
    return _balance_of(arrays.members, arrays.outputs, arrays.generators, i)


@inlined
def member_places(arrays: SystemArrays, b: int) -> tuple[int, int]:
    """Where balance b starts and ends in SystemArrays.members."""
    return member_place(arrays, b, FIRST_MEMBER), member_place(arrays, b, END_MEMBER)


@inlined
def member_place(arrays: SystemArrays, b: int, column: int) -> int:
    """With `max`, the compiler knows that it is no negative index, which would count backwards."""
    return max(arrays.balances[b, column], 0)


@inlined
def generator_places(members: Integers | None, arrays: SystemArrays, b: int) -> tuple[int, int]:
    """The same for a balance of power. A loop that is known to start at 0 is quicker."""
    if members is None:
        return 0, arrays.generators
    return member_places(arrays, b)


@inlined
def member(members: Integers | None, k: int) -> int:
    """The output at place k of SystemArrays.members."""
    return k if members is None else members[k]


# Numba drops a branch on None only where that is an argument.
@inlined
def _balance_count(members: Integers | None, balances: Integers) -> int:
    return 2 if members is None else len(balances)


@inlined
def _balance_of(members: Integers | None, outputs: Floats, generators: int, i: int) -> int:
    return int(i >= generators) if members is None else int(outputs[i, BALANCE])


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
