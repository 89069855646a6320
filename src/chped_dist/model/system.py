"""A system of units and its demand. Power is in MW, heat in MWth and cost in $/h.

A dispatch is one vector: P of each power unit, O then H of each CHP unit, T of each boiler, and
then the flows: L of each tie line and S of each store.
A day's schedule is its periods' dispatches, one after another. A unit's `ramp_up` and `ramp_down`
limit the change of its P, O or T from one period to the next, and from `initial` to the first.
"""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from chped_dist.model.balances import (
    HEAT,
    POWER,
    Area,
    Balance,
    Demand,
    Floats,
    Integers,
    Losses,
)
from chped_dist.model.components import Component, component_of
from chped_dist.model.errors import InputError, quoted
from chped_dist.model.links import LINK_KINDS, Link, Store, TieLine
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
class System:
    """All that decides a dispatch's cost and feasibility. It has no name on purpose."""

    demand: Demand = field(default_factory=Demand)  # with areas it is set to their total
    power_units: tuple[PowerUnit, ...] = ()
    chp_units: tuple[ChpUnit, ...] = ()
    boilers: tuple[Boiler, ...] = ()
    losses: Losses | None = None
    emission_price: float | None = None  # $ for each unit of mass; never 0
    emission_cap: float | None = None  # on the sum over the units and periods
    areas: tuple[Area, ...] = ()
    tie_lines: tuple[TieLine, ...] = ()
    stores: tuple[Store, ...] = ()

    def __post_init__(self) -> None:
        if self.areas:
            by_carrier = zip(*(vars(area.demand).values() for area in self.areas), strict=True)
            totals = (np.sum(np.broadcast_arrays(*own), axis=0, dtype=float) for own in by_carrier)
            total = Demand(*(tuple(x.tolist()) if x.ndim else float(x) for x in totals))
            object.__setattr__(self, "demand", total)

    def __getstate__(self) -> dict[str, Any]:
        """Islands send it with each round, so it goes without its bulkiest cache."""
        return {key: x for key, x in vars(self).items() if key != "components"}

    @cached_property
    def places(self) -> tuple[tuple[int, ...], ...]:
        """For each of `parts`, where its outputs stand in a dispatch."""
        powers, cut, chps = len(self.power_units), self.generators, len(self.chp_units)
        return (
            *((i,) for i in range(powers)),
            *((i, i + chps) for i in range(powers, cut)),
            *((cut + chps + k,) for k in range(len(self.boilers) + len(self.links))),
        )

    @cached_property
    def balances(self) -> tuple[Balance, ...]:
        """Those of power come first, area by area. The repair goes through them backwards.

        Without areas there are always two. An area has only those that it needs.
        """
        outputs, flows = self._outputs_by_balance()
        found = []
        for carrier in (POWER, HEAT):
            for area in self.areas or [self]:
                name = area.name if isinstance(area, Area) else None
                own, links = np.array(outputs[name, carrier], np.int64), flows[name, carrier]
                demands = np.full(self.periods, getattr(area.demand, carrier), float)
                losses = area.losses if carrier == POWER else None
                places, signs = np.array(list(links), np.int64), np.array([*links.values()], float)
                if not self.areas or own.size or links or demands.any():
                    found.append(Balance(carrier, own, demands, losses, name, places, signs))
        return tuple(found)

    def _outputs_by_balance(self) -> tuple[dict[Any, list[int]], dict[Any, dict[int, int]]]:
        """By area and carrier: the places of the units' outputs, and of the flows with signs."""
        outputs: dict[Any, list[int]] = defaultdict(list)
        flows: dict[Any, dict[int, int]] = defaultdict(dict)
        for part, places in zip(self.parts, self.places, strict=True):
            for i in places:
                if isinstance(part, TieLine):
                    flows[part.from_, part.carrier][i], flows[part.to, part.carrier][i] = -1, 1
                elif isinstance(part, Store):
                    flows[part.area, part.carrier][i] = 1
                else:
                    outputs[part.area, POWER if i < self.generators else HEAT].append(i)
        return outputs, flows

    @cached_property
    def balance_of(self) -> Integers:
        """For each output, the number of the balance that it supplies while it is positive."""
        found = np.zeros(len(self.outputs), np.int64)
        for number, balance in enumerate(self.balances):
            found[balance.outputs] = found[balance.flows[balance.signs > 0]] = number
        return found

    @cached_property
    def components(self) -> tuple[tuple[Component, ...], ...]:
        """For each period, the component of each of `parts`."""
        return _components(self.parts, self.places, self.periods)

    @cached_property
    def is_hourly(self) -> bool:
        """Whether any unit or line changes by period."""
        return any(map(hourly_lists, self.parts))

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The names of a dispatch's entries: P1…, O1…, H1…, T1…, L1…, S1…."""
        units = self.power_units, self.chp_units, self.chp_units, self.boilers
        kinds = (*units, self.tie_lines, self.stores)
        return tuple(
            f"{letter}{number}"
            for letter, parts in zip("POHTLS", kinds, strict=True)
            for number in range(1, len(parts) + 1)
        )

    @cached_property
    def names(self) -> dict[str, str]:
        """The unit's name, for each output that has one."""
        pairs = zip(self.parts, self.places, strict=True)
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
        return np.asarray(schedule).reshape(self.periods, len(self.outputs))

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

    @cached_property
    def has_ramps(self) -> bool:
        return bool(np.isfinite(self.ramps).any())

    @cached_property
    def emissions(self) -> Floats:
        """A row for each output: the fields of its Emission."""
        curves = (vars(unit.emission or Emission()) for unit in self.units)
        return self._for_first_outputs([list(curve.values()) for curve in curves], 0.0)

    def _for_first_outputs(self, by_unit: list[list[Any]], otherwise: float) -> Floats:
        rows = np.full((len(self.outputs), len(by_unit[0])), otherwise)
        rows[[places[0] for places in self.places[: len(by_unit)]]] = np.array(by_unit, float)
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

    @property
    def links(self) -> tuple[Link, ...]:
        return (*self.tie_lines, *self.stores)

    @property
    def parts(self) -> tuple[Unit | Link, ...]:
        """All that has outputs."""
        return (*self.units, *self.links)

    @property
    def has_network(self) -> bool:
        """Whether it has more than units that supply one balance of power and one of heat."""
        return bool(self.areas or self.stores)

    def with_units(self, changed: Callable[[Any], Unit], **others: Any) -> "System":
        return self._with(UNIT_KINDS, changed, others)

    def with_parts(self, changed: Callable[[Any], Unit | Link], **others: Any) -> "System":
        return self._with(UNIT_KINDS | LINK_KINDS, changed, others)

    def _with(
        self, kinds: Iterable[str], changed: Callable[[Any], Any], others: dict[str, Any]
    ) -> "System":
        parts: dict[str, Any] = {kind: tuple(map(changed, getattr(self, kind))) for kind in kinds}
        return replace(self, **parts | others)

    def without_costs(self) -> "System":
        """The same limits and emission curves, with no price or cap on those."""
        return self.with_parts(without_cost, emission_price=None, emission_cap=None)

    @property
    def generators(self) -> int:
        """How many units make power."""
        return len(self.power_units) + len(self.chp_units)

    @property
    def first_line(self) -> int:
        """The place of the first flow in a dispatch. The units' outputs end there."""
        return self.first_store - len(self.tie_lines)

    @property
    def first_store(self) -> int:
        return len(self.outputs) - len(self.stores)

    def levels(self, schedule: ArrayLike) -> Floats:
        """A row for each store: its level after each period."""
        pairs = zip(self.stores, self.by_period(schedule).T[self.first_store :], strict=True)
        return np.array([store.levels(flows) for store, flows in pairs]).reshape(-1, self.periods)

    def split(self, dispatch: Floats) -> list[Floats]:
        """Views of a dispatch's P, O, H and T."""
        cuts = [len(self.power_units), self.generators, self.generators + len(self.chp_units)]
        return np.split(dispatch[: self.first_line], cuts)

    @cached_property
    def limits(self) -> Floats:
        """(2, period, output): the least and the greatest value.

        A flow's are no wider than it can use, since a limit of 1e9 would swamp the search.
        """
        order = np.argsort([i for places in self.places for i in places])
        periods = self.components if self.is_hourly else self.components[:1]
        spans = np.array([[span for one in own for span in one.box] for own in periods], float)
        shape = 2, self.periods, len(order)
        limits = np.broadcast_to(np.moveaxis(spans[:, order], 2, 0), shape).copy()
        if self.tie_lines:
            self.narrow_lines(limits)
        return limits

    def narrow_lines(self, limits: Floats) -> None:
        """Unless it flows in a circle, no more is carried than all areas can give, or can take."""
        for carrier in (POWER, HEAT):
            traded = np.zeros((2, self.periods))
            for balance in (one for one in self.balances if one.carrier == carrier):
                stores = balance.flows[balance.flows >= self.first_store]
                spare = balance.unit_surplus_range(*limits) + limits[:, :, stores].sum(axis=2)
                traded += np.maximum(spare * [[-1], [1]], 0)
            most = traded.min(axis=0).max() + 1  # one for all periods; with room for tolerances
            for i, line in enumerate(self.tie_lines, self.first_line):
                if line.carrier == carrier:
                    limits[:, :, i] = limits[:, :, i].clip(-most, most)

    @cached_property
    def box(self) -> tuple[Floats, Floats]:
        """The least and the greatest value of each output, in any period."""
        return self.limits[0].min(axis=0), self.limits[1].max(axis=0)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the content, the same for 5 and 5.0."""

        numbers = {area.name: number for number, area in enumerate(self.areas)}

        def counted(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            """Fields that later formats added count only where they are set. No name counts."""
            return {
                k: numbers[x] if k in ("area", "from_", "to") else x
                for k, x in pairs
                if (x is not None or k == "losses") and k not in _LABELS
                if x or k not in ("areas", *LINK_KINDS)
            }

        fields = asdict(self, dict_factory=counted)
        if self.periods > 1:  # one number and a list that repeats it are the same demand
            fields["demand"] = self.demands.tolist()
            for area in fields.get("areas", ()):
                del area["demand"]
        content = json.loads(json.dumps(fields), parse_int=float)
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:20]


@lru_cache(maxsize=4)
def _components(
    units: tuple[Unit | Link, ...], places: tuple[tuple[int, ...], ...], periods: int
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
    for balance in system.balances:
        spare = balance.unit_surplus_range(*system.limits)
        spare += balance.inflow_ranges(*system.limits).sum(axis=2)
        for period in np.flatnonzero((spare[0] > TOLERANCE) | (spare[1] < -TOLERANCE))[:1]:
            demand, unit = balance.demands[period], balance.unit
            least, most = demand + spare[:, period]
            when = f" in period {period + 1}" if system.periods > 1 else ""
            where = f" of area {quoted(balance.area)}" if balance.area else ""
            suppliers = "its units, lines and stores" if balance.flows.size else "the units"
            raise InputError(
                f"demand.{balance.carrier}{where} is {demand:g} {unit}{when}, but {suppliers} "
                f"supply {least:g} to {most:g} {unit}."
            )
