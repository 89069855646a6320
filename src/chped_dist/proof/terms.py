"""A system as separate terms, tied together by linear rows.

A term is a function value(u, v): the cost of a kind of unit in a period, which `count` identical
units share, or one square of the losses after diagonalising their matrix. Row 0 is the cost. Every
other row sums to zero over the terms' (value, u, v, emission) and some bounded helper variables:
each period's two balances, and a day's ramps. With a price or a cap on emissions the last row sums
them up, in a helper that pays the price and keeps the cap.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from chped_dist.model.assess import cap_tolerance
from chped_dist.model.cost import emission, emission_bend
from chped_dist.model.system import TOLERANCE, Floats, Integers, PowerUnit, Region, System
from chped_dist.proof.regions import widened_triangles

COST, POWER, HEAT = 0, 1, 2  # the balances are those of the first period
OUTPUTS, EMISSION = slice(1, 3), 3  # a point's u and v, and its emission. Its value comes first
MARGIN = 1.01 * TOLERANCE  # limits and balances are this much wider, so that rounding is covered
MOST_VALVE_POINTS = 400_000  # in all; a unit with more than its share loses its valve term

Flags = NDArray[np.bool_]


class Shape(NamedTuple):
    """A polynomial's coefficients, named by their powers, plus |amplitude·sin(…)| in u."""

    one: float = 0.0
    u: float = 0.0
    uu: float = 0.0
    uuu: float = 0.0
    v: float = 0.0
    vv: float = 0.0
    uv: float = 0.0
    amplitude: float = 0.0
    frequency: float = 0.0
    origin: float = 0.0


class _Term(NamedTuple):
    shape: Shape
    rows: tuple[int, int, int]
    weights: tuple[float, float, float]
    ranges: tuple[tuple[float, float], ...] = ()
    region: Region = ()
    reach: tuple[float, float] = (-math.inf, math.inf)  # of u, in a region
    curve: tuple[float, ...] = (0.0,) * 5  # of its emission


@dataclass(frozen=True)
class Terms:
    shapes: Floats  # (field of Shape, term)
    curves: Floats  # (term, field of Emission)
    rows: Integers  # (term, 4): the rows to which value, u, v and emission are added…
    weights: Floats  # …after multiplying by these
    counts: Integers
    planar: Flags  # whether the term has a v
    outputs: Integers  # (copy, 2): where u and v of each copy of each term go in a dispatch, or −1
    domains: list[list[Floats]]  # for each term, the (piece, 3, 2) corners of each convex part
    helpers: sparse.csc_array  # (row, helper)
    helper_limits: Floats  # (2, helper)
    drops_valves: bool
    fits_any_demand: bool  # whether no domain was cut down to what this demand can use
    emission_price: float

    @property
    def is_loss(self) -> Flags:
        return self.rows[:, 0] != COST

    def rates(self, prices: Floats) -> Floats:
        """What one more of each term's value, u, v and emission adds to the Lagrangian."""
        return self.weights * prices[self.rows]

    def values(self, term: Integers, points: Floats) -> Floats:
        """The terms' values at points of shape (…, len(term), 2)."""
        s, u, v = Shape(*self.shapes[:, term]), points[..., 0], points[..., 1]
        smooth = s.one + u * (s.u + u * (s.uu + u * s.uuu) + s.uv * v) + v * (s.v + s.vv * v)
        return smooth + s.amplitude * np.abs(np.sin(s.frequency * (u - s.origin)))

    def on_graph(self, term: Integers, points: Floats) -> Floats:
        """Points of u and v, with their value before and their emission after."""
        values, emitted = self.values(term, points), emission(self.curves[term], points[..., 0])
        return np.concatenate([values[..., None], points, emitted[..., None]], axis=-1)

    def rises(self, term: Integers, starts: Floats, ends: Floats) -> Floats:
        """The tangents' rises from `starts` to `ends`, which have no valve point between them."""
        s, u, v = Shape(*self.shapes[:, term]), starts[..., 0], starts[..., 1]
        du, dv = ends[..., 0] - u, ends[..., 1] - v
        arch = np.sign(np.sin(s.frequency * (u + du / 2 - s.origin)))
        valve = arch * s.amplitude * s.frequency * np.cos(s.frequency * (u - s.origin))
        along_u = s.u + u * (2 * s.uu + 3 * s.uuu * u) + s.uv * v + valve
        return along_u * du + (s.v + 2 * s.vv * v + s.uv * u) * dv

    def curvatures(self, term: int) -> tuple[Floats, Floats]:
        """A planar term's two principal curvatures, least first, and their directions as rows."""
        s = Shape(*self.shapes[:, term])
        curvatures, directions = np.linalg.eigh([[2 * s.uu, s.uv], [s.uv, 2 * s.vv]])
        return curvatures, directions.T


