"""The keys of the case format, and the version that added each. A unit's follow from its fields."""

from collections.abc import Iterator

from chped_dist.model.system import System
from chped_dist.model.units import PARTS, UNIT_KINDS, Fuel, meanings

# 2 added periods, ramps and emissions; 3 fuels, uncertainty, lists by period, lines and names.
VERSION = 3
LETTERS = {"power_units": "P", "chp_units": "O", "boilers": "T"}  # of each kind's first output
POLICY_KEYS = ("emission_price", "emission_cap")
DEMAND_KEYS = ("power", "heat")
LOSS_KEYS = ("quadratic", "linear", "constant")
CASE_KEYS = ("version", "name", "budget", "demand", *UNIT_KINDS, "losses", *POLICY_KEYS)


def columns_of(kind: type, version: int = VERSION, is_hourly: bool = False) -> Iterator[str]:
    """A table cannot nest, so a part's fields are columns such as `emission_linear`."""
    for key, meaning in meanings(kind).items():
        if key in PARTS:
            yield from (f"{key}_{x}" for x in columns_of(PARTS[key], version, is_hourly))
        elif meaning.version <= version and meaning.is_hourly >= is_hourly:
            yield key


UNIT_KEYS = {key: ("count", *columns_of(kind)) for key, kind in UNIT_KINDS.items()}
HOURLY_COLUMNS = tuple(
    dict.fromkeys(x for kind in UNIT_KINDS.values() for x in columns_of(kind, is_hourly=True))
)
EMISSION_FIELDS = tuple(meanings(PARTS["emission"]))
EMISSION_COLUMNS = tuple(f"emission_{name}" for name in EMISSION_FIELDS)
FUEL_KEYS = ("min", *meanings(Fuel))  # papers print each fuel's lower end, so it is checked

# The columns of each table.
BUDGET_KEYS = ("hawks", "iterations")
COLUMNS = {
    "demand": DEMAND_KEYS,
    **UNIT_KEYS,
    "case": ("name", *BUDGET_KEYS, "version", *POLICY_KEYS),
}
# What a unit has several of stands in a table of its own, with a row for each.
LIST_TABLES = {"fuels": FUEL_KEYS, "hourly": HOURLY_COLUMNS, "scenarios": ("power",)}
# A table of emissions is read but never written. It may repeat the units' limits.
KNOWN_COLUMNS = (
    COLUMNS | {"emissions": (*EMISSION_FIELDS, *EMISSION_COLUMNS, "min", "max")} | LIST_TABLES
)
LABEL = "unit"  # the column of units' numbers or names, or of periods' numbers
PERIOD = "period"  # beside the unit, in a table of lists


def version_of(system: System) -> int:
    """The oldest format that holds it, so that an older chped reads all that it can."""
    if system.is_hourly or any(len(unit.region) == 2 for unit in system.chp_units):
        return 3
    versions = {1 + (system.periods > 1)}
    for unit in system.units:
        given = (key for key, value in vars(unit).items() if value is not None)
        versions.update(meanings(type(unit))[key].version for key in given)
    return max(versions)
