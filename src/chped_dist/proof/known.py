"""What is proven about a system, and the shipped table of it for the built-in systems."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from chped_dist.model.errors import InputError

if TYPE_CHECKING:
    from chped_dist.model.system import System

FORMAT = 1
TABLE = Path(__file__).with_name("bounds.json")
OPTIMAL_GAP = 0.01  # $/h
DEFAULT_TIME_LIMIT = 120.0  # seconds


@dataclass(frozen=True)
class Bound:
    """No feasible dispatch costs less than `lower_bound`; `dispatch` is feasible and costs `cost`.

    The status is `optimal` when the two are within 0.01 $/h, `bounded` when they are not or no
    dispatch was found, `infeasible` when there is none to find, and `none` when nothing is proven.
    A day's costs are in $, summed over its periods.
    """

    status: Literal["optimal", "bounded", "infeasible", "none"]
    lower_bound: float | None = None  # $/h
    cost: float | None = None  # $/h
    dispatch: tuple[float, ...] | None = None  # in the order of System.outputs, period after period
    note: str = ""  # why the status is not `optimal`
    seconds: float = 0.0

    @property
    def gap(self) -> float | None:
        """The most by which `dispatch` can be more expensive than the optimum, in $/h."""
        if self.cost is None or self.lower_bound is None:
            return None
        return self.cost - self.lower_bound

    def to_json(self) -> dict[str, Any]:
        dispatch = None if self.dispatch is None else list(self.dispatch)
        return {"format": FORMAT, **asdict(self), "dispatch": dispatch}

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
        )


def known_bound(system: "System") -> Bound | None:
    """The shipped bound of a system with exactly this content, if there is one."""
    entry = _table().get(system.fingerprint)
    return None if entry is None else Bound.from_json(entry)


@cache
def _table() -> dict[str, Any]:
    return json.loads(TABLE.read_text(encoding="utf-8"))
