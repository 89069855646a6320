"""The bounds of the built-in systems. `proof/write_known.py` writes their table."""

import json
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from chped_dist.model.assess import assess
from chped_dist.model.bound import Bound, bound_key
from chped_dist.model.system import System

TABLE = Path(__file__).with_name("bounds.json")


def known_bound(system: System, is_front: bool = False) -> Bound | None:
    """The shipped bound of a system with exactly this content, if there is one."""
    # A large system's fingerprint takes seconds, and a shipped dispatch fits few systems.
    fitting = (x for entry in _table().values() if len(x := entry["dispatch"]) == system.size)
    if not any(assess(system, np.array(dispatch)).feasible for dispatch in fitting):
        return None
    return shipped_bound(bound_key(system.fingerprint, is_front))


def shipped_bound(key: str) -> Bound | None:
    entry = _table().get(key)
    return (
        None if entry is None else Bound.from_json(entry | {"stored": ["lower_bound", "dispatch"]})
    )


@cache
def _table() -> dict[str, Any]:
    return json.loads(TABLE.read_text(encoding="utf-8"))
