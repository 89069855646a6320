"""A system as separate terms, tied together by linear rows.

A term is a function value(u, v): the cost of a line or a kind of unit in a period, which `count`
identical units share, one square of the losses after diagonalising their matrix, or what a store's
level loses at a flow. Row 0 is the cost. Every other row sums to zero over the terms' (value, u, v,
emission) and some bounded helper variables: each period's balances, and a day's ramps and levels.
With a price or a cap on emissions the last row sums them up, in a helper that pays the price and
keeps the cap.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from chped_dist.model.assess import cap_tolerance
from chped_dist.model.balances import Balance
from chped_dist.model.components import lower_pieces
from chped_dist.model.emission import emission, emission_curvature
from chped_dist.model.formula import Formula, Piece, Pieces, within
from chped_dist.model.links import Store
from chped_dist.model.system import Floats, Integers, System
from chped_dist.model.uncertainty import Uncertainty
from chped_dist.model.units import TOLERANCE, Region
from chped_dist.proof.regions import widened_triangles
from chped_dist.proof.stores import usable_limits

COST, FIRST_BALANCE = 0, 1  # rows
OUTPUTS, EMISSION = slice(1, 3), 3  # a point's u and v, and its emission. Its value comes first
MARGIN = 1.01 * TOLERANCE  # limits and balances are this much wider, so that rounding is covered
MOST_VALVE_POINTS = 400_000  # in all; a unit with more than its share loses its valve term

Flags = NDArray[np.bool_]


class _Cost(NamedTuple):
    """What a term's value is made from. It is quick to compare, which its pieces are not."""

    fuels: Pieces
    uncertainty: Uncertainty | None = None
    jumps: tuple[float, ...] = ()


class _Term(NamedTuple):
    cost: _Cost
    rows: tuple[int, int, int]  # one that is not needed has the weight 0
    weights: tuple[float, float, float]
    ranges: tuple[tuple[float, float], ...] = ()
    region: Region = ()
    reach: tuple[float, float] = (-math.inf, math.inf)  # of u, in a region
    curve: tuple[float, ...] = (0.0,) * 5  # of its emission


@dataclass(frozen=True)
class Terms:
    formulas: Floats  # (field of Formula, piece), term after term
    ends: NDArray[np.complex128]  # of each piece: its term and last output, which sort as a pair
    has_jumps: Flags
    curves: Floats  # (term, field of Emission)
    rows: Integers  # (term, 4): the rows to which value, u, v and emission are added…
    weights: Floats  # …after multiplying by these
    counts: Integers
    planar: Flags  # whether the term has a v
    outputs: Integers  # (copy, 2): where u and v of each copy of each term go in a dispatch, or −1
    domains: list[list[Floats]]  # for each term, the (piece, 3, 2) corners of each convex part
    helpers: sparse.csc_array  # (row, helper)
    helper_limits: Floats  # (2, helper)
    balances: Integers  # (period, balance): their rows
    levels: Integers  # (period, store): the rows of their equations
    drops_valves: bool
    fits_any_demand: bool  # whether no domain was cut down to what this demand can use
    emission_price: float

    @property
    def is_loss(self) -> Flags:
        """Whether it is a square of the losses or a store, whose value is no cost."""
        return self.rows[:, 0] != COST

    @property
    def first_outputs(self) -> Integers:
        """Where the u of each term's first copy goes in a dispatch."""
        return self.outputs[self.counts.cumsum() - self.counts, 0]

    @property
    def is_store(self) -> Flags:
        return np.isin(self.rows[:, 0], self.levels)

    def rates(self, prices: Floats) -> Floats:
        """What one more of each term's value, u, v and emission adds to the Lagrangian."""
        return self.weights * prices[self.rows]

    @property
    def is_piecewise(self) -> bool:
        return len(self.ends) > len(self.counts)

    def formula_at(self, term: Integers, u: Floats) -> Formula:
        piece = self.ends.searchsorted(term + 1j * u) if self.is_piecewise else term
        return Formula(*self.formulas[:, piece])

    def on_graph(self, term: Integers, points: Floats, formula: Formula | None = None) -> Floats:
        """Points of u and v, of shape (…, len(term), 2), with value before and emission after."""
        u, v = points[..., 0], points[..., 1]
        s = formula or self.formula_at(term, u)
        values = s.smooth(u, v) + s.amplitude * np.abs(np.sin(s.frequency * (u - s.origin)))
        emitted = emission(self.curves[term], u)
        return np.concatenate([values[..., None], points, emitted[..., None]], axis=-1)

    def curvatures(self, term: int) -> tuple[Floats, Floats]:
        """A planar term's two principal curvatures, least first, and their directions as rows."""
        s = self.formula_at(np.array(term), np.array(0.0))
        curvatures, directions = np.linalg.eigh([[2 * s.uu, s.uv], [s.uv, 2 * s.vv]])
        return curvatures, directions.T


