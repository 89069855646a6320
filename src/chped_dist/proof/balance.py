"""From a relaxation's outputs to a dispatch or a schedule that keeps its limits and balances."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import shapely
from scipy import sparse

from chped_dist.model.assess import cap_tolerance, total_emission
from chped_dist.model.components import Component
from chped_dist.model.emission import emission_slope
from chped_dist.model.system import Floats, Integers, System
from chped_dist.model.units import TOLERANCE, Span
from chped_dist.proof.highs import Clock, Program, solve
from chped_dist.proof.regions import convex_pieces, corners_of
from chped_dist.proof.rows import balance_rows, ramp_rows
from chped_dist.proof.stores import level_limits, level_slopes

NEWTON_STEPS = 10
NUDGE = 1e-3  # MW, the length of a last move that saves cost
TIGHT, LOOSE = 1e-10, 0.9 * TOLERANCE  # the imbalance left: the second where the first cannot be


def balance(system: System, outputs: Floats, clock: Clock) -> Floats:
    """Put each unit in its nearest range or convex piece, and balance by the least move in those.

    The move also keeps the ramps, the levels and a cap. The result is still off when these leave no
    room.
    """
    dispatch = outputs.copy()
    unit, place, targets = _nearest_parts(system, dispatch)
    units, columns = unit[-1] + 1, np.arange(len(unit))
    one_mix_each = sparse.coo_array((np.ones(len(unit)), (unit, columns)))
    changes, ramps = ramp_rows(system)
    is_ramp = np.isfinite(ramps).any(axis=0)
    changes, ramps = sparse.csr_array(changes)[is_ramp], ramps[:, is_ramp]
    on_levels, levels = _level_rows(system, place, targets)
    slack, cap, limits = TIGHT, system.emission_cap, _limits_at_jumps(system, place, targets)
    # A store adds up the tolerances of a whole day, and the least move undoes that at a cost.
    may_save = bool(system.stores)
    for _ in range(NEWTON_STEPS):
        short = _shortfalls(system, dispatch)
        room = np.hstack(  # for each row's change
            [[short, short], ramps - changes @ dispatch, levels - system.levels(dispatch).ravel()]
        )
        off = max(room[0].max(), -room[1].min())
        excess = -np.inf if cap is None else total_emission(system, dispatch) - cap
        is_met = off < slack + 10 * TIGHT and excess <= cap_tolerance(cap or 0) / 2
        if is_met and not (may_save and slack == TIGHT):
            break
        steps = np.where(place < 0, 0, targets - dispatch[place])
        moves = sparse.csr_array(
            (steps.ravel(), (place.clip(0).ravel(), np.repeat(columns, 2))),
            shape=(len(dispatch), len(unit)),
        )
        slopes = emission_slope(system.emissions, system.by_period(dispatch)).reshape(1, -1)
        steepest = np.abs(slopes).max() or 1.0  # so that the cap's row is in about MW too
        emitted, excess = sparse.csr_array(slopes / steepest), excess / steepest
        gains = sparse.vstack([balance_rows(system, dispatch)[0], changes, on_levels, emitted])
        # In units of the shortfall, which may be far smaller than the solver's tolerances.
        scale = NUDGE if is_met else min(max(off, excess), 1)
        cost, most = np.abs(steps).sum(axis=1), np.full(len(unit), 1 / scale)
        if is_met:
            may_save, lengths = False, np.maximum(cost, NUDGE)
            most = 1 / lengths
            cost = lengths * _cost_slopes(system, dispatch, unit, steps / lengths[:, None])
            cost += (system.emission_price or 0.0) * (slopes @ moves)[0]
        wanted = np.hstack([room + np.array([[-slack], [slack]]), [[-np.inf], [-excess]]])
        program = Program(
            cost=cost,
            limits=np.array([np.zeros(len(unit)), most]),
            matrix=sparse.vstack([gains @ moves, one_mix_each], format="csc"),
            row_limits=np.hstack([wanted, [np.zeros(units), np.ones(units)]]) / scale,
        )
        weights = solve(program, clock).x
        if weights is not None:
            dispatch = np.clip(dispatch + moves @ weights.clip(0) * scale, *limits)
        elif slack < LOOSE and clock.left():
            slack = LOOSE
        else:
            break
    return dispatch


def _cost_slopes(system: System, dispatch: Floats, unit: Integers, ways: Floats) -> Floats:
    """Of each corner's unit, over a NUDGE in its direction."""
    pairs = zip(system.components, system.by_period(dispatch), strict=True)
    units = [(one, x[list(one.outputs)]) for components, x in pairs for one in components]
    rises = [
        one.cost(*(x + NUDGE * way[: len(x)])) - one.cost(*x)
        for (one, x), way in zip(map(units.__getitem__, unit), ways, strict=True)
    ]
    return np.array(rises) / NUDGE


