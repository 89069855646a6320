"""The report as the results section of a paper, in LaTeX."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.study import Study
from chped_dist.report import findings, sources
from chped_dist.report.cautions import cautions
from chped_dist.report.outline import Item, Outline, Picture, Section
from chped_dist.report.tables import latex, setup
from chped_dist.report.tables.latex import prose
from chped_dist.report.tables.table import Table
from chped_dist.report.wording import count, in_quotes, joined, listing, without_advice
from chped_dist.results.record import CPU

MOST_ROWS = 120  # of configurations in a table

_PREAMBLE = r"""\usepackage{flafter}
\usepackage[font=small,labelfont=bf,labelsep=period]{caption}
\renewcommand{\topfraction}{1}\renewcommand{\textfraction}{0}
\renewcommand{\floatpagefraction}{0.9}\setcounter{topnumber}{4}\setcounter{totalnumber}{6}
\raggedbottom
\makeatletter
\setlength{\@fptop}{0pt}\setlength{\@fpsep}{\floatsep}
% Floats stay in their subsection, as with the package placeins.
\newcommand{\FloatBarrier}{\par\ifx\@deferlist\@empty\else\clearpage\fi}
% The first run of pdflatex already knows the numbers of these labels.
\newcommand{\numbered}[1]{\count@=0 \@for\name:=#1\do{\advance\count@ 1
  \@ifundefined{r@\name}{\expandafter\xdef\csname r@\name\endcsname{{\the\count@}{}{}{}{}}}{}}}
