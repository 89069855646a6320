"""What is proven about a system."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from chped_dist.model.errors import InputError

FORMAT = 1
OPTIMAL_GAP = 0.01  # $/h
DEFAULT_TIME_LIMIT = 120.0  # seconds
FRONT_CAPS, DAY_FRONT_CAPS = 20, 5  # between the ends of a front that a sweep proves


class ProvenPoint(NamedTuple):
    """No feasible dispatch that emits at most `cap` costs less than `lower_bound`."""

    cost: float
    emission: float
    lower_bound: float | None
    cap: float
    dispatch: tuple[float, ...]


class Price(NamedTuple):
    """Of power or of heat in one area, in $/MWh."""

    area: str | None  # None in a system without areas
    carrier: str
    by_period: tuple[float, ...]


@dataclass(frozen=True)
class Bound:
    """No feasible dispatch costs less than `lower_bound`; `dispatch` is feasible and costs `cost`.

    The status is `optimal` when the two are within 0.01 $/h, `bounded` when they are not or no
    dispatch was found, `infeasible` when there is none to find, and `none` when nothing is proven.
    A day's costs are in $, summed over its periods.

    A proven front has its points in `front`, from the cheapest to the cleanest. The other fields
    are then of its cheap end, and the status is `optimal` when every point is within 0.001%.

    The `prices` are those at which the Lagrangian bound is highest. With convex costs they are the
    marginal costs of the demands, and only then does a day have them. For one period without
    areas they are also in `power_price` and `heat_price`.

    `stored` names the fields that ship with chped-dist, and were not found by this proof.
    """

    status: Literal["optimal", "bounded", "infeasible", "none"]
    lower_bound: float | None = None  # $/h
    cost: float | None = None  # $/h
    dispatch: tuple[float, ...] | None = None  # in the order of System.outputs, period after period
    note: str = ""  # why the status is not `optimal`, and what is stored
    seconds: float = 0.0
    front: tuple[ProvenPoint, ...] = ()
    emission_bound: float | None = None  # with a front: no feasible dispatch emits less
    stored: tuple[str, ...] = ()  # of `lower_bound` and `dispatch`
    power_price: float | None = field(default=None, compare=False)  # $/MWh; never stored
    heat_price: float | None = field(default=None, compare=False)
    prices: tuple[Price, ...] = field(default=(), compare=False)

    @property
    def gap(self) -> float | None:
        """The most by which `dispatch` can be more expensive than the optimum, in $/h."""
        if self.cost is None or self.lower_bound is None:
            return None
        return self.cost - self.lower_bound

    def is_undercut(self, reached: Iterable[Sequence[float]]) -> bool:
        """Whether feasible dispatches with these costs and emissions show it to be false."""
        limits = [(self.lower_bound, math.inf), *((p.lower_bound, p.cap) for p in self.front)]
        return any(
            self.status == "infeasible"
            or (self.emission_bound is not None and emission < self.emission_bound)
            or any(least is not None and cost < least and emission <= cap for least, cap in limits)
            for cost, emission in reached
        )

    def to_json(self) -> dict[str, Any]:
        dispatch = None if self.dispatch is None else list(self.dispatch)
        content = {"format": FORMAT, **vars(self), "dispatch": dispatch}
        for key in ("front", "emission_bound", "stored", "power_price", "heat_price", "prices"):
            del content[key]
        if self.stored:
            content["stored"] = list(self.stored)
        if self.front:
            points = [p._asdict() | {"dispatch": list(p.dispatch)} for p in self.front]
            content |= {"front": points, "emission_bound": self.emission_bound}
        return content

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Bound":
        if content["format"] > FORMAT:
            raise InputError(
                f"This bound is stored in format {content['format']}, but this version of "
                f"chped-dist reads up to format {FORMAT}. Upgrade chped-dist."
            )
        dispatch = content["dispatch"]
        return cls(
            content["status"],
            content["lower_bound"],
            content["cost"],
            None if dispatch is None else tuple(dispatch),
            content["note"],
            content["seconds"],
            tuple(
                ProvenPoint(**point | {"dispatch": tuple(point["dispatch"])})
                for point in content.get("front", ())
            ),
            content.get("emission_bound"),
            tuple(content.get("stored", ())),
        )


def bound_key(fingerprint: str, is_front: bool) -> str:
    return f"{fingerprint}-front" if is_front else fingerprint
