"""An experiment file: the command line's overrides as YAML, and a union of `variants`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from chped_dist.config.axes import Axes, checked, flatten, parse_override
from chped_dist.config.groups import ConfigGroups, read_config
from chped_dist.model.errors import InputError

# Hydra users write their grids here.
_SWEEPER = "hydra.sweeper.params."


def read_grids(file: Path, groups: ConfigGroups, within: tuple[Path, ...] = ()) -> list[Axes]:
    """The axes of each grid that the file holds."""
    if file in within:
        raise InputError(f"{file} includes itself through `defaults`.")
    content = read_config(file)
    defaults, variants = content.pop("defaults", []), content.pop("variants", [{}])
    try:
        if not (variants and isinstance(variants, list) and isinstance(defaults, list)):
            raise InputError("`variants` and `defaults` must be lists, and `variants` not empty.")
        grids: list[Axes] = [{}]
        for entry in defaults:
            if entry != "_self_":
                layers = _default(entry, groups, (*within, file))
                grids = [grid | layer for grid in grids for layer in layers]
        common = _axes(content, groups)
        return [grid | common | _axes(variant, groups) for grid in grids for variant in variants]
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _default(entry: Any, groups: ConfigGroups, within: tuple[Path, ...]) -> list[Axes]:
    """A `defaults` entry: another experiment's name, or `override /group: choice`."""
    if not isinstance(entry, Mapping):
        return read_grids(groups.file("experiment", entry), groups, within)
    choices = {str(k).removeprefix("override ").lstrip("/"): name for k, name in entry.items()}
    return [_axes(choices, groups)]


def _axes(content: Any, groups: ConfigGroups) -> Axes:
    if not isinstance(content, Mapping):
        raise InputError(f"each variant must hold keys with values, not {content!r}.")
    axes: Axes = {}
    for dotted, value in flatten(content).items():
        key = dotted.removeprefix(_SWEEPER).lstrip("+")
        if key == "hydra.mode":
            continue
        if isinstance(value, list):
            axes[key] = checked(key, value)
        elif isinstance(value, str) and key.partition(".")[0] not in ("tracking", "ray"):
            axes[key] = parse_override(f"{key}={value}", groups.options)[1]
        else:
            axes[key] = [value]
    return axes
