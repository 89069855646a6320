"""The best dispatches or schedules, as tables."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from chped_dist.analysis.case_study import CaseStudy
from chped_dist.analysis.group import Group, best_first
from chped_dist.files.dispatches.side_by_side import Priced, readable_rows, side_by_side_rows
from chped_dist.files.dispatches.writing import Rows, dispatch_rows, shortfall_rows
from chped_dist.model.system import System
from chped_dist.report.tables.network import network_tables
from chped_dist.report.tables.table import Column, Table
from chped_dist.report.wording import in_quotes, listing, money

MOST_SIDE_BY_SIDE = 12
_LETTERS = "P and O are the MW of power and CHP units, H and T the MWth of CHP units and boilers."
_OUTPUT, _NAME = Column("output", "Output"), Column("name", "Unit")
_PERIOD = Column("hour", "Period", str)


def _figure(value: float) -> str:
    """A cost has two decimals, as elsewhere, so that it does not widen a column of outputs."""
    return f"{value:z,.4f}" if abs(value) < 10_000 else f"{value:z,.2f}"


def _letters(system: System) -> str:
    lines = " L is a tie line's flow." if system.tie_lines else ""
    stores = " S is what a store gives out, negative while it charges." if system.stores else ""
    return _LETTERS + lines + stores


def best_tables(case: CaseStudy) -> Iterator[Table]:
    """`chped check` reads the CSV of the first."""
    if not case.best:
        return
    system, dispatch = case.system, case.shown_run.dispatch
    best = f"the best {_kind(case)} of {case.shown_group.label} on {case.title}"
    yield _shown(case, f"Outputs of {best}")
    if system.periods > 1:
        rows = [{"output": output, "name": unit} for output, unit in system.names.items()]
        note = "The unit of each output."
        yield Table(f"{case.stem}-names", f"Units of {case.title}", note, [_OUTPUT, _NAME], rows)
    yield from network_tables(system, np.array(dispatch), case.stem, best)
    if lines := shortfall_rows(system, dispatch):
        yield Table(
            f"{case.stem}-shortfall",
            f"Uncertain units in {best}",
            "The shortfall is the scheduled power that is not available.",
            [
                *([_PERIOD] if system.periods > 1 else []),
                _OUTPUT,
                *([_NAME] if system.names else []),
                Column("scheduled", "Scheduled (MW)", _figure),
                Column("expected_shortfall", "Expected shortfall (MW)", _figure),
                Column("shortfall_chance", "Chance of a shortfall", "{:.1%}".format),
            ],
            _by_key(lines),
        )


def _shown(case: CaseStudy, title: str) -> Table:
    system, group, name = case.system, case.shown_group, f"{case.stem}-dispatch"
    rows_of = partial(dispatch_rows, system, case.shown_run.dispatch, case.shown_cost)
    note = f"{_letters(system)} The cost is {money(case.shown_cost)} {system.money}."
    if (subject := case.subject or case.absent_subject) and subject is not group:
        note += f" {in_quotes(subject.label)} has no feasible run on this case."
    if system.periods > 1:
        *lines, _ = rows_of(group.label)
        return Table(name, title, note, [_PERIOD, *_output_columns(case)], _by_key(lines))
    lines, [key] = readable_rows(system, [_priced(group)], [group.label], lambda x: rows_of(x[0]))
    columns = [_OUTPUT, Column(key, group.label, _figure), *([_NAME] if system.names else [])]
    return Table(name, title, note, columns, _by_key(lines), is_list=not system.names)


def side_by_side(case: CaseStudy) -> Table:
    """Each configuration's best run, as in the paper's Table 2. `chped check` reads its CSV."""
    system, groups = case.system, _shown_groups(case)
    runs, labels = list(map(_priced, groups)), [group.label for group in groups]
    lines, keys = readable_rows(system, runs, labels, partial(side_by_side_rows, system, runs))
    if system.periods > 1:
        sums = lines[0][2 + len(system.outputs) :]
        columns = [Column("run", "Configuration"), _PERIOD, *_output_columns(case)]
        columns += [Column(key, key.capitalize(), _figure) for key in sums]
    else:
        columns = [_OUTPUT, *(Column(*pair, _figure) for pair in zip(keys, labels, strict=True))]
        columns += [_NAME] if system.names else []
    has_losses = any(balance.losses for balance in system.balances)
    note = (
        f"{_letters(system)} A balance error is what is supplied beyond the demand"
        f"{' and the losses' if has_losses else ''}"
        f"{', in the worst area' if system.areas else ''}. Costs are in {system.money}."
    )
    if (feasible := sum(bool(group.best) for group in case.started)) > len(groups):
        note += f" Of {feasible:,} configurations, the best {len(groups)} are shown."
    if lacking := [in_quotes(group.label) for group in case.listed if not group.best]:
        note += f" No feasible run: {listing(lacking)}."
    if system.periods > 1:
        renamed = [(key, label) for key, label in zip(keys, labels, strict=True) if key != label]
        note += "".join(f" {in_quotes(key)} is {in_quotes(label)}." for key, label in renamed)
    title = f"The best {_kind(case)} of each configuration on {case.title}"
    return Table(f"{case.stem}-dispatches", title, note, columns, _by_key(lines))


def _shown_groups(case: CaseStudy) -> list[Group]:
    """Of too many: the subject, then each algorithm's best run, then the next best runs."""
    runs = {group: best_first(group.best) for group in case.listed if group.best}
    cheapest = sorted(runs, key=runs.__getitem__)
    of_algorithm = {group.algorithm: group for group in reversed(cheapest)}
    firsts = [group for group in cheapest if of_algorithm[group.algorithm] is group]
    kept = list(dict.fromkeys([case.shown_group, *firsts, *cheapest]))[:MOST_SIDE_BY_SIDE]
    return sorted((group for group in runs if group in kept), key=lambda g: g is not case.subject)


def _kind(case: CaseStudy) -> str:
    return "compromise" if case.is_front else "schedule" if case.system.periods > 1 else "dispatch"


def _priced(group: Group) -> Priced:
    assert group.best and group.best.assessment
    return Priced(group.best.dispatch, group.best.assessment)


def _output_columns(case: CaseStudy) -> Sequence[Column]:
    outputs = zip(case.system.outputs, case.system.labels, strict=True)
    return [Column(key, label, _figure) for key, label in outputs]


def _by_key(lines: Rows) -> list[dict[str, object]]:
    return [dict(zip(lines[0], line, strict=True)) for line in lines[1:]]
