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
from chped_dist.results.identity import flatten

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


def folder_settings(who: str, overrides: Sequence[str], keys: Sequence[str] = KEYS) -> Settings:
    """For a command on a folder, which knows its store: the experiment is empty unless given."""
    given = parse_overrides(overrides, lambda _: [])
    for key in (key for key in given if key not in keys or not given[key]):
        raise InputError(f"{who} has no setting {key}. {suggest(key, keys)}")
    usual = flatten(read_config(CONF_DIR / "config.yaml")) | {"tracking.experiment": None}
    return Settings.of([{key: [usual[key]] for key in KEYS} | given])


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