class _Rows:
    """The rows, and the helpers in them, as they are added."""

    def __init__(self) -> None:
        self.count = COST + 1
        self.limits: list[tuple[float, float]] = []
        self._entries: list[Floats] = []  # of three rows: row, helper and entry

    def new(self) -> int:
        self.count += 1
        return self.count - 1

    def put(self, row: int, helpers: ArrayLike, entries: ArrayLike) -> None:
        self._entries.append(np.vstack(np.broadcast_arrays(row, helpers, entries)))

    def summed(self, low: float, high: float) -> tuple[int, int]:
        """A new row, and a new helper that equals the rest of it and is between these limits."""
        row, helper = self.new(), len(self.limits)
        self.limits.append((low, high))
        self.put(row, helper, -1.0)
        return row, helper

    def matrix(self) -> sparse.csc_array:
        row, helper, entry = np.hstack(self._entries)
        places = row.astype(int), helper.astype(int)
        return sparse.csc_array((entry, places), shape=(self.count, len(self.limits)))


def separate(system: System, check_time: Callable[[], None]) -> Terms:
    """A term has no domain if its unit's ramps reach no output at which it may run."""
    rows, (up, down, _) = _Rows(), system.ramps.T
    copies: dict[_Term, list[tuple[int, int]]] = {}
    earlier: dict[int, int] = {}
    for period in range(system.periods):
        check_time()
        helpers = _add_period(system, period, rows, copies)
        for i in filter(_is_ramped(system).__getitem__, earlier):
            (low, high), (old_low, old_high) = rows.limits[helpers[i]], rows.limits[earlier[i]]
            row, _ = rows.summed(
                max(-down[i] - MARGIN, min(low - old_high, 0)),
                min(up[i] + MARGIN, max(high - old_low, 0)),
            )
            rows.put(row, [helpers[i], earlier[i]], [1.0, -1.0])
        earlier = helpers

    share = min(MOST_VALVE_POINTS / len(copies), 2000)
    terms = [_without_dense_valves(term, share) for term in copies]
    domains = []
    for term in terms:
        check_time()
        domains.append(_domain(term))
    separated = Terms(
        shapes=np.array([term.shape for term in terms], dtype=float).T.copy(),
        curves=np.array([term.curve for term in terms]),
        rows=np.array([(*term.rows, HEAT) for term in terms]),
        weights=np.array([(*term.weights, 0) for term in terms], dtype=float),
        counts=np.array([len(outputs) for outputs in copies.values()]),
        planar=np.array([bool(term.region) for term in terms]),
        outputs=np.array([pair for outputs in copies.values() for pair in outputs]),
        domains=domains,
        helpers=rows.matrix(),
        helper_limits=np.transpose(rows.limits),
        drops_valves=terms != list(copies),
        fits_any_demand=bool((_reach(system, 0)[1] >= system.box[1]).all()),
        emission_price=system.emission_price or 0.0,
    )
    if _counts(system) and all(domains):
        return _with_emission_row(separated, system.emission_cap)
    return separated


def _is_ramped(system: System) -> Flags:
    """The outputs that a ramp ties to the period before."""
    return (system.ramps[:, :2].min(axis=1) < np.inf) & (system.periods > 1)


