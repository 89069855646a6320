"""The Sobol indices of a sampled sweep, as a table and in words."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import Advised, count, joined, listing, percent

if TYPE_CHECKING:
    from chped_dist.analysis.sensitivity import Importance, Sensitivity


def short(key: str) -> str:
    return key.removeprefix("algorithm.")


def scope(case: CaseStudy, found: "Sensitivity") -> str:
    """What tells these samples from the case's others."""
    first, *others = found.groups
    shared = [word for word in first.words if all(word in group.words for group in others)]
    return f" with {' '.join(shared)}" if shared and len(case.sensitivities) > 1 else ""


def response(case: CaseStudy) -> str:
    best = "the best run's hypervolume" if case.is_front else f"the {case.reference_name}"
    return f"ln(gap + {case.score.least_gap:.5f}".rstrip("0") + f"), with the gap to {best}"


def importance(case: CaseStudy, found: "Sensitivity", suffix: str) -> Table:
    columns = [Column("parameter", "Parameter")]
    for key, heading in (("first_order", "First order"), ("total", "Total")):
        ends = (Column(f"{key}_{end}", f"95% {end}", percent) for end in ("low", "high"))
        columns += [Column(key, heading, percent), *ends]
    note = (
        f"Sobol indices of the mean over seeds of {response(case)}, from "
        f"{count(found.count, 'sample')}. The first-order share is what a parameter does alone; "
        "the total adds what it does with others. They hold for these ranges, and leave out the "
        "seeds' noise."
    )
    if found.impossible:
        note += f" {count(found.impossible, 'impossible point')} take their neighbours' values."
    return Table(
        f"{case.stem}-importance{suffix}",
        f"Importance of the parameters on {case.title}{scope(case, found)}",
        note,
        [*columns, Column("verdict", "Verdict")],
        [one._asdict() | {"verdict": one.verdict} for one in found.importances],
    )


def findings(case: CaseStudy) -> Iterator[str]:
    for found in case.sensitivities:
        yield joined(list(_sentences(case, found)))


def _sentences(case: CaseStudy, found: "Sensitivity") -> Iterator[str]:
    samples = count(found.count, "sample") + scope(case, found)
    too_few = f"There are too few samples to tell which parameters matter: {samples}"
    if found.count < found.needed:
        yield f"{too_few}, but at least {found.needed:,} are needed."
        return
    if found.is_flat:
        yield f"All {samples} give the same result, so every parameter is idle."
        return
    if any(one.verdict != "cannot tell" for one in found.importances):
        yield from _verdicts(found, samples)
    else:
        yield Advised(f"{too_few}, with so much noise.", "Raise samples, or add seeds.")
    if math.isnan(found.seeds_share):
        yield "At least two seeds are needed to measure their share of the variance."
    else:
        share = percent(found.seeds_share)
        yield f"Apart from that, the seeds account for {share} of the variance of single runs."


def _verdicts(found: "Sensitivity", samples: str) -> Iterator[str]:
    """The table's verdicts, as sentences."""
    matter, idle, unclear = (
        [one for one in found.importances if one.verdict == verdict]
        for verdict in ("matters", "idle", "cannot tell")
    )
    if not matter:
        yield f"Over {samples}, no parameter is shown to matter."
    elif found.is_precise:
        shares = [f"{short(one.parameter)} {percent(one.total)}" for one in matter]
        yield f"Over {samples}, the total shares of the variance are {listing(shares, 7)}."
    else:
        verb = "matters" if len(matter) == 1 else "matter"
        yield f"Over {samples}, {_names(matter)} {verb}, but the shares of the variance are rough."
    if idle:
        yield f"{_names(idle)} {'is' if len(idle) == 1 else 'are'} idle, with almost no effect."
    if unclear:
        yield f"More samples or seeds are needed to judge {_names(unclear)}."
    if found.is_precise and (pair := found.strongest_interaction):
        names = f"{short(pair[0])} and {short(pair[1])}"
        yield f"The strongest interaction is that of {names} ({percent(pair[2])})."


def _names(importances: "list[Importance]") -> str:
    return listing([short(one.parameter) for one in importances], 7)
