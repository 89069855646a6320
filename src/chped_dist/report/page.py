"""The report as one HTML page that needs no other file and runs no script."""

import base64
import math
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.study import Study
from chped_dist.files.cases.description import demand_text
from chped_dist.model.errors import printable
from chped_dist.report import findings, sources, wording
from chped_dist.report.cautions import cautions
from chped_dist.report.figures.palette import Palette
from chped_dist.report.tables.table import Table
from chped_dist.results.labels import value_text, varying_keys
from chped_dist.results.terms import stated

MOST_ROWS, MOST_SAMPLED_ROWS = 400, 15  # of configurations on the page; the files hold them all
MOST_CAUTIONS = 8  # more are folded away


class Picture(NamedTuple):
    name: str
    title: str
    note: str
    png: bytes
    has_column: bool  # whether it comes one column wide too

    @property
    def address(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()


class Section(NamedTuple):
    case: CaseStudy
    is_drawn: bool
    items: list[Table | Picture]


def render(
    study: Study,
    across: Sequence[Table | Picture],
    sections: Sequence[Section],
    palette: Palette,
    options: Sequence[str],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("chped_dist.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": wording.count, "demand": demand_text}
    return environment.get_template("page.html").render(
        study=study,
        title=wording.listing([folder.name for folder in study.folders]),
        runs=sum(len(group.runs) for group in study.groups),
        settings=len({group.label for group in study.groups}),
        cautions=cautions(study),
        leads=list(findings.study_findings(study)),
        across=across,
        sections=sections,
        findings=findings.case_findings,
        terms=_terms,
        shared_settings=_shared_settings,
        colour=palette.colour,
        most_rows=partial(_most_rows, study),
        most_cautions=MOST_CAUTIONS,
        commands=sources.commands(study, options),
        citations=sources.citations(study),
        version=version("chped-dist"),
    )


def _most_rows(study: Study, table: Table) -> int:
    is_long = table.columns[0].key == "configuration" and len(table.rows) > MOST_SAMPLED_ROWS * 3
    return MOST_SAMPLED_ROWS if study.is_sampled and is_long else MOST_ROWS


def _printable(value: Any) -> Any:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return printable(value) if is_text and not value.isprintable() else value


def _terms(case: CaseStudy) -> str:
    """The line on terms. It is empty for one algorithm, or if some evaluations are unknown."""
    spent = {group.configuration: group.summary.evaluations for group in case.started}
    if len({c.method for c in spent}) < 2 or any(map(math.isnan, spent.values())):
        return ""
    return stated({c: round(evaluations) for c, evaluations in spent.items()})


def _shared_settings(case: CaseStudy) -> dict[str, str]:
    """For each algorithm, the parameters that have one value on this case."""
    shared = {}
    for algorithm in dict.fromkeys(group.algorithm for group in case.groups):
        family = [group for group in case.groups if group.algorithm == algorithm]
        swept = varying_keys(group.parameters for group in family)
        values = {key: value for group in family for key, value in group.parameters.items()}
        for role, key in (("N", "algorithm.hawks"), ("T", "algorithm.T")):
            used = {group.own_sizes.get(role, group.parameters.get(key)) for group in family}
            values[key] = used.pop() if len(used) == 1 else None
        shared[algorithm] = (
            ", ".join(
                f"{key.removeprefix('algorithm.')}={value_text(value)}"
                for key, value in values.items()
                if key not in swept and value is not None and (key, value) != ("islands.count", 1)
            )
            or "run elsewhere; each dispatch was evaluated and checked again"
        )
    return shared
