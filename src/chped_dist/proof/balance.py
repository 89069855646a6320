"""From a relaxation's outputs to a dispatch or a schedule that keeps its limits and balances."""

from itertools import product

import numpy as np
import shapely
from scipy import sparse

from chped_dist.model.assess import cap_tolerance, power_lost, total_emission
from chped_dist.model.cost import emission_slope
from chped_dist.model.system import TOLERANCE, Floats, Integers, System
from chped_dist.proof.highs import Clock, Program, solve
from chped_dist.proof.regions import convex_pieces, corners_of
from chped_dist.proof.rows import balance_rows, ramp_rows

NEWTON_STEPS = 10
TIGHT, LOOSE = 1e-10, 0.9 * TOLERANCE  # the imbalance left: the second where the first cannot be


def balance(system: System, outputs: Floats, clock: Clock) -> Floats:
    """Put each unit in its nearest range or convex piece, and balance by the least move in those.

    The move also keeps the ramps and a cap. The result is still off when these leave no room.
    """
    dispatch = outputs.copy()
    unit, place, targets = _nearest_parts(system, dispatch)
    units, columns = unit[-1] + 1, np.arange(len(unit))
    one_mix_each = sparse.coo_array((np.ones(len(unit)), (unit, columns)))
    changes, ramps = ramp_rows(system)
    is_ramp = np.isfinite(ramps).any(axis=0)
    changes, ramps = sparse.csr_array(changes)[is_ramp], ramps[:, is_ramp]
    slack, cap = TIGHT, system.emission_cap
    for _ in range(NEWTON_STEPS):
        short = _shortfalls(system, dispatch)
        room = np.hstack([[short, short], ramps - changes @ dispatch])  # for each row's change
        off = max(room[0].max(), -room[1].min())
        excess = -np.inf if cap is None else total_emission(system, dispatch) - cap
        if off < slack + 10 * TIGHT and excess <= cap_tolerance(cap or 0) / 2:
            break
        steps = np.where(place < 0, 0, targets - dispatch[place])
        moves = sparse.csr_array(
            (steps.ravel(), (place.clip(0).ravel(), np.repeat(columns, 2))),
            shape=(len(dispatch), len(unit)),
        )
        slopes = emission_slope(system.emissions, system.by_period(dispatch)).reshape(1, -1)
        steepest = np.abs(slopes).max() or 1.0  # so that the cap's row is in about MW too
        emitted, excess = sparse.csr_array(slopes / steepest), excess / steepest
        gains = sparse.vstack([balance_rows(system, dispatch)[0], changes, emitted])
        # In units of the shortfall, which may be far smaller than the solver's tolerances.
        scale = min(max(off, excess), 1)
        wanted = np.hstack([room + np.array([[-slack], [slack]]), [[-np.inf], [-excess]]])
        program = Program(
            cost=np.abs(steps).sum(axis=1),
            limits=np.array([np.zeros(len(unit)), np.full(len(unit), 1 / scale)]),
            matrix=sparse.vstack([gains @ moves, one_mix_each], format="csc"),
            row_limits=np.hstack([wanted, [np.zeros(units), np.ones(units)]]) / scale,
        )
        weights = solve(program, clock).x
        if weights is not None:
            dispatch += moves @ weights.clip(0) * scale
        elif slack < LOOSE and clock.left():
            slack = LOOSE
        else:
            break
    return dispatch


def _shortfalls(system: System, schedule: Floats) -> Floats:
    """Of power and of heat, period after period."""
    size = system.generators
    supplied = [
        (x[:size].sum() - power_lost(system, x[:size]), x[size:].sum())
        for x in system.by_period(schedule)
    ]
    return (system.demands - supplied).ravel()


def _nearest_parts(system: System, dispatch: Floats) -> tuple[Integers, Integers, Floats]:
    """Move each unit into its nearest convex part, in place, and list those parts' corners.

    A corner has its unit, and the places in the dispatch (or −1) and values of two outputs.
    """
    chps, firsts = len(system.chp_units), range(0, system.size, len(system.outputs))
    corners: list[tuple[int, int, float, float]] = []
    ranges = {i: unit.ranges for i, unit in enumerate(system.power_units)}
    for i, boiler in enumerate(system.boilers, system.generators + chps):
        ranges[i] = [(boiler.min, boiler.max)]
    for first, (output, allowed) in product(firsts, ranges.items()):
        x = float(dispatch[i := first + output])
        low, high = min(allowed, key=lambda span: max(span[0] - x, x - span[1]))
        dispatch[i] = min(max(x, low), high)
        corners += [(i, -1, low, 0), (i, -1, high, 0)]
    for first, (output, chp) in product(
        firsts, enumerate(system.chp_units, len(system.power_units))
    ):
        i = first + output
        point, pieces = shapely.Point(dispatch[[i, i + chps]]), convex_pieces(chp.region)
        piece = pieces[shapely.distance(pieces, point).argmin()]
        dispatch[[i, i + chps]] = shapely.get_coordinates(shapely.shortest_line(piece, point))[0]
        corners += [(i, i + chps, power, heat) for power, heat in corners_of(piece).tolist()]
    table = np.array(sorted(corners))
    place = table[:, :2].astype(int)
    return np.unique(place[:, 0], return_inverse=True)[1], place, table[:, 2:]
