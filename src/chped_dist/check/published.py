"""The published record: the costs in `published_tables/`, held against bounds and dispatches."""

import csv
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path

from chped_dist.check.dispatch import DispatchCheck, check_dispatch
from chped_dist.check.rounding import claim_error
from chped_dist.files.cases.load import builtin_case
from chped_dist.files.dispatches.load import PrintedDispatch, read_dispatches
from chped_dist.model.system import System
from chped_dist.model.units import TOLERANCE

_FOLDER = Path(__file__).with_name("published_tables")
_PAPER = ("ICHHO", "Nazari and Abdi 2023")

# The case that each shipped table of dispatches is for. Its file is NAME-CASE.csv.
TABLE_CASES = {
    name: case
    for path in sorted(_FOLDER.glob("*-*.csv"))
    for name, case in [path.stem.rsplit("-", 1)]
}

PASSES, MISPRINTED, FAILS = "passes", "fails (misprint)", "fails"
NOT_PRINTED, IMPOSSIBLE = "not printed", "impossible"


@dataclass(frozen=True)
class Claim:
    """A cost that someone published for a system."""

    method: str
    printed_cost: Decimal
    source: str  # such as "Spea 2025"; a user's may be empty
    reference: str = ""  # the source in full
    table: str = ""  # such as "Table 5"
    is_quoted: bool = False  # the source took it from another
    variant: str = ""  # how the source's system differs from ours, or may differ
    dispatch_check: str = NOT_PRINTED  # MISPRINTED if the dispatch passes only once corrected
    faults: str = ""  # of its dispatch

    @property
    def cost(self) -> float:
        return float(self.printed_cost)

    @property
    def rounding(self) -> float:
        """The most that printing can have moved the cost. 5.78e4 may be 57,850."""
        last_digit = 10.0 ** int(self.printed_cost.as_tuple().exponent)
        return max(claim_error(self.printed_cost), last_digit / 2) + TOLERANCE

    @property
    def is_paper(self) -> bool:
        return (self.method, self.source) == _PAPER and bool(self.table)

    @property
    def credit(self) -> str:
        parts = [self.source or "published", self.table, "quoted" if self.is_quoted else ""]
        return ", ".join(filter(None, parts))

    def check(self, lower_bound: float) -> str:
        """The bound is NaN if there is none."""
        return IMPOSSIBLE if self.cost + self.rounding < lower_bound else self.dispatch_check

    def stands(self, lower_bound: float) -> bool:
        return self.check(lower_bound) not in (IMPOSSIBLE, FAILS)

    def remark(self, lower_bound: float) -> str:
        sentences = []
        if self.check(lower_bound) == IMPOSSIBLE:
            doubt = "" if self.variant else "; the source's may differ"
            sentences.append(f"Under the proven bound, so impossible for this data{doubt}.")
        if self.faults:
            sentences.append(f"Its dispatch as printed: {self.faults}.")
        if self.variant:
            sentences.append(f"Variant: {self.variant}.")
        return " ".join(sentences)


def note_marks(remarks: Iterable[str]) -> dict[str, str]:
    """A number for each distinct remark, by which a table refers to it."""
    distinct = dict.fromkeys(filter(None, remarks))
    return {remark: f"({number})" for number, remark in enumerate(distinct, 1)}


def table_path(table: str) -> Path:
    return _FOLDER / f"{table}-{TABLE_CASES[table]}.csv"


def claims(system: System) -> list[Claim]:
    """The costs published for exactly this system; none once it or its demand is edited."""
    for case in dict.fromkeys(row["case"] for row in _rows("costs")):
        if builtin_case(case).system.fingerprint == system.fingerprint:
            return list(_claims(case))
    return []


@cache
def printed_dispatches(table: str) -> dict[str, PrintedDispatch]:
    """The columns of a shipped table, by name."""
    system = builtin_case(TABLE_CASES[table]).system
    return {printed.name: printed for printed in read_dispatches(table_path(table), system)[0]}


def corrected(table: str, printed: PrintedDispatch) -> PrintedDispatch:
    """A column of a shipped table with its misprints put right."""
    right = {
        row["output"]: row["right"]
        for row in _rows("misprints")
        if (row["dispatches"], row["algorithm"]) == (table, printed.name)
    }
    outputs = builtin_case(TABLE_CASES[table]).system.outputs
    figures = (
        Decimal(right.get(outputs[place % len(outputs)], x))
        for place, x in enumerate(printed.figures)
    )
    return replace(printed, figures=tuple(figures))


@cache
def _rows(name: str) -> list[dict[str, str]]:
    with (_FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@cache
def _claims(case: str) -> tuple[Claim, ...]:
    references = {row["source"]: row["reference"] for row in _rows("sources")}
    return tuple(
        Claim(
            row["algorithm"],
            Decimal(row["cost"]),
            row["source"],
            references[row["source"]],
            row["table"],
            row["origin"] == "quoted",
            row["variant"],
            *(_judged(row["dispatches"], row["algorithm"]) if row["dispatches"] else ()),
        )
        for row in _rows("costs")
        if row["case"] == case
    )


def _judged(table: str, method: str) -> tuple[str, str]:
    system, printed = builtin_case(TABLE_CASES[table]).system, printed_dispatches(table)[method]
    faults, right = _faults(check_dispatch(system, printed)), corrected(table, printed)
    if right == printed:
        return FAILS if faults else PASSES, faults
    if left := _faults(check_dispatch(system, right)):
        return FAILS, f"{faults}. With its misprints corrected, {left}"
    return MISPRINTED, f"{faults}. With its misprints corrected, it passes at the cost claimed"


def _faults(check: DispatchCheck) -> str:
    worst = sorted(check.breaches, key=lambda breach: -breach.amount)[:1]
    of_cost = [warning for warning in check.warnings if warning.endswith("the true cost")]
    return "; ".join([*check.imbalances(), *(breach.message for breach in worst), *of_cost])
