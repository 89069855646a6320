"""Which searches gave other numbers before the cheaper fuel held at a break.

Only their runs have a new identity, so that all other stored runs stay in use.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from chped_dist.model.balances import POWER
from chped_dist.model.components import Component
from chped_dist.model.periods import as_one_period, widened_ramps
from chped_dist.model.system import Floats, System
from chped_dist.model.units import TOLERANCE, allowed_ranges

# Up to this many generators, every sum of their limits is tried. With more, a repair practically
# never meets a given sum, unless all are at their least or all at their greatest.
FEW_GENERATORS, MOST_SUMS = 12, 4096


@lru_cache(maxsize=256)
def break_revision(system: System, aims_at_breaks: bool) -> int:
    """2 if a search can land on such a break: by its own moves, or by a limit or the demand."""
    has_jumps = any(one.jumps for period in system.components for one in period)
    if system.has_network or not has_jumps:  # areas and stores have no runs from before
        return 1
    single = as_one_period(system)
    if single is None:
        ramps = widened_ramps(system), widened_ramps(system, to_jumps=False)
        if not np.array_equal(*ramps, equal_nan=True):
            return 2
    system = single or system
    constant_loss = system.balances[0].loss_terms[2]
    for period, demand in zip(system.components, system.demands[:, 0].tolist(), strict=True):
        generators = [one for one in period if one.carriers[0] == POWER]
        extremes = np.sum([one.box[0] for one in generators], axis=0)
        for one in (one for one in generators if one.jumps):
            if one.ranges != allowed_ranges(*one.limits, one.zones):
                return 2
            low, high = one.box[0]
            for at in (jump.at for jump in one.jumps if jump.falls and low <= jump.at <= high):
                if aims_at_breaks or system.has_ramps or at in _limits(one):
                    return 2
                # The others are at limits, and leave just so much to this unit.
                others = extremes - one.box[0]
                if len(generators) <= FEW_GENERATORS:
                    others = _sums_of_limits([other for other in generators if other is not one])
                if np.abs(others + at - demand - constant_loss).min() <= TOLERANCE:
                    return 2
    return 1


def _limits(one: Component) -> list[float]:
    return [corner[0] for corner in one.region] or [x for span in one.ranges for x in span]


def _sums_of_limits(generators: Sequence[Component]) -> Floats:
    sums = np.zeros(1)
    for one in generators:
        sums = np.unique(np.add.outer(sums[:MOST_SUMS], _limits(one)))
    return sums
