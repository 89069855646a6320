"""The keys that say where a sweep runs and is logged. They change no result."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from chped_dist.config.axes import URI_KEY, Axes, parse_overrides, whole_as_int
from chped_dist.config.groups import interpolated, read_config
from chped_dist.files.conf import CONF_DIR
from chped_dist.model.errors import (
    InputError,
    require_count,
    require_number,
    require_switch,
    suggest,
)

KEYS = (
    *("ray.address", "ray.workers", "tracking.uri", "tracking.experiment", "tracking.wait"),
    "bound.time_limit",
)


@dataclass(frozen=True)
class Settings:
    ray_address: str | None
    ray_workers: int | None
    tracking_uri: str | None = field(repr=False)  # may hold credentials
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
        values = interpolated({key: _only(key, grids) for key in KEYS if key != URI_KEY})
        address, workers, experiment, wait, time_limit = values.values()
        return cls(
            None if address in (None, "", "local") else str(address),
            whole_as_int(workers),
            _resolved(_only(URI_KEY, grids)),
            "" if experiment is None else str(experiment),
            wait,
            time_limit,
        )


def import_settings(overrides: Sequence[str]) -> tuple[str | None, str | None, float]:
    """The tracking URI and the experiment, where they are given, and the bound's time limit."""
    given = parse_overrides(overrides, lambda _: [])
    keys = ("tracking.uri", "tracking.experiment", "bound.time_limit")
    for key in (key for key in given if key not in keys or not given[key]):
        raise InputError(f"An import has no setting {key}. {suggest(key, [*keys, 'case.*'])}")
    uri, experiment, time_limit = (_only(key, [given]) if key in given else None for key in keys)
    if time_limit is None:
        time_limit = read_config(CONF_DIR / "config.yaml")["bound"]["time_limit"]
    require_number("bound.time_limit", time_limit, 0, 1e6)
    return _resolved(uri), experiment and str(experiment), time_limit


def _resolved(uri: Any) -> str | None:
    try:
        uri = interpolated({"uri": uri})["uri"]
    except InputError:  # OmegaConf's words quote the value
        raise InputError(
            f"{URI_KEY} has a ${{…}} that cannot be resolved. Set the variable that it names, or "
            "in a password write $ as %24."
        ) from None
    return None if uri is None else str(uri)


def _only(key: str, grids: list[Axes]) -> Any:
    first = grids[0][key]
    if len(first) > 1 or any(grid[key] != first for grid in grids):
        raise InputError(f"{key} takes one value: it changes no result, so it cannot be an axis.")
    return first[0]
