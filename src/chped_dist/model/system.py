"""A system of units and its demand. Power is in MW, heat in MWth and cost in $/h.

A dispatch is one vector: P of each power unit, O then H of each CHP unit, T of each boiler.
A day's schedule is its periods' dispatches, one after another. A unit's `ramp_up` and `ramp_down`
limit the change of its P, O or T from one period to the next, and from `initial` to the first.
"""

import hashlib
import json
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.model.balances import HEAT, POWER, Balance, Floats, Integers, Losses
from chped_dist.model.components import Component, component_of
from chped_dist.model.errors import InputError
from chped_dist.model.money import money_of
from chped_dist.model.units import (
    RAMP_KEYS,
    TOLERANCE,
    UNIT_KINDS,
    Boiler,
    ChpUnit,
    Emission,
    PowerUnit,
    Unit,
    hourly_lists,
    in_period,
    meanings,
    without_cost,
)

_LABELS = {
    k for kind in UNIT_KINDS.values() for k, x in meanings(kind).items() if x.role == "label"
}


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

    def __getstate__(self) -> dict[str, Any]:
        """Islands send it with each round, so it goes without its bulkiest cache."""
        return {key: x for key, x in vars(self).items() if key != "components"}

    @cached_property
    def places(self) -> tuple[tuple[int, ...], ...]:
        """For each unit, where its outputs stand in a dispatch."""
        powers, cut, chps = len(self.power_units), self.generators, len(self.chp_units)
        return (
            *((i,) for i in range(powers)),
            *((i, i + chps) for i in range(powers, cut)),
            *((cut + chps + k,) for k in range(len(self.boilers))),
        )

    @cached_property
    def balances(self) -> tuple[Balance, ...]:
        """The balances of power come first. The repair goes through them backwards."""
        outputs = np.split(np.arange(len(self.outputs)), [self.generators])
        power, heat = (np.full(self.periods, x, float) for x in vars(self.demand).values())
        return Balance(POWER, outputs[0], power, self.losses), Balance(HEAT, outputs[1], heat)

    @cached_property
    def balance_of(self) -> Integers:
        """For each output, the number of the balance that it supplies."""
        found = np.zeros(len(self.outputs), np.int64)
        for number, balance in enumerate(self.balances):
            found[balance.outputs] = number
        return found

    @cached_property
    def components(self) -> tuple[tuple[Component, ...], ...]:
        """For each period, the component of each unit."""
        return _components(self.units, self.places, self.periods)

    @cached_property
    def is_hourly(self) -> bool:
        """Whether any unit changes by period."""
        return any(map(hourly_lists, self.units))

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
    def names(self) -> dict[str, str]:
        """The unit's name, for each output that has one."""
        pairs = zip(self.units, self.places, strict=True)
        found = sorted((i, unit.name) for unit, places in pairs for i in places if unit.name)
        return {self.outputs[i]: name for i, name in found}

    def label(self, *places: int) -> str:
        """A unit's outputs as tables and messages show them: `P1`, or `O2/H2 (North)`."""
        outputs = "/".join(self.outputs[i] for i in places)
        name = self.names.get(self.outputs[places[0]])
        return f"{outputs} ({name})" if name else outputs

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(self.label, range(len(self.outputs))))

    @cached_property
    def demands(self) -> Floats:
        """A row for each period, and a column for each balance."""
        return np.column_stack([balance.demands for balance in self.balances])

    @cached_property
    def periods(self) -> int:
        return np.broadcast(self.demand.power, self.demand.heat).size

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
        ramps = self._for_first_outputs(
            [[getattr(u, k) for k in RAMP_KEYS] for u in self.units], np.nan
        )
        ramps[:, :2] = np.nan_to_num(ramps[:, :2], nan=np.inf)
        return ramps

    @property
    def has_ramps(self) -> bool:
        return bool(np.isfinite(self.ramps).any())

    @cached_property
    def emissions(self) -> Floats:
        """A row for each output: the fields of its Emission."""
        curves = (vars(unit.emission or Emission()) for unit in self.units)
        return self._for_first_outputs([list(curve.values()) for curve in curves], 0.0)

    def _for_first_outputs(self, by_unit: list[list[Any]], otherwise: float) -> Floats:
        rows = np.full((len(self.outputs), len(by_unit[0])), otherwise)
        rows[[places[0] for places in self.places]] = np.array(by_unit, float)
        return rows

    @cached_property
    def is_uncertain(self) -> bool:
        return any(one.uncertainty for one in self.components[0])

    @cached_property
    def has_emissions(self) -> bool:
        return any(unit.emission for unit in self.units)

    @property
    def units(self) -> tuple[Unit, ...]:
        return (*self.power_units, *self.chp_units, *self.boilers)

    def with_units(self, changed: Callable[[Any], Unit], **others: Any) -> "System":
        units: dict[str, Any] = {
            kind: tuple(map(changed, getattr(self, kind))) for kind in UNIT_KINDS
        }
        return replace(self, **units | others)

    def without_costs(self) -> "System":
        """The same limits and emission curves, with no price or cap on those."""
        return self.with_units(without_cost, emission_price=None, emission_cap=None)

    @property
    def generators(self) -> int:
        """How many units make power."""
        return len(self.power_units) + len(self.chp_units)

    def split(self, dispatch: Floats) -> list[Floats]:
        """Views of a dispatch's P, O, H and T."""
        cuts = [len(self.power_units), self.generators, self.generators + len(self.chp_units)]
        return np.split(dispatch, cuts)

    @cached_property
    def limits(self) -> Floats:
        """(2, period, output): the least and the greatest value."""
        order = np.argsort([i for places in self.places for i in places])
        periods = self.components if self.is_hourly else self.components[:1]
        spans = np.array([[span for one in own for span in one.box] for own in periods], float)
        shape = 2, self.periods, len(order)
        return np.broadcast_to(np.moveaxis(spans[:, order], 2, 0), shape).copy()

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each output, in any period."""
        return self.limits[0].min(axis=0), self.limits[1].max(axis=0)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, the same for 5 and 5.0."""

        def counted(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            """Fields that later formats added count only where they are set."""
            return {k: x for k, x in pairs if (x is not None or k == "losses") and k not in _LABELS}

        fields = asdict(self, dict_factory=counted)
        if self.periods > 1:  # one number and a list that repeats it are the same demand
            fields["demand"] = self.demands.tolist()
        content = json.loads(json.dumps(fields), parse_int=float)
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]


