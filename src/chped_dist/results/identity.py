"""A configuration's id and its parameters, which both follow from its settings."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from chped_dist.model.errors import InputError
from chped_dist.results import upgrade
from chped_dist.results.record import Configuration

_CODE = ("_target_", "_source_")
_OPTIONAL = ("adapter_revision", "break_revision", "front_revision", "scale")  # few runs have them


def id_of(config: Mapping[str, Any]) -> str:
    """Names and paths are no part of it, so a run is never done twice under another name."""
    system = config["case"]["fingerprint"]
    code = {key: x for key, x in config["algorithm"].items() if key in _CODE}
    code |= {key: config[key] for key in _OPTIONAL if key in config}
    return _digest([config["revision"], system, code, _values(config), config["islands"]])


def imported_id(system: str, name: str) -> str:
    return _digest(["imported", system, name])


def parameters_of(config: Mapping[str, Any]) -> dict[str, Any]:
    """By dotted key, as tables, labels and MLflow show them."""
    case = {key: x for key, x in config["case"].items() if key not in ("name", "fingerprint")}
    of_case = {"case": case} if case else {}  # one with areas shows nothing until it is edited
    if config.get("imported"):
        return flatten({**of_case, "imported": True})
    parts = {"algorithm": _values(config), **of_case, "islands": config["islands"]}
    if "objective" in config:
        parts["objective"] = config["objective"]
    parameters = flatten(parts)
    parameters["algorithm.keep_repaired"] = config["terms"]["keep_repaired"]
    parameters.pop("algorithm.options", None)  # there only when it is empty
    return parameters


def configuration_from_json(content: Mapping[str, Any]) -> Configuration:
    """It raises KeyError, TypeError or ValueError if the content is damaged."""
    configuration = Configuration(**content)
    for key, value in content.items():
        if not isinstance(value, dict if key in ("parameters", "config") else str):
            raise TypeError(key)
    for key in ("algorithm", "terms"):
        if not isinstance(configuration.config.get(key, {}), dict):
            raise TypeError(key)
    if not configuration.system.isalnum():  # files are named after it, so it must be no path
        raise ValueError(configuration.system)
    hash(configuration.score)  # a front's scale is read here, so that no later step can fail on it
    return upgrade.with_terms(configuration)


def flatten(content: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in content.items():
        is_nested = isinstance(value, Mapping) and value
        inner = flatten(value, f"{prefix}{key}.") if is_nested else {f"{prefix}{key}": value}
        for repeated in inner.keys() & flat.keys():
            raise InputError(f"{repeated} is given twice.")
        flat |= inner
    return flat


def _values(config: Mapping[str, Any]) -> dict[str, Any]:
    return {key: x for key, x in config["algorithm"].items() if key not in _CODE}


def _digest(identity: list[Any]) -> str:
    return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]
