"""A system as flat arrays, for compiled code."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from chped_dist.model.components import Component, reaching_jumps
from chped_dist.model.formula import Formula, just_past, within
from chped_dist.model.periods import limits_in_reach, stretched_ramps
from chped_dist.model.system import Floats, Integers, System
from chped_dist.model.units import Region

# The columns of SystemArrays.outputs. A CHP unit's constant and cross term are in its O row.
LOWER, UPPER, CONSTANT, LINEAR, QUADRATIC, CUBIC, AMPLITUDE, FREQUENCY, PHASE, CROSS = range(10)
CENTRE, END = 10, 11  # the rows of PieceArrays have the columns up to here, and only they use these
# An output with several pieces: how many, and the first entry, origin and scale of its guide.
PIECES, GUIDE, GUIDE_ORIGIN, GUIDE_SCALE = range(11, 15)
E_CONSTANT, E_LINEAR, E_QUADRATIC, E_AMPLITUDE, E_RATE = range(15, 20)  # then its emission's
# The columns of SystemArrays.slabs: a trapezoid's heats, and its sides' power at BOTTOM and slope.
BOTTOM, TOP, LEFT, LEFT_SLOPE, RIGHT, RIGHT_SLOPE = range(6)
UP, DOWN, INITIAL = range(3)  # the columns of DayArrays.ramps

PENALTY = 1e6  # $/h per MW or MWth of imbalance, as in the paper
GUIDE_STEPS = 8  # for each piece


class Cap(NamedTuple):
    """With excess = emission − tilt·cost − limit above 0, a dispatch pays fine + price·excess.

    The case's cap has no tilt. A front's search tilts one of its own to aim at a part of the front.
    """

    limit: float = math.inf
    tilt: float = 0.0
    price: float = 0.0
    fine: float = 0.0


class PieceArrays(NamedTuple):
    """The costs that have several pieces. Their outputs' own rows give only a rough slope."""

    rows: Floats  # LOWER and UPPER are the ends of the smooth stretch that the piece is part of
    guide: Integers  # for each even step along an output, the first row that can hold there


class SystemArrays(NamedTuple):
    """Without pieces, lines or hourly data the last two are None, and compile away."""

    powers: int  # outputs [0, powers) are P
    generators: int  # [powers, generators) are O; a unit's H is `chps` places after its O
    chps: int
    size: int
    power_demand: float  # with the constant loss
    heat_demand: float
    outputs: Floats
    gap_starts: Integers  # power unit i may not run in gaps[gap_starts[i] : gap_starts[i + 1]]
    gaps: Floats
    slab_starts: Integers  # likewise, the trapezoids that make up each CHP unit's region
    slabs: Floats
    lossy: bool
    loss_matrix: Floats
    loss_vector: Floats
    reference_point: Floats  # a feasible dispatch for the repair to fall back on, or empty
    emission_price: float
    cap: Cap
    pieces: PieceArrays | None
    lines: Integers | None  # the CHP units whose power follows from their heat


class DayArrays(NamedTuple):
    period: SystemArrays  # what all share; `period_at` gives one period's limits and costs
    periods: int
    demands: Floats  # a row for each period: power with the constant loss, and heat
    ramps: Floats  # as System.ramps, but see stretched_ramps
    reference: Floats  # a feasible schedule; empty if none is known
    hourly: Floats | None  # each period's `outputs`; None where the pieces are


Arrays = SystemArrays | DayArrays


def period_of(arrays: Arrays) -> SystemArrays:
    return arrays.period if isinstance(arrays, DayArrays) else arrays


def with_emission_terms(arrays: Arrays, price: float, cap: Cap) -> Arrays:
    period = period_of(arrays)._replace(emission_price=float(price), cap=Cap(*map(float, cap)))
    return arrays._replace(period=period) if isinstance(arrays, DayArrays) else period


def day_arrays_of(system: System, reference: Sequence[float]) -> DayArrays:
    demands = system.demands + np.array([system.loss_terms[2], 0.0])
    schedule = np.array(reference, dtype=float)
    ramps, (arrays, hourly) = stretched_ramps(system), _arrays_and_hourly(system)
    if hourly is not None:
        hourly = hourly.copy()
        hourly[..., LOWER], hourly[..., UPPER] = limits_in_reach(system, ramps)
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
            rows[one.outputs[0], CONSTANT:E_CONSTANT] = table.columns(one)
            for i in one.outputs[1:]:
                rows[i, LINEAR:CUBIC] = one.pieces[0].formula.v, one.pieces[0].formula.vv
    hourly[..., E_CONSTANT:] = system.emissions
    outputs = hourly.cumsum(axis=0)[-1] / len(hourly)
    outputs[:, LOWER], outputs[:, UPPER] = system.box
    outputs[:, E_CONSTANT:] = system.emissions
    gaps = [
        [(a[1], b[0]) for a, b in pairwise(reaching_jumps(unit.ranges, one.jumps))]
        for unit, one in zip(system.power_units, periods[0], strict=False)
    ]
    slabs = [slabs_of(unit.region) for unit in system.chp_units]
    lines = [
        k for k, u in enumerate(system.chp_units) if len(u.region) == 2 and slabs[k][0][LEFT_SLOPE]
    ]
    is_plain = not (table.rows or lines or system.is_hourly)
    matrix, vector, constant = system.loss_terms
    arrays = SystemArrays(
        powers,
        cut,
        cut - powers,
        len(outputs),
        float(system.demands[0, 0] + constant),
        float(system.demands[0, 1]),
        outputs,
        *ragged(gaps, 2),
        *ragged(slabs, RIGHT_SLOPE + 1),
        bool(matrix.any() or vector.any()),
        np.array(matrix),
        np.array(vector),
        np.zeros(0),
        float(system.emission_price or 0.0),
        _cap_of(system),
        None if is_plain else table.arrays(),
        None if is_plain else np.array(lines, np.int64),
    )
    return arrays, None if is_plain else np.broadcast_to(hourly, (system.periods, *outputs.shape))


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
        (low, high), first, stretch = one.box[0], len(self.rows), []
        spans, start = list(within(one.pieces, low, high)), low
        for _, end, piece in spans:
            last = piece.last if piece.last < high else math.inf
            stretch.append([*_cost_columns(piece.formula), last])
            if not piece.is_fitted or end == high:
                self.rows += ([start, end, *row] for row in stretch)
                stretch, start = [], min(just_past(end), high)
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