def _shortfalls(system: System, schedule: Floats) -> Floats:
    """What each balance lacks, period after period."""
    supplied = [
        [x[one.outputs].sum() - one.lost(x) + one.signs @ x[one.flows] for one in system.balances]
        for x in system.by_period(schedule)
    ]
    return (system.demands - supplied).ravel()


def _level_rows(system: System, place: Integers, targets: Floats) -> tuple[sparse.sparray, Floats]:
    """How the levels change with the flows, while each stays in its part; and their limits."""
    periods, width = system.periods, len(system.outputs)
    charges = np.bincount(place[:, 0], targets[:, 0], system.size) < 0
    rows, limits = [sparse.csr_array((0, system.size))], [np.zeros((2, 0))]
    for i, store in enumerate(system.stores, system.first_store):
        gains = -np.where(
            charges[i::width], store.charge_efficiency, 1 / store.discharge_efficiency
        )
        rows.append(
            sparse.kron(level_slopes(store, periods) * gains, sparse.eye_array(1, width, k=i))
        )
        limits.append(level_limits(store, periods))
    return sparse.vstack(rows), np.hstack(limits)


def _nearest_parts(system: System, dispatch: Floats) -> tuple[Integers, Integers, Floats]:
    """Move each unit into its nearest convex part, in place, and list those parts' corners.

    A corner has its unit, and the places in the dispatch (or −1) and values of two outputs.
    """
    corners: list[tuple[int, int, float, float]] = []
    for period, components in enumerate(system.components):
        for one in components:
            places = [period * len(system.outputs) + i for i in one.outputs]
            if one.region:
                point, pieces = shapely.Point(dispatch[places]), convex_pieces(one.region)
                piece = pieces[shapely.distance(pieces, point).argmin()]
                dispatch[places] = shapely.get_coordinates(shapely.shortest_line(piece, point))[0]
                corners += [(places[0], places[1], u, v) for u, v in corners_of(piece).tolist()]
            else:
                x = float(dispatch[i := places[0]])
                spans = _flow_intervals(system, period, one) if one.is_flow else _intervals(one)
                low, high = min(spans, key=lambda span: max(span[0] - x, x - span[1]))
                dispatch[i] = min(max(x, low), high)
                corners += [(i, -1, low, 0), (i, -1, high, 0)]
    table = np.array(sorted(corners))
    place = table[:, :2].astype(int)
    return np.unique(place[:, 0], return_inverse=True)[1], place, table[:, 2:]


def _flow_intervals(system: System, period: int, one: Component) -> Iterator[Span]:
    """A lossy store's level is linear in its flow only on each side of 0."""
    low, high = system.limits[:, period, one.outputs[0]].tolist()
    number = one.outputs[0] - system.first_store
    is_parted = number >= 0 and not system.stores[number].is_lossless
    return pairwise([low, 0.0, high] if is_parted else [low, high])


def _intervals(one: Component) -> Iterator[Span]:
    """Its ranges, parted where its cost jumps."""
    for low, high in one.ranges:
        start = low
        for under, above in (jump.sides for jump in one.jumps if low <= jump.at <= high):
            if start <= under:
                yield start, under
            start = above
        if start <= high:
            yield start, high


def _limits_at_jumps(system: System, place: Integers, targets: Floats) -> Floats:
    """The ends of those units' parts that have several fuels: rounding must not cross a jump."""
    limits = np.tile([[-np.inf], [np.inf]], system.size)
    has_fuels = [one.outputs[0] for one in system.components[0] if len(one.fuels) > 1]
    own = np.isin(place[:, 0] % len(system.outputs), has_fuels)
    limits[:, place[own, 0][::2]] = targets[own, 0].reshape(-1, 2).T
    return limits
