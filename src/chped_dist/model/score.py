"""What runs are judged by: a cost, or a front's hypervolume on a scale."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from chped_dist.model.front import Scale


@dataclass(frozen=True)
class Score:
    """It knows which way is better. Runs on a system compare only if their scores are equal."""

    scale: Scale | None = None  # of a hypervolume

    @classmethod
    def of_front(cls, ideal: Sequence[float], reference: Sequence[float]) -> "Score":
        """A solver's last digits are rounded away, so that they make no other scale."""
        return cls(
            Scale(*((float(f"{c:.11g}"), float(f"{e:.11g}")) for c, e in (ideal, reference)))
        )

    @property
    def name(self) -> str:
        return "cost" if self.scale is None else "hypervolume"

    @property
    def least_gap(self) -> float:
        """It is added to a gap before its logarithm is taken: finer gaps do not matter."""
        return 0.01 if self.scale is None else 0.00001

    def as_loss(self, values: Any) -> Any:
        """Turned so that lower is better, for whatever sorts, tests or minimises."""
        return values if self.scale is None else -values

    def from_loss(self, losses: Any) -> Any:
        return self.as_loss(losses)
