"""What comes of a run. Reading it back needs none of the compiled code."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from chped_dist.model.assess import Assessment
from chped_dist.model.front import Front
from chped_dist.model.system import Floats
from chped_dist.search.curve import Curve

ITS_OWN = "its own"  # in `own_sizes`, in place of a number that could not be seen


class Migration(NamedTuple):
    """One migrant that settled on another island."""

    iteration: int
    source: int
    target: int
    cost: float


@dataclass(frozen=True, eq=False)
class Outcome:
    dispatch: Floats
    assessment: Assessment
    evaluations: int
    seconds: float  # searching alone, summed over the islands
    curve: Curve
    island_curves: tuple[Curve, ...] = ()
    migrations: tuple[Migration, ...] = ()
    front: Front | None = None  # then `dispatch` is its best compromise
    own_sizes: dict[str, int | str] = field(default_factory=dict)  # as in a Record


def described_sizes(own: Mapping[str, int | str]) -> str:
    """The words that follow a MATLAB function's name in a message."""
    used = " and ".join(f"{role} is {value}" for role, value in own.items())
    return f"does not use the {' and '.join(own)} that it is given: {used}"
