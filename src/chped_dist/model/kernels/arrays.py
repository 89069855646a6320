"""A system as flat arrays, for compiled code."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chped_dist.model.balances import POWER
from chped_dist.model.components import Component, reaching_jumps
from chped_dist.model.formula import Formula, just_past, within
from chped_dist.model.periods import levels_in_reach, limits_in_reach, widened_ramps
from chped_dist.model.system import Floats, Integers, System
from chped_dist.model.units import Region

# The columns of SystemArrays.outputs. A CHP unit's constant and cross term are in its O row.
LOWER, UPPER, CONSTANT, LINEAR, QUADRATIC, CUBIC, AMPLITUDE, FREQUENCY, PHASE, CROSS = range(10)
FLOW_PRICE = CROSS  # a line has no cross term, and no other cost
CENTRE, END = 10, 11  # the rows of PieceArrays have the columns up to here, and only they use these
# An output with several pieces: how many, and the first entry, origin and scale of its guide.
PIECES, GUIDE, GUIDE_ORIGIN, GUIDE_SCALE = range(11, 15)
BALANCE = 15  # the one that the output supplies
E_CONSTANT, E_LINEAR, E_QUADRATIC, E_AMPLITUDE, E_RATE = range(16, 21)  # then its emission's
# The columns of SystemArrays.balances. The first five are places in `members`, where a balance has
# its P, O, H and T in that order. The next two are places in `back_pressure`.
FIRST_MEMBER, FIRST_CHP, FIRST_HEAT, FIRST_BOILER, END_MEMBER = range(5)
BACK_PRESSURE_FIRST, BACK_PRESSURE_END, HAS_LOSSES = range(5, 8)
# The columns of SystemArrays.slabs: a trapezoid's heats, and its sides' power at BOTTOM and slope.
BOTTOM, TOP, LEFT, LEFT_SLOPE, RIGHT, RIGHT_SLOPE = range(6)
UP, DOWN, INITIAL = range(3)  # the columns of DayArrays.ramps
FLOW, SIGN, NEIGHBOUR = range(3)  # the columns of LinkArrays.entries. A store's neighbour is −1
RETENTION, CHARGE_EFFICIENCY, DISCHARGE_EFFICIENCY = range(3)  # of LinkArrays.stores
LEAST_LEVEL, MOST_LEVEL, REFERENCE_LEVEL = range(3)  # the tables of LinkArrays.levels

PENALTY = 1e6  # $/h per MW or MWth of imbalance, as in the paper
GUIDE_STEPS = 8  # for each piece


class Cap(NamedTuple):
    """With excess = emission − slope·cost − limit above 0, a dispatch pays fine + price·excess.

    The case's cap has no slope. The search for a front gives each subproblem a cap with a slope.
    """

    limit: float = math.inf
    slope: float = 0.0
    price: float = 0.0
    fine: float = 0.0


class PieceArrays(NamedTuple):
    """The costs that have several pieces. Their outputs' own rows give only a rough slope."""

    rows: Floats  # LOWER and UPPER are the ends of the smooth interval that the piece is part of
    guide: Integers  # for each even step along an output, the first row that can hold there


class LinkArrays(NamedTuple):
    """The tie lines and the stores. Their flows are the last outputs, and no balance's members."""

    first_line: int
    first_store: int
    first_heat: int  # among the balances
    sources: Integers  # the balance that each line leaves; the one that it enters is its BALANCE
    starts: Integers  # balance b has entries[starts[b] : starts[b + 1]], its stores first
    entries: Integers
    stores: Floats
    levels: Floats  # (table, period + 1, store), from before the first period


