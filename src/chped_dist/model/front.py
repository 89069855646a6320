"""A front and its score. The score only records a search: no algorithm sees it."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from chped_dist.model.system import Floats, System


class Scale(NamedTuple):
    """Two corners, as cost and emission, that the system fixes. The box between them has area 1."""

    ideal: tuple[float, float]
    reference: tuple[float, float]

    def hypervolume(self, points: Floats) -> float:
        import moocore  # only a front needs it

        scaled = (np.reshape(points, (-1, 2)) - self.ideal) / np.subtract(
            self.reference, self.ideal
        )
        return float(moocore.hypervolume(scaled, ref=[1.0, 1.0])) if len(scaled) else 0.0


@dataclass(frozen=True, eq=False)
class Front:
    points: Floats  # a row of cost and emission for each, from the cheapest to the cleanest
    dispatches: Floats  # a row for each; none where a record was read without them
    hypervolume: float

    def figures(self) -> dict[str, float]:
        """Its figures, under the names that they have in results."""
        figures = {"hypervolume": self.hypervolume, "front_points": len(self.points)}
        ends = self.points.min(axis=0).tolist() if len(self.points) else ()
        return figures | dict(zip(("least_cost", "least_emission"), ends, strict=False))


def listed_points(system: System, points: Floats, dispatches: Floats) -> list[dict[str, Any]]:
    return [
        {"cost": cost, "emission": emission, "dispatch": system.by_output(dispatch)}
        for (cost, emission), dispatch in zip(points.tolist(), dispatches, strict=True)
    ]


def best_compromise(points: Floats) -> int:
    """The point with the greatest sum of fuzzy memberships, each from 0 (worst) to 1 (best)."""
    spans = np.ptp(points, axis=0)
    return int(((points.max(axis=0) - points) / np.where(spans > 0, spans, 1)).sum(axis=1).argmax())
