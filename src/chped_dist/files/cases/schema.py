"""The keys of the case format, and the version that added each. A unit's follow from its fields."""

from collections.abc import Iterator

from chped_dist.model.system import System
from chped_dist.model.units import PARTS, UNIT_KINDS, meanings

VERSION = 2  # it added periods, ramps and emissions
POLICY_KEYS = ("emission_price", "emission_cap")
DEMAND_KEYS = ("power", "heat")
LOSS_KEYS = ("quadratic", "linear", "constant")
CASE_KEYS = ("version", "name", "budget", "demand", *UNIT_KINDS, "losses", *POLICY_KEYS)


def columns_of(kind: type, version: int = VERSION) -> Iterator[str]:
    """A table cannot nest, so a part's fields are columns such as `emission_linear`."""
    for key, meaning in meanings(kind).items():
        if meaning.version <= version and key in PARTS:
            yield from (f"{key}_{inner}" for inner in meanings(PARTS[key]))
        elif meaning.version <= version:
            yield key


UNIT_KEYS = {key: ("count", *columns_of(kind)) for key, kind in UNIT_KINDS.items()}
EMISSION_FIELDS = tuple(meanings(PARTS["emission"]))
EMISSION_COLUMNS = tuple(f"emission_{name}" for name in EMISSION_FIELDS)


def version_of(system: System) -> int:
    """The oldest format that holds it, so that an older chped reads all that it can."""
    versions = {1 + (system.periods > 1)}
    for unit in system.units:
        given = (key for key, value in vars(unit).items() if value is not None)
        versions.update(meanings(type(unit))[key].version for key in given)
    return max(versions)