class SystemArrays(NamedTuple):
    """What a system does not need is None, and compiles away.

    That holds for `members` and `links` without areas or stores, where the members are simply the
    outputs in order; and for the two before `links` without pieces, back pressure or hourly data.
    """

    powers: int  # outputs [0, powers) are P
    generators: int  # [powers, generators) are O; a unit's H is `chps` places after its O
    chps: int
    size: int
    outputs: Floats
    balances: Integers
    members: Integers | None  # the units' outputs in each balance, one balance after another
    demands: Floats  # of each balance, with its constant loss
    gap_starts: Integers  # power unit i may not run in gaps[gap_starts[i] : gap_starts[i + 1]]
    gaps: Floats
    slab_starts: Integers  # likewise, the trapezoids that make up each CHP unit's region
    slabs: Floats
    loss_matrix: Floats  # over all generators, or empty
    loss_vector: Floats
    reference_point: Floats  # a feasible dispatch for the repair to fall back on, or empty
    emission_price: float
    cap: Cap
    pieces: PieceArrays | None
    back_pressure: Integers | None  # the CHP units whose power follows from their heat
    links: LinkArrays | None


class DayArrays(NamedTuple):
    period: SystemArrays  # what all share; `period_at` gives one period's limits and costs
    periods: int
    demands: Floats  # as SystemArrays.demands, with a row for each period
    ramps: Floats  # as System.ramps, but see widened_ramps
    reference: Floats  # a feasible schedule; empty if none is known
    hourly: Floats | None  # each period's `outputs`; None where the pieces are


Arrays = SystemArrays | DayArrays


def period_of(arrays: Arrays) -> SystemArrays:
    return arrays.period if isinstance(arrays, DayArrays) else arrays


def members_of(arrays: SystemArrays) -> list[Integers]:
    """The outputs of each balance."""
    members = np.arange(arrays.size) if arrays.members is None else arrays.members
    return [members[row[FIRST_MEMBER] : row[END_MEMBER]] for row in arrays.balances]


def with_emission_terms(arrays: Arrays, price: float, cap: Cap) -> Arrays:
    period = period_of(arrays)._replace(emission_price=float(price), cap=Cap(*map(float, cap)))
    return arrays._replace(period=period) if isinstance(arrays, DayArrays) else period


def day_arrays_of(system: System, reference: Sequence[float]) -> DayArrays:
    schedule = np.array(reference, dtype=float)
    ramps, (arrays, hourly) = widened_ramps(system), _arrays_and_hourly(system)
    if hourly is not None:
        hourly = hourly.copy()
        hourly[..., LOWER], hourly[..., UPPER] = limits_in_reach(system, ramps)
    demands = _demands(system)
    if arrays.links and schedule.size:
        levels = arrays.links.levels.copy()
        levels[REFERENCE_LEVEL, 1:] = system.levels(schedule).T
        arrays = arrays._replace(links=arrays.links._replace(levels=levels))
    if not (arrays.links or system.balances[-1].outputs.size):  # the repair skips a lack of heat
        demands = demands[:, :-1].copy()
    return DayArrays(arrays, system.periods, demands, ramps, schedule, hourly)


def slabs_of(region: Region) -> list[tuple[float, ...]]:
    """Cut a simple polygon at its corners' heats into trapezoids. A line is one with no width."""
    if len({heat for _, heat in region}) == 1:
        (left, heat), (right, _) = sorted(region)
        return [(heat, heat, left, 0.0, right, 0.0)]
    edges = [sorted(edge, key=lambda corner: corner[1]) for edge in pairwise([*region, region[0]])]
    slabs: list[tuple[float, ...]] = []
    for bottom, top in pairwise(sorted({heat for _, heat in region})):
        sides = []
        for (p0, h0), (p1, h1) in edges:
            if h0 <= bottom and top <= h1:
                slope = (p1 - p0) / (h1 - h0)
                sides.append((p0 + slope * (bottom - h0), slope))
        sides.sort(key=lambda side: side[0] + side[1] * (top - bottom) / 2)
        pairs = zip(sides[::2], sides[1::2], strict=True)
        slabs += [(bottom, top, *left, *right) for left, right in pairs]
    return slabs


def ragged(groups: list[list], columns: int) -> tuple[Integers, Floats]:
    """Lists of rows as one array, and where each list starts in it."""
    starts = np.cumsum([0, *map(len, groups)], dtype=np.int64)
    rows = np.array([row for group in groups for row in group], dtype=float)
    return starts, rows.reshape(-1, columns)


