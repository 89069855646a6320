"""Tie lines and stores. Each has one output, a signed flow, which ties balances together.

A line ties those of two areas, and a store those of one area in different periods.
"""

from dataclasses import dataclass

import numpy as np

from chped_dist.model.balances import POWER, Floats
from chped_dist.model.units import Hourly, case_key


@dataclass(frozen=True)
class TieLine:
    """Its flow is positive from `from_` to `to`, has no losses, and costs price·|flow|."""

    from_: str = case_key("choice")
    to: str = case_key("choice")
    limit: Hourly = case_key("limit", hourly=True)  # noqa: RUF009
    price: Hourly = case_key("cost", 0.0, hourly=True)  # noqa: RUF009
    carrier: str = case_key("choice", POWER)
    name: str | None = case_key("label", None)


@dataclass(frozen=True)
class Store:
    """Its flow is positive while it discharges, so it never charges and discharges at once.

    Its level, in MWh, stays from `min` to `capacity`.
    """

    carrier: str = case_key("choice")
    capacity: float = case_key("limit")
    initial: float = case_key("limit")
    charge_max: float = case_key("limit")
    discharge_max: float = case_key("limit")
    min: float = case_key("limit", 0.0)
    final: float | None = case_key("limit", None)  # None if it is `initial`
    charge_efficiency: float = case_key("limit", 1.0)
    discharge_efficiency: float = case_key("limit", 1.0)
    standing_loss: float = case_key("limit", 0.0)  # the share of the level that is lost in a period
    area: str | None = case_key("choice", None)
    name: str | None = case_key("label", None)

    @property
    def final_level(self) -> float:
        return self.initial if self.final is None else self.final

    @property
    def retention(self) -> float:
        return 1.0 - self.standing_loss

    @property
    def is_lossless(self) -> bool:
        """Whether its level is linear in its flow."""
        return self.charge_efficiency == self.discharge_efficiency == 1

    def gains(self, flows: Floats) -> Floats:
        """What these flows add to the level."""
        return -np.where(
            flows < 0, flows * self.charge_efficiency, flows / self.discharge_efficiency
        )

    def levels(self, flows: Floats) -> Floats:
        """After each period."""
        levels, level = np.zeros(len(flows)), self.initial
        for t, gain in enumerate(self.gains(flows).tolist()):
            levels[t] = level = self.retention * level + gain
        return levels

    def breaches(self, flows: Floats) -> Floats:
        """How far the level is from where it may be after each period."""
        levels = self.levels(flows)
        breaches = np.maximum(np.maximum(self.min - levels, levels - self.capacity), 0.0)
        breaches[-1] = max(breaches[-1], abs(levels[-1] - self.final_level))
        return breaches


Link = TieLine | Store
LINK_KINDS: dict[str, type] = {"tie_lines": TieLine, "stores": Store}