@lru_cache(maxsize=4)
def _components(
    units: tuple[Unit, ...], places: tuple[tuple[int, ...], ...], periods: int
) -> tuple[tuple[Component, ...], ...]:
    """A large day's take seconds, so copies with another cap or price share them."""
    by_unit = (
        [component_of(in_period(unit, t), own) for t in range(periods)]
        if hourly_lists(unit)
        else [component_of(unit, own)] * periods
        for unit, own in zip(units, places, strict=True)
    )
    return tuple(zip(*by_unit, strict=True))


def require_demand_in_range(system: System) -> None:
    """Refuse a demand that no dispatch can meet, as far as the units' ranges show it."""
    losses = [balance.loss_range(*system.box) for balance in system.balances]
    for period, (lower, upper) in enumerate(zip(*system.limits, strict=True)):
        for balance, (least_loss, most_loss) in zip(system.balances, losses, strict=True):
            least = lower[balance.outputs].sum() - most_loss
            most = upper[balance.outputs].sum() - least_loss
            demand, unit = balance.demands[period], balance.unit
            if not least - TOLERANCE <= demand <= most + TOLERANCE:
                when = f" in period {period + 1}" if system.periods > 1 else ""
                raise InputError(
                    f"demand.{balance.carrier} is {demand:g} {unit}{when}, but the units supply "
                    f"{least:g} to {most:g} {unit}."
                )
