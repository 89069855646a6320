"""Which records of a table of units are units, and how many units each stands for."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from itertools import groupby, pairwise
from typing import Any

from chped_dist.files.cases.fields import REFUSED, Label
from chped_dist.files.cases.records import Record
from chped_dist.files.cases.schema import DEMAND_KEYS
from chped_dist.files.cells.labels import UNIT_WORDS, summaries, summary_kind, unit_number
from chped_dist.files.cells.names import field_name, is_none
from chped_dist.files.cells.periods import is_period_heading
from chped_dist.files.cells.text import key_of
from chped_dist.model.errors import InputError, quoted

_NUMBER = r"(?:[A-Za-z]{1,4}\s*)?(\d{1,5})"
_SPAN = re.compile(rf"{_NUMBER}(?:\s*(?:[-–—−~:]|to|\.\.+)\s*{_NUMBER})?")
_COUNTING_WORDS = "|".join((*UNIT_WORDS, "no", "pg", "chp", "boiler", "to", "and", *"bghopt"))
_NUMBERING = re.compile(rf"(?i)(({_COUNTING_WORDS})(?![a-z])|[\W\d_])+(?<=\d)")
_NO_FIGURES = {"count", "name", "area"}
_DITTO = ('"', "〃", "do.", "ditto")
_OUTPUTS = re.compile(r"[POT]\d+")
_LINK_NUMBER = re.compile(r"(?i)(l|line|s|store) ?\d+")
_DATE = re.compile(
    r"\d{4}-\d\d-\d\d \d\d:.*|\d\d?[- ](jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)", re.I
)


def without_summaries(records: Sequence[Record], are_periods: bool = False) -> list[Record]:
    kept = []
    labels = [record.label for record in records]
    for record, is_summary in zip(records, summaries(labels), strict=True):
        is_summary |= _is_total_of_area(record)
        is_summary &= are_periods or record.label.lower() != "peak"  # a name for a peaking unit
        if is_summary or not (record.values or are_periods):
            skip(record, "a summary" if is_summary else "no values")
        else:
            kept.append(record)
    return kept


def _is_total_of_area(record: Record) -> bool:
    """As `Total North` or `Area 1 total` is, in a row of that area."""
    if "area" not in record.values:
        return False
    area = re.escape(key_of(record.values["area"]))
    return summary_kind(re.sub(f"(area|zone)?{area}", "", key_of(record.label))) == "total"


def only_row(records: Sequence[Record]) -> dict[str, Any]:
    for record in records[1:2]:
        record.table.reading.problems.add(f"{record.place}: there must be only one row of values.")
    for record in records[:1]:
        for name, value in record.values.items():
            if isinstance(value, InputError) and value is not REFUSED:
                record.values[name] = InputError(f"{record.place}: {value}")
    return dict(records[0].values) if records else {}


def link_records(records: Sequence[Record]) -> list[Record]:
    """Of lines or stores. A label that is more than a number is a name."""
    links = without_summaries(records)
    for record in links:
        label = " ".join(record.label.split())
        if re.search(r"[^\W\d_]", label) and not _LINK_NUMBER.fullmatch(label):
            record.values.setdefault("name", Label(label))
    return links


def unit_records(records: Sequence[Record]) -> list[Record]:
    if not (units := without_summaries(records)):
        return []
    refuse_repeated_labels(units)
    _count_by_labels(units)
    _refuse_unclear_labels(units)
    _refuse_unnamed_totals(units)
    for _, of_area in groupby(units, lambda unit: unit.values.get("area")):
        _refuse_unnamed_totals(list(of_area))
    _refuse_further_fuels(units)
    _name_by_labels(units)
    return units


def _refuse_unnamed_totals(units: Sequence[Record]) -> None:
    for index in {0, len(units) - 1} if len(units) > 1 else ():
        if _is_total(units[index], [*units[:index], *units[index + 1 :]]):
            refuse(
                units[index],
                "it could be a unit, or the total of the others. Remove a total, or call it Total "
                "in a column `unit`; give a unit its number there.",
            )


def _refuse_further_fuels(units: Sequence[Record]) -> None:
    """Papers print a unit's label once, and a row for each of its fuels."""
    for above, record in pairwise(units):
        if above.table is not record.table or _has_label(above) == _has_label(record):
            continue
        if above.is_labelled_by_name or record.is_labelled_by_name:  # a unit needs no name
            is_next_fuel = record.values.get("min", 0) == above.values.get("max")
            if _has_label(record) or not is_next_fuel:
                continue
        refuse(
            above if _has_label(record) else record,
            "it has no label, so it could be a unit, or a further fuel of the unit beside it. "
            "Give a unit its label. Several fuels go in a table `fuels`.",
        )


def _has_label(record: Record) -> bool:
    return not is_none(record.label) and record.label not in _DITTO


def _name_by_labels(units: Sequence[Record]) -> None:
    """Labels are names, unless they merely number the rows."""
    spans = [span for record in units for span in _numbers(record.label) or ()]
    is_run = all(a.stop == b.start for a, b in pairwise(spans))
    if is_run and all(_NUMBERING.fullmatch(record.label) for record in units):
        return
    for record in units:
        label = " ".join(record.label.split())
        if count_of_record(record) > 1 and sum(map(len, _numbers(label) or ())) > 1:
            if record.values.get("name") == record.label:
                del record.values["name"]
        elif re.search(r"[^\W\d_]", label) and not _OUTPUTS.fullmatch(label):
            record.values.setdefault("name", Label(label))