class _Rows:
    """The rows, and the helpers in them, as they are added."""

    def __init__(self) -> None:
        self.count = COST + 1
        self.limits: list[tuple[float, float]] = []
        self.balances: list[int] = []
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


def separate(system: System, check_time: Callable[[], None], for_any_demand: bool = False) -> Terms:
    """A term has no domain if its unit's ramps reach no output at which it may run.

    Domains are cut down to what the demand can use, unless they are `for_any_demand`.
    """
    rows, (up, down, _) = _Rows(), system.ramps.T
    copies: dict[_Term, list[tuple[int, int]]] = {}
    earlier: dict[int, int] = {}
    limits, level_limits = usable_limits(system)
    levels = _add_levels(system, level_limits, rows)
    for period in range(system.periods):
        check_time()
        reach = _reach(system, period, limits, for_any_demand)
        helpers = _add_period(system, period, reach, levels[period], rows, copies)
        for i in filter(_is_ramped(system).__getitem__, earlier):
            (low, high), (old_low, old_high) = rows.limits[helpers[i]], rows.limits[earlier[i]]
            row, _ = rows.summed(
                max(-down[i] - MARGIN, min(low - old_high, 0)),
                min(up[i] + MARGIN, max(high - old_low, 0)),
            )
            rows.put(row, [helpers[i], earlier[i]], [1.0, -1.0])
        earlier = helpers

    share = min(MOST_VALVE_POINTS / len(copies), 2000)
    terms, domains, formulas, ends, drops_valves = list(copies), [], [], [], False
    for k, term in enumerate(terms):
        check_time()
        pieces = lower_pieces(term.cost.fuels, term.cost.uncertainty)
        if _has_dense_valves(term, share):
            # The valve term is never negative, so a cost without it is still a lower bound.
            pieces, drops_valves = tuple(map(_without_valves, pieces)), True
        domains.append(_domain(term, pieces))
        formulas.append(np.array([piece.formula for piece in pieces], float).T)
        ends.append(np.array([complex(k, piece.last) for piece in pieces]))
    separated = Terms(
        formulas=np.hstack(formulas),
        ends=np.concatenate(ends),
        has_jumps=np.array([bool(term.cost.jumps) for term in terms]),
        curves=np.array([term.curve for term in terms]),
        rows=np.array([(*term.rows, FIRST_BALANCE) for term in terms]),
        weights=np.array([(*term.weights, 0) for term in terms], dtype=float),
        counts=np.array([len(outputs) for outputs in copies.values()]),
        planar=np.array([bool(term.region) for term in terms]),
        outputs=np.array([pair for outputs in copies.values() for pair in outputs]),
        domains=domains,
        helpers=rows.matrix(),
        helper_limits=np.transpose(rows.limits),
        balances=np.reshape(rows.balances, system.demands.shape),
        levels=levels,
        drops_valves=drops_valves,
        fits_any_demand=_is_whole(system, _reach(system, 0, limits, for_any_demand)),
        emission_price=system.emission_price or 0.0,
    )
    if _counts(system) and all(domains):
        return _with_emission_row(separated, system.emission_cap)
    return separated


def _is_whole(system: System, reach: Floats) -> bool:
    """Whether the first period's reach cuts nothing off. A line's box may be cut already."""
    lines = system.components[0][len(system.units) :][: len(system.tie_lines)]
    is_cut = any(reach[1, one.outputs[0]] < one.limits[1] for one in lines)
    return not is_cut and bool((reach[1] >= system.box[1]).all())