def _add_period(
    system: System, period: int, rows: _Rows, copies: dict[_Term, list[tuple[int, int]]]
) -> dict[int, int]:
    """Add its rows and terms. Return the helper of each output that is copied into one."""
    matrix, linear, constant = system.loss_terms
    size, coupled, first = system.generators, bool(matrix.any()), period * len(system.outputs)
    demands = (system.demands[period] + [constant, 0]).tolist()
    power, heat = (rows.summed(demand - MARGIN, demand + MARGIN)[0] for demand in demands)
    feeds = [(power, 1 - x) for x in linear.tolist()] + [(heat, 1.0)] * (len(system.outputs) - size)
    reach = _reach(system, period)
    box = np.clip(reach, *system.box) + np.array([[-5], [5]]) * MARGIN

    # An output that a loss matrix or a ramp needs has a row, which copies it into a helper.
    helpers: dict[int, int] = {}
    is_copied = _is_ramped(system) | (coupled & (np.arange(len(feeds)) < size))
    for i in np.flatnonzero(is_copied).tolist():
        (balance, weight), (row, helpers[i]) = feeds[i], rows.summed(*box[:, i])
        rows.put(balance, helpers[i], weight)
        feeds[i] = (row, 1.0)
    for term, u, v in _unit_terms(system, feeds, heat, reach):
        copies.setdefault(term, []).append((first + u, -1 if v is None else first + v))
    if coupled:
        # x'·B·x = Σ scale·(axis·x)², and each axis·x has a row too.
        scales, axes = np.linalg.eigh(matrix)
        ends = axes * box[:, :size, None]
        spans = zip(ends.min(axis=0).sum(axis=0), ends.max(axis=0).sum(axis=0), strict=True)
        for scale, axis, span in zip(scales, axes.T, spans, strict=True):
            row = rows.new()
            copies[_Term(Shape(uu=scale), (power, row, heat), (-1, -1, 0), (span,))] = [(-1, -1)]
            rows.put(row, [helpers[i] for i in range(size)], axis)
    return helpers


def _counts(system: System) -> bool:
    """Whether emissions have a say."""
    return bool(system.emission_price) or system.emission_cap is not None


def _with_emission_row(terms: Terms, cap: float | None) -> Terms:
    """The row is in about $/h, so that the solver's tolerances suit it in any unit of mass."""
    corners = [np.concatenate(domain).reshape(-1, 2) for domain in terms.domains]
    low, high = np.array([[c.min(axis=0), c.max(axis=0)] for c in corners]).transpose(1, 0, 2)
    samples = terms.on_graph(np.arange(len(low)), np.linspace(low, high, 5))
    cost_span, *_, emission_span = (terms.counts * ~terms.is_loss) @ np.ptp(samples, axis=0)
    weight = terms.emission_price
    if cap is not None:
        weight = max(weight, (cost_span or 1.0) / (emission_span or 1.0))
    # No mix of a mesh's points is beyond these.
    bends = np.abs(emission_bend(terms.curves, samples[..., 1])).max(axis=0)
    most = terms.counts @ (
        np.abs(samples[..., EMISSION]).max(axis=0) + bends * (high - low)[:, 0] ** 2
    )
    limits = np.array([-most, most]) * weight + [-1.0, 1.0]
    if cap is not None:
        limits[1] = np.clip(weight * (cap + 1.01 * cap_tolerance(cap)), *limits)
    row = terms.helpers.shape[0]
    pays = sparse.coo_array(([terms.emission_price / weight], ([COST], [0])), shape=(row, 1))
    helpers = sparse.block_array([[terms.helpers, pays], [None, -sparse.eye_array(1)]])
    rows, weights = terms.rows.copy(), terms.weights.copy()
    rows[:, EMISSION], weights[:, EMISSION] = row, weight
    return replace(
        terms,
        rows=rows,
        weights=weights,
        helpers=sparse.csc_array(helpers),
        helper_limits=np.column_stack([terms.helper_limits, limits]),
    )


