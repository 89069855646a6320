"""The report as one HTML page that needs no other file and runs no script."""

import base64
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from chped_dist.model.errors import printable
from chped_dist.report import exports, findings, sources, wording
from chped_dist.report.cautions import cautions
from chped_dist.report.figures.palette import Palette
from chped_dist.report.outline import Outline
from chped_dist.report.tables import setup

MOST_ROWS = 400  # of a table on the page; the files hold them all
MOST_CAUTIONS = 8  # more are folded away


def render(outline: Outline, palette: Palette, options: Sequence[str]) -> str:
    study = outline.study
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("chped_dist.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"counted": wording.count, "address": _address}
    return environment.get_template("page.html").render(
        study=study,
        title=wording.listing([folder.name for folder in study.folders]),
        runs=sum(len(group.runs) for group in study.groups),
        settings=len({group.label for group in study.groups}),
        cautions=cautions(study),
        leads=list(findings.study_findings(study)),
        outline=outline,
        findings=findings.case_findings,
        setup=setup,
        colour=palette.colour,
        most_rows=partial(outline.shown_rows, most=MOST_ROWS),
        most_cautions=MOST_CAUTIONS,
        curves_of_each=exports.curves_of_each(study),
        commands=sources.commands(study, options),
        citations=sources.citations(study),
        version=version("chped-dist"),
    )


def _address(png: Path) -> str:
    return "data:image/png;base64," + base64.b64encode(png.read_bytes()).decode()


def _printable(value: Any) -> Any:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return printable(value) if is_text and not value.isprintable() else value