def _add_levels(system: System, limits: Floats, rows: _Rows) -> Integers:
    """Each level is a helper. The equations are exact, so no MARGIN adds up over the periods."""
    found = np.zeros(limits.shape[1:], np.int64)
    for number, store in enumerate(system.stores):
        before = len(rows.limits)
        rows.limits.append((store.initial, store.initial))
        for period, (low, high) in enumerate(limits[:, :, number].T.tolist()):
            row, level = rows.summed(low - MARGIN, high + MARGIN)
            rows.put(row, before, store.retention)
            found[period, number], before = row, level
    return found


def _is_ramped(system: System) -> Flags:
    """The outputs that a ramp ties to the period before."""
    return (system.ramps[:, :2].min(axis=1) < np.inf) & (system.periods > 1)


def _add_period(
    system: System,
    period: int,
    reach: Floats,
    levels: Integers,
    rows: _Rows,
    copies: dict[_Term, list[tuple[int, int]]],
) -> dict[int, int]:
    """Add its rows and terms. Return the helper of each output that is copied into one."""
    size, first = len(system.outputs), period * len(system.outputs)
    box = np.clip(reach, *system.limits[:, period]) + np.array([[-5], [5]]) * MARGIN
    feeds = [(COST, 0.0)] * size  # for each output, its row and its weight there
    sources: dict[int, int] = {}  # for each line, the row of the balance that it leaves
    coupled: dict[int, Balance] = {}  # those with a loss matrix, by their row
    is_copied = _is_ramped(system)
    for balance in system.balances:
        matrix, linear, constant = balance.loss_terms
        demand = float(balance.demands[period] + constant)
        row, _ = rows.summed(demand - MARGIN, demand + MARGIN)
        for i, lost in zip(balance.outputs.tolist(), linear.tolist(), strict=True):
            feeds[i] = row, 1 - lost
        for i, sign in zip(balance.flows.tolist(), balance.signs, strict=True):
            if sign > 0:
                feeds[i] = row, 1.0
            else:
                sources[i], is_copied[i] = row, True
        rows.balances.append(row)
        if matrix.any():
            coupled[row], is_copied[balance.outputs] = balance, True
    idle = row  # any row will do where the weight is 0

    # An output that is in more than one row has a row of its own, which copies it into a helper.
    helpers: dict[int, int] = {}
    for i in np.flatnonzero(is_copied).tolist():
        (fed, weight), (row, helpers[i]) = feeds[i], rows.summed(*box[:, i])
        rows.put(fed, helpers[i], weight)
        feeds[i] = (row, 1.0)
    for i, row in sources.items():
        rows.put(row, helpers[i], -1.0)
    for term, u, v in _unit_terms(system, period, feeds, idle, reach):
        if (number := u - system.first_store) >= 0:
            term = _of_store(term, system.stores[number], int(levels[number]))
        copies.setdefault(term, []).append((first + u, -1 if v is None else first + v))
    for fed, balance in coupled.items():
        # x'·B·x = Σ scale·(axis·x)², and each axis·x has a row too.
        scales, axes = np.linalg.eigh(balance.loss_terms[0])
        ends = axes * box[:, balance.outputs, None]
        spans = zip(ends.min(axis=0).sum(axis=0), ends.max(axis=0).sum(axis=0), strict=True)
        for scale, axis, span in zip(scales, axes.T, spans, strict=True):
            row = rows.new()
            square = _Cost((Piece(Formula(uu=scale)),))
            copies[_Term(square, (fed, row, idle), (-1, -1, 0), (span,))] = [(-1, -1)]
            rows.put(row, [helpers[i] for i in balance.outputs.tolist()], axis)
    return helpers


