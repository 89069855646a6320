"""What a sampled sweep varied, and which configuration each of its points became."""

import hashlib
import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from chped_dist.model.system import Floats

FORMAT = 1
DIGITS = 4  # a sampled value is rounded to this many digits of its interval's width


@dataclass(frozen=True)
class Interval:
    """Both ends are included."""

    low: float
    high: float
    is_whole: bool = False
    is_log: bool = False

    def at(self, share: float) -> float:
        """The value at this share of the way from `low` to `high`."""
        value, width = float(self._unrounded(share)), self.high - self.low
        step = min(value, width) if self.is_log else width
        digits = None if self.is_whole else DIGITS - 1 - math.floor(math.log10(step))
        return min(max(round(value, digits), self.low), self.high)

    def share_of(self, values: Any) -> Any:
        low, high = self._ends
        if self.is_log:
            return np.log(values / low) / math.log(high / low)
        return (values - low) / (high - low)

    def snapped(self, shares: Floats) -> Floats:
        """Shares that round to the same whole number become the same share."""
        if not self.is_whole:
            return shares
        return self.share_of(np.clip(np.rint(self._unrounded(shares)), self.low, self.high))

    @property
    def _ends(self) -> tuple[float, float]:
        return self.low - self.is_whole / 2, self.high + self.is_whole / 2

    def _unrounded(self, shares: Any) -> Any:
        low, high = self._ends
        return low * (high / low) ** shares if self.is_log else low + shares * (high - low)


@dataclass(frozen=True)
class Choice:
    values: tuple[Any, ...]

    def at(self, share: float) -> Any:
        return self.values[min(int(share * len(self.values)), len(self.values) - 1)]

    def snapped(self, shares: Floats) -> Floats:
        count = len(self.values)
        return (np.minimum(np.floor(shares * count), count - 1) + 0.5) / count


Space = Mapping[str, Interval | Choice]  # by dotted key


def sequence(dimensions: int, count: int, seed: int = 0) -> Floats:
    """The first points of a scrambled Sobol sequence in the unit cube. More points keep these."""
    from scipy.stats import qmc  # slow to import

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # of a count that is no 2ⁿ
        return qmc.Sobol(dimensions, rng=np.random.default_rng(seed)).random(count)


def setting_at(space: Space, point: Floats) -> dict[str, Any]:
    return {key: axis.at(share) for (key, axis), share in zip(space.items(), point, strict=True)}


@dataclass(frozen=True, eq=False)
class Design:
    """The points of one algorithm on one system."""

    space: Space
    points: Floats  # a row for each, in the unit cube
    configurations: list[str | None]  # their ids; None where a point is impossible

    @property
    def id(self) -> str:
        """It stays the same when the sweep is repeated with more samples."""
        identity = repr(self.space), next(filter(None, self.configurations))
        return hashlib.sha256(json.dumps(identity).encode()).hexdigest()[:16]

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "space": {key: asdict(axis) for key, axis in self.space.items()},
            "points": self.points.round(6).tolist(),
            "configurations": self.configurations,
        }

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> "Design":
        space = {
            key: Choice(tuple(axis["values"])) if "values" in axis else Interval(**axis)
            for key, axis in content["space"].items()
        }
        return cls(space, np.array(content["points"]), content["configurations"])
