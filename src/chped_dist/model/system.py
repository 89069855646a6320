"""A system of units and its demand. Power is in MW, heat in MWth and cost in $/h.

A dispatch is one vector: P of each power unit, O then H of each CHP unit, T of each boiler.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from chped_dist.model.errors import InputError

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Region = tuple[tuple[float, float], ...]  # (power, heat) corners of a simple polygon, not closed

TOLERANCE = 1e-6  # a dispatch is feasible when no balance or limit is off by more


@dataclass(frozen=True)
class PowerUnit:
    min: float
    max: float
    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    cubic: float = 0.0
    valve_amplitude: float = 0.0
    valve_frequency: float = 0.0
    prohibited_zones: tuple[tuple[float, float], ...] = ()

    @property
    def ranges(self) -> list[tuple[float, float]]:
        """The closed intervals, ascending, that the open zones leave of min..max."""
        allowed, start = [], self.min
        for low, high in sorted(self.prohibited_zones):
            if start <= min(low, self.max):
                allowed.append((start, min(low, self.max)))
            start = max(start, high)
        return [*allowed, (start, self.max)] if start <= self.max else allowed


@dataclass(frozen=True)
class ChpUnit:
    region: Region
    constant: float = 0.0
    power_linear: float = 0.0
    power_quadratic: float = 0.0
    heat_linear: float = 0.0
    heat_quadratic: float = 0.0
    cross: float = 0.0


@dataclass(frozen=True)
class Boiler:
    min: float
    max: float
    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0


@dataclass(frozen=True)
class Losses:
    """x'·quadratic·x + linear·x + constant, over x = (P…, O…). An empty part is zero."""

    quadratic: tuple[tuple[float, ...], ...] = ()
    linear: tuple[float, ...] = ()
    constant: float = 0.0


@dataclass(frozen=True)
class Demand:
    power: float = 0.0
    heat: float = 0.0


@dataclass(frozen=True)
class System:
    """All that decides a dispatch's cost and feasibility. It has no name on purpose."""

    demand: Demand
    power_units: tuple[PowerUnit, ...] = ()
    chp_units: tuple[ChpUnit, ...] = ()
    boilers: tuple[Boiler, ...] = ()
    losses: Losses | None = None

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The names of a dispatch's entries: P1…, O1…, H1…, T1…."""
        kinds = (self.power_units, self.chp_units, self.chp_units, self.boilers)
        return tuple(
            f"{letter}{number}"
            for letter, units in zip("POHT", kinds, strict=True)
            for number in range(1, len(units) + 1)
        )

    @property
    def generators(self) -> int:
        """How many of a dispatch's first entries are power; the rest are heat."""
        return len(self.power_units) + len(self.chp_units)

    def split(self, dispatch: Floats) -> list[Floats]:
        """Views of a dispatch's P, O, H and T."""
        cuts = [len(self.power_units), self.generators, self.generators + len(self.chp_units)]
        return np.split(dispatch, cuts)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each output."""
        spans = [(unit.ranges[0][0], unit.ranges[-1][1]) for unit in self.power_units]
        for axis in (0, 1):
            sides = ([corner[axis] for corner in unit.region] for unit in self.chp_units)
            spans += [(min(side), max(side)) for side in sides]
        spans += [(unit.min, unit.max) for unit in self.boilers]
        lower, upper = np.array(spans, dtype=float).T.copy()
        return lower, upper

    @cached_property
    def loss_terms(self) -> tuple[Floats, Floats, float]:
        """The losses' symmetric matrix (0 × 0 when there is none), vector and constant."""
        losses = self.losses or Losses()
        size = len(losses.quadratic)
        matrix = np.array(losses.quadratic, dtype=float).reshape(size, size)
        linear = np.array(losses.linear or [0.0] * self.generators, dtype=float)
        return (matrix + matrix.T) / 2, linear, float(losses.constant)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, the same for 5 and 5.0."""
        content = json.loads(json.dumps(asdict(self)), parse_int=float)
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]


def require_demand_in_range(system: System) -> None:
    """Refuse a demand that no dispatch can meet, as far as the units' ranges show it."""
    lower, upper = system.box
    cut = system.generators
    matrix, linear, constant = system.loss_terms
    ends = np.stack([lower[:cut], upper[:cut]])
    least_loss = constant + (linear * ends).min(axis=0).sum()
    most_loss = constant + (linear * ends).max(axis=0).sum()
    if matrix.size:
        corners = np.stack([matrix * np.outer(a, b) for a in ends for b in ends])
        least_loss += corners.min(axis=0).sum()
        most_loss += corners.max(axis=0).sum()
    spans = {
        "power": (lower[:cut].sum() - most_loss, upper[:cut].sum() - least_loss, "MW"),
        "heat": (lower[cut:].sum(), upper[cut:].sum(), "MWth"),
    }
    for kind, (least, most, unit) in spans.items():
        demand = getattr(system.demand, kind)
        if not least - TOLERANCE <= demand <= most + TOLERANCE:
            raise InputError(
                f"demand.{kind} is {demand:g} {unit}, but the units supply "
                f"{least:g} to {most:g} {unit}."
            )
