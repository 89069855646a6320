"""The tables and figures of a report, in their order and rank. The page and the paper show it."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.study import Study
from chped_dist.report.tables.table import Table

MOST_SAMPLED_ROWS = 15  # of configurations; the files hold them all


class Picture(NamedTuple):
    """A figure, by its files."""

    name: str
    title: str
    note: str
    png: Path
    has_column: bool  # whether it comes one column wide too


Item = Table | Picture


class Section(NamedTuple):
    case: CaseStudy
    is_drawn: bool
    results: list[Item]  # what a paper prints of a test system
    sensitivity: list[Item]  # what the settings do
    details: list[Item]  # what few readers need


class Outline(NamedTuple):
    study: Study
    setup: list[Item]
    sections: list[Section]
    across: list[Item]  # the cases

    def items(self) -> Iterator[Item]:
        """In the order of a paper."""
        yield from self.setup
        yield from (item for section in self.sections for item in section.results)
        yield from self.across
        yield from (item for section in self.sections for item in section.sensitivity)
        yield from (item for section in self.sections for item in section.details)

    def shown_rows(self, table: Table, most: int) -> int:
        is_long = (
            table.columns[0].key == "configuration" and len(table.rows) > MOST_SAMPLED_ROWS * 3
        )
        return MOST_SAMPLED_ROWS if self.study.is_sampled and is_long else most
