"""A unit in one period, as all that computes sees it. Only this file knows the kinds of unit."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, singledispatch

import shapely

from chped_dist.model.formula import Formula, Piece, Pieces, added, formula_at
from chped_dist.model.uncertainty import Uncertainty
from chped_dist.model.units import (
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

POWER, HEAT = range(2)  # the balances


@dataclass(frozen=True)
class Component:
    """One output within limits, or two within a region. Ramps and emission are the first's."""

    outputs: tuple[int, ...]  # places in a dispatch
    balances: tuple[int, ...]  # the one that each feeds
    fuels: Pieces
    limits: Span  # of the first output
    zones: tuple[Span, ...] = ()
    region: Region = ()
    uncertainty: Uncertainty | None = None

    def __post_init__(self) -> None:
        (formula, *_), *others = self.fuels
        is_quadratic = not (others or self.uncertainty or formula.uuu or formula.amplitude)
        is_simple = is_quadratic and not self.zones
        assert is_simple or self.balances == (POWER,), "kernels and proofs need this of all heat"

    @property
    def ranges(self) -> list[Span]:
        return allowed_ranges(*self.limits, self.zones)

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
        return added(self.fuels, self.uncertainty.pieces()) if self.uncertainty else self.fuels

    @cached_property
    def lower_pieces(self) -> Pieces:
        """For a proof: never above the cost."""
        if not (self.uncertainty and (error := self.uncertainty.fit_error())):
            return self.pieces
        return tuple(
            piece._replace(formula=piece.formula._replace(one=piece.formula.one - error))
            for piece in self.pieces
        )


def shape_of(region: Region) -> shapely.Geometry:
    return shapely.Polygon(region) if len(region) > 2 else shapely.LineString(region)


@lru_cache(maxsize=20_000)
def component_of(unit: Unit, outputs: tuple[int, ...]) -> Component:
    """The unit must have no list by period."""
    return _translated(unit, outputs)


@singledispatch
def _translated(unit: object, outputs: tuple[int, ...]) -> Component:
    raise TypeError(f"{type(unit).__name__} has no component.")


@_translated.register
def _(unit: PowerUnit, outputs: tuple[int, ...]) -> Component:
    pieces, start = [Piece(_formula(unit, unit.min))] * (not unit.fuels), unit.min
    for fuel in unit.fuels or ():
        origin = start if fuel.valve_origin is None else fuel.valve_origin
        pieces.append(Piece(_formula(fuel, origin), start := fuel.max))
    pieces[-1] = pieces[-1]._replace(end=math.inf)
    found = Component(outputs, (POWER,), tuple(pieces), (unit.min, unit.max), unit.prohibited_zones)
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


def _formula(costs: PowerUnit | Fuel, origin: float) -> Formula:
    smooth = Formula(costs.constant, costs.linear, costs.quadratic, costs.cubic)
    amplitude, frequency = abs(costs.valve_amplitude), abs(costs.valve_frequency)
    return smooth._replace(amplitude=amplitude, frequency=frequency, origin=origin)
