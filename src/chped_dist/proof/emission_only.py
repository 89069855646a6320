"""The least possible emission, as the least cost of a system that pays for nothing else."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chped_dist.model.assess import cap_tolerance, total_emission
from chped_dist.model.bound import Bound
from chped_dist.model.emission import emission
from chped_dist.model.periods import equal_shares
from chped_dist.model.system import System

# $/h for a typical emission. A proof closes to 0.01 $/h, so these give 5, 7 and 9 digits.
SCALES = (1e3, 1e5, 1e7)
CLOSED = 1e-6  # of the emission


def emission_only(system: System, typical_cost: float) -> System:
    typical = np.abs(emission(system.emissions, system.by_period(equal_shares(system)))).sum()
    price = 2.0 ** round(math.log2(typical_cost / (typical or 1.0)))
    return replace(system.without_costs(), emission_price=price)


class LeastEmission(NamedTuple):
    lower_bound: float | None
    emission: float | None  # of `dispatch`, the cleanest that was found
    dispatch: tuple[float, ...] | None

    @classmethod
    def of(cls, priced: System, bound: Bound) -> "LeastEmission":
        assert priced.emission_price
        lower = bound.lower_bound and bound.lower_bound / priced.emission_price
        found = total_emission(priced, np.array(bound.dispatch)) if bound.dispatch else None
        return cls(lower, found, bound.dispatch)

    @property
    def is_closed(self) -> bool:
        lower, found = self.lower_bound, self.emission
        return lower is not None and found is not None and found - lower <= CLOSED * abs(found)

    def settles(self, cap: float) -> bool:
        is_kept = self.emission is not None and self.emission <= cap
        return is_kept or (self.is_closed and bool(self.against(cap)))

    def against(self, cap: float) -> str:
        """Why no dispatch keeps this cap, if that is proven."""
        lower, found = self.lower_bound, self.emission
        if lower is None or lower <= cap + cap_tolerance(cap):
            return ""
        opening = f"The cap of {cap:,.10g} is under the least possible emission, which is"
        if found is not None and self.is_closed:
            return f"{opening} {found:,.7g}."
        return f"{opening} at least {lower:,.9g}."
