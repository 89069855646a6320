"""Write the shipped bounds: `python -m chped_dist.proof.write_known [DAY...]`."""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.proof.bound import prove
from chped_dist.proof.front import prove_front
from chped_dist.proof.known import FRONT_CAPS, TABLE, Bound, bound_key, known_bound

DAY_SECONDS, FRONT_SECONDS = 120.0, 600.0


def write_table(path: Path, days: Sequence[str] = ()) -> None:
    """One line for each bound. Times are left out, so that only a new result changes the file.

    A day takes minutes, so it keeps what is shipped unless it is among the `days`. Its proof
    starts from the shipped schedule, and keeps it.
    """
    lines = []
    for name in builtin_names():
        for key, bound in _bounds(name, name in days):
            content = {"case": name, **replace(bound, seconds=0.0).to_json()}
            lines.append(f'"{key}": {json.dumps(content)}')
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _bounds(name: str, proves_day: bool) -> Iterator[tuple[str, Bound]]:
    system = builtin_case(name).system
    if system.periods > 1:
        bounds = [(None if proves_day else known_bound(system)) or prove(system, DAY_SECONDS)]
    else:
        bounds = [prove(system)]
        bounds += [prove_front(system, FRONT_CAPS, FRONT_SECONDS)] if system.has_emissions else []
    for bound in bounds:
        if bound.status != "optimal" and (system.periods == 1 or bound.gap is None):
            raise RuntimeError(f"{name} is not proven. {bound.note}")
        yield bound_key(system.fingerprint, bool(bound.front)), bound


if __name__ == "__main__":
    write_table(TABLE, sys.argv[1:])
