"""The case format: its sections, and the columns that they have as tables."""

from chped_dist.files.cases.network_fields import AREAS, STORES, TIE_LINES
from chped_dist.files.cases.system_fields import DEMAND, LOSSES, price
from chped_dist.files.cases.unit_fields import FUELS, unit_rows
from chped_dist.files.cases.values import COEFFICIENT, ByPeriod, Count, Rows, Section, Type
from chped_dist.model.case import Budget
from chped_dist.model.units import UNIT_KINDS, Emission, meanings

# 2 added periods, ramps and emissions; 3 fuels, uncertainty, lists by period, lines and names;
# 4 areas, tie lines and stores.
VERSION = 4
MAX_BUDGET = 10**9
# Of each kind's first output.
LETTERS = {"power_units": "P", "chp_units": "O", "boilers": "T", "tie_lines": "L", "stores": "S"}

# One for each field of `System`, in the order in which they are read and written.
SECTIONS: dict[str, Type] = {
    "demand": DEMAND,
    "areas": AREAS,
    "tie_lines": TIE_LINES,
    **{key: unit_rows(kind, key, LETTERS[key]) for key, kind in UNIT_KINDS.items()},
    "stores": STORES,
    "losses": LOSSES,
    "emission_price": price,
    "emission_cap": COEFFICIENT,
}
FIRST_KEYS = ("name", "count", "area")  # of a row, as it is written
BUDGET_KEYS = ("hawks", "iterations")
BUDGET = Section(Budget, "budget", dict.fromkeys(BUDGET_KEYS, Count(1, MAX_BUDGET)), lambda x, _: x)
CASE_KEYS = ("version", "name", "budget", *SECTIONS)

# All below follows from the sections.
LISTS = {key: own for key, own in SECTIONS.items() if isinstance(own, Rows)}
POLICY_KEYS = tuple(key for key, own in SECTIONS.items() if not isinstance(own, Rows | Section))
DEMAND_KEYS = DEMAND.keys
HOURLY_COLUMNS = tuple(
    {
        column: own
        for rows in LISTS.values()
        for column, own in rows.row.columns.items()
        if isinstance(own, ByPeriod)
    }
)
EMISSION_FIELDS = tuple(meanings(Emission))
EMISSION_COLUMNS = tuple(f"emission_{name}" for name in EMISSION_FIELDS)

# The columns of each table.
COLUMNS = {
    "demand": ("area", *DEMAND_KEYS),
    "areas": ("area", *DEMAND_KEYS),  # it is read as the demand is, and never written
    **{key: LISTS[key].columns for key in LETTERS},
    "case": ("name", *BUDGET_KEYS, "version", *POLICY_KEYS),
}
# What a unit has several of stands in a table of its own, with a row for each.
LIST_TABLES = {"fuels": FUELS.columns, "hourly": HOURLY_COLUMNS, "scenarios": ("power",)}
# A table of emissions is read but never written. It may repeat the units' limits.
KNOWN_COLUMNS = (
    COLUMNS | {"emissions": (*EMISSION_FIELDS, *EMISSION_COLUMNS, "min", "max")} | LIST_TABLES
)
LABEL = "unit"  # the column of units' numbers or names, or of periods' numbers
LINK_LABELS = {"tie_lines": "line", "stores": "store"}  # the same, of their tables
PERIOD = "period"  # beside the unit, in a table of lists
