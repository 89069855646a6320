"""A system of units and its demand. Power is in MW, heat in MWth and cost in $/h.

A dispatch is one vector: P of each power unit, O then H of each CHP unit, T of each boiler.
A day's schedule is its periods' dispatches, one after another. A unit's `ramp_up` and `ramp_down`
limit the change of its P, O or T from one period to the next, and from `initial` to the first.
"""

import hashlib
import json
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chped_dist.model.errors import InputError
from chped_dist.model.money import money_of

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Region = tuple[tuple[float, float], ...]  # (power, heat) corners of a simple polygon, not closed

RAMP_KEYS = ("ramp_up", "ramp_down", "initial")
TOLERANCE = 1e-6  # a dispatch is feasible when no balance or limit is off by more


def span_between(low: float, high: float) -> tuple[float, float] | None:
    """From low to high. Limits that just miss each other leave the point that is feasible for both.

    In floats, a ramp of 28.3 from 128.3 just misses a zone's edge at 100.
    """
    if low <= high:
        return low, high
    middle = round((low + high) / 2, 12)
    return (middle, middle) if max(low - middle, middle - high) <= TOLERANCE else None


@dataclass(frozen=True)
class Emission:
    """constant + linear·x + quadratic·x² + exp_amplitude·exp(exp_rate·x), of a unit's P, O or T."""

    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    exp_amplitude: float = 0.0
    exp_rate: float = 0.0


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
    ramp_up: float | None = None
    ramp_down: float | None = None
    initial: float | None = None
    emission: Emission | None = None

    @property
    def ranges(self) -> list[tuple[float, float]]:
        """The closed intervals, ascending, that the open zones leave of min..max."""
        allowed: list[tuple[float, float]] = []
        start = self.min
        for low, high in [*sorted(self.prohibited_zones), (self.max, self.max)]:
            span = span_between(start, min(low, self.max))
            if span and not (allowed and span[1] <= allowed[-1][1]):
                allowed.append(span)
            if low >= self.max:
                break
            start = max(start, high)
        return allowed


@dataclass(frozen=True)
class ChpUnit:
    region: Region
    constant: float = 0.0
    power_linear: float = 0.0
    power_quadratic: float = 0.0
    heat_linear: float = 0.0
    heat_quadratic: float = 0.0
    cross: float = 0.0
    ramp_up: float | None = None
    ramp_down: float | None = None
    initial: float | None = None
    emission: Emission | None = None


@dataclass(frozen=True)
class Boiler:
    min: float
    max: float
    constant: float = 0.0
    linear: float = 0.0
    quadratic: float = 0.0
    ramp_up: float | None = None
    ramp_down: float | None = None
    initial: float | None = None
    emission: Emission | None = None


@dataclass(frozen=True)
class Losses:
    """x'·quadratic·x + linear·x + constant, over x = (P…, O…). An empty part is zero."""

    quadratic: tuple[tuple[float, ...], ...] = ()
    linear: tuple[float, ...] = ()
    constant: float = 0.0


@dataclass(frozen=True)
class Demand:
    """One number holds for all periods."""

    power: float | tuple[float, ...] = 0.0
    heat: float | tuple[float, ...] = 0.0


@dataclass(frozen=True)
class System:
    """All that decides a dispatch's cost and feasibility. It has no name on purpose."""

    demand: Demand
    power_units: tuple[PowerUnit, ...] = ()
    chp_units: tuple[ChpUnit, ...] = ()
    boilers: tuple[Boiler, ...] = ()
    losses: Losses | None = None
    emission_price: float | None = None  # $ for each unit of mass; never 0
    emission_cap: float | None = None  # on the sum over the units and periods

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The names of a dispatch's entries: P1…, O1…, H1…, T1…."""
        kinds = (self.power_units, self.chp_units, self.chp_units, self.boilers)
        return tuple(
            f"{letter}{number}"
            for letter, units in zip("POHT", kinds, strict=True)
            for number in range(1, len(units) + 1)
        )

    @cached_property
    def demands(self) -> Floats:
        """A row for each period: its power and its heat."""
        return np.column_stack(np.broadcast_arrays(self.demand.power, self.demand.heat)).astype(
            float
        )

    @property
    def periods(self) -> int:
        return len(self.demands)

    @property
    def size(self) -> int:
        """How many numbers a dispatch or a schedule has."""
        return self.periods * len(self.outputs)

    @property
    def money(self) -> str:
        return money_of(self.periods)

    def by_period(self, schedule: ArrayLike) -> Floats:
        return np.reshape(schedule, (self.periods, len(self.outputs)))

    def by_output(self, schedule: ArrayLike) -> dict[str, Any]:
        """Each output's value, or with several periods the list of them."""
        columns = self.by_period(schedule).T
        values = columns.tolist() if self.periods > 1 else columns[:, 0].tolist()
        return dict(zip(self.outputs, values, strict=True))

    @cached_property
    def ramps(self) -> Floats:
        """A row for each output: up and down, infinite if free; and the initial value, or NaN."""
        kinds = (self.power_units, self.chp_units, [None] * len(self.chp_units), self.boilers)
        given = [
            [getattr(unit, key, None) for key in RAMP_KEYS] for units in kinds for unit in units
        ]
        ramps = np.array(given, dtype=float)
        ramps[:, :2] = np.nan_to_num(ramps[:, :2], nan=np.inf)
        return ramps

    @property
    def has_ramps(self) -> bool:
        return bool(np.isfinite(self.ramps).any())

    @cached_property
    def emissions(self) -> Floats:
        """A row for each output: the fields of its Emission."""
        kinds = (self.power_units, self.chp_units, [None] * len(self.chp_units), self.boilers)
        curves = (getattr(unit, "emission", None) for units in kinds for unit in units)
        return np.array([tuple(vars(curve or Emission()).values()) for curve in curves], float)

    @cached_property
    def has_emissions(self) -> bool:
        return any(unit.emission for unit in self.units)

    @property
    def units(self) -> tuple[PowerUnit | ChpUnit | Boiler, ...]:
        return (*self.power_units, *self.chp_units, *self.boilers)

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
        # Fields that later formats added count only where they are set.
        fields = asdict(
            self,
            dict_factory=lambda pairs: {k: x for k, x in pairs if x is not None or k == "losses"},
        )
        if self.periods > 1:  # one number and a list that repeats it are the same demand
            fields["demand"] = self.demands.tolist()
        content = json.loads(json.dumps(fields), parse_int=float)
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
    for period, demands in enumerate(system.demands, 1):
        for demand, (kind, (least, most, unit)) in zip(demands, spans.items(), strict=True):
            if not least - TOLERANCE <= demand <= most + TOLERANCE:
                when = f" in period {period}" * (system.periods > 1)
                raise InputError(
                    f"demand.{kind} is {demand:g} {unit}{when}, but the units supply "
                    f"{least:g} to {most:g} {unit}."
                )
