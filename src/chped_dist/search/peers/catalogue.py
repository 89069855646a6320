"""Which of the libraries' algorithms can be named. benchmarks/catalogue.py tries each."""

import json
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from chped_dist.model.errors import InputError, quoted, suggest

LIBRARIES = ("mealpy", "pymoo", "pygmo")
FILE = Path(__file__).with_name("catalogue.json")
HOW_TO_INSTALL = "In a clone of chped-dist, run: pip install '.[peers]'"
# These improve a single point or draw points at random, so they have no population.
WITHOUT_POPULATION = {
    *(("pygmo", name) for name in ("compass_search", "sea", "simulated_annealing")),
    *(("pymoo", name) for name in ("DIRECT", "NelderMead", "RandomSearch")),
}


@cache
def catalogue() -> dict[str, dict[str, str]]:
    """By library and name: why the algorithm fails, or nothing if it works."""
    return json.loads(FILE.read_text(encoding="utf-8"))


def working(library: str) -> list[str]:
    return [name for name, failure in catalogue()[library].items() if not failure]


@cache
def installed_version(library: str) -> str | None:
    try:
        return version(library)
    except PackageNotFoundError:
        return None


def called(name: str) -> list[tuple[str, str]]:
    """The library and the full name of each rival with this short name, such as GWO."""
    spellings = [f"{prefix}{name.lower()}" for prefix in ("", "original", "base")]
    return [(lib, own) for lib in LIBRARIES for own in working(lib) if own.lower() in spellings]


def require_working(library: str, name: object) -> None:
    if failure := catalogue()[library].get(str(name)):
        raise InputError(f"{library}'s {name} cannot be used: {failure}")
    if name in working(library):
        return
    alike = [known for its, known in called(str(name)) if its == library]
    for other in (other for other in LIBRARIES if name in working(other) and not alike):
        raise InputError(f"{library} has no algorithm {name}, but {other} has: algorithm={other}.")
    hint = f"Did you mean {alike[0]}?" if alike else suggest(str(name), working(library))
    hint = hint if hint.startswith("Did") else "`chped algorithms` lists them."
    raise InputError(f"algorithm.name: {library} has no algorithm {quoted(name)}. {hint}")
