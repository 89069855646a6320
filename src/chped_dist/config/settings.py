"""The keys that say where a sweep runs and is logged. They change no result."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from chped_dist.config.axes import Axes, whole_as_int
from chped_dist.config.groups import interpolated
from chped_dist.model.errors import InputError, require_count, require_number, require_switch

KEYS = (
    *("ray.address", "ray.workers", "tracking.uri", "tracking.experiment", "tracking.wait"),
    "bound.time_limit",
)


@dataclass(frozen=True)
class Settings:
    ray_address: str | None
    ray_workers: int | None
    tracking_uri: str | None
    tracking_experiment: str
    tracking_wait: bool
    bound_time_limit: float

    def __post_init__(self) -> None:
        if self.ray_workers is not None:
            require_count("ray.workers", self.ray_workers, 1, 100_000)
        require_switch("tracking.wait", self.tracking_wait)
        require_number("bound.time_limit", self.bound_time_limit, 0, 1e6)

    @classmethod
    def of(cls, grids: list[Axes]) -> "Settings":
        values: Mapping[str, Any] = interpolated({key: _only(key, grids) for key in KEYS})
        address, workers, uri, experiment, wait, time_limit = values.values()
        return cls(
            None if address in (None, "", "local") else str(address),
            whole_as_int(workers),
            None if uri is None else str(uri),
            "" if experiment is None else str(experiment),
            wait,
            time_limit,
        )


def _only(key: str, grids: list[Axes]) -> Any:
    first = grids[0][key]
    if len(first) > 1 or any(grid[key] != first for grid in grids):
        raise InputError(f"{key} takes one value: it changes no result, so it cannot be an axis.")
    return first[0]
