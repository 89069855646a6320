"""Write the shipped bounds: `python -m chped_dist.proof.write_known [DAY...]`."""

import json
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from chped_dist.files.cases.load import builtin_case, builtin_names
from chped_dist.files.shipped_bounds import TABLE, known_bound
from chped_dist.model.bound import FRONT_CAPS, Bound, bound_key
from chped_dist.proof.best_so_far import STORED_SCHEDULE
from chped_dist.proof.bound import prove
from chped_dist.proof.front import prove_front

DAY_SECONDS = 120.0


def write_table(path: Path, days: Sequence[str] = (), time_limit: float = 600.0) -> None:
    """One line for each bound. Times are left out, so that only a new result changes the file.

    A day takes minutes, so it keeps what is shipped unless it is among the `days`. Its proof
    starts from the shipped schedule, and keeps it. The time limit is for each other proof.
    """
    lines = []
    for name in builtin_names():
        for key, bound in _bounds(name, name in days, time_limit):
            note = bound.note.removesuffix(STORED_SCHEDULE).strip()
            content = {"case": name, **replace(bound, note=note, seconds=0.0, stored=()).to_json()}
            lines.append(f'"{key}": {json.dumps(content)}')
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _bounds(name: str, proves_day: bool, time_limit: float) -> Iterator[tuple[str, Bound]]:
    system = builtin_case(name).system
    if system.periods > 1:
        bounds = [(None if proves_day else known_bound(system)) or prove(system, DAY_SECONDS)]
    else:
        bounds = [prove(system, time_limit)]
        bounds += [prove_front(system, FRONT_CAPS, time_limit)] if system.has_emissions else []
    for bound in bounds:
        if bound.status != "optimal" and (system.periods == 1 or bound.gap is None):
            raise RuntimeError(f"{name} is not proven. {bound.note}")
        yield bound_key(system.fingerprint, bool(bound.front)), bound


if __name__ == "__main__":
    write_table(TABLE, sys.argv[1:])