def arrays_of(system: System) -> SystemArrays:
    return _arrays_and_hourly(system)[0]


@lru_cache(maxsize=8)
def _arrays_and_hourly(system: System) -> tuple[SystemArrays, Floats | None]:
    table, powers, cut = _PieceTable(), len(system.power_units), system.generators
    periods = system.components if system.is_hourly else system.components[:1]
    hourly = np.zeros((len(periods), len(system.outputs), E_RATE + 1))
    for rows, components in zip(hourly, periods, strict=True):
        for one in components:
            if one.is_flow:
                rows[one.outputs[0], FLOW_PRICE] = one.fuels[-1].formula.u
                continue
            rows[one.outputs[0], CONSTANT:BALANCE] = table.columns(one)
            for i in one.outputs[1:]:
                rows[i, LINEAR:CUBIC] = one.pieces[0].formula.v, one.pieces[0].formula.vv
    hourly[..., BALANCE], hourly[..., E_CONSTANT:] = system.balance_of, system.emissions
    outputs = hourly.cumsum(axis=0)[-1] / len(hourly)
    outputs[:, LOWER], outputs[:, UPPER] = system.box
    outputs[:, BALANCE:] = hourly[0, :, BALANCE:]
    gaps = [
        [(a[1], b[0]) for a, b in pairwise(reaching_jumps(unit.ranges, one.jumps))]
        for unit, one in zip(system.power_units, periods[0], strict=False)
    ]
    slabs = [slabs_of(unit.region) for unit in system.chp_units]
    is_line = [
        len(u.region) == 2 and s[0][LEFT_SLOPE]
        for u, s in zip(system.chp_units, slabs, strict=True)
    ]
    balances, back_pressure = _balance_table(system, (powers + np.flatnonzero(is_line)).tolist())
    is_plain = not (table.rows or back_pressure or system.is_hourly)
    arrays = SystemArrays(
        powers,
        cut,
        cut - powers,
        len(outputs),
        outputs,
        balances,
        np.concatenate([one.outputs for one in system.balances]) if system.has_network else None,
        _demands(system)[0],
        *ragged(gaps, 2),
        *ragged(slabs, RIGHT_SLOPE + 1),
        *_loss_arrays(system),
        np.zeros(0),
        float(system.emission_price or 0.0),
        _cap_of(system),
        None if is_plain else table.arrays(),
        None if is_plain else np.array(back_pressure, np.int64) - powers,
        _link_arrays(system) if system.has_network else None,
    )
    return arrays, None if is_plain else np.broadcast_to(hourly, (system.periods, *outputs.shape))


def _link_arrays(system: System) -> LinkArrays:
    sources = np.full(len(system.outputs), -1, np.int64)
    for b, balance in enumerate(system.balances):
        sources[balance.flows[balance.signs < 0]] = b
    entries = [
        [
            (i, sign, sources[i] if sign > 0 else system.balance_of[i])
            for i, sign in zip(balance.flows[::-1], balance.signs[::-1], strict=True)
        ]
        for balance in system.balances
    ]
    # Stores first, and then the lines to balances that the repair visits later.
    entries = [sorted(own, key=lambda entry: entry[NEIGHBOUR]) for own in entries]
    starts, table = ragged(entries, NEIGHBOUR + 1)
    stores = [(s.retention, s.charge_efficiency, s.discharge_efficiency) for s in system.stores]
    initial = np.tile([store.initial for store in system.stores], (1, system.periods + 1, 1))
    return LinkArrays(
        system.first_line,
        system.first_store,
        sum(balance.carrier == POWER for balance in system.balances),
        sources[system.first_line : system.first_store].copy(),
        starts,
        table.astype(np.int64),
        np.array(stores, float).reshape(-1, DISCHARGE_EFFICIENCY + 1),
        np.concatenate([levels_in_reach(system), initial]),
    )


