"""Write the shipped bounds: `python -m chped_dist.proof.write_known [DAY...]`."""

import json
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from chped_dist.files.case import builtin_case, builtin_names
from chped_dist.proof.bound import prove
from chped_dist.proof.known import TABLE, known_bound

DAY_SECONDS = 120.0


def write_table(path: Path, days: Sequence[str] = ()) -> None:
    """One line for each system. Times are left out, so that only a new result changes the file.

    A day takes minutes, so it keeps what is shipped unless it is among the `days`. Its proof
    starts from the shipped schedule, and keeps it.
    """
    lines = []
    for name in builtin_names():
        system = builtin_case(name).system
        if system.periods == 1:
            bound = prove(system)
        else:
            shipped = None if name in days else known_bound(system)
            bound = shipped or prove(system, DAY_SECONDS)
        if bound.status != "optimal" and (system.periods == 1 or bound.gap is None):
            raise RuntimeError(f"{name} is not proven. {bound.note}")
        content = {"case": name, **replace(bound, seconds=0.0).to_json()}
        lines.append(f'"{system.fingerprint}": {json.dumps(content)}')
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    write_table(TABLE, sys.argv[1:])
