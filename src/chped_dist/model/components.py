"""A unit, a line or a store in one period, as the kernels, the proofs and the checks see it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, singledispatch

import shapely

from chped_dist.model.balances import HEAT, POWER
from chped_dist.model.formula import Formula, Jump, Piece, Pieces, added, formula_at, jumps_of
from chped_dist.model.links import Link, Store, TieLine
from chped_dist.model.uncertainty import Uncertainty
from chped_dist.model.units import (
    TOLERANCE,
    Boiler,
    ChpUnit,
    Fuel,
    PowerUnit,
    Region,
    Scenarios,
    Span,
    Unit,
    allowed_ranges,
)

CURVES_KEPT = 20_000  # the copies of a unit, and its periods, share one curve


@dataclass(frozen=True)
class Component:
    """One output within limits, or two within a region. Ramps and emission are the first's."""

    outputs: tuple[int, ...]  # places in a dispatch
    carriers: tuple[str, ...]  # what each supplies
    fuels: Pieces
    limits: Span  # of the first output
    zones: tuple[Span, ...] = ()
    region: Region = ()
    uncertainty: Uncertainty | None = None
    jumps: tuple[Jump, ...] = ()  # of `fuels`
    is_flow: bool = False  # of a line or a store. `System.balances` says which it ties

    def __post_init__(self) -> None:
        (formula, *_), *others = self.fuels
        is_quadratic = not (others or self.uncertainty or formula.uuu or formula.amplitude)
        is_simple = self.is_flow or (is_quadratic and not self.zones)
        assert is_simple or self.carriers == (POWER,), "kernels and proofs need this of all heat"

    @property
    def ranges(self) -> list[Span]:
        return reaching_jumps(allowed_ranges(*self.limits, self.zones), self.jumps)

    @property
    def box(self) -> list[Span]:
        """The least and the greatest value of each output."""
        if self.region:
            return [(min(side), max(side)) for side in zip(*self.region, strict=True)]
        ranges = self.ranges
        return [(ranges[0][0], ranges[-1][1])]

    def cost(self, u: float, v: float = 0.0) -> float:
        fuel = formula_at(self.fuels, u).at(u, v)
        return fuel + self.uncertainty.cost(u) if self.uncertainty else fuel

    @cached_property
    def pieces(self) -> Pieces:
        """The whole cost, for the search. It is off only by the error of a fit."""
        return _whole_cost(self.fuels, self.uncertainty) if self.uncertainty else self.fuels

    @cached_property
    def lower_pieces(self) -> Pieces:
        return lower_pieces(self.fuels, self.uncertainty)


@lru_cache(maxsize=CURVES_KEPT)
def _whole_cost(fuels: Pieces, uncertainty: Uncertainty) -> Pieces:
    return added(fuels, uncertainty.pieces())


@lru_cache(maxsize=CURVES_KEPT)
def lower_pieces(fuels: Pieces, uncertainty: Uncertainty | None) -> Pieces:
    """The whole cost, for a proof: never above the true one."""
    if uncertainty is None:
        return fuels
    pieces = _whole_cost(fuels, uncertainty)
    if not (error := uncertainty.fit_error()):
        return pieces
    return tuple(
        piece._replace(formula=piece.formula._replace(one=piece.formula.one - error))
        for piece in pieces
    )


def reaching_jumps(ranges: list[Span], jumps: tuple[Jump, ...]) -> list[Span]:
    """A range that just misses a break goes on to it, since the cheaper fuel there is feasible."""
    for at, falls in jumps:
        if falls:
            ranges = [(low, at if 0 < at - high <= TOLERANCE else high) for low, high in ranges]
        else:
            ranges = [(at if 0 < low - at <= TOLERANCE else low, high) for low, high in ranges]
    return ranges


@lru_cache(maxsize=1024)
def shape_of(region: Region) -> shapely.Geometry:
    return shapely.Polygon(region) if len(region) > 2 else shapely.LineString(region)


@lru_cache(maxsize=20_000)
def component_of(unit: Unit | Link, outputs: tuple[int, ...]) -> Component:
    """The unit must have no list by period."""
    return _translated(unit, outputs)


@singledispatch
def _translated(unit: object, outputs: tuple[int, ...]) -> Component:
    raise TypeError(f"{type(unit).__name__} has no component.")


@_translated.register
def _(unit: PowerUnit, outputs: tuple[int, ...]) -> Component:
    pieces: Pieces = (Piece(_formula(unit, unit.min)),)
    jumps: tuple[Jump, ...] = ()
    if unit.fuels:
        pieces, jumps = _of_fuels(unit.fuels, unit.min)
    limits = unit.min, unit.max
    found = Component(outputs, (POWER,), pieces, limits, unit.prohibited_zones, jumps=jumps)
    source = unit.scenarios or unit.wind or unit.solar
    if source is None:
        return found
    if not (unit.scenarios or unit.max):  # as at night
        source = Scenarios((0.0,))
    prices = unit.reserve_cost or 0.0, unit.penalty_cost or 0.0
    return replace(found, uncertainty=Uncertainty(source, unit.max, *prices))


@_translated.register
def _(unit: ChpUnit, outputs: tuple[int, ...]) -> Component:
    formula = Formula(unit.constant, unit.power_linear, unit.power_quadratic)
    formula = formula._replace(v=unit.heat_linear, vv=unit.heat_quadratic, uv=unit.cross)
    powers = [power for power, _ in unit.region]
    limits = min(powers), max(powers)
    return Component(outputs, (POWER, HEAT), (Piece(formula),), limits, region=unit.region)


@_translated.register
def _(unit: Boiler, outputs: tuple[int, ...]) -> Component:
    formula = Formula(unit.constant, unit.linear, unit.quadratic)
    return Component(outputs, (HEAT,), (Piece(formula),), (unit.min, unit.max))


@_translated.register
def _(line: TieLine, outputs: tuple[int, ...]) -> Component:
    backwards = (Piece(Formula(u=-line.price), 0.0),) if line.price else ()
    pieces = (*backwards, Piece(Formula(u=line.price)))
    return Component(outputs, (line.carrier,), pieces, (-line.limit, line.limit), is_flow=True)


@_translated.register
def _(store: Store, outputs: tuple[int, ...]) -> Component:
    """No flow can do more than fill or empty it."""
    charge = min(store.charge_max, store.capacity / store.charge_efficiency)
    limits = -charge, min(store.discharge_max, store.capacity * store.discharge_efficiency)
    return Component(outputs, (store.carrier,), (Piece(Formula()),), limits, is_flow=True)


@lru_cache(maxsize=20_000)
def _of_fuels(fuels: tuple[Fuel, ...], start: float) -> tuple[Pieces, tuple[Jump, ...]]:
    """At a break the cheaper fuel holds."""
    pieces = []
    for fuel in fuels:
        origin = start if fuel.valve_origin is None else fuel.valve_origin
        pieces.append(Piece(_formula(fuel, origin), start := fuel.max))
    pieces[-1] = pieces[-1]._replace(end=math.inf)
    jumps = jumps_of(tuple(pieces))
    falls = {jump.at for jump in jumps if jump.falls}
    return tuple(piece._replace(is_open=piece.end in falls) for piece in pieces), jumps


def _formula(costs: PowerUnit | Fuel, origin: float) -> Formula:
    smooth = Formula(costs.constant, costs.linear, costs.quadratic, costs.cubic)
    amplitude, frequency = abs(costs.valve_amplitude), abs(costs.valve_frequency)
    return smooth._replace(amplitude=amplitude, frequency=frequency, origin=origin)