def _balance_table(system: System, back_pressure: list[int]) -> tuple[Integers, list[int]]:
    """`SystemArrays.balances`, and the back-pressure units' powers in the order of the balances."""
    rows, first, ordered = [], 0, list[int]()
    kinds = len(system.power_units), system.generators, system.generators + len(system.chp_units)
    for b, balance in enumerate(system.balances):
        matrix, linear, _ = balance.loss_terms
        starts = first + balance.outputs.searchsorted(kinds)
        end, earlier = first + len(balance.outputs), len(ordered)
        ordered += [i for i in back_pressure if system.balance_of[i] == b]
        rows.append((first, *starts, end, earlier, len(ordered), matrix.any() or linear.any()))
        first = end
    return np.array(rows, np.int64), ordered


def _demands(system: System) -> Floats:
    return system.demands + np.array([balance.loss_terms[2] for balance in system.balances])


def _loss_arrays(system: System) -> tuple[Floats, Floats]:
    lossy = [balance for balance in system.balances if balance.losses]
    size = system.generators if any(balance.loss_terms[0].size for balance in lossy) else 0
    matrix, vector = np.zeros((size, size)), np.zeros(system.generators)
    for balance in lossy:
        own, vector[balance.outputs], _ = balance.loss_terms
        if own.size:
            matrix[np.ix_(balance.outputs, balance.outputs)] = own
    return matrix, vector


def _cost_columns(f: Formula) -> list[float]:
    """From CONSTANT to CENTRE."""
    return [f.one, f.u, f.uu, f.uuu, f.amplitude, f.frequency / math.pi, f.origin, f.uv, f.centre]


class _PieceTable:
    """Gathers the pieces of a system, once for all units and periods that have the same."""

    def __init__(self) -> None:
        self.rows: list[list[float]] = []
        self._guide: list[int] = []
        self._known: dict[object, list[float]] = {}

    def columns(self, one: Component) -> list[float]:
        """Of its first output, from CONSTANT to GUIDE_SCALE."""
        if len(one.fuels) == 1 and not one.uncertainty:
            return [*_cost_columns(one.fuels[0].formula), 0.0, 0.0, 0.0, 0.0]
        key = one.fuels, one.uncertainty, one.box[0]
        if key not in self._known:
            self._known[key] = self._add(one)
        return self._known[key]

    def arrays(self) -> PieceArrays:
        rows = np.array(self.rows, float).reshape(-1, END + 1)
        return PieceArrays(rows, np.array(self._guide, np.int64))

    def _add(self, one: Component) -> list[float]:
        (low, high), first, interval = one.box[0], len(self.rows), []
        spans, start = list(within(one.pieces, low, high)), low
        for _, end, piece in spans:
            last = piece.last if piece.last < high else math.inf
            interval.append([*_cost_columns(piece.formula), last])
            if not piece.is_fitted or end == high:
                self.rows += ([start, end, *row] for row in interval)
                interval, start = [], min(just_past(end), high)
        steps, width = GUIDE_STEPS * len(spans), (high - low) or 1.0
        # A little early, since the kernel's product is rounded.
        starts = low + (np.arange(steps) - 0.01) * (width / steps)
        guide = len(self._guide), low, steps / width
        self._guide += (
            first + np.searchsorted([r[END] for r in self.rows[first:]], starts)
        ).tolist()
        rise = spans[-1][2].formula.smooth(high) - spans[0][2].formula.smooth(low)
        ripple = math.fsum(piece.formula.amplitude for *_, piece in spans) / len(spans)
        return [*_cost_columns(Formula(u=rise / width, amplitude=ripple)), len(spans), *guide]


def _cap_of(system: System) -> Cap:
    """The emission of an average MW above the cap is penalised like a MW of imbalance."""
    if (cap := system.emission_cap) is None:
        return Cap()
    supply = max(math.fsum(np.abs(system.demands).ravel()), 1.0)
    return Cap(cap - 1e-11 * abs(cap), 0.0, PENALTY * supply / (abs(cap) or 1.0), PENALTY)
