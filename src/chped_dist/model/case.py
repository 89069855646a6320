"""A case: a named system with the search budget that it gets by default."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import yaml

from chped_dist.model.conf import CONF_DIR
from chped_dist.model.system import Boiler, ChpUnit, Demand, Losses, PowerUnit, System


@dataclass(frozen=True)
class Budget:
    hawks: int = 300
    iterations: int = 1000


@dataclass(frozen=True)
class Case:
    name: str
    system: System
    budget: Budget = Budget()


def builtin_names() -> list[str]:
    return sorted((f.stem for f in (CONF_DIR / "case").glob("*.yaml")), key=lambda n: (len(n), n))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list | tuple) else float(value)


def system_from_mapping(content: Mapping[str, Any]) -> System:
    def build(kind: Any, row: Mapping[str, Any]) -> Any:
        return kind(**{key: _frozen(value) for key, value in row.items() if key != "count"})

    def units(kind: Any, key: str) -> Any:
        rows = content.get(key, [])
        return tuple(build(kind, row) for row in rows for _ in range(row.get("count", 1)))

    return System(
        build(Demand, content["demand"]),
        units(PowerUnit, "power_units"),
        units(ChpUnit, "chp_units"),
        units(Boiler, "boilers"),
        build(Losses, content["losses"]) if content.get("losses") else None,
    )


def system_to_mapping(system: System) -> dict[str, Any]:
    return asdict(system)


def load_case(name_or_path: str | Path) -> Case:
    path = Path(name_or_path)
    if name_or_path in builtin_names():
        path = CONF_DIR / "case" / f"{name_or_path}.yaml"
    content = yaml.safe_load(path.read_text(encoding="utf-8"))
    return Case(path.stem, system_from_mapping(content), Budget(**content.get("budget", {})))


def builtin_case(name: str) -> Case:
    return load_case(name)
