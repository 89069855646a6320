"""A balance: outputs and flows that must add up to a demand and its losses, in every period."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

POWER, HEAT = "power", "heat"  # the carriers
CARRIER_UNITS = {POWER: "MW", HEAT: "MWth"}


@dataclass(frozen=True)
class Demand:
    """One number holds for all periods."""

    power: float | tuple[float, ...] = 0.0
    heat: float | tuple[float, ...] = 0.0


@dataclass(frozen=True)
class Losses:
    """x'·quadratic·x + linear·x + constant, over a balance's outputs x. An empty part is zero."""

    quadratic: tuple[tuple[float, ...], ...] = ()
    linear: tuple[float, ...] = ()
    constant: float = 0.0


@dataclass(frozen=True)
class Area:
    """It has its own balances. Its losses are over its own generators."""

    name: str
    demand: Demand = Demand()
    losses: Losses | None = None


@dataclass(frozen=True, eq=False)
class Balance:
    """The paper's Eq. 17 or 18. The methods take the whole dispatch of one period."""

    carrier: str
    outputs: Integers  # of its units: their places in a dispatch, ascending. There may be none
    demands: Floats  # one for each period
    losses: Losses | None = None
    area: str | None = None
    # The places of its lines' and stores' flows; and for each +1, or −1 if it leaves this balance.
    flows: Integers = field(default_factory=lambda: np.zeros(0, np.int64))
    signs: Floats = field(default_factory=lambda: np.zeros(0))

    @property
    def unit(self) -> str:
        return CARRIER_UNITS[self.carrier]

    @cached_property
    def loss_terms(self) -> tuple[Floats, Floats, float]:
        """The losses' symmetric matrix (0 × 0 when there is none), vector and constant."""
        losses = self.losses or Losses()
        size = len(losses.quadratic)
        matrix = np.array(losses.quadratic, dtype=float).reshape(size, size)
        linear = np.array(losses.linear or [0.0] * len(self.outputs), dtype=float)
        return (matrix + matrix.T) / 2, linear, float(losses.constant)

    def lost(self, dispatch: Floats) -> float:
        if self.losses is None:
            return 0.0
        (matrix, linear, constant), x = self.loss_terms, dispatch[self.outputs]
        quadratic = (matrix * (x[:, None] * x)).ravel().tolist() if matrix.size else ()
        return math.fsum([constant, *(linear * x).tolist(), *quadratic])

    def marginal_losses(self, dispatch: Floats) -> Floats:
        """For each of its outputs, the share of a further MW that is lost."""
        matrix, linear, _ = self.loss_terms
        return linear + 2 * (matrix * dispatch[self.outputs]).sum(axis=1) if matrix.size else linear

    def surplus(self, dispatch: Floats, period: int) -> float:
        """What is supplied beyond the demand and the losses. It is negative for a shortfall."""
        supplied = [*dispatch[self.outputs].tolist(), *(self.signs * dispatch[self.flows]).tolist()]
        return math.fsum([*supplied, -self.lost(dispatch), -self.demands[period]])

    def unit_surplus_range(self, lower: Floats, upper: Floats) -> Floats:
        """Bounds on what its units supply beyond the demand and the losses, in each period.

        The limits have a row for each period. The result has the least first, then the most.
        """
        least_loss, most_loss = self.loss_range(lower.min(axis=0), upper.max(axis=0))
        least, most = (side[:, self.outputs].sum(axis=1) for side in (lower, upper))
        return np.array([least - most_loss, most - least_loss]) - self.demands

    def inflow_ranges(self, lower: Floats, upper: Floats) -> Floats:
        """(2, period, flow): the least and the most that each of its flows brings in."""
        return np.sort([side[:, self.flows] * self.signs for side in (lower, upper)], axis=0)

    def loss_range(self, lower: Floats, upper: Floats) -> tuple[float, float]:
        """Bounds on the losses of all dispatches between these two."""
        matrix, linear, constant = self.loss_terms
        ends = np.array([lower, upper])[:, self.outputs]
        least = constant + (linear * ends).min(axis=0).sum()
        most = constant + (linear * ends).max(axis=0).sum()
        if matrix.size:
            corners = np.stack([matrix * np.outer(a, b) for a in ends for b in ends])
            least += corners.min(axis=0).sum()
            most += corners.max(axis=0).sum()
        return least, most
