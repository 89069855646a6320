"""An experiment file: the command line's overrides as YAML, and a union of `variants`."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from chped_dist.config.axes import URI_KEY, Axes, checked, parse_override, refuse_password
from chped_dist.config.groups import ConfigGroups, read_config
from chped_dist.credentials import may_hold_password
from chped_dist.model.errors import InputError, errors_in
from chped_dist.results.identity import flatten

# Hydra users write their grids here.
_SWEEPER = "hydra.sweeper.params."
_HOW_TO_WRITE = (
    f"Write `{URI_KEY}: 'URI'`, with the quotes, and in its password ' as %27 and $ as %24."
)


def read_grids(file: Path, groups: ConfigGroups) -> list[Axes]:
    """The axes of each grid that the file holds."""
    return [_with_the_sweepers_on_top(axes) for axes in _layers(file, groups, ())]


def _with_the_sweepers_on_top(axes: Axes) -> Axes:
    """As in Hydra, wherever they stand."""
    swept = {key.removeprefix(_SWEEPER): x for key, x in axes.items() if key.startswith(_SWEEPER)}
    return {key: x for key, x in axes.items() if not key.startswith(_SWEEPER)} | swept


def _layers(file: Path, groups: ConfigGroups, within: tuple[Path, ...]) -> list[Axes]:
    if file in within:
        raise InputError(f"{file} includes itself through `defaults`.")
    content = _read(file)
    with errors_in(file):
        if not content:
            raise InputError("it is empty.")
        defaults, variants = content.pop("defaults", []), content.pop("variants", [{}])
        if not (variants and isinstance(variants, list) and isinstance(defaults, list)):
            raise InputError("`variants` and `defaults` must be lists, and `variants` not empty.")
        common, own = _axes(content, groups), []
        for axes in (_axes(variant, groups) for variant in variants):
            # A variant is laid over all the common axes, the sweeper's too.
            own.append(
                common | axes | {_SWEEPER + k: x for k, x in axes.items() if _SWEEPER + k in common}
            )
        grids: list[Axes] = [{}]
        for entry in defaults if "_self_" in defaults else [*defaults, "_self_"]:
            layers = own if entry == "_self_" else _default(entry, groups, (*within, file))
            grids = [grid | layer for grid in grids for layer in layers]
        return grids


def _read(file: Path) -> dict[str, Any]:
    """The errors of YAML and OmegaConf quote the text that they stumble on."""
    try:
        return read_config(file)
    except InputError as error:
        with errors_in(file):
            lines = file.read_bytes().replace(b"\0", b"").splitlines()  # UTF-16 has the zeros
        secret = [n for n, text in enumerate(lines, 1) if may_hold_password(text.decode("latin-1"))]
        named = re.findall(r"[,:] line (\d+)[,:]", str(error))
        if suspects := [n for n in secret if not named or str(n) in named]:
            raise InputError(
                f"{file} cannot be read. The cause is not shown, as line {suspects[0]} may hold a "
                f"password. {_HOW_TO_WRITE}"
            ) from None
        raise


def _default(entry: Any, groups: ConfigGroups, within: tuple[Path, ...]) -> list[Axes]:
    """A `defaults` entry: another experiment's name, or `override /group: choice`."""
    if not isinstance(entry, Mapping):
        refuse_password("defaults", entry)
        return _layers(groups.file("experiment", entry), groups, within)
    choices = {str(k).removeprefix("override ").lstrip("/"): name for k, name in entry.items()}
    return [_axes(choices, groups)]


def _axes(content: Any, groups: ConfigGroups) -> Axes:
    if not isinstance(content, Mapping):
        refuse_password("variants", content)
        raise InputError(f"each variant must hold keys with values, not {content!r}.")
    axes: Axes = {}
    flat = flatten(content)
    # YAML makes a key of what comes before a colon and a space, or within {…} after a comma.
    if any(may_hold_password(key) or re.search(r"tracking.*[@:=]", key) for key in flat):
        raise InputError(f"a key looks like part of a URI. {_HOW_TO_WRITE}")
    for dotted, value in flat.items():
        key = dotted.removeprefix(_SWEEPER).lstrip("+")
        if key == "hydra.mode":
            continue
        refuse_password(key, value)
        place = _SWEEPER + key if dotted.startswith(_SWEEPER) else key
        if place in axes:
            raise InputError(f"{key} is given twice.")
        if isinstance(value, list):
            axes[place] = checked(key, value)
        elif isinstance(value, str) and key.partition(".")[0] not in ("tracking", "ray"):
            axes[place] = parse_override(f"{key}={value}", groups.options)[1]
        else:
            axes[place] = [value]
    return axes