def _unit_terms(
    system: System, feeds: list[tuple[int, float]], heat: int, reach: Floats
) -> Iterator[tuple[_Term, int, int | None]]:
    """Each unit's term, and the places of its u and v in a dispatch."""
    chps, (lows, highs) = len(system.chp_units), reach.tolist()
    curves = list(map(tuple, (system.emissions * _counts(system)).tolist()))

    def on_a_line(i: int, shape: Shape, ranges: list[tuple[float, float]]) -> _Term:
        (row, weight), spans = feeds[i], ((max(a, lows[i]), min(b, highs[i])) for a, b in ranges)
        kept = tuple((low, high) for low, high in spans if low - MARGIN < high + MARGIN)
        return _Term(shape, (COST, row, heat), (1, weight, 0), kept, curve=curves[i])

    for i, unit in enumerate(system.power_units):
        yield on_a_line(i, _power_shape(unit), unit.ranges), i, None
    for i, chp in enumerate(system.chp_units, len(system.power_units)):
        row, weight = feeds[i]
        power = Shape(chp.constant, chp.power_linear, chp.power_quadratic)
        shape = power._replace(v=chp.heat_linear, vv=chp.heat_quadratic, uv=chp.cross)
        term = _Term(shape, (COST, row, heat), (1, weight, 1), region=chp.region, curve=curves[i])
        if lows[i] > system.box[0][i] or highs[i] < system.box[1][i]:
            term = term._replace(reach=(lows[i], highs[i]))
        yield term, i, i + chps
    for i, boiler in enumerate(system.boilers, system.generators + chps):
        shape = Shape(boiler.constant, boiler.linear, boiler.quadratic)
        yield on_a_line(i, shape, [(boiler.min, boiler.max)]), i, None


def _reach(system: System, period: int) -> Floats:
    """The least and the most that the ramps and the balances let each output be, but for a MARGIN.

    The balances count since a `max` of 1e9 would swamp the solver.
    """
    up, down, initial = system.ramps.T
    # Each earlier period can use the tolerance too.
    lows = np.fmax(initial - (period + 1) * down - period * MARGIN, -np.inf)
    highs = np.fmin(initial + (period + 1) * up + period * MARGIN, np.inf)
    matrix, linear, constant = system.loss_terms
    lower, size = np.maximum(system.box[0], lows), system.generators
    ceilings, (power, heat) = np.full(len(lower), np.inf), system.demands[period].tolist()
    first_boiler, powers = size + len(system.chp_units), len(system.power_units)
    ceilings[first_boiler:] = lower[first_boiler:] + max(heat - lower[size:].sum(), 0) + 1
    if not matrix.any() and (linear < 1).all():
        spare = max(power + constant - (1 - linear) @ lower[:size], 0)
        ceilings[:powers] = lower[:powers] + (spare + 1) / (1 - linear[:powers])
    return np.array([lows, np.minimum(highs, ceilings)])


def _power_shape(unit: PowerUnit) -> Shape:
    smooth = Shape(unit.constant, unit.linear, unit.quadratic, unit.cubic)
    if not (unit.valve_amplitude and unit.valve_frequency):
        return smooth
    amplitude, frequency = abs(unit.valve_amplitude), abs(unit.valve_frequency)
    return smooth._replace(amplitude=amplitude, frequency=frequency, origin=unit.min)


def _without_dense_valves(term: _Term, most: float) -> _Term:
    """The valve term is never negative, so a cost without it is still a lower bound."""
    if sum(high - low + 2 * MARGIN for low, high in term.ranges) * term.shape.frequency > (
        most * math.pi
    ):
        return term._replace(shape=term.shape._replace(amplitude=0.0, frequency=0.0))
    return term


def _domain(term: _Term) -> list[Floats]:
    """Triangles, or segments with no valve point inside, whose second corner is repeated."""
    if term.region:
        return list(widened_triangles(term.region, MARGIN, term.reach))
    parts = []
    for low, high in term.ranges:
        low, high, valves = low - MARGIN, high + MARGIN, []
        if term.shape.frequency:
            origin, arch = term.shape.origin, math.pi / term.shape.frequency
            numbers = range(
                math.floor((low - origin) / arch) + 1, math.ceil((high - origin) / arch)
            )
            valves = [origin + number * arch for number in numbers]
        corners = np.zeros((len(valves) + 1, 3, 2))
        corners[:, 0, 0] = [low, *valves]
        corners[:, 1, 0] = corners[:, 2, 0] = [*valves, high]
        parts.append(corners)
    return parts
