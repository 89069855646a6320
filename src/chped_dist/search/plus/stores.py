"""Moving energy between periods through a store."""

from chped_dist.model.kernels.arrays import (
    CHARGE_EFFICIENCY,
    DISCHARGE_EFFICIENCY,
    RETENTION,
    LinkArrays,
)
from chped_dist.model.kernels.compiling import inlined
from chped_dist.model.system import Floats

SAME_LEVEL = 1e-10  # MWh


@inlined
def _gain(links: LinkArrays, s: int, flow: float) -> float:
    """What a flow adds to the level of store s."""
    own = links.stores[s]
    return -flow * own[CHARGE_EFFICIENCY] if flow < 0.0 else -flow / own[DISCHARGE_EFFICIENCY]


@inlined
def mark_equal_levels(links: LinkArrays | None, own: Floats, other: Floats, marks: Floats) -> None:
    """Set marks[t, 0] to whether two schedules have the same levels before period t."""
    for t in range(len(marks)):
        marks[t, 0] = True
    if links is not None:
        size = links.first_store + len(links.stores)
        for s in range(len(links.stores)):
            apart = 0.0
            for t in range(len(marks)):
                marks[t, 0] *= abs(apart) <= SAME_LEVEL
                at = t * size + links.first_store + s
                apart *= links.stores[s, RETENTION]
                apart += _gain(links, s, other[at]) - _gain(links, s, own[at])