def identity(label: str) -> object:
    number = unit_number(label)
    text = unicodedata.normalize("NFC", label).casefold().replace("–", "-")
    return re.sub(r"[\s_]", "", text) if number is None else number


def refuse_repeated_labels(units: Sequence[Record]) -> None:
    """A second table of the same units, or a unit's second fuel, would become more units."""
    seen: dict[object, Record] = {}
    for record in (record for record in units if not is_none(record.label)):
        if (first := seen.setdefault(identity(record.label), record)) is not record:
            refuse(
                record,
                f"{quoted(record.label)} is repeated; it is also in {first.table.line} "
                f"{first.number}. Give each unit one row, and a label of its own. "
                "Several fuels go in a table `fuels`.",
            )


def count_of_record(record: Record) -> int:
    count = record.values.get("count", 1)
    return int(count) if isinstance(count, Decimal | int) and 0 < count < 10**6 else 1


def skip(record: Record, why: str) -> None:
    record.table.note_skipped(record.number, record.label, why)


def refuse(record: Record, cause: str) -> None:
    record.table.reading.problems.add(f"{record.place}: {cause}")


def _numbers(label: str) -> list[range] | None:
    """The units that `3`, `G2-G4` or `4, 5` names. None for any other label."""
    spans = [_SPAN.fullmatch(part.strip()) for part in re.split(r"[,;&+]|\band\b", label)]
    if len(spans) == 1 and not spans[0]:
        spans = [_SPAN.fullmatch(part) for part in label.split()]
    found = [
        range(int(s[1]), int(s[2] or s[1]) + 1)
        for s in spans
        if s and (not s[2] or int(s[1]) < int(s[2]))
    ]
    return found if found and len(found) == len(spans) else None


def _count_by_labels(units: Sequence[Record]) -> None:
    named = [_numbers(record.label) for record in units]
    spans = [span for own in named for span in own or ()]
    is_run = all(named) and all(a.stop == b.start for a, b in pairwise(spans))
    ordered = sorted(spans, key=lambda span: span.start)
    # Labels that overlap, such as 1-2 and 1-3, are names: a plant's number, then a unit's.
    are_names = any(a.stop > b.start for a, b in pairwise(ordered))
    are_names |= any(
        not own and re.fullmatch(r"\d+-\d+", r.label) for r, own in zip(units, named, strict=True)
    )
    for record, own in zip(units, named, strict=True):
        size = sum(map(len, own or ()))
        if size < 2 or size == count_of_record(record) or are_names:
            continue
        if is_run and "count" not in record.values:
            record.values["count"] = size
            record.table.reading.note(f"{record.place}: {quoted(record.label)} is {size} units.")
        elif is_run or "count" not in record.values:
            refuse(
                record,
                f"{quoted(record.label)} could be one unit or {size}. Say which in a column "
                "`count`, with a label that agrees.",
            )
    if (
        all(record.label.isdecimal() for record in units)
        and not is_run
        and all(count_of_record(r) == 1 for r in units)
    ):
        units[0].table.warn(
            "the units' numbers do not count up one by one. "
            "Outputs are numbered in the order of the rows."
        )


def _refuse_unclear_labels(units: Sequence[Record]) -> None:
    has_plain_numbers = any(record.label.isdecimal() for record in units)
    for record in units:
        if record.label.startswith("#") and has_plain_numbers:
            refuse(
                record,
                f"{quoted(record.label)} could be a unit's number or a comment. Use % for a "
                "comment.",
            )
        elif (
            has_plain_numbers
            and not record.label.isdecimal()
            and (is_period_heading(record.label) or field_name(record.label, DEMAND_KEYS))
        ):
            refuse(
                record, f"{quoted(record.label)} is no unit. Give the demand a table of its own."
            )
        elif _DATE.fullmatch(record.label) and has_plain_numbers and "count" not in record.values:
            refuse(
                record,
                f"{quoted(record.label)} may be a range of units that a spreadsheet made a date. "
                "Add a column `count`.",
            )


def _is_total(record: Record, others: Sequence[Record]) -> bool:
    """Whether each of its values is the sum of its column."""
    figures = {key: x for key, x in record.values.items() if key not in _NO_FIGURES}
    if _numbers(record.label) or "max" not in figures:
        return False
    if len(others) == 1 and figures.keys() >= others[0].values.keys() - _NO_FIGURES:
        return False  # two equal units

    def is_sum(key: str, value: object) -> bool:
        cells = [(other.values.get(key, Decimal(0)), count_of_record(other)) for other in others]
        if not isinstance(value, Decimal) or not all(isinstance(x, Decimal) for x, _ in cells):
            return False
        sums = sum(x for x, _ in cells), sum(x * count for x, count in cells)
        return any(abs(value - total) <= abs(value) / 10**9 for total in sums)

    return all(is_sum(key, value) for key, value in figures.items())
