"""Write the shipped bounds of the built-in systems: `python -m chped_dist.proof.write_known`."""

import json
from dataclasses import replace
from pathlib import Path

from chped_dist.files.case import builtin_case, builtin_names
from chped_dist.proof.bound import prove
from chped_dist.proof.known import TABLE


def write_table(path: Path) -> None:
    """One line for each system. Times are left out, so that only a new result changes the file."""
    lines = []
    for name in builtin_names():
        system = builtin_case(name).system
        bound = replace(prove(system), seconds=0.0)
        if bound.status != "optimal":
            raise RuntimeError(f"{name} is not proven. {bound.note}")
        lines.append(f'"{system.fingerprint}": {json.dumps({"case": name, **bound.to_json()})}')
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    write_table(TABLE)