def _of_store(term: _Term, store: Store, row: int) -> _Term:
    """A lossy store has a cell on each side of 0, so it cannot charge and discharge at once."""
    charging = Piece(Formula(u=store.charge_efficiency), 0.0)
    discharging = Piece(Formula(u=1 / store.discharge_efficiency))
    fall = (
        _Cost((discharging,)) if store.is_lossless else _Cost((charging, discharging), jumps=(0.0,))
    )
    return term._replace(cost=fall, rows=(row, *term.rows[1:]), weights=(-1, *term.weights[1:]))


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
    curvatures = np.abs(emission_curvature(terms.curves, samples[..., 1])).max(axis=0)
    most = terms.counts @ (
        np.abs(samples[..., EMISSION]).max(axis=0) + curvatures * (high - low)[:, 0] ** 2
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
    system: System, period: int, feeds: list[tuple[int, float]], idle: int, reach: Floats
) -> Iterator[tuple[_Term, int, int | None]]:
    """Each unit's term, and the places of its u and v in a dispatch."""
    curves, reaches = (system.emissions * _counts(system)).tolist(), reach.T.tolist()
    for one in system.components[period]:
        i = one.outputs[0]
        (row, weight), (least, most) = feeds[i], reaches[i]
        fuels = tuple(map(_without_idle_valves, one.fuels))
        cost = _Cost(fuels, one.uncertainty, tuple(jump.at for jump in one.jumps))
        term = _Term(cost, (COST, row, idle), (1, weight, 0), curve=tuple(curves[i]))
        if one.region:
            j = one.outputs[1]
            term = term._replace(rows=(COST, row, feeds[j][0]), weights=(1, weight, feeds[j][1]))
            if least > one.limits[0] or most < one.limits[1]:
                term = term._replace(reach=(least, most))
            yield term._replace(region=one.region), i, j
        else:
            spans = ((max(low, least), min(high, most)) for low, high in one.ranges)
            kept = tuple((low, high) for low, high in spans if low - MARGIN < high + MARGIN)
            yield term._replace(ranges=kept), i, None


def _reach(system: System, period: int, limits: Floats, for_any_demand: bool) -> Floats:
    """The least and the most that the ramps and the balances let each output be, but for a MARGIN.

    The balances count since a `max` of 1e9 would swamp the solver.
    """
    up, down, initial = system.ramps.T
    # Each earlier period can use the tolerance too.
    lows = np.fmax(initial - (period + 1) * down - period * MARGIN, -np.inf)
    highs = np.fmin(initial + (period + 1) * up + period * MARGIN, np.inf)
    flows = slice(system.first_line, None)
    lows[flows], highs[flows] = limits[:, period, flows]
    if for_any_demand:
        return np.array([lows, highs])
    lower, ceilings = np.maximum(system.limits[0, period], lows), np.full(len(lows), np.inf)
    for balance in system.balances:
        (matrix, linear, constant), own = balance.loss_terms, balance.outputs
        if not matrix.any() and (linear < 1).all():
            least_inflow = balance.inflow_ranges(*limits[:, period, None])[0].sum()
            wanted = balance.demands[period] + constant - least_inflow
            spare = max(wanted - (1 - linear) @ lower[own], 0)
            ceilings[own] = lower[own] + (spare + 1) / (1 - linear)
    in_regions = [i for one in system.components[period] if one.region for i in one.outputs]
    ceilings[in_regions] = np.inf
    return np.array([lows, np.minimum(highs, ceilings)])


def _without_valves(piece: Piece) -> Piece:
    return piece._replace(formula=piece.formula._replace(amplitude=0.0, frequency=0.0, origin=0.0))


def _without_idle_valves(piece: Piece) -> Piece:
    """Drop a valve term that is always 0, so that units which differ only there share a term."""
    return piece if piece.formula.amplitude and piece.formula.frequency else _without_valves(piece)


def _has_dense_valves(term: _Term, most: float) -> bool:
    angle = sum(
        (end - start) * piece.formula.frequency
        for low, high in term.ranges
        for start, end, piece in within(term.cost.fuels, low - MARGIN, high + MARGIN)
    )
    return angle > most * math.pi


def _domain(term: _Term, pieces: Pieces) -> list[Floats]:
    """Triangles, or segments with one formula and no valve point inside. A jump parts those."""
    if term.region:
        return list(widened_triangles(term.region, MARGIN, term.reach))
    parts = []
    for low, high in term.ranges:
        knots = [low - MARGIN]
        for start, end, piece in within(pieces, low - MARGIN, high + MARGIN):
            knots += [*piece.formula.valve_points(start, end), end]
        corners = np.zeros((len(knots) - 1, 3, 2))  # a segment's second corner is repeated
        corners[:, 0, 0] = knots[:-1]
        corners[:, 1, 0] = corners[:, 2, 0] = knots[1:]
        is_after_jump = np.isin(knots[1:-1], term.cost.jumps)
        parts += np.split(corners, np.flatnonzero(is_after_jump) + 1)
    return parts
