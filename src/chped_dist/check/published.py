"""What the paper reports: Nazari and Abdi, Biomimetics 2023, 8(8), 587, and the rivals it cites."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path

from chped_dist.check.dispatch import DispatchCheck, check_dispatch
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.dispatches.load import PrintedDispatch, read_dispatches
from chped_dist.model.system import System

PAPER_METHOD = "ICHHO"

# The case that each shipped table of dispatches is for.
TABLE_CASES = {
    "table2": "chp24",
    "table3": "chp48",
    "table4": "chp84",
    "table6": "chp96",
    "table8": "chp24",
}

# The right value of each misprinted output, by table and column.
MISPRINTS = {
    ("table2", "ICA"): {"P2": "63.1622"},
    ("table3", "ICHHO"): {"P17": "111.9805", "O12": "37.0227"},
    ("table4", "ICHHO"): {"P8": "300.0000", "P13": "394.2790"},
}

# By case: the table that compares costs, and the table that holds their dispatches.
_COMPARISONS = {
    "chp24": ("Table 2", "table2"),
    "chp48": ("Table 3", "table3"),
    "chp84": ("Table 5", "table4"),
    "chp96": ("Table 7", "table6"),
}

_COSTS_WITHOUT_DISPATCH = {
    "Table 5": {
        "PSO": 294952.0378,
        "HS": 296696.9518,
        "IHSPSO": 288196.5994,
        "WOA": 290123.9742,
        "MPHS": 288157.4297,
        "HBOA": 289822.39,
        "MPOA": 294717.7,
        "IMPOA": 289903.8,
        "CS": 288418.6791,
        "HECS": 287600.9765,
    },
    "Table 7": {"WOA": 236699.1501, "HBOA": 235102.65, "MPOA": 236283.1, "IMPOA": 235260.3},
}


@dataclass(frozen=True)
class Claim:
    method: str
    table: str  # such as "Table 5"
    cost: float  # $/h, as reported
    passes_check: bool | None  # of the dispatch as printed; None when none is printed
    reason: str  # why it fails or cannot be checked, and any doubt about the cost; may be empty
    is_paper: bool  # the paper's own ICHHO


def table_path(table: str) -> Path:
    return Path(__file__).with_name("published_tables") / f"{table}-{TABLE_CASES[table]}.csv"


def claims(system: System) -> list[Claim]:
    """The costs reported for exactly this system; none once it or its demand is edited."""
    for case in _COMPARISONS:
        if builtin_case(case).system.fingerprint == system.fingerprint:
            return list(_claims(case))
    return []


def corrected(table: str, printed: PrintedDispatch) -> PrintedDispatch:
    """A column of a shipped table with its misprints put right."""
    right = MISPRINTS.get((table, printed.name), {})
    outputs = builtin_case(TABLE_CASES[table]).system.outputs
    pairs = zip(outputs, printed.figures, strict=True)
    return replace(printed, figures=tuple(Decimal(right.get(name, x)) for name, x in pairs))


@cache
def _claims(case: str) -> tuple[Claim, ...]:
    title, table = _COMPARISONS[case]
    system = builtin_case(case).system
    found = [
        Claim(method, title, cost, None, "no dispatch is printed", False)
        for method, cost in _COSTS_WITHOUT_DISPATCH.get(title, {}).items()
    ]
    for printed in read_dispatches(table_path(table), system)[0]:
        check = check_dispatch(system, printed)
        assert check.claimed_cost is not None
        reason = _faults(check)
        if (table, printed.name) in MISPRINTS:
            left = _faults(check_dispatch(system, corrected(table, printed)))
            reason = (
                f"misprinted: {reason}. Once corrected, {left or 'it passes at the cost claimed'}"
            )
        is_paper = printed.name == PAPER_METHOD
        found.append(
            Claim(printed.name, title, check.claimed_cost, check.feasible, reason, is_paper)
        )
    return tuple(found)


def _faults(check: DispatchCheck) -> str:
    worst = sorted(check.breaches, key=lambda breach: -breach.amount)[:1]
    return "; ".join([*check.imbalances(), *(b.message for b in worst), *check.warnings])