\makeatother"""
_START = r"""
% ---- Copy from here into your paper, and the folders figures/ and tables/ beside it. ----
% It needs \usepackage{booktabs,graphicx}, and placeins to keep floats in their subsection.
\providecommand{\FloatBarrier}{}
\providecommand{\resultfigure}[2][]{\ifdim\linewidth<5.5in \def\resultfolder{#1}\else
  \def\resultfolder{}\fi\includegraphics[width=\linewidth,height=0.8\textheight,keepaspectratio]%
  {figures/\resultfolder #2.pdf}}
\section{Simulation results}"""
_REPAIRS = {
    "sequential": "The “sequential” repair lets one unit after another take up an imbalance.",
    "spread": "The “spread” repair shares an imbalance equally among the units.",
}
_END = "\n% ---- Copy to here. ----"


def render(outline: Outline) -> str:
    numbered = (
        ",".join(_label(item) for item in outline.items() if isinstance(item, kind))
        for kind in (Table, Picture)
    )
    lines = [
        r"\documentclass[a4paper]{article}",
        latex.PACKAGES,
        _PREAMBLE,
        *(rf"\AtBeginDocument{{\numbered{{{_in_lines(labels)}}}}}" for labels in numbered),
        r"\begin{document}",
        _START,
        *_setup(outline),
        *(line for section in outline.sections for line in _test_system(outline, section)),
        *_across(outline),
        *_sensitivity(outline),
        *_main_findings(outline),
        _END,
        r"\section*{References to cite}",
        *_list(sources.citations(outline.study)),
        prose(sources.TO_ADD),
        *_details(outline),
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _in_lines(labels: str) -> str:
    return re.sub("(.{80,}?,)", "\\1%\n  ", labels)


def _setup(outline: Outline) -> Iterator[str]:
    study = outline.study
    yield from _subsection("Setup")
    systems = count(len({case.system.fingerprint for case in study.cases}), "test system")
    algorithms = count(len({group.algorithm for group in study.groups}), "algorithm")
    yield rf"This study runs {algorithms} (Table~\ref{{tab:settings}})"
    yield rf"on {systems} (Table~\ref{{tab:systems}})."
    yield from _paragraph(_setup_sentences(study))
    yield "% The sweep does not record the processor. Name yours here, if you print running times."
    yield from _floats(outline, outline.setup)


def _setup_sentences(study: Study) -> Iterator[str]:
    if study.subject:
        yield f"The algorithm under study is {in_quotes(study.subject)}."
    if references := [in_quotes(label) for label in study.references]:
        yield f"For reference, it has unranked runs on other terms: {listing(references, 6)}."
    if sizes := sorted(len(group.runs) for group in study.groups if group.runs):
        fewest = f"{sizes[0]:,} to " if sizes[0] < sizes[-1] else ""
        yield (
            f"A configuration, which is an algorithm with its settings, has {fewest}"
            f"{count(sizes[-1], 'independent run')} on a system: {sum(sizes):,} in all."
        )
        yield (
            "Every run's dispatch was checked against all constraints. Infeasible and failed runs "
            "tie for last place in the tests, whose level is 5%."
        )
    repairs = {group.parameters.get("algorithm.repair") for group in study.groups}
    yield from (text for name, text in _REPAIRS.items() if name in repairs)
    if any(not math.isnan(case.paper_cost) for case in study.cases):
        yield "“The paper” is that of Nazari and Abdi (2023) on ICHHO."
    if versions := setup.versions(study, left_out=[CPU]):
        yield f"The runs used {versions}."


def _test_system(outline: Outline, section: Section) -> Iterator[str]:
    case = section.case
    yield from _subsection(
        f"Test system {case.title}" if not case.is_front else f"The {case.title}"
    )
    yield from _paragraph([f"The system has {setup.system_text(case)}.", setup.terms(case)])
    yield from _pointer(section.results)
    for_later = findings.sensitivity_findings(case)
    yield from _paragraph(text for text in findings.case_findings(case) if text not in for_later)
    yield from _floats(outline, section.results)


def _across(outline: Outline) -> Iterator[str]:
    if outline.across:
        if len(outline.sections) > 1:
            yield from _subsection("Across the test systems")
            yield from _pointer(outline.across)
        else:
            yield rf"Table~\ref{{{_label(outline.across[0])}}} counts the wins, ties and losses."
        rankings = filter(None, (outline.study.ranking, outline.study.front_ranking))
        yield from _paragraph(map(findings.ranking_finding, rankings))
        yield from _floats(outline, outline.across)


def _sensitivity(outline: Outline) -> Iterator[str]:
    sections = [
        one
        for one in outline.sections
        if one.sensitivity
        or findings.sensitivity_findings(one.case)
        or _has_varied_settings(one.case)
    ]
    if sections:
        yield from _subsection("Sensitivity to the settings")
    for section in sections:
        case = section.case
        yield rf"\paragraph{{{prose(case.title)}.}}"
        scores = f"{case.stem}-{'hypervolumes' if case.is_front else 'costs'}"
        yield rf"Table~\ref{{tab:{scores}}} compares the settings."
        yield from _paragraph(findings.sensitivity_findings(case))
        yield from _pointer(section.sensitivity)
        yield from _floats(outline, section.sensitivity)


def _has_varied_settings(case: CaseStudy) -> bool:
    """Of the subject's algorithm, or without a subject of any."""
    subject = case.subject or case.absent_subject
    own = [g.algorithm for g in case.started if not subject or g.algorithm == subject.algorithm]
    return len(set(own)) < len(own)


def _main_findings(outline: Outline) -> Iterator[str]:
    study = outline.study
    yield from _subsection("Main findings")
    yield from _paragraph(findings.study_findings(study))
    yield from _list(joined([f"{c.title}:", *findings.main_findings(c)]) for c in study.cases)
    if not any(map(_has_varied_settings, study.cases)):
        whose = f"of {in_quotes(study.subject)}" if study.subject else "of any algorithm"
        yield prose(f"This study does not vary the settings {whose}, so their effect is unknown.")
        yield r"Its results hold for those in Table~\ref{tab:settings}."
    if limits := cautions(study):
        yield "These findings have limits."
        yield from _list(limits)


def _details(outline: Outline) -> Iterator[str]:
    if sections := [section for section in outline.sections if section.details]:
        yield r"\clearpage\appendix\section{Further results}"
    for section in sections:
        yield from _subsection(section.case.title)
        yield from _pointer(section.details)
        yield from _floats(outline, section.details)


def _subsection(title: str) -> Iterator[str]:
    yield ""
    yield rf"\FloatBarrier\subsection{{{prose(title)}}}"


def _paragraph(texts: Iterable[str]) -> Iterator[str]:
    """A line for each text."""
    yield from map(prose, filter(None, map(without_advice, texts)))


def _list(texts: Iterable[str]) -> Iterator[str]:
    yield r"\begin{itemize}"
    yield from (rf"\item {line}" for line in _paragraph(texts))
    yield r"\end{itemize}"


def _pointer(items: Sequence[Item]) -> Iterator[str]:
    """A sentence that names the items' numbers, and ends its paragraph."""
    spans = []
    for noun, kind in (("Table", Table), ("Figure", Picture)):
        if refs := [rf"\ref{{{_label(item)}}}" for item in items if isinstance(item, kind)]:
            spans.append(f"{noun}s~{refs[0]}--{refs[-1]}" if refs[1:] else f"{noun}~{refs[0]}")
    if spans:
        yield f"The results are in {listing(spans)}."
    yield ""


def _label(item: Item) -> str:
    return f"tab:{item.name}" if isinstance(item, Table) else f"fig:{item.name}"


def _floats(outline: Outline, items: Iterable[Item]) -> Iterator[str]:
    yield ""
    for item in items:
        yield _table(outline, item) if isinstance(item, Table) else _figure(item)


def _table(outline: Outline, table: Table) -> str:
    most = outline.shown_rows(table, MOST_ROWS)
    if len(table.rows) <= most or table.columns[0].key != "configuration":
        return rf"\input{{tables/{table.name}.tex}}"
    note = f"{table.note} These are the first {most} of {len(table.rows):,} rows."
    return latex.to_latex(replace(table, rows=table.rows[:most], note=note))


def _figure(picture: Picture) -> str:
    kind, narrow = ("figure", "[column/]") if picture.has_column else ("figure*", "")
    lines = [
        rf"\begin{{{kind}}}[!htp]\centering",
        rf"\resultfigure{narrow}{{{picture.name}}}",
        latex.caption(picture.title, picture.note, _label(picture)),
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines)
